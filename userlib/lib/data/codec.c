// SPDX-License-Identifier: MIT
/* Encoding and decoding the resolver's requests and replies. */
#include "lib/base/error.h"
#include "lib/data/codec.h"
#include "lib/data/uri.h"
#include "lib/data/window.h"

/* A parsed URI takes fewer bytes than this for each byte of its text. */
#define URI_EXPANSION	32

bool verb_mode_is_valid(unsigned int mode)
{
	return mode < 2 * VERB_MODE_APPEND && (mode == VERB_MODE_READ || mode & VERB_MODE_WRITE);
}

unsigned int verb_access(const struct verb_request *request, const struct step *step)
{
	switch (request->verb) {
	case VERB_QUERY:
	case VERB_GET_TYPE:
	case VERB_CANONICALIZE:
		return PROVLINK_ACCESS_READ;
	case VERB_OPEN_FILE:
		return (request->mode & VERB_MODE_READ ? PROVLINK_ACCESS_READ : 0) |
		       (request->mode & VERB_MODE_WRITE ? PROVLINK_ACCESS_WRITE : 0);
	case VERB_BATCH:
		if (step->kind == PROVLINK_STEP_ASSERT)
			return PROVLINK_ACCESS_READ;
		return PROVLINK_ACCESS_WRITE;
	default:
		return PROVLINK_ACCESS_WRITE;
	}
}

static void put_step(struct wire_writer *writer, const struct step *step, bool same_uri)
{
	wire_put_number(writer, step->kind, 1);
	wire_put_string(writer, same_uri ? NULL : provlink_uri_string(step->uri));
	wire_put_values(writer, &step->values);
	wire_put_values(writer, &step->params.columns);
	wire_put_string(writer, step->params.where);
	wire_put_values(writer, &step->params.arguments);
	wire_put_string(writer, step->params.sort);
	wire_put_values(writer, &step->params.extras);
	wire_put_number(writer, step->expects, 1);
	if (step->expects)
		wire_put_number(writer, step->expected, 8);
	wire_put_number(writer, step->nr_references, 4);
	for (size_t i = 0; i < step->nr_references; i++) {
		wire_put_number(writer, step->references[i].to_argument, 1);
		wire_put_number(writer, step->references[i].index, 2);
		wire_put_number(writer, step->references[i].step, 4);
	}
}

int verb_put_request(struct wire_writer *writer, const struct verb_request *request)
{
	const struct step *steps = request->batch.steps;

	wire_put_number(writer, VERB_VERSION, 2);
	wire_put_number(writer, request->verb, 2);
	wire_put_number(writer, request->mode, 4);
	wire_put_number(writer, request->cursor, 8);
	wire_put_number(writer, request->position, 8);
	wire_put_string(writer, request->method);
	wire_put_string(writer, request->arg);
	wire_put_number(writer, request->batch.nr_steps, 4);
	for (size_t i = 0; i < request->batch.nr_steps; i++)
		put_step(writer, &steps[i], i && steps[i].uri == steps[i - 1].uri);
	return writer->error;
}

static bool get_flag(struct wire_reader *reader, size_t size)
{
	uint64_t flag = wire_get_number(reader, size);

	wire_require(reader, flag <= 1);
	return flag;
}

static void get_version(struct wire_reader *reader)
{
	unsigned int version = wire_get_number(reader, 2);

	if (!reader->error && version != VERB_VERSION)
		reader->error = fail(-EPROTONOSUPPORT,
				     "one side speaks wire format %u, and the other %d",
				     version, VERB_VERSION);
}

static void get_uri(struct wire_reader *reader, struct step *step, size_t index)
{
	const char *text = wire_get_string(reader);

	wire_require(reader, text || index);
	if (!text) {
		step->uri = index ? step[-1].uri : NULL;
		return;
	}
	wire_charge(reader, (uint64_t)URI_EXPANSION * strlen(text));
	reader->error = reader->error ?: provlink_uri_parse(text, &step->uri);
}

static void get_named_values(struct wire_reader *reader, struct provlink_values *values)
{
	wire_get_values(reader, values);
	for (size_t i = 0; !reader->error && i < values->count; i++)
		if (!values->entries[i].name)
			reader->error = fail(-EINVAL, "a row's values and extras need names");
}

static void get_references(struct wire_reader *reader, struct step *step, size_t index)
{
	size_t count = wire_get_number(reader, 4);

	step->references = wire_allocate(reader, count, sizeof(*step->references));
	while (!reader->error && step->nr_references < count) {
		struct back_reference *reference = &step->references[step->nr_references++];
		size_t targets;

		reference->to_argument = get_flag(reader, 1);
		reference->index = wire_get_number(reader, 2);
		reference->step = wire_get_number(reader, 4);
		targets = reference->to_argument ? step->params.arguments.count :
						   step->values.count;
		wire_require(reader, reference->index < targets && reference->step < index);
	}
}

static void get_step(struct wire_reader *reader, struct step *step, size_t index)
{
	step->kind = wire_get_number(reader, 1);
	wire_require(reader, step->kind <= PROVLINK_STEP_ASSERT);
	get_uri(reader, step, index);
	get_named_values(reader, &step->values);
	wire_get_values(reader, &step->params.columns);
	wire_require_strings(reader, &step->params.columns);
	step->params.where = wire_get_string(reader);
	wire_get_values(reader, &step->params.arguments);
	step->params.sort = wire_get_string(reader);
	get_named_values(reader, &step->params.extras);
	step->expects = get_flag(reader, 1);
	if (step->expects)
		step->expected = wire_get_number(reader, 8);
	get_references(reader, step, index);
}

static bool is_well_formed(const struct verb_request *request)
{
	const struct provlink_batch *batch = &request->batch;

	switch (request->verb) {
	case VERB_FETCH:
	case VERB_CLOSE:
		return !batch->nr_steps && request->position <= INT64_MAX;
	case VERB_BULK_INSERT:
		for (size_t i = 0; i < batch->nr_steps; i++)
			if (batch->steps[i].kind != PROVLINK_STEP_INSERT ||
			    batch->steps[i].uri != batch->steps[0].uri)
				return false;
		return batch->nr_steps;
	case VERB_BATCH:
		return batch->nr_steps;
	case VERB_CALL:
		return batch->nr_steps == 1 && request->method &&
		       !provlink_uri_depth(batch->steps[0].uri);
	case VERB_EXACT_CHANGE:
		return batch->nr_steps == 1 && batch->steps[0].expects &&
		       (batch->steps[0].kind == PROVLINK_STEP_UPDATE ||
			batch->steps[0].kind == PROVLINK_STEP_DELETE);
	case VERB_OPEN_FILE:
		return batch->nr_steps == 1 && verb_mode_is_valid(request->mode);
	default:
		return batch->nr_steps == 1;
	}
}

int verb_get_request(struct verb_request *request, const void *data, size_t length)
{
	struct wire_reader reader = wire_reader(data, length);
	struct provlink_batch *batch = &request->batch;
	size_t count;

	*request = (struct verb_request){};
	get_version(&reader);
	request->verb = wire_get_number(&reader, 2);
	if (!reader.error && (request->verb < VERB_QUERY || request->verb >= VERB_END))
		return fail(-EOPNOTSUPP, "verb %u is not supported", request->verb);
	request->mode = wire_get_number(&reader, 4);
	request->cursor = wire_get_number(&reader, 8);
	request->position = wire_get_number(&reader, 8);
	request->method = wire_get_string(&reader);
	request->arg = wire_get_string(&reader);
	count = wire_get_number(&reader, 4);
	wire_require(&reader, count <= VERB_STEPS_MAX);
	batch->steps = wire_allocate(&reader, count, sizeof(*batch->steps));
	for (; !reader.error && batch->nr_steps < count; batch->nr_steps++)
		get_step(&reader, &batch->steps[batch->nr_steps], batch->nr_steps);
	if (!reader.error)
		wire_require(&reader, reader.at == reader.end && is_well_formed(request));
	return reader.error;
}

void verb_begin_reply(struct wire_writer *writer)
{
	writer->length = 0;
	writer->error = 0;
	for (int i = 0; i < VERB_REPLY_HEAD / 4; i++)
		wire_put_number(writer, 0, 4);
}

int verb_end_reply(struct wire_writer *writer, const struct verb_reply *reply)
{
	char *head = writer->data;

	if (writer->error)
		return writer->error;
	head = wire_store(head, VERB_VERSION, 2);
	head = wire_store(head, -reply->error, 2);
	head = wire_store(head, reply->last, 4);
	head = wire_store(head, reply->count, 8);
	head = wire_store(head, reply->cursor, 8);
	wire_store(head, writer->length - VERB_REPLY_HEAD, 4);
	wire_put_string(writer, reply->text);
	wire_put_values(writer, &reply->values);
	return writer->error;
}

int verb_get_reply(struct verb_reply *reply, const void *data, size_t length)
{
	struct wire_reader reader = wire_reader(data, length);

	*reply = (struct verb_reply){};
	get_version(&reader);
	reply->error = -(int)wire_get_number(&reader, 2);
	reply->last = get_flag(&reader, 4);
	reply->count = wire_get_number(&reader, 8);
	reply->cursor = wire_get_number(&reader, 8);
	reply->rows_length = wire_get_number(&reader, 4);
	reply->rows = wire_get_bytes(&reader, reply->rows_length);
	reply->text = wire_get_string(&reader);
	wire_get_values(&reader, &reply->values);
	wire_require(&reader, reader.at == reader.end && reply->error >= -VERB_ERRNO_MAX);
	return reader.error;
}

void batch_put_results(struct wire_writer *writer, const struct provlink_batch *batch)
{
	for (size_t i = 0; i < batch->applied; i++) {
		const struct step *step = &batch->steps[i];
		const struct provlink_value count = {
			.type = PROVLINK_INTEGER,
			.integer = (int64_t)step->count,
		};

		wire_put_value(writer, &count);
		wire_put_string(writer, step->created ? step->created->text : NULL);
	}
}

static int get_result(struct step *step, const struct provlink_value *cells)
{
	if (cells[0].type != PROVLINK_INTEGER ||
	    (cells[1].type != PROVLINK_NULL && provlink_uri_parse(cells[1].data, &step->created)))
		return fail(-EBADMSG, "the result of a step is malformed");
	step->count = cells[0].integer;
	return 0;
}

int batch_get_results(struct provlink_batch *batch, const struct verb_reply *reply)
{
	struct provlink_value cells[VERB_RESULT_COLUMNS];
	struct window window;
	int err;

	if (reply->error ? reply->count > batch->nr_steps : reply->count != batch->nr_steps)
		return fail(-EBADMSG, "the provider gave the wrong number of results");
	err = window_open(&window, reply->rows, reply->rows_length, VERB_RESULT_COLUMNS,
			  reply->count);
	for (size_t i = 0; !err && i < reply->count; i++)
		err = window_read(&window, i, cells) ?: get_result(&batch->steps[i], cells);
	window_close(&window);
	if (err)
		batch_forget_results(batch);
	else
		batch->applied = reply->count;
	return err;
}

// SPDX-License-Identifier: MIT
/* Serving a verb: decode it, check every URI in it, run the operation, and reply. */
#include <stdlib.h>

#include "lib/base/fd.h"
#include "lib/content/content_batch.h"
#include "lib/content/content_cursor.h"
#include "lib/content/content_serve.h"
#include "lib/content/content_stream.h"
#include "lib/data/uri.h"

/* A reply that is copied goes out with the next receive, and saves a system call. */
#define COPIED_REPLY_MAX	16384

typedef int verb_fn(struct provlink_context *context, struct verb_request *request,
		    struct answer *answer);

static int serve_close(struct provlink_context *context, struct verb_request *request,
		       struct answer *answer)
{
	content_close_cursor(context->provider, answer->client, request->cursor);
	return 0;
}

static int serve_change(struct provlink_context *context, struct verb_request *request,
			struct answer *answer)
{
	struct step *step = request->batch.steps;
	int err;

	step->kind = request->verb == VERB_INSERT ? PROVLINK_STEP_INSERT :
		     request->verb == VERB_UPDATE ? PROVLINK_STEP_UPDATE : PROVLINK_STEP_DELETE;
	err = content_check_step(context, step->kind) ?: content_run_step(context, step);
	if (err)
		return err;
	answer->reply.count = step->count;
	answer->reply.text = step->created ? step->created->text : NULL;
	return 0;
}

static int serve_bulk_insert(struct provlink_context *context, struct verb_request *request,
			     struct answer *answer)
{
	struct provlink_batch *batch = &request->batch;
	const struct provlink_values **rows;
	int err;

	if (!context->ops->bulk_insert) {
		err = content_apply(context, batch);
		for (size_t i = 0; i < batch->applied; i++)
			answer->reply.count += batch->steps[i].count;
		return err;
	}
	rows = calloc(batch->nr_steps, sizeof(*rows));
	if (!rows)
		return fail_no_memory();
	for (size_t i = 0; i < batch->nr_steps; i++)
		rows[i] = &batch->steps[i].values;
	err = context->ops->bulk_insert(context->data, context, batch->steps->uri, rows,
					batch->nr_steps, &answer->reply.count);
	free(rows);
	if (err < 0)
		answer->reply.count = 0;
	return err;
}

static int serve_batch(struct provlink_context *context, struct verb_request *request,
		       struct answer *answer)
{
	int err = content_apply(context, &request->batch);

	batch_put_results(&answer->writer, &request->batch);
	answer->reply.count = request->batch.applied;
	return err;
}

/* Without a transaction, a wrong count would be known only after the change was made. */
static int serve_exact_change(struct provlink_context *context, struct verb_request *request,
			      struct answer *answer)
{
	int err = content_check_step(context, request->batch.steps->kind);

	if (err)
		return err;
	if (!context->ops->batch)
		return fail(-EOPNOTSUPP,
			    "an expected count is not supported by provider %s, which has no transactions",
			    context->provider->authority);
	request->batch.is_single_verb = true;
	err = content_apply(context, &request->batch);
	answer->reply.count = request->batch.steps->count;
	return err;
}

static int serve_call(struct provlink_context *context, struct verb_request *request,
		      struct answer *answer)
{
	if (!context->ops->call)
		return context_unsupported(context, "call");
	return context->ops->call(context->data, context, request->method, request->arg,
				  &request->batch.steps->values, &answer->reply.values);
}

static int serve_get_type(struct provlink_context *context, struct verb_request *request,
			  struct answer *answer)
{
	int err;

	if (!context->ops->get_type)
		return context_unsupported(context, "getting the type");
	err = context->ops->get_type(context->data, context, request->batch.steps->uri,
				     &answer->text);
	answer->reply.text = answer->text;
	return err;
}

static int serve_canonicalize(struct provlink_context *context __attribute__((unused)),
		       struct verb_request *request, struct answer *answer)
{
	answer->reply.text = request->batch.steps->uri->text;
	return 0;
}

static verb_fn *const verbs[VERB_END] = {
	[VERB_QUERY] = content_query,
	[VERB_FETCH] = content_fetch,
	[VERB_CLOSE] = serve_close,
	[VERB_INSERT] = serve_change,
	[VERB_BULK_INSERT] = serve_bulk_insert,
	[VERB_UPDATE] = serve_change,
	[VERB_DELETE] = serve_change,
	[VERB_BATCH] = serve_batch,
	[VERB_CALL] = serve_call,
	[VERB_OPEN_FILE] = content_open_file,
	[VERB_GET_TYPE] = serve_get_type,
	[VERB_CANONICALIZE] = serve_canonicalize,
	[VERB_EXACT_CHANGE] = serve_exact_change,
};

/*
 * The connection decides which provider is called, whatever the URI says. A foreign
 * authority is replaced, because the caller's access to it was never checked.
 */
static int canonicalize_uri(struct provlink_context *context, struct provlink_uri *uri)
{
	struct provlink_uri *canonical;
	int err = 0;

	if (!provider_has_authority(context->provider, uri->authority))
		err = uri_set_authority(uri, context->provider->authority);
	err = err ?: content_canonicalize(context->provider, uri, &canonical);
	if (!err && canonical)
		uri_replace(uri, canonical);
	return err;
}

static int check_request(struct provlink_context *context, struct verb_request *request)
{
	unsigned int somewhere = provlink_request_caller(context->request)->some_access;
	unsigned int checked = 0;

	for (size_t i = 0; i < request->batch.nr_steps; i++) {
		struct step *step = &request->batch.steps[i];
		unsigned int needed = verb_access(request, step);
		int err = 0;

		if (!i || step->uri != step[-1].uri) {
			checked = 0;
			if (request->verb != VERB_CALL && !(needed & ~somewhere))
				err = canonicalize_uri(context, step->uri);
		}
		/* A refusal wins, because the reason for a bad URI may be a secret. */
		if (needed & ~checked)
			err = context_check_access(context, step->uri->path, needed) ?: err;
		if (err)
			return err;
		checked |= needed;
	}
	return 0;
}

static void close_file(struct answer *answer)
{
	for (int i = 0; i < STREAM_FDS; i++)
		fd_close(&answer->fds[i]);
}

static uint32_t count_fds(const struct answer *answer)
{
	if (answer->fds[STREAM_FD_DATA] < 0)
		return 0;
	return answer->fds[STREAM_FD_VERDICT] < 0 ? 1 : STREAM_FDS;
}

/* A cursor that its client never hears of would be kept for as long as the connection. */
static void drop_cursor(struct answer *answer)
{
	content_close_cursor(answer->provider, answer->client, answer->reply.cursor);
	answer->reply.cursor = 0;
}

static void free_answer(void *data, int undelivered)
{
	struct answer *answer = data;

	if (undelivered)
		drop_cursor(answer);
	close_file(answer);
	wire_writer_clear(&answer->writer);
	free(answer);
}

/* Only what a batch or bulk insert did before it failed is still reported. */
static int write_error(struct provlink_context *context, struct answer *answer, int error)
{
	struct verb_reply reply = { .error = error < -VERB_ERRNO_MAX ? -EIO : error };

	reply.text = context_error_text(context, error);
	if (answer->reply.count && !answer->writer.error)
		reply.count = answer->reply.count;
	else
		verb_begin_reply(&answer->writer);
	close_file(answer);
	drop_cursor(answer);
	return verb_end_reply(&answer->writer, &reply);
}

static int write_answer(struct provlink_context *context, const struct provlink_message *message,
			struct answer *answer)
{
	struct verb_request request;
	int err = verb_get_request(&request, message->data, message->length);

	if (request.verb == VERB_QUERY || request.verb == VERB_FETCH)
		wire_writer_reuse(&answer->writer);
	verb_begin_reply(&answer->writer);
	err = err ?: check_request(context, &request) ?: verbs[request.verb](context, &request, answer);
	context_end_notices(context, err >= 0);
	if (err >= 0)
		err = verb_end_reply(&answer->writer, &answer->reply);
	if (err)
		err = write_error(context, answer, err);
	values_clear(&answer->reply.values);
	free(answer->text);
	batch_clear(&request.batch);
	return err;
}

static int serve_verb(struct provlink_request *request, const struct provlink_message *message)
{
	struct provlink_provider *provider = provlink_request_provider(request);
	struct provlink_context context = {
		.request = request,
		.provider = provider,
		.ops = provider->ops,
		.data = provider->data,
	};
	struct answer *answer = malloc(sizeof(*answer));
	struct provlink_message reply;
	int err;

	if (!answer)
		return -ENOMEM;
	*answer = (struct answer){
		.fds = { -1, -1, -1 },
		.provider = provider,
		.client = provlink_request_caller(request)->client,
	};
	/* An earlier caller's message is not for this one. */
	thread_error()->error = 0;
	err = write_answer(&context, message, answer);
	if (err) {
		free_answer(answer, err);
		return err;
	}
	reply = (struct provlink_message){
		.data = answer->writer.data,
		.length = answer->writer.length,
		.fds = answer->fds,
		.nr_fds = count_fds(answer),
	};
	if (reply.length > COPIED_REPLY_MAX || reply.nr_fds || answer->reply.cursor)
		return provlink_reply_borrowed(request, &reply, free_answer, answer);
	err = provlink_reply(request, &reply);
	free_answer(answer, err);
	return err;
}

const struct content_hooks content_hooks = {
	.begin = content_provider_begin,
	.end = content_provider_end,
	.serve = serve_verb,
	.client_gone = content_client_gone,
};

// SPDX-License-Identifier: MIT
/* The resolver's verbs. Each encodes its arguments, and decodes its results from the reply. */
#include <fcntl.h>
#include <stdlib.h>

#include "lib/base/error.h"
#include "lib/content/cursor.h"
#include "lib/content/file.h"
#include "lib/content/resolver.h"
#include "lib/data/uri.h"

/* A host on library 1.0 answers VERB_EXACT_CHANGE with these words. */
#define EXACT_CHANGE_IS_UNKNOWN	"verb 13 is not supported"

/* This is a request of one step. It borrows the caller's values and parameters. */
struct verb_call {
	struct verb_request request;
	struct step step;
	struct response response;
};

static int begin_call(struct verb_call *call, enum verb verb, const char *uri,
		 const struct provlink_values *values, const struct provlink_params *params)
{
	*call = (struct verb_call){
		.request = { .verb = verb, .batch = { .steps = &call->step, .nr_steps = 1 } },
		.step = { .values = values_or_empty(values), .params = *params_or_empty(params) },
	};
	return provlink_uri_parse(uri, &call->step.uri);
}

static int run_call(const struct provlink_resolver *resolver, struct verb_call *call,
	       struct reference *kept)
{
	return resolver_run(resolver, &call->request, &call->response, kept);
}

static int end_call(struct verb_call *call, int err)
{
	response_clear(&call->response);
	provlink_uri_free(call->step.uri);
	return err;
}

static int get_uri(const struct verb_call *call, struct provlink_uri **uri)
{
	const char *text = call->response.reply.text;
	int err = text ? provlink_uri_parse(text, uri) : 0;

	if (!text)
		*uri = NULL;
	if (err && err != -ENOMEM)
		return fail(-EBADMSG, "provider %s gave a malformed URI", call->step.uri->name);
	return err;
}

int provlink_query(const struct provlink_resolver *resolver, const char *uri,
		   const struct provlink_params *params, struct provlink_cursor **cursor)
{
	struct route route = {
		.timeout_ns = resolver->timeout_ns,
		.cancellation = resolver->cancellation,
	};
	struct verb_call call;
	int err = begin_call(&call, VERB_QUERY, uri, NULL, params) ?:
		  run_call(resolver, &call, &route.reference);

	if (!err) {
		route.name = call.step.uri->name;
		err = cursor_new(&route, &call.response, cursor);
	}
	return end_call(&call, err);
}

int provlink_insert_with(const struct provlink_resolver *resolver, const char *uri,
			 const struct provlink_values *values, const struct provlink_values *extras,
			 struct provlink_uri **created)
{
	const struct provlink_params params = { .extras = values_or_empty(extras) };
	struct verb_call call;
	int err = begin_call(&call, VERB_INSERT, uri, values, &params) ?: run_call(resolver, &call, NULL);

	if (!err && created)
		err = get_uri(&call, created);
	return end_call(&call, err);
}

int provlink_insert(const struct provlink_resolver *resolver, const char *uri,
		    const struct provlink_values *values, struct provlink_uri **created)
{
	return provlink_insert_with(resolver, uri, values, NULL, created);
}

static int end_with_count(struct verb_call *call, int err, uint64_t *count)
{
	if (count)
		*count = call->response.reply.count;
	return end_call(call, err);
}

int provlink_bulk_insert(const struct provlink_resolver *resolver, const char *uri,
			 struct provlink_values *const *rows, size_t nr_rows, uint64_t *count)
{
	struct verb_call call;
	struct step *steps;
	int err = begin_call(&call, VERB_BULK_INSERT, uri, NULL, NULL);

	if (!err && nr_rows > VERB_STEPS_MAX)
		err = fail(-EMSGSIZE, "a bulk insert is limited to %d rows", VERB_STEPS_MAX);
	if (err || !nr_rows)
		return end_with_count(&call, err, count);
	steps = calloc(nr_rows, sizeof(*steps));
	if (!steps)
		return end_with_count(&call, fail_no_memory(), count);
	for (size_t i = 0; i < nr_rows; i++) {
		steps[i].uri = call.step.uri;
		steps[i].values = values_or_empty(rows[i]);
	}
	call.request.batch = (struct provlink_batch){ .steps = steps, .nr_steps = nr_rows };
	err = run_call(resolver, &call, NULL);
	free(steps);
	return end_with_count(&call, err, count);
}

int provlink_update(const struct provlink_resolver *resolver, const char *uri,
		    const struct provlink_values *values, const struct provlink_params *params,
		    uint64_t *count)
{
	struct verb_call call;
	int err = begin_call(&call, VERB_UPDATE, uri, values, params) ?: run_call(resolver, &call, NULL);

	return end_with_count(&call, err, count);
}

int provlink_delete(const struct provlink_resolver *resolver, const char *uri,
		    const struct provlink_params *params, uint64_t *count)
{
	struct verb_call call;
	int err = begin_call(&call, VERB_DELETE, uri, NULL, params) ?: run_call(resolver, &call, NULL);

	return end_with_count(&call, err, count);
}

/* Sends the update or delete in @call, with a count that the host has to enforce. */
static int run_exactly(const struct provlink_resolver *resolver, struct verb_call *call,
		       enum provlink_step kind, uint64_t expected)
{
	int err;

	call->step.kind = kind;
	call->step.expects = true;
	call->step.expected = expected;
	err = run_call(resolver, call, NULL);
	if (err == -EOPNOTSUPP && !strcmp(provlink_error_message(), EXACT_CHANGE_IS_UNKNOWN))
		return fail(err,
			    "an expected count is not supported by provider %s, whose library is too old",
			    call->step.uri->name);
	if (err == -EDOM) {
		error_set(err, "nothing was changed: %s", provlink_error_message());
		thread_error()->from_provider = true;
	}
	return err;
}

int provlink_update_exactly(const struct provlink_resolver *resolver, const char *uri,
			    const struct provlink_values *values,
			    const struct provlink_params *params, uint64_t expected)
{
	struct verb_call call;
	int err = begin_call(&call, VERB_EXACT_CHANGE, uri, values, params) ?:
		  run_exactly(resolver, &call, PROVLINK_STEP_UPDATE, expected);

	return end_call(&call, err);
}

int provlink_delete_exactly(const struct provlink_resolver *resolver, const char *uri,
			    const struct provlink_params *params, uint64_t expected)
{
	struct verb_call call;
	int err = begin_call(&call, VERB_EXACT_CHANGE, uri, NULL, params) ?:
		  run_exactly(resolver, &call, PROVLINK_STEP_DELETE, expected);

	return end_call(&call, err);
}

int provlink_apply_batch(const struct provlink_resolver *resolver, struct provlink_batch *batch)
{
	const struct verb_request request = { .verb = VERB_BATCH, .batch = *batch };
	struct response response;
	int err;

	batch_forget_results(batch);
	if (!batch->nr_steps)
		return 0;
	err = resolver_run(resolver, &request, &response, NULL);
	if (response.message)
		err = batch_get_results(batch, &response.reply) ?: err;
	response_clear(&response);
	return err;
}

static int copy_result(const struct provlink_values *from, struct provlink_values **result)
{
	struct provlink_values *copy;
	int err = provlink_values_new(&copy) ?: values_copy(copy, from);

	if (err)
		provlink_values_free(copy);
	else
		*result = copy;
	return err;
}

int provlink_call_method(const struct provlink_resolver *resolver, const char *uri,
			 const char *method, const char *arg, const struct provlink_values *extras,
			 struct provlink_values **result)
{
	struct verb_call call;
	int err;

	if (!method)
		return fail(-EINVAL, "a call needs a method");
	err = begin_call(&call, VERB_CALL, uri, extras, NULL);
	call.request.method = method;
	call.request.arg = arg;
	err = err ?: provlink_uri_truncate(call.step.uri, 0) ?: run_call(resolver, &call, NULL);
	if (!err && result)
		err = copy_result(&call.response.reply.values, result);
	return end_call(&call, err);
}

int provlink_get_type(const struct provlink_resolver *resolver, const char *uri, char **type)
{
	struct verb_call call;
	int err = begin_call(&call, VERB_GET_TYPE, uri, NULL, NULL) ?: run_call(resolver, &call, NULL);
	const char *text = call.response.reply.text;

	if (!err) {
		*type = text ? strdup(text) : NULL;
		if (text && !*type)
			err = fail_no_memory();
	}
	return end_call(&call, err);
}

static unsigned int mode_of(int flags)
{
	static const unsigned int modes[O_ACCMODE + 1] = {
		[O_RDONLY] = VERB_MODE_READ,
		[O_WRONLY] = VERB_MODE_WRITE,
		[O_RDWR] = VERB_MODE_READ | VERB_MODE_WRITE,
	};

	if (flags & ~(O_ACCMODE | O_TRUNC | O_APPEND | O_CLOEXEC))
		return 0;
	return modes[flags & O_ACCMODE] | (flags & O_TRUNC ? VERB_MODE_TRUNCATE : 0) |
	       (flags & O_APPEND ? VERB_MODE_APPEND : 0);
}

int provlink_open_file(const struct provlink_resolver *resolver, const char *uri, int flags,
		       struct provlink_file **file)
{
	struct route route = {
		.timeout_ns = resolver->timeout_ns,
		.cancellation = resolver->cancellation,
	};
	struct verb_call call;
	int err;

	if (!verb_mode_is_valid(mode_of(flags)))
		return fail(-EINVAL,
			    "open with O_RDONLY, or O_WRONLY or O_RDWR with O_TRUNC and O_APPEND");
	err = begin_call(&call, VERB_OPEN_FILE, uri, NULL, NULL);
	call.request.mode = mode_of(flags);
	call.request.position = VERB_OPEN_TAKES_VERDICT;
	err = err ?: run_call(resolver, &call, &route.reference);
	if (!err) {
		route.name = call.step.uri->name;
		err = file_new(&route, call.response.message, call.response.reply.count, flags,
			       file);
	}
	return end_call(&call, err);
}

/* Asks the provider how it spells the URI. Leaves NULL if there is no provider to ask. */
static int ask_canonical_uri(const struct provlink_resolver *resolver, struct verb_call *call,
			struct provlink_uri **canonical)
{
	int err = call->step.uri->depth ? run_call(resolver, call, NULL) : 0;

	if (call->response.message)
		return err ?: get_uri(call, canonical);
	return err == -ETIMEDOUT || err == -ECANCELED || err == -EINTR || err == -ENOMEM ? err : 0;
}

int provlink_observe_uri(const struct provlink_resolver *resolver, const char *uri,
			 unsigned int flags, provlink_event_fn fn, void *data,
			 struct provlink_listener **listener)
{
	struct provlink_uri *canonical = NULL;
	struct verb_call call;
	int err = begin_call(&call, VERB_CANONICALIZE, uri, NULL, NULL) ?:
		  ask_canonical_uri(resolver, &call, &canonical);

	if (!err) {
		const char *name = call.step.uri->name;
		const char *path = (canonical ?: call.step.uri)->path;

		err = provlink_observe_path(resolver->link, name, path, flags, fn, data, listener);
		error_describe(err, name, NULL);
	}
	provlink_uri_free(canonical);
	return end_call(&call, err);
}

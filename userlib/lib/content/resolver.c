// SPDX-License-Identifier: MIT
/* Running a verb: its references, its deadline and its second try. */
#include <stdlib.h>

#include "common/clock.h"
#include "lib/base/error.h"
#include "lib/client/call.h"
#include "lib/content/resolver.h"
#include "lib/data/uri.h"

/* A host that does not answer a close in this time frees the cursor when the connection ends. */
#define CLOSE_TIMEOUT_NS	(10 * NSEC_PER_SEC)

/* This is the state of one verb, through all its tries. */
struct verb_run {
	const struct provlink_resolver *resolver;
	const struct verb_request *request;
	const struct provlink_uri *uri;
	struct wire_writer bytes;
	uint64_t started_ns;
	struct route route;
};

int provlink_resolver_new(struct provlink *link, enum provlink_ref kind,
			  struct provlink_resolver **resolver)
{
	if (!link || (unsigned int)kind >= PROVLINK_REF_KINDS)
		return fail(-EINVAL, "a resolver needs a handle and a kind of reference");
	*resolver = calloc(1, sizeof(**resolver));
	if (!*resolver)
		return fail_no_memory();
	(*resolver)->link = link;
	(*resolver)->kind = kind;
	return 0;
}

int provlink_resolver_bind(struct provlink_resolver *resolver, const char *authority)
{
	struct provlink_failure launch = {};
	const struct provlink_acquire_options options = {
		.flags = PROVLINK_ACQUIRE_RESTART,
		.timeout_ns = resolver->timeout_ns,
		.failure = &launch,
		.cancellation = resolver->cancellation,
	};
	struct provlink_connection *connection;
	struct provlink_uri *uri;
	int err;

	if (resolver->bound)
		return fail(-EINVAL, "the resolver is bound already");
	err = provlink_uri_new(authority, &uri);
	if (err)
		return err;
	err = provlink_acquire_with(resolver->link, authority, resolver->kind, &options,
				    &connection);
	if (err) {
		provlink_uri_free(uri);
		return error_describe(err, authority, &launch);
	}
	resolver->bound = connection;
	resolver->bound_to = uri;
	return 0;
}

void provlink_resolver_free(struct provlink_resolver *resolver)
{
	if (resolver && resolver->bound) {
		provlink_release(resolver->bound, resolver->kind);
		provlink_uri_free(resolver->bound_to);
	}
	free(resolver);
}

void provlink_resolver_set_timeout(struct provlink_resolver *resolver, uint64_t timeout_ns)
{
	resolver->timeout_ns = timeout_ns;
}

void provlink_resolver_set_cancellation(struct provlink_resolver *resolver,
					struct provlink_cancellation *cancellation)
{
	resolver->cancellation = cancellation;
}

void reference_release(struct reference *reference)
{
	if (reference->connection)
		provlink_release(reference->connection, reference->kind);
	reference->connection = NULL;
}

static int reference_change(struct reference *reference, enum provlink_ref kind)
{
	int err = reference->kind == kind ? 0 : provlink_hold(reference->connection, kind);

	if (!err && reference->kind != kind) {
		provlink_release(reference->connection, reference->kind);
		reference->kind = kind;
	}
	return err;
}

void response_clear(struct response *response)
{
	values_clear(&response->reply.values);
	provlink_reply_free(response->message);
	*response = (struct response){};
}

static bool has_ended(int error)
{
	return error == -EOWNERDEAD || error == -ESHUTDOWN;
}

int reply_error(const struct verb_reply *reply)
{
	int err = reply->error;

	if (!err)
		return 0;
	/* These errors would say that the caller's own connection has ended. */
	if (has_ended(err) || err == -ESTALE)
		err = -EREMOTEIO;
	error_set(err, "%s", reply->text ?: strerror(-reply->error));
	thread_error()->from_provider = true;
	return err;
}

static int send_request(const struct route *route, enum verb verb, const struct wire_writer *bytes,
		    struct response *response)
{
	const struct provlink_message request = { .data = bytes->data, .length = bytes->length };
	const struct provlink_call_options options = {
		.timeout_ns = route->timeout_ns,
		.cancellation = route->cancellation,
	};
	struct provlink_message *message;
	int err = transact_content(route->reference.connection, &request,
				   verb == VERB_OPEN_FILE ? STREAM_FDS : 0, &options, &message);

	if (err == -EOPNOTSUPP)
		return fail(err, "this is not supported by provider %s, which serves no content",
			    route->name);
	if (err)
		return error_describe(err, route->name, NULL);
	response->message = message;
	err = verb_get_reply(&response->reply, message->data, message->length);
	if (err) {
		response_clear(response);
		return fail(err, "provider %s: %s", route->name, provlink_error_message());
	}
	return reply_error(&response->reply);
}

int route_call(const struct route *route, const struct verb_request *request,
	       struct response *response)
{
	struct wire_writer bytes = {};
	int err;

	*response = (struct response){};
	err = verb_put_request(&bytes, request) ?:
	      send_request(route, request->verb, &bytes, response);
	wire_writer_clear(&bytes);
	return err;
}

void route_close(struct route *route, uint64_t id)
{
	const struct verb_request request = { .verb = VERB_CLOSE, .cursor = id };
	struct reference *reference = &route->reference;

	/* The client no longer needs the host, so the wait must not be a stable one. */
	if (id && (reference->kind != PROVLINK_STABLE ||
		   !reference_change(reference, PROVLINK_UNSTABLE))) {
		const struct error_message earlier = *thread_error();
		struct route closing = { *reference, route->name, CLOSE_TIMEOUT_NS, NULL };
		struct response response;

		if (route->timeout_ns && route->timeout_ns < closing.timeout_ns)
			closing.timeout_ns = route->timeout_ns;
		route_call(&closing, &request, &response);
		response_clear(&response);
		*thread_error() = earlier;
	}
	reference_release(reference);
}

/* Fails if the verb is cancelled or out of time. Otherwise the route gets the time left. */
static int check_time_left(struct verb_run *run)
{
	uint64_t allowed = run->resolver->timeout_ns, spent;

	if (provlink_is_cancelled(run->route.cancellation))
		return error_describe(-ECANCELED, run->route.name, NULL);
	if (!allowed)
		return 0;
	spent = clock_ns(CLOCK_MONOTONIC) - run->started_ns;
	if (spent >= allowed)
		return error_describe(-ETIMEDOUT, run->route.name, NULL);
	run->route.timeout_ns = allowed - spent;
	return 0;
}

static int hold_bound(const struct verb_run *run, struct reference *reference)
{
	const struct provlink_acquire_options options = { .flags = PROVLINK_ACQUIRE_NO_LAUNCH };
	const struct provlink_resolver *resolver = run->resolver;
	const char *name = run->uri->name;
	struct reference other = { .kind = PROVLINK_UNSTABLE };
	int err = provlink_hold(resolver->bound, reference->kind);
	bool is_alias;

	if (err)
		return error_describe(err, resolver->bound_to->name, NULL);
	reference->connection = resolver->bound;
	if (!strcmp(name, resolver->bound_to->name))
		return 0;
	if (provlink_acquire_with(resolver->link, name, other.kind, &options, &other.connection))
		other.connection = NULL;
	is_alias = other.connection == resolver->bound;
	reference_release(&other);
	return is_alias ? 0 : fail(-EINVAL, "the resolver is bound to %s, not to %s",
				   resolver->bound_to->name, name);
}

/*
 * The driver is told what the first step needs, so that a client that would be
 * refused launches nothing. But only the provider knows its own spellings. So a
 * refusal is not final if the URI passes with its numbers written plainly, nor
 * if the provider runs and can be asked.
 */
static int acquire(const struct verb_run *run, uint32_t flags, struct reference *reference)
{
	struct provlink *link = run->resolver->link;
	const char *name = run->uri->name;
	struct provlink_failure launch = {};
	struct provlink_acquire_options options = {
		.flags = flags | PROVLINK_ACQUIRE_RESTART,
		.access = verb_access(run->request, run->request->batch.steps),
		.path = run->uri->path,
		.timeout_ns = run->route.timeout_ns,
		.failure = &launch,
		.cancellation = run->route.cancellation,
	};
	struct provlink_connection *connection;
	struct provlink_uri *plain = NULL;
	int err = provlink_acquire_with(link, name, reference->kind, &options, &connection);

	if (err == -EACCES && !provlink_uri_plain_numbers(NULL, run->uri, &plain) && plain) {
		options.path = plain->path;
		err = provlink_acquire_with(link, name, reference->kind, &options, &connection);
		provlink_uri_free(plain);
	}
	if (err == -EACCES) {
		options.flags = PROVLINK_ACQUIRE_NO_LAUNCH;
		options.path = NULL;
		if (!provlink_acquire_with(link, name, reference->kind, &options, &connection))
			err = 0;
	}
	if (!err)
		reference->connection = connection;
	return error_describe(err, name, &launch);
}

static uint32_t acquire_flags(const struct verb_run *run)
{
	struct provlink_uri *plain;
	uint32_t flags;

	if (run->request->verb != VERB_CANONICALIZE)
		return 0;
	provlink_uri_plain_numbers(NULL, run->uri, &plain);
	flags = plain ? 0 : PROVLINK_ACQUIRE_NO_LAUNCH;
	provlink_uri_free(plain);
	return flags;
}

/* Acquires the provider and sends the request. A failure leaves no reference. */
static int try_once(struct verb_run *run, enum provlink_ref kind, bool keep,
		   struct response *response)
{
	struct route *route = &run->route;
	struct reference *reference = &route->reference;
	int err = check_time_left(run);

	reference->kind = kind;
	if (!err && run->resolver->bound)
		err = hold_bound(run, reference);
	else if (!err)
		err = acquire(run, acquire_flags(run), reference);
	err = err ?: check_time_left(run) ?:
	      send_request(route, run->request->verb, &run->bytes, response);
	if (err || !keep) {
		reference_release(reference);
		return err;
	}
	err = reference_change(reference, run->resolver->kind);
	if (err) {
		route_close(route, response->reply.cursor);
		response_clear(response);
	}
	return error_describe(err, route->name, NULL);
}

static enum provlink_ref first_kind(const struct provlink_resolver *resolver, enum verb verb)
{
	bool only_asks = verb == VERB_QUERY || verb == VERB_OPEN_FILE || verb == VERB_GET_TYPE;

	/* This kind leaves no lingering reference behind, and an observer holds none. */
	if (verb == VERB_CANONICALIZE && !resolver->bound)
		return PROVLINK_EXTERNAL;
	if (resolver->kind == PROVLINK_STABLE && only_asks && !resolver->bound)
		return PROVLINK_UNSTABLE;
	return resolver->kind;
}

static bool is_tried_again(const struct provlink_resolver *resolver, enum verb verb)
{
	if (resolver->bound || resolver->kind == PROVLINK_UNSTABLE)
		return false;
	return verb == VERB_QUERY || verb == VERB_OPEN_FILE;
}

int resolver_run(const struct provlink_resolver *resolver, const struct verb_request *request,
		 struct response *response, struct reference *kept)
{
	const struct provlink_uri *uri = request->batch.steps->uri;
	struct verb_run run = {
		.resolver = resolver,
		.request = request,
		.uri = uri,
		.started_ns = resolver->timeout_ns ? clock_ns(CLOCK_MONOTONIC) : 0,
		.route = { .name = uri->name, .cancellation = resolver->cancellation },
	};
	int err;

	*response = (struct response){};
	err = verb_put_request(&run.bytes, request) ?:
	      try_once(&run, first_kind(resolver, request->verb), kept, response);
	if (has_ended(err) && is_tried_again(resolver, request->verb)) {
		int ending = err;

		err = try_once(&run, resolver->kind, kept, response);
		if (err == -ENOENT && !response->message)
			err = error_describe(ending, uri->name, NULL);
	}
	wire_writer_clear(&run.bytes);
	if (kept)
		*kept = run.route.reference;
	return err;
}

/* SPDX-License-Identifier: MIT */
/* The client's side of a verb: which reference it holds, its deadline, and its retry. */
#ifndef PROVLINK_LIB_CONTENT_RESOLVER_H
#define PROVLINK_LIB_CONTENT_RESOLVER_H

#include <provlink/resolver.h>

#include "lib/data/codec.h"

struct provlink_resolver {
	struct provlink *link;
	enum provlink_ref kind;
	uint64_t timeout_ns;
	struct provlink_cancellation *cancellation;
	struct provlink_connection *bound;
	struct provlink_uri *bound_to;
};

struct reference {
	struct provlink_connection *connection;	/* NULL if none is held */
	enum provlink_ref kind;
};

/* A reply, and the message that it points into. */
struct response {
	struct provlink_message *message;
	struct verb_reply reply;
};

/* How calls are made on a connection that is held. */
struct route {
	struct reference reference;
	const char *name;
	uint64_t timeout_ns;
	struct provlink_cancellation *cancellation;
};

void reference_release(struct reference *reference);
void response_clear(struct response *response);

/* Returns the provider's error in @reply, or 0, and makes its message the thread's. */
int reply_error(const struct verb_reply *reply);

/*
 * These return the provider's error as well. @response is to be cleared whatever
 * they return, and has a message only if the provider answered.
 */
int route_call(const struct route *route, const struct verb_request *request,
	       struct response *response);

/* After a query or an open that succeeds, @kept has the reference for its result. */
int resolver_run(const struct provlink_resolver *resolver, const struct verb_request *request,
		 struct response *response, struct reference *kept);

/* Closes the host's cursor, if @id is one, and releases the reference. */
void route_close(struct route *route, uint64_t id);

#endif /* PROVLINK_LIB_CONTENT_RESOLVER_H */

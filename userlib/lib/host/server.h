/* SPDX-License-Identifier: MIT */
/* One thread's share of a host's work: calls and host events. The lock must not be held. */
#ifndef PROVLINK_LIB_HOST_SERVER_H
#define PROVLINK_LIB_HOST_SERVER_H

#include "lib/base/handle.h"
#include "lib/host/fork.h"
#include "lib/host/request.h"

struct server {
	struct provlink *link;
	struct provlink_ioc_serve io;	/* may hold a reply for the next receive to send */
	struct received received;
	struct provlink_request request;
	struct fork_guard fork_guard;
};

/* Prepares a server for the calling thread. */
void server_init(struct server *server, struct provlink *link);

/* Sends the reply that is left, if any, and frees the server's memory. */
void server_destroy(struct server *server);

/* Sends the reply that is left, and asks for work. Returns 1 if there is some, 0, or an error. */
int server_receive(struct server *server, uint32_t flags);

/* Does the work that server_receive() found. */
void server_work(struct server *server);

/* Handles up to EVENT_BATCH host events, without sleeping. */
void host_read_events(struct provlink *link);

#endif /* PROVLINK_LIB_HOST_SERVER_H */

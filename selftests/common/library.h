/* SPDX-License-Identifier: GPL-2.0-only */
/* For tests of libprovlink: actors that use it, and a provider that does as it is told. */
#ifndef SELFTESTS_LIBRARY_H
#define SELFTESTS_LIBRARY_H

#include <provlink.h>
#include <stdatomic.h>

#include "actor.h"

/* The calling process's handle, opened when first needed. */
struct provlink *my_link(void);
void my_link_close(void);

struct actor *lib_actor(uid_t uid);

/* Returns the connection as a number, or a negative errno. */
long lib_acquire(struct actor *client, const char *name, enum provlink_ref kind);
void lib_begin_acquire(struct actor *client, const char *name, enum provlink_ref kind);
long lib_release(struct actor *client, long connection, enum provlink_ref kind);

/* An acquire by the calling process that has to succeed. */
struct provlink_connection *must_acquire(const char *name, enum provlink_ref kind);

/* What the obliging provider does with a request, by its tag. */
enum order {
	ORDER_ECHO,		/* the same bytes and descriptors, borrowed */
	ORDER_COPY,		/* the same, copied */
	ORDER_IDENTIFY,		/* a struct provlink_caller */
	ORDER_NAME_HOST,	/* nothing, with its pid as the tag */
	ORDER_AWAIT_GATE,	/* an echo, once the gate is open */
	ORDER_AWAIT_CANCEL,	/* an echo, once nobody waits for it */
	ORDER_FAIL,		/* the int in the request */
	ORDER_PATTERN,		/* as many bytes as the size_t in the request says */
	ORDER_FORWARD,		/* ORDER_NAME_HOST's answer from the authority in the request */
	ORDER_WATCH,		/* as ORDER_IDENTIFY, having watched the client */
	ORDER_MAY_WRITE,	/* the result of an access check at the path in the request */
	ORDER_QUIT,		/* nothing, having called provlink_quit() */
};

/* Its data, from shared_alloc(). */
struct obliging {
	atomic_int set_ups, tear_downs, entered, left, clients_gone;
	atomic_int set_up_error;
	atomic_int late_replies;
	atomic_bool gate_is_open;
	struct provlink_provider *provider;
};

extern const struct provlink_provider_ops obliging_ops;

struct obliging *obliging_new(void);

/* Publishes it, exported. With no threads, the actor serves only when told to. */
struct actor *obliging_host(const char *authorities, struct obliging *state, unsigned int threads);
long obliging_publish(struct actor *host, const char *authorities, struct obliging *state,
		      unsigned int threads);

/* Sends an order with a string. Returns the reply's tag, or a negative errno. */
long order(struct provlink_connection *connection, enum order what, const char *text);
long lib_order(struct actor *client, long connection, enum order what);
void lib_begin_order(struct actor *client, long connection, enum order what);

void pattern_fill(void *bytes, size_t size);
bool pattern_holds(const void *bytes, size_t size);

/* The number of entries in /proc/PID/DIRECTORY, such as "fd" or "task". */
int proc_entries(pid_t pid, const char *directory);

/* Runs both in a traced child, and counts the system calls of the second. */
long system_calls_of(void (*prepare)(void), void (*work)(void));

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_CONNECTION_H
#define PROVLINK_OBJECT_CONNECTION_H

/**
 * DOC: Connections
 *
 * A connection is one handle's references to one provider. It is made and ended
 * under the topology lock. Its counts are under its handle's lock alone. It leaves
 * the handle's tree in the same step that takes them to zero.
 *
 * A connection becomes a *holder* before it first has a stable reference, and stays
 * one. A cascade visits only holders, so unstable clients do not slow it down.
 *
 * A *watch* tells a host when a connection has ended.
 */

#include "base/counts.h"
#include "object/provider.h"

/* Each is reported once at most. The connection's event gives the first two, in this order. */
enum provlink_connection_report {
	PROVLINK_REPORT_OUTCOME	= BIT(0),
	PROVLINK_REPORT_ENDING	= BIT(1),
	PROVLINK_REPORT_SPARED	= BIT(2),	/* by a record */
};

struct provlink_watch {
	struct provlink_event event;
	struct list_head link;
	u64 id;
	struct provlink_connection *connection;	/* until it ends */
};

struct provlink_connection {
	struct provlink_node node;
	struct provlink_handle *handle;
	struct provlink_provider *provider;
	ktime_t born;

	/* Under the handle's lock. */
	struct provlink_counts counts;
	struct rb_node linger_node;
	unsigned long linger_until;

	/* Under the topology lock. */
	struct rb_node provider_node;
	struct rb_node holder_node;
	struct provlink_event event;
	union {
		unsigned long wait_until;	/* with PROVLINK_REPORT_OUTCOME in @to_report */
		struct provlink_watch *watch;	/* with @watched */
	};
	u8 to_report;			/* reports that are still to be queued */
	u8 unread;			/* reports that are queued */
	u8 spared;			/* enum provlink_spared, once the provider has died */
	bool waiting;			/* its threads have not been told of the launch's outcome */
	bool watched;

	/* Written under both. */
	bool is_holder;
	bool timed_out;			/* it has left its provider, and counts as dead */
};

/* Returns the handle's connection @id, or NULL. Needs the handle's lock or the topology lock. */
static inline struct provlink_connection *
provlink_connection_find(const struct provlink_handle *handle, u64 id)
{
	return provlink_tree_find(&handle->connections, id, struct provlink_connection);
}

/* Needs the handle's lock or the topology lock. */
static inline enum provlink_state
provlink_connection_state(const struct provlink_connection *connection)
{
	return connection->timed_out ? PROVLINK_STATE_DEAD :
				       provlink_provider_state(connection->provider);
}

static inline struct provlink_connection *provlink_holder_of(struct rb_node *rb)
{
	return rb_entry_safe(rb, struct provlink_connection, holder_node);
}

/* Returns the lingering connection that is due first, or NULL. Needs the handle's lock. */
static inline struct provlink_connection *
provlink_first_lingering(const struct provlink_handle *handle)
{
	return rb_entry_safe(rb_first(&handle->lingering), struct provlink_connection, linger_node);
}

/* Returns memory for a connection, or NULL. It may sleep. */
struct provlink_connection *provlink_connection_alloc(void);

/* Frees a connection that has not begun. @connection may be NULL. */
void provlink_connection_free(struct provlink_connection *connection);

/*
 * Adds all of @delta to the counts, or none of it. Needs the handle's lock. If the
 * counts reach zero, the caller must end the connection.
 *
 * With PROVLINK_COUNT_UNLOCKED in @rules, it returns -EAGAIN for a change that needs
 * the topology lock. Without it, the caller holds that lock.
 */
int provlink_connection_count(struct provlink_connection *connection,
			      const s32 delta[PROVLINK_REF_KINDS], unsigned int rules);

/* The rest need the topology lock. */

/* Connects @handle to @provider with one reference of @kind, or returns -EDQUOT. */
int provlink_connection_begin(struct provlink_connection *connection,
			      struct provlink_handle *handle, struct provlink_provider *provider,
			      enum provlink_ref kind);

/* Ends and frees a connection whose counts have reached zero. */
void provlink_connection_end(struct provlink_connection *connection);

/* Returns @provider's first connection whose handle's id is not below @id, or NULL. */
struct provlink_connection *provlink_connection_from(const struct provlink_provider *provider,
						     u64 id);

/* Returns @handle's connection to @provider, or NULL. */
struct provlink_connection *provlink_connection_to(const struct provlink_handle *handle,
						   const struct provlink_provider *provider);

/* Tells whether it has a stable reference. The answer is final once the host's handle has ended. */
bool provlink_connection_is_stable(const struct provlink_connection *connection);

/* Takes a waiting connection from its provider, and tells it that its wait has failed. */
void provlink_connection_time_out(struct provlink_connection *connection);

/* Wakes its waiting threads and queues its event, as far as its provider's state calls for. */
void provlink_connection_report_state(struct provlink_connection *connection);

/* Starts @watch, which is zeroed memory from kmalloc(), or returns -EDQUOT. */
int provlink_watch_begin(struct provlink_watch *watch, struct provlink_connection *connection);

/* Ends and frees a watch of the host @host. */
void provlink_watch_end(struct provlink_watch *watch, struct provlink_handle *host);

/* These make and destroy the cache of connections. The exit is safe without the init. */
int provlink_connections_init(void);
void provlink_connections_exit(void);

#endif /* PROVLINK_OBJECT_CONNECTION_H */

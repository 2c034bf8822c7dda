/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_CONNECTION_H
#define PROVLINK_OBJECT_CONNECTION_H

/**
 * DOC: Connections
 *
 * A connection is one handle's references to one provider. It is made and ended
 * under the topology lock. Its counts are under its handle's lock alone, and it
 * leaves the handle's tree in the same step that takes them to zero.
 *
 * A *watch* tells a host when a connection has ended.
 */

#include "base/counts.h"
#include "object/provider.h"

/* What a connection's event has yet to say, in this order. */
enum provlink_news {
	PROVLINK_NEWS_OUTCOME	= BIT(0),
	PROVLINK_NEWS_ENDING	= BIT(1),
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
	struct list_head linger_link;
	unsigned long linger_until;

	/* Under the topology lock. */
	struct provlink_node by_provider;
	struct list_head link;
	struct provlink_event event;
	struct provlink_watch *watch;
	unsigned long wait_until;	/* if it wants the outcome as an event */
	u8 news;
	u8 spared;			/* enum provlink_spared, once the provider has died */
	bool wants_outcome;
	bool fatal;			/* the cascade killed its process */

	/* Written under both. It has left its provider, and counts as dead. */
	bool timed_out;
};

/* Under either lock. */
static inline struct provlink_connection *provlink_connection_find(struct provlink_handle *handle,
								   u64 id)
{
	return provlink_tree_find(&handle->connections, id, struct provlink_connection);
}

static inline enum provlink_state
provlink_connection_state(const struct provlink_connection *connection)
{
	return connection->timed_out ? PROVLINK_STATE_DEAD :
				       provlink_provider_state(connection->provider);
}

struct provlink_connection *provlink_connection_alloc(void);
void provlink_connection_free(struct provlink_connection *connection);
int provlink_connection_begin(struct provlink_connection *connection,
			      struct provlink_handle *handle, struct provlink_provider *provider,
			      enum provlink_ref kind);
struct provlink_connection *provlink_connection_to(const struct provlink_handle *handle,
						   const struct provlink_provider *provider);
int provlink_connection_count(struct provlink_connection *connection,
			      const s32 delta[PROVLINK_REF_KINDS], unsigned int rules);
bool provlink_connection_is_stable(const struct provlink_connection *connection);
void provlink_connection_time_out(struct provlink_connection *connection);
void provlink_connection_end(struct provlink_connection *connection);

void provlink_connections_tell_outcome(struct provlink_provider *provider);
void provlink_connections_tell_ending(struct provlink_provider *provider);

int provlink_watch_begin(struct provlink_watch *watch, struct provlink_connection *connection);
void provlink_watch_end(struct provlink_watch *watch, struct provlink_handle *host);

int provlink_connections_init(void);
void provlink_connections_exit(void);

#endif /* PROVLINK_OBJECT_CONNECTION_H */

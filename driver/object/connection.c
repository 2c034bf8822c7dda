// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "object/connection.h"
#include "object/managed_host.h"

static struct kmem_cache *connection_cache;

struct provlink_connection *provlink_connection_alloc(void)
{
	return kmem_cache_zalloc(connection_cache, GFP_KERNEL);
}

void provlink_connection_free(struct provlink_connection *connection)
{
	if (connection)
		kmem_cache_free(connection_cache, connection);
}

/* It starts with one reference of @kind. */
int provlink_connection_begin(struct provlink_connection *connection,
			      struct provlink_handle *handle, struct provlink_provider *provider,
			      enum provlink_ref kind)
{
	int err = provlink_charge(handle->user, PROVLINK_CONNECTIONS, 1);

	provlink_assert_locked();
	if (err)
		return err;

	connection->node.id = provlink_new_id();
	connection->handle = handle;
	connection->provider = provlink_provider_get(provider);
	connection->born = ktime_get();
	connection->counts.held[kind] = 1;
	connection->counts.total[kind] = 1;
	INIT_LIST_HEAD(&connection->linger_link);
	provlink_event_init(&connection->event, PROVLINK_FROM_CONNECTION);

	/* By address, since a provider's id changes when it is published. */
	connection->by_provider.id = (uintptr_t)provider;
	provlink_tree_add(&handle->connections_by_provider, &connection->by_provider);
	list_add_tail(&connection->link, &provider->connections);
	spin_lock(&handle->lock);
	provlink_tree_add(&handle->connections, &connection->node);
	spin_unlock(&handle->lock);
	provlink_launcher_changed(provider->launcher);
	return 0;
}

struct provlink_connection *provlink_connection_to(const struct provlink_handle *handle,
						   const struct provlink_provider *provider)
{
	provlink_assert_locked();
	return rb_entry_safe(provlink_tree_search(&handle->connections_by_provider,
						  (uintptr_t)provider),
			     struct provlink_connection, by_provider.rb);
}

static void linger(struct provlink_connection *connection)
{
	struct provlink_handle *handle = connection->handle;
	struct provlink_connection *earlier;

	connection->linger_until = jiffies + handle->retain;
	/* It goes last, unless the retain time has been shortened. */
	list_for_each_entry_reverse(earlier, &handle->lingering, linger_link)
		if (!time_after(earlier->linger_until, connection->linger_until))
			break;
	list_add(&connection->linger_link, &earlier->linger_link);
	provlink_timer_advance(&handle->linger_timer, &handle->kref, connection->linger_until);
}

/* If this takes the counts to zero, the caller must end the connection. */
int provlink_connection_count(struct provlink_connection *connection,
			      const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
{
	int err;

	lockdep_assert_held(&connection->handle->lock);
	err = provlink_counts_apply(&connection->counts, delta, rules);
	if (err)
		return err;

	if (!list_empty(&connection->linger_link))
		list_del_init(&connection->linger_link);
	if (rules & PROVLINK_COUNT_LINGER)
		linger(connection);
	else if (provlink_counts_empty(&connection->counts))
		provlink_tree_remove(&connection->handle->connections, &connection->node);
	return 0;
}

/*
 * The answer is final if the provider's state was changed from published before
 * this: any later change to the counts then waits for the topology lock.
 */
bool provlink_connection_is_stable(const struct provlink_connection *connection)
{
	bool stable;

	provlink_assert_locked();
	spin_lock(&connection->handle->lock);
	stable = connection->counts.held[PROVLINK_STABLE];
	spin_unlock(&connection->handle->lock);
	return stable;
}

static void tell(struct provlink_connection *connection, enum provlink_news news)
{
	connection->news |= news;
	provlink_event_queue(connection->handle, &connection->event);
}

static void leave_provider(struct provlink_connection *connection)
{
	struct provlink_provider *provider = connection->provider;
	struct provlink_handle *handle = connection->handle;

	provlink_tree_remove(&handle->connections_by_provider, &connection->by_provider);
	list_del(&connection->link);
	if (provider->state == PROVLINK_STATE_LAUNCHING)
		provlink_handle_wake_waiters(handle);
	if (list_empty(&provider->connections))
		provider->last_used = ktime_get();
	provlink_launcher_changed(provider->launcher);
	provlink_provider_tidy(provider);
}

void provlink_connection_time_out(struct provlink_connection *connection)
{
	provlink_assert_locked();
	spin_lock(&connection->handle->lock);
	connection->timed_out = true;
	spin_unlock(&connection->handle->lock);
	leave_provider(connection);
	tell(connection, PROVLINK_NEWS_OUTCOME);
}

/* The client pays for a watch while it is connected, and the host for being slow to read. */
static void detach_watch(struct provlink_watch *watch, struct provlink_handle *host)
{
	provlink_uncharge(watch->connection->handle->user, PROVLINK_WATCHES, 1);
	host->nr_unread_watches++;
	watch->connection->watch = NULL;
	watch->connection = NULL;
}

/* Its counts have reached zero. */
void provlink_connection_end(struct provlink_connection *connection)
{
	struct provlink_watch *watch = connection->watch;

	provlink_assert_locked();
	if (!connection->timed_out)
		leave_provider(connection);
	if (watch) {
		detach_watch(watch, connection->provider->handle);
		provlink_event_queue(connection->provider->handle, &watch->event);
	}
	if (connection->news)
		provlink_event_cancel(connection->handle, &connection->event);
	provlink_uncharge(connection->handle->user, PROVLINK_CONNECTIONS, 1);
	provlink_provider_put(connection->provider);
	provlink_connection_free(connection);
}

/* The provider's launch is over, for better or worse. */
void provlink_connections_tell_outcome(struct provlink_provider *provider)
{
	struct provlink_connection *connection;

	provlink_assert_locked();
	list_for_each_entry(connection, &provider->connections, link) {
		if (connection->wants_outcome)
			tell(connection, PROVLINK_NEWS_OUTCOME);
		provlink_handle_wake_waiters(connection->handle);
	}
}

void provlink_connections_tell_ending(struct provlink_provider *provider)
{
	struct provlink_connection *connection;

	provlink_assert_locked();
	list_for_each_entry(connection, &provider->connections, link) {
		if (!connection->fatal)
			tell(connection, PROVLINK_NEWS_ENDING);
		cond_resched();
	}
}

int provlink_watch_begin(struct provlink_watch *watch, struct provlink_connection *connection)
{
	struct provlink_handle *host = connection->provider->handle;
	int err;

	provlink_assert_locked();
	if (host->nr_unread_watches >= READ_ONCE(provlink_limits[PROVLINK_WATCHES]))
		return -EDQUOT;
	err = provlink_charge(connection->handle->user, PROVLINK_WATCHES, 1);
	if (err)
		return err;
	provlink_event_init(&watch->event, PROVLINK_FROM_WATCH);
	watch->id = connection->node.id;
	watch->connection = connection;
	connection->watch = watch;
	list_add(&watch->link, &host->watches);
	return 0;
}

/* Its event must not be queued. */
void provlink_watch_end(struct provlink_watch *watch, struct provlink_handle *host)
{
	provlink_assert_locked();
	if (watch->connection)
		detach_watch(watch, host);
	host->nr_unread_watches--;
	list_del(&watch->link);
	kfree(watch);
}

int provlink_connections_init(void)
{
	connection_cache = KMEM_CACHE(provlink_connection, SLAB_ACCOUNT);
	return connection_cache ? 0 : -ENOMEM;
}

void provlink_connections_exit(void)
{
	kmem_cache_destroy(connection_cache);
}

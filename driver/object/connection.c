// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "object/connection.h"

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

static u64 handle_id(const struct rb_node *provider_node)
{
	return rb_entry(provider_node, struct provlink_connection, provider_node)->handle->node.id;
}

static bool connection_less(struct rb_node *a, const struct rb_node *b)
{
	return handle_id(a) < handle_id(b);
}

static bool holder_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct provlink_connection, holder_node)->handle->node.id <
	       rb_entry(b, struct provlink_connection, holder_node)->handle->node.id;
}

static bool linger_less(struct rb_node *a, const struct rb_node *b)
{
	return time_before(rb_entry(a, struct provlink_connection, linger_node)->linger_until,
			   rb_entry(b, struct provlink_connection, linger_node)->linger_until);
}

struct provlink_connection *provlink_connection_from(const struct provlink_provider *provider,
						     u64 id)
{
	struct rb_node *rb = provider->connections.rb_node, *found = NULL;

	provlink_assert_locked();
	while (rb) {
		if (handle_id(rb) >= id)
			found = rb;
		rb = found == rb ? rb->rb_left : rb->rb_right;
	}
	return rb_entry_safe(found, struct provlink_connection, provider_node);
}

struct provlink_connection *provlink_connection_to(const struct provlink_handle *handle,
						   const struct provlink_provider *provider)
{
	struct provlink_connection *found = provlink_connection_from(provider, handle->node.id);

	return found && found->handle == handle ? found : NULL;
}

/* In these two, @change is 1 for the connection's first stable reference, and -1 for its last. */
static int try_count_stable_connection(const struct provlink_connection *connection, int change)
{
	atomic_t *count = &connection->provider->nr_stable;
	int old = atomic_read(count);

	do {
		if (old & PROVLINK_STABLE_FROZEN || !connection->is_holder)
			return -EAGAIN;
	} while (!atomic_try_cmpxchg(count, &old, old + change));
	return 0;
}

static void count_stable_connection(struct provlink_connection *connection, int change)
{
	struct provlink_provider *provider = connection->provider;

	provlink_assert_locked();
	if (connection->timed_out)
		return;
	atomic_add(change, &provider->nr_stable);
	if (connection->is_holder)
		return;
	connection->is_holder = true;
	connection->handle->process->nr_holders++;
	rb_add(&connection->holder_node, &provider->holders, holder_less);
	provlink_provider_note_holders(provider);
}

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
	connection->to_report = PROVLINK_REPORT_ENDING;
	connection->waiting = provider->state == PROVLINK_STATE_LAUNCHING;
	RB_CLEAR_NODE(&connection->linger_node);
	provlink_event_init(&connection->event, PROVLINK_FROM_CONNECTION);

	rb_add(&connection->provider_node, &provider->connections, connection_less);
	if (kind == PROVLINK_STABLE)
		count_stable_connection(connection, 1);
	spin_lock(&handle->lock);
	provlink_tree_add(&handle->connections, &connection->node);
	spin_unlock(&handle->lock);
	provlink_topology_changes++;
	provlink_managed_host_changed(provider->managed_host);
	return 0;
}

int provlink_connection_count(struct provlink_connection *connection,
			      const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
{
	struct provlink_handle *handle = connection->handle;
	u32 stable = connection->counts.held[PROVLINK_STABLE];
	int change = !!(stable + delta[PROVLINK_STABLE]) - !!stable;
	int err;

	lockdep_assert_held(&handle->lock);
	err = provlink_counts_check(&connection->counts, delta, rules);
	if (!err && change && rules & PROVLINK_COUNT_UNLOCKED)
		err = try_count_stable_connection(connection, change);
	else if (!err && change)
		count_stable_connection(connection, change);
	if (err)
		return err;
	provlink_counts_add(&connection->counts, delta, rules);

	if (!RB_EMPTY_NODE(&connection->linger_node)) {
		rb_erase(&connection->linger_node, &handle->lingering);
		RB_CLEAR_NODE(&connection->linger_node);
	}
	if (rules & PROVLINK_COUNT_LINGER) {
		connection->linger_until = jiffies + handle->retain;
		rb_add(&connection->linger_node, &handle->lingering, linger_less);
		provlink_timer_advance(&handle->linger_timer, &handle->kref,
				       connection->linger_until);
	} else if (provlink_counts_empty(&connection->counts)) {
		provlink_tree_remove(&handle->connections, &connection->node);
	}
	return 0;
}

bool provlink_connection_is_stable(const struct provlink_connection *connection)
{
	bool stable;

	provlink_assert_locked();
	spin_lock(&connection->handle->lock);
	stable = connection->counts.held[PROVLINK_STABLE];
	spin_unlock(&connection->handle->lock);
	return stable;
}

static void report(struct provlink_connection *connection, enum provlink_connection_report what)
{
	if (!(connection->to_report & what))
		return;
	connection->to_report &= ~what;
	connection->unread |= what;
	provlink_event_queue(connection->handle, &connection->event);
}

static void end_wait(struct provlink_connection *connection)
{
	if (connection->waiting)
		provlink_handle_announce_outcome(connection->handle);
	connection->waiting = false;
}

void provlink_connection_report_state(struct provlink_connection *connection)
{
	const struct provlink_provider *provider = connection->provider;

	provlink_assert_locked();
	if (connection->timed_out || provider->state == PROVLINK_STATE_LAUNCHING)
		return;
	end_wait(connection);
	report(connection, PROVLINK_REPORT_OUTCOME);
	if (provlink_state_ended(provider->state) && !provider->error)
		report(connection, PROVLINK_REPORT_ENDING);
}

static void leave_provider(struct provlink_connection *connection)
{
	struct provlink_provider *provider = connection->provider;

	if (provider->next_holder == connection)
		provider->next_holder = provlink_holder_of(rb_next(&connection->holder_node));
	if (connection->is_holder) {
		rb_erase(&connection->holder_node, &provider->holders);
		connection->handle->process->nr_holders--;
	}
	rb_erase(&connection->provider_node, &provider->connections);
	end_wait(connection);
	if (RB_EMPTY_ROOT(&provider->connections))
		provider->last_used = ktime_get();
	provlink_topology_changes++;
	provlink_managed_host_changed(provider->managed_host);
	provlink_provider_unlist_if_unused(provider);
}

void provlink_connection_time_out(struct provlink_connection *connection)
{
	provlink_assert_locked();
	spin_lock(&connection->handle->lock);
	if (connection->counts.held[PROVLINK_STABLE])
		count_stable_connection(connection, -1);
	connection->timed_out = true;
	spin_unlock(&connection->handle->lock);
	leave_provider(connection);
	report(connection, PROVLINK_REPORT_OUTCOME);
}

/* The client pays for a watch while it is connected, and the host for being slow to read. */
static void detach_watch(struct provlink_watch *watch, struct provlink_handle *host)
{
	provlink_uncharge(watch->connection->handle->user, PROVLINK_WATCHES, 1);
	host->nr_unread_watches++;
	watch->connection->watched = false;
	watch->connection = NULL;
}

void provlink_connection_end(struct provlink_connection *connection)
{
	struct provlink_provider *provider = connection->provider;

	provlink_assert_locked();
	if (!connection->timed_out)
		leave_provider(connection);
	if (connection->watched) {
		provlink_event_queue(provider->handle, &connection->watch->event);
		detach_watch(connection->watch, provider->handle);
	}
	provlink_event_cancel(connection->handle, &connection->event);
	provlink_uncharge(connection->handle->user, PROVLINK_CONNECTIONS, 1);
	provlink_provider_put(provider);
	provlink_connection_free(connection);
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
	connection->watched = true;
	list_add(&watch->link, &host->watches);
	return 0;
}

void provlink_watch_end(struct provlink_watch *watch, struct provlink_handle *host)
{
	provlink_event_cancel(host, &watch->event);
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

// SPDX-License-Identifier: GPL-2.0-only
#include "base/epoch.h"
#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"
#include "lifecycle/reference.h"
#include "lifecycle/retire.h"
#include "lifecycle/trace.h"

/* This may end the connection. */
static int change_and_unlock(struct provlink_connection *connection,
			     const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
	__releases(&connection->handle->lock)
{
	const u32 *held = connection->counts.held;
	struct provlink_provider *provider = connection->provider;
	enum provlink_state state = provlink_connection_state(connection);
	bool unheld = held[PROVLINK_STABLE], empty;
	int err;

	provlink_assert_locked();
	if (state == PROVLINK_STATE_DRAINING)
		rules |= PROVLINK_COUNT_NO_NEW_STABLE;
	err = provlink_connection_count(connection, delta, rules);
	unheld &= !held[PROVLINK_STABLE];
	empty = provlink_counts_empty(&connection->counts);
	spin_unlock(&connection->handle->lock);
	if (err)
		return err;

	if (empty) {
		trace_provlink_release(provider, connection);
		provlink_connection_end(connection);
	}
	/* In these two states something else holds the provider. */
	if (state == PROVLINK_STATE_DRAINING && unheld)
		provlink_drain_holder_left(provider);
	else if (state == PROVLINK_STATE_LAUNCHING && empty)
		provlink_launch_waiter_left(provlink_launch_of(provider));
	return 0;
}

static int change(struct provlink_connection *connection, const s32 delta[PROVLINK_REF_KINDS],
		  unsigned int rules)
{
	spin_lock(&connection->handle->lock);
	return change_and_unlock(connection, delta, rules);
}

int provlink_reference_add(struct provlink_connection *connection, enum provlink_ref kind)
{
	s32 delta[PROVLINK_REF_KINDS] = {};

	delta[kind] = 1;
	return change(connection, delta, 0);
}

/* This may end the connection. */
int provlink_reference_drop(struct provlink_connection *connection, enum provlink_ref kind,
			    unsigned int rules)
{
	s32 delta[PROVLINK_REF_KINDS] = {};

	delta[kind] = -1;
	return change(connection, delta, rules | PROVLINK_COUNT_MAY_END);
}

void provlink_references_drop_all(struct provlink_handle *handle)
{
	struct provlink_connection *connection;
	s32 delta[PROVLINK_REF_KINDS];
	unsigned int kind;

	while ((connection = provlink_tree_first(&handle->connections, typeof(*connection)))) {
		spin_lock(&handle->lock);
		for (kind = 0; kind < PROVLINK_REF_KINDS; kind++)
			delta[kind] = -connection->counts.held[kind];
		change_and_unlock(connection, delta, PROVLINK_COUNT_MAY_END);
		cond_resched();
	}
	spin_lock(&handle->lock);
	provlink_timer_cancel(&handle->linger_timer, &handle->kref);
	spin_unlock(&handle->lock);
}

/* It does not follow the clock: other threads can refill the list as fast as it empties. */
void provlink_linger_end_due(struct provlink_handle *handle, unsigned long now)
{
	static const s32 delta[PROVLINK_REF_KINDS] = { [PROVLINK_UNSTABLE] = -1 };
	struct provlink_connection *first;

	provlink_assert_locked();
	for (;;) {
		spin_lock(&handle->lock);
		first = list_first_entry_or_null(&handle->lingering, typeof(*first), linger_link);
		if (!first || time_before(now, first->linger_until))
			break;
		change_and_unlock(first, delta, PROVLINK_COUNT_MAY_END);
		cond_resched();
	}
	handle->linger_timer.set = false;
	if (first)
		provlink_timer_advance(&handle->linger_timer, &handle->kref, first->linger_until);
	spin_unlock(&handle->lock);
}

void provlink_linger_expired(struct work_struct *work)
{
	struct provlink_handle *handle;

	handle = container_of(work, struct provlink_handle, linger_timer.work.work);
	provlink_lock();
	provlink_linger_end_due(handle, jiffies);
	provlink_unlock();
	provlink_handle_put(handle);
}

/*
 * While the provider is published and its host unmarked, nothing else follows
 * from the change. Whoever then marks the host or changes the state reads the
 * counts under this same lock, and so sees the change whole, as having come first.
 */
static int ref_quickly(struct provlink_handle *handle, const struct provlink_ioc_ref *cmd,
		       unsigned int rules)
{
	struct provlink_connection *connection;
	struct provlink_provider *provider;

	lockdep_assert_held(&handle->lock);
	connection = provlink_connection_find(handle, cmd->connection);
	if (!connection || !handle->retain ||
	    provlink_connection_state(connection) != PROVLINK_STATE_PUBLISHED)
		return -EAGAIN;

	/* Look again: an exec may have been marked and settled in between. */
	provider = connection->provider;
	if (provlink_process_marked(provider->host) ||
	    provlink_provider_state(provider) != PROVLINK_STATE_PUBLISHED)
		return -EAGAIN;
	return provlink_connection_count(connection, cmd->delta, rules) ?: PROVLINK_STATE_PUBLISHED;
}

static int ref_slowly(struct provlink_handle *handle, const struct provlink_ioc_ref *cmd,
		      unsigned int rules)
{
	struct provlink_connection *connection = provlink_connection_find(handle, cmd->connection);
	enum provlink_state state;
	int err;

	if (!connection)
		return -ESTALE;
	err = change(connection, cmd->delta, rules);
	if (err)
		return err;
	state = provlink_connection_state(connection);
	if (rules & PROVLINK_COUNT_LINGER && !handle->retain)
		provlink_reference_drop(connection, PROVLINK_UNSTABLE, 0);
	return state;
}

int provlink_ioctl_ref(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_ref *cmd = ioctl->cmd;
	struct provlink_handle *handle = ioctl->handle;
	unsigned int rules = cmd->flags & PROVLINK_REF_LINGER ? PROVLINK_COUNT_LINGER : 0;
	int result;

	if (cmd->flags & ~PROVLINK_REF_LINGER || cmd->reserved)
		return -EINVAL;

	spin_lock(&handle->lock);
	result = ref_quickly(handle, cmd, rules);
	spin_unlock(&handle->lock);
	if (likely(result != -EAGAIN))
		return result;

	result = provlink_lock_handle(handle);
	if (result)
		return result;
	result = ref_slowly(handle, cmd, rules);
	provlink_unlock();
	return result;
}

int provlink_ioctl_release(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_release *cmd = ioctl->cmd;
	struct provlink_connection *connection;
	int err;

	if (cmd->kind >= PROVLINK_REF_KINDS)
		return -EINVAL;
	err = provlink_lock_handle(ioctl->handle);
	if (err)
		return err;
	connection = provlink_connection_find(ioctl->handle, cmd->connection);
	err = connection ? provlink_reference_drop(connection, cmd->kind, 0) : -ESTALE;
	provlink_unlock();
	return err;
}

void provlink_describe_provider(struct provlink_link_state *link,
				const struct provlink_provider *provider)
{
	const struct provlink_process *host = provider->host;

	provlink_assert_locked();
	*link = (struct provlink_link_state) {
		.provider = provider->node.id,
		.state = provider->state,
		.flags = provlink_provider_flags(provider),
	};
	if (!host)
		return;
	link->pid = pid_vnr(host->pid);
	link->epoch_index = provlink_epoch_index(host->id);
	link->epoch = provlink_epoch_read(host->id);
	/* A mark since the lock was taken has moved the counter, but not yet the state. */
	if (provlink_state_serves(provider->state) && provlink_process_marked(host))
		link->epoch--;
}

void provlink_describe_connection(struct provlink_link_state *link,
				  const struct provlink_connection *connection)
{
	provlink_describe_provider(link, connection->provider);
	link->connection = connection->node.id;
	link->state = provlink_connection_state(connection);
	spin_lock(&connection->handle->lock);
	memcpy(link->count, connection->counts.held, sizeof(link->count));
	spin_unlock(&connection->handle->lock);
}

int provlink_ioctl_ping(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_ping *cmd = ioctl->cmd;
	struct provlink_connection *connection;
	int err;

	if (cmd->reserved)
		return -EINVAL;
	err = provlink_lock_handle(ioctl->handle);
	if (err)
		return err;
	connection = provlink_connection_find(ioctl->handle, cmd->connection);
	if (connection)
		provlink_describe_connection(&cmd->link, connection);
	provlink_unlock();
	return connection ? provlink_respond(ioctl, cmd) : -ESTALE;
}

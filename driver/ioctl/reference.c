// SPDX-License-Identifier: GPL-2.0-only
/* Changing a connection's counts, and asking how it is. */

#include "base/epoch.h"
#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "ioctl/reference.h"
#include "lifecycle/reference.h"

/*
 * While the provider is published and its host's handle has not ended, nothing else
 * follows from the change. A later cascade reads the counts under this same lock, so
 * it sees the change whole, as having come first. Returns -EAGAIN in any other case.
 */
static int ref_without_topology_lock(struct provlink_handle *handle,
				     const struct provlink_ioc_ref *cmd, unsigned int rules)
{
	struct provlink_connection *connection;

	lockdep_assert_held(&handle->lock);
	connection = provlink_connection_find(handle, cmd->connection);
	if (!connection || !handle->retain ||
	    provlink_connection_state(connection) != PROVLINK_STATE_PUBLISHED ||
	    provlink_handle_has_ended(connection->provider->handle))
		return -EAGAIN;
	return provlink_connection_count(connection, cmd->delta, rules | PROVLINK_COUNT_UNLOCKED) ?:
	       PROVLINK_STATE_PUBLISHED;
}

static int ref_with_topology_lock(struct provlink_handle *handle,
				  const struct provlink_ioc_ref *cmd, unsigned int rules)
{
	struct provlink_connection *connection = provlink_lock_connection(handle, cmd->connection);
	int result;

	if (IS_ERR(connection))
		return PTR_ERR(connection);
	result = provlink_references_change(connection, cmd->delta, rules) ?:
		 provlink_connection_state(connection);
	if (result >= 0 && rules & PROVLINK_COUNT_LINGER && !handle->retain)
		provlink_reference_drop(connection, PROVLINK_UNSTABLE, 0);
	provlink_unlock();
	return result;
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
	result = ref_without_topology_lock(handle, cmd, rules);
	spin_unlock(&handle->lock);
	return likely(result != -EAGAIN) ? result : ref_with_topology_lock(handle, cmd, rules);
}

int provlink_ioctl_release(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_release *cmd = ioctl->cmd;
	struct provlink_connection *connection;
	int err;

	if (cmd->kind >= PROVLINK_REF_KINDS)
		return -EINVAL;
	connection = provlink_lock_connection(ioctl->handle, cmd->connection);
	if (IS_ERR(connection))
		return PTR_ERR(connection);
	err = provlink_reference_drop(connection, cmd->kind, 0);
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
	if (provlink_provider_is_dying(provider))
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

	if (cmd->reserved)
		return -EINVAL;
	connection = provlink_lock_connection(ioctl->handle, cmd->connection);
	if (IS_ERR(connection))
		return PTR_ERR(connection);
	provlink_describe_connection(&cmd->link, connection);
	provlink_unlock();
	return provlink_respond(ioctl, cmd);
}

// SPDX-License-Identifier: GPL-2.0-only
/* Ending a provider on purpose. */

#include <linux/slab.h>

#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"
#include "lifecycle/retire.h"
#include "lifecycle/trace.h"
#include "object/record.h"
#include "transport/call.h"

#define HOLDERS_MAX 65536U

struct holders {
	s32 *pids;
	unsigned int room;
	unsigned int count;
};

static void retire(struct provlink_provider *provider)
{
	provlink_provider_set_state(provider, PROVLINK_STATE_RETIRED);
	provlink_provider_unpublish(provider);
	provlink_record_provider(PROVLINK_RECORD_RETIRED, provider, NULL);
	trace_provlink_retire(provider, provider->host->pid);
	provlink_connections_tell_ending(provider);
	provlink_calls_wind_down(provider);
	provlink_launch_instance_ended(provider);
}

void provlink_drain_holder_left(struct provlink_provider *provider)
{
	provlink_assert_locked();
	if (!--provider->nr_holders)
		retire(provider);
}

void provlink_drain_call_off(struct provlink_provider *provider)
{
	list_del_init(&provider->drain_link);
	provlink_provider_set_state(provider, PROVLINK_STATE_PUBLISHED);
	provlink_provider_refresh(provider);
	if (provider->service->launch)
		provlink_launch_call_off(provider->service->launch, -EAGAIN, PROVLINK_FAILURE_NONE);
}

/* Leaves it draining, so that the count holds: changes now wait for the topology lock. */
static void count_holders(struct provlink_provider *provider, struct holders *holders)
{
	const struct provlink_connection *connection;

	provlink_provider_set_state(provider, PROVLINK_STATE_DRAINING);
	list_for_each_entry(connection, &provider->connections, link) {
		if (!provlink_connection_is_stable(connection))
			continue;
		if (holders->count < holders->room)
			holders->pids[holders->count] = pid_vnr(connection->handle->process->pid);
		holders->count++;
	}
	provider->nr_holders = holders->count;
}

static int retire_gently(struct provlink_provider *provider, struct provlink_handle *handle,
			 const struct provlink_ioc_retire *cmd, struct holders *holders)
{
	enum provlink_state before = provider->state;
	bool in_use;
	int after;

	count_holders(provider, holders);
	in_use = holders->count;
	if (cmd->mode == PROVLINK_RETIRE_IDLE)
		in_use = !list_empty(&provider->connections) ||
			 ktime_get() - provider->last_used < cmd->idle_ns;

	after = provlink_state_after_retire(before, cmd->mode, in_use);
	if (after < 0 || after == before) {
		provlink_provider_set_state(provider, before);
	} else if (after == PROVLINK_STATE_RETIRED) {
		retire(provider);
	} else if (after == PROVLINK_STATE_PUBLISHED) {
		provlink_drain_call_off(provider);
	} else {
		list_add(&provider->drain_link, &handle->drains);
		provlink_provider_refresh(provider);
	}
	return after;
}

static bool may_end(const struct provlink_process *host)
{
	return provlink_is_root() || provlink_process_is_killable(host);
}

/* The death is settled, and ends any launch, when the lock is dropped. */
static int stop_instance(struct provlink_provider *provider)
{
	if (provlink_process_is_init(provider->host))
		return -EACCES;
	provlink_process_kill(provider->host, PROVLINK_CAUSE_STOPPED);
	return PROVLINK_STATE_DEAD;
}

static int stop_launch(struct provlink_launch *launch)
{
	struct provlink_launcher *launcher = launch->provider->launcher;

	if (launcher && !(launcher->flags & PROVLINK_HOST_STARTED)) {
		if (!may_end(launcher->process))
			return -EACCES;
		provlink_process_kill(launcher->process, PROVLINK_CAUSE_STOPPED);
	}
	provlink_launch_call_off(launch, -EHOSTDOWN, PROVLINK_FAILURE_STOPPED);
	return PROVLINK_STATE_DEAD;
}

static int end_provider(struct provlink_provider *provider, struct provlink_handle *handle,
			const struct provlink_ioc_retire *cmd, struct holders *holders)
{
	if (cmd->mode == PROVLINK_RETIRE_FORCE && provlink_launch_of(provider))
		return stop_launch(provlink_launch_of(provider));
	if (!provlink_state_serves(provider->state))
		return provlink_state_error(provider->state);
	if (provider->host != handle->process && !may_end(provider->host))
		return -EACCES;
	if (cmd->mode == PROVLINK_RETIRE_FORCE)
		return stop_instance(provider);
	return retire_gently(provider, handle, cmd, holders);
}

static struct provlink_provider *find_by_name(const struct provlink_query *query, u64 id)
{
	struct provlink_provider *provider;
	struct provlink_target target;
	int err = provlink_lookup_own(&target, query);

	if (err)
		return ERR_PTR(err);
	provider = target.instance;
	if (!provider && target.service && target.service->launch)
		provider = target.service->launch->provider;
	if (id && (!provider || provider->node.id != id))
		return ERR_PTR(-ESTALE);
	return provider ?: ERR_PTR(-ENOTCONN);
}

static int report_holders(const struct provlink_ioctl *ioctl, const struct holders *holders)
{
	struct provlink_ioc_retire *cmd = ioctl->cmd;

	cmd->nr_holders = holders->count;
	if (copy_to_user(u64_to_user_ptr(cmd->holders), holders->pids,
			 min(holders->count, holders->room) * sizeof(*holders->pids)))
		return -EFAULT;
	return provlink_respond(ioctl, cmd) ?: -EBUSY;
}

int provlink_ioctl_retire(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_retire *cmd = ioctl->cmd;
	struct holders holders = { .room = min(cmd->max_holders, HOLDERS_MAX) };
	struct provlink_provider *provider;
	struct provlink_query query;
	int result;

	if (cmd->mode > PROVLINK_RETIRE_FORCE ||
	    (cmd->idle_ns && cmd->mode != PROVLINK_RETIRE_IDLE))
		return -EINVAL;
	result = cmd->name.length ? provlink_query_import(&query, &cmd->name) : 0;
	if (result)
		return result;
	holders.pids = kvmalloc_array(holders.room, sizeof(*holders.pids), GFP_KERNEL_ACCOUNT);
	if (!holders.pids)
		return -ENOMEM;

	result = provlink_lock_handle(ioctl->handle);
	if (!result) {
		if (cmd->name.length)
			provider = find_by_name(&query, cmd->provider);
		else
			provider = provlink_provider_hosted(ioctl->handle, cmd->provider) ?:
				   ERR_PTR(-ESTALE);
		result = PTR_ERR_OR_ZERO(provider) ?:
			 end_provider(provider, ioctl->handle, cmd, &holders);
		provlink_unlock();
	}
	if (result == -EBUSY)
		result = report_holders(ioctl, &holders);
	kvfree(holders.pids);
	return result;
}

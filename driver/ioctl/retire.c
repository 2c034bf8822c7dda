// SPDX-License-Identifier: GPL-2.0-only
/* Ending a provider on purpose: without harm, or by force. */

#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "lifecycle/death.h"
#include "lifecycle/launch.h"
#include "lifecycle/reaper.h"
#include "lifecycle/retire.h"
#include "object/kill.h"

static bool may_end(const struct provlink_process *host)
{
	return provlink_is_root() || provlink_process_may_be_signalled(host);
}

static int kill_host(struct provlink_process *host)
{
	if (provlink_process_is_init(host) || provlink_process_is_local_init(host))
		return -EACCES;
	provlink_process_kill(host, PROVLINK_CAUSE_STOPPED, true);
	return PROVLINK_STATE_DEAD;
}

static int stop_launch(struct provlink_launch *launch)
{
	struct provlink_managed_host *host = launch->provider->managed_host;

	if (host && !(host->flags & PROVLINK_HOST_STARTED) &&
	    (!may_end(host->process) || kill_host(host->process) < 0))
		return -EACCES;
	provlink_launch_cancel(launch, -EHOSTDOWN, PROVLINK_FAILURE_STOPPED);
	return PROVLINK_STATE_DEAD;
}

static int end_provider(struct provlink_provider *provider, struct provlink_handle *handle,
			const struct provlink_ioc_retire *cmd)
{
	int result;

	if (cmd->mode == PROVLINK_RETIRE_FORCE && provlink_launch_of(provider))
		return stop_launch(provlink_launch_of(provider));
	if (!provlink_state_serves(provider->state))
		return provlink_state_error(provider->state);
	if (provider->host != handle->process && !may_end(provider->host))
		return -EACCES;
	if (cmd->mode != PROVLINK_RETIRE_FORCE)
		return provlink_retire(provider, handle, cmd->mode, cmd->idle_ns);
	result = kill_host(provider->host);
	provlink_settle(provider);
	return result;
}

/* Returns the pid of the next stable client from *@next on, or -1 after the last. May sleep. */
static pid_t next_stable_client(const struct provlink_provider *provider, u64 *next)
{
	const struct provlink_connection *connection;
	pid_t pid = -1;

	provlink_lock();
	while (pid < 0 && (connection = provlink_connection_from(provider, *next))) {
		*next = connection->handle->node.id + 1;
		if (provlink_connection_is_stable(connection))
			pid = pid_vnr(connection->handle->process->pid);
		provlink_relock();
	}
	provlink_unlock();
	return pid;
}

static int report_holders(const struct provlink_ioctl *ioctl,
			  const struct provlink_provider *provider)
{
	struct provlink_ioc_retire *cmd = ioctl->cmd;
	s32 __user *pids = u64_to_user_ptr(cmd->holders);
	u64 next = 0;
	pid_t pid;

	for (cmd->nr_holders = 0; (pid = next_stable_client(provider, &next)) >= 0;
	     cmd->nr_holders++)
		if (cmd->nr_holders < cmd->max_holders && put_user(pid, &pids[cmd->nr_holders]))
			return -EFAULT;
	return provlink_respond(ioctl, cmd) ?: -EBUSY;
}

int provlink_ioctl_retire(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_retire *cmd = ioctl->cmd;
	struct provlink_provider *provider;
	struct provlink_target target;
	struct provlink_query query;
	int result;

	if (cmd->mode > PROVLINK_RETIRE_FORCE ||
	    (cmd->idle_ns && cmd->mode != PROVLINK_RETIRE_IDLE))
		return -EINVAL;
	result = cmd->name.length ? provlink_query_import(&query, &cmd->name) : 0;
	if (result)
		return result;

	/* The references of a client that has died must not stand in the way. */
	provlink_catch_up();
	result = provlink_lock_hosted_or_own(ioctl->handle, cmd->provider,
					     cmd->name.length ? &query : NULL, &target);
	if (result)
		return result;
	provider = target.instance;
	if (!provider && target.service && target.service->launch)
		provider = target.service->launch->provider;
	if (provider)
		provlink_provider_get(provider);

	if (cmd->provider && (!provider || provider->node.id != cmd->provider))
		result = -ESTALE;
	else
		result = provider ? end_provider(provider, ioctl->handle, cmd) : -ENOTCONN;
	provlink_unlock();

	if (result == -EBUSY)
		result = report_holders(ioctl, provider);
	provlink_provider_put(provider);
	return result;
}

// SPDX-License-Identifier: GPL-2.0-only
/* How the manager and its hosts answer a launch. */

#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "lifecycle/cycle.h"
#include "lifecycle/reaper.h"
#include "lifecycle/teardown.h"
#include "object/mark.h"

/* The objects for a process that is to be a new managed host. */
struct new_host {
	struct provlink_process *process;
	struct provlink_managed_host *host;
};

static bool is_my_child(struct pid *pid)
{
	struct task_struct *task;
	bool child;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	child = task && atomic_read(&task->signal->live) &&
		same_thread_group(rcu_dereference(task->real_parent), current);
	rcu_read_unlock();
	return child;
}

static int prepare_new_host(struct new_host *fresh, pid_t number)
{
	struct pid *pid = find_get_pid(number);

	fresh->process = provlink_process_alloc(pid, provlink_teardown_step);
	fresh->host = provlink_managed_host_alloc();
	put_pid(pid);
	return fresh->process && fresh->host ? 0 : -ENOMEM;
}

static struct provlink_managed_host *begin_new_host(struct new_host *fresh,
						    const struct provlink_launch *launch, u64 cookie)
{
	struct provlink_managed_host *host = fresh->host;
	struct provlink_process *process;

	if (!is_my_child(fresh->process->pid))
		return ERR_PTR(-EOWNERDEAD);
	/* Its work goes on the queues of the user that it is to run as. */
	provlink_user_put(fresh->process->user);
	fresh->process->user = provlink_user_get(launch->provider->service->user);
	process = provlink_process_track(fresh->process);
	if (process->managed_host)
		return ERR_PTR(-EEXIST);

	fresh->host = NULL;
	host->cookie = cookie;
	provlink_managed_host_begin(host, process, launch->provider->service);
	return host;
}

static struct provlink_managed_host *find_running(u64 id)
{
	struct provlink_managed_host *host = provlink_managed_host_find(id);

	if (!host || provlink_process_is_dead(host->process) ||
	    host->flags & PROVLINK_HOST_DISMISSED)
		return ERR_PTR(-EOWNERDEAD);
	return host;
}

static int assign(const struct provlink_ioc_assign *cmd, struct new_host *fresh)
{
	struct provlink_launch *launch = provlink_launch_find(cmd->launch);
	struct provlink_managed_host *host;

	if (!launch || launch->provider->managed_host || launch->provider->service->instance)
		return -ESTALE;
	host = cmd->pid ? begin_new_host(fresh, launch, cmd->cookie) : find_running(cmd->host);
	if (IS_ERR(host))
		return PTR_ERR(host);
	provlink_launch_assign(launch, host);
	provlink_launch_break_cycle(launch);
	return 0;
}

static int replace_cookie(const struct provlink_ioc_assign *cmd)
{
	struct provlink_managed_host *host = provlink_managed_host_find(cmd->host);

	if (!host)
		return -ESTALE;
	host->cookie = cmd->cookie;
	return 0;
}

int provlink_ioctl_assign(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_assign *cmd = ioctl->cmd;
	struct new_host fresh = {};
	int err;

	if (!provlink_is_root())
		return -EACCES;
	if (cmd->pid < 0 || !cmd->pid == !cmd->host)
		return -EINVAL;
	err = cmd->pid ? prepare_new_host(&fresh, cmd->pid) : 0;
	if (!err)
		err = provlink_lock_manager(ioctl->handle);
	if (!err) {
		err = cmd->launch || cmd->pid ? assign(cmd, &fresh) : replace_cookie(cmd);
		provlink_unlock();
	}
	provlink_process_put(fresh.process);
	kfree(fresh.host);
	return err;
}

static struct provlink_launch *find_launch_named(const struct provlink_query *query)
{
	struct provlink_target target;

	if (provlink_lookup(&target, query) || !target.service)
		return NULL;
	return target.service->launch;
}

static int fail_launch(struct provlink_launch *launch, const struct provlink_handle *handle,
		       struct provlink_failure *failure)
{
	struct provlink_caller caller = provlink_current_caller();
	const struct provlink_provider *provider;

	if (!launch)
		return -ESTALE;
	provider = launch->provider;
	if (handle == provlink_manager && caller.root)
		failure->reason = PROVLINK_FAILURE_SPAWN;
	else if (provider->managed_host && provider->managed_host == provlink_managed_host_of_caller(handle) &&
		 provlink_caller_owns(&caller, provider->service->acl.owner))
		failure->reason = PROVLINK_FAILURE_SETUP;
	else
		return -EACCES;
	provlink_launch_give_up(launch, failure);
	return 0;
}

int provlink_ioctl_fail(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_fail *cmd = ioctl->cmd;
	struct provlink_failure failure = { .code = cmd->error };
	struct provlink_launch *launch;
	struct provlink_query query;
	struct provlink_span detail;
	int err;

	if (!cmd->error || cmd->error > MAX_ERRNO || (cmd->launch && cmd->name.length))
		return -EINVAL;
	err = provlink_span_import(&detail, &cmd->detail, sizeof(failure.detail) - 1);
	if (err)
		return err;
	provlink_span_to_string(failure.detail, detail);
	provlink_span_free(detail);

	err = cmd->launch ? 0 : provlink_query_import(&query, &cmd->name);
	if (!err)
		err = provlink_lock_handle(ioctl->handle);
	if (err)
		return err;
	launch = cmd->launch ? provlink_launch_find(cmd->launch) : find_launch_named(&query);
	err = fail_launch(launch, ioctl->handle, &failure);
	provlink_unlock();
	return err;
}

/* It looks at one provider in each hold of the lock. One that is added meanwhile needs the host. */
static int dismiss(u64 id)
{
	struct provlink_managed_host *host = provlink_managed_host_find(id);
	unsigned long additions = host ? host->additions : 0;
	struct provlink_provider *provider;
	u64 next = 0;

	while (host && !provlink_managed_host_free_if_gone(host)) {
		provider = provlink_managed_provider_from(host, next);
		if (host->additions != additions ||
		    (provider && provlink_provider_needs_host(provider)))
			return -EBUSY;
		if (!provider) {
			host->flags |= PROVLINK_HOST_DISMISSED;
			return 0;
		}
		next = provider->listed.id + 1;
		provlink_relock();
		host = provlink_managed_host_find(id);
	}
	return -ESTALE;
}

int provlink_ioctl_dismiss(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_dismiss *cmd = ioctl->cmd;
	int err;

	if (cmd->reserved)
		return -EINVAL;
	provlink_catch_up();
	err = provlink_lock_manager(ioctl->handle);
	if (err)
		return err;
	err = dismiss(cmd->host);
	provlink_unlock();
	return err;
}

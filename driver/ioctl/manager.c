// SPDX-License-Identifier: GPL-2.0-only
/* How the manager and its hosts answer a launch. */

#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"

/* A process that is to be a new launcher. */
struct recruit {
	struct provlink_process *process;
	struct provlink_launcher *launcher;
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

static int prepare_recruit(struct recruit *recruit, pid_t number)
{
	struct pid *pid = find_get_pid(number);

	recruit->process = provlink_process_alloc(pid);
	recruit->launcher = provlink_launcher_alloc();
	put_pid(pid);
	return recruit->process && recruit->launcher ? 0 : -ENOMEM;
}

static struct provlink_launcher *enlist(struct recruit *recruit,
					const struct provlink_launch *launch, u64 cookie)
{
	struct provlink_launcher *launcher = recruit->launcher;
	struct provlink_process *process;

	if (!is_my_child(recruit->process->pid))
		return ERR_PTR(-EOWNERDEAD);
	process = provlink_process_register(recruit->process);
	if (process->launcher)
		return ERR_PTR(-EEXIST);

	recruit->launcher = NULL;
	launcher->cookie = cookie;
	provlink_launcher_begin(launcher, process, launch->provider->service);
	return launcher;
}

static struct provlink_launcher *find_running(u64 id)
{
	struct provlink_launcher *launcher = provlink_launcher_find(id);

	if (!launcher || READ_ONCE(launcher->process->dead) ||
	    launcher->flags & PROVLINK_HOST_DISMISSED)
		return ERR_PTR(-EOWNERDEAD);
	return launcher;
}

static int assign(const struct provlink_ioc_assign *cmd, struct recruit *recruit)
{
	struct provlink_launch *launch = provlink_launch_find(cmd->launch);
	struct provlink_launcher *launcher;

	if (!launch || launch->provider->launcher || launch->provider->service->instance)
		return -ESTALE;
	launcher = cmd->pid ? enlist(recruit, launch, cmd->cookie) : find_running(cmd->host);
	if (IS_ERR(launcher))
		return PTR_ERR(launcher);
	provlink_launch_assign(launch, launcher);
	return 0;
}

static int replace_cookie(const struct provlink_ioc_assign *cmd)
{
	struct provlink_launcher *launcher = provlink_launcher_find(cmd->host);

	if (!launcher)
		return -ESTALE;
	launcher->cookie = cmd->cookie;
	return 0;
}

int provlink_ioctl_assign(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_assign *cmd = ioctl->cmd;
	struct recruit recruit = {};
	int err;

	if (!provlink_is_root())
		return -EACCES;
	if (cmd->pid < 0 || !cmd->pid == !cmd->host)
		return -EINVAL;
	err = cmd->pid ? prepare_recruit(&recruit, cmd->pid) : 0;
	if (!err)
		err = provlink_lock_manager(ioctl->handle);
	if (!err) {
		err = cmd->launch || cmd->pid ? assign(cmd, &recruit) : replace_cookie(cmd);
		provlink_unlock();
	}
	provlink_process_put(recruit.process);
	kfree(recruit.launcher);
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
	else if (provider->launcher && provider->launcher == provlink_launcher_of_caller(handle) &&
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

int provlink_ioctl_dismiss(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_dismiss *cmd = ioctl->cmd;
	struct provlink_launcher *launcher;
	int err;

	if (cmd->reserved)
		return -EINVAL;
	err = provlink_lock_manager(ioctl->handle);
	if (err)
		return err;
	provlink_launchers_prune();
	launcher = provlink_launcher_find(cmd->host);
	if (!launcher)
		err = -ESTALE;
	else if (provlink_launcher_load(launcher))
		err = -EBUSY;
	else
		launcher->flags |= PROVLINK_HOST_DISMISSED;
	provlink_unlock();
	return err;
}

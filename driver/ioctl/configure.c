// SPDX-License-Identifier: GPL-2.0-only
/* What a handle can ask of the driver, and set for itself. */

#include "history/monitor.h"
#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"
#include "lifecycle/reaper.h"

#define KEPT_FLAGS (PROVLINK_HANDLE_UNTIL_EXIT | PROVLINK_HANDLE_BLOCKING)
#define ROOT_FLAGS (PROVLINK_HANDLE_PERSISTENT | PROVLINK_HANDLE_MANAGER)
#define ALL_FLAGS (KEPT_FLAGS | ROOT_FLAGS | PROVLINK_HANDLE_MONITOR | PROVLINK_HANDLE_INSTALLER)

int provlink_ioctl_version(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_version *cmd = ioctl->cmd;

	if (cmd->reserved)
		return -EINVAL;
	cmd->abi = PROVLINK_ABI_VERSION;
	cmd->features = provlink_features;
	provlink_lock();
	cmd->manager_pid = provlink_manager && !provlink_handle_has_ended(provlink_manager) ?
			   pid_vnr(provlink_manager->process->pid) : -1;
	provlink_unlock();
	return provlink_respond(ioctl, cmd);
}

/* Requests go to the first installer. One that exec has ended may still await its teardown. */
static void add_installer(struct provlink_handle *handle)
{
	struct list_head *installers = &handle->process->installers;
	const struct provlink_handle *first;

	first = list_first_entry_or_null(installers, struct provlink_handle, installer_link);
	if (first && provlink_handle_has_ended(first))
		list_add(&handle->installer_link, installers);
	else
		list_add_tail(&handle->installer_link, installers);
}

static int configure(struct provlink_handle *handle, const struct provlink_ioc_configure *cmd)
{
	struct provlink_managed_host *host = provlink_managed_host_of_caller(handle);

	if (cmd->set & PROVLINK_HANDLE_MANAGER && provlink_manager != handle) {
		if (provlink_manager)
			return -EEXIST;
		provlink_launches_set_manager(handle);
	}
	if (cmd->clear & PROVLINK_HANDLE_MANAGER && provlink_manager == handle)
		provlink_launches_set_manager(NULL);

	if (cmd->clear & PROVLINK_HANDLE_PERSISTENT && handle->process->persistent)
		provlink_process_end_sparing(handle->process, PROVLINK_SPARED_PERSISTENT);
	if ((cmd->set | cmd->clear) & PROVLINK_HANDLE_PERSISTENT)
		handle->process->persistent = cmd->set & PROVLINK_HANDLE_PERSISTENT;
	if (cmd->set & PROVLINK_HANDLE_MONITOR)
		provlink_monitor_start(handle);
	if (cmd->clear & PROVLINK_HANDLE_MONITOR)
		provlink_monitor_stop(handle);
	/* The program that runs now has made the handle its own. */
	if (cmd->clear & PROVLINK_HANDLE_UNTIL_EXIT) {
		handle->exec_id = current->self_exec_id;
		atomic64_set(&handle->survives_exec_until, provlink_new_id());
	}
	if (cmd->set & PROVLINK_HANDLE_UNTIL_EXIT)
		atomic64_set(&handle->survives_exec_until, S64_MAX);
	if (cmd->clear & PROVLINK_HANDLE_INSTALLER)
		list_del_init(&handle->installer_link);
	if (cmd->set & PROVLINK_HANDLE_INSTALLER && list_empty(&handle->installer_link))
		add_installer(handle);

	spin_lock(&handle->lock);
	WRITE_ONCE(handle->flags, (handle->flags | (cmd->set & KEPT_FLAGS)) & ~cmd->clear);
	if (cmd->set & PROVLINK_HANDLE_RETAIN)
		handle->retain = cmd->retain_ns ? provlink_ticks(cmd->retain_ns) : 0;
	spin_unlock(&handle->lock);

	if (cmd->set & PROVLINK_HANDLE_INSTALLER && host)
		provlink_launches_request_installs(host);
	return 0;
}

int provlink_ioctl_configure(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_configure *cmd = ioctl->cmd;
	int err;

	if (cmd->set & ~(ALL_FLAGS | PROVLINK_HANDLE_RETAIN) || cmd->clear & ~ALL_FLAGS ||
	    cmd->set & cmd->clear || cmd->reserved ||
	    (cmd->retain_ns && !(cmd->set & PROVLINK_HANDLE_RETAIN)))
		return -EINVAL;
	if (cmd->set & ROOT_FLAGS && !provlink_is_root())
		return -EACCES;

	/* These flags must not spare a process from an earlier death. */
	if (cmd->set & ROOT_FLAGS)
		provlink_catch_up();
	err = provlink_lock_handle(ioctl->handle);
	if (err)
		return err;
	err = configure(ioctl->handle, cmd);
	provlink_unlock();
	if ((cmd->set | cmd->clear) & PROVLINK_HANDLE_BLOCKING)
		provlink_handle_wake_all(ioctl->handle);
	return err;
}

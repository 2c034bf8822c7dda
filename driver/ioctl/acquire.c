// SPDX-License-Identifier: GPL-2.0-only
/* From a name to a reference, by way of a launch if need be. */

#include <linux/hrtimer.h>

#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "ioctl/reference.h"
#include "lifecycle/cycle.h"
#include "lifecycle/death.h"
#include "lifecycle/reference.h"
#include "lifecycle/tell.h"
#include "lifecycle/trace.h"

#define ACQUIRE_FLAGS (PROVLINK_ACQUIRE_NO_LAUNCH | PROVLINK_ACQUIRE_NO_WAIT | \
		       PROVLINK_ACQUIRE_HAS_CODE | PROVLINK_ACQUIRE_AT_PATH | \
		       PROVLINK_ACQUIRE_RESTART)

struct acquisition {
	struct provlink_handle *handle;
	struct provlink_ioc_acquire *cmd;
	struct provlink_query query;
	struct provlink_span path;
	struct provlink_target target;
	ktime_t deadline;		/* once there has been a wait */
	struct provlink_failure failure;

	/* These are allocated outside the lock, and are NULL once used. */
	struct provlink_connection *spare_connection;
	struct provlink_launch *spare_launch;
};

static u64 timeout_of(const struct acquisition *a)
{
	return a->cmd->timeout_ns ?: a->target.declaration->wait_timeout_ns;
}

static struct provlink_connection *add_reference(struct acquisition *a,
						 struct provlink_provider *provider)
{
	struct provlink_connection *connection = provlink_connection_to(a->handle, provider);
	int err;

	if (connection) {
		err = provlink_reference_add(connection, a->cmd->kind);
	} else if (provider->state == PROVLINK_STATE_DRAINING && a->cmd->kind == PROVLINK_STABLE) {
		err = -ESHUTDOWN;
	} else {
		connection = a->spare_connection;
		err = provlink_connection_begin(connection, a->handle, provider, a->cmd->kind);
		if (!err)
			a->spare_connection = NULL;
	}
	if (err)
		return ERR_PTR(err);
	trace_provlink_acquire(provider, connection);
	return connection;
}

static int use_locally(struct acquisition *a, struct provlink_provider *provider)
{
	provlink_describe_provider(&a->cmd->link, provider);
	a->cmd->link.locality = PROVLINK_LOCAL;
	return 0;
}

static int use_instance(struct acquisition *a)
{
	struct provlink_connection *connection = add_reference(a, a->target.instance);

	if (IS_ERR(connection))
		return PTR_ERR(connection);
	provlink_describe_connection(&a->cmd->link, connection);
	return 0;
}

static int use_own_code(struct acquisition *a, enum provlink_locality locality)
{
	a->cmd->link = (struct provlink_link_state) {
		.locality = locality,
		.state = locality == PROVLINK_LOCAL_COPY ? PROVLINK_STATE_PUBLISHED :
							   PROVLINK_STATE_LAUNCHING,
		.flags = a->target.declaration->flags,
		.pid = task_tgid_vnr(current),
	};
	return 0;
}

static struct provlink_launch *current_launch(const struct acquisition *a)
{
	return a->target.service ? a->target.service->launch : NULL;
}

static bool caller_has_code(const struct acquisition *a)
{
	const struct provlink_declaration *declaration = a->target.declaration;

	return a->cmd->flags & PROVLINK_ACQUIRE_HAS_CODE && declaration &&
	       !(declaration->flags & PROVLINK_PROVIDER_DISABLED) &&
	       uid_eq(current_euid(), a->target.owner);
}

static bool caller_is_its_host(const struct acquisition *a)
{
	const struct provlink_managed_host *host = provlink_managed_host_of_caller(a->handle);
	const struct provlink_launch *launch = current_launch(a);
	struct provlink_span label = a->target.declaration->label;

	if (!host || host->flags & PROVLINK_HOST_DISMISSED)
		return false;
	if (launch && launch->provider->managed_host)
		return launch->provider->managed_host == host;
	return label.length && !provlink_span_compare(label, host->declaration->label) &&
	       uid_eq(host->uid, a->target.owner);
}

/* Returns why the caller can neither start a launch nor join one, or 0. */
static int check_may_launch(struct acquisition *a)
{
	const struct provlink_target *target = &a->target;

	if (!target->declaration || a->cmd->flags & PROVLINK_ACQUIRE_NO_LAUNCH)
		return -ENOTCONN;
	if (target->declaration->flags & PROVLINK_PROVIDER_DISABLED)
		return -ENXIO;
	if (current_launch(a))
		return 0;
	if (target->service && provlink_service_lockout_ns(target->service)) {
		a->failure = target->service->failure;
		return -EHOSTDOWN;
	}
	if (uid_valid(target->scope) && !uid_eq(current_euid(), target->owner) &&
	    !provlink_is_root())
		return -EACCES;
	return provlink_manager ? 0 : -ESRCH;
}

/* A holder must not wait for a drain that is waiting for it. */
static bool waits_for_successor(struct acquisition *a)
{
	const struct provlink_connection *held = provlink_connection_to(a->handle,
									a->target.instance);

	return a->target.instance->state == PROVLINK_STATE_DRAINING &&
	       !(held && provlink_connection_is_stable(held)) && !check_may_launch(a);
}

/* This drops the lock while it sleeps. */
static int sleep_for_outcome(struct acquisition *a)
{
	struct provlink_handle *handle = a->handle;
	/* This is read before the caller's word, which is set before a cancel raises this. */
	int seen = atomic_read_acquire(&handle->outcomes);
	int err;

	provlink_unlock();
	err = provlink_check_cancel(a->cmd->cancel) ?:
	      provlink_wait_until(handle->outcome_wait, atomic_read(&handle->outcomes) != seen,
				  a->deadline);
	provlink_lock();
	if (err == -ETIME)
		return -ETIMEDOUT;
	return err == -ERESTARTSYS ? -ERESTARTNOHAND : err;
}

/* @err is how the sleep ended. Unless this succeeds remotely, the reference is dropped. */
static int finish_wait_for_launch(struct acquisition *a, struct provlink_connection *connection, int err)
{
	struct provlink_provider *provider = connection->provider;

	provlink_tell_connection(connection);
	if (connection->timed_out) {
		err = err ?: -EAGAIN;
	} else if (provider->error) {
		err = provider->error;
		a->failure = provider->failure;
	} else if (provider->host == a->handle->process) {
		err = use_locally(a, provider);
	} else if (provider->host) {
		provlink_describe_connection(&a->cmd->link, connection);
		return 0;
	}
	provlink_reference_drop(connection, a->cmd->kind, 0);
	return err;
}

static int await_launch(struct acquisition *a, struct provlink_connection *connection)
{
	struct provlink_managed_host *host = provlink_managed_host_of_caller(a->handle);
	struct provlink_wait wait = { .provider = provlink_provider_get(connection->provider) };
	u64 id = connection->node.id;
	int err = 0;

	if (!a->deadline)
		a->deadline = provlink_deadline(timeout_of(a));
	INIT_LIST_HEAD(&wait.link);
	if (host) {
		list_add(&wait.link, &host->waits);
		provlink_launch_break_cycle(provlink_launch_of(wait.provider));
	}

	for (;;) {
		provlink_settle(wait.provider);
		connection = provlink_connection_find(a->handle, id);
		if (err || !connection || provlink_handle_has_ended(a->handle) ||
		    provlink_connection_state(connection) != PROVLINK_STATE_LAUNCHING)
			break;
		err = sleep_for_outcome(a);
	}
	list_del(&wait.link);

	if (provlink_handle_has_ended(a->handle))
		err = -EBADF;
	else
		err = connection ? finish_wait_for_launch(a, connection, err) : -ESTALE;
	provlink_provider_put(wait.provider);
	return err;
}

static int join_launch(struct acquisition *a)
{
	struct provlink_launch *launch = current_launch(a);
	struct provlink_connection *connection;

	if (!launch) {
		launch = a->spare_launch;
		if (!launch || !uid_eq(launch->spare_service->acl.owner, a->target.owner))
			return -ENOBUFS;
		a->spare_launch = NULL;
		provlink_launch_begin(launch, &a->target);
	}

	connection = add_reference(a, launch->provider);
	if (IS_ERR(connection)) {
		provlink_launch_cancel_if_unwanted(launch);
		return PTR_ERR(connection);
	}
	if (!(a->cmd->flags & PROVLINK_ACQUIRE_NO_WAIT))
		return await_launch(a, connection);

	provlink_launch_limit_wait(connection, timeout_of(a));
	provlink_describe_connection(&a->cmd->link, connection);
	return 0;
}

/* Returns -EAGAIN to ask for another attempt, and -ENOBUFS for one with a spare launch. */
static int try_to_acquire(struct acquisition *a)
{
	struct provlink_provider *instance = a->target.instance;
	int err;

	if (instance && instance->host == a->handle->process)
		return use_locally(a, instance);
	if (caller_has_code(a) && a->target.declaration->flags & PROVLINK_PROVIDER_MULTIPROCESS)
		return use_own_code(a, PROVLINK_LOCAL_COPY);
	if (instance)
		return waits_for_successor(a) ? join_launch(a) : use_instance(a);

	err = check_may_launch(a);
	if ((!err || err == -ESRCH) && caller_has_code(a) && caller_is_its_host(a))
		return use_own_code(a, PROVLINK_LOCAL_INSTALL);
	return err ?: join_launch(a);
}

static int acquire(struct acquisition *a)
{
	bool at_path = a->cmd->flags & PROVLINK_ACQUIRE_AT_PATH;
	int err;

	do {
		a->spare_connection = a->spare_connection ?: provlink_connection_alloc();
		if (!a->spare_connection)
			return -ENOMEM;
		err = provlink_lock_target_for(a->handle, &a->query, &a->target,
					       at_path ? &a->path : NULL, a->cmd->access);
		if (err)
			return err;
		err = try_to_acquire(a);
		provlink_unlock();

		if (err == -ENOBUFS) {
			provlink_launch_put(a->spare_launch);
			a->spare_launch = provlink_launch_alloc(a->target.owner);
			if (!a->spare_launch)
				return -ENOMEM;
		}
	} while (err == -EAGAIN || err == -ENOBUFS);
	return err;
}

/* The caller cannot be told of its reference, so it must not keep it. */
static void undo_acquire(struct acquisition *a)
{
	struct provlink_connection *connection;

	connection = provlink_lock_connection(a->handle, a->cmd->link.connection);
	if (IS_ERR(connection))
		return;
	provlink_reference_drop(connection, a->cmd->kind, PROVLINK_COUNT_UNDO);
	provlink_unlock();
}

static int respond(const struct provlink_ioctl *ioctl, struct acquisition *a, int err)
{
	struct provlink_ioc_acquire *cmd = a->cmd;

	if (!err) {
		err = provlink_respond(ioctl, cmd);
		if (err)
			undo_acquire(a);
	} else if (err == -ERESTARTNOHAND) {
		cmd->timeout_ns = provlink_time_left(a->deadline);
		if (cmd->flags & PROVLINK_ACQUIRE_RESTART)
			err = -ERESTARTSYS;
		err = provlink_respond(ioctl, cmd) ?: err;
	} else if ((err == -EHOSTDOWN || err == -EDEADLK) && cmd->failure) {
		if (copy_to_user(u64_to_user_ptr(cmd->failure), &a->failure, sizeof(a->failure)))
			err = -EFAULT;
	}
	return err;
}

int provlink_ioctl_acquire(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_acquire *cmd = ioctl->cmd;
	struct acquisition a = { ioctl->handle, cmd };
	int err;

	if (cmd->flags & ~ACQUIRE_FLAGS || cmd->kind >= PROVLINK_REF_KINDS ||
	    cmd->access & ~PROVLINK_ACCESS_ALL ||
	    (!(cmd->flags & PROVLINK_ACQUIRE_AT_PATH) && !provlink_text_is_empty(&cmd->path)))
		return -EINVAL;
	err = provlink_check_cancel(cmd->cancel) ?: provlink_query_import(&a.query, &cmd->name) ?:
	      provlink_path_import(&a.path, &cmd->path);
	if (err)
		return err;

	err = respond(ioctl, &a, acquire(&a));
	provlink_launch_put(a.spare_launch);
	provlink_connection_free(a.spare_connection);
	provlink_span_free(a.path);
	return err;
}

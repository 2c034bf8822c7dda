// SPDX-License-Identifier: GPL-2.0-only
/* The host's end of a call: receive, ask about the caller, and reply. */

#include <linux/slab.h>

#include "ioctl/fetch.h"
#include "ioctl/ioctl.h"
#include "object/connection.h"
#include "transport/call.h"

#define SERVE_FLAGS (PROVLINK_SERVE_RECEIVE | PROVLINK_SERVE_NO_WAIT | PROVLINK_SERVE_HOLD_FDS | \
		     PROVLINK_SERVE_SEAL)

static int fill_reply(struct provlink_call *call, const struct provlink_payload *payload, bool seal)
{
	struct provlink_handle *host = call->provider->handle;
	int err;

	if (provlink_call_answered(call))
		return -ECANCELED;
	if ((payload->nr_fds || seal) && !call->takes_files)
		return -EMFILE;
	err = provlink_parcel_fill(&call->reply, payload, seal, host, call->client);
	if (likely(!err))
		return 0;
	provlink_parcel_empty(&call->reply, call->client->user);
	return err == -EFAULT || err == -EBADF ? -EIO : err;
}

static int send_reply(struct provlink_handle *host, struct provlink_ioc_serve *cmd)
{
	bool seal = cmd->flags & PROVLINK_SERVE_SEAL;
	struct provlink_call *call;

	if (provlink_payload_too_large(&cmd->reply, seal))
		return -EMSGSIZE;
	call = provlink_call_get_served(host, cmd->reply_to, true);
	if (!call)
		return -ESTALE;
	cmd->reply_error = -provlink_call_finish(call, fill_reply(call, &cmd->reply, seal));
	provlink_call_put(call);
	return 0;
}

static bool must_wait(const struct provlink_handle *host)
{
	return list_empty(&host->port.queue) && list_empty(&host->events[PROVLINK_QUEUE_HOST]) &&
	       provlink_handle_blocks(host) && !READ_ONCE(host->in_teardown) &&
	       !signal_pending(current);
}

/* Joins the queue at its head, so that one thread of a pool takes call after call. */
static void prepare_to_wait_first(wait_queue_head_t *queue, wait_queue_entry_t *wait)
{
	spin_lock_irq(&queue->lock);
	__add_wait_queue_exclusive(queue, wait);
	set_current_state(TASK_INTERRUPTIBLE);
	spin_unlock_irq(&queue->lock);
}

/* Drops the lock while it waits. */
static void await_work(struct provlink_handle *host)
	__must_hold(&host->lock)
{
	struct provlink_port *port = &host->port;
	u64 start = port->spinning ? 0 : provlink_spin_begin(port->caller_cpu);
	DEFINE_WAIT(wait);

	if (start) {
		port->spinning = true;
		spin_unlock(&host->lock);
		while (must_wait(host) && provlink_spin_continue(&port->spin, start))
			;
		spin_lock(&host->lock);
		port->spinning = false;
	}

	for (;;) {
		port->stalled = false;
		if (!must_wait(host))
			break;
		/* Waking many threads holds the queue's lock long, so the two do not nest. */
		spin_unlock(&host->lock);
		prepare_to_wait_first(&port->sleepers, &wait);
		if (must_wait(host))
			schedule();
		finish_wait(&port->sleepers, &wait);
		spin_lock(&host->lock);
	}
	if (start)
		provlink_spin_end(&port->spin, start);
}

static void describe_call(const struct provlink_call *call, struct provlink_ioc_serve *cmd)
{
	const struct cred *cred = call->caller.cred;

	cmd->call = call->node.id;
	cmd->provider = call->provider->node.id;
	cmd->connection = call->connection;
	provlink_parcel_describe(&call->request, &cmd->request);
	cmd->pid = pid_vnr(call->client->process->pid);
	cmd->uid = from_kuid_munged(current_user_ns(), cred->euid);
	cmd->gid = from_kgid_munged(current_user_ns(), cred->egid);
	cmd->access = call->rights.everywhere;
	cmd->some_access = call->rights.somewhere;
}

/*
 * A sealed reply that was not delivered fills the client's cgroup until this thread
 * returns to userspace, where the last fput() takes effect.
 */
static bool may_wait(const struct provlink_ioc_serve *cmd)
{
	return !(cmd->flags & PROVLINK_SERVE_NO_WAIT) &&
	       likely(!cmd->reply_error || !(cmd->flags & PROVLINK_SERVE_SEAL));
}

static void take_call(struct provlink_handle *host, struct provlink_ioc_serve *cmd)
{
	struct provlink_port *port = &host->port;
	struct provlink_call *call;

	if (may_wait(cmd) && must_wait(host))
		await_work(host);
	port->stalled = false;
	call = list_first_entry_or_null(&port->queue, struct provlink_call, queue_link);
	if (!call)
		return;

	list_del(&call->queue_link);
	call->stage = PROVLINK_CALL_SERVING;
	provlink_tree_add(&port->serving, &call->serving);
	WRITE_ONCE(port->cpu, smp_processor_id());
	port->caller_cpu = call->cpu;
	describe_call(call, cmd);
}

static void receive(struct provlink_handle *host, struct provlink_ioc_serve *cmd)
{
	cmd->call = 0;
	spin_lock(&host->lock);
	if (cmd->flags & PROVLINK_SERVE_RECEIVE)
		take_call(host, cmd);
	cmd->pending = 0;
	if (!list_empty(&host->events[PROVLINK_QUEUE_HOST]))
		cmd->pending |= PROVLINK_PENDING_EVENTS;
	if (!list_empty(&host->port.queue))
		cmd->pending |= PROVLINK_PENDING_CALLS;
	spin_unlock(&host->lock);
}

/* Fails the call that the host took, but could not be given because of @err. */
static void fail_delivery(struct provlink_handle *host, struct provlink_ioc_serve *cmd, int err)
{
	struct provlink_call *call = provlink_call_get_served(host, cmd->call, true);

	cmd->request.nr_fds = 0;
	if (!call)
		return;
	provlink_call_finish(call, err == -EMFILE ? -EMFILE : -EIO);
	provlink_call_put(call);
}

static int install_request_fds(struct provlink_handle *host, const struct provlink_ioc_serve *cmd)
{
	const struct provlink_ioc_fetch_fds all = {
		.call = cmd->call,
		.fds = cmd->request.fds,
		.count = cmd->request.nr_fds,
	};

	return all.fds ? provlink_fetch_request_fds(host, &all) : -EMFILE;
}

/* Handles PROVLINK_IOC_SERVE. */
int provlink_ioctl_serve(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_serve *cmd = ioctl->cmd;
	struct provlink_handle *host = ioctl->handle;
	int err;

	if (cmd->flags & ~SERVE_FLAGS || cmd->reserved)
		return -EINVAL;
	cmd->reply_error = 0;
	if (cmd->reply_to) {
		err = send_reply(host, cmd);
		if (err)
			return err;
	}

	for (;;) {
		receive(host, cmd);
		if (!cmd->call)
			return READ_ONCE(host->in_teardown) ? -EBADF : provlink_respond(ioctl, cmd);
		err = provlink_respond(ioctl, cmd);
		if (unlikely(err)) {
			fail_delivery(host, cmd, err);
			return err;
		}
		if (likely(!cmd->request.nr_fds) || cmd->flags & PROVLINK_SERVE_HOLD_FDS)
			return 0;

		/* Descriptors are installed last, because that cannot be undone. */
		err = install_request_fds(host, cmd);
		if (!err)
			return 0;
		fail_delivery(host, cmd, err);
	}
}

static int inquire_access(const struct provlink_call *call, const struct provlink_ioc_inquire *cmd)
{
	struct provlink_span path;
	int result = provlink_path_import(&path, &cmd->path);

	if (result)
		return result;
	result = provlink_acl_access(&call->provider->service->acl, &call->caller, path,
				     cmd->inquiry == PROVLINK_INQUIRE_ACCESS_BELOW);
	provlink_span_free(path);
	return result;
}

static int watch_caller(const struct provlink_call *call)
{
	struct provlink_watch *watch = kzalloc(sizeof(*watch), GFP_KERNEL_ACCOUNT);
	struct provlink_connection *connection;
	int err;

	if (!watch)
		return -ENOMEM;
	err = provlink_lock_handle(call->provider->handle);
	if (!err) {
		connection = provlink_connection_find(call->client, call->connection);
		if (!connection) {
			err = -ECANCELED;
		} else if (!connection->watched) {
			err = provlink_watch_begin(watch, connection);
			if (!err)
				watch = NULL;
		}
		provlink_unlock();
	}
	kfree(watch);
	return err;
}

static int inquire_wanted(const struct provlink_call *call)
{
	return provlink_call_answered(call) || provlink_handle_has_ended(call->client) ?
	       -ECANCELED : 0;
}

/* Handles PROVLINK_IOC_INQUIRE. */
int provlink_ioctl_inquire(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_inquire *cmd = ioctl->cmd;
	bool has_path = cmd->inquiry == PROVLINK_INQUIRE_ACCESS ||
			cmd->inquiry == PROVLINK_INQUIRE_ACCESS_BELOW;
	struct provlink_call *call;
	int result;

	if (cmd->inquiry > PROVLINK_INQUIRE_ACCESS_BELOW ||
	    (!has_path && !provlink_text_is_empty(&cmd->path)))
		return -EINVAL;
	call = provlink_call_get_served(ioctl->handle, cmd->call, false);
	if (!call)
		return -ESTALE;

	if (has_path)
		result = inquire_access(call, cmd);
	else if (cmd->inquiry == PROVLINK_INQUIRE_WATCH)
		result = watch_caller(call);
	else
		result = inquire_wanted(call);
	provlink_call_put(call);
	return result;
}

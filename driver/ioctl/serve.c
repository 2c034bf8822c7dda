// SPDX-License-Identifier: GPL-2.0-only
/* The host's end of a call: receive, ask about the caller, and reply. */

#include <linux/slab.h>

#include "ioctl/call.h"
#include "ioctl/ioctl.h"
#include "object/connection.h"
#include "transport/call.h"

/* Returns a reference, or NULL if the call is not this host's to work on. */
static struct provlink_call *get_served(struct provlink_handle *host, u64 id,
					enum provlink_call_stage next)
{
	struct provlink_call *call;

	spin_lock(&host->lock);
	call = provlink_call_served(host, id);
	if (call && call->stage == PROVLINK_CALL_SERVING) {
		call->stage = next;
		refcount_inc(&call->refs);
	} else {
		call = NULL;
	}
	spin_unlock(&host->lock);
	return call;
}

static int fill_reply(struct provlink_call *call, const struct provlink_payload *payload)
{
	int err;

	if (provlink_call_answered(call))
		return -ECANCELED;
	if (payload->nr_fds && !call->takes_files)
		return -EMFILE;
	err = provlink_parcel_fill(&call->reply, payload, call->client);
	if (likely(!err))
		return 0;
	provlink_parcel_empty(&call->reply, call->client->user);
	return err == -EFAULT || err == -EBADF ? -EIO : err;
}

static int reply(struct provlink_handle *host, struct provlink_ioc_serve *cmd)
{
	struct provlink_call *call;

	if (provlink_payload_too_large(&cmd->reply))
		return -EMSGSIZE;
	call = get_served(host, cmd->reply_to, PROVLINK_CALL_REPLYING);
	if (!call)
		return -ESTALE;
	cmd->reply_error = -provlink_call_finish(call, fill_reply(call, &cmd->reply));
	provlink_call_put(call);
	return 0;
}

static bool must_wait(const struct provlink_handle *host)
{
	return list_empty(&host->port.queue) && list_empty(&host->events[PROVLINK_QUEUE_HOST]) &&
	       provlink_handle_blocks(host) && !READ_ONCE(host->ended) && !signal_pending(current);
}

/* At the head of the queue, so that one thread of a pool takes call after call. */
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
		prepare_to_wait_first(&port->sleepers, &wait);
		spin_unlock(&host->lock);
		schedule();
		finish_wait(&port->sleepers, &wait);
		spin_lock(&host->lock);
	}
	if (start)
		provlink_spin_end(&port->spin, start);
}

static void describe(const struct provlink_call *call, struct provlink_ioc_serve *cmd)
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

/* The descriptors of a call that has been taken, on their way to the host. */
struct delivery {
	struct provlink_parcel parcel;
	struct provlink_user *payer;
};

static void take(struct provlink_handle *host, struct provlink_ioc_serve *cmd,
		 struct delivery *delivery)
{
	struct provlink_port *port = &host->port;
	struct provlink_call *call;

	if (!(cmd->flags & PROVLINK_SERVE_NO_WAIT) && must_wait(host))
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
	describe(call, cmd);
	swap(delivery->parcel.files, call->request.files);
	delivery->payer = call->client->user;
}

static void receive(struct provlink_handle *host, struct provlink_ioc_serve *cmd,
		    struct delivery *delivery)
{
	spin_lock(&host->lock);
	if (cmd->flags & PROVLINK_SERVE_RECEIVE)
		take(host, cmd, delivery);
	cmd->pending = 0;
	if (!list_empty(&host->events[PROVLINK_QUEUE_HOST]))
		cmd->pending |= PROVLINK_PENDING_EVENTS;
	if (!list_empty(&host->port.queue))
		cmd->pending |= PROVLINK_PENDING_CALLS;
	spin_unlock(&host->lock);
}

/* The host could not be given the call that it took. */
static void refuse(struct provlink_handle *host, struct provlink_ioc_serve *cmd,
		   struct delivery *delivery, int err)
{
	struct provlink_call *call = get_served(host, cmd->call, PROVLINK_CALL_REPLYING);

	provlink_files_take_back(delivery->parcel.files);
	provlink_parcel_empty(&delivery->parcel, delivery->payer);
	cmd->call = 0;
	if (!call)
		return;
	provlink_call_finish(call, err == -EMFILE ? -EMFILE : -EIO);
	provlink_call_put(call);
}

int provlink_ioctl_serve(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_serve *cmd = ioctl->cmd;
	struct provlink_handle *host = ioctl->handle;
	struct delivery delivery = {};
	int err;

	if (cmd->flags & ~(PROVLINK_SERVE_RECEIVE | PROVLINK_SERVE_NO_WAIT) || cmd->reserved)
		return -EINVAL;
	cmd->reply_error = 0;
	cmd->call = 0;
	if (cmd->reply_to) {
		err = reply(host, cmd);
		if (err)
			return err;
	}

	for (;;) {
		receive(host, cmd, &delivery);
		if (likely(!delivery.parcel.files))
			break;
		err = provlink_files_install(delivery.parcel.files, &cmd->request);
		if (!err)
			break;
		refuse(host, cmd, &delivery, err);
	}
	if (unlikely(!cmd->call && READ_ONCE(host->ended)))
		return -EBADF;

	err = provlink_respond(ioctl, cmd);
	if (unlikely(err && cmd->call))
		refuse(host, cmd, &delivery, err);
	if (unlikely(delivery.parcel.files))
		provlink_parcel_empty(&delivery.parcel, delivery.payer);
	return err;
}

static int fetch_request(struct provlink_handle *host, const struct provlink_ioc_fetch *cmd)
{
	struct provlink_call *call = get_served(host, cmd->call, PROVLINK_CALL_SERVING);
	struct provlink_parcel bytes = {};
	int err;

	if (!call)
		return -ESTALE;

	/* Borrow the bytes, so that nothing frees them under the copy. */
	spin_lock(&host->lock);
	err = call->answered ? -ECANCELED : 0;
	if (!err) {
		bytes.length = call->request.length;
		swap(bytes.spill, call->request.spill);
	}
	spin_unlock(&host->lock);

	if (!err)
		err = bytes.spill ? provlink_parcel_fetch(&bytes, &cmd->to) : -ESTALE;
	if (err && bytes.spill) {
		spin_lock(&host->lock);
		if (!call->answered)
			swap(bytes.spill, call->request.spill);
		spin_unlock(&host->lock);
	}
	provlink_parcel_empty(&bytes, call->client->user);
	provlink_call_put(call);
	return err;
}

int provlink_ioctl_fetch(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_fetch *cmd = ioctl->cmd;

	if (cmd->flags & ~PROVLINK_FETCH_REPLY || cmd->to.reserved)
		return -EINVAL;
	if (cmd->flags & PROVLINK_FETCH_REPLY)
		return provlink_fetch_reply(ioctl->handle, cmd);
	return fetch_request(ioctl->handle, cmd);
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
		} else if (!connection->watch) {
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
	if (provlink_process_marked(call->client->process))
		provlink_settle();
	return provlink_call_answered(call) ? -ECANCELED : 0;
}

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
	call = get_served(ioctl->handle, cmd->call, PROVLINK_CALL_SERVING);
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

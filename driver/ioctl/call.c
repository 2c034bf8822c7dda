// SPDX-License-Identifier: GPL-2.0-only
/* The client's end of a call: send, wait, and collect the reply. */

#include <linux/hrtimer.h>
#include <linux/moduleparam.h>

#include "history/record.h"
#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "lifecycle/death.h"
#include "transport/call.h"

static unsigned int slow_call_ms __read_mostly = 500;
module_param(slow_call_ms, uint, 0644);
MODULE_PARM_DESC(slow_call_ms, "Calls slower than this many milliseconds are recorded");

static int bind_call_to_connection(struct provlink_call *call, const struct provlink_ioc_call *cmd)
{
	struct provlink_handle *client = call->client;
	struct provlink_connection *connection;
	struct provlink_buffer *buffer;
	int err;

	lockdep_assert_held(&client->lock);
	if (client->in_teardown)
		return -EBADF;
	connection = provlink_connection_find(client, cmd->connection);
	if (!connection)
		return -ESTALE;
	err = provlink_state_error(provlink_connection_state(connection));
	if (err)
		return err;
	call->provider = provlink_provider_get(connection->provider);

	if (cmd->buffer) {
		buffer = provlink_buffer_take_for_reply(client, cmd->buffer);
		if (IS_ERR(buffer))
			return PTR_ERR(buffer);
		call->reply.buffer = buffer;
	}
	call->claimed = true;
	provlink_tree_add(&client->calls, &call->node);
	return 0;
}

/* Opens the client's end, where a cancel can find it. Returns the call, claimed. */
static struct provlink_call *open_call(struct provlink_handle *client,
				       const struct provlink_ioc_call *cmd)
{
	struct provlink_call *call;
	int err;

	if (provlink_payload_too_large(&cmd->request, cmd->flags & PROVLINK_CALL_SEAL))
		return ERR_PTR(-EMSGSIZE);
	call = provlink_call_alloc(client);
	if (!call)
		return ERR_PTR(-ENOMEM);
	call->connection = cmd->connection;
	call->cancel_address = cmd->cancel;
	call->takes_files = cmd->reply.fds || cmd->flags & PROVLINK_CALL_HOLD_FDS;
	if (cmd->timeout_ns)
		call->deadline = provlink_deadline(cmd->timeout_ns);

	err = provlink_charge(client->user, PROVLINK_CALLS, 1);
	if (!err) {
		spin_lock(&client->lock);
		err = bind_call_to_connection(call, cmd);
		spin_unlock(&client->lock);
		if (!err)
			return call;
		provlink_uncharge(client->user, PROVLINK_CALLS, 1);
	}
	provlink_call_put(call);
	return ERR_PTR(err);
}

static int check_call_access(struct provlink_call *call)
{
	struct provlink_acl *acl = &call->provider->service->acl;

	/* The owner needs no privilege, so the common case skips that check. */
	call->caller.root = !uid_eq(call->caller.cred->euid, acl->owner) && provlink_is_root();
	call->rights = provlink_acl_rights(acl, &call->caller);
	if (!call->rights.somewhere)
		return -EACCES;
	return call->provider->own_flags & PROVLINK_PROVIDER_CALLS ? 0 : -EOPNOTSUPP;
}

static int send_request(struct provlink_call *call, const struct provlink_ioc_call *cmd)
{
	bool seal = cmd->flags & PROVLINK_CALL_SEAL;
	int err = check_call_access(call) ?: provlink_check_cancel(cmd->cancel);

	if (err)
		return err;
	if (cmd->request.length && !seal)
		call->request.buffer = provlink_buffer_take_for_request(call->provider->handle,
									cmd->request.length);
	err = provlink_parcel_fill(&call->request, &cmd->request, seal, call->client, call->client);
	return err ?: provlink_call_queue(call);
}

/* Returns 0 once the call is answered, or -ERESTARTSYS. */
static int await_answer(struct provlink_call *call)
{
	u64 start = provlink_spin_begin(READ_ONCE(call->provider->handle->port.cpu));
	struct provlink_spin *spin = &call->client->spin;
	int err;

	while (start && !provlink_call_answered(call) && provlink_spin_continue(spin, start))
		;
	if (likely(!call->deadline))
		err = wait_event_interruptible(call->wait, provlink_call_answered(call));
	else
		err = provlink_wait_until(call->wait, provlink_call_answered(call), call->deadline);
	if (start)
		provlink_spin_end(spin, start);

	if (err != -ETIME)
		return err;
	provlink_call_abandon(call, -ETIMEDOUT);
	return 0;
}

static void record_if_slow(struct provlink_call *call)
{
	unsigned long ticks = jiffies - call->started;

	if (likely(!ticks || jiffies_to_msecs(ticks) <= READ_ONCE(slow_call_ms)))
		return;
	provlink_lock();
	provlink_record_client(PROVLINK_RECORD_SLOW_CALL, call->provider, call->client,
			       jiffies64_to_nsecs(ticks), 0);
	provlink_unlock();
}

/* A doomed client must have its signal, and any other its event, before a call fails. */
static void settle_connection(const struct provlink_handle *client, u64 id)
{
	if (!IS_ERR(provlink_lock_connection(client, id)))
		provlink_unlock();
}

static int error_for_caller(const struct provlink_call *call, int err)
{
	if (!provlink_handle_has_ended(call->provider->handle))
		return err;
	/* Another thread may have released the connection. */
	provlink_lock();
	provlink_settle(call->provider);
	provlink_unlock();
	settle_connection(call->client, call->connection);
	return err == -EIO && provlink_provider_state(call->provider) == PROVLINK_STATE_DEAD ?
	       -EOWNERDEAD : err;
}

static int install_reply_fds(struct provlink_parcel *reply, const struct provlink_payload *payload)
{
	const struct provlink_ioc_fetch_fds all = { .fds = payload->fds, .count = payload->nr_fds };
	int err = payload->fds ? provlink_files_install(&reply->files, &all) : -EMFILE;

	provlink_parcel_drop_files(reply);
	return err;
}

/* Descriptors are installed last, because that cannot be undone. */
static int deliver_reply(const struct provlink_ioctl *ioctl, struct provlink_call *call)
{
	struct provlink_ioc_call *cmd = ioctl->cmd;
	struct provlink_parcel *reply = &call->reply;
	bool hold_fds = cmd->flags & PROVLINK_CALL_HOLD_FDS;
	int err;

	provlink_parcel_describe(reply, &cmd->reply);
	cmd->call = reply->spill || (reply->files && hold_fds) ? call->node.id : 0;
	err = provlink_respond(ioctl, cmd);
	if (unlikely(reply->files) && !hold_fds && !err)
		err = install_reply_fds(reply, &cmd->reply);

	if (reply->buffer)
		provlink_buffer_give_back(reply->buffer);
	reply->buffer = NULL;
	return err;
}

static int write_call_id(const struct provlink_ioctl *ioctl, u64 id)
{
	struct provlink_ioc_call __user *cmd = ioctl->from;

	return copy_to_user(&cmd->call, &id, sizeof(id)) ? -EFAULT : 0;
}

static int wait_and_deliver(const struct provlink_ioctl *ioctl, struct provlink_call *call)
{
	const struct provlink_ioc_call *cmd = ioctl->cmd;
	bool resumed = cmd->call;
	int err;

	if (await_answer(call)) {
		/* With the id in the struct, a restarted ioctl resumes instead of sending again. */
		if (!write_call_id(ioctl, call->node.id)) {
			provlink_call_unclaim(call, false);
			return -ERESTARTNOHAND;
		}
		provlink_call_abandon(call, -EFAULT);
	}

	record_if_slow(call);
	err = call->error ? error_for_caller(call, call->error) : deliver_reply(ioctl, call);
	if (!err && cmd->call) {
		provlink_call_unclaim(call, true);
		return 0;
	}
	provlink_call_close(call);
	/* An id that stayed in the struct would make its next use resume this call. */
	return err && (resumed || cmd->call) ? write_call_id(ioctl, 0) ?: err : err;
}

/* Handles PROVLINK_IOC_CALL. */
int provlink_ioctl_call(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_call *cmd = ioctl->cmd;
	struct provlink_call *call;
	int err;

	if (cmd->flags & ~(PROVLINK_CALL_HOLD_FDS | PROVLINK_CALL_SEAL))
		return -EINVAL;
	if (unlikely(cmd->call)) {
		call = provlink_call_claim(ioctl->handle, cmd->call, false);
		return call ? wait_and_deliver(ioctl, call) : -ESTALE;
	}

	call = open_call(ioctl->handle, cmd);
	if (IS_ERR(call)) {
		if (PTR_ERR(call) == -EOWNERDEAD)
			settle_connection(ioctl->handle, cmd->connection);
		return PTR_ERR(call);
	}
	err = send_request(call, cmd);
	if (likely(!err))
		return wait_and_deliver(ioctl, call);

	err = error_for_caller(call, err);
	provlink_call_close(call);
	return err;
}

/* Handles PROVLINK_IOC_CANCEL. */
int provlink_ioctl_cancel(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_cancel *cmd = ioctl->cmd;

	if (cmd->reserved || !cmd->cancel)
		return -EINVAL;
	provlink_calls_cancel(ioctl->handle, cmd->cancel);
	provlink_handle_wake_waiters(ioctl->handle);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
/* The client's end of a call: send, wait, and collect the reply. */

#include <linux/hrtimer.h>
#include <linux/moduleparam.h>

#include "ioctl/call.h"
#include "ioctl/ioctl.h"
#include "object/record.h"
#include "transport/call.h"

static unsigned int slow_call_ms __read_mostly = 500;
module_param(slow_call_ms, uint, 0644);
MODULE_PARM_DESC(slow_call_ms, "Calls slower than this many milliseconds are recorded");

static int aim(struct provlink_call *call, const struct provlink_ioc_call *cmd)
{
	struct provlink_handle *client = call->client;
	struct provlink_connection *connection;
	struct provlink_buffer *buffer;
	int err;

	lockdep_assert_held(&client->lock);
	if (client->ended)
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

/* Make the client's end, where a cancel can find it. */
static struct provlink_call *open_call(struct provlink_handle *client,
				       const struct provlink_ioc_call *cmd)
{
	struct provlink_call *call;
	int err;

	if (provlink_payload_too_large(&cmd->request))
		return ERR_PTR(-EMSGSIZE);
	call = provlink_call_alloc(client);
	if (!call)
		return ERR_PTR(-ENOMEM);
	call->connection = cmd->connection;
	call->cancel_address = cmd->cancel;
	call->takes_files = cmd->reply.fds;
	if (cmd->timeout_ns)
		call->deadline = provlink_deadline(cmd->timeout_ns);

	err = provlink_charge(client->user, PROVLINK_CALLS, 1);
	if (!err) {
		spin_lock(&client->lock);
		err = aim(call, cmd);
		spin_unlock(&client->lock);
		if (!err)
			return call;
		provlink_uncharge(client->user, PROVLINK_CALLS, 1);
	}
	provlink_call_put(call);
	return ERR_PTR(err);
}

static int judge(struct provlink_call *call)
{
	struct provlink_acl *acl = &call->provider->service->acl;

	/* The owner needs no privilege, so the common case skips that check. */
	call->caller.root = !uid_eq(call->caller.cred->euid, acl->owner) && provlink_is_root();
	call->rights = provlink_acl_rights(acl, &call->caller);
	if (!call->rights.somewhere)
		return -EACCES;
	return call->provider->own_flags & PROVLINK_PROVIDER_CALLS ? 0 : -EOPNOTSUPP;
}

static int send(struct provlink_call *call, const struct provlink_ioc_call *cmd)
{
	int err = judge(call) ?: provlink_check_cancel(cmd->cancel);

	if (err)
		return err;
	if (cmd->request.length)
		call->request.buffer = provlink_buffer_take_for_request(call->provider->handle,
									cmd->request.length);
	return provlink_parcel_fill(&call->request, &cmd->request, call->client) ?:
	       provlink_call_queue(call);
}

static struct provlink_call *claim(struct provlink_handle *client, u64 id, bool spilled)
{
	struct provlink_call *call;

	spin_lock(&client->lock);
	call = provlink_tree_find(&client->calls, id, struct provlink_call);
	if (call && !call->claimed && call->spilled == spilled)
		call->claimed = true;
	else
		call = ERR_PTR(-ESTALE);
	spin_unlock(&client->lock);
	return call;
}

/* Leave the call for a later ioctl to claim. */
static void park(struct provlink_call *call, bool spilled)
{
	struct provlink_handle *client = call->client;
	bool ended;

	spin_lock(&client->lock);
	ended = client->ended;
	call->claimed = ended;
	call->spilled = spilled;
	spin_unlock(&client->lock);
	if (ended) {
		provlink_call_abandon(call, -EBADF);
		provlink_call_forget(call);
	}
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
		err = wait_event_interruptible_hrtimeout(call->wait, provlink_call_answered(call),
							 provlink_time_left(call->deadline));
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

/* A client that a death dooms must have its signal before it can learn of that death. */
static int explain(const struct provlink_call *call, int err)
{
	if (err != -EOWNERDEAD && !provlink_process_marked(call->provider->host))
		return err;
	provlink_settle();
	return err == -EIO && provlink_provider_state(call->provider) == PROVLINK_STATE_DEAD ?
	       -EOWNERDEAD : err;
}

static int collect(const struct provlink_ioctl *ioctl, struct provlink_call *call)
{
	struct provlink_ioc_call *cmd = ioctl->cmd;
	struct provlink_parcel *reply = &call->reply;
	struct provlink_parcel delivered = { .buffer = reply->buffer, .files = reply->files };
	int err = 0;

	provlink_parcel_describe(reply, &cmd->reply);
	cmd->call = reply->spill ? call->node.id : 0;
	if (unlikely(reply->files))
		err = provlink_files_install(reply->files, &cmd->reply);
	if (!err)
		err = provlink_respond(ioctl, cmd);
	if (err)
		provlink_files_take_back(reply->files);

	reply->buffer = NULL;
	reply->files = NULL;
	provlink_parcel_empty(&delivered, call->client->user);
	return err;
}

static int report_id(const struct provlink_ioctl *ioctl, u64 id)
{
	struct provlink_ioc_call __user *cmd = ioctl->from;

	return copy_to_user(&cmd->call, &id, sizeof(id)) ? -EFAULT : 0;
}

static int conclude(const struct provlink_ioctl *ioctl, struct provlink_call *call)
{
	bool resumed = ((struct provlink_ioc_call *)ioctl->cmd)->call;
	int err;

	if (await_answer(call)) {
		/* With the id in the struct, a restarted ioctl resumes instead of sending again. */
		if (!report_id(ioctl, call->node.id)) {
			park(call, false);
			return -ERESTARTNOHAND;
		}
		provlink_call_abandon(call, -EFAULT);
	}

	record_if_slow(call);
	err = call->error ? explain(call, call->error) : collect(ioctl, call);
	if (!err && call->reply.spill) {
		park(call, true);
		return 0;
	}
	provlink_call_forget(call);
	return err && resumed ? report_id(ioctl, 0) ?: err : err;
}

int provlink_ioctl_call(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_call *cmd = ioctl->cmd;
	struct provlink_call *call;
	int err;

	if (cmd->flags)
		return -EINVAL;
	if (unlikely(cmd->call)) {
		call = claim(ioctl->handle, cmd->call, false);
		return IS_ERR(call) ? PTR_ERR(call) : conclude(ioctl, call);
	}

	call = open_call(ioctl->handle, cmd);
	if (IS_ERR(call)) {
		/* The cascade may not have reached this client yet. */
		if (PTR_ERR(call) == -EOWNERDEAD)
			provlink_settle();
		return PTR_ERR(call);
	}
	err = send(call, cmd);
	if (likely(!err))
		return conclude(ioctl, call);

	err = explain(call, err);
	provlink_call_forget(call);
	return err;
}

int provlink_ioctl_cancel(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_cancel *cmd = ioctl->cmd;

	if (cmd->reserved || !cmd->cancel)
		return -EINVAL;
	provlink_calls_cancel(ioctl->handle, cmd->cancel);
	provlink_handle_wake_waiters(ioctl->handle);
	return 0;
}

int provlink_fetch_reply(struct provlink_handle *client, const struct provlink_ioc_fetch *cmd)
{
	struct provlink_call *call = claim(client, cmd->call, true);
	int err;

	if (IS_ERR(call))
		return PTR_ERR(call);
	err = provlink_parcel_fetch(&call->reply, &cmd->to);
	if (err) {
		park(call, true);
		return err;
	}
	provlink_parcel_empty(&call->reply, client->user);
	provlink_call_forget(call);
	return 0;
}

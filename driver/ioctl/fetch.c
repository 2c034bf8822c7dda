// SPDX-License-Identifier: GPL-2.0-only
/* Fetching the bytes and descriptors that the driver holds for a receiver. */

#include "ioctl/fetch.h"
#include "ioctl/ioctl.h"
#include "transport/call.h"

enum request_part {
	REQUEST_BYTES,
	REQUEST_FILES,
};

/*
 * Exchanges one part of the request with @other, unless the call has been answered. A
 * fetch borrows the part in this way, so that nothing frees it meanwhile.
 */
static int swap_part(struct provlink_call *call, struct provlink_parcel *other,
		     enum request_part part)
{
	struct provlink_handle *host = call->provider->handle;
	int err = 0;

	spin_lock(&host->lock);
	other->length = call->request.length;
	if (call->answered)
		err = -ECANCELED;
	else if (part == REQUEST_FILES)
		swap(other->files, call->request.files);
	else
		swap(other->spill, call->request.spill);
	spin_unlock(&host->lock);
	return err;
}

static int fetch_request(struct provlink_handle *host, const struct provlink_ioc_fetch *cmd)
{
	struct provlink_call *call = provlink_call_get_served(host, cmd->call, false);
	struct provlink_parcel borrowed = {};
	int err;

	if (!call)
		return -ESTALE;
	err = swap_part(call, &borrowed, REQUEST_BYTES);
	if (!err)
		err = borrowed.spill ? provlink_parcel_fetch(&borrowed, &cmd->to) : -ESTALE;
	if (err && borrowed.spill)
		swap_part(call, &borrowed, REQUEST_BYTES);
	provlink_parcel_empty(&borrowed, call->client->user);
	provlink_call_put(call);
	return err;
}

/* Installs descriptors of a request that @host, the current process, is serving. May sleep. */
int provlink_fetch_request_fds(struct provlink_handle *host,
			       const struct provlink_ioc_fetch_fds *cmd)
{
	struct provlink_call *call = provlink_call_get_served(host, cmd->call, false);
	struct provlink_parcel borrowed = {};
	int err;

	if (!call)
		return -ESTALE;
	err = swap_part(call, &borrowed, REQUEST_FILES) ?:
	      provlink_files_install(&borrowed.files, cmd);
	if (borrowed.files)
		swap_part(call, &borrowed, REQUEST_FILES);
	provlink_parcel_drop_files(&borrowed);
	provlink_call_put(call);
	return err;
}

static int fetch_reply(struct provlink_handle *client, const struct provlink_ioc_fetch *cmd)
{
	struct provlink_call *call = provlink_call_claim(client, cmd->call, true);
	int err;

	if (!call)
		return -ESTALE;
	err = provlink_parcel_fetch(&call->reply, &cmd->to);
	if (err) {
		provlink_call_unclaim(call, true);
		return err;
	}
	provlink_parcel_empty(&call->reply, client->user);
	provlink_call_close(call);
	return 0;
}

static int fetch_reply_fds(struct provlink_handle *client, const struct provlink_ioc_fetch_fds *cmd)
{
	struct provlink_call *call = provlink_call_claim(client, cmd->call, true);
	int err;

	if (!call)
		return -ESTALE;
	err = provlink_files_install(&call->reply.files, cmd);
	provlink_call_unclaim(call, true);
	return err;
}

/* Handles PROVLINK_IOC_FETCH. */
int provlink_ioctl_fetch(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_fetch *cmd = ioctl->cmd;

	if (cmd->flags & ~PROVLINK_FETCH_REPLY || cmd->to.reserved)
		return -EINVAL;
	if (cmd->flags & PROVLINK_FETCH_REPLY)
		return fetch_reply(ioctl->handle, cmd);
	return fetch_request(ioctl->handle, cmd);
}

/* Handles PROVLINK_IOC_FETCH_FDS. */
int provlink_ioctl_fetch_fds(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_fetch_fds *cmd = ioctl->cmd;

	if (cmd->flags & ~(PROVLINK_FETCH_REPLY | PROVLINK_FETCH_SEALED))
		return -EINVAL;
	if (cmd->flags & PROVLINK_FETCH_REPLY)
		return fetch_reply_fds(ioctl->handle, cmd);
	return provlink_fetch_request_fds(ioctl->handle, cmd);
}

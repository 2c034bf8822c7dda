// SPDX-License-Identifier: MIT
/* The caller's side of a call. */
#include <string.h>
#include <unistd.h>

#include "lib/base/buffer.h"
#include "lib/client/cache.h"
#include "lib/client/call.h"
#include "lib/host/provider.h"
#include "lib/host/request.h"

struct call_kind {
	bool content;
	uint32_t max_reply_fds;
};

/* No handler may make its caller believe that the connection has ended. */
static int handler_error(int error)
{
	return error == -EOWNERDEAD || error == -ESHUTDOWN || error == -ESTALE ? -EREMOTEIO : error;
}

static int send_and_wait(int fd, struct provlink_ioc_call *io)
{
	int ret;

	do
		ret = device_ioctl(fd, PROVLINK_IOC_CALL, io);
	while (ret == -EINTR);
	return ret;
}

/* The driver makes the memfd, unless it is too old. */
static int send_large(const struct provlink *link, struct provlink_ioc_call *io,
		      const struct provlink_message *request)
{
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	int memfd, ret;

	if (link_has_abi_2(link)) {
		io->flags |= PROVLINK_CALL_SEAL;
		io->request.tag |= TAG_SEALED;
		return send_and_wait(link->fd, io);
	}
	memfd = message_seal(request);
	if (memfd < 0)
		return memfd;
	if (request->nr_fds)
		memcpy(fds, request->fds, request->nr_fds * sizeof(fds[0]));
	payload_use_memfd(&io->request, fds, memfd);
	ret = send_and_wait(link->fd, io);
	io->request.fds = 0;
	close(memfd);
	return ret;
}

static int call_remote(const struct provlink *link, uint64_t connection,
		       const struct provlink_message *request, struct call_kind kind,
		       const struct provlink_call_options *options, struct reply *reply)
{
	struct provlink_ioc_call io = {
		.size = sizeof(io),
		.flags = link_has_abi_2(link) ? PROVLINK_CALL_HOLD_FDS : 0,
		.connection = connection,
		.timeout_ns = options->timeout_ns,
		.cancel = address_of(options->cancellation),
		.buffer = address_of(reply->buffer),
		.request = payload_of(request),
		.reply.fds = address_of(reply->received.fds),
	};
	struct delivery delivery = { .link = link, .is_reply = true };
	int ret;

	if (kind.content)
		io.request.tag |= TAG_CONTENT;
	ret = message_is_large(request) ? send_large(link, &io, request) :
					  send_and_wait(link->fd, &io);
	if (ret)
		return ret;
	if (payload_needs_fetch(&io.reply))
		reply->wanted = io.reply.length;
	delivery.call = io.call;
	delivery.max_fds = io.reply.tag & TAG_ERROR ? 0 : kind.max_reply_fds;
	ret = received_open(&reply->received, &io.reply, &delivery);
	if (ret || !(io.reply.tag & TAG_ERROR))
		return ret;
	return handler_error(-(int)((io.reply.tag & TAG_ERROR) >> TAG_ERROR_SHIFT));
}

/* Takes a use of a local connection's provider. */
static int use_local(const struct cached *cached, struct provlink_provider **provider)
{
	if (!cached->provider)
		return -EOPNOTSUPP;
	if (cached->provider->retired)
		return -ESHUTDOWN;
	*provider = cached->provider;
	cached->provider->uses++;
	return 0;
}

static int check_call(const struct provlink_message *request,
		      const struct provlink_call_options **options)
{
	static const struct provlink_call_options defaults;
	int ret = message_check(request);

	if (ret || !*options) {
		*options = &defaults;
		return ret;
	}
	if (!is_zeroed((*options)->reserved))
		return -EINVAL;
	return provlink_is_cancelled((*options)->cancellation) ? -ECANCELED : 0;
}

static int transact(struct provlink_connection *connection, const struct provlink_message *request,
		    struct call_kind kind, const struct provlink_call_options *options,
		    struct provlink_message **result)
{
	static const struct provlink_message nothing;
	struct provlink_provider *provider = NULL;
	struct reply *reply = NULL;
	struct provlink *link;
	struct cached *cached;
	uint64_t id = 0;
	int ret;

	if (result)
		*result = NULL;
	request = request ?: &nothing;
	ret = check_call(request, &options);
	if (ret)
		return ret;

	link = link_lock();
	cached = cache_find_held(link, connection);
	if (cached) {
		id = cached->by_id.key;
		reply = reply_get(link);
	}
	if (reply && cached_is_local(cached))
		ret = use_local(cached, &provider);
	link_unlock();
	if (!reply)
		return cached ? -ENOMEM : -ESTALE;

	if (provider) {
		ret = handler_error(request_run_local(provider, local_client(connection), request,
						      kind.content, options, &reply->received));
		provider_end_use(provider);
	} else if (!ret) {
		ret = call_remote(link, id, request, kind, options, reply);
	}
	if (ret || !result)
		provlink_reply_free(&reply->received.message);
	else
		*result = &reply->received.message;
	return ret;
}

int provlink_transact(struct provlink_connection *connection,
		      const struct provlink_message *request,
		      const struct provlink_call_options *options, struct provlink_message **reply)
{
	const struct call_kind kind = { .max_reply_fds = reply ? PROVLINK_MESSAGE_FDS_MAX : 0 };

	return transact(connection, request, kind, options, reply);
}

int transact_content(struct provlink_connection *connection,
		     const struct provlink_message *request, uint32_t max_reply_fds,
		     const struct provlink_call_options *options, struct provlink_message **reply)
{
	const struct call_kind kind = { .content = true, .max_reply_fds = max_reply_fds };

	return transact(connection, request, kind, options, reply);
}

// SPDX-License-Identifier: MIT
/* Receiving calls and host events from the driver, and answering them. */
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/base/event.h"
#include "lib/host/install.h"
#include "lib/host/provider.h"
#include "lib/host/server.h"

void host_read_events(struct provlink *link)
{
	for (int i = 0; i < EVENT_BATCH; i++) {
		uint64_t installs = link->installs;
		struct provlink_event *event;

		if (event_read(link->fd, PROVLINK_QUEUE_HOST, &event))
			return;
		if (event->type == PROVLINK_EVENT_FINISHED) {
			provider_finish_by_id(link, event->id);
		} else if (event->type == PROVLINK_EVENT_CLIENT_GONE) {
			provider_client_gone(link, event->id);
		} else if (event->type == PROVLINK_EVENT_INSTALL) {
			link_lock();
			registrations_handle_event(link, event->text, event->id, installs);
			link_unlock();
		}
		provlink_event_free(event);
	}
}

void server_init(struct server *server, struct provlink *link)
{
	server->link = link;
	server->io = (struct provlink_ioc_serve){
		.size = sizeof(server->io),
		.request.fds = address_of(server->received.fds),
	};
	request_init(&server->request);
	fork_guard_begin(&server->fork_guard, &server->io);
}

static int serve(struct server *server, uint32_t flags)
{
	struct provlink_ioc_serve *io = &server->io;
	int ret;

	io->flags = flags | (link_has_abi_2(server->link) ? PROVLINK_SERVE_HOLD_FDS : 0);
	ret = device_ioctl(server->link->fd, PROVLINK_IOC_SERVE, io);
	io->reply_to = 0;
	io->reply = (struct provlink_payload){};
	return ret;
}

void server_destroy(struct server *server)
{
	if (server->io.reply_to)
		serve(server, 0);
	fork_guard_end(&server->fork_guard);
	request_free_copy(&server->request);
}

int server_receive(struct server *server, uint32_t flags)
{
	int ret = serve(server, PROVLINK_SERVE_RECEIVE | flags);

	if (ret)
		return ret;
	return server->io.call || server->io.pending & PROVLINK_PENDING_EVENTS;
}

/* Takes a use of the provider, even if it fails afterwards. */
static int run_call(struct server *server)
{
	const struct provlink_ioc_serve *io = &server->io;
	struct provlink_request *request = &server->request;
	struct provlink *link = server->link;
	struct delivery delivery = { .link = link, .call = io->call };
	bool content = io->request.tag & TAG_CONTENT;
	int ret;

	link_lock();
	request->provider = provider_find(link, io->provider);
	if (request->provider)
		request->provider->uses++;
	link_unlock();

	/* Only the transact operation has any use for descriptors. */
	if (io->request.nr_fds && !content && request->provider && request->provider->ops->transact)
		delivery.max_fds = PROVLINK_MESSAGE_FDS_MAX;
	ret = received_open(&server->received, &io->request, &delivery);
	if (payload_needs_fetch(&io->request))
		buffers_add_request(link, io->request.length);
	if (ret || !request->provider)
		return ret ?: -EOPNOTSUPP;

	request->call = io->call;
	request->caller = (struct provlink_caller){
		.pid = io->pid,
		.uid = io->uid,
		.gid = io->gid,
		.access = io->access,
		.some_access = io->some_access,
		.client = io->connection,
	};
	return request_run(request, &server->received.message, content);
}

/* Returns 0 if the caller got the reply. */
static int send_reply_now(struct server *server)
{
	struct provlink_request *request = &server->request;
	struct provlink_ioc_serve *io = &server->io;
	uint32_t flags = 0;

	if (request->memfd >= 0) {
		payload_use_memfd(&io->reply, request->reply_fds, request->memfd);
	} else if (message_is_large(&request->reply)) {
		/* The driver charges this memfd to the client, which may keep it for good. */
		flags = PROVLINK_SERVE_SEAL;
		io->reply.tag |= TAG_SEALED;
	}
	return serve(server, flags) ?: -(int)io->reply_error;
}

static void answer_call(struct server *server)
{
	struct provlink_request *request = &server->request;
	struct provlink_ioc_serve *io = &server->io;
	int ret = run_call(server);

	io->reply_to = io->call;
	io->reply = payload_of(&request->reply);
	io->reply.tag |= (uint64_t)-ret << TAG_ERROR_SHIFT;

	/*
	 * A plain reply goes with the next receive. That may sleep for ever, so a reply
	 * that keeps anything from being released is sent by itself.
	 */
	if (request_reply_holds_any(request) || received_owns_any(&server->received)) {
		request_end_reply(request, send_reply_now(server));
		received_close(&server->received);
	} else {
		request->reply = (struct provlink_message){};
	}
	if (request->provider)
		provider_end_use(request->provider);
}

void server_work(struct server *server)
{
	/* Events go first, or their hooks would delay a reply that waits for the next receive. */
	if (server->io.pending & PROVLINK_PENDING_EVENTS)
		host_read_events(server->link);
	if (server->io.call)
		answer_call(server);
}

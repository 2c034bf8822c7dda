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
}

static int serve(struct server *server, uint32_t flags)
{
	struct provlink_ioc_serve *io = &server->io;
	int ret;

	io->flags = flags;
	ret = device_ioctl(server->link->fd, PROVLINK_IOC_SERVE, io);
	io->reply_to = 0;
	io->reply = (struct provlink_payload){};
	return ret;
}

void server_destroy(struct server *server)
{
	if (server->io.reply_to)
		serve(server, 0);
	request_destroy(&server->request);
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
	int ret;

	link_lock();
	request->provider = provider_find(link, io->provider);
	if (request->provider)
		request->provider->uses++;
	link_unlock();

	ret = received_open(&server->received, &io->request, TAG_CONTENT, link->fd, io->call, 0);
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
	return request_run(request, &server->received.message, io->request.tag & TAG_CONTENT);
}

static void answer_call(struct server *server)
{
	struct provlink_request *request = &server->request;
	struct provlink_ioc_serve *io = &server->io;
	int ret = run_call(server);

	io->reply_to = io->call;
	io->reply = payload_of(&request->reply);
	io->reply.tag |= (uint64_t)-ret << TAG_ERROR_SHIFT;
	if (request->memfd >= 0)
		payload_use_memfd(&io->reply, request->reply_fds, request->memfd);

	/*
	 * A plain reply goes with the next receive. That may sleep for ever, so a reply
	 * that keeps anything from being released is sent by itself.
	 */
	if (request_reply_holds_any(request) || received_owns_any(&server->received)) {
		ret = serve(server, 0) ?: -(int)io->reply_error;
		request_end_reply(request, ret);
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

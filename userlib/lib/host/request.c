// SPDX-License-Identifier: MIT
/* Running a handler, and what the handler can do with its request. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "lib/host/provider.h"
#include "lib/host/request.h"

void request_init(struct provlink_request *request)
{
	memset(request, 0, offsetof(struct provlink_request, reply_fds));
	request->memfd = -1;
	request->copy = request->small_copy;
	request->copy_size = sizeof(request->small_copy);
}

void request_free_copy(struct provlink_request *request)
{
	if (request->copy != request->small_copy)
		free(request->copy);
	request->copy = request->small_copy;
	request->copy_size = sizeof(request->small_copy);
}

void request_end_reply(struct provlink_request *request, int error)
{
	if (request_reply_holds_any(request)) {
		if (request->owns_fds)
			fds_close(request->reply_fds, request->reply.nr_fds);
		fds_close(&request->memfd, 1);
		request->memfd = -1;
		if (request->done)
			request->done(request->done_data, error);
		request->done = NULL;
		if (request->copy_size > PROVLINK_PAYLOAD_MAX)
			request_free_copy(request);
	}
	request->reply = (struct provlink_message){};
}

int request_run(struct provlink_request *request, const struct provlink_message *message,
		bool content)
{
	const struct provlink_provider *provider = request->provider;
	int ret = -EOPNOTSUPP;

	if (content && ops_have_content(provider->ops))
		ret = provider->link->content->serve(request, message);
	else if (!content && provider->ops->transact)
		ret = provider->ops->transact(provider->data, request, message);
	if (ret >= 0)
		return 0;
	if (ret < -ERRNO_MAX)
		ret = -EREMOTEIO;
	request_end_reply(request, ret);
	return ret;
}

static int copy_reply_bytes(struct provlink_request *request, const struct provlink_message *reply)
{
	if (reply->length > request->copy_size) {
		void *larger = malloc(reply->length);

		if (!larger)
			return -ENOMEM;
		request_free_copy(request);
		request->copy = larger;
		request->copy_size = reply->length;
	}
	if (reply->length)
		memcpy(request->copy, reply->data, reply->length);
	return 0;
}

static int set_reply(struct provlink_request *request, const struct provlink_message *reply,
		     bool copy)
{
	int ret = reply ? message_check(reply) : -EINVAL;

	request_end_reply(request, -ECANCELED);
	/* An older module cannot make the memfd. Making it now saves the other copy. */
	if (!ret && message_is_large(reply) && request->call &&
	    !link_has_abi_2(request->provider->link)) {
		ret = message_seal(reply);
		request->memfd = ret < 0 ? -1 : ret;
	} else if (!ret && copy) {
		ret = copy_reply_bytes(request, reply);
	}
	if (ret >= 0 && reply->nr_fds) {
		if (copy)
			ret = fds_duplicate(request->reply_fds, reply->fds, reply->nr_fds);
		else
			memcpy(request->reply_fds, reply->fds, reply->nr_fds * sizeof(int));
	}
	if (ret < 0) {
		request_end_reply(request, ret);
		return ret;
	}
	request->owns_fds = copy;
	request->reply = *reply;
	request->reply.fds = request->reply_fds;
	if (copy)
		request->reply.data = request->copy;
	return 0;
}

int provlink_reply(struct provlink_request *request, const struct provlink_message *reply)
{
	return set_reply(request, reply, true);
}

int provlink_reply_borrowed(struct provlink_request *request, const struct provlink_message *reply,
			    void (*done)(void *data, int error), void *data)
{
	int ret = set_reply(request, reply, false);

	if (!ret) {
		request->done = done;
		request->done_data = data;
	} else if (done) {
		done(data, ret);
	}
	return ret;
}

const struct provlink_caller *provlink_request_caller(const struct provlink_request *request)
{
	return &request->caller;
}

struct provlink_provider *provlink_request_provider(const struct provlink_request *request)
{
	return request->provider;
}

static int inquire(const struct provlink_request *request, enum provlink_inquiry inquiry,
		   const char *path)
{
	return device_inquire(request->provider->link->fd, request->call, inquiry, path);
}

int provlink_request_check_access(struct provlink_request *request, const char *path,
				  uint32_t flags, uint32_t access)
{
	int has;

	if (flags & ~PROVLINK_PATH_BELOW || !access || access & ~ACCESS_ALL)
		return -EINVAL;
	if (!(access & ~request->caller.access))
		return 0;
	if (access & ~request->caller.some_access)
		return -EACCES;
	has = inquire(request, flags ? PROVLINK_INQUIRE_ACCESS_BELOW : PROVLINK_INQUIRE_ACCESS,
		      path);
	if (has < 0)
		return has;
	return access & ~has ? -EACCES : 0;
}

int provlink_request_watch_client(struct provlink_request *request)
{
	return provider_watch_client(request->provider, request->caller.client, request->call,
				     false);
}

int request_watch_content(struct provlink_request *request)
{
	return provider_watch_client(request->provider, request->caller.client, request->call,
				     true);
}

/* Returns why the caller of a local request no longer wants the reply, or 0. */
static int local_wait_error(const struct provlink_request *request)
{
	if (provlink_is_cancelled(request->cancellation))
		return -ECANCELED;
	if (request->deadline_ns && clock_ns(CLOCK_MONOTONIC) >= request->deadline_ns)
		return -ETIMEDOUT;
	return 0;
}

bool provlink_request_is_cancelled(struct provlink_request *request)
{
	if (!request->call)
		return local_wait_error(request);
	return inquire(request, PROVLINK_INQUIRE_WANTED, NULL) < 0;
}

int request_run_local(struct provlink_provider *provider, uint64_t client,
		      const struct provlink_message *message, bool content,
		      const struct provlink_call_options *options, struct received *reply)
{
	struct provlink_request request;
	struct received received;
	int ret;

	request_init(&request);
	request.provider = provider;
	request.caller = (struct provlink_caller){
		.pid = getpid(),
		.uid = geteuid(),
		.gid = getegid(),
		.access = ACCESS_ALL,
		.some_access = ACCESS_ALL,
		.client = client,
	};
	request.cancellation = options->cancellation;
	if (options->timeout_ns &&
	    __builtin_add_overflow(clock_ns(CLOCK_MONOTONIC), options->timeout_ns,
				   &request.deadline_ns))
		request.deadline_ns = 0;

	ret = received_copy(&received, message, false);
	if (!ret) {
		ret = request_run(&request, &received.message, content);
		ret = local_wait_error(&request) ?: ret;
	}
	if (!ret) {
		/* A reply that was copied to the heap is handed over as it is. */
		bool hand_over = request.reply.data == request.copy &&
				 request.copy != request.small_copy;

		ret = received_copy(reply, &request.reply, !hand_over);
		if (!ret && hand_over) {
			reply->heap = request.copy;
			request.copy = request.small_copy;
		}
	}
	request_end_reply(&request, ret);
	received_close(&received);
	request_free_copy(&request);
	return ret;
}

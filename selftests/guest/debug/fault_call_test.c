// SPDX-License-Identifier: GPL-2.0-only
/* Whichever allocation or user copy fails at one end of a call, both ends agree on its outcome. */
#include "rule.h"
#include "stress/inject.h"

#define TEXT	"the payload"

static const int descriptors[] = { STDIN_FILENO, STDERR_FILENO };
static const __u32 cancel_word;
static struct provlink_ioc_call call;
static struct actor *peer;	/* the thread at the end that meets no fault */

static struct provlink_payload payload(void)
{
	return (struct provlink_payload){ raw_address(TEXT), raw_address(descriptors), strlen(TEXT),
					  ARRAY_SIZE(descriptors) };
}

static __u64 room_for_descriptors(void)
{
	return raw_address(shared_alloc(PROVLINK_PAYLOAD_FDS_MAX * sizeof(int)));
}

static void take_whole(struct actor *actor, __u64 id, __u32 fetch_flags,
		       const struct provlink_payload *got)
{
	const int *fds = raw_pointer(got->fds);

	MUST(!strcmp(do_read(actor, id, fetch_flags, got), TEXT));
	MUST(got->nr_fds == ARRAY_SIZE(descriptors));
	for (__u32 i = 0; i < got->nr_fds; i++)
		MUST(!actor_syscall(actor, SYS_close, fds[i]));
}

static void prepare_call(bool with_buffers)
{
	MADE(do_publish(host, "db", PROVLINK_PROVIDER_CALLS));
	call = RAW(call, .connection = MADE(do_acquire(client, "db", PROVLINK_UNSTABLE)),
		   .cancel = raw_address(&cancel_word), .request = payload(),
		   .reply.fds = room_for_descriptors());
	if (with_buffers) {
		MADE(do_map(host, PROVLINK_MAP_REQUEST, 4096));
		call.buffer = MADE(do_map(client, PROVLINK_MAP_REPLY, 4096));
	}
}

static long answer_calls(struct actor *self, void *unused)
{
	struct provlink_ioc_serve args = { .request.fds = room_for_descriptors() };

	MUST(!do_configure(self, PROVLINK_HANDLE_BLOCKING, 0));
	while (do_receive(self, &args) > 0) {
		take_whole(self, args.call, 0, &args.request);
		do_reply(self, args.call, payload());
	}
	return 0;
}

static void take_reply(long result, const void *args)
{
	const struct provlink_ioc_call *made = args;

	if (!result)
		take_whole(client, made->call, PROVLINK_FETCH_REPLY, &made->reply);
}

static struct trial calling(bool with_buffers)
{
	prepare_call(with_buffers);
	peer = actor_thread(host);
	actor_begin(peer, answer_calls, NULL, 0);
	return TRIAL(client, CALL, call, .conclude = take_reply);
}

INJECT(calling_through_buffers)
{
	return calling(true);
}

INJECT(calling_without_buffers)
{
	return calling(false);
}

static struct provlink_ioc_serve send_call(bool with_buffers)
{
	prepare_call(with_buffers);
	peer = actor_thread(client);
	actor_begin_ioctl(peer, PROVLINK_IOC_CALL, &call);
	MUST(do_poll(host, patience_ms()) == POLLIN);
	return RAW(serve, PROVLINK_SERVE_RECEIVE, .request.fds = room_for_descriptors());
}

static long finish_call(void)
{
	long result = actor_finish(peer, &call);

	take_reply(result, &call);
	return result;
}

/* A request that the host did not get is still queued, or its caller has been told so. */
static void answer_or_be_excused(long result, const void *args)
{
	struct provlink_ioc_serve got = *(const struct provlink_ioc_serve *)args;

	if (result || !got.call) {
		got = RAW(serve, PROVLINK_SERVE_RECEIVE, .request.fds = room_for_descriptors());
		MUST(!actor_ioctl(host, PROVLINK_IOC_SERVE, &got));
	}
	if (got.call) {
		take_whole(host, got.call, 0, &got.request);
		MUST(!do_reply(host, got.call, payload()));
	}
	MUST(!finish_call() == !!got.call);
}

INJECT(receiving_through_a_buffer)
{
	const struct provlink_ioc_serve args = send_call(true);

	return TRIAL(host, SERVE, args, .conclude = answer_or_be_excused);
}

INJECT(receiving_without_a_buffer)
{
	const struct provlink_ioc_serve args = send_call(false);

	return TRIAL(host, SERVE, args, .conclude = answer_or_be_excused);
}

/* If the ioctl failed, the call is either over or can still be answered. */
static void see_reply_arrive(long result, const void *args)
{
	const struct provlink_ioc_serve *sent = args;
	long outcome = -(long)sent->reply_error;

	if (result)
		outcome = do_reply(host, sent->reply_to, payload());
	MUST(finish_call() == outcome || outcome == -ESTALE);
}

static __u64 receive_call(bool with_buffers)
{
	struct provlink_ioc_serve got = send_call(with_buffers);

	MADE(do_receive(host, &got));
	take_whole(host, got.call, 0, &got.request);
	return got.call;
}

INJECT(replying_through_a_buffer)
{
	return TRIAL(host, SERVE, RAW(serve, 0, receive_call(true), payload()),
		     .conclude = see_reply_arrive);
}

INJECT(replying_without_a_buffer)
{
	return TRIAL(host, SERVE, RAW(serve, 0, receive_call(false), payload()),
		     .conclude = see_reply_arrive);
}

INJECT(fetching_a_reply)
{
	MUST(!do_reply(host, receive_call(false), raw_payload(TEXT, strlen(TEXT))));
	MUST(!actor_finish(peer, &call));
	return TRIAL(client, FETCH, RAW(fetch, PROVLINK_FETCH_REPLY, call.call,
					raw_bytes(shared_alloc(64), 64)));
}

TEST_HARNESS_MAIN

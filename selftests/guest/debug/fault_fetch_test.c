// SPDX-License-Identifier: GPL-2.0-only
/* Whichever allocation or user copy fails, sealed payloads and held descriptors leak nothing. */
#include "guest/calls/driver_calls.h"
#include "stress/inject.h"

static struct actor *caller;	/* the client's thread that waits in the call */

static struct provlink_ioc_serve take_request(struct provlink_payload request)
{
	hosting(host, "db", CALLS);
	caller = actor_thread(holding(client, "db", PROVLINK_UNSTABLE));
	caller->connection = client->connection;
	return send_and_hold(host, caller, RAW(call, PROVLINK_CALL_HOLD_FDS, .request = request));
}

/* If the ioctl failed, the call is either over or can still be answered. */
static void end_call(long result, const void *args)
{
	const struct provlink_ioc_serve *sent = args;
	struct provlink_ioc_call got;
	long outcome;

	if (result)
		do_reply(host, sent->reply_to, raw_payload(NULL, 0));
	outcome = actor_finish(caller, &got);
	MUST(result || outcome == -(long)sent->reply_error);
	MUST(!outcome || outcome == -ENOMEM || outcome == -EIO);
	if (got.call)
		MUST(!fetch(client, PROVLINK_FETCH_REPLY, got.call, NULL, 0));
}

static struct trial replying(__u32 flags)
{
	struct provlink_payload reply = raw_payload(pattern(PAGE + 1, 1), PAGE + 1);
	__u64 call = take_request(raw_payload(NULL, 0)).call;

	return TRIAL(host, SERVE, RAW(serve, flags, call, reply), .conclude = end_call);
}

INJECT(sealing_a_reply)
{
	return replying(PROVLINK_SERVE_SEAL);
}

INJECT(spilling_a_reply_of_several_pages)
{
	return replying(0);
}

INJECT(fetching_descriptors)
{
	__u64 call = take_request(descriptors(STDIN_FILENO, 2)).call;

	return TRIAL(host, FETCH_FDS, RAW(fetch_fds, 0, call, room_for_descriptors(), 0, 2));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* A racer's calls, made and served, while their buffers are replaced under them. */
#include "race.h"

#include <sys/mman.h>
#include <unistd.h>

#define BUFFER_SIZE	4096UL
#define LONGEST		(2 * BUFFER_SIZE)

enum buffer { REQUESTS, REPLIES, BUFFERS };

static char *buffers;
/* When each was last replaced. Bytes sent before then may have gone to the old one. */
static _Atomic uint64_t replaced[BUFFERS];
static atomic_flag replacing = ATOMIC_FLAG_INIT;
static _Atomic __u32 cancel_word;

void buffers_reserve(void)
{
	buffers = mmap(NULL, BUFFERS * BUFFER_SIZE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	MUST(buffers != MAP_FAILED);
}

/* Mapping over a buffer unmaps it, and leaves no moment at which a reader would fault. */
void race_remap(void)
{
	enum buffer which = random_below(BUFFERS);
	char *address = buffers + which * BUFFER_SIZE;

	if (atomic_flag_test_and_set(&replacing))
		return;
	replaced[which] = UINT64_MAX;
	if (one_in(4) ||
	    mmap(address, BUFFER_SIZE, PROT_READ, MAP_SHARED | MAP_FIXED, race_fd,
		 which == REQUESTS ? PROVLINK_MAP_REQUEST : PROVLINK_MAP_REPLY) == MAP_FAILED)
		MUST(mmap(address, BUFFER_SIZE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
			  -1, 0) == address);
	replaced[which] = tick();
	atomic_flag_clear(&replacing);
	me->operations++;
}

/* The tag is the time of the call, and says what the bytes are. The handle may go along. */
static struct provlink_payload compose(char bytes[LONGEST], uint64_t tag)
{
	size_t length = ONE_OF(size_t, 0, 1, 64, 64, 64, 500, BUFFER_SIZE, LONGEST);
	bool with_handle = one_in(16);

	return (struct provlink_payload){
		.data = raw_address(memset(bytes, tag, length)), .length = length, .tag = tag,
		.fds = with_handle ? raw_address(&race_fd) : 0, .nr_fds = with_handle,
	};
}

static void take(const struct provlink_payload *payload, __u64 call, enum buffer which)
{
	const int *fds = raw_pointer(payload->fds);
	char bytes[LONGEST], expected[LONGEST];

	for (unsigned int i = 0; i < payload->nr_fds; i++)
		MUST(!close(fds[i]));
	if (!payload->length)
		return;

	if (payload->data)
		memcpy(bytes, raw_pointer(payload->data), payload->length);
	else if (RACE(FETCH, &RAW(fetch, which == REPLIES ? PROVLINK_FETCH_REPLY : 0, call,
				  raw_bytes(bytes, sizeof(bytes))), ECANCELED))
		return;
	if (memcmp(bytes, memset(expected, payload->tag, payload->length), payload->length) &&
	    (!payload->data || replaced[which] < payload->tag) && !me->closing)
		fault("the %u bytes of call %llu changed on their way", payload->length, call);
}

static long make_call(__u64 connection, __u64 timeout_ns, bool first_thread)
{
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	char bytes[LONGEST];
	struct provlink_ioc_call args = RAW(call, .connection = connection,
		.timeout_ns = timeout_ns, .cancel = raw_address(&cancel_word),
		.request = compose(bytes, tick()), .reply.fds = raw_address(fds));
	long result;

	if (first_thread && replaced[REPLIES] && one_in(2))
		args.buffer = raw_address(buffers + REPLIES * BUFFER_SIZE);
	/* The other thread may take the buffer away, or the connection. */
	result = RACE(CALL, &args, EOWNERDEAD, ESHUTDOWN, ETIMEDOUT, ECANCELED,
		      first_thread ? (args.buffer ? EINVAL : 0) : ESTALE);
	if (result)
		return result;
	if (args.reply.tag != args.request.tag)
		fault("a call got the reply to another");
	take(&args.reply, args.call, REPLIES);
	me->replies++;
	return 0;
}

void race_call(void)
{
	struct hold *hold = some_hold();
	uint64_t asked = tick();
	const struct racer *host;

	if (!hold)
		return race_acquire();
	/* Waiting without a limit finds lost wake-ups. One way only, it cannot deadlock. */
	host = racer_of(hold->host);
	cancel_word = 0;
	if (make_call(hold->connection, host && host > me ? 0 : 1 + random_below(2 * MILLISECOND),
		      true) == -EOWNERDEAD)
		check_state(hold, PROVLINK_STATE_DEAD, asked);
}

void race_call_aside(void)
{
	const struct hold *hold = some_hold();
	__u64 connection = hold ? hold->connection : 0;

	if (connection)
		make_call(connection, 1 + random_below(MILLISECOND), false);
}

void race_cancel(void)
{
	cancel_word = 1;
	RACE(CANCEL, &RAW(cancel, .cancel = raw_address(&cancel_word)));
}

void race_serve(void)
{
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	struct provlink_ioc_serve args = RAW(serve, PROVLINK_SERVE_RECEIVE,
					     .request.fds = raw_address(fds));
	char bytes[LONGEST];

	while (!RACE(SERVE, &args) && args.call) {
		take(&args.request, args.call, REQUESTS);
		if (one_in(4))
			RACE(INQUIRE, &RAW(inquire, one_in(2) ? PROVLINK_INQUIRE_WATCH : 0,
					   args.call), ECANCELED);
		args = RAW(serve, PROVLINK_SERVE_RECEIVE, args.call,
			   compose(bytes, args.request.tag), .request.fds = raw_address(fds));
	}
}

// SPDX-License-Identifier: GPL-2.0-only
/* The wire format, written out by hand from the manual, against each side of the library. */
#include "rule.h"
#include "sample.h"

#define TAG_CONTENT	(1ULL << 62)

#define U16(low)	low "\0"
#define U32(low)	low "\0\0\0"
#define U64(low)	low "\0\0\0\0\0\0\0"
#define NIL		"\0"
#define EMPTY_SET	U16("\0")
#define JOIN(...)	__VA_ARGS__
#define TEXT(size, text) JOIN("\3" U32(size) text "\0")

#define REQUEST(verb, cursor, steps) \
	JOIN(U16("\1") U16(verb) U32("\0") U64(cursor) U64("\1") NIL NIL U32(steps))
#define STEP(uri) \
	JOIN("\0" uri EMPTY_SET EMPTY_SET NIL EMPTY_SET NIL EMPTY_SET "\0" U32("\0"))
#define REPLY(last, count, rows_size) \
	JOIN(U16("\1") U16("\0") U32(last) U64(count) U64("\0") U32(rows_size))
#define ONE_COLUMN	JOIN(NIL U16("\1") NIL TEXT("\1", "a"))

struct bytes {
	const char *data;
	size_t length;
};

#define BYTES(literal)	((struct bytes){ literal, sizeof(literal) - 1 })

/* Returns the reply's errno, negated, and leaves the reply in the client's room. */
static long send_raw(struct actor *client, struct bytes request, const char **reply)
{
	struct provlink_ioc_call call = RAW(call);
	const char *bytes;
	uint16_t error;

	call.connection = do_acquire(client, "sample", PROVLINK_UNSTABLE);
	call.request = raw_payload(request.data, request.length);
	call.request.tag = TAG_CONTENT;
	MUST(!actor_ioctl(client, PROVLINK_IOC_CALL, &call) && call.reply.length >= 28);
	bytes = do_read(client, call.call, PROVLINK_FETCH_REPLY, &call.reply);
	if (reply)
		*reply = bytes;
	memcpy(&error, bytes + 2, sizeof(error));
	return -(long)error;
}

#define INSERT_ITEM	BYTES(REQUEST("\4", "\0", "\1") STEP(TEXT("\26", SAMPLE "/items")))

RULE(a_host_refuses_malformed_requests_and_goes_on)
{
	struct actor *client = actor_self();

	sample_begin();
	sample_host();
	for (size_t length = 0; length < INSERT_ITEM.length; length++)
		EXPECT_EQ(-EBADMSG, send_raw(client, (struct bytes){ INSERT_ITEM.data, length },
					     NULL));
	EXPECT_EQ(-EPROTONOSUPPORT, send_raw(client, BYTES(U16("\2") U16("\4")), NULL));
	EXPECT_EQ(-EOPNOTSUPP, send_raw(client, BYTES(REQUEST("\77", "\0", "\0")), NULL));
	EXPECT_EQ(-EBADMSG, send_raw(client, BYTES(REQUEST("\4", "\0", "\0")), NULL));
	EXPECT_EQ(-EBADMSG, send_raw(client, BYTES(REQUEST("\4", "\0", "\1") STEP(NIL)), NULL));
	EXPECT_EQ(-EINVAL, send_raw(client, BYTES(REQUEST("\4", "\0", "\1") STEP(TEXT("\1", "x"))),
				    NULL));
	EXPECT_EQ(0, sample->operations);
	EXPECT_EQ(0, send_raw(client, INSERT_ITEM, NULL));
	EXPECT_EQ(1, sample->items.count);
}

RULE(a_client_that_bypasses_the_library_gains_nothing)
{
	struct actor *owner, *other;
	const char *reply;

	sample_begin();
	sample_host_with(&sample_ops, PROVLINK_PROVIDER_EXPORTED);
	owner = actor_start(ROOT);
	other = actor_start(USER1);
	EXPECT_EQ(-EACCES, send_raw(other, INSERT_ITEM, NULL));

	/* It cannot read or close the host's first cursor, which is another client's. */
	ASSERT_EQ(0, client_do(owner, PROVLINK_UNSTABLE, QUERY, SAMPLE_LARGE));
	EXPECT_EQ(-EBADF, send_raw(other, BYTES(REQUEST("\2", "\1", "\0")), NULL));
	EXPECT_EQ(0, send_raw(other, BYTES(REQUEST("\3", "\1", "\0")), NULL));
	EXPECT_EQ(3000, client_do(owner, PROVLINK_UNSTABLE, COUNT_ROWS, NULL));

	/* Nor can it have the provider act under another's authority. */
	ASSERT_EQ(0, send_raw(other, BYTES(REQUEST("\1", "\0", "\1")
					   STEP(TEXT("\25", "content://secret/echo"))), &reply));
	EXPECT_STREQ(SAMPLE "/echo", reply + 28 + 5);
}

static long first_integer(struct actor *self, void *unused)
{
	struct provlink_cursor *cursor;
	long result = provlink_query(own_resolver(PROVLINK_UNSTABLE), SAMPLE, NULL, &cursor);

	if (result)
		return result;
	result = provlink_cursor_next(cursor);
	result = result > 0 ? provlink_cursor_integer(cursor, 0) : result;
	provlink_cursor_close(cursor);
	return result;
}

/* What the client's verb, once begun, makes of this reply. */
static long answer(struct actor *host, struct actor *client, struct bytes reply)
{
	MUST(!do_reply(host, do_receive(host, NULL), raw_payload(reply.data, reply.length)));
	return actor_finish(client, NULL);
}

RULE(a_client_refuses_malformed_replies_and_goes_on)
{
	const struct bytes good = BYTES(REPLY("\1", "\1", "\11") "\1" U64("\52") ONE_COLUMN);
	const struct bytes bad[] = {
		BYTES(REPLY("\1", "\1", "\11") "\7" U64("\52") ONE_COLUMN),
		BYTES(REPLY("\1", "\1", "\11") "\3" U32("\4") "text" ONE_COLUMN),
		BYTES(REPLY("\1", "\77", "\11") "\1" U64("\52") ONE_COLUMN),
		BYTES(REPLY("\1", "\1", "\11") "\1" U64("\52") NIL EMPTY_SET),
		BYTES(REPLY("\1", "\1", "\11") "\1" U64("\52") NIL U16("\1") NIL NIL),
		BYTES(REPLY("\0", "\1", "\11") "\1" U64("\52") ONE_COLUMN),
		BYTES(REPLY("\0", "\0", "\0") ONE_COLUMN),
	};
	const struct bytes no_result = BYTES(REPLY("\0", "\0", "\0") NIL EMPTY_SET);
	struct actor *host = actor_self(), *client;

	sample_begin();
	ASSERT_GT(do_publish(host, "sample", PROVLINK_PROVIDER_CALLS), 0);
	client = actor_start(ROOT);
	for (size_t i = 0; i < ARRAY_SIZE(bad) + good.length; i++) {
		const struct bytes cut = { good.data, i - ARRAY_SIZE(bad) };

		actor_begin(client, first_integer, NULL, 0);
		EXPECT_EQ(-EBADMSG, answer(host, client, i < ARRAY_SIZE(bad) ? bad[i] : cut));
	}
	client_begin(client, PROVLINK_UNSTABLE, OPEN_FILE, SAMPLE);
	EXPECT_EQ(-EBADMSG, answer(host, client, no_result));
	client_begin(client, PROVLINK_UNSTABLE, BATCH, SAMPLE);
	EXPECT_EQ(-EBADMSG, answer(host, client, no_result));
	actor_begin(client, first_integer, NULL, 0);
	EXPECT_EQ(42, answer(host, client, good));
}

TEST_HARNESS_MAIN

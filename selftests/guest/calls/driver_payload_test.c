// SPDX-License-Identifier: GPL-2.0-only
/* Bytes, buffers and descriptors in calls. */
#include "driver_calls.h"

static struct provlink_ioc_call call_with(const struct actor *client, const void *data, size_t size)
{
	return RAW(call, .connection = client->connection, .request = raw_payload(data, size));
}

/* Has the bytes arrive whole, each way, where they are expected to. */
static void exchange(struct actor *host, struct actor *client, size_t size, long reply_buffer,
		     bool in_buffers)
{
	const char *request = pattern(size, 1), *reply = pattern(size, 2);
	struct provlink_ioc_call call = call_with(client, request, size);
	struct provlink_ioc_serve got = {};

	call.buffer = reply_buffer;
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &call);
	MUST(do_receive(host, &got) > 0);
	MUST(got.request.length == size && !!got.request.data == in_buffers);
	MUST(!memcmp(request, do_read(host, got.call, 0, &got.request), size));

	MUST(!do_reply(host, got.call, raw_payload(reply, size)));
	MUST(!actor_finish(client, &call));
	MUST(call.reply.length == size && !!call.reply.data == in_buffers);
	MUST(!call.call == in_buffers);
	MUST(!memcmp(reply, do_read(client, call.call, PROVLINK_FETCH_REPLY, &call.reply), size));
}

static const size_t sizes[] = { 1, 64, PAGE, PAGE + 1, 100000, PROVLINK_PAYLOAD_MAX };

RULE(payloads_up_to_a_mebibyte_arrive_with_no_buffers)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		exchange(host, client, sizes[i], 0, false);
}

RULE(payloads_up_to_a_mebibyte_arrive_in_mapped_buffers)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long buffer = do_map(client, PROVLINK_MAP_REPLY, PROVLINK_PAYLOAD_MAX);

	ASSERT_GT(buffer, 0);
	ASSERT_GT(do_map(host, PROVLINK_MAP_REQUEST, PAGE), 0);
	ASSERT_GT(do_map(host, PROVLINK_MAP_REQUEST, PROVLINK_PAYLOAD_MAX), 0);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		exchange(host, client, sizes[i], buffer, true);
}

RULE(a_payload_that_outgrows_its_buffer_waits_to_be_fetched)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_GT(do_map(host, PROVLINK_MAP_REQUEST, PAGE), 0);
	exchange(host, client, PAGE + 1, do_map(client, PROVLINK_MAP_REPLY, PAGE), false);
}

RULE(an_unmapped_buffer_is_used_no_more)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long requests = do_map(host, PROVLINK_MAP_REQUEST, PAGE);
	long replies = do_map(client, PROVLINK_MAP_REPLY, PAGE);
	struct provlink_ioc_call args = call_args(client, "");

	exchange(host, client, 64, replies, true);
	ASSERT_EQ(0, actor_syscall(host, SYS_munmap, requests, PAGE));
	ASSERT_EQ(0, actor_syscall(client, SYS_munmap, replies, PAGE));
	exchange(host, client, 64, 0, false);
	args.buffer = replies;
	EXPECT_EQ(-EINVAL, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
}

RULE(buffers_can_be_unmapped_in_the_middle_of_a_call)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	long requests = do_map(host, PROVLINK_MAP_REQUEST, PAGE), call;
	struct provlink_ioc_call args = call_args(client, "request");

	args.buffer = do_map(client, PROVLINK_MAP_REPLY, PAGE);
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	call = do_receive(host, NULL);
	ASSERT_EQ(0, actor_syscall(host, SYS_munmap, requests, PAGE));
	ASSERT_EQ(0, actor_syscall(thread, SYS_munmap, args.buffer, PAGE));
	EXPECT_EQ(0, do_reply(host, call, raw_payload("reply", 5)));
	EXPECT_EQ(0, actor_finish(client, NULL));
	exchange(host, client, 64, 0, false);
}

RULE(nobody_can_change_a_request_that_the_host_is_reading)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *other = client_start(ROOT, "db", PROVLINK_STABLE);
	char *text = shared_printf("original");
	struct provlink_ioc_serve got = {};

	ASSERT_GT(do_map(host, PROVLINK_MAP_REQUEST, PAGE), 0);
	begin_call(client, client->connection, text);
	ASSERT_GT(do_receive(host, &got), 0);
	ASSERT_NE(0, got.request.data);
	text[0] = '!';
	actor_kill(client, SIGKILL);
	exchange(host, other, 64, 0, false);
	EXPECT_STREQ("original", do_read(host, got.call, 0, &got.request));

	EXPECT_EQ(-ECANCELED, do_reply(host, got.call, raw_payload(NULL, 0)));
	exchange(host, other, 64, do_map(other, PROVLINK_MAP_REPLY, PAGE), true);
}

RULE(a_late_reply_never_lands_in_a_buffer_that_has_been_reused)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = call_args(client, "");
	struct actor *thread = actor_thread(client);
	long late;

	args.buffer = do_map(client, PROVLINK_MAP_REPLY, PAGE);
	args.cancel = raw_address(shared_alloc(sizeof(__u32)));
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	late = do_receive(host, NULL);
	ASSERT_EQ(0, actor_ioctl(thread, PROVLINK_IOC_CANCEL, &RAW(cancel, .cancel = args.cancel)));
	ASSERT_EQ(-ECANCELED, actor_finish(client, NULL));

	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	ASSERT_EQ(0, do_reply(host, do_receive(host, NULL), raw_payload("fresh", 5)));
	ASSERT_EQ(0, actor_finish(client, &args));
	EXPECT_EQ(-ECANCELED, do_reply(host, late, raw_payload("stale", 5)));
	EXPECT_STREQ("fresh", do_read(client, args.call, PROVLINK_FETCH_REPLY, &args.reply));
}

RULE(bytes_are_fetched_or_dropped_once_and_only_into_room_for_all)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	char *room = shared_alloc(8);
	struct provlink_ioc_call args;
	long call;

	begin_call(client, client->connection, "request");
	call = do_receive(host, NULL);
	EXPECT_EQ(-EMSGSIZE, fetch(host, 0, call, room, 6));
	EXPECT_EQ(-EFAULT, fetch(host, 0, call, (void *)1, 7));
	EXPECT_EQ(-ESTALE, fetch(host, PROVLINK_FETCH_REPLY, call, room, 7));
	EXPECT_EQ(0, fetch(host, 0, call, room, 7));
	EXPECT_STREQ("request", room);
	EXPECT_EQ(-ESTALE, fetch(host, 0, call, room, 7));

	ASSERT_EQ(0, do_reply(host, call, raw_payload("reply", 5)));
	ASSERT_EQ(0, actor_finish(client, &args));
	EXPECT_EQ(-EMSGSIZE, fetch(client, PROVLINK_FETCH_REPLY, args.call, room, 4));
	EXPECT_EQ(-EFAULT, fetch(client, PROVLINK_FETCH_REPLY, args.call, (void *)1, 5));
	EXPECT_EQ(0, fetch(client, PROVLINK_FETCH_REPLY, args.call, NULL, 0));
	EXPECT_EQ(-ESTALE, fetch(client, PROVLINK_FETCH_REPLY, args.call, room, 5));
}

RULE(too_much_is_refused_at_once_and_the_call_can_still_be_answered)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_payload large = raw_payload(shared_alloc(2 << 20), (1 << 20) + 1);
	struct provlink_payload many = { .fds = large.data, .nr_fds = PROVLINK_PAYLOAD_FDS_MAX + 1 };
	struct provlink_ioc_call args = call_args(client, "");
	long call;

	args.request = large;
	EXPECT_EQ(-EMSGSIZE, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	args.request = many;
	EXPECT_EQ(-EMSGSIZE, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	call = call_in_flight(host, client);
	EXPECT_EQ(-EMSGSIZE, do_reply(host, call, large));
	EXPECT_EQ(-EMSGSIZE, do_reply(host, call, many));
	EXPECT_EQ(0, answer(host, call, client));
}

RULE(a_reply_that_the_host_fails_to_give_fails_the_call)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	const struct provlink_payload bad[] = { raw_payload((void *)1, 9), descriptors(999, 1) };
	struct provlink_ioc_call args = call_args(client, "");

	args.reply.fds = room_for_descriptors();
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
		EXPECT_EQ(-EIO, do_reply(host, do_receive(host, NULL), bad[i]));
		EXPECT_EQ(-EIO, actor_finish(client, NULL));
	}
	EXPECT_EQ(0, round_trip(host, client));
}

RULE(a_request_that_the_host_fails_to_take_fails_the_call)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_serve got = RAW(serve, PROVLINK_SERVE_RECEIVE, .request.fds = 1);

	actor_begin_ioctl(client, PROVLINK_IOC_CALL,
			  &RAW(call, 0, client->connection, .request = descriptors(0, 1)));
	ASSERT_TRUE(actor_blocks(client));
	actor_ioctl(host, PROVLINK_IOC_SERVE, &got);
	EXPECT_EQ(0, got.call);
	EXPECT_EQ(-EIO, actor_finish(client, NULL));
}

static bool reaches(struct actor *actor, __u64 fds, size_t count, struct line line)
{
	char byte = 0;

	for (const int *fd = raw_pointer(fds); count--; fd++) {
		MUST(actor_syscall(actor, SYS_fcntl, *fd, F_GETFD) == FD_CLOEXEC);
		if (!count)
			MUST(actor_syscall(actor, SYS_write, *fd, raw_address("x"), 1) == 1);
		MUST(!actor_syscall(actor, SYS_close, *fd));
	}
	return read(line.reader, &byte, 1) == 1 && byte == 'x';
}

RULE(descriptors_travel_each_way_and_arrive_close_on_exec)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	struct line up = line_from(client), down = line_from(host);
	struct provlink_ioc_serve got = { .request.fds = room_for_descriptors() };
	struct provlink_ioc_call args = call_args(client, "");

	args.request = descriptors(up.writer, PROVLINK_PAYLOAD_FDS_MAX);
	args.reply.fds = room_for_descriptors();
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	ASSERT_GT(do_receive(host, &got), 0);
	ASSERT_EQ(PROVLINK_PAYLOAD_FDS_MAX, got.request.nr_fds);
	EXPECT_TRUE(reaches(host, got.request.fds, got.request.nr_fds, up));

	ASSERT_EQ(0, do_reply(host, got.call, descriptors(down.writer, 2)));
	ASSERT_EQ(0, actor_finish(client, &args));
	ASSERT_EQ(2, args.reply.nr_fds);
	EXPECT_TRUE(reaches(client, args.reply.fds, args.reply.nr_fds, down));
	EXPECT_TRUE(no_copy_is_left(client, up));
	EXPECT_TRUE(no_copy_is_left(host, down));
}

RULE(the_descriptors_of_a_call_that_fails_are_closed)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct provlink_ioc_call args = call_args(client, "");
	struct line line = line_from(client);

	args.request = descriptors(line.writer, 3);
	((int *)raw_pointer(args.request.fds))[2] = 999;
	EXPECT_EQ(-EBADF, actor_ioctl(client, PROVLINK_IOC_CALL, &args));

	args.request.nr_fds = 2;
	args.timeout_ns = MILLISECOND;
	EXPECT_EQ(-ETIMEDOUT, actor_ioctl(client, PROVLINK_IOC_CALL, &args));

	args.timeout_ns = 0;
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	ASSERT_TRUE(actor_blocks(client));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(-EOWNERDEAD, actor_finish(client, NULL));
	EXPECT_TRUE(no_copy_is_left(client, line));
}

RULE(the_descriptors_of_a_reply_that_nobody_takes_are_closed)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *before = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *after = client_start(ROOT, "db", PROVLINK_STABLE);
	struct line line = line_from(host);
	long late = call_in_flight(host, before), timely = call_in_flight(host, after);

	actor_kill(before, SIGKILL);
	EXPECT_EQ(-ECANCELED, do_reply(host, late, descriptors(line.writer, 2)));
	stop_actor(after);
	do_reply(host, timely, descriptors(line.writer, 2));
	actor_kill(after, SIGKILL);
	EXPECT_TRUE(no_copy_is_left(host, line));
}

RULE(a_side_with_no_room_for_the_descriptors_fails_the_call_and_keeps_none)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct line up = line_from(client), down = line_from(host);
	const __u64 rooms[] = { 0, room_for_descriptors() };

	leave_room_for_one_descriptor(host);
	leave_room_for_one_descriptor(client);
	for (size_t i = 0; i < ARRAY_SIZE(rooms); i++) {
		struct provlink_ioc_serve got = RAW(serve, PROVLINK_SERVE_RECEIVE,
						    .request.fds = rooms[i]);
		struct provlink_ioc_call args = call_args(client, "");

		args.reply.fds = rooms[i];
		actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
		do_reply(host, do_receive(host, NULL), descriptors(down.writer, 2));
		EXPECT_EQ(-EMFILE, actor_finish(client, NULL));

		args.request = descriptors(up.writer, 2);
		actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
		ASSERT_TRUE(actor_blocks(client));
		ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &got));
		ASSERT_EQ(0, got.call);
		EXPECT_EQ(-EMFILE, actor_finish(client, NULL));
	}
	EXPECT_TRUE(no_copy_is_left(client, up));
	EXPECT_TRUE(no_copy_is_left(host, down));
}

TEST_HARNESS_MAIN

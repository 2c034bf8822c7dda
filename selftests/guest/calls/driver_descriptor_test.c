// SPDX-License-Identifier: GPL-2.0-only
/* A descriptor that the receiver was not given costs it nothing. */
#include "driver_calls.h"
#include "linger.h"

#define REPLY		PROVLINK_FETCH_REPLY
#define LOCKED_FILE	"/tmp/provlink-locked"

static void remove_file(const char *path)
{
	unlink(path);
}

/* The owner locks a file. Returns the other's descriptor of it. */
static int lock_and_share(struct actor *owner, struct actor *other)
{
	static const struct flock lock = { F_WRLCK };
	long fd = actor_syscall(owner, SYS_open, raw_address(LOCKED_FILE), O_RDWR | O_CREAT, 0644);

	undo_later(remove_file, LOCKED_FILE);
	MUST(!actor_syscall(owner, SYS_fcntl, fd, F_SETLK, raw_address(&lock)));
	fd = actor_syscall(other, SYS_open, raw_address(LOCKED_FILE), O_RDONLY);
	MUST(fd >= 0);
	return fd;
}

static bool has_lock(const struct actor *owner)
{
	struct flock lock = { F_WRLCK };
	int fd = open(LOCKED_FILE, O_RDWR);

	MUST(!fcntl(fd, F_GETLK, &lock));
	close(fd);
	return lock.l_type == F_WRLCK && lock.l_pid == owner->pid;
}

static bool none_in_flight(void)
{
	return EVENTUALLY(!objects_alive("descriptors"));
}

RULE(a_host_that_leaves_held_descriptors_keeps_its_locks)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	struct provlink_payload request = descriptors(lock_and_share(host, client), 2);
	long unused = next_fd(host);
	struct provlink_ioc_serve got = send_and_hold(host, client, RAW(call, .request = request));

	EXPECT_EQ(2, got.request.nr_fds);
	EXPECT_EQ(-EBADMSG,
		  fetch_fds(host, PROVLINK_FETCH_SEALED, got.call, room_for_descriptors(), 1, 1));
	EXPECT_EQ(0, answer(host, got.call, client));
	EXPECT_EQ(0, objects_alive("descriptors"));
	EXPECT_EQ(unused, next_fd(host));
	EXPECT_TRUE(has_lock(host));
}

RULE(a_client_that_leaves_held_descriptors_keeps_its_locks)
{
	struct actor *host = host_start(USER1, "db", CALLS);
	struct actor *client = actor_start(ROOT);
	struct provlink_payload reply = descriptors(lock_and_share(client, host), 2);
	long unused = next_fd(client);
	struct provlink_ioc_call got;

	client->connection = do_acquire_with(client, RAW(acquire, 0, raw_name_of(USER1, "db")));
	ASSERT_EQ(0, reply_and_hold(host, client, 0, reply, &got));
	EXPECT_EQ(2, got.reply.nr_fds);
	EXPECT_EQ(-EBADMSG, fetch_fds(client, REPLY | PROVLINK_FETCH_SEALED, got.call,
				      room_for_descriptors(), 1, 1));
	EXPECT_EQ(0, fetch(client, REPLY, got.call, NULL, 0));
	EXPECT_TRUE(none_in_flight());
	EXPECT_EQ(unused, next_fd(client));
	EXPECT_TRUE(has_lock(client));
}

/* The call holds three descriptors, and only the middle one writes to the line. */
static void check_fetching(struct __test_metadata *_metadata, struct actor *receiver, __u32 flags,
			   __u64 call, struct line line)
{
	__u64 room = room_for_descriptors();
	long unused = next_fd(receiver);
	char byte;

	EXPECT_EQ(-EINVAL, fetch_fds(receiver, flags | 1U << 31, call, room, 0, 1));
	EXPECT_EQ(-EINVAL, fetch_fds(receiver, flags, call, room, 0, 0));
	EXPECT_EQ(-EINVAL, fetch_fds(receiver, flags, call, room, 2, 2));
	EXPECT_EQ(-EINVAL, fetch_fds(receiver, flags, call, room, ~0U, 2));
	EXPECT_EQ(-ESTALE, fetch_fds(receiver, flags ^ REPLY, call, room, 0, 1));
	EXPECT_EQ(-EFAULT, fetch_fds(receiver, flags, call, 1, 0, 3));
	EXPECT_EQ(unused, next_fd(receiver));

	ASSERT_EQ(0, fetch_fds(receiver, flags, call, room, 1, 1));
	EXPECT_EQ(unused, fd_at(room, 0));
	EXPECT_EQ(FD_CLOEXEC, actor_syscall(receiver, SYS_fcntl, unused, F_GETFD));
	ASSERT_EQ(1, actor_syscall(receiver, SYS_write, unused, raw_address("x"), 1));
	EXPECT_EQ(1, read(line.reader, &byte, 1));
	EXPECT_EQ(-EINVAL, fetch_fds(receiver, flags, call, room, 0, 2));
	EXPECT_EQ(0, fetch_fds(receiver, flags, call, room, 0, 1));
	EXPECT_EQ(0, fetch_fds(receiver, flags, call, room, 2, 1));
	EXPECT_EQ(0, objects_alive("descriptors"));
	EXPECT_EQ(-EINVAL, fetch_fds(receiver, flags, call, room, 2, 1));
}

static struct provlink_payload with_writer_in_the_middle(struct line line)
{
	struct provlink_payload payload = descriptors(STDIN_FILENO, 3);

	((int *)raw_pointer(payload.fds))[1] = line.writer;
	return payload;
}

RULE(a_receiver_takes_each_held_descriptor_once)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct line up = line_from(client), down = line_from(host);
	struct provlink_ioc_call args = RAW(call, .request = with_writer_in_the_middle(up));
	__u64 call = send_and_hold(host, client, args).call;

	check_fetching(_metadata, host, 0, call, up);
	ASSERT_EQ(0, answer(host, call, client));

	ASSERT_EQ(0, reply_and_hold(host, client, 0, with_writer_in_the_middle(down), &args));
	check_fetching(_metadata, client, REPLY, args.call, down);
	EXPECT_EQ(0, fetch(client, REPLY, args.call, NULL, 0));
	EXPECT_EQ(-ESTALE, fetch(client, REPLY, args.call, NULL, 0));

	ASSERT_EQ(0, reply_and_hold(host, client, 0, raw_payload(NULL, 0), &args));
	EXPECT_EQ(0, args.call);
}

RULE(held_descriptors_go_with_a_caller_that_leaves)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	__u64 call = send_and_hold(host, client, RAW(call, .request = descriptors(0, 1))).call;

	actor_kill(client, SIGKILL);
	EXPECT_TRUE(none_in_flight());
	EXPECT_EQ(-ECANCELED, fetch_fds(host, 0, call, room_for_descriptors(), 0, 1));
}

RULE(a_request_that_fails_half_way_closes_nothing_in_the_host)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = call_args(client, "");
	int fd = lock_and_share(host, client);

	/* One descriptor has room but no place for its number, and two have no room. */
	leave_room_for_one_descriptor(host);
	for (size_t count = 1; count <= 2; count++) {
		struct provlink_ioc_serve got = RAW(serve, PROVLINK_SERVE_RECEIVE);

		got.request.fds = count == 1 ? 1 : room_for_descriptors();
		args.request = descriptors(fd, count);
		actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
		ASSERT_EQ(POLLIN, do_poll(host, patience_ms()));
		ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &got));
		EXPECT_EQ(count == 1 ? -EIO : -EMFILE, actor_finish(client, NULL));
		EXPECT_TRUE(has_lock(host));
	}
}

RULE(a_reply_that_fails_half_way_closes_nothing_in_the_client)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	int fd = lock_and_share(client, host);

	leave_room_for_one_descriptor(client);
	for (size_t count = 1; count <= 2; count++) {
		struct provlink_ioc_call args = call_args(client, "");
		struct provlink_payload reply = descriptors(fd, count);

		/* Bytes that would wait for a fetch must not leave the call's id behind. */
		reply.data = raw_address("x");
		reply.length = 1;
		args.reply.fds = count == 1 ? 1 : room_for_descriptors();
		actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
		ASSERT_EQ(0, do_reply(host, do_receive(host, NULL), reply));
		EXPECT_EQ(count == 1 ? -EFAULT : -EMFILE, actor_finish(client, &args));
		EXPECT_EQ(0, args.call);
		EXPECT_TRUE(has_lock(client));
	}
}

RULE(a_host_does_not_wait_for_a_lingering_socket_that_it_refuses)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *other = client_start(ROOT, "db", PROVLINK_STABLE);
	static const __u32 ways[] = { 0, PROVLINK_SERVE_HOLD_FDS };

	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
		struct provlink_ioc_serve got = RAW(serve, PROVLINK_SERVE_RECEIVE | ways[i]);
		int fd = actor_run(client, make_lingering_socket, NULL, 0);

		actor_begin_ioctl(actor_thread(client), PROVLINK_IOC_CALL,
				  &RAW(call, 0, client->connection, .request = descriptors(fd, 1)));
		ASSERT_EQ(POLLIN, do_poll(host, patience_ms()));
		ASSERT_EQ(0, actor_syscall(client, SYS_close, fd));
		ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &got));
		if (got.call)
			ASSERT_EQ(0, do_reply(host, got.call, raw_payload(NULL, 0)));
		EXPECT_EQ(0, round_trip(host, other));
	}
}

/* The host replies with the descriptor and closes its own. The client then drops the last. */
static void reply_with_last_copy(struct actor *host, struct actor *client, int fd, size_t count)
{
	struct provlink_ioc_call got;

	MUST(!reply_and_hold(host, client, 0, descriptors(fd, count), &got));
	MUST(!actor_syscall(host, SYS_close, fd));
	MUST(!fetch(client, REPLY, got.call, NULL, 0));
}

RULE(nobody_waits_for_a_lingering_socket_that_a_client_refuses)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);

	reply_with_last_copy(host, client, actor_run(host, make_lingering_socket, NULL, 0), 1);
	EXPECT_TRUE(none_in_flight());
}

/* Returns the actor's end of a pipe whose last close cannot end while the blocker lives. */
static int make_stuck_pipe(struct actor *actor, struct actor *blocker)
{
	struct stall stall = stall_in(blocker);
	struct pollfd faults = { stall.faults, POLLIN };
	int *ends = shared_alloc(2 * sizeof(*ends));
	const char *path;
	long writer;

	MUST(!actor_syscall(actor, SYS_pipe2, raw_address(ends), 0));
	path = shared_printf("/proc/%d/fd/%d", actor->pid, ends[1]);
	writer = actor_syscall(blocker, SYS_open, raw_address(path), O_WRONLY);
	MUST(!actor_syscall(actor, SYS_close, ends[1]));
	/* A write holds the pipe's mutex while it waits for its page. */
	actor_begin_syscall(blocker, SYS_write, writer, raw_address(stall.page), 1);
	MUST(poll(&faults, 1, patience_ms()) == 1);
	return ends[0];
}

RULE(a_close_that_hangs_counts_against_its_sender_and_delays_no_other_user)
{
	struct actor *manager = manager_self(), *blocker = actor_start(ROOT);
	struct actor *slow, *quick, *client, *second;
	struct provlink_ioc_call got;
	struct pollfd closed;
	struct line line;

	ASSERT_EQ(0, do_declare(manager, "slow", USER1, 0));
	slow = host_start(USER1, "slow", CALLS);
	ASSERT_EQ(0, do_declare(manager, "quick", USER2, 0));
	quick = host_start(USER2, "quick", CALLS);
	client = client_start(ROOT, "slow", PROVLINK_UNSTABLE);
	second = client_start(ROOT, "quick", PROVLINK_UNSTABLE);
	parameter_set("max_descriptors", 3);

	reply_with_last_copy(slow, client, make_stuck_pipe(slow, blocker), 3);
	reply_with_last_copy(slow, client, actor_syscall(slow, SYS_dup, 0), 1);
	EXPECT_EQ(-EDQUOT, reply_and_hold(slow, client, 0, descriptors(0, 1), &got));
	EXPECT_EQ(0, round_trip(slow, client));

	line = line_from(quick);
	reply_with_last_copy(quick, second, line.writer, 3);
	closed = (struct pollfd){ line.reader };
	EXPECT_EQ(1, poll(&closed, 1, patience_ms()));
	EXPECT_TRUE(EVENTUALLY(objects_alive("descriptors") == 4));

	actor_kill(blocker, SIGKILL);
	EXPECT_TRUE(none_in_flight());
	EXPECT_EQ(0, reply_and_hold(slow, client, 0, descriptors(0, 1), &got));
}

TEST_HARNESS_MAIN

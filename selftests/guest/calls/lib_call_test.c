// SPDX-License-Identifier: GPL-2.0-only
/* Raw calls through the library, from the caller's side. */
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/time.h>

#include "library_case.h"

static struct obliging *state;
static struct actor *host;

static struct provlink_connection *start(void)
{
	state = obliging_new();
	host = obliging_host("echo", state, PROVLINK_POOL_MAX);
	return must_acquire("echo", PROVLINK_UNSTABLE);
}

static bool echoes(struct provlink_connection *echo, enum order how, const void *bytes, size_t size)
{
	const struct provlink_message request = { .data = bytes, .length = size, .tag = how };
	struct provlink_message *reply;
	bool same = !provlink_transact(echo, &request, NULL, &reply) && reply->length == size &&
		    reply->tag == how && !reply->nr_fds && !memcmp(reply->data, bytes, size);

	provlink_reply_free(reply);
	return same;
}

static int ask_for_pattern(struct provlink_connection *echo, size_t size,
			   struct provlink_message **reply)
{
	const struct provlink_message request = { &size, sizeof(size), .tag = ORDER_PATTERN };

	return provlink_transact(echo, &request, NULL, reply);
}

CASE(bytes_of_every_size_class_come_back)
{
	static const size_t sizes[] = {
		0, 1, 513, 4096, 4097, 70000, PROVLINK_PAYLOAD_MAX, PROVLINK_PAYLOAD_MAX + 1, 64,
	};
	struct provlink_connection *echo = start();
	static char bytes[PROVLINK_PAYLOAD_MAX + 2];

	pattern_fill(bytes, sizeof(bytes));
	/* The first is fetched, and the second finds a buffer. */
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		EXPECT_TRUE(echoes(echo, ORDER_ECHO, bytes, sizes[i]));
		EXPECT_TRUE(echoes(echo, ORDER_COPY, bytes + 1, sizes[i]));
	}
}

CASE(a_reply_of_100_megabytes_arrives)
{
	struct provlink_message *reply;

	ASSERT_EQ(0, ask_for_pattern(start(), 100000000, &reply));
	EXPECT_EQ(100000000, reply->length);
	EXPECT_TRUE(pattern_holds(reply->data, reply->length));
	provlink_reply_free(reply);
}

CASE(past_a_limit_a_call_fails_at_once_and_the_connection_still_works)
{
	int fds[PROVLINK_MESSAGE_FDS_MAX + 1] = {};
	struct provlink_connection *echo = start();
	struct provlink_message large = { "", PROVLINK_MESSAGE_MAX + 1 };
	struct provlink_message many = { .fds = fds, .nr_fds = ARRAY_SIZE(fds) };

	EXPECT_EQ(-EMSGSIZE, provlink_transact(echo, &large, NULL, NULL));
	EXPECT_EQ(-EMSGSIZE, provlink_transact(echo, &many, NULL, NULL));
	fds[0] = 999;
	many.nr_fds = 1;
	EXPECT_EQ(-EBADF, provlink_transact(echo, &many, NULL, NULL));
	EXPECT_EQ(0, state->entered);
	EXPECT_EQ(-EMSGSIZE, ask_for_pattern(echo, PROVLINK_MESSAGE_MAX + 1, NULL));
	EXPECT_TRUE(echoes(echo, ORDER_ECHO, "still", 5));
}

CASE(all_64_descriptors_travel_with_any_size_and_none_leaks)
{
	struct provlink_connection *echo = start();
	static char bytes[PROVLINK_PAYLOAD_MAX + 1];
	int fds[PROVLINK_MESSAGE_FDS_MAX], mine, its;

	its = proc_entries(host->pid, "fd");
	for (int i = 0; i < PROVLINK_MESSAGE_FDS_MAX; i++) {
		fds[i] = memfd_create("numbered", 0);
		ASSERT_EQ(i, lseek(fds[i], i, SEEK_SET));
	}
	mine = proc_entries(getpid(), "fd");
	for (int round = 0; round < 4; round++) {
		const struct provlink_message request = {
			bytes, round & 1 ? sizeof(bytes) : 1, fds, ARRAY_SIZE(fds),
			round & 2 ? ORDER_COPY : ORDER_ECHO,
		};
		struct provlink_message *reply;
		int kept;

		ASSERT_EQ(0, provlink_transact(echo, &request, NULL, &reply));
		ASSERT_EQ(PROVLINK_MESSAGE_FDS_MAX, reply->nr_fds);
		for (int i = 0; i < PROVLINK_MESSAGE_FDS_MAX; i++)
			EXPECT_EQ(i, lseek(reply->fds[i], 0, SEEK_CUR));
		kept = reply->fds[7];
		reply->fds[7] = -1;
		provlink_reply_free(reply);
		EXPECT_EQ(FD_CLOEXEC, fcntl(kept, F_GETFD));
		close(kept);
	}
	EXPECT_EQ(mine, proc_entries(getpid(), "fd"));
	EXPECT_TRUE(EVENTUALLY(proc_entries(host->pid, "fd") == its));
}

CASE(replies_can_be_kept_past_other_calls_and_the_handle)
{
	struct provlink_connection *echo = start();
	struct provlink_message *replies[40];

	for (int round = 0; round < 2; round++) {
		for (int i = 0; i < 40; i++)
			ASSERT_EQ(0, provlink_transact(echo, &(struct provlink_message){ &i, 4 },
						       NULL, &replies[i]));
		if (round)
			my_link_close();
		for (int i = 0; i < 40; i++) {
			EXPECT_EQ(i, *(const int *)replies[i]->data);
			provlink_reply_free(replies[i]);
		}
	}
	EXPECT_EQ(NULL, strstr(file_read("/proc/self/maps"), PROVLINK_DEVICE));
}

static struct provlink_connection *warm;

static void ten_calls(void)
{
	static const char bytes[64];

	for (int i = 0; i < 10; i++)
		MUST(echoes(warm, ORDER_COPY, bytes, sizeof(bytes)));
}

static void warm_up(void)
{
	warm = must_acquire("echo", PROVLINK_UNSTABLE);
	ten_calls();
}

CASE(a_round_trip_is_one_system_call_for_the_caller)
{
	start();
	EXPECT_EQ(10, system_calls_of(warm_up, ten_calls));
}

static long identify(struct actor *self, void *caller)
{
	const struct provlink_message request = { .tag = ORDER_IDENTIFY };
	struct provlink_message *reply;
	int ret = provlink_transact(must_acquire("echo", PROVLINK_UNSTABLE), &request, NULL, &reply);

	if (!ret)
		memcpy(caller, reply->data, reply->length);
	provlink_reply_free(reply);
	return ret;
}

CASE(the_handler_learns_who_calls_and_what_they_may_do)
{
	struct actor *client = lib_actor(USER2);
	struct provlink_caller caller;

	start();
	ASSERT_EQ(0, actor_run(client, identify, &caller, sizeof(caller)));
	EXPECT_EQ(client->pid, caller.pid);
	EXPECT_EQ(USER2, caller.uid);
	EXPECT_EQ(USER2, caller.gid);
	EXPECT_EQ(PROVLINK_ACCESS_READ, caller.access);
}

CASE(a_handlers_error_arrives_but_cannot_pass_for_a_death)
{
	static const int errors[][2] = {
		{ -ENOSPC, -ENOSPC }, { -EOWNERDEAD, -EREMOTEIO }, { -ESHUTDOWN, -EREMOTEIO },
		{ -ESTALE, -EREMOTEIO }, { -100000, -EREMOTEIO }, { 7, 0 },
	};
	struct provlink_connection *echo = start();

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		const struct provlink_message request = { errors[i], 4, .tag = ORDER_FAIL };

		EXPECT_EQ(errors[i][1], provlink_transact(echo, &request, NULL, NULL));
	}
}

static void open_gate_at_last(int signal)
{
	static int signals;

	if (state->entered && ++signals == 10)
		state->gate_is_open = true;
}

CASE(signals_neither_end_a_call_nor_repeat_it)
{
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } };
	struct provlink_connection *echo = start();

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = open_gate_at_last }, NULL);
	setitimer(ITIMER_REAL, &often, NULL);
	EXPECT_TRUE(echoes(echo, ORDER_AWAIT_GATE, "once", 4));
	setitimer(ITIMER_REAL, &(struct itimerval){}, NULL);
	EXPECT_EQ(1, state->entered);
}

CASE(a_deadline_ends_a_call_whatever_signals_come)
{
	const struct provlink_call_options options = { .timeout_ns = 50 * MILLISECOND };
	const struct provlink_message request = { .tag = ORDER_AWAIT_CANCEL };
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } };
	struct provlink_connection *echo = start();
	uint64_t began = clock_ns();

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = open_gate_at_last }, NULL);
	setitimer(ITIMER_REAL, &often, NULL);
	EXPECT_EQ(-ETIMEDOUT, provlink_transact(echo, &request, &options, NULL));
	setitimer(ITIMER_REAL, &(struct itimerval){}, NULL);
	EXPECT_GE(clock_ns() - began, options.timeout_ns);

	/* One that has passed before the wait begins. */
	EXPECT_EQ(-ETIMEDOUT, provlink_transact(echo, &request,
						&(struct provlink_call_options){ 1 }, NULL));
	EXPECT_TRUE(echoes(echo, ORDER_ECHO, "next", 4));
}

static void *cancel_once_entered(void *cancellation)
{
	MUST(EVENTUALLY(state->entered));
	provlink_cancel(cancellation);
	return NULL;
}

CASE(another_thread_cancels_a_call_and_the_late_reply_is_dropped)
{
	struct provlink_message request = { .nr_fds = 1, .tag = ORDER_AWAIT_CANCEL };
	struct provlink_connection *echo = start();
	struct provlink_call_options options = {};
	pthread_t thread;
	int ends[2];
	char byte;

	ASSERT_EQ(0, pipe(ends));
	request.fds = &ends[1];
	ASSERT_EQ(0, provlink_cancellation_new(&options.cancellation));
	ASSERT_EQ(0, pthread_create(&thread, NULL, cancel_once_entered, options.cancellation));
	EXPECT_EQ(-ECANCELED, provlink_transact(echo, &request, &options, NULL));
	pthread_join(thread, NULL);
	EXPECT_TRUE(EVENTUALLY(state->late_replies == 1));
	close(ends[1]);
	EXPECT_EQ(0, read(ends[0], &byte, 1));

	/* From now on it cancels calls before they are made. */
	EXPECT_EQ(-ECANCELED, provlink_transact(echo, NULL, &options, NULL));
	EXPECT_EQ(1, state->entered);
	provlink_cancellation_free(options.cancellation);
}

CASE(a_call_fails_when_its_host_dies)
{
	struct actor *client = lib_actor(ROOT);
	long echo;

	start();
	echo = lib_acquire(client, "echo", PROVLINK_UNSTABLE);
	lib_begin_order(client, echo, ORDER_AWAIT_GATE);
	ASSERT_TRUE(EVENTUALLY(state->entered));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(-EOWNERDEAD, actor_finish(client, NULL));
	EXPECT_EQ(-EOWNERDEAD, lib_order(client, echo, ORDER_ECHO));
}

CASE(a_provider_that_is_only_a_lifetime_serves_no_calls)
{
	struct actor *client = lib_actor(ROOT);

	ASSERT_EQ(0, provlink_publish(my_link(), "life", NULL, NULL, NULL));
	EXPECT_EQ(-EOPNOTSUPP, lib_order(client, lib_acquire(client, "life", 0), ORDER_ECHO));
	EXPECT_EQ(-EOPNOTSUPP, order(must_acquire("life", PROVLINK_STABLE), ORDER_ECHO, NULL));
}

/* The wire format: bit 63 of the tag says that the last descriptor has the bytes. */
#define IN_MEMFD	(1ULL << 63)
#define ALL_SEALS	(F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW)

static int make_memfd(int seals, off_t size)
{
	int fd = memfd_create("payload", MFD_ALLOW_SEALING);

	MUST(write(fd, "x", 1) == 1 && !ftruncate(fd, size) && !fcntl(fd, F_ADD_SEALS, seals));
	return fd;
}

/* Returns the errno in the reply's tag. */
static long send_raw(struct actor *client, __u64 connection, __u64 tag, int fd)
{
	struct provlink_ioc_call call = {
		.size = sizeof(call),
		.connection = connection,
		.request = { .fds = raw_address(&fd), .nr_fds = fd >= 0, .tag = tag },
	};

	MUST(!actor_ioctl(client, PROVLINK_IOC_CALL, &call));
	return call.reply.tag >> 32;
}

CASE(shared_memory_that_could_change_never_reaches_a_handler)
{
	const __u64 tag = IN_MEMFD | ORDER_NAME_HOST;
	struct actor *me = actor_self();
	int its;
	long id;

	start();
	its = proc_entries(host->pid, "fd");
	id = do_acquire(me, "echo", PROVLINK_UNSTABLE);
	EXPECT_EQ(EBADMSG, send_raw(me, id, tag, make_memfd(ALL_SEALS & ~F_SEAL_WRITE, 1)));
	EXPECT_EQ(EBADMSG, send_raw(me, id, tag, make_memfd(ALL_SEALS & ~F_SEAL_SHRINK, 1)));
	EXPECT_EQ(EBADMSG, send_raw(me, id, tag, make_memfd(ALL_SEALS, 100 << 20)));
	EXPECT_EQ(EMSGSIZE, send_raw(me, id, tag, make_memfd(ALL_SEALS, PROVLINK_MESSAGE_MAX + 1)));
	EXPECT_EQ(EBADMSG, send_raw(me, id, tag, open("/dev/null", O_RDONLY)));
	EXPECT_EQ(EBADMSG, send_raw(me, id, tag, -1));
	EXPECT_EQ(EBADMSG, send_raw(me, id, 1ULL << 50, -1));
	EXPECT_EQ(0, state->entered);
	EXPECT_EQ(0, send_raw(me, id, tag, make_memfd(ALL_SEALS, 1)));
	EXPECT_EQ(1, state->entered);
	EXPECT_TRUE(EVENTUALLY(proc_entries(host->pid, "fd") == its));
}

TEST_HARNESS_MAIN

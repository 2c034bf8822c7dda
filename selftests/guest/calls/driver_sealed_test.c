// SPDX-License-Identifier: GPL-2.0-only
/* Sealed payloads, and whose memory a payload takes. */
#include <sys/stat.h>

#include "driver_calls.h"

#define MIB	(1L << 20)
#define SEALS	(F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW)
#define REPLY	PROVLINK_FETCH_REPLY
#define SEALED	PROVLINK_FETCH_SEALED
#define TRACING	"/sys/kernel/tracing"

/* Takes the call's descriptor as a sealed one, and opens its file anew in the test. */
static int open_sealed(struct actor *receiver, __u32 flags, __u64 call, __u32 index)
{
	__u64 room = room_for_descriptors();
	int fd;

	MUST(!fetch_fds(receiver, flags | SEALED, call, room, index, 1));
	fd = open(shared_printf("/proc/%d/fd/%d", receiver->pid, fd_at(room, 0)), O_RDWR);
	MUST(fd >= 0);
	return fd;
}

static void check_sealed(struct __test_metadata *_metadata, int fd, const char *bytes, size_t size)
{
	const void *mapping = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
	struct stat file;

	ASSERT_EQ(0, fstat(fd, &file));
	ASSERT_EQ(size, file.st_size);
	EXPECT_GE(file.st_blocks * 512, size);
	ASSERT_NE(MAP_FAILED, mapping);
	EXPECT_EQ(0, memcmp(mapping, bytes, size));

	EXPECT_EQ(SEALS, fcntl(fd, F_GET_SEALS) & SEALS);
	EXPECT_EQ(-EPERM, raw_result(write(fd, "x", 1)));
	EXPECT_EQ(-EPERM, raw_result(ftruncate(fd, 0)));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_WRITE, MAP_SHARED, fd, 0));
}

RULE(a_sealed_payload_arrives_as_a_last_descriptor_that_cannot_change)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_payload payload = descriptors(0, PROVLINK_PAYLOAD_FDS_MAX - 1);
	const struct rlimit small_files = { 1, 1 };
	const size_t size = MIB + PAGE + 1;
	const char *bytes = pattern(size, 1);
	struct provlink_ioc_call result;
	struct provlink_ioc_serve got;

	ASSERT_EQ(0, prlimit(host->pid, RLIMIT_FSIZE, &small_files, NULL));
	ASSERT_EQ(0, prlimit(client->pid, RLIMIT_FSIZE, &small_files, NULL));
	payload.data = raw_address(bytes);
	payload.length = size;
	got = send_and_hold(host, client, RAW(call, PROVLINK_CALL_SEAL, .request = payload));
	EXPECT_EQ(0, got.request.length);
	ASSERT_EQ(PROVLINK_PAYLOAD_FDS_MAX, got.request.nr_fds);
	check_sealed(_metadata, open_sealed(host, 0, got.call, payload.nr_fds), bytes, size);
	ASSERT_EQ(0, answer(host, got.call, client));

	ASSERT_EQ(0, reply_and_hold(host, client, PROVLINK_SERVE_SEAL, raw_payload(bytes, size),
				    &result));
	EXPECT_EQ(0, result.reply.length);
	ASSERT_EQ(1, result.reply.nr_fds);
	check_sealed(_metadata, open_sealed(client, REPLY, result.call, 0), bytes, size);
}

RULE(a_payload_that_cannot_be_sealed_is_refused)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = RAW(call, PROVLINK_CALL_SEAL, client->connection);
	struct provlink_ioc_serve reply = RAW(serve, PROVLINK_SERVE_SEAL);

	args.request = raw_payload("x", PROVLINK_SEALED_MAX + 1);
	EXPECT_EQ(-EMSGSIZE, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	args.request = descriptors(0, PROVLINK_PAYLOAD_FDS_MAX);
	EXPECT_EQ(-EMSGSIZE, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	args.request = raw_payload((void *)1, 1);
	EXPECT_EQ(-EFAULT, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	EXPECT_EQ(-EIO, reply_and_hold(host, client, PROVLINK_SERVE_SEAL, args.request, &args));

	/* This client has given no room for descriptors. */
	reply.reply_to = call_in_flight(host, client);
	reply.reply = raw_payload("x", 1);
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &reply));
	EXPECT_EQ(-EMFILE, actor_finish(client, NULL));
	EXPECT_EQ(0, objects_alive("descriptors"));
}

static long fetch_memfd(struct actor *host, struct actor *client, long size, int seals)
{
	long fd = actor_syscall(client, SYS_memfd_create, raw_address("own"), MFD_ALLOW_SEALING);
	long call, result;

	MUST(!actor_syscall(client, SYS_ftruncate, fd, size));
	MUST(!actor_syscall(client, SYS_fcntl, fd, F_ADD_SEALS, seals));
	call = send_and_hold(host, client, RAW(call, .request = descriptors(fd, 1))).call;
	result = fetch_fds(host, SEALED, call, room_for_descriptors(), 0, 1);
	MUST(!answer(host, call, client));
	return result;
}

RULE(a_senders_own_memfd_passes_as_sealed_only_with_every_seal_and_within_the_limit)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	EXPECT_EQ(0, fetch_memfd(host, client, PROVLINK_SEALED_MAX, SEALS));
	EXPECT_EQ(-EMSGSIZE, fetch_memfd(host, client, PROVLINK_SEALED_MAX + 1, SEALS));
	EXPECT_EQ(-EBADMSG, fetch_memfd(host, client, 1, SEALS & ~F_SEAL_WRITE));
	EXPECT_EQ(-EBADMSG, fetch_memfd(host, client, 1, SEALS & ~F_SEAL_SHRINK));
	EXPECT_EQ(-EBADMSG, fetch_memfd(host, client, 1, SEALS & ~F_SEAL_GROW));
}

/* A reply is charged to the cgroup in which the client opened its handle. */
static struct actor *client_within(const char *limit, const char **cgroup)
{
	struct actor *process = actor_start(USER1);

	*cgroup = cgroup_enter(process);
	cgroup_write(*cgroup, "memory.max", limit);
	return holding(actor_reopen(process), "db", PROVLINK_STABLE);
}

/* The client keeps every reply, until its own cgroup is full. */
static void check_kept_replies(struct __test_metadata *_metadata, __u32 serve_flags)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct provlink_payload reply = raw_payload(pattern(MIB, 1), MIB);
	const char *hosts = cgroup_enter(host), *clients;
	struct actor *client = client_within("8M", &clients);
	struct provlink_ioc_call got;
	long result, kept = 0;

	cgroup_write(hosts, "memory.max", "3M");
	while (!(result = reply_and_hold(host, client, serve_flags, reply, &got)))
		ASSERT_LT(kept++, 8);
	EXPECT_EQ(-ENOMEM, result);
	/* A debug kernel's slabs take twice the room. */
	EXPECT_GE(kept, 3);
	EXPECT_EQ(0, number_after(file_read("%s/memory.events", clients), "oom"));
	EXPECT_EQ(0, number_after(file_read("%s/memory.events", hosts), "max"));
	EXPECT_TRUE(actor_is_alive(host));
}

RULE(sealed_replies_that_a_client_keeps_fill_its_own_cgroup_and_kill_nobody)
{
	check_kept_replies(_metadata, PROVLINK_SERVE_SEAL);
}

RULE(replies_that_a_client_leaves_unfetched_fill_its_own_cgroup_and_kill_nobody)
{
	check_kept_replies(_metadata, 0);
}

RULE(a_sealed_reply_that_does_not_fit_is_freed_before_the_host_sleeps)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct provlink_ioc_serve args = RAW(serve, PROVLINK_SERVE_SEAL | PROVLINK_SERVE_RECEIVE);
	const char *cgroup;
	struct actor *client = client_within("4M", &cgroup);

	args.reply = raw_payload(shared_alloc(5 * MIB), 5 * MIB);
	args.reply_to = send_and_hold(host, client, RAW(call, PROVLINK_CALL_HOLD_FDS)).call;
	ASSERT_EQ(0, do_configure(host, PROVLINK_HANDLE_BLOCKING, 0));
	/* A stopped client takes no page fault while its cgroup is full. */
	stop_actor(client);
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &args));
	EXPECT_EQ(ENOMEM, args.reply_error);
	EXPECT_TRUE(EVENTUALLY(atol(file_read("%s/memory.current", cgroup)) < 2 * MIB));
}

static void stop_tracing(const char *event)
{
	file_write(shared_printf("%s/enable", event), "0");
	file_write(shared_printf("%s/filter", event), "0");
	file_write(TRACING "/trace", "\n");
}

/* Those are the blocks for which the kernel compacts and evicts memory. */
RULE(a_payload_asks_for_no_large_block_of_memory)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = RAW(call, .request = raw_payload(pattern(MIB, 1), MIB));
	const char *event = TRACING "/events/kmem/mm_page_alloc", *trace;

	undo_later(stop_tracing, event);
	ASSERT_EQ(0, file_write(shared_printf("%s/filter", event), "common_pid == %d && order > 3",
				client->pid));
	ASSERT_EQ(0, file_write(shared_printf("%s/enable", event), "1"));
	EXPECT_EQ(MIB, send_and_hold(host, client, args).request.length);
	trace = file_read(TRACING "/trace");
	ASSERT_NE(NULL, trace);
	EXPECT_EQ(NULL, strstr(trace, "mm_page_alloc"));
}

TEST_HARNESS_MAIN

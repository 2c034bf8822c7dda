/* SPDX-License-Identifier: GPL-2.0-only */
/* Payloads, descriptors and stalls, for the tests of the driver's calls. */
#ifndef SELFTESTS_DRIVER_CALLS_H
#define SELFTESTS_DRIVER_CALLS_H

#include <linux/userfaultfd.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "rule.h"
#include "scene.h"

#define PAGE	4096

static inline char *pattern(size_t size, unsigned int seed)
{
	unsigned int *words = shared_alloc(size + sizeof(*words));

	for (size_t i = 0; i <= size / sizeof(*words); i++)
		words[i] = (i + seed) * 2654435761U;
	return (char *)words;
}

static inline long fetch(struct actor *actor, __u32 flags, __u64 call, void *to, size_t room)
{
	return actor_ioctl(actor, PROVLINK_IOC_FETCH,
			   &RAW(fetch, flags, call, raw_bytes(to, room)));
}

static inline struct provlink_payload descriptors(int fd, size_t count)
{
	int *fds = shared_alloc(count * sizeof(*fds));

	for (size_t i = 0; i < count; i++)
		fds[i] = fd;
	return (struct provlink_payload){ .fds = raw_address(fds), .nr_fds = count };
}

static inline __u64 room_for_descriptors(void)
{
	return descriptors(-1, PROVLINK_PAYLOAD_FDS_MAX).fds;
}

/* A pipe whose only writing end is the actor's. The test reads it. */
struct line {
	int reader, writer;
};

static inline struct line line_from(struct actor *actor)
{
	int *ends = shared_alloc(2 * sizeof(*ends));
	struct line line;

	MUST(!actor_syscall(actor, SYS_pipe2, raw_address(ends), 0));
	line.reader = open(shared_printf("/proc/%d/fd/%d", actor->pid, ends[0]), O_RDONLY);
	line.writer = ends[1];
	MUST(line.reader >= 0);
	return line;
}

static inline bool no_copy_is_left(struct actor *actor, struct line line)
{
	struct pollfd reader = { line.reader };

	actor_syscall(actor, SYS_close, line.writer);
	return poll(&reader, 1, patience_ms()) == 1;
}

/* The number that the actor's next descriptor would get. */
static inline long next_fd(struct actor *actor)
{
	long fd = actor_syscall(actor, SYS_dup, 0);

	MUST(!actor_syscall(actor, SYS_close, fd));
	return fd;
}

static inline void leave_room_for_one_descriptor(struct actor *actor)
{
	long lowest_free = next_fd(actor);
	const struct rlimit limit = { lowest_free + 1, lowest_free + 1 };

	MUST(!prlimit(actor->pid, RLIMIT_NOFILE, &limit, NULL));
}

/* A page of an actor's whose first use waits until the test lets it go on. */
struct stall {
	void *page;
	int faults;
};

static inline long make_stall(struct actor *me, void *argument)
{
	struct uffdio_register range = { .range.len = PAGE, .mode = UFFDIO_REGISTER_MODE_MISSING };
	struct uffdio_api api = { UFFD_API };
	struct stall *stall = argument;

	stall->faults = syscall(SYS_userfaultfd, O_NONBLOCK);
	stall->page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	range.range.start = raw_address(stall->page);
	return ioctl(stall->faults, UFFDIO_API, &api) ?: ioctl(stall->faults, UFFDIO_REGISTER,
							      &range);
}

static inline struct stall stall_in(struct actor *actor)
{
	int pidfd = syscall(SYS_pidfd_open, actor->pid, 0);
	struct stall stall;

	MUST(!actor_run(actor, make_stall, &stall, sizeof(stall)));
	stall.faults = syscall(SYS_pidfd_getfd, pidfd, stall.faults, 0);
	MUST(stall.faults >= 0);
	close(pidfd);
	return stall;
}

static inline long fetch_fds(struct actor *actor, __u32 flags, __u64 call, __u64 room, __u32 first,
			     __u32 count)
{
	return actor_ioctl(actor, PROVLINK_IOC_FETCH_FDS,
			   &RAW(fetch_fds, flags, call, room, first, count));
}

/* Leaves the client waiting, and returns what a host that holds descriptors is told. */
static inline struct provlink_ioc_serve send_and_hold(struct actor *host, struct actor *client,
						      struct provlink_ioc_call args)
{
	struct provlink_ioc_serve got;

	args.connection = client->connection;
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	MUST(do_poll(host, patience_ms()) == POLLIN);
	got = RAW(serve, PROVLINK_SERVE_RECEIVE | PROVLINK_SERVE_HOLD_FDS);
	MUST(!actor_ioctl(host, PROVLINK_IOC_SERVE, &got) && got.call);
	return got;
}

/* Has the host reply to a client that holds descriptors, and returns the client's result. */
static inline long reply_and_hold(struct actor *host, struct actor *client, __u32 serve_flags,
				  struct provlink_payload reply, struct provlink_ioc_call *result)
{
	__u64 call = send_and_hold(host, client, RAW(call, PROVLINK_CALL_HOLD_FDS)).call;
	struct provlink_ioc_serve args = RAW(serve, serve_flags, call, reply);

	MUST(!actor_ioctl(host, PROVLINK_IOC_SERVE, &args));
	MUST(actor_finish(client, result) == -(long)args.reply_error);
	return -(long)args.reply_error;
}

static inline int fd_at(__u64 room, size_t index)
{
	return ((const int *)raw_pointer(room))[index];
}

#endif

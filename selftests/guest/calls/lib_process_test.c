// SPDX-License-Identifier: GPL-2.0-only
/* The library leaves a process's descriptors, locks, limits and children unharmed. */
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "library_case.h"
#include "sample.h"
#include "scene.h"

#define LARGE		(2 << 20)
#define TAG_CONTENT	(1ULL << 62)
#define TAG_SEALED	(1ULL << 63)

static long set_limit(struct actor *actor, int resource, rlim_t value)
{
	return prlimit(actor->pid, resource, &(struct rlimit){ value, RLIM_INFINITY }, NULL);
}

static int ask_pattern(struct provlink_connection *connection, size_t size,
		       struct provlink_message **reply)
{
	const struct provlink_message request = { &size, sizeof(size), .tag = ORDER_PATTERN };

	return provlink_transact(connection, &request, NULL, reply);
}

static bool standard_streams_are_closed(void)
{
	return fcntl(0, F_GETFD) < 0 && fcntl(1, F_GETFD) < 0 && fcntl(2, F_GETFD) < 0;
}

static long close_standard_streams(struct actor *self, void *unused)
{
	return close(0) | close(1) | close(2);
}

static int echo_if_streams_are_closed(void *data, struct provlink_request *request,
				      const struct provlink_message *message)
{
	return provlink_reply(request, message) ?: standard_streams_are_closed() ? 0 : -EEXIST;
}

static int open_pipe(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		     int flags, int *fd)
{
	struct provlink_stream *stream;
	int err = provlink_context_begin_stream(context, &stream);

	if (err)
		return err;
	provlink_stream_end(stream, standard_streams_are_closed() ? 0 : -EEXIST, NULL);
	*fd = open("/dev/null", O_RDONLY);
	return 0;
}

static long use_every_descriptor(struct actor *self, void *unused)
{
	int fd;
	struct provlink_message request = { calloc(1, LARGE), LARGE, &fd, 1 }, *reply;
	struct provlink_connection *connection;
	struct provlink_direct *direct;

	fd = fcntl(open("/dev/null", O_RDONLY), F_DUPFD, 3);
	close(0);
	return provlink_direct_open(&direct) ?:
	       provlink_acquire(sample_link(), "sample", PROVLINK_UNSTABLE, &connection) ?:
	       provlink_transact(connection, &request, NULL, &reply) ?:
	       own_do(PROVLINK_UNSTABLE, OPEN_FILE, SAMPLE "/file") ?:
	       (standard_streams_are_closed() ? own_do(PROVLINK_UNSTABLE, CLOSE, NULL) : -EEXIST);
}

CASE(no_descriptor_of_the_library_lands_on_a_standard_stream)
{
	static const struct provlink_provider_ops ops = {
		.transact = echo_if_streams_are_closed,
		.open_file = open_pipe,
	};
	struct actor *host, *client;

	sample_begin();
	host = sample_host_with(&ops, 0);
	client = lib_actor(ROOT);
	ASSERT_EQ(0, actor_run(host, close_standard_streams, NULL, 0));
	ASSERT_EQ(0, actor_run(client, close_standard_streams, NULL, 0));
	EXPECT_EQ(0, actor_run(client, use_every_descriptor, NULL, 0));
	EXPECT_EQ(0, actor_run(host, use_every_descriptor, NULL, 0));
}

static long take_lock(struct actor *self, void *fd)
{
	return fcntl(*(int *)fd, F_SETLK, &(struct flock){ .l_type = F_WRLCK });
}

static pid_t lock_holder(int fd)
{
	struct flock lock = { .l_type = F_WRLCK };

	MUST(!fcntl(fd, F_OFD_GETLK, &lock));
	return lock.l_type == F_UNLCK ? 0 : lock.l_pid;
}

/* Sends @fd as a client would that does without the library. Returns the handler's errno. */
static int send_descriptor(struct actor *client, int fd, __u64 tag)
{
	struct provlink_ioc_call call = call_args(client, "");

	call.request = (struct provlink_payload){ .fds = (uintptr_t)&fd, .nr_fds = 1, .tag = tag };
	MUST(!actor_ioctl(client, PROVLINK_IOC_CALL, &call));
	return call.reply.tag >> 32;
}

CASE(a_descriptor_that_a_provider_cannot_use_leaves_its_locks_alone)
{
	struct provlink_provider_ops both = sample_ops;
	int fd = memfd_create("database", 0);
	struct actor *host, *client;

	sample_begin();
	both.transact = echo_if_streams_are_closed;
	for (int has_transact = 0; has_transact < 2; has_transact++) {
		host = sample_host_with(has_transact ? &both : &sample_ops, 0);
		client = holding(actor_self(), "sample", PROVLINK_UNSTABLE);
		ASSERT_EQ(0, actor_run(host, take_lock, &fd, sizeof(fd)));
		if (!has_transact)
			EXPECT_EQ(EOPNOTSUPP, send_descriptor(client, fd, 0));
		EXPECT_EQ(0, send_descriptor(client, fd, TAG_CONTENT));
		EXPECT_EQ(EBADMSG, send_descriptor(client, fd, TAG_CONTENT | TAG_SEALED));
		EXPECT_EQ(EBADMSG, send_descriptor(client, fd, TAG_SEALED));
		EXPECT_EQ(EBADMSG, send_descriptor(client, fd, 1ULL << 50));
		EXPECT_EQ(0, client_do(actor_start(ROOT), PROVLINK_UNSTABLE, GET_TYPE, SAMPLE));
		EXPECT_EQ(host->pid, lock_holder(fd));
		actor_kill(host, SIGKILL);
	}
	close(fd);
}

CASE(a_descriptor_in_the_reply_to_a_verb_leaves_the_callers_locks_alone)
{
	int *fd = shared_copy(&(int){ memfd_create("database", 0) }, sizeof(int));
	struct actor *host, *client;
	long call;

	sample_begin();
	host = host_start(ROOT, "sample", CALLS);
	client = actor_start(ROOT);
	ASSERT_EQ(0, actor_run(client, take_lock, fd, sizeof(*fd)));
	client_begin(client, PROVLINK_UNSTABLE, GET_TYPE, SAMPLE);
	call = do_receive(host, NULL);
	ASSERT_EQ(0, do_reply(host, call, (struct provlink_payload){ .fds = (uintptr_t)fd,
								     .nr_fds = 1 }));
	EXPECT_EQ(-EBADMSG, actor_finish(client, NULL));
	EXPECT_EQ(client->pid, lock_holder(*fd));
	close(*fd);
}

CASE(large_replies_that_a_client_keeps_do_not_stay_in_the_hosts_cgroup)
{
	struct actor *host = obliging_host("big", NULL, 1);
	const char *cgroup = cgroup_enter(host);
	struct provlink_connection *connection = must_acquire("big", PROVLINK_UNSTABLE);
	struct provlink_message *replies[16];

	cgroup_write(cgroup, "memory.max", "16M");
	for (size_t i = 0; i < ARRAY_SIZE(replies); i++)
		ASSERT_EQ(0, ask_pattern(connection, LARGE, &replies[i]));
	EXPECT_EQ(0, number_after(file_read("%s/memory.stat", cgroup), "shmem"));
	for (size_t i = 0; i < ARRAY_SIZE(replies); i++) {
		EXPECT_TRUE(replies[i]->length == LARGE && pattern_holds(replies[i]->data, LARGE));
		provlink_reply_free(replies[i]);
	}
}

static long echo_large(struct actor *self, void *tag)
{
	struct provlink_message request = { calloc(1, LARGE), LARGE, .tag = *(int *)tag }, *reply;

	return provlink_transact(must_acquire("big", PROVLINK_UNSTABLE), &request, NULL, &reply) ?:
	       (long)reply->length;
}

CASE(a_limit_on_the_size_of_files_does_not_touch_large_messages)
{
	struct actor *host = obliging_host("big", NULL, 1), *client = lib_actor(ROOT);

	ASSERT_EQ(0, set_limit(host, RLIMIT_FSIZE, 0));
	ASSERT_EQ(0, set_limit(client, RLIMIT_FSIZE, 0));
	EXPECT_EQ(LARGE, actor_run(client, echo_large, &(int){ ORDER_ECHO }, sizeof(int)));
	EXPECT_EQ(LARGE, actor_run(client, echo_large, &(int){ ORDER_COPY }, sizeof(int)));
}

static struct forked {
	atomic_int checked, mismatches;
	atomic_bool go;
} *forked;

/* The child reads the request only after the buffer has been used for later ones. */
static int fork_reader(void *data, struct provlink_request *request,
		       const struct provlink_message *message)
{
	if (!message->tag || fork())
		return 0;
	MUST(EVENTUALLY(forked->go));
	forked->mismatches += !pattern_holds(message->data, message->length);
	forked->checked++;
	_exit(0);
}

CASE(a_child_that_a_handler_forks_can_read_the_request_after_the_reply)
{
	static const struct provlink_provider_ops ops = { .transact = fork_reader };
	static const size_t sizes[] = { 100, 20000, LARGE };
	static char pattern[LARGE], zeroes[LARGE];
	struct provlink_connection *connection;

	sample_begin();
	forked = shared_alloc(sizeof(*forked));
	sample_host_with(&ops, 0);
	pattern_fill(pattern, sizeof(pattern));
	connection = must_acquire("sample", PROVLINK_UNSTABLE);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		const struct provlink_message plain = { zeroes, sizes[i] };
		const struct provlink_message forking = { pattern, sizes[i], .tag = 1 };

		/* The first request of a size has a buffer mapped for the next. */
		ASSERT_EQ(0, provlink_transact(connection, &plain, NULL, NULL));
		ASSERT_EQ(0, provlink_transact(connection, &forking, NULL, NULL));
		ASSERT_EQ(0, provlink_transact(connection, &plain, NULL, NULL));
	}
	forked->go = true;
	EXPECT_TRUE(EVENTUALLY(forked->checked == ARRAY_SIZE(sizes)));
	EXPECT_EQ(0, forked->mismatches);
}

static int tell_stack_size(void *data, struct provlink_request *request,
			   const struct provlink_message *message)
{
	pthread_attr_t attributes;
	size_t size;

	MUST(!pthread_getattr_np(pthread_self(), &attributes));
	MUST(!pthread_attr_getstacksize(&attributes, &size));
	pthread_attr_destroy(&attributes);
	return provlink_reply(request, &(struct provlink_message){ .tag = size });
}

/* The C library reads RLIMIT_STACK into this default when a program starts. */
static void set_default_stack_size(size_t size)
{
	pthread_attr_t attributes;

	MUST(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, size));
	MUST(!pthread_setattr_default_np(&attributes));
}

CASE(a_pool_thread_has_the_stated_stack_however_small_the_default_is)
{
	static const struct provlink_provider_ops ops = { .transact = tell_stack_size };

	sample_begin();
	set_default_stack_size(128 << 10);
	sample_host_with(&ops, 0);
	EXPECT_GE(order(must_acquire("sample", PROVLINK_UNSTABLE), 0, NULL),
		  PROVLINK_POOL_STACK_SIZE);
}

TEST_HARNESS_MAIN

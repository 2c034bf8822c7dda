// SPDX-License-Identifier: GPL-2.0-only
/* Files that are pipes: a transfer is use, it can have a verdict, and a cut one is an error. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "library_case.h"
#include "sample.h"

#define SHORT_NS	(200 * 1000000ULL)

enum provider_kind {
	PROMISES,	/* it gives verdicts */
	WATCHED,	/* it was written against library 1.0, and today's library watches it */
	UNWATCHED,	/* its host sends no verdict at all, like one that runs library 1.0 */
	NR_KINDS,
};

#define for_each_kind(kind, last) for (enum provider_kind kind = 0; kind <= (last); kind++)

/* The provider's thread waits for go before its second line, or before it reads anything. */
static struct script {
	enum provider_kind kind;
	bool uses_socket;
	atomic_bool go;
	atomic_bool gives_up;		/* after go, it closes its end at once */
	atomic_bool keeps_end_open;
	atomic_int verdict;
	atomic_bool done;
	atomic_int tear_downs;
	atomic_long stored;
	atomic_int client_check;
	atomic_int write_error;
} *script;

struct work {
	int fd;
	bool fills;
	struct provlink_stream *stream;
};

static void drain(const struct work *work)
{
	char bytes[4096];
	ssize_t length;

	while ((length = read(work->fd, bytes, sizeof(bytes))) > 0)
		script->stored += length;
	if (work->stream)
		script->client_check = provlink_stream_check_client(work->stream);
}

static void *transfer(void *argument)
{
	struct work *work = argument;

	MUST(EVENTUALLY(script->go));
	if (!script->gives_up && !work->fills)
		drain(work);
	else if (!script->gives_up && write(work->fd, "two\n", 4) < 0)
		script->write_error = errno;
	MUST(EVENTUALLY(!script->keeps_end_open));
	close(work->fd);
	provlink_stream_end(work->stream, script->verdict, "the disk is full");
	free(work);
	script->done = true;
	return NULL;
}

static int open_stream(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		       int flags, int *fd)
{
	struct work *work = calloc(1, sizeof(*work));
	pthread_t thread;
	int ends[2];

	MUST(work);
	MUST(!(script->uses_socket ? socketpair(AF_UNIX, SOCK_STREAM, 0, ends) : pipe(ends)));
	work->fills = flags == O_RDONLY;
	work->fd = ends[work->fills];
	*fd = ends[!work->fills];
	MUST(!work->fills || write(work->fd, "one\n", 4) == 4);
	if (script->kind == PROMISES) {
		MUST(!provlink_context_begin_stream(context, &work->stream));
		MUST(provlink_context_begin_stream(context, &work->stream) == -EINVAL);
	}
	MUST(!pthread_create(&thread, NULL, transfer, work) && !pthread_detach(thread));
	/* The library then has no descriptor to send a verdict through. */
	if (script->kind == UNWATCHED)
		MUST(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 3, 3 }));
	return 0;
}

static void count_tear_down(void *data)
{
	script->tear_downs++;
}

static struct actor *stream_host(enum provider_kind kind)
{
	static const struct provlink_provider_ops ops = {
		.open_file = open_stream,
		.tear_down = count_tear_down,
	};

	sample_begin();
	script = shared_alloc(sizeof(*script));
	script->kind = kind;
	return sample_host_with(&ops, 0);
}

static struct provlink_file *open_within(int flags, uint64_t timeout_ns)
{
	struct provlink_resolver *resolver;
	struct provlink_file *file;
	int err;

	MUST(!provlink_resolver_new(my_link(), PROVLINK_EXTERNAL, &resolver));
	provlink_resolver_set_timeout(resolver, timeout_ns);
	/* The timeout covers the open too, which a slow machine may miss. */
	do
		err = provlink_open_file(resolver, SAMPLE "/file", flags, &file);
	while (err == -ETIMEDOUT);
	MUST(!err);
	provlink_resolver_free(resolver);
	return file;
}

static struct provlink_file *open_with(int flags)
{
	return open_within(flags, 0);
}

static struct provlink_file *open_and_write(void)
{
	struct provlink_file *file = open_with(O_WRONLY);

	MUST(!provlink_file_write(file, "bytes", 5));
	return file;
}

/* Returns the number of bytes up to the end, or an error. */
static long read_all(struct provlink_file *file)
{
	char bytes[64];
	long total = 0;
	ssize_t length;

	while ((length = provlink_file_read(file, bytes, sizeof(bytes))) > 0)
		total += length;
	return length ?: total;
}

static int stop_sample(enum provlink_retire_mode mode)
{
	return provlink_stop(my_link(), "sample", mode, NULL);
}

/* This is what "provlink stop" and the manager wait for before they end a host. */
static int work_in_flight(void)
{
	const struct provlink_provider_entry *entry;
	struct provlink_snapshot *snapshot;
	int calls;

	MUST(!provlink_snapshot_take(my_link(), 0, &snapshot));
	entry = provlink_snapshot_next_provider(snapshot, NULL, NULL);
	calls = entry ? entry->calls : 0;
	provlink_snapshot_free(snapshot);
	return calls;
}

CASE(a_retired_provider_finishes_the_stream_that_is_being_read)
{
	for_each_kind(kind, WATCHED) {
		struct actor *host = stream_host(kind);
		struct provlink_file *file = open_with(O_RDONLY);

		ASSERT_EQ(PROVLINK_STATE_RETIRED, stop_sample(PROVLINK_RETIRE_NOW));
		EXPECT_EQ(1, work_in_flight());
		EXPECT_EQ(0, script->tear_downs);
		script->go = true;
		EXPECT_TRUE(EVENTUALLY(script->tear_downs == 1));
		actor_kill(host, SIGTERM);
		EXPECT_EQ(8, read_all(file));
		EXPECT_EQ(0, provlink_file_close(file));
	}
}

CASE(a_retired_provider_finishes_the_stream_whose_writer_has_left)
{
	for_each_kind(kind, WATCHED) {
		struct actor *host = stream_host(kind);

		provlink_file_abort(open_and_write());
		ASSERT_EQ(PROVLINK_STATE_RETIRED, stop_sample(PROVLINK_RETIRE_NOW));
		EXPECT_EQ(1, work_in_flight());
		EXPECT_EQ(0, script->tear_downs);
		script->go = true;
		EXPECT_TRUE(EVENTUALLY(script->tear_downs == 1));
		EXPECT_EQ(5, script->stored);
		actor_kill(host, SIGTERM);
	}
}

CASE(a_provider_is_not_idle_until_it_has_closed_the_pipe_that_it_drains)
{
	stream_host(WATCHED);
	script->keeps_end_open = true;
	/* The provider has read nothing, so this shows that the close does not wait. */
	ASSERT_EQ(0, provlink_file_close(open_and_write()));
	EXPECT_EQ(-EBUSY, stop_sample(PROVLINK_RETIRE_IDLE));
	script->go = true;
	ASSERT_TRUE(EVENTUALLY(script->stored == 5));
	EXPECT_EQ(-EBUSY, stop_sample(PROVLINK_RETIRE_IDLE));
	script->keeps_end_open = false;
	EXPECT_TRUE(EVENTUALLY(stop_sample(PROVLINK_RETIRE_IDLE) == PROVLINK_STATE_RETIRED));
}

CASE(a_provider_that_promised_a_verdict_is_not_idle_until_it_has_given_it)
{
	stream_host(PROMISES);
	provlink_file_abort(open_and_write());
	EXPECT_EQ(-EBUSY, stop_sample(PROVLINK_RETIRE_IDLE));
	script->go = true;
	EXPECT_TRUE(EVENTUALLY(stop_sample(PROVLINK_RETIRE_IDLE) == PROVLINK_STATE_RETIRED));
}

CASE(a_whole_stream_is_no_error)
{
	for_each_kind(kind, UNWATCHED) {
		for (int variant = 0; variant < 4; variant++) {
			struct actor *host = stream_host(kind);
			bool writes = variant & 1;
			struct provlink_file *file;

			script->uses_socket = variant & 2;
			script->go = true;
			file = writes ? open_and_write() : open_with(O_RDONLY);
			if (!writes)
				EXPECT_EQ(8, read_all(file));
			EXPECT_EQ(0, provlink_file_finish(file));
			EXPECT_TRUE(EVENTUALLY(script->done));
			EXPECT_EQ(writes ? 5 : 0, script->stored);
			actor_kill(host, SIGKILL);
		}
	}
}

CASE(a_stream_that_the_death_of_its_host_cut_is_an_error)
{
	for_each_kind(kind, UNWATCHED) {
		struct actor *host = stream_host(kind);
		struct provlink_file *file = open_with(O_RDONLY);

		actor_kill(host, SIGKILL);
		EXPECT_EQ(4, read_all(file));
		EXPECT_EQ(-EOWNERDEAD, provlink_file_close(file));
		EXPECT_TRUE(strstr(provlink_error_message(), "may be incomplete"));

		host = stream_host(kind);
		file = open_and_write();
		actor_kill(host, SIGKILL);
		EXPECT_EQ(-EOWNERDEAD, provlink_file_write(file, "more", 4));
		EXPECT_EQ(-EOWNERDEAD, provlink_file_close(file));
	}
}

CASE(a_stream_that_is_cut_after_its_provider_retired_is_an_error)
{
	for_each_kind(kind, UNWATCHED) {
		struct actor *host = stream_host(kind);
		struct provlink_file *file = open_with(O_RDONLY);

		ASSERT_EQ(PROVLINK_STATE_RETIRED, stop_sample(PROVLINK_RETIRE_NOW));
		actor_kill(host, SIGTERM);
		EXPECT_EQ(4, read_all(file));
		EXPECT_EQ(-ESHUTDOWN, provlink_file_close(file));
	}
}

static long stop_pool(struct actor *self, void *unused)
{
	return provlink_pool_stop(sample_link());
}

CASE(a_pipe_that_a_host_closes_as_it_shuts_down_is_not_whole)
{
	struct actor *host = stream_host(WATCHED);
	struct provlink_file *file = open_with(O_RDONLY);

	ASSERT_EQ(0, actor_run(host, stop_pool, NULL, 0));
	script->gives_up = true;
	script->go = true;
	ASSERT_TRUE(EVENTUALLY(!work_in_flight()));
	EXPECT_EQ(4, read_all(file));
	EXPECT_EQ(-ESHUTDOWN, provlink_file_finish(file));
}

CASE(a_stream_that_ended_before_its_host_died_is_whole)
{
	for_each_kind(kind, UNWATCHED) {
		struct actor *host = stream_host(kind);
		struct provlink_file *file = open_with(O_RDONLY);
		char byte;

		script->go = true;
		ASSERT_TRUE(EVENTUALLY(script->done && !work_in_flight()));
		EXPECT_EQ(1, provlink_file_read(file, &byte, 1));
		actor_kill(host, SIGKILL);
		EXPECT_EQ(7, read_all(file));
		EXPECT_EQ(0, provlink_file_close(file));
	}
}

CASE(closing_waits_for_the_verdict_and_reports_its_message)
{
	struct provlink_file *file;

	stream_host(PROMISES);
	script->verdict = -ENOSPC;
	script->go = true;
	EXPECT_EQ(-ENOSPC, provlink_file_close(open_and_write()));
	EXPECT_STREQ("the disk is full", provlink_error_message());
	EXPECT_TRUE(provlink_error_from_provider());
	EXPECT_EQ(5, script->stored);

	/* A provider cannot make its client believe that it has died. */
	script->verdict = -EOWNERDEAD;
	file = open_with(O_RDONLY);
	EXPECT_EQ(8, read_all(file));
	EXPECT_EQ(-EREMOTEIO, provlink_file_close(file));
}

CASE(a_provider_can_tell_a_client_that_gave_up_or_died_from_one_that_closed)
{
	struct actor *client;

	stream_host(PROMISES);
	client = actor_start(ROOT);
	script->go = true;
	script->client_check = 1;
	EXPECT_EQ(0, provlink_file_close(open_and_write()));
	EXPECT_EQ(0, script->client_check);

	provlink_file_abort(open_and_write());
	EXPECT_TRUE(EVENTUALLY(script->client_check == -ECONNABORTED));

	script->client_check = 1;
	ASSERT_EQ(0, client_do(client, PROVLINK_UNSTABLE, WRITE_FILE, SAMPLE "/file"));
	actor_kill(client, SIGKILL);
	EXPECT_TRUE(EVENTUALLY(script->client_check == -ECONNABORTED));
}

CASE(bytes_that_the_provider_leaves_unread_are_an_error)
{
	for (enum provider_kind kind = WATCHED; kind < NR_KINDS; kind++) {
		struct actor *host = stream_host(kind);
		struct provlink_file *file = open_and_write();

		script->gives_up = true;
		script->go = true;
		EXPECT_EQ(-EPIPE, provlink_file_finish(file));
		actor_kill(host, SIGKILL);
	}
}

CASE(the_timeout_covers_a_stream_that_stalls)
{
	static const char zeroes[1 << 20];

	for_each_kind(kind, WATCHED) {
		struct actor *host = stream_host(kind);
		struct provlink_file *file = open_within(O_RDONLY, SHORT_NS);

		EXPECT_EQ(-ETIMEDOUT, read_all(file));
		provlink_file_abort(file);
		EXPECT_TRUE(strstr(provlink_error_message(), "stalled"));
		file = open_within(O_WRONLY, SHORT_NS);
		EXPECT_EQ(-ETIMEDOUT, provlink_file_write(file, zeroes, sizeof(zeroes)));
		EXPECT_EQ(-ETIMEDOUT, provlink_file_finish(file));
		actor_kill(host, SIGKILL);
	}
}

CASE(a_cancellation_ends_the_waits_of_a_stream_and_need_not_outlive_it)
{
	struct provlink_cancellation *token;
	struct provlink_resolver *resolver;
	struct provlink_file *file;

	stream_host(PROMISES);
	ASSERT_EQ(0, provlink_cancellation_new(&token));
	ASSERT_EQ(0, provlink_resolver_new(my_link(), PROVLINK_UNSTABLE, &resolver));
	provlink_resolver_set_cancellation(resolver, token);
	ASSERT_EQ(0, provlink_open_file(resolver, SAMPLE "/file", O_RDONLY, &file));
	provlink_cancel(token);
	provlink_resolver_free(resolver);
	provlink_cancellation_free(token);
	/* This token would take the place of one that had really been freed. */
	ASSERT_EQ(0, provlink_cancellation_new(&token));
	EXPECT_EQ(-ECANCELED, read_all(file));
	EXPECT_EQ(-ECANCELED, provlink_file_close(file));
	provlink_cancellation_free(token);
}

CASE(a_reader_that_leaves_early_ends_the_transfer_and_leaves_nothing_in_the_host)
{
	struct actor *host = stream_host(WATCHED);
	int fds = proc_entries(host->pid, "fd");

	EXPECT_EQ(0, provlink_file_close(open_with(O_RDONLY)));
	ASSERT_TRUE(EVENTUALLY(!work_in_flight() && proc_entries(host->pid, "fd") == fds + 1));
	script->go = true;
	ASSERT_TRUE(EVENTUALLY(script->done));
	EXPECT_EQ(EPIPE, script->write_error);
	EXPECT_EQ(fds, proc_entries(host->pid, "fd"));
}

TEST_HARNESS_MAIN

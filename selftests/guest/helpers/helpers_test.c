// SPDX-License-Identifier: GPL-2.0-only
/* The shared C helpers on which verdicts rest refuse empty, wrong and crashed input. */
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "daemon.h"
#include "library.h"
#include "rule.h"
#include "sample.h"

/* Whether the expression, evaluated in a child, fails the test there. */
#define GIVES_UP(expression) ({					\
	pid_t child_ = fork_quietly();				\
								\
	if (!child_) {						\
		(void)(expression);				\
		_exit(0);					\
	}							\
	was_aborted(child_);					\
})

/* Evaluates an expression that waits for something that never comes. */
#define IMPATIENTLY(expression) ({				\
	char *limit_ = shared_printf("%d", patience_ms() / 100);\
	bool result_;						\
								\
	setenv("TEST_TIMEOUT", "1", true);			\
	result_ = (expression);					\
	setenv("TEST_TIMEOUT", limit_, true);			\
	result_;						\
})

static pid_t fork_quietly(void)
{
	pid_t child = fork();

	if (!child) {
		setrlimit(RLIMIT_CORE, &(struct rlimit){ 0 });
		close(STDERR_FILENO);
	}
	return child;
}

static bool was_aborted(pid_t child)
{
	int status;

	return waitpid(child, &status, 0) == child && WIFSIGNALED(status) &&
	       WTERMSIG(status) == SIGABRT;
}

static struct actor *crashed(struct actor *actor)
{
	begin_crash(actor);
	MUST(actor_finish(actor, NULL) == ACTOR_DIED);
	MUST(WTERMSIG(actor_wait(actor)) == SIGSEGV);
	return actor;
}

RULE(must_and_eventually_fail_on_what_is_false)
{
	EXPECT_FALSE(GIVES_UP(MUST(true)));
	EXPECT_TRUE(GIVES_UP(MUST(false)));
	EXPECT_TRUE(GIVES_UP(MUST(file_read("/absent"))));
	EXPECT_TRUE(EVENTUALLY(true));
	EXPECT_FALSE(IMPATIENTLY(EVENTUALLY(false)));
}

RULE(a_missing_number_is_not_read_as_zero)
{
	EXPECT_EQ(7, number_after("other 1\nkey 7\n", "key"));
	EXPECT_EQ(-1, number_after(NULL, "key"));
	EXPECT_EQ(-1, number_after("", "key"));
	EXPECT_EQ(-1, number_after("keys 7", "key"));
	EXPECT_EQ(-1, number_after("key", "key"));
	EXPECT_EQ(-1, number_after("key\t\n1", "key"));
	EXPECT_EQ(-1, number_after("key words", "key"));
	EXPECT_TRUE(GIVES_UP(objects_alive("absent")));
	EXPECT_TRUE(GIVES_UP(parameter_get("absent")));
}

RULE(only_sigkill_counts_as_being_killed)
{
	struct actor *killed = actor_start(ROOT), *exited = actor_start(ROOT);

	actor_kill(killed, SIGKILL);
	actor_exit(exited, SIGKILL);
	EXPECT_TRUE(actor_was_killed(killed));
	EXPECT_FALSE(actor_was_killed(exited));
	EXPECT_FALSE(actor_was_killed(crashed(actor_start(ROOT))));
}

RULE(a_living_actor_was_not_killed_and_a_crashed_one_is_not_alive)
{
	struct actor *actor = actor_start(ROOT);

	EXPECT_FALSE(IMPATIENTLY(actor_was_killed(actor)));
	EXPECT_TRUE(actor_is_alive(actor));
	EXPECT_FALSE(actor_is_alive(crashed(actor)));
}

RULE(a_request_that_finishes_or_crashes_does_not_block)
{
	struct actor *actor = actor_start(ROOT);

	actor_begin_syscall(actor, SYS_getpid);
	EXPECT_FALSE(actor_blocks(actor));
	EXPECT_EQ(actor->pid, actor_finish(actor, NULL));
	begin_crash(actor);
	EXPECT_FALSE(IMPATIENTLY(actor_blocks(actor)));
	EXPECT_EQ(ACTOR_DIED, actor_finish(actor, NULL));
}

RULE(counts_do_not_match_for_no_connection_other_counts_or_a_crashed_client)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	EXPECT_TRUE(counts_are(client, 1, 0));
	EXPECT_FALSE(nobody_is_connected(host));
	EXPECT_FALSE(counts_are(host, 0, 0));
	EXPECT_FALSE(counts_are(client, 0, 0));
	EXPECT_FALSE(counts_are(client, 1, 1));
	EXPECT_FALSE(counts_are(crashed(client), 1, 0));
	EXPECT_FALSE(counts_are(client, 0, 0));
}

RULE(a_crashed_viewer_is_not_taken_to_have_seen_nothing)
{
	struct actor *viewer = crashed(actor_start(ROOT));

	EXPECT_TRUE(GIVES_UP(nobody_is_connected(viewer)));
	EXPECT_TRUE(GIVES_UP(state_of(viewer, "db")));
	EXPECT_TRUE(GIVES_UP(look_at_connection(viewer, 1)));
	EXPECT_TRUE(GIVES_UP(look_at_host(viewer, 1)));
	EXPECT_TRUE(GIVES_UP(references_of(viewer, 1, PROVLINK_STABLE)));
	EXPECT_TRUE(GIVES_UP(record_find(viewer, PROVLINK_RECORD_KILLED, 0)));
	EXPECT_TRUE(GIVES_UP(records_count(viewer, PROVLINK_RECORD_KILLED)));
	EXPECT_TRUE(GIVES_UP(count_events(viewer, PROVLINK_EVENT_DIED)));
}

RULE(what_never_happened_is_not_found)
{
	struct actor *host = host_start(ROOT, "db", 0);

	EXPECT_EQ(-ENOENT, state_of(host, ""));
	EXPECT_EQ(-ENOENT, state_of(host, "d"));
	EXPECT_EQ(NULL, record_find(host, PROVLINK_RECORD_KILLED, 0));
	EXPECT_TRUE(IMPATIENTLY(GIVES_UP(await_event(actor_self(), PROVLINK_EVENT_DIED))));
}

RULE(the_pattern_is_not_found_in_zeros_or_with_one_wrong_byte)
{
	char bytes[1000] = "";

	EXPECT_FALSE(pattern_holds(bytes, sizeof(bytes)));
	pattern_fill(bytes, sizeof(bytes));
	EXPECT_TRUE(pattern_holds(bytes, sizeof(bytes)));
	EXPECT_FALSE(pattern_holds(bytes, 0));
	bytes[sizeof(bytes) - 1]++;
	EXPECT_FALSE(pattern_holds(bytes, sizeof(bytes)));
}

RULE(an_error_in_place_of_a_pid_is_not_a_process_that_has_ended)
{
	EXPECT_TRUE(GIVES_UP(process_ends(0)));
	EXPECT_TRUE(GIVES_UP(process_ends(-ENOENT)));
	EXPECT_TRUE(GIVES_UP(process_runs(0)));
	EXPECT_FALSE(IMPATIENTLY(process_ends(getpid())));
	EXPECT_FALSE(process_runs(crashed(actor_start(ROOT))->pid));
}

RULE(the_log_says_only_what_it_holds)
{
	const char *log = case_path("log");

	EXPECT_FALSE(log_has("ready"));
	MUST(!file_write(log, "ready\n"));
	EXPECT_TRUE(log_says("ready"));
	EXPECT_FALSE(IMPATIENTLY(log_says("other")));
	EXPECT_TRUE(GIVES_UP(log_has("")));
}

TEST_HARNESS_MAIN

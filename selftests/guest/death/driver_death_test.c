// SPDX-License-Identifier: GPL-2.0-only
/* Whom a death kills, tells and leaves alone. */
#include "rule.h"
#include "scene.h"

static void by_exit_0(struct actor *host)
{
	MUST(actor_exit(host, 0) == 0);
}

static void by_exit_1(struct actor *host)
{
	MUST(actor_exit(host, 1) == W_EXITCODE(1, 0));
}

static void by_crash(struct actor *host)
{
	begin_crash(host);
	MUST(WTERMSIG(actor_wait(host)) == SIGSEGV);
}

static void by_sigterm(struct actor *host)
{
	MUST(actor_kill(host, SIGTERM) == SIGTERM);
}

static void by_sigkill(struct actor *host)
{
	MUST(actor_kill(host, SIGKILL) == SIGKILL);
}

static void by_oom_kill(struct actor *host)
{
	const char *cgroup = cgroup_enter(host);

	cgroup_write(cgroup, "memory.max", "1M");
	file_write(shared_printf("%s/memory.swap.max", cgroup), "0");
	MUST(touch_memory(host, 256 << 20) == ACTOR_DIED && actor_was_killed(host));
}

FIXTURE(host_ends) {};

FIXTURE_VARIANT(host_ends)
{
	void (*end)(struct actor *host);
	enum provlink_cause cause;
	int code;
};

FIXTURE_VARIANT_ADD(host_ends, by_exit_0) { by_exit_0, PROVLINK_CAUSE_EXITED, 0 };
FIXTURE_VARIANT_ADD(host_ends, by_exit_1) { by_exit_1, PROVLINK_CAUSE_EXITED, 1 };
FIXTURE_VARIANT_ADD(host_ends, by_crash) { by_crash, PROVLINK_CAUSE_SIGNALED, SIGSEGV };
FIXTURE_VARIANT_ADD(host_ends, by_sigterm) { by_sigterm, PROVLINK_CAUSE_SIGNALED, SIGTERM };
FIXTURE_VARIANT_ADD(host_ends, by_sigkill) { by_sigkill, PROVLINK_CAUSE_SIGNALED, SIGKILL };
FIXTURE_VARIANT_ADD(host_ends, by_oom_kill) { by_oom_kill, PROVLINK_CAUSE_OOM };

FIXTURE_SETUP(host_ends)
{
	rule_begin();
}

FIXTURE_TEARDOWN(host_ends)
{
	leave_no_trace();
}

TEST_F_TIMEOUT(host_ends, and_takes_exactly_its_stable_dependants, RULE_TIMEOUT)
{
	struct actor *host = host_start(ROOT, "db", EXPORTED);
	struct actor *stable = hosting(client_start(USER1, "db", PROVLINK_STABLE), "cache", 0);
	struct actor *indirect = client_start(USER1, "cache", PROVLINK_STABLE);
	struct actor *unstable = client_start(USER1, "db", PROVLINK_UNSTABLE);
	struct actor *released = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *other = host_start(USER1, "other", 0);
	const struct provlink_event_entry *event;

	holding(unstable, "other", PROVLINK_STABLE);
	ASSERT_EQ(0, do_release(released, released->connection, PROVLINK_STABLE));
	variant->end(host);

	EXPECT_TRUE(actor_was_killed(stable));
	EXPECT_TRUE(actor_was_killed(indirect));
	EXPECT_TRUE(actor_is_alive(released));
	EXPECT_TRUE(actor_is_alive(other));
	ASSERT_TRUE(actor_is_alive(unstable));
	event = await_event(unstable, PROVLINK_EVENT_DIED);
	EXPECT_EQ(host->pid, event->host.pid);
	EXPECT_EQ(variant->cause, event->host.cause);
	if (variant->cause != PROVLINK_CAUSE_OOM) {
		/* Only an exit and a signal have a code. */
		EXPECT_EQ(variant->code, event->host.code);
	}
}

/* Each holds the one before it, and the first holds the authority. */
static void chain_start(struct actor **links, size_t count, const char *authority)
{
	for (size_t i = 0; i < count; i++) {
		links[i] = client_start(ROOT, authority, PROVLINK_STABLE);
		authority = shared_printf("link%zu", i);
		hosting(links[i], authority, 0);
	}
}

RULE(a_cascade_runs_down_a_chain_and_never_up)
{
	struct actor *top = host_start(ROOT, "db", 0), *links[6];

	chain_start(links, ARRAY_SIZE(links), "db");
	actor_kill(links[1], SIGKILL);
	for (size_t i = 2; i < ARRAY_SIZE(links); i++)
		MUST(actor_was_killed(links[i]));
	EXPECT_TRUE(actor_is_alive(links[0]));
	EXPECT_TRUE(actor_is_alive(top));
}

RULE(a_cascade_through_a_diamond_kills_each_process_once)
{
	struct actor *top = host_start(ROOT, "top", 0);
	struct actor *left = hosting(client_start(ROOT, "top", PROVLINK_STABLE), "left", 0);
	struct actor *right = hosting(client_start(ROOT, "top", PROVLINK_STABLE), "right", 0);
	struct actor *bottom = client_start(ROOT, "left", PROVLINK_STABLE);

	holding(bottom, "right", PROVLINK_STABLE);
	actor_kill(top, SIGKILL);
	EXPECT_TRUE(actor_was_killed(left));
	EXPECT_TRUE(actor_was_killed(right));
	EXPECT_TRUE(actor_was_killed(bottom));
	EXPECT_EQ(3, records_count(actor_self(), PROVLINK_RECORD_KILLED));
}

RULE(a_cascade_goes_round_a_cycle_and_ends)
{
	struct actor *first = host_start(ROOT, "db", 0), *links[2];

	chain_start(links, ARRAY_SIZE(links), "db");
	holding(first, "link1", PROVLINK_STABLE);
	EXPECT_EQ(W_EXITCODE(7, 0), actor_exit(first, 7));
	EXPECT_TRUE(actor_was_killed(links[0]));
	EXPECT_TRUE(actor_was_killed(links[1]));
	EXPECT_EQ(2, records_count(actor_self(), PROVLINK_RECORD_KILLED));
}

RULE(a_cycle_comes_back_to_a_host_that_only_closed_one_handle)
{
	struct actor *first = host_start(ROOT, "db", 0), *second;

	chain_start(&second, 1, "db");
	holding(actor_reopen(first), "link0", PROVLINK_STABLE);
	do_close(first);
	EXPECT_TRUE(actor_was_killed(second));
	EXPECT_TRUE(actor_was_killed(first));
}

RULE(a_cascade_stops_at_an_unstable_reference)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *middle = hosting(client_start(ROOT, "db", PROVLINK_UNSTABLE), "cache", 0);
	struct actor *last = client_start(ROOT, "cache", PROVLINK_STABLE);

	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_is_alive(middle));
	EXPECT_TRUE(actor_is_alive(last));
}

RULE(a_client_that_held_both_kinds_dies_only_if_a_stable_one_remains)
{
	struct actor *host = host_start(ROOT, "db", 0), *clients[4];

	for (size_t i = 0; i < ARRAY_SIZE(clients); i++) {
		clients[i] = client_start(ROOT, "db", i & 1 ? PROVLINK_STABLE : PROVLINK_UNSTABLE);
		holding(clients[i], "db", i & 1 ? PROVLINK_UNSTABLE : PROVLINK_STABLE);
		MUST(!do_release(clients[i], clients[i]->connection,
				 i & 2 ? PROVLINK_STABLE : PROVLINK_UNSTABLE));
	}
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(clients[0]));
	EXPECT_TRUE(actor_was_killed(clients[1]));
	EXPECT_TRUE(actor_is_alive(clients[2]));
	EXPECT_TRUE(actor_is_alive(clients[3]));
}

RULE(a_stopped_dependant_is_killed_and_passes_the_cascade_on)
{
	struct actor *host = host_start(ROOT, "db", 0), *links[2];

	chain_start(links, ARRAY_SIZE(links), "db");
	stop_actor(links[0]);
	kill(host->pid, SIGKILL);
	EXPECT_TRUE(actor_was_killed(links[1]));
	EXPECT_TRUE(actor_was_killed(links[0]));
}

RULE(a_dead_providers_authorities_lead_nowhere_and_are_free)
{
	struct actor *host = host_start(ROOT, "db;alias", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	__u64 old = client->connection;

	actor_kill(host, SIGKILL);
	EXPECT_EQ(-ENOENT, do_acquire(client, "db", PROVLINK_STABLE));
	EXPECT_EQ(-ENOENT, do_acquire(client, "alias", PROVLINK_STABLE));
	EXPECT_NE(host->provider, host_start(ROOT, "db", 0)->provider);
	EXPECT_NE(old, holding(client, "db", PROVLINK_STABLE)->connection);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(client));
	EXPECT_EQ(PROVLINK_STATE_DEAD, do_ping(client, old, NULL));
}

RULE(a_successors_client_lives_through_the_cascade_of_its_predecessor)
{
	struct actor *host = host_start(ROOT, "db", 0), *links[12];
	struct actor *successor = actor_start(ROOT), *client = actor_start(ROOT);

	chain_start(links, ARRAY_SIZE(links), "db");
	kill(host->pid, SIGKILL);
	hosting(successor, "db;link11", 0);
	holding(client, "db", PROVLINK_STABLE);
	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		MUST(actor_was_killed(links[i]));
	actor_wait(host);
	ASSERT_TRUE(actor_is_alive(client));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(client));
}

RULE(a_release_after_the_first_death_saves_nobody_at_the_end_of_a_chain)
{
	struct actor *host = host_start(ROOT, "db", 0), *links[12], *last;

	chain_start(links, ARRAY_SIZE(links), "db");
	last = client_start(ROOT, "link11", PROVLINK_STABLE);
	kill(host->pid, SIGKILL);
	EXPECT_EQ(ACTOR_DIED, do_release(last, last->connection, PROVLINK_STABLE));
	EXPECT_TRUE(actor_was_killed(last));
}

static long wait_in_poll(struct actor *self, void *unused)
{
	return do_poll(self, -1);
}

RULE(an_unstable_client_gets_exactly_one_death_event_through_poll)
{
	struct actor *host = host_start(ROOT, "db;alias", CALLS);
	struct actor *client = client_start(ROOT, "alias", PROVLINK_UNSTABLE);
	const struct provlink_event_entry *event;

	holding(client, "db", PROVLINK_UNSTABLE);
	actor_begin(client, wait_in_poll, NULL, 0);
	ASSERT_TRUE(actor_blocks(client));
	kill(host->pid, SIGKILL);
	EXPECT_EQ(POLLIN, actor_finish(client, NULL));
	actor_wait(host);

	event = next_event(client, PROVLINK_QUEUE_CLIENT);
	ASSERT_NE(NULL, event);
	EXPECT_EQ(PROVLINK_ENTRY_EVENT, event->head.type);
	EXPECT_EQ(PROVLINK_EVENT_DIED, event->type);
	EXPECT_EQ(client->connection, event->id);
	EXPECT_EQ(PROVLINK_SPARED_NOT, event->value);
	EXPECT_EQ(CALLS, event->flags);
	EXPECT_STREQ("db", raw_string(event, event->text_at));
	EXPECT_EQ(NULL, next_event(client, PROVLINK_QUEUE_CLIENT));
	EXPECT_EQ(0, do_poll(client, 0));
}

static long flood_with_changes(struct actor *self, void *provider)
{
	for (int i = 0; i < 2000; i++)
		MUST(!do_notify(self, *(__u64 *)provider, i & 1 ? "/a" : "/b",
				PROVLINK_CHANGE_UPDATE));
	return 0;
}

RULE(no_backlog_pushes_a_death_event_out)
{
	struct actor *host = host_start(ROOT, "db", 0), *noisy = host_start(ROOT, "noisy", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	ASSERT_GT(do_observe(client, "noisy", "", BELOW), 0);
	actor_run(noisy, flood_with_changes, &noisy->provider, sizeof(noisy->provider));
	actor_kill(host, SIGKILL);
	actor_run(noisy, flood_with_changes, &noisy->provider, sizeof(noisy->provider));
	EXPECT_EQ(1, count_events(client, PROVLINK_EVENT_DIED));
}

/* Each of these kills the host and then acts, before anything else can happen. */
struct race {
	pid_t host;
	__u64 connection;
};

static long kill_then_release(struct actor *self, void *argument)
{
	const struct race *race = argument;

	kill(race->host, SIGKILL);
	return do_release(self, race->connection, PROVLINK_STABLE);
}

static long kill_then_close(struct actor *self, void *argument)
{
	const struct race *race = argument;

	kill(race->host, SIGKILL);
	return do_close(self);
}

static long kill_then_add_stable(struct actor *self, void *argument)
{
	const struct race *race = argument;

	kill(race->host, SIGKILL);
	return do_ref(self, race->connection, 1, 0);
}

static long kill_then_acquire(struct actor *self, void *argument)
{
	const struct race *race = argument;

	kill(race->host, SIGKILL);
	return do_acquire(self, "db", PROVLINK_STABLE);
}

static long race_with_death(enum provlink_ref held, actor_function *act)
{
	struct actor *host = host_start(ROOT, "db", 0), *client = client_start(ROOT, "db", held);
	struct race race = { host->pid, client->connection };
	long result = actor_run(client, act, &race, sizeof(race));

	actor_wait(host);
	MUST(result == ACTOR_DIED ? actor_was_killed(client) : actor_is_alive(client));
	return result;
}

RULE(a_release_after_the_death_saves_nobody)
{
	EXPECT_EQ(ACTOR_DIED, race_with_death(PROVLINK_STABLE, kill_then_release));
	EXPECT_EQ(ACTOR_DIED, race_with_death(PROVLINK_STABLE, kill_then_close));
}

RULE(a_stable_reference_that_loses_the_race_reports_the_death_and_lives)
{
	EXPECT_EQ(PROVLINK_STATE_DEAD, race_with_death(PROVLINK_UNSTABLE, kill_then_add_stable));
	EXPECT_EQ(-ENOENT, race_with_death(PROVLINK_UNSTABLE, kill_then_acquire));
}

RULE(a_doomed_client_is_signalled_before_its_call_can_return)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *served = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *queued = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *indirect = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	hosting(queued, "cache", 0);
	ASSERT_GT(do_acquire(indirect, "cache", PROVLINK_STABLE), 0);
	call_in_flight(host, served);
	call_in_flight(host, indirect);
	begin_call(queued, queued->connection, "");
	kill(host->pid, SIGKILL);
	EXPECT_EQ(ACTOR_DIED, actor_finish(served, NULL));
	EXPECT_EQ(ACTOR_DIED, actor_finish(queued, NULL));
	EXPECT_EQ(ACTOR_DIED, actor_finish(indirect, NULL));
}

RULE(a_clients_death_ends_its_connection_and_call_and_harms_no_provider)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long call = call_in_flight(host, client);

	actor_kill(client, SIGKILL);
	EXPECT_EQ(NULL, look_at_connection(host, client->connection));
	EXPECT_EQ(-ECANCELED, do_reply(host, call, raw_payload("late", 4)));
	EXPECT_EQ(0, round_trip(host, client_start(ROOT, "db", PROVLINK_STABLE)));
}

RULE(a_reused_pid_is_never_hit)
{
	struct actor *host = host_start(ROOT, "db", 0), *heir;
	struct actor *client = until_exit(client_start(ROOT, "db", PROVLINK_STABLE));

	actor_fork(client);
	actor_kill(client, SIGKILL);
	heir = actor_start_with((struct actor_options){ .pid = client->pid });
	ASSERT_EQ(client->pid, heir->pid);
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_is_alive(heir));
}

TEST_HARNESS_MAIN

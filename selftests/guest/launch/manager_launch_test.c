// SPDX-License-Identifier: GPL-2.0-only
/* Launch on demand, with the real manager: when it works. */
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "daemon.h"
#include "rule.h"

RULE(acquire_launch_call_release_retain_idle_retire_and_launch_again)
{
	struct provlink_connection *connection;
	struct provlink_link_state link;
	struct provlink_message *reply;

	manifest_scripted("db", "publish=db", PATIENT "idle-timeout = 50ms");
	daemon_start();
	ASSERT_EQ(PROVLINK_STATE_DECLARED, state_of(viewer(), "db"));
	ASSERT_EQ(0, starts());

	ASSERT_EQ(0, provlink_set_retain_time(own_link(), HOUR));
	ASSERT_EQ(0, provlink_acquire(own_link(), "db", PROVLINK_STABLE, &connection));
	ASSERT_EQ(0, provlink_transact(connection, NULL, NULL, &reply));
	ASSERT_EQ(nth_host(1), reply->tag);
	ASSERT_EQ(0, provlink_ping(connection, &link));
	ASSERT_EQ(0, provlink_release(connection, PROVLINK_STABLE));
	usleep(100000);
	daemon_catch_up();
	ASSERT_TRUE(look_at_connection(viewer(), link.connection)->flags &
		    PROVLINK_CONNECTION_LINGERING);
	ASSERT_TRUE(process_runs(nth_host(1)));

	ASSERT_EQ(0, provlink_set_retain_time(own_link(), 20 * MILLISECOND));
	ASSERT_EQ(0, provlink_acquire(own_link(), "db", PROVLINK_STABLE, &connection));
	ASSERT_EQ(0, provlink_release(connection, PROVLINK_STABLE));
	ASSERT_TRUE(process_ends(nth_host(1)));
	ASSERT_NE(NULL, record_find(viewer(), PROVLINK_RECORD_RETIRED, nth_host(1)));
	ASSERT_EQ(NULL, record_find(viewer(), PROVLINK_RECORD_DIED, nth_host(1)));

	ASSERT_GT(visit("db", ""), 0);
	ASSERT_EQ(2, starts());
}

RULE(one_host_is_started_however_many_clients_wait)
{
	struct actor *clients[4], *told = actor_start(ROOT);

	manifest_scripted("db", "gate publish=db", PATIENT);
	daemon_start();
	gate_shut();
	for (int i = 0; i < ARRAY_SIZE(clients); i++)
		clients[i] = sleeper_start(ROOT, "db", i % 2);
	waiting(told, "db", PROVLINK_STABLE);
	nth_host(1);
	ASSERT_EQ(PROVLINK_CONNECTION_WAITING,
		  look_at_connection(viewer(), told->connection)->flags);

	gate_open();
	for (int i = 0; i < ARRAY_SIZE(clients); i++)
		ASSERT_EQ(0, sleeper_finish(clients[i]));
	ASSERT_EQ(told->connection, await_event(told, PROVLINK_EVENT_READY)->id);
	ASSERT_EQ(1, starts());
	ASSERT_TRUE(log_says("db: launching in pid %d, attempt 1", nth_host(1)));
}

RULE(a_client_can_ask_for_no_launch_and_a_wait_ends_without_a_reference)
{
	struct actor *client = actor_start(ROOT);

	manifest_scripted("db", "gate publish=db", "publish-timeout = 1h\nwait-timeout = 50ms");
	daemon_start();
	gate_shut();
	ASSERT_EQ(-ENOTCONN, do_acquire_with(client, RAW(acquire, PROVLINK_ACQUIRE_NO_LAUNCH,
							 raw_name("db"))));
	ASSERT_EQ(PROVLINK_STATE_DECLARED, state_of(viewer(), "db"));

	ASSERT_EQ(-ETIMEDOUT, do_acquire(client, "db", PROVLINK_STABLE));
	gate_open();
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=1"));
	ASSERT_TRUE(actor_is_alive(client));
}

RULE(providers_of_one_process_share_a_host)
{
	struct actor *first, *second;

	manifest_scripted("a", "gate publish=a,b", PATIENT "process = both");
	manifest_scripted("b", "gate publish=a,b", PATIENT "process = both");
	daemon_start();
	gate_shut();
	first = sleeper_start(ROOT, "a", PROVLINK_STABLE);
	second = sleeper_start(ROOT, "b", PROVLINK_STABLE);
	ASSERT_TRUE(log_says("b: launching in pid %d", nth_host(1)));
	gate_open();
	ASSERT_EQ(0, sleeper_finish(first));
	ASSERT_EQ(0, sleeper_finish(second));
	ASSERT_EQ(nth_host(1), visit("a", ""));
	ASSERT_EQ(nth_host(1), visit("b", ""));
	ASSERT_EQ(1, starts());
}

static void declare_shared(const char *lines)
{
	for (const char *name = "abc"; *name; name++)
		manifest_scripted(shared_printf("%c", *name), "offer=b offer-broken=c publish=a",
				  shared_printf(PATIENT "process = all\n%s", lines));
	daemon_start();
}

RULE(a_host_that_runs_installs_a_provider_and_a_failed_install_fails_that_alone)
{
	struct provlink_failure why;
	struct actor *client;

	declare_shared("");
	client = client_start(ROOT, "a", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DECLARED, state_of(viewer(), "b"));
	ASSERT_EQ(nth_host(1), visit("b", ""));

	ASSERT_EQ(-EHOSTDOWN, refusal("c", &why));
	ASSERT_EQ(PROVLINK_FAILURE_SETUP, why.reason);
	ASSERT_EQ(ENOSPC, why.code);
	ASSERT_EQ(nth_host(1), visit("a", ""));
	ASSERT_TRUE(actor_is_alive(client));
}

RULE(a_host_that_is_the_client_installs_the_provider_itself)
{
	declare_shared("");
	ASSERT_GT(visit("a", "acquire=b"), 0);
	ASSERT_EQ(nth_host(1), look_at_provider(viewer(), "b")->host.pid);
	ASSERT_EQ(1, starts());
}

RULE(a_shared_host_is_ended_only_when_all_its_providers_have_retired)
{
	declare_shared("");
	ASSERT_GT(visit("a", "acquire=b"), 0);
	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire_named(viewer(), "a", PROVLINK_RETIRE_NOW));
	daemon_catch_up();
	ASSERT_EQ(nth_host(1), visit("b", ""));
	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire_named(viewer(), "b", PROVLINK_RETIRE_NOW));
	ASSERT_TRUE(process_ends(nth_host(1)));
}

RULE(a_shared_host_is_idle_only_when_all_its_providers_are)
{
	struct actor *client;

	declare_shared("idle-timeout = 10ms");
	client = client_start(ROOT, "b", PROVLINK_UNSTABLE);
	usleep(20000);
	daemon_catch_up();
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, state_of(viewer(), "a"));
	actor_kill(client, SIGKILL);
	ASSERT_TRUE(process_ends(nth_host(1)));
	ASSERT_EQ(2, records_count(viewer(), PROVLINK_RECORD_RETIRED));
}

/* It comes back for longer than the timeout. A machine that stalls for that long proves nothing. */
RULE(a_client_that_keeps_coming_back_does_not_restart_the_host)
{
	const uint64_t idle = 400 * MILLISECOND;
	uint64_t began, last;
	long host;

	manifest_scripted("db", "publish=db", PATIENT "idle-timeout = 400ms");
	daemon_start();
	last = clock_ns();
	host = visit("db", "");
	for (began = clock_ns(); last < began + 2 * idle; usleep(80000)) {
		uint64_t before = clock_ns();
		long again = visit("db", "");

		ASSERT_GT(again, 0);
		ASSERT_TRUE(again == host || clock_ns() - last >= idle);
		host = again;
		last = before;
	}
	ASSERT_TRUE(process_ends(host));
	ASSERT_GE(clock_ns() - last, idle);
}

RULE(a_query_whose_host_crashes_is_answered_by_the_next)
{
	struct provlink_resolver *resolver;
	struct provlink_cursor *cursor;

	manifest_scripted("db", "publish=db", PATIENT);
	daemon_start();
	ASSERT_EQ(0, close(creat(case_path("crash"), 0644)));
	ASSERT_EQ(0, provlink_resolver_new(own_link(), PROVLINK_STABLE, &resolver));
	ASSERT_EQ(0, provlink_query(resolver, "content://db/rows", NULL, &cursor));
	ASSERT_EQ(1, provlink_cursor_next(cursor));
	ASSERT_EQ(nth_host(2), provlink_cursor_integer(cursor, 0));
	provlink_cursor_close(cursor);
	provlink_resolver_free(resolver);
}

/* Kills it, and stops it on its way out, where it still has its files. */
static void kill_slowly(pid_t pid)
{
	int status;

	MUST(!ptrace(PTRACE_SEIZE, pid, NULL, PTRACE_O_TRACEEXIT) && !kill(pid, SIGKILL));
	MUST(waitpid(pid, &status, __WALL) == pid && status >> 16 == PTRACE_EVENT_EXIT);
}

static bool successor_waits_for(pid_t predecessor)
{
	struct actor *dependant = client_start(ROOT, "db", PROVLINK_STABLE), *next;
	int before = starts();
	bool waited;

	kill_slowly(predecessor);
	MUST(actor_was_killed(dependant));
	next = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	daemon_catch_up();
	waited = !look_at_provider(viewer(), "db")->attempts;
	MUST(!ptrace(PTRACE_DETACH, predecessor, NULL, NULL));
	return waited && !sleeper_finish(next) && starts() == before + 1;
}

RULE(dependants_die_at_once_but_a_successor_waits_until_the_host_is_gone)
{
	manifest_scripted("db", "lock publish=db", PATIENT);
	daemon_start();
	ASSERT_TRUE(successor_waits_for(visit("db", "")));
}

RULE(it_also_waits_for_a_host_that_was_started_by_hand)
{
	struct actor *host = actor_start(ROOT);

	manifest_scripted("db", "lock publish=db", PATIENT);
	daemon_start();
	ASSERT_EQ(0, actor_exec(host, (const char *[]){ program_path("scripted_host"),
							case_path(""), "lock", "publish=db",
							NULL }));
	ASSERT_TRUE(EVENTUALLY(state_of(viewer(), "db") == PROVLINK_STATE_PUBLISHED));
	ASSERT_TRUE(successor_waits_for(host->pid));
}

RULE(a_predecessor_that_only_closed_its_handle_does_not_hold_a_launch_up_for_ever)
{
	struct actor *host;

	manifest_scripted("db", "publish=db", PATIENT);
	daemon_start();
	host = host_start(ROOT, "db", 0);
	ASSERT_EQ(0, do_close(host));
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_TRUE(process_runs(host->pid));
}

RULE(a_client_of_a_draining_provider_gets_a_new_host_once_the_old_one_is_gone)
{
	struct actor *holder, *next;

	manifest_scripted("db", "lock publish=db", PATIENT);
	daemon_start();
	holder = client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, do_retire_named(viewer(), "db", PROVLINK_RETIRE_DRAIN));
	next = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, do_release(holder, holder->connection, PROVLINK_STABLE));
	ASSERT_EQ(0, sleeper_finish(next));
	ASSERT_FALSE(process_runs(nth_host(1)));
	ASSERT_EQ(2, starts());
	ASSERT_TRUE(actor_is_alive(holder));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* Hosts that are reported as not responding. */
#include "rule.h"
#include "scene.h"

#define NOT_RESPONDING	(20 * MILLISECOND)

static struct actor *watched_host(struct actor *manager, const char *authority)
{
	struct provlink_ioc_declare args = declare_args(authority, USER1, 0);

	args.not_responding_ns = NOT_RESPONDING;
	return launched_host(manager, args);
}

static long report(struct actor *client)
{
	return actor_ioctl(client, PROVLINK_IOC_REPORT, &RAW(report, 0, client->connection));
}

RULE(a_reported_host_that_leaves_a_call_unanswered_is_killed_with_its_cascade)
{
	struct actor *manager = manager_self(), *host = watched_host(manager, "db");
	struct actor *caller = client_start(USER1, "db", PROVLINK_UNSTABLE);
	struct actor *reporter = client_start(USER1, "db", PROVLINK_UNSTABLE);
	struct actor *dependant = client_start(USER1, "db", PROVLINK_STABLE);

	call_in_flight(host, caller);
	ASSERT_EQ(0, report(reporter));
	EXPECT_TRUE(actor_was_killed(host));
	EXPECT_TRUE(actor_was_killed(dependant));
	EXPECT_EQ(-EOWNERDEAD, actor_finish(caller, NULL));
	EXPECT_EQ(PROVLINK_CAUSE_UNRESPONSIVE,
		  await_event(caller, PROVLINK_EVENT_DIED)->host.cause);
	EXPECT_NE(NULL, record_find(manager, PROVLINK_RECORD_NOT_RESPONDING, reporter->pid));
	EXPECT_EQ(-EOWNERDEAD, report(reporter));
}

RULE(a_false_report_a_strangers_and_one_with_no_timeout_are_only_recorded)
{
	struct actor *manager = manager_self(), *idle = watched_host(manager, "idle");
	struct actor *busy = watched_host(manager, "busy"), *hung = watched_host(manager, "hung");
	struct actor *patient = host_start(ROOT, "patient", CALLS), *reporter = actor_start(ROOT);

	ASSERT_EQ(0, report(holding(reporter, "idle", PROVLINK_UNSTABLE)));
	call_in_flight(idle, client_start(ROOT, "idle", PROVLINK_UNSTABLE));

	ASSERT_EQ(0, do_grant(busy, busy->provider, "", 0, USER2, READ));
	call_in_flight(busy, client_start(ROOT, "busy", PROVLINK_UNSTABLE));
	ASSERT_EQ(0, report(client_start(USER2, "busy", PROVLINK_UNSTABLE)));

	call_in_flight(patient, client_start(ROOT, "patient", PROVLINK_UNSTABLE));
	ASSERT_EQ(0, report(holding(reporter, "patient", PROVLINK_UNSTABLE)));

	/* By the time that a true report has killed, the others have had their chance. */
	begin_call(holding(actor_thread(reporter), "hung", PROVLINK_UNSTABLE),
		   holding(reporter, "hung", PROVLINK_UNSTABLE)->connection, "");
	ASSERT_EQ(0, report(reporter));
	ASSERT_TRUE(actor_was_killed(hung));
	EXPECT_TRUE(actor_is_alive(idle));
	EXPECT_TRUE(actor_is_alive(busy));
	EXPECT_TRUE(actor_is_alive(patient));
	EXPECT_EQ(4, records_count(manager, PROVLINK_RECORD_NOT_RESPONDING));
}

RULE(only_a_provider_that_serves_can_be_reported)
{
	struct actor *manager = manager_of("db", 0), *host;

	EXPECT_EQ(-ENOTCONN, report(waiting(manager, "db", PROVLINK_UNSTABLE)));
	host = hosting(launch_host(manager), "db", 0);
	do_retire(host, host->provider, PROVLINK_RETIRE_NOW);
	EXPECT_EQ(-ESHUTDOWN, report(manager));
}

TEST_HARNESS_MAIN

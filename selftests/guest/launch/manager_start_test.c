// SPDX-License-Identifier: GPL-2.0-only
/* Which names a host is started for, and providers that are started without a client. */
#include "daemon.h"
#include "rule.h"

#define AUTOSTART PATIENT "persistent = yes\nautostart = yes\n"

RULE(a_host_is_told_the_authorities_of_the_launch_and_then_those_of_its_process)
{
	const char *format = "[provider]\nauthorities = %s\nprocess = p\n%s\n"
			     "exec = sh -c 'echo \"<$PROVLINK_AUTHORITIES>\"; exec sleep 1000'";

	manifest_write("a", format, "a", PATIENT);
	manifest_write("b", format, "b;alias", PATIENT);
	manifest_write("c", format, "c", "enabled = no");
	daemon_start();
	sleeper_start(ROOT, "alias", PROVLINK_UNSTABLE);
	ASSERT_TRUE(log_says("<b;alias a>"));
}

RULE(a_host_that_publishes_its_name_in_another_case_fails_at_once_and_a_correction_works)
{
	struct provlink_failure why;

	manifest_scripted("notes", "lock publish=Notes", PATIENT);
	daemon_start();
	ASSERT_EQ(-EHOSTDOWN, refusal("notes", &why));
	ASSERT_STREQ("it published \"Notes\", but its manifest says \"notes\"", why.detail);
	ASSERT_TRUE(process_ends(nth_host(1)));

	manifest_scripted("notes", "lock publish=notes", PATIENT);
	ASSERT_STREQ("", daemon_reload());
	ASSERT_GT(visit("notes", ""), 0);
	ASSERT_EQ(2, starts());
}

RULE(a_host_that_publishes_only_another_name_is_ended_without_killing_its_clients)
{
	struct actor *waiter, *holder;

	manifest_scripted("notes", "publish=other", PATIENT);
	daemon_start();
	waiter = sleeper_start(ROOT, "notes", PROVLINK_STABLE);
	ASSERT_TRUE(EVENTUALLY(state_of(viewer(), "other") == PROVLINK_STATE_PUBLISHED));
	holder = client_start(ROOT, "other", PROVLINK_STABLE);

	/* The driver keeps the launch's first deadline, so only the manager can end it. */
	manifest_scripted("notes", "publish=other", "publish-timeout = 1ms");
	daemon_reload();
	ASSERT_EQ(-EHOSTDOWN, sleeper_finish(waiter));
	ASSERT_TRUE(log_says("it published \"other\", but its manifest says \"notes\""));

	manifest_scripted("notes", "publish=notes", PATIENT);
	daemon_reload();
	ASSERT_GT(visit("notes", ""), 0);
	ASSERT_EQ(2, starts());
	ASSERT_TRUE(process_runs(nth_host(1)));
	ASSERT_EQ(0, do_release(holder, holder->connection, PROVLINK_STABLE));
	ASSERT_TRUE(process_ends(nth_host(1)));
	ASSERT_TRUE(actor_is_alive(holder));
}

RULE(a_host_may_publish_another_name_before_its_own)
{
	struct actor *waiter;

	manifest_scripted("notes", "publish=helper gate publish=notes", PATIENT);
	daemon_start();
	gate_shut();
	waiter = sleeper_start(ROOT, "notes", PROVLINK_STABLE);
	ASSERT_TRUE(EVENTUALLY(state_of(viewer(), "helper") == PROVLINK_STATE_PUBLISHED));
	daemon_catch_up();
	gate_open();
	ASSERT_EQ(0, sleeper_finish(waiter));
	daemon_catch_up();
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, state_of(viewer(), "helper"));
}

static bool becomes_published(int start)
{
	pid_t host = nth_host(start);

	return EVENTUALLY(state_of(viewer(), "db") == PROVLINK_STATE_PUBLISHED &&
			  look_at_provider(viewer(), "db")->host.pid == host);
}

RULE(an_autostart_provider_starts_with_the_manager_and_after_each_death_until_it_has_failed)
{
	manifest_scripted("db", "publish=db", AUTOSTART);
	manifest_scripted("off", "publish=off", AUTOSTART "enabled = no");
	daemon_start();
	for (int i = 1; i <= 5; i++) {
		ASSERT_TRUE(becomes_published(i));
		kill(nth_host(i), SIGKILL);
	}
	ASSERT_TRUE(EVENTUALLY(state_of(viewer(), "db") == PROVLINK_STATE_FAILED));
	daemon_catch_up();
	ASSERT_EQ(5, records_count(viewer(), PROVLINK_RECORD_LAUNCHED));

	ASSERT_EQ(0, provlink_reset(own_link(), "db"));
	ASSERT_TRUE(becomes_published(6));
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_TRUE(becomes_published(7));
}

RULE(a_reload_starts_a_new_autostart_provider_but_not_one_that_was_stopped)
{
	static const __u32 modes[] = { PROVLINK_RETIRE_NOW, PROVLINK_RETIRE_FORCE };

	daemon_start();
	manifest_scripted("db", "publish=db", AUTOSTART);
	daemon_reload();
	for (int i = 1; i <= ARRAY_SIZE(modes); i++) {
		ASSERT_TRUE(becomes_published(i));
		daemon_kill(SIGKILL);
		daemon_start();
		daemon_catch_up();
		ASSERT_GE(do_retire_named(viewer(), "db", modes[i - 1]), 0);
		ASSERT_TRUE(process_ends(nth_host(i)));
		daemon_catch_up();
		ASSERT_EQ(i, records_count(viewer(), PROVLINK_RECORD_LAUNCHED));
		ASSERT_GT(visit("db", ""), 0);
	}
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* The manager lends its hosts the OOM scores of their clients. */
#include "daemon.h"
#include "rule.h"

#define AT_ONCE PATIENT "oom-restore-timeout = 0"

static long score_of(pid_t pid)
{
	return strtol(file_read("/proc/%d/oom_score_adj", pid), NULL, 10);
}

static struct actor *client_with_score(const char *name, int score)
{
	struct actor *client = actor_start(ROOT);

	MUST(!file_write(shared_printf("/proc/%d/oom_score_adj", client->pid), "%d", score));
	return holding(client, name, PROVLINK_UNSTABLE);
}

RULE(a_host_follows_its_most_important_client_but_not_below_zero_nor_above_its_own)
{
	struct actor *middling, *vital;

	manifest_scripted("db", "score=700 publish=db", AT_ONCE);
	daemon_start();
	client_with_score("db", 900);
	daemon_catch_up();
	ASSERT_EQ(700, score_of(nth_host(1)));
	middling = client_with_score("db", 300);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 300));
	vital = client_with_score("db", -500);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 0));

	actor_kill(vital, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 300));
	actor_kill(middling, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 700));
}

RULE(the_score_is_restored_only_some_time_after_the_last_use)
{
	struct actor *client;
	uint64_t began;

	manifest_scripted("db", "score=700 publish=db", PATIENT "oom-restore-timeout = 300ms");
	daemon_start();
	client = client_with_score("db", 100);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 100));
	began = clock_ns();
	actor_kill(client, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 700));
	ASSERT_GE(clock_ns() - began, 300 * MILLISECOND);
}

static bool scores_are(long first, long second, long third)
{
	return score_of(nth_host(1)) == first && score_of(nth_host(2)) == second &&
	       score_of(nth_host(3)) == third;
}

RULE(scores_pass_along_a_chain_and_a_cycle_does_not_keep_them)
{
	struct actor *client;

	manifest_scripted("a", "score=900 acquire=b publish=a", AT_ONCE);
	manifest_scripted("b", "score=800 acquire=c publish=b", AT_ONCE);
	manifest_scripted("c", "score=850 publish=c", AT_ONCE);
	daemon_start();
	client = client_with_score("a", 200);
	ASSERT_TRUE(EVENTUALLY(scores_are(200, 200, 200)));
	ASSERT_GT(visit("c", "acquire=b"), 0);
	actor_kill(client, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(scores_are(900, 800, 800)));
}

RULE(a_host_whose_score_was_restored_can_still_lower_it_by_itself)
{
	struct actor *client;

	manifest_scripted("db", "score=700 publish=db", AT_ONCE "\nuser = user1");
	daemon_start();
	client = client_with_score("db", 300);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 300));
	actor_kill(client, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 700));

	/* The host gives up if the write is refused. */
	ASSERT_EQ(nth_host(1), visit("db", "score=0"));
}

RULE(the_score_reaches_each_process_of_a_host_and_each_gets_its_own_back)
{
	pid_t host, high, low, late;
	struct actor *client;

	manifest_scripted("db", "score=900 daemonize score=700 publish=db", AT_ONCE);
	daemon_start();
	host = visit("db", "");
	high = last_worker();
	ASSERT_EQ(host, visit("db", "fork"));
	low = last_worker();
	ASSERT_TRUE(EVENTUALLY(score_of(host) == 700 && score_of(high) == 900));
	daemon_catch_up();
	MUST(!file_write(shared_printf("/proc/%d/oom_score_adj", low), "100"));

	client = client_with_score("db", 300);
	ASSERT_TRUE(EVENTUALLY(score_of(host) == 300 && score_of(high) == 300));
	ASSERT_EQ(100, score_of(low));
	ASSERT_EQ(host, visit("db", "fork"));
	late = last_worker();

	actor_kill(client, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(score_of(host) == 700 && score_of(high) == 900 &&
			       score_of(late) == 700 && score_of(low) == 100));
}

RULE(the_score_reaches_a_program_that_a_wrapper_runs)
{
	struct actor *client;

	manifest_write("db", "[provider]\nauthorities = db\nexec = sh -c '%s %s %s; exit'\n" AT_ONCE,
		       program_path("scripted_host"), case_path(""), "score=700 publish=db");
	daemon_start();
	client = client_with_score("db", 300);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 300));
	actor_kill(client, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 700));
	ASSERT_EQ(0, score_of(getsid(nth_host(1))));
}

RULE(a_host_that_was_started_by_hand_is_left_alone)
{
	struct actor *host;

	manifest_scripted("db", "publish=db", AT_ONCE);
	daemon_start();
	host = host_start(ROOT, "db", 0);
	MUST(!file_write(shared_printf("/proc/%d/oom_score_adj", host->pid), "700"));
	client_with_score("db", 0);
	daemon_catch_up();
	ASSERT_EQ(700, score_of(host->pid));
}

RULE(a_restarted_manager_restores_the_score_that_the_host_last_chose)
{
	struct actor *client;

	manifest_scripted("db", "score=700 publish=db", AT_ONCE);
	daemon_start();
	client = client_with_score("db", 0);
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 0));
	ASSERT_GT(visit("db", "score=600"), 0);
	daemon_catch_up();
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 0));

	daemon_kill(SIGKILL);
	actor_kill(client, SIGKILL);
	daemon_start();
	ASSERT_TRUE(EVENTUALLY(score_of(nth_host(1)) == 600));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* A few rounds of races. The soak runs many. */
#include "rule.h"
#include "stress/stress.h"

RULE(racing_processes_meet_no_wrong_kill_missed_kill_hang_or_leak)
{
	struct totals totals = run_rounds(run_races, 3);

	EXPECT_GT(totals.host_deaths, 0);
	EXPECT_GT(totals.kills, 0);
	EXPECT_GT(totals.replies, 0);
}

TEST_HARNESS_MAIN

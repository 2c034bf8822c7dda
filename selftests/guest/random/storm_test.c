// SPDX-License-Identifier: GPL-2.0-only
/* One short storm. The soak runs many. */
#include "rule.h"
#include "stress/stress.h"

RULE(a_hostile_neighbour_changes_no_result_of_another_user)
{
	struct totals totals = run_rounds(run_storm, 1);

	/* The witness has one cascade. The others are the racers'. */
	EXPECT_GT(totals.host_deaths, 1);
	EXPECT_GT(totals.kills, 1);
	EXPECT_GT(totals.replies, 0);
}

TEST_HARNESS_MAIN

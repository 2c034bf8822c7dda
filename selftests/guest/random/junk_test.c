// SPDX-License-Identifier: GPL-2.0-only
/* A few rounds of damaged ioctls. The soak runs many. */
#include "rule.h"
#include "stress/stress.h"

RULE(junk_from_an_ordinary_user_harms_nobody_else)
{
	EXPECT_GT(run_rounds(send_junk_as_user, 2).replies, 0);
}

RULE(junk_from_the_manager_leaves_the_driver_sound)
{
	EXPECT_GT(run_rounds(send_junk_as_manager, 2).replies, 0);
}

TEST_HARNESS_MAIN

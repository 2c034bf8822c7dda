// SPDX-License-Identifier: GPL-2.0-only
/* A few rounds against the reference model. The soak runs many. */
#include "rule.h"
#include "stress/stress.h"

RULE(the_driver_agrees_with_the_reference_model)
{
	struct totals totals = run_rounds(compare_with_model, 4);

	EXPECT_GT(totals.kills, 0);
	EXPECT_GT(totals.spared, 0);
	EXPECT_GT(totals.launches, 0);
}

TEST_HARNESS_MAIN

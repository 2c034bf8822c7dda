// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "base/counts.h"

static int apply_all(struct provlink_counts *counts, const s32 delta[PROVLINK_REF_KINDS],
		     unsigned int rules)
{
	int err = provlink_counts_check(counts, delta, rules);

	if (!err)
		provlink_counts_add(counts, delta, rules);
	return err;
}

static int apply(struct provlink_counts *counts, s32 stable, s32 unstable, unsigned int rules)
{
	s32 delta[PROVLINK_REF_KINDS] = {};

	delta[PROVLINK_STABLE] = stable;
	delta[PROVLINK_UNSTABLE] = unstable;
	return apply_all(counts, delta, rules);
}

static void expect_refusal(struct kunit *test, struct provlink_counts counts, s32 stable,
			   s32 unstable, unsigned int rules, int error)
{
	struct provlink_counts before = counts;

	KUNIT_EXPECT_EQ(test, apply(&counts, stable, unstable, rules), error);
	KUNIT_EXPECT_MEMEQ(test, counts.held, before.held, sizeof(counts.held));
	KUNIT_EXPECT_MEMEQ(test, counts.total, before.total, sizeof(counts.total));
}

static const struct provlink_counts one_stable = { .held[PROVLINK_STABLE] = 1 };

static void both_kinds_change_in_one_step(struct kunit *test)
{
	struct provlink_counts counts = one_stable;

	KUNIT_EXPECT_EQ(test, apply(&counts, -1, 1, 0), 0);
	KUNIT_EXPECT_EQ(test, counts.held[PROVLINK_STABLE], 0);
	KUNIT_EXPECT_EQ(test, counts.held[PROVLINK_UNSTABLE], 1);
}

static void totals_count_only_increments(struct kunit *test)
{
	struct provlink_counts counts = {};

	KUNIT_ASSERT_EQ(test, apply(&counts, 3, 2, 0), 0);
	KUNIT_ASSERT_EQ(test, apply(&counts, -2, 1, 0), 0);
	KUNIT_EXPECT_EQ(test, counts.total[PROVLINK_STABLE], 3);
	KUNIT_EXPECT_EQ(test, counts.total[PROVLINK_UNSTABLE], 3);

	KUNIT_ASSERT_EQ(test, apply(&counts, 0, -1, PROVLINK_COUNT_UNDO), 0);
	KUNIT_EXPECT_EQ(test, counts.total[PROVLINK_UNSTABLE], 2);
}

static void a_count_never_goes_below_zero(struct kunit *test)
{
	expect_refusal(test, one_stable, 1, -1, 0, -ERANGE);
	expect_refusal(test, one_stable, -2, 5, PROVLINK_COUNT_MAY_END, -ERANGE);
	expect_refusal(test, one_stable, S32_MIN, 1, 0, -ERANGE);
}

static void a_count_never_overflows(struct kunit *test)
{
	struct provlink_counts counts = one_stable;

	expect_refusal(test, counts, S32_MAX, 0, 0, -ERANGE);
	KUNIT_ASSERT_EQ(test, apply(&counts, PROVLINK_COUNT_MAX - 1, PROVLINK_COUNT_MAX, 0), 0);
	expect_refusal(test, counts, 1, -1, 0, -ERANGE);
	expect_refusal(test, counts, S32_MAX, S32_MAX, 0, -ERANGE);
	expect_refusal(test, counts, S32_MIN, 0, 0, -ERANGE);
}

static void only_a_release_takes_the_last_reference(struct kunit *test)
{
	struct provlink_counts counts = one_stable;

	expect_refusal(test, counts, -1, 0, 0, -ERANGE);
	KUNIT_EXPECT_FALSE(test, provlink_counts_empty(&counts));
	KUNIT_EXPECT_EQ(test, apply(&counts, -1, 0, PROVLINK_COUNT_MAY_END), 0);
	KUNIT_EXPECT_TRUE(test, provlink_counts_empty(&counts));
}

static void an_external_reference_keeps_the_connection(struct kunit *test)
{
	struct provlink_counts counts = one_stable;

	counts.held[PROVLINK_EXTERNAL] = 1;
	KUNIT_EXPECT_EQ(test, apply(&counts, -1, 0, 0), 0);
	KUNIT_EXPECT_FALSE(test, provlink_counts_empty(&counts));
}

static void lingering_needs_an_unstable_reference(struct kunit *test)
{
	struct provlink_counts counts = one_stable;

	expect_refusal(test, counts, 1, 0, PROVLINK_COUNT_LINGER, -ERANGE);
	KUNIT_EXPECT_EQ(test, apply(&counts, -1, 1, PROVLINK_COUNT_LINGER), 0);
}

static void a_drain_refuses_only_new_stable_references(struct kunit *test)
{
	struct provlink_counts counts = one_stable;

	expect_refusal(test, counts, 1, 0, PROVLINK_COUNT_NO_NEW_STABLE, -ESHUTDOWN);
	KUNIT_EXPECT_EQ(test, apply(&counts, -1, 1, PROVLINK_COUNT_NO_NEW_STABLE), 0);
}

static struct kunit_case counts_cases[] = {
	KUNIT_CASE(both_kinds_change_in_one_step),
	KUNIT_CASE(totals_count_only_increments),
	KUNIT_CASE(a_count_never_goes_below_zero),
	KUNIT_CASE(a_count_never_overflows),
	KUNIT_CASE(only_a_release_takes_the_last_reference),
	KUNIT_CASE(an_external_reference_keeps_the_connection),
	KUNIT_CASE(lingering_needs_an_unstable_reference),
	KUNIT_CASE(a_drain_refuses_only_new_stable_references),
	{}
};

static struct kunit_suite counts_suite = { .name = "provlink_counts", .test_cases = counts_cases };
kunit_test_suite(counts_suite);

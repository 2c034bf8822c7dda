// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "base/state.h"
#include "object/service.h"

#define AFTER(state, mode, in_use) \
	provlink_state_after_retire(PROVLINK_STATE_##state, PROVLINK_RETIRE_##mode, in_use)

static void an_unused_provider_retires_at_once(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, NOW, false), PROVLINK_STATE_RETIRED);
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, DRAIN, false), PROVLINK_STATE_RETIRED);
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, IDLE, false), PROVLINK_STATE_RETIRED);
}

static void a_provider_in_use_is_busy_or_drains(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, NOW, true), -EBUSY);
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, IDLE, true), -EBUSY);
	KUNIT_EXPECT_EQ(test, AFTER(DRAINING, NOW, true), -EBUSY);
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, DRAIN, true), PROVLINK_STATE_DRAINING);
	KUNIT_EXPECT_EQ(test, AFTER(DRAINING, DRAIN, true), PROVLINK_STATE_DRAINING);
}

static void calling_a_drain_off_never_retires(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, AFTER(DRAINING, CANCEL, true), PROVLINK_STATE_PUBLISHED);
	KUNIT_EXPECT_EQ(test, AFTER(PUBLISHED, CANCEL, false), PROVLINK_STATE_PUBLISHED);
}

static void a_provider_that_does_not_serve_says_why(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, AFTER(RETIRED, CANCEL, false), -ESHUTDOWN);
	KUNIT_EXPECT_EQ(test, AFTER(DEAD, NOW, false), -EOWNERDEAD);
	KUNIT_EXPECT_EQ(test, AFTER(LAUNCHING, DRAIN, true), -ENOTCONN);
	KUNIT_EXPECT_EQ(test, provlink_state_error(PROVLINK_STATE_DRAINING), 0);
}

static bool crash_at(struct provlink_service *service, s64 seconds)
{
	return provlink_service_count_crash(service, ktime_set(seconds, 1));
}

static void five_crashes_in_two_minutes_are_too_many(struct kunit *test)
{
	struct provlink_service service = {};
	int i;

	for (i = 0; i < 4; i++)
		KUNIT_EXPECT_FALSE(test, crash_at(&service, 30 * i));
	KUNIT_EXPECT_TRUE(test, crash_at(&service, 120));
}

static void old_crashes_are_forgiven(struct kunit *test)
{
	struct provlink_service service = {};
	int i;

	for (i = 0; i < 20; i++)
		KUNIT_EXPECT_FALSE(test, crash_at(&service, 31 * i));
	provlink_service_reset(&service);
	KUNIT_EXPECT_FALSE(test, crash_at(&service, 31 * (i - 1)));
}

static struct kunit_case state_cases[] = {
	KUNIT_CASE(an_unused_provider_retires_at_once),
	KUNIT_CASE(a_provider_in_use_is_busy_or_drains),
	KUNIT_CASE(calling_a_drain_off_never_retires),
	KUNIT_CASE(a_provider_that_does_not_serve_says_why),
	KUNIT_CASE(five_crashes_in_two_minutes_are_too_many),
	KUNIT_CASE(old_crashes_are_forgiven),
	{}
};

static struct kunit_suite state_suite = { .name = "provlink_state", .test_cases = state_cases };
kunit_test_suite(state_suite);

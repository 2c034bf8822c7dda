/* SPDX-License-Identifier: GPL-2.0-only */
/* RULE(name) is a test case that sees no earlier records, and leaves nothing for the next. */
#ifndef SELFTESTS_RULE_H
#define SELFTESTS_RULE_H

#include <kselftest_harness.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/syscall.h>

#include "look.h"
#include "ops.h"

/* Every wait gives up long before this. */
#define RULE_TIMEOUT	600

static inline void rule_begin(void)
{
	on_give_up(leave_no_trace);
	records_skip();
}

FIXTURE(driver) {};

FIXTURE_SETUP(driver)
{
	rule_begin();
}

FIXTURE_TEARDOWN(driver)
{
	leave_no_trace();
}

#define RULE(name) TEST_F_TIMEOUT(driver, name, RULE_TIMEOUT)

#endif

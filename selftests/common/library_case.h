/* SPDX-License-Identifier: GPL-2.0-only */
/* CASE(name) is a test case that may use my_link(), and leaves nothing for the next. */
#ifndef SELFTESTS_LIBRARY_CASE_H
#define SELFTESTS_LIBRARY_CASE_H

#include <kselftest_harness.h>
#include <signal.h>
#include <sys/param.h>

#include "library.h"
#include "look.h"
#include "ops.h"

/* The handle goes first, or the hosts would take the test with them. */
static inline void case_end(void)
{
	my_link_close();
	leave_no_trace();
}

FIXTURE(library) {};

FIXTURE_SETUP(library)
{
	on_give_up(case_end);
	records_skip();
}

FIXTURE_TEARDOWN(library)
{
	case_end();
}

/* Every wait gives up long before this. */
#define CASE(name) TEST_F_TIMEOUT(library, name, 600)

#endif

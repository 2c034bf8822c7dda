// SPDX-License-Identifier: GPL-2.0-only
/* Taking a stable reference and giving it up again. */
#include <linux/android/binder.h>
#include <unistd.h>

#include "lib/binder.h"
#include "lib/host.h"
#include "lib/trace.h"
#include "lib/transport.h"

#define AUTHORITY	"com.example.bench"
#define TRACED_PAIRS	1000

static void provlink_pair(void *link)
{
	TRY(provlink_release(acquire(link, AUTHORITY, PROVLINK_STABLE), PROVLINK_STABLE));
}

static void count_event(uint64_t time, const char *text, void *count)
{
	++*(long *)count;
}

static long count_system_calls(struct provlink *link, int pairs)
{
	long count = 0;

	trace_start("raw_syscalls/sys_enter");
	while (pairs--)
		provlink_pair(link);
	trace_stop();
	trace_read(count_event, &count);
	return count;
}

/* Starting and stopping the trace make calls of their own, which cancel out. */
static void report_system_calls(struct provlink *link)
{
	long calls;

	trace_open();
	trace_set("set_event_pid", format_text("%d", getpid()));
	count_system_calls(link, 0);
	calls = count_system_calls(link, TRACED_PAIRS) - count_system_calls(link, 0);
	trace_close();
	report("provlink", calls, "syscalls", "refs-nested-%d-pairs", TRACED_PAIRS);
}

static void measure_provlink(void *unused)
{
	pid_t host = spawn(host_idly, AUTHORITY);
	struct provlink *link = open_link();
	struct provlink_connection *held;

	report_time("provlink", measure(provlink_pair, link), "refs-crossing");

	held = acquire(link, AUTHORITY, PROVLINK_UNSTABLE);
	report_time("provlink", measure(provlink_pair, link), "refs-upgrade");

	TRY(provlink_hold(held, PROVLINK_STABLE));
	report_time("provlink", measure(provlink_pair, link), "refs-nested");
	if (counting_instructions())
		report_system_calls(link);

	provlink_close(link);
	stop(host);
}

static void binder_pair(void *unused)
{
	binder_change_reference(BC_ACQUIRE);
	binder_change_reference(BC_RELEASE);
}

static void measure_binder(void *unused)
{
	pid_t partners[PARTNERS_MAX];

	binder_transport.start(partners);
	binder_change_reference(BC_INCREFS);
	report_time("binder", measure(binder_pair, NULL), "refs-upgrade");
	binder_change_reference(BC_ACQUIRE);
	report_time("binder", measure(binder_pair, NULL), "refs-nested");
	stop(partners[0]);
}

int main(void)
{
	if (wanted("provlink"))
		isolate(measure_provlink, NULL);
	if (wanted("binder"))
		isolate(measure_binder, NULL);
	return exit_status();
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * From a host's end to its last dependant's SIGKILL. The clock starts just before
 * an ordinary process calls kill() or _exit(), and stops at the kernel's last
 * signal_generate trace event for a dependant, whoever sent the signal.
 *
 * With an argument this program is the host, and its standard input the trial.
 */
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/pidfd.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "lib/host.h"
#include "lib/trace.h"

#define AUTHORITY	"bench.host"
#define EVENT		"signal/signal_generate"
#define DEPENDANTS_MAX	100

/* Makes the host exit. The other endings are fatal signals. */
#define ORDER_TO_EXIT	SIGUSR1

struct scenario {
	const char *name;
	unsigned int dependants;
	size_t resident;
	int ending;
	unsigned int samples;
};

static const struct scenario scenarios[] = {
	{ "cascade-1",		1,		0,		SIGKILL,	9 },
	{ "cascade-100",	DEPENDANTS_MAX,	0,		SIGKILL,	5 },
	{ "cascade-large-kill",	1,		256 * MIB,	SIGKILL,	3 },
	{ "cascade-large-exit",	1,		256 * MIB,	ORDER_TO_EXIT,	3 },
	{ "cascade-core",	1,		16 * MIB,	SIGABRT,	3 },
};

/* Shared with the children. */
struct trial {
	struct scenario scenario;
	bool supervised;
	pid_t host;
	pid_t dependants[DEPENDANTS_MAX];
	unsigned int signalled;
	uint64_t begin;
	uint64_t end;
};

static void fill_memory(size_t size)
{
	void *memory = map_memory(size, MAP_PRIVATE);

	SYS(madvise(memory, size, MADV_NOHUGEPAGE));
	SYS(madvise(memory, size, MADV_POPULATE_WRITE));
}

static noreturn void run_host(struct trial *trial)
{
	const struct rlimit unlimited = { RLIM_INFINITY, RLIM_INFINITY };
	sigset_t order;

	SYS(setrlimit(RLIMIT_CORE, &unlimited));
	sigemptyset(&order);
	sigaddset(&order, ORDER_TO_EXIT);
	SYS(sigprocmask(SIG_BLOCK, &order, NULL));
	if (trial->scenario.resident)
		fill_memory(trial->scenario.resident);
	if (!trial->supervised)
		TRY(provlink_publish(open_link(), AUTHORITY, NULL, NULL, NULL));

	/* Take the page faults now. */
	trial->begin = now();
	ready();
	SYS(sigwaitinfo(&order, NULL));
	trial->begin = span_begin();
	_exit(EXIT_SUCCESS);
}

/* A mere fork would have less mapped, and so less to free, than any real program. */
static void execute_host(void *unused)
{
	SYS(execl(THIS_PROGRAM, "cascade", "host", NULL));
}

static void run_dependant(void *data)
{
	const struct trial *trial = data;

	if (!trial->supervised)
		acquire(open_link(), AUTHORITY, PROVLINK_STABLE);
	ready_and_idle();
}

/* Real-time, locked in memory, and with nothing left to do but signal. */
static void run_supervisor(void *data)
{
	const struct trial *trial = data;
	const struct sched_param priority = { sched_get_priority_max(SCHED_FIFO) };
	struct pollfd host = { .fd = SYS(pidfd_open(trial->host, 0)), .events = POLLIN };
	const unsigned int count = trial->scenario.dependants;
	int dependants[DEPENDANTS_MAX];

	for (unsigned int i = 0; i < count; i++)
		dependants[i] = SYS(pidfd_open(trial->dependants[i], 0));
	SYS(mlockall(MCL_CURRENT));
	SYS(sched_setscheduler(0, SCHED_FIFO, &priority));
	ready();

	SYS(poll(&host, 1, -1));
	for (unsigned int i = 0; i < count; i++)
		SYS(pidfd_send_signal(dependants[i], SIGKILL, NULL, 0));
}

static void note_signal(uint64_t time, const char *text, void *data)
{
	const char *fields = strstr(text, " sig=");
	struct trial *trial = data;
	int signal;
	pid_t pid;

	if (!fields || sscanf(fields, " sig=%d", &signal) != 1 ||
	    !strstr(fields, " pid=") || sscanf(strstr(fields, " pid="), " pid=%d", &pid) != 1)
		die("not a signal's trace event: %s", text);

	for (unsigned int i = 0; signal == SIGKILL && i < trial->scenario.dependants; i++) {
		if (pid == trial->dependants[i]) {
			trial->signalled++;
			trial->end = time;
		}
	}
}

static pid_t spawn_asleep(action_fn body, struct trial *trial)
{
	pid_t pid = spawn(body, trial);

	await_asleep(pid);
	return pid;
}

static void run_trial(struct trial *trial)
{
	const struct scenario *scenario = &trial->scenario;
	pid_t supervisor = 0;

	trial->host = spawn_asleep(execute_host, trial);
	for (unsigned int i = 0; i < scenario->dependants; i++)
		trial->dependants[i] = spawn_asleep(run_dependant, trial);
	if (trial->supervised)
		supervisor = spawn_asleep(run_supervisor, trial);

	trace_start(EVENT);
	/* Let the kernel finish what the setting up left for later. */
	usleep(30000);
	trial->begin = span_begin();
	SYS(kill(trial->host, scenario->ending));
	reap(trial->host);
	for (unsigned int i = 0; i < scenario->dependants; i++)
		if (WTERMSIG(reap(trial->dependants[i])) != SIGKILL)
			die("a dependant was not killed");
	if (supervisor)
		reap(supervisor);
	trace_stop();

	trial->signalled = 0;
	trace_read(note_signal, trial);
	if (trial->signalled != scenario->dependants)
		die("the trace has %u of %u kills", trial->signalled, scenario->dependants);
}

static uint64_t to_ns(struct timespec time)
{
	return time.tv_sec * NSEC_PER_SEC + time.tv_nsec;
}

/* Until the core's last write. File times lag by up to a tick, so this errs low. */
static double dump_duration(const struct trial *trial)
{
	char *numbered = format_text("core.%d", trial->host);
	const char *path = access(numbered, F_OK) ? "core" : numbered;
	struct timespec real;
	struct stat core;

	if (stat(path, &core) || (size_t)core.st_size < trial->scenario.resident)
		die("the host left no whole core file: is kernel.core_pattern 'core'?");
	SYS(unlink(path));
	free(numbered);
	SYS(clock_gettime(CLOCK_REALTIME, &real));
	return (int64_t)(now() - trial->begin - (to_ns(real) - to_ns(core.st_mtim)));
}

static void measure_scenario(void *data)
{
	struct trial *trial = data;
	const struct scenario *scenario = &trial->scenario;
	const bool dumps = scenario->ending == SIGABRT;
	double delays[SAMPLES_MAX], durations[SAMPLES_MAX];

	for (unsigned int i = 0; i < scenario->samples; i++) {
		run_trial(trial);
		delays[i] = trial->end - trial->begin;
		if (dumps)
			durations[i] = dump_duration(trial);
	}
	report_time(trial->supervised ? "supervisor" : "provlink",
		    median(delays, scenario->samples), "%s", scenario->name);
	if (dumps && !trial->supervised)
		report_time("dump", median(durations, scenario->samples), "%s", scenario->name);
}

static void send_ignored_signal(void *self)
{
	SYS(kill(*(pid_t *)self, SIGURG));
}

/* What recording one signal costs. No figure has it taken off. */
static void measure_method(void)
{
	pid_t self = getpid();
	double untraced = measure(send_ignored_signal, &self);

	trace_start(EVENT);
	report_time("tracing", measure(send_ignored_signal, &self) - untraced, "cascade-method");
	trace_stop();
}

static struct trial *map_trial(void)
{
	struct trial *trial = mmap(NULL, sizeof(*trial), PROT_READ | PROT_WRITE, MAP_SHARED,
				   STDIN_FILENO, 0);

	if (trial == MAP_FAILED)
		die_of("mapping the trial", errno);
	return trial;
}

int main(int argc, char **argv)
{
	struct trial *trial;

	if (argc > 1)
		run_host(map_trial());

	SYS(dup2(SYS(memfd_create("trial", MFD_CLOEXEC)), STDIN_FILENO));
	SYS(ftruncate(STDIN_FILENO, sizeof(*trial)));
	trial = map_trial();

	trace_open();
	measure_method();
	for (size_t i = 0; i < ARRAY_SIZE(scenarios); i++) {
		*trial = (struct trial){ .scenario = scenarios[i] };
		if (wanted("provlink"))
			isolate(measure_scenario, trial);
		trial->supervised = true;
		if (wanted("supervisor"))
			isolate(measure_scenario, trial);
	}
	trace_close();
	return exit_status();
}

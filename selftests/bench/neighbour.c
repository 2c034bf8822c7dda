// SPDX-License-Identifier: GPL-2.0-only
/*
 * What one user's load costs another user. Documentation/performance.rst gives the method.
 * BENCH_NEIGHBOURS lists the loads to run, and "grants"; if it is empty, all run.
 */
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../stress/load.h"
#include "lib/host.h"
#include "lib/probe.h"
#include "lib/transport.h"

#define PROBE_UID	1001
#define PAIRS		800
#define GRANTS		16000
#define QUIET_FRAMES	200
#define REPEAT_FRAMES	40
#define PATIENCE	(120 * NSEC_PER_SEC)
#define PREEMPTION	"/sys/kernel/debug/sched/preempt"

/* The neighbour's process and the main one share this. */
struct neighbour {
	const struct load *load;
	sem_t begin;
	atomic_bool enough, done;
};

static struct provlink *probe_link;
static struct trip trip;
static struct {
	pid_t host, dependant;
} pairs[PAIRS];
static unsigned int pairs_left;

static void set_up_user(void)
{
	become_user(PROBE_UID);
}

/* Its own exit is not part of the cascade, so it must not run before its dependant's. */
static void run_host(void *authority)
{
	SYS(sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 }));
	host_idly(authority);
}

static void run_dependant(void *authority)
{
	acquire(open_link(), authority, PROVLINK_STABLE);
	ready_and_idle();
}

/* Pairs are made beforehand: making one would wait for the driver, and hide that wait. */
static void start_pairs(void)
{
	/* These are the hosts that the last series killed. */
	while (waitpid(-1, NULL, WNOHANG) > 0)
		;
	for (; pairs_left < PAIRS; pairs_left++) {
		char *authority = format_text("bench.pair%u", pairs_left);

		pairs[pairs_left].host = spawn(run_host, authority);
		pairs[pairs_left].dependant = spawn(run_dependant, authority);
		free(authority);
	}
}

static void cascade(void)
{
	if (!pairs_left--)
		die("a load outlasted the %d hosts that were there to be killed", PAIRS);
	SYS(kill(pairs[pairs_left].host, SIGKILL));
	if (WTERMSIG(reap(pairs[pairs_left].dependant)) != SIGKILL)
		die("a dependant was not killed");
}

static void connect_anew(void)
{
	TRY(provlink_release(acquire(probe_link, "bench.held", PROVLINK_STABLE), PROVLINK_STABLE));
}

static void set_up_acquire(void)
{
	set_up_user();
	spawn(host_idly, "bench.held");
	probe_link = open_link();
	TRY(provlink_set_retain_time(probe_link, 0));
}

static void call(void)
{
	make_trip(&trip);
}

static void set_up_call(void)
{
	pid_t partners[PARTNERS_MAX];

	set_up_user();
	provlink_transport.start(partners);
	trip = new_trip(&provlink_transport, 64);
	verify_trip(&trip);
}

/* The three take turns. The short operations refill by warming up. */
static const struct probe_plan operation_plans[] = {
	{ "cascade", set_up_user, start_pairs, cascade, .priority = 1, .count = 1 },
	{ "acquire", set_up_acquire, connect_anew, connect_anew, 2, 12, 600000, 200000 },
	{ "call", set_up_call, call, call, 2, 12, 700000, 200000 },
};

static const struct probe_plan wait_plan = { "wait", set_up_user, .count = 6, .step = 500000 };

static bool machine_is_idle(void)
{
	static int fd;
	char text[128];

	if (!fd)
		fd = SYS(open("/proc/loadavg", O_RDONLY | O_CLOEXEC));
	text[SYS(pread(fd, text, sizeof(text) - 1, 0))] = '\0';
	/* The caller is the one task that runs. */
	return strstr(text, " 1/");
}

/* Waits until the kernel has finished what it left for later. */
static void await_idle(void)
{
	const uint64_t limit = now() + PATIENCE;

	for (unsigned int looks = 0; looks < 2; looks = machine_is_idle() ? looks + 1 : 0) {
		if (now() > limit)
			die("the machine does not become idle");
		sleep_until(now() + probe_time(PROBE_FRAME / 3));
	}
}

static void run_neighbour(void *data)
{
	struct neighbour *neighbour = data;

	if (!counting_instructions())
		use_cpus(1, 1);
	load_prepare(neighbour->load, 1);
	ready();
	SYS(sem_wait(&neighbour->begin));
	do {
		neighbour->load->act();
	} while (neighbour->load->repeats && !neighbour->enough);
	neighbour->done = true;
	for (;;)
		pause();
}

static void let_neighbour_act(struct neighbour *neighbour, pid_t pid)
{
	SYS(sem_post(&neighbour->begin));
	if (neighbour->load->repeats)
		sleep_until(now() + probe_time(REPEAT_FRAMES * PROBE_FRAME));
	neighbour->enough = true;
	while (!neighbour->done) {
		if (waitpid(pid, NULL, WNOHANG))
			die("the load %s failed", neighbour->load->name);
		sleep_until(now() + probe_time(PROBE_FRAME));
	}
	await_idle();
}

/* The load's declaration would outlive its manager. */
static void withdraw_declaration(void)
{
	int fd = TRY(raw_open());

	TRY(raw_ioctl(fd, PROVLINK_IOC_CONFIGURE, &RAW(configure, .set = PROVLINK_HANDLE_MANAGER)));
	TRY(raw_ioctl(fd, PROVLINK_IOC_WITHDRAW,
		      &RAW(withdraw, PROVLINK_PROVIDER_USER_SCOPE, raw_text(LOAD_DECLARED_NAME))));
	close(fd);
}

static void end_neighbour(const struct load *load, pid_t pid)
{
	stop(pid);
	/* The neighbour's children have become this process's, in the neighbour's group. */
	kill(-pid, SIGKILL);
	while (waitpid(-pid, NULL, 0) > 0)
		;
	await_idle();
	if (load->needs_manager)
		withdraw_declaration();
}

static void report_probe(const struct probe_plan *plan, const struct load *load,
			 struct probe_result result)
{
	const char *subject = load ? load->name : "quiet";

	if (plan->operation)
		report_time(subject, result.median, "neighbour-%s-median", plan->name);
	report_time(subject, result.worst, "neighbour-%s-worst", plan->name);
}

/* Without a @load, the machine is quiet. */
static void measure_beside(const struct load *load, const struct probe_plan *plans,
			   struct probe **probes, size_t count)
{
	struct neighbour *neighbour = map_memory(sizeof(*neighbour), MAP_SHARED);
	uint64_t origin;
	pid_t pid = 0;

	neighbour->load = load;
	SYS(sem_init(&neighbour->begin, 1, 0));
	for (size_t i = 0; i < count; i++)
		probe_refill(probes[i]);
	if (load)
		pid = spawn(run_neighbour, neighbour);
	await_idle();

	origin = now() + probe_time(PROBE_FRAME / 3);
	for (size_t i = 0; i < count; i++)
		probe_begin(probes[i], origin);
	sleep_until(origin);
	if (load)
		let_neighbour_act(neighbour, pid);
	else
		sleep_until(origin + probe_time(QUIET_FRAMES * PROBE_FRAME));
	for (size_t i = 0; i < count; i++)
		probe_stop(probes[i]);
	/* Summing up is work, which must wait until the last sample has been taken. */
	sleep_until(now() + probe_time(2 * PROBE_FRAME));

	for (size_t i = 0; i < count; i++)
		report_probe(&plans[i], load, probe_sum_up(probes[i]));
	if (load)
		end_neighbour(load, pid);
	SYS(munmap(neighbour, sizeof(*neighbour)));
}

static bool chosen(const char *name)
{
	return listed("BENCH_NEIGHBOURS", name);
}

static void start_probes_on_first_cpu(const struct probe_plan *plans, struct probe **probes,
				      size_t count)
{
	cpu_set_t all;

	SYS(sched_getaffinity(0, sizeof(all), &all));
	use_cpus(0, 1);
	for (size_t i = 0; i < count; i++)
		probes[i] = probe_start(&plans[i]);
	SYS(sched_setaffinity(0, sizeof(all), &all));
}

static void measure_beside_each(const struct probe_plan *plans, size_t count)
{
	struct probe *probes[ARRAY_SIZE(operation_plans)];

	SYS(prctl(PR_SET_CHILD_SUBREAPER, 1));
	start_probes_on_first_cpu(plans, probes, count);
	measure_beside(NULL, plans, probes, count);
	for (const struct load *load = loads; load->name; load++)
		if (chosen(load->name))
			measure_beside(load, plans, probes, count);
}

static void measure_operations(void *unused)
{
	measure_beside_each(operation_plans, ARRAY_SIZE(operation_plans));
}

static void measure_waits(void *unused)
{
	measure_beside_each(&wait_plan, 1);
}

static int echo_if_granted(void *unused, struct provlink_request *request,
			   const struct provlink_message *message)
{
	TRY(provlink_request_check_access(request, "/rows/0", 0, PROVLINK_ACCESS_READ));
	return provlink_reply_borrowed(request, message, NULL, NULL);
}

/* All the grants are the caller's, and for reading alone, so no search can end early. */
static void host_with_grants(void *count)
{
	static const struct provlink_provider_ops ops = { .transact = echo_if_granted };
	struct provlink *link = open_link();
	struct provlink_provider *provider;
	char path[32];

	TRY(provlink_publish(link, "bench.granted", &ops, NULL, &provider));
	for (unsigned int i = 0; i < *(unsigned int *)count; i++) {
		snprintf(path, sizeof(path), "/rows/%u", i);
		TRY(provlink_grant_path(provider, path, 0, PROBE_UID, PROVLINK_ACCESS_READ));
	}
	ready();
	TRY(provlink_serve(link, 1));
}

static void call_granted(void *connection)
{
	TRY(provlink_transact(connection, NULL, NULL, NULL));
}

static void measure_granted_call(void *count)
{
	set_up_user();
	report_time("provlink",
		    measure(call_granted, acquire(open_link(), "bench.granted", PROVLINK_UNSTABLE)),
		    "call-%u-grants", *(unsigned int *)count);
}

static void measure_grants(unsigned int count)
{
	pid_t host = spawn(host_with_grants, &count);

	isolate(measure_granted_call, &count);
	stop(host);
}

static void check_choice(void)
{
	char *names = strdup(getenv("BENCH_NEIGHBOURS") ?: "");

	for (const char *name = strtok(names, " "); name; name = strtok(NULL, " ")) {
		const struct load *load = loads;

		while (load->name && strcmp(load->name, name))
			load++;
		if (!load->name && strcmp(name, "grants"))
			die("NEIGHBOURS: there is no load called '%s'", name);
	}
	free(names);
}

int main(void)
{
	if (!wanted("provlink"))
		return 0;
	check_choice();
	if (chosen("grants")) {
		measure_grants(1);
		measure_grants(GRANTS);
	}
	if (!counting_instructions()) {
		isolate(measure_operations, NULL);
		return exit_status();
	}

	/* With one CPU, only full preemption lets a probe run as if it had a CPU of its own. */
	write_file(PREEMPTION, "full");
	isolate(measure_operations, NULL);
	write_file(PREEMPTION, "voluntary");
	isolate(measure_waits, NULL);
	return exit_status();
}

// SPDX-License-Identifier: GPL-2.0-only
/* A racer's life: what it hosts, whom it kills, and how it ends. */
#include "race.h"

#include <pthread.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define LONGEST_LIFE	200	/* steps of a thread */

struct racer *me;
int race_fd;

long race_ioctl(const char *name, unsigned long command, void *args, const int *errors)
{
	long result = raw_ioctl(race_fd, command, args);

	me->operations++;
	if (result >= 0 || me->closing)
		return result;
	while (*errors && *errors != -result)
		errors++;
	if (!*errors)
		fault("%s failed in %d: %s", name, me->pid, strerrorname_np(-result));
	return result;
}

static void publish(unsigned int name)
{
	struct provlink_publication one = { raw_text(race_names[name]), PROVLINK_PROVIDER_CALLS };

	if (!RACE(PUBLISH, &RAW(publish, 1, raw_address(&one)), EEXIST))
		me->hosted[name] = one.provider;
}

static void race_publish(void)
{
	publish(random_below(NAMES));
}

static __u64 some_provider(void)
{
	unsigned int first = random_below(NAMES);
	__u64 provider = 0;

	for (unsigned int i = 0; i < NAMES && !provider; i++)
		provider = me->hosted[(first + i) % NAMES];
	return provider;
}

static void race_retire(void)
{
	struct provlink_ioc_retire args = RAW(retire, random_below(PROVLINK_RETIRE_IDLE + 1),
					      some_provider());

	if (args.provider &&
	    RACE(RETIRE, &args, EBUSY, ESHUTDOWN, ESTALE) == PROVLINK_STATE_RETIRED)
		mark_ended(args.provider);
}

static void race_drain_another(void)
{
	RACE(RETIRE, &RAW(retire, PROVLINK_RETIRE_DRAIN, .name = raw_name(PICK(race_names))),
	     ENOENT, ENOTCONN, ESHUTDOWN);
}

static void race_stop_by_force(void)
{
	const struct hold *hold = some_hold();

	if (!hold)
		return;
	board->intents[hold->host % BOARD_PIDS] |= MAY_END | TO_BE_KILLED;
	if (RACE(RETIRE, &RAW(retire, PROVLINK_RETIRE_FORCE, hold->provider,
			      raw_name(race_names[hold->name])),
		 ENOENT, ENOTCONN, ESHUTDOWN, ESTALE) >= 0)
		mark_ended(hold->provider);
}

static void race_observe(void)
{
	static _Thread_local __u64 observer;
	struct provlink_ioc_observe args = RAW(observe, PROVLINK_PATH_BELOW,
					       raw_name(PICK(race_names)));

	if (observer)
		RACE(UNOBSERVE, &RAW(unobserve, .observer = observer), ESTALE);
	observer = RACE(OBSERVE, &args, ENOENT) ? 0 : args.observer;
}

static void race_notify(void)
{
	__u64 provider = some_provider();

	if (provider)
		RACE(NOTIFY, &RAW(notify, PROVLINK_CHANGE_UPDATE, provider, .path = raw_text("/a")),
		     ESTALE);
}

static void race_snapshot(void)
{
	char room[4 * PROVLINK_ENTRY_MAX];

	RACE(SNAPSHOT, &RAW(snapshot, .to = raw_bytes(room, sizeof(room))));
}

static void race_fork(void)
{
	pid_t child = fork();
	int status;

	if (!child)
		_exit(raw_ioctl(race_fd, PROVLINK_IOC_SERVE, &RAW(serve)) >= 0);
	MUST(child > 0 && waitpid(child, &status, 0) == child);
	if (status)
		fault("a child of %d could use its handle", me->pid);
	me->operations++;
}

static void race_signal(void)
{
	int signal = ONE_OF(int, SIGKILL, SIGKILL, SIGKILL, SIGTERM, SIGQUIT);
	struct racer *victim = &PICK(board->racers);
	pid_t pid = victim->pid;
	__u64 hosted[NAMES];

	for (unsigned int name = 0; name < NAMES; name++)
		hosted[name] = victim->hosted[name];
	if (!pid || pid != victim->pid)
		return;
	board->intents[pid % BOARD_PIDS] |= MAY_END | (signal == SIGKILL ? TO_BE_KILLED : 0);
	me->operations++;
	if (kill(pid, signal) || signal != SIGKILL)
		return;
	for (unsigned int name = 0; name < NAMES; name++)
		mark_ended(hosted[name]);
}

static void announce_end(void)
{
	board->intents[me->pid % BOARD_PIDS] |= MAY_END;
	me->operations++;
}

static _Noreturn void race_exit(void)
{
	announce_end();
	_exit(0);
}

static void race_exec(void)
{
	announce_end();
	execlp("true", "true", NULL);
	fault("cannot run true");
}

static void race_close(void)
{
	announce_end();
	if (!atomic_exchange(&me->closing, true))
		close(race_fd);
}

static const struct choice first_thread[] = {
	{ 400, race_acquire }, { 300, race_ref }, { 400, race_release }, { 40, race_linger },
	{ 200, race_ping }, { 100, race_events }, { 100, race_call }, { 300, race_serve },
	{ 20, race_remap }, { 40, race_publish }, { 30, race_retire }, { 4, race_drain_another },
	{ 20, race_observe }, { 30, race_notify }, { 6, race_snapshot }, { 1, race_fork },
	{ 4, race_signal }, { 1, race_stop_by_force }, { 2, race_close }, {}
};

static const struct choice second_thread[] = {
	{ 500, race_serve }, { 300, race_borrow }, { 100, race_call_aside }, { 60, race_cancel },
	{ 40, race_remap }, { 20, race_publish }, { 20, race_retire }, { 30, race_notify },
	{ 1, race_fork }, { 2, race_signal }, { 3, race_close }, {}
};

static void run_until_closed(const struct choice *choices, unsigned int *steps)
{
	for (; *steps && !me->closing; --*steps)
		act_at_random(choices);
	if (*steps)
		return;
	if (one_in(12))
		race_exec();
	race_exit();
}

static void *run_second_thread(void *seed)
{
	unsigned int steps;

	random_seed((uintptr_t)seed);
	steps = random_below(2 * LONGEST_LIFE);
	run_until_closed(second_thread, &steps);
	return NULL;
}

static void open_handle(void)
{
	__u32 flags = (me->persistent ? PROVLINK_HANDLE_PERSISTENT : 0) |
		      (me->until_exit ? PROVLINK_HANDLE_UNTIL_EXIT : 0);

	race_fd = raw_open();
	MUST(race_fd >= 0);
	me->closing = false;
	RACE(CONFIGURE, &RAW(configure, flags | PROVLINK_HANDLE_RETAIN,
			     .retain_ns = random_below(2 * MILLISECOND)));
}

static void reopen_handle(void)
{
	/* Kills that were due before the close must land while the board shows its references. */
	settle_deaths();
	for (unsigned int name = 0; name < NAMES; name++)
		mark_ended(atomic_exchange(&me->hosted[name], 0));
	memset(me->holds, 0, sizeof(me->holds));
	open_handle();
}

void racer_main(struct racer *racer)
{
	unsigned int steps = random_below(LONGEST_LIFE);
	bool threaded = one_in(3);
	pthread_t thread;

	me = racer;
	board->intents[getpid() % BOARD_PIDS] = 0;
	me->pid = getpid();
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	buffers_reserve();
	open_handle();
	if (me->launched_for >= 0)
		setsid();
	if (me->launched_for >= 0 && one_in(2))
		publish(me->launched_for);
	for (int tries = 0; tries < NAMES && !some_provider(); tries++)
		race_publish();

	for (;;) {
		if (threaded)
			MUST(!pthread_create(&thread, NULL, run_second_thread,
					     raw_pointer(random_bits())));
		run_until_closed(first_thread, &steps);
		if (me->until_exit)
			race_exit();
		if (threaded)
			pthread_join(thread, NULL);
		reopen_handle();
	}
}

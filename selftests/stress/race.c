// SPDX-License-Identifier: GPL-2.0-only
/* The referee: it starts racers, is their manager, and checks how each one ends. */
#include "race.h"

#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define LIVES	100	/* in one round */

/* What only the referee knows of a racer. */
struct entrant {
	pid_t pid;
	struct provlink_record_entry kill;	/* the driver's account, if it has an id */
	char authority[PROVLINK_AUTHORITY_MAX + 1];
};

const char *const race_names[NAMES] = {
	"race.launched0", "race.launched1", "race.0", "race.1", "race.2", "race.3", "race.4",
	"race.5",
};

struct board *board;

static struct entrant entrants[RACERS];
static __u64 last_record, last_dead_host[BOARD_PIDS];
static struct actor *manager;

void share_race_board(void)
{
	board = board ?: shared_alloc(sizeof(*board));
}

uint64_t tick(void)
{
	return ++board->clock;
}

struct racer *racer_of(pid_t pid)
{
	for (struct racer *racer = board->racers; racer < board->racers + RACERS; racer++)
		if (racer->pid == pid)
			return racer;
	return NULL;
}

/* Any later time is true as well, so two writers to one place do no harm. */
void mark_ended(__u64 provider)
{
	if (!provider)
		return;
	board->ended[provider % BOARD_IDS].by = tick();
	board->ended[provider % BOARD_IDS].provider = provider;
}

bool had_ended(__u64 provider, uint64_t time)
{
	return board->ended[provider % BOARD_IDS].provider == provider &&
	       board->ended[provider % BOARD_IDS].by < time;
}

static struct entrant *entrant_of(pid_t pid)
{
	for (struct entrant *entrant = entrants; entrant < entrants + RACERS; entrant++)
		if (entrant->pid == pid)
			return entrant;
	return NULL;
}

static void note_record(const struct provlink_record_entry *record, struct totals *totals)
{
	__u64 *counted = &last_dead_host[record->host.pid % BOARD_PIDS];
	struct entrant *victim;

	/* The racers are root's. In a storm, other users have records too. */
	if (record->uid != ROOT)
		return;
	switch (record->type) {
	case PROVLINK_RECORD_KILLED:
		victim = entrant_of(record->client.pid);
		if (!victim)
			break;
		victim->kill = *record;
		strcpy(victim->authority, raw_string(record, record->authority_at));
		break;
	case PROVLINK_RECORD_DIED:
		if (record->host.cause == PROVLINK_CAUSE_CLOSED || *counted == record->host.id)
			break;
		*counted = record->host.id;
		totals->host_deaths++;
		break;
	case PROVLINK_RECORD_SPARED:
		totals->spared++;
		break;
	case PROVLINK_RECORD_LAUNCHED:
		totals->launches++;
		break;
	}
}

static void read_records(struct totals *totals)
{
	const size_t size = 4 * PROVLINK_ENTRY_MAX;
	char *room = actor_room(manager, size);
	const struct provlink_record_entry *record;
	long used;

	do {
		struct provlink_ioc_records args = RAW(records, 0, last_record,
						       raw_bytes(room, size));
		struct entries records;

		used = actor_ioctl(manager, PROVLINK_IOC_RECORDS, &args);
		MUST(used >= 0);
		last_record = args.after;
		records = (struct entries){ room, room + used };
		while ((record = entries_next(&records, PROVLINK_ENTRY_RECORD)))
			note_record(record, totals);
	} while (used);
}

static bool held_stably(const struct racer *racer, const struct entrant *entrant)
{
	for (const struct hold *hold = racer->holds; hold < racer->holds + HOLDS; hold++)
		if (hold->maybe_stable && !strcmp(race_names[hold->name], entrant->authority) &&
		    (!hold->provider || hold->provider == entrant->kill.provider))
			return true;
	return false;
}

static void check_kill(const struct racer *racer, const struct entrant *entrant)
{
	const struct provlink_record_entry *kill = &entrant->kill;

	if (!kill->id)
		fault("wrong kill: nothing explains the end of %d", entrant->pid);
	if (racer->persistent)
		fault("wrong kill: %d was persistent", entrant->pid);
	if (!held_stably(racer, entrant))
		fault("wrong kill: %d had no stable reference to %s, provider %llu", entrant->pid,
		      entrant->authority, kill->provider);
	if (!(board->intents[kill->origin.pid % BOARD_PIDS] & MAY_END))
		fault("wrong kill: %d died of %d, which nothing had ended", entrant->pid,
		      kill->origin.pid);
}

static void check_end(struct entrant *entrant, int status, struct totals *totals)
{
	struct racer *racer = &board->racers[entrant - entrants];
	bool was_signalled = board->intents[entrant->pid % BOARD_PIDS] & TO_BE_KILLED;
	int signal = WTERMSIG(status);

	read_records(totals);
	if (entrant->kill.id || (signal == SIGKILL && !was_signalled)) {
		check_kill(racer, entrant);
		totals->kills++;
	}
	if (status && signal != SIGKILL && signal != SIGTERM && signal != SIGQUIT)
		fault("racer %d ended with status %#x", entrant->pid, status);

	for (unsigned int name = 0; name < NAMES; name++)
		mark_ended(racer->hosted[name]);
	totals->operations += racer->operations;
	totals->replies += racer->replies;
	racer->pid = 0;
	*racer = (struct racer){};
	*entrant = (struct entrant){};
}

static void declare(unsigned int name)
{
	const struct provlink_text text = raw_text(race_names[name]);

	MUST(!actor_ioctl(manager, PROVLINK_IOC_DECLARE,
			  &RAW(declare, 0, text, text, .publish_timeout_ns = HOUR,
			       .lockout_ns = MILLISECOND)));
}

static void start_racer(struct entrant *entrant)
{
	const struct provlink_event_entry *event;
	struct racer *racer = &board->racers[entrant - entrants];
	uint64_t seed = random_bits();

	racer->persistent = one_in(6);
	racer->until_exit = one_in(8);
	do {
		event = next_event(manager, PROVLINK_QUEUE_CLIENT);
	} while (event && event->type != PROVLINK_EVENT_LAUNCH);
	racer->launched_for = -1;
	for (unsigned int name = 0; event && name < DECLARED_NAMES; name++)
		if (!strcmp(raw_string(event, event->text_at), race_names[name]))
			racer->launched_for = name;

	entrant->pid = fork();
	MUST(entrant->pid >= 0);
	if (!entrant->pid) {
		random_seed(seed);
		racer_main(racer);
	}
	if (event) {
		long result = do_assign(manager, event->id, entrant->pid);

		MUST(!result || result == -ESTALE || result == -EOWNERDEAD);
	}
}

static void report_hang(void)
{
	for (const struct entrant *entrant = entrants; entrant < entrants + RACERS; entrant++)
		if (entrant->pid)
			fprintf(stderr, "# %d sleeps in %s\n", entrant->pid,
				file_read("/proc/%d/wchan", entrant->pid));
	fputs(file_read("/sys/kernel/debug/provlink/state"), stderr);
	fault("hang: no racer ends");
}

/* Every racer ends by itself, so one that hangs is in the end the only one left. */
static struct entrant *await_end(const sigset_t *child_signal, int *status)
{
	const struct timespec patience = { patience_ms() / 1000 };

	for (;;) {
		pid_t pid = waitpid(-1, status, WNOHANG);

		MUST(pid >= 0);
		if (pid && entrant_of(pid))
			return entrant_of(pid);
		if (!pid && sigtimedwait(child_signal, NULL, &patience) < 0 && errno == EAGAIN)
			report_hang();
	}
}

static void prepare(sigset_t *child_signal)
{
	sigemptyset(child_signal);
	sigaddset(child_signal, SIGCHLD);
	sigprocmask(SIG_BLOCK, child_signal, NULL);
	signal(SIGQUIT, SIG_DFL);
	setrlimit(RLIMIT_CORE, &(struct rlimit){});
	prctl(PR_SET_CHILD_SUBREAPER, 1);

	share_race_board();
	manager = manager_self();
	for (unsigned int name = 0; name < DECLARED_NAMES; name++)
		declare(name);
	last_record = UINT64_MAX;
	read_records(NULL);
}

void run_races(struct totals *totals)
{
	sigset_t child_signal;
	int status;

	prepare(&child_signal);
	for (unsigned int i = 0; i < RACERS; i++)
		start_racer(&entrants[i]);
	for (unsigned int ended = 0; ended < LIVES; ended++) {
		struct entrant *entrant = await_end(&child_signal, &status);

		check_end(entrant, status, totals);
		if (ended + RACERS < LIVES)
			start_racer(entrant);
		if (one_in(16)) {
			unsigned int name = random_below(DECLARED_NAMES);

			MUST(!do_withdraw(manager, race_names[name], 0));
			declare(name);
		}
	}
	/* Children of racers that were killed while they forked. */
	while (wait(NULL) > 0)
		;
}

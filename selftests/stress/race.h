/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Racers are short-lived processes that host, hold, call and kill one another at random. Each
 * writes what it is about to do, and what it has been promised, on a shared board. From that, a
 * racer can tell that it should have been killed, and the referee that one should not have been.
 */
#ifndef SELFTESTS_RACE_H
#define SELFTESTS_RACE_H

#include <stdatomic.h>

#include "stress.h"

#define RACERS		8
#define HOLDS		4
#define NAMES		8
#define DECLARED_NAMES	2	/* the first of the names */
#define BOARD_PIDS	4096	/* tables by pid and by id wrap at these */
#define BOARD_IDS	4096

/* A connection. A second thread reads only its id. */
struct hold {
	_Atomic __u64 connection;
	_Atomic __u64 provider;		/* 0 while an acquire is under way */
	atomic_bool maybe_stable;		/* while it may have a stable reference */
	bool doomed;			/* the driver has said that a death would kill */
	bool seen_dead, told;
	unsigned int name;
	pid_t host;
	__u32 count[PROVLINK_STABLE + 1];
};

struct racer {
	_Atomic pid_t pid;
	int launched_for;		/* a name, or -1 */
	bool persistent, until_exit;
	atomic_bool closing;		/* its references may be gone */
	_Atomic __u64 hosted[NAMES];
	struct hold holds[HOLDS];
	atomic_ulong operations, replies;
};

enum intent { MAY_END = 1 << 0, TO_BE_KILLED = 1 << 1 };

struct board {
	_Atomic uint64_t clock;		/* orders what happens in different processes */
	struct racer racers[RACERS];
	atomic_uchar intents[BOARD_PIDS];
	struct {
		_Atomic __u64 provider;
		_Atomic uint64_t by;	/* the clock, after it had certainly ended */
	} ended[BOARD_IDS];
};

extern const char *const race_names[NAMES];
extern struct board *board;

/* Makes the board, once. A process that forks referees calls this first, so that they share it. */
void share_race_board(void);

/* The rest is for racers. */
extern struct racer *me;
extern int race_fd;

/* Runs one racer, in a new process, until it ends. */
_Noreturn void racer_main(struct racer *racer);

/* Advances the board's clock, and returns it. */
uint64_t tick(void);
/* Returns NULL if no racer has this pid. */
struct racer *racer_of(pid_t pid);
/* Notes that the provider has certainly ended by now. */
void mark_ended(__u64 provider);
/* Had the provider certainly ended before the clock showed @time? */
bool had_ended(__u64 provider, uint64_t time);

/* Makes an ioctl, and fails unless it succeeds, gives one of these errors, or meets a close. */
#define RACE(command, args, ...) \
	race_ioctl(#command, PROVLINK_IOC_##command, args, (const int[8]) { __VA_ARGS__ })
long race_ioctl(const char *name, unsigned long command, void *args, const int *errors);

/* Returns one of the racer's connections at random, or NULL. */
struct hold *some_hold(void);
/* Fails unless the driver may report @state to a request that was made at the time @asked. */
void check_state(struct hold *hold, enum provlink_state state, uint64_t asked);

/* Each race_*() takes one random step. Only a racer's first thread changes its holds. */
void race_acquire(void);
void race_ref(void);
void race_release(void);
void race_linger(void);
void race_ping(void);
void race_events(void);
void race_borrow(void);

/* Reserves the addresses at which race_remap() maps buffers. */
void buffers_reserve(void);
void race_call(void);
void race_call_aside(void);
void race_cancel(void);
void race_serve(void);
void race_remap(void);

#endif

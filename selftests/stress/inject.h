/* SPDX-License-Identifier: GPL-2.0-only */
/* Fails each allocation and each user copy of one request in turn. For the debug kernel. */
#ifndef SELFTESTS_INJECT_H
#define SELFTESTS_INJECT_H

#include "stress.h"

/* Root processes, new for each scene. The manager is the test itself. */
extern struct actor *host, *client, *manager;

struct trial {
	struct actor *actor;
	unsigned long command;
	/* In place of a command. It returns 0 or a negative errno. */
	long (*request)(int fd);
	uint64_t args[32];
	/*
	 * For a request that involves another process, and so cannot be undone: sees the matter
	 * through. The state must then be as it is after a request that met no fault.
	 */
	void (*conclude)(long result, const void *args);
};

#define TRIAL(who, name, arguments, ...) \
	trial_of((struct trial){ who, PROVLINK_IOC_##name, __VA_ARGS__ }, &(arguments))
struct trial trial_of(struct trial trial, const void *args);

/* The stage sets the scene, and says what to try. Returns how many faults were injected. */
int inject_in_turn(struct trial (*stage)(void));

/* A case whose body sets a scene and returns the trial. */
#define INJECT(name)					\
	static struct trial stage_##name(void);		\
	RULE(name)					\
	{						\
		int faults = inject_in_turn(stage_##name); \
							\
		TH_LOG("%d faults", faults);		\
		EXPECT_GT(faults, 0);			\
	}						\
	static struct trial stage_##name(void)

#define MADE(request) ({ long made_ = (request); MUST(made_ > 0); (__u64)made_; })

/* Sets the kernel up to fail the allocations of chosen processes, and of no others. */
void injection_enable(void);
/* Until the next call, the process's every allocation fails. */
void starve(pid_t pid, bool starving);

#endif

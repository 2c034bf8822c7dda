/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A load is the heaviest use that one ordinary user can make of some part of the driver, within
 * the default limits. The benchmarks time another user's work beside each load, and the storm
 * checks that work's results. Loads need only libc, and end their process if anything fails.
 */
#ifndef SELFTESTS_LOAD_H
#define SELFTESTS_LOAD_H

#include <stdbool.h>
#include <sys/types.h>

#include "../common/raw.h"

#define LOAD_UID		1002
/* A load that needs a manager declares this in user scope. Its caller withdraws it. */
#define LOAD_DECLARED_NAME	"load.launched"

struct load {
	const char *name;
	/* Creates the objects. It is not part of what is measured. */
	void (*prepare)(void);
	/* Does the heavy work. Some of that may go on in the kernel afterwards. */
	void (*act)(void);
	/* Says that act() can be called many times. */
	bool repeats;
	/* Says that it never opens the device, and shows what any busy user costs. */
	bool is_control;
	/* Runs first, in a child, if the load needs something of a third user. */
	void (*prepare_third_user)(void);
	/* Says that the third user is root, and takes the manager's role. */
	bool needs_manager;
};

/* The table ends with a row that has no name. */
extern const struct load loads[];

/*
 * Turns the calling process from root into LOAD_UID, and prepares @load at 1/@divisor of its full
 * size. The process can then call @load->act(). Its end ends all that the load has started.
 */
void load_prepare(const struct load *load, unsigned int divisor);

/* Makes the calling process @uid's. It is still killed when its parent ends. */
void become_user(uid_t uid);

/* The rest is for the loads themselves. */

/* Returns the result of @call, unless that is a negative errno. */
#define LOAD_TRY(call)		load_check(call, #call)
#define LOAD_IOCTL(fd, command, args) \
	load_check(raw_ioctl(fd, PROVLINK_IOC_##command, args), #command)
long load_check(long result, const char *what);

/* Returns the part of @full_size that the divisor leaves, and at least 1. */
unsigned int load_scaled(unsigned int full_size);

/* Returns an authority that no other load uses. The text lasts until the next call. */
const char *load_authority(unsigned int number);

/* Runs @body in a child that has none of the caller's descriptors. The child then sleeps. */
pid_t load_start_child(void (*body)(void));
/* Kills and reaps such a child. */
void load_end_child(pid_t child);
/* Does the same to the third user's process. */
void load_end_third_user(void);

/* Makes a call, and returns while it is in flight. Returns the ioctl's result, usually -EINTR. */
long load_begin_call(int fd, struct provlink_ioc_call *args);

#endif

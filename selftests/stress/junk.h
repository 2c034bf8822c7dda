/* SPDX-License-Identifier: GPL-2.0-only */
/* Arguments that are mostly plausible, so that the few wrong ones are met deep in the driver. */
#ifndef SELFTESTS_JUNK_H
#define SELFTESTS_JUNK_H

#include "stress.h"

#define JUNK_DECLARED	"junk.declared"
#define JUNK_LAUNCHED	"junk.launched"		/* seldom published */
#define JUNK_BYSTANDER	"junk.bystander"	/* it answers every call */
#define JUNK_CALLED	"junk.called"		/* whoever hosts it is called */

enum junk_id {
	ID_PROVIDER, ID_CONNECTION, ID_CALL, ID_REQUEST, ID_OBSERVER, ID_LAUNCH, ID_HOST, ID_BUFFER,
	ID_KINDS
};

/*
 * Whatever the driver may write to lies in an arena far from the process's own memory, so that a
 * damaged pointer cannot damage the test.
 */
void junk_map_arena(void);
void junk_clear_arena(void);
void *junk_copy(const void *data, size_t size);
/* Changes a few of its words. */
void junk_damage(void *data, size_t size);

void junk_remember(enum junk_id kind, __u64 id);
__u64 junk_id(enum junk_id kind);
/* Forgets the last that junk_id() gave. */
void junk_forget(void);
__u64 junk_duration(void);
__u32 junk_uid(void);
struct provlink_text junk_room(void);
struct provlink_text junk_authorities(void);
struct provlink_name junk_name(void);
struct provlink_text junk_path(void);
struct provlink_payload junk_payload(void);

/* Every ioctl, with how often to try it, and those that a manager makes most. */
extern const struct choice junk_ioctls[], junk_manager_ioctls[];
extern int junk_fd;
/* Damages the arguments or not, makes the ioctl, checks it, and copies the arguments back. */
long junk_ioctl(unsigned long command, void *args);

#endif

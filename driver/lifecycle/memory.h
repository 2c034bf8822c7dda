/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_MEMORY_H
#define PROVLINK_LIFECYCLE_MEMORY_H

/**
 * DOC: Early notice of an exit
 *
 * The exit tracepoint fires only after the process's memory has been freed. An
 * MMU notifier's release runs before that, so each host is given one. It is a
 * best effort: without it, the death is only noticed later.
 */

#include <linux/types.h>

struct provlink_process;

#ifdef CONFIG_MMU_NOTIFIER
/* Has a worker give the process's present memory a notifier. Needs the topology lock. */
void provlink_memory_watch(struct provlink_process *process);

/* Starts the worker, and returns true if it could. */
bool provlink_memory_start(void);

/* Stops the worker. Notifiers last as long as their processes, but mark nothing more. */
void provlink_memory_stop(void);

/* Waits until every notifier is freed. Call it once every process is. */
void provlink_memory_exit(void);
#else
static inline void provlink_memory_watch(struct provlink_process *process) {}
static inline bool provlink_memory_start(void) { return false; }
static inline void provlink_memory_stop(void) {}
static inline void provlink_memory_exit(void) {}
#endif

#endif /* PROVLINK_LIFECYCLE_MEMORY_H */

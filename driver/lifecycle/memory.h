/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_MEMORY_H
#define PROVLINK_OBJECT_MEMORY_H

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
void provlink_memory_prepare(struct provlink_process *process);
void provlink_memory_watch(struct provlink_process *process);
void provlink_memory_unwatch(struct provlink_process *process);
bool provlink_memory_start(void);
void provlink_memory_stop(void);
void provlink_memory_exit(void);
#else
static inline void provlink_memory_prepare(struct provlink_process *process) {}
static inline void provlink_memory_watch(struct provlink_process *process) {}
static inline void provlink_memory_unwatch(struct provlink_process *process) {}
static inline bool provlink_memory_start(void) { return false; }
static inline void provlink_memory_stop(void) {}
static inline void provlink_memory_exit(void) {}
#endif

#endif /* PROVLINK_OBJECT_MEMORY_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_EPOCH_H
#define PROVLINK_BASE_EPOCH_H

/**
 * DOC: Epochs
 *
 * One page of counters, which any handle can map. Each host process is tied to
 * a counter, which rises whenever one of its providers may have changed. So a
 * client's cache knows, without a system call, that nothing has.
 */

#include <linux/atomic.h>
#include <linux/provlink.h>

struct vm_area_struct;

extern atomic_t *provlink_epochs;

/* Maps the page into @vma, for mmap(). */
int provlink_epochs_map(struct vm_area_struct *vma);

/* These allocate and free the page. The exit is safe without the init. */
int provlink_epochs_init(void);
void provlink_epochs_exit(void);

static inline unsigned int provlink_epoch_index(u64 process_id)
{
	return process_id % PROVLINK_EPOCHS;
}

/* Call this after the change. It is safe in any context. */
static inline void provlink_epoch_advance(u64 process_id)
{
	/* Pairs with provlink_epoch_read(). */
	smp_mb__before_atomic();
	atomic_inc(&provlink_epochs[provlink_epoch_index(process_id)]);
}

/* Call this before reading the state that the value is to vouch for. */
static inline u32 provlink_epoch_read(u64 process_id)
{
	return atomic_read_acquire(&provlink_epochs[provlink_epoch_index(process_id)]);
}

#endif /* PROVLINK_BASE_EPOCH_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_SPIN_H
#define PROVLINK_BASE_SPIN_H

/**
 * DOC: Spinning
 *
 * Waking a thread on an idle CPU costs more than a short call. So a thread that
 * waits for a peer on another CPU first spins, for twice as long as its recent
 * waits took. A wait longer than ``spin_us`` halves that budget, so an idle or
 * slow peer soon costs nothing.
 */

#include <linux/sched/clock.h>
#include <linux/sched/signal.h>
#include <linux/sched/stat.h>
#include <linux/smp.h>

struct provlink_spin {
	u32 budget_ns;	/* only a hint, so races on it do no harm */
};

/* Returns the start of a wait, or 0 if the peer needs this CPU and the caller must not spin. */
static inline u64 provlink_spin_begin(int peer_cpu)
{
	return peer_cpu == raw_smp_processor_id() ? 0 : local_clock();
}

/* Spins once. Returns false once the budget is spent, or the CPU has other work. */
static inline bool provlink_spin_continue(const struct provlink_spin *spin, u64 start)
{
	cpu_relax();
	return local_clock() - start < READ_ONCE(spin->budget_ns) && single_task_running() &&
	       !need_resched() && !signal_pending(current);
}

void provlink_spin_end(struct provlink_spin *spin, u64 start);

#endif /* PROVLINK_BASE_SPIN_H */

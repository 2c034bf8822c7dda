// SPDX-License-Identifier: GPL-2.0-only
/* The limit on spinning, and how a budget adapts to recent waits. */

#include <linux/moduleparam.h>

#include "base/spin.h"

static unsigned short spin_us __read_mostly = 200;
module_param(spin_us, ushort, 0644);
MODULE_PARM_DESC(spin_us, "Longest spin for a peer on another CPU, in microseconds");

/* Adapts the budget to a wait that began at @start and has just ended. Needs no lock. */
void provlink_spin_end(struct provlink_spin *spin, u64 start)
{
	u32 limit = READ_ONCE(spin_us) * NSEC_PER_USEC, budget = READ_ONCE(spin->budget_ns);
	u64 waited = local_clock() - start;

	if (waited > limit)
		budget /= 2;
	else
		budget = max_t(u32, budget, 2 * waited);
	WRITE_ONCE(spin->budget_ns, min(budget, limit));
}

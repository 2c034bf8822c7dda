/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_COUNTS_H
#define PROVLINK_BASE_COUNTS_H

/* The arithmetic of a connection's references. */

#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/provlink.h>

struct provlink_counts {
	u64 total[PROVLINK_REF_KINDS];
	u32 held[PROVLINK_REF_KINDS];
};

enum provlink_count_rules {
	PROVLINK_COUNT_MAY_END		= BIT(0),	/* all may reach zero */
	PROVLINK_COUNT_LINGER		= BIT(1),	/* an unstable one must remain */
	PROVLINK_COUNT_NO_NEW_STABLE	= BIT(2),
	PROVLINK_COUNT_UNDO		= BIT(3),	/* lower the totals too */
	PROVLINK_COUNT_UNLOCKED		= BIT(4),	/* the topology lock is not held */
};

static inline bool provlink_counts_empty(const struct provlink_counts *counts)
{
	return !(counts->held[PROVLINK_UNSTABLE] | counts->held[PROVLINK_STABLE] |
		 counts->held[PROVLINK_EXTERNAL]);
}

static inline void provlink_count_add(struct provlink_counts *counts, enum provlink_ref kind,
				      s32 delta, unsigned int rules)
{
	counts->held[kind] += delta;
	if (delta > 0 || rules & PROVLINK_COUNT_UNDO)
		counts->total[kind] += delta;
}

/* Returns why @delta cannot be added, or 0. @rules is a mask of &enum provlink_count_rules. */
static inline int provlink_counts_check(const struct provlink_counts *counts,
					const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
{
	/* A sum below zero wraps to one above the limit. */
	u32 unstable = counts->held[PROVLINK_UNSTABLE] + (u32)delta[PROVLINK_UNSTABLE];
	u32 any = unstable | (counts->held[PROVLINK_STABLE] + (u32)delta[PROVLINK_STABLE]) |
		  (counts->held[PROVLINK_EXTERNAL] + (u32)delta[PROVLINK_EXTERNAL]);

	if (any > PROVLINK_COUNT_MAX || (!any && !(rules & PROVLINK_COUNT_MAY_END)))
		return -ERANGE;
	if (rules & PROVLINK_COUNT_LINGER && !unstable)
		return -ERANGE;
	if (rules & PROVLINK_COUNT_NO_NEW_STABLE && delta[PROVLINK_STABLE] > 0)
		return -ESHUTDOWN;
	return 0;
}

/* Adds a @delta that has passed the check. */
static inline void provlink_counts_add(struct provlink_counts *counts,
				       const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
{
	provlink_count_add(counts, PROVLINK_UNSTABLE, delta[PROVLINK_UNSTABLE], rules);
	provlink_count_add(counts, PROVLINK_STABLE, delta[PROVLINK_STABLE], rules);
	provlink_count_add(counts, PROVLINK_EXTERNAL, delta[PROVLINK_EXTERNAL], rules);
}

#endif /* PROVLINK_BASE_COUNTS_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_COUNTS_H
#define PROVLINK_COUNTS_H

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
};

static inline bool provlink_counts_empty(const struct provlink_counts *counts)
{
	return !(counts->held[PROVLINK_UNSTABLE] | counts->held[PROVLINK_STABLE] |
		 counts->held[PROVLINK_EXTERNAL]);
}

/* Apply all of @delta, or none. @rules is a mask of &enum provlink_count_rules. */
static inline int provlink_counts_apply(struct provlink_counts *counts,
					const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
{
	u32 held[PROVLINK_REF_KINDS], any = 0;
	unsigned int kind;

	/* A sum below zero wraps to one above the limit. */
	for (kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		held[kind] = counts->held[kind] + (u32)delta[kind];
		any |= held[kind];
	}
	if (any > PROVLINK_COUNT_MAX || (!any && !(rules & PROVLINK_COUNT_MAY_END)))
		return -ERANGE;
	if (rules & PROVLINK_COUNT_LINGER && !held[PROVLINK_UNSTABLE])
		return -ERANGE;
	if (rules & PROVLINK_COUNT_NO_NEW_STABLE && delta[PROVLINK_STABLE] > 0)
		return -ESHUTDOWN;

	for (kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		counts->held[kind] = held[kind];
		if (delta[kind] > 0 || rules & PROVLINK_COUNT_UNDO)
			counts->total[kind] += delta[kind];
	}
	return 0;
}

#endif /* PROVLINK_COUNTS_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_STATE_H
#define PROVLINK_BASE_STATE_H

/* The rules for a provider's states. */

#include <linux/errno.h>
#include <linux/provlink.h>

static inline bool provlink_state_serves(enum provlink_state state)
{
	return state == PROVLINK_STATE_PUBLISHED || state == PROVLINK_STATE_DRAINING;
}

static inline bool provlink_state_ended(enum provlink_state state)
{
	return state == PROVLINK_STATE_RETIRED || state == PROVLINK_STATE_DEAD;
}

/* Returns why a provider in this state cannot be used, or 0. */
static inline int provlink_state_error(enum provlink_state state)
{
	if (provlink_state_serves(state))
		return 0;
	if (state == PROVLINK_STATE_DEAD)
		return -EOWNERDEAD;
	return state == PROVLINK_STATE_RETIRED ? -ESHUTDOWN : -ENOTCONN;
}

/* Returns the state that a request to retire leads to, or an error. It does not cover force. */
static inline int provlink_state_after_retire(enum provlink_state state,
					      enum provlink_retire_mode mode, bool in_use)
{
	if (!provlink_state_serves(state))
		return provlink_state_error(state);
	if (mode == PROVLINK_RETIRE_CANCEL)
		return PROVLINK_STATE_PUBLISHED;
	if (!in_use)
		return PROVLINK_STATE_RETIRED;
	return mode == PROVLINK_RETIRE_DRAIN ? PROVLINK_STATE_DRAINING : -EBUSY;
}

#endif /* PROVLINK_BASE_STATE_H */

/* SPDX-License-Identifier: GPL-2.0-only */
/* The witness of a storm: a host and a client of one user, which a second user tries to harm. */
#ifndef SELFTESTS_STORM_H
#define SELFTESTS_STORM_H

#include "stress.h"

/* Starts the host and the client. leave_no_trace() ends them. */
void witness_start(void);
/* Makes one call, and fails unless its reply is right and the host still has its file lock. */
void witness_call(struct totals *totals);
/* Each of these attacks the witness, and fails if that has an effect. NULL ends them. */
extern void (*const witness_trials[])(struct totals *totals);

#endif

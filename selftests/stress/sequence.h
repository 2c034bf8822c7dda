/* SPDX-License-Identifier: GPL-2.0-only */
/* Real processes that do, step by step, what is done to the model. The test is their manager. */
#ifndef SELFTESTS_SEQUENCE_H
#define SELFTESTS_SEQUENCE_H

#include "model.h"
#include "stress.h"

extern struct actor *sequence_manager;

struct actor *actor_of(const struct handle *handle);
void expect_equal(const char *what, long long driver, long long modelled);

void compare_snapshot(void);
void compare_offers(void);
void compare_events(const struct handle *handle);

#endif

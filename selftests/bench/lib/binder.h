/* SPDX-License-Identifier: GPL-2.0-only */
/* What the benchmarks use of binder apart from its round trips. */
#ifndef BENCH_BINDER_H
#define BENCH_BINDER_H

#include <stdint.h>

/* After binder_transport has started: one change of a count on its host, in one ioctl. */
void binder_change_reference(uint32_t command);

#endif

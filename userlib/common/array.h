/* SPDX-License-Identifier: MIT */
/* The number of elements in an array. */
#ifndef PROVLINK_COMMON_ARRAY_H
#define PROVLINK_COMMON_ARRAY_H

/* The test harness has its own definition. */
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#endif /* PROVLINK_COMMON_ARRAY_H */

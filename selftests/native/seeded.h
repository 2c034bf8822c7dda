/* SPDX-License-Identifier: GPL-2.0-only */
/* Random choices that repeat. $SEED picks another sequence. */
#ifndef SELFTESTS_SEEDED_H
#define SELFTESTS_SEEDED_H

#include <stdio.h>
#include <stdlib.h>

static inline void seed(void)
{
	unsigned long value = strtoul(getenv("SEED") ?: "1", NULL, 0);

	printf("# SEED=%lu\n", value);
	srandom(value);
}

static inline size_t below(size_t limit)
{
	return random() % limit;
}

/* Any bytes but NUL, with those that mean something in a URI more often. */
static inline char *random_text(char *text, size_t max_length)
{
	static const char special[] = "/%?#&=+.@ 07";
	size_t length = 1 + below(max_length);

	for (size_t i = 0; i < length; i++)
		text[i] = below(2) ? special[below(sizeof(special) - 1)] : (char)(1 + below(255));
	text[length] = '\0';
	return text;
}

#endif

// SPDX-License-Identifier: GPL-2.0-only
/* Copying a struct back to a program that knows an older, shorter form of it. */

#include <kunit/test.h>
#include <linux/mman.h>

#include "ioctl/ioctl.h"

static void only_what_the_caller_has_room_for_is_copied_back(struct kunit *test)
{
	unsigned long page = kunit_vm_mmap(test, NULL, 0, PAGE_SIZE, PROT_READ | PROT_WRITE,
					   MAP_ANONYMOUS | MAP_PRIVATE, 0);
	u32 cmd[4] = { 1, 2, 3, 4 }, seen[5];
	struct provlink_ioctl ioctl = { .cmd = cmd, .from = (void __user *)page };
	unsigned int words, i;

	KUNIT_ASSERT_TRUE(test, page && !IS_ERR_VALUE(page));
	for (words = 1; words <= ARRAY_SIZE(seen); words++) {
		ioctl.size = words * sizeof(u32);
		KUNIT_ASSERT_EQ(test, provlink_respond(&ioctl, &cmd), 0);
		KUNIT_ASSERT_EQ(test, copy_from_user(seen, ioctl.from, sizeof(seen)), 0);
		for (i = 0; i < ARRAY_SIZE(seen); i++)
			KUNIT_EXPECT_EQ(test, seen[i], i < words && i < ARRAY_SIZE(cmd) ? cmd[i] : 0);
	}
}

static struct kunit_case ioctl_cases[] = {
	KUNIT_CASE(only_what_the_caller_has_room_for_is_copied_back),
	{}
};

static struct kunit_suite ioctl_suite = {
	.name = "provlink_ioctl",
	.test_cases = ioctl_cases,
};

kunit_test_suite(ioctl_suite);

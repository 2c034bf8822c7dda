// SPDX-License-Identifier: GPL-2.0-only
/* Showing users' text, and reading durations. */
#include <errno.h>

#include "common/text.h"
#include "kselftest_harness.h"

TEST(only_what_is_unsafe_is_escaped)
{
	static const char *const cases[][2] = {
		{ "", "" },
		{ "a\\b %s é 日本 😀", "a\\b %s é 日本 😀" },
		{ "a\n\r\tb\033[2J\177", "a\\n\\r\\tb\\x1b[2J\\x7f" },
		{ "\xc2\x9b", "\\xc2\\x9b" },			/* C1 control */
		{ "\xe2\x80\xa8", "\\xe2\\x80\\xa8" },		/* line separator */
		{ "\xe2\x80\xae", "\\xe2\\x80\\xae" },		/* right-to-left override */
		{ "\xc0\xaf", "\\xc0\\xaf" },			/* overlong */
		{ "\xed\xa0\x80", "\\xed\\xa0\\x80" },		/* surrogate */
		{ "\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80" },	/* past Unicode */
		{ "\xe9té\xe2\x82", "\\xe9té\\xe2\\x82" },	/* Latin-1; cut short */
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *escaped = text_escape(cases[i][0]);

		EXPECT_STREQ(cases[i][1], escaped);
		free(escaped);
	}
}

TEST(counted_text_can_hold_a_nul_and_ends_at_its_length)
{
	char shown[32];
	FILE *out = fmemopen(shown, sizeof(shown), "w");

	text_write(out, "a\0é", 3);
	fclose(out);
	EXPECT_STREQ("a\\x00\\xc3", shown);
}

TEST(durations_are_seconds_or_have_units)
{
	static const struct {
		const char *text;
		uint32_t ms;
	} cases[] = {
		{ "0", 0 }, { " 010 ", 10000 }, { "1.5", 1500 }, { ".25s", 250 }, { "250 MS", 250 },
		{ "2m", 120000 }, { "1min 30s", 90000 }, { "1h30m", 5400000 }, { "2 days", 172800000 },
		{ "0.0001", 1 }, { "0.00000000000000000001", 1 }, { "4294967295ms", UINT32_MAX },
	};
	uint32_t ms;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, text_parse_duration(cases[i].text, &ms));
		EXPECT_EQ(cases[i].ms, ms);
	}
}

TEST(a_bad_duration_is_refused_and_changes_nothing)
{
	static const char *const bad[] = {
		"", ".", "s", "-1", "1,5", "1e3", "0x10", "nan", "1 2", "1m 30", "1.2.3", "5 parsecs",
	};
	uint32_t ms = 7;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(-EINVAL, text_parse_duration(bad[i], &ms));
	EXPECT_EQ(-ERANGE, text_parse_duration("4294967296ms", &ms));
	EXPECT_EQ(-ERANGE, text_parse_duration("18446744073709551617 d", &ms));
	EXPECT_EQ(7, ms);
}

TEST_HARNESS_MAIN

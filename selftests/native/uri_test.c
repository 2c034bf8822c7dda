// SPDX-License-Identifier: GPL-2.0-only
/* Parsing, building and matching URIs. */
#include <kselftest_harness.h>

#include "fuzz/uri_properties.h"
#include "seeded.h"

#define ROUNDS	3000

static struct provlink_uri *parse(const char *text)
{
	struct provlink_uri *uri;

	assert(!provlink_uri_parse(text, &uri));
	return uri;
}

TEST(a_uri_comes_apart)
{
	struct provlink_uri *uri = parse("content://7@x.y_z-0/a%2Fb/c+d%25/-12?k=1+%2B&e&k=2");
	int64_t id;

	EXPECT_STREQ("7", provlink_uri_user(uri));
	EXPECT_STREQ("x.y_z-0", provlink_uri_authority(uri));
	EXPECT_STREQ("/a%2Fb/c+d%25/-12", provlink_uri_path(uri));
	EXPECT_STREQ("a/b", provlink_uri_segment(uri, 0));
	EXPECT_STREQ("c+d%", provlink_uri_segment(uri, 1));
	EXPECT_EQ(NULL, provlink_uri_segment(uri, 3));
	EXPECT_EQ(0, provlink_uri_id(uri, &id));
	EXPECT_EQ(-12, id);
	EXPECT_STREQ("1 +", provlink_uri_parameter(uri, "k"));
	EXPECT_STREQ("", provlink_uri_parameter(uri, "e"));
	EXPECT_EQ(NULL, provlink_uri_parameter(uri, "x"));
	EXPECT_EQ(0, provlink_uri_truncate(uri, 1));
	EXPECT_STREQ("content://7@x.y_z-0/a%2Fb?k=1%20%2B&e=&k=2", provlink_uri_string(uri));
	provlink_uri_free(uri);
}

TEST(a_bad_uri_is_refused_with_its_cause)
{
	static const char *const bad[][2] = {
		{ "", "content://" }, { "http://a", "content://" }, { "content:/a", "content://" },
		{ "content://", "authority" }, { "content://a:1/b", "authority" },
		{ "content://a@b@c", "authority" }, { "content://a;b", "authority" },
		{ "content://@a", "'@'" }, { "content://a/b#c", "%23" }, { "content://a/%", "hex" },
		{ "content://a/%4", "hex" }, { "content://a/%zz", "hex" },
		{ "content://a/%00", "00" }, { "content://a?b=%0", "hex" },
	};
	struct provlink_uri *uri;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL, provlink_uri_parse(bad[i][0], &uri));
		EXPECT_TRUE(strstr(provlink_error_message(), bad[i][1])) TH_LOG("%s", bad[i][0]);
	}
	EXPECT_EQ(-EINVAL, provlink_uri_parse(NULL, &uri));
	EXPECT_EQ(-EINVAL, provlink_uri_new("a/b", &uri));
}

TEST(a_change_past_a_limit_leaves_the_uri_as_it_was)
{
	static char text[30000];
	struct provlink_uri *uri = parse("content://a");

	memset(text, 'x', PROVLINK_PATH_MAX - 1);
	EXPECT_EQ(0, provlink_uri_append(uri, text));
	EXPECT_EQ(-EMSGSIZE, provlink_uri_append_id(uri, 1));
	memset(text, ' ', sizeof(text) - 1);
	EXPECT_EQ(-EMSGSIZE, provlink_uri_add_parameter(uri, "k", text));
	EXPECT_EQ(-EINVAL, provlink_uri_append(uri, ".."));
	EXPECT_EQ(-EINVAL, provlink_uri_append(uri, ""));
	EXPECT_EQ(strlen("content://a") + PROVLINK_PATH_MAX, strlen(provlink_uri_string(uri)));
	provlink_uri_free(uri);
}

TEST(a_number_has_one_spelling)
{
	static const char *const others[] = {
		"content://a/007", "content://a/+7", "content://a/-0", "content://a/7x",
		"content://a", "content://a/-",
		"content://a/9223372036854775808", "content://a/-9223372036854775809",
	};
	struct provlink_uri *uri, *plain;
	int64_t id;

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		uri = parse(others[i]);
		EXPECT_EQ(-EINVAL, provlink_uri_id(uri, &id));
		provlink_uri_free(uri);
	}
	uri = parse("content://a/007/+7/-0/-07/00/0x1/-?n=01");
	ASSERT_EQ(0, provlink_uri_plain_numbers(NULL, uri, &plain));
	ASSERT_EQ(0, provlink_uri_append_id(plain, INT64_MIN));
	EXPECT_STREQ("content://a/7/7/0/-7/0/0x1/-/-9223372036854775808?n=01",
		     provlink_uri_string(plain));
	EXPECT_EQ(0, provlink_uri_id(plain, &id));
	EXPECT_EQ(INT64_MIN, id);
	provlink_uri_free(plain);
	provlink_uri_free(uri);
}

TEST(the_most_specific_pattern_wins_in_whatever_order_they_were_added)
{
	static const char *const cases[][3] = {
		{ NULL, "", "content://a/" },
		{ NULL, "t/*", "content://a/t/07" },
		{ NULL, "/t/#", "content://a/t/7" },
		{ "b", "t/#", "content://b/t/7" },
		{ NULL, "t/8", "content://b/t/8" },
		{ NULL, "*/8", "content://a/u/8" },
		{ NULL, "t/%2A", "content://a/t/*" },
	};
	const int count = ARRAY_SIZE(cases);
	struct provlink_uri *uri;

	for (int stride = 1; stride < count; stride++) {
		struct provlink_matcher *matcher;

		ASSERT_EQ(0, provlink_matcher_new(&matcher));
		for (int i = 0, n = 0; n < count; n++, i = (i + stride) % count)
			ASSERT_EQ(0, provlink_matcher_add(matcher, cases[i][0], cases[i][1], i));
		EXPECT_EQ(-EEXIST, provlink_matcher_add(matcher, NULL, "t//#/", 9));
		for (int i = 0; i < count; i++) {
			uri = parse(cases[i][2]);
			EXPECT_EQ(i, provlink_matcher_match(matcher, uri));
			provlink_uri_free(uri);
		}
		uri = parse("content://a/t");
		EXPECT_EQ(-ENOENT, provlink_matcher_match(matcher, uri));
		provlink_uri_free(uri);
		provlink_matcher_free(matcher);
	}
}

/* The same segment, with noise before it that changes nothing. */
static void misspell(FILE *out, const char *segment)
{
	static const char *const noise[] = { "", "", "/", "/.", "/%2e", "/x/..", "/x//%2E%2e" };

	fprintf(out, "%s/", noise[below(ARRAY_SIZE(noise))]);
	for (const unsigned char *c = (const unsigned char *)segment; *c; c++)
		if (strchr("/%?#", *c) || below(2))
			fprintf(out, below(2) ? "%%%02x" : "%%%02X", *c);
		else
			fputc(*c, out);
}

TEST(what_is_built_reads_back_and_every_spelling_of_it_parses_the_same)
{
	seed();
	for (int round = 0; round < ROUNDS; round++) {
		char segment[9], key[9], value[9], text[1024] = "";
		FILE *out = fmemopen(text, sizeof(text), "w");
		struct provlink_uri *built, *parsed;

		ASSERT_EQ(0, provlink_uri_new("a", &built));
		fputs("content://a", out);
		for (size_t depth = below(5); provlink_uri_depth(built) < depth;) {
			if (provlink_uri_append(built, random_text(segment, 8))) {
				ASSERT_TRUE(!strcmp(segment, ".") || !strcmp(segment, ".."));
				continue;
			}
			ASSERT_STREQ(segment,
				     provlink_uri_segment(built, provlink_uri_depth(built) - 1));
			misspell(out, segment);
		}
		fputs(below(2) ? "/" : "", out);
		fclose(out);
		parsed = parse(text);
		check_same_uri(built, parsed);
		ASSERT_EQ(0, provlink_uri_add_parameter(built, random_text(key, 8),
							random_text(value, 8)));
		ASSERT_STREQ(value, provlink_uri_parameter(built, key));
		ASSERT_TRUE(check_uri_text(provlink_uri_string(built)));
		provlink_uri_free(parsed);
		provlink_uri_free(built);
	}
}

TEST(random_text_is_refused_or_has_one_spelling)
{
	int accepted = 0;

	seed();
	for (int round = 0; round < ROUNDS; round++) {
		char text[64] = "content://a/";

		random_text(text + strlen(text) - below(3), 30);
		accepted += check_uri_text(text);
	}
	EXPECT_GT(accepted, ROUNDS / 20);
	EXPECT_LT(accepted, ROUNDS);
}

TEST_HARNESS_MAIN

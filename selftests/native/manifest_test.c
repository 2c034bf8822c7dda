// SPDX-License-Identifier: GPL-2.0-only
/* What one manifest means, and how its mistakes are reported. */
#include <pwd.h>
#include <uchar.h>

#include "manifest_test.h"

#define CLEAN "[provider]\nauthorities = notes;Com.Notes\nexec = /bin/x \"a ; b\" é😀\n" \
	      "exported = true\nscope = user\nwrite = root @root\n[path /private]\nread = root\n"

static struct manifest *parse_bytes(const void *bytes, size_t size)
{
	static struct manifest *last;

	manifest_put(last);
	last = NULL;
	*reports = '\0';
	manifest_parse("m", bytes, size, &reporter, &last);
	return last;
}

static struct manifest *parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

/* The canonical form, or else the mistake. It lasts until the next call but one. */
static const char *meaning(const struct manifest *manifest)
{
	static char *kept[2];
	size_t size;
	FILE *out;

	free(kept[0]);
	kept[0] = kept[1];
	out = open_memstream(&kept[1], &size);
	if (manifest)
		manifest_print(out, manifest);
	else
		fputs(reports, out);
	fclose(out);
	return kept[1];
}

/* Parses @head, @count times @format with its number, and @tail. */
static struct manifest *parse_repeated(const char *head, const char *format, int count,
				       const char *tail)
{
	struct manifest *manifest;
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	fputs(head, out);
	for (int i = 0; i < count; i++)
		fprintf(out, format, i);
	fputs(tail, out);
	fclose(out);
	manifest = parse(text);
	free(text);
	return manifest;
}

TEST(three_lines_get_the_defaults)
{
	const struct manifest *m = parse(MINIMAL);

	ASSERT_NE(NULL, m);
	EXPECT_TRUE(m->enabled);
	EXPECT_FALSE(m->exported || m->persistent || m->resident || m->multiprocess);
	EXPECT_FALSE(m->kill_waiters);
	EXPECT_EQ(MANIFEST_SCOPE_SYSTEM, m->scope);
	EXPECT_EQ(0, m->uid);
	EXPECT_EQ(0, m->gid);
	EXPECT_EQ(NULL, m->process);
	EXPECT_EQ(10000, m->publish_timeout_ms);
	EXPECT_EQ(20000, m->wait_timeout_ms);
	EXPECT_EQ(30000, m->failure_timeout_ms);
	EXPECT_EQ(20000, m->oom_restore_timeout_ms);
	EXPECT_EQ(0, m->idle_timeout_ms);
	EXPECT_EQ(0, m->not_responding_timeout_ms);
	EXPECT_EQ(1, m->rule_count);
	EXPECT_TRUE(m->rules[0].read.everyone);
	EXPECT_FALSE(m->rules[0].write.everyone || m->rules[0].write.count);
}

TEST(each_key_sets_its_own_field)
{
	const struct manifest *m = parse(MINIMAL
		"user = nobody\nprocess = p\npublish-timeout = 1\nwait-timeout = 2ms\n"
		"failure-timeout = 3min\noom-restore-timeout = 0\nidle-timeout = 0.5\n"
		"not-responding-timeout = 6 s\n");

	ASSERT_NE(NULL, m);
	EXPECT_STREQ("nobody", m->user);
	EXPECT_EQ(getpwnam("nobody")->pw_uid, m->uid);
	EXPECT_EQ(getpwnam("nobody")->pw_gid, m->gid);
	EXPECT_STREQ("p", m->process);
	EXPECT_EQ(1000, m->publish_timeout_ms);
	EXPECT_EQ(2, m->wait_timeout_ms);
	EXPECT_EQ(180000, m->failure_timeout_ms);
	EXPECT_EQ(0, m->oom_restore_timeout_ms);
	EXPECT_EQ(500, m->idle_timeout_ms);
	EXPECT_EQ(6000, m->not_responding_timeout_ms);
	EXPECT_FALSE(parse(MINIMAL "enabled = off")->enabled);
	EXPECT_TRUE(parse(MINIMAL "exported = on")->exported);
	EXPECT_TRUE(parse(MINIMAL "persistent = yes")->persistent);
	EXPECT_TRUE(parse(MINIMAL "resident = 1")->resident);
	EXPECT_TRUE(parse(MINIMAL "multiprocess = true")->multiprocess);
	EXPECT_TRUE(parse(MINIMAL "kill-waiters = TRUE")->kill_waiters);
}

TEST(a_uid_with_no_account_does_not_get_the_root_group)
{
	const struct manifest *m = parse(MINIMAL "user = 3999999");

	ASSERT_NE(NULL, m);
	EXPECT_EQ(3999999, m->uid);
	EXPECT_EQ(65534, m->gid);
	EXPECT_EQ(NULL, m->user);
}

TEST(exec_is_split_as_a_shell_would_and_nothing_is_expanded)
{
	static const char *const words[] = {
		"x", "a b", "c\"d", "", "e f", "$HOME", "g;h", "i#j", "k\\n", "l'm", ";", "#", "*",
	};
	const struct manifest *m = parse("[provider]\nauthorities=a\n"
		"exec = x 'a b'\t\"c\\\"d\" '' e\\ f $HOME g;h i#j \"k\\n\" l\"'\"m \\; '#' * # it's over");

	ASSERT_NE(NULL, m);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		ASSERT_STREQ(words[i], m->argv[i]);
	EXPECT_EQ(NULL, m->argv[ARRAY_SIZE(words)]);
}

TEST(files_as_people_type_them_mean_the_same)
{
	static const char *const spellings[] = {
		"\xef\xbb\xbf" CLEAN,
		"# caf\xe9\n; don't\n" CLEAN "\x1a",
		"[provider]\r\nauthorities = notes;Com.Notes\r\nexec = /bin/x \"a ; b\" é😀\r\n"
		"exported = yes\rscope = user\rwrite = root @root\r[path /private]\rread = root",
		"  [ PROVIDER ] ; c\n\tAuthorities=notes ; Com.Notes;\n    EXEC: /bin/x 'a ; b' é😀\t\n"
		"  Exported = On ; why\n  scope\xc2\xa0=\xc2\xa0USER\n  write = @0, 0 root ; the admins\n"
		"  [Path  //priv%61te/ ] # c\n  read = \"root\" # only\n",
		"[path \"/private\"]\nread = 0\nwrite = 0 @0\n[provider]\nwrite = 0 @0\nread = * 7\n"
		"scope = 'user'\nexported = 1\nexec = /bin/x a\\ \\;\\ b é😀\nidle-timeout = Never\n"
		"authorities = \"notes; Com.Notes\"\npublish-timeout = 10000 MS\n",
	};

	ASSERT_NE(NULL, parse(CLEAN));
	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		const char *clean = meaning(parse(CLEAN));

		EXPECT_STREQ(clean, meaning(parse(spellings[i])));
	}
}

TEST(utf16_means_the_same_in_either_order_with_or_without_a_mark)
{
	static const char16_t native[] = u"\ufeff" CLEAN;
	const size_t size = sizeof(native) - 2;
	char orders[2][sizeof(native)];

	memcpy(orders[0], native, size);
	swab(native, orders[1], size);
	for (size_t i = 0; i < 4; i++) {
		const char *clean = meaning(parse(CLEAN));

		EXPECT_STREQ(clean, meaning(parse_bytes(orders[i % 2] + (i & 2), size - (i & 2))));
	}
	EXPECT_STREQ("m:8: broken UTF-16; save the file as UTF-8\n",
		     meaning(parse_bytes(native, size - 1)));
}

TEST(long_lines_and_long_paths_are_read_whole)
{
	const struct manifest *m;

	m = parse_repeated("[provider]\nauthorities=a\nexec=x ", "y", 100000, " z\nresident=on");
	ASSERT_NE(NULL, m);
	EXPECT_EQ(100000, strlen(m->argv[1]));
	EXPECT_STREQ("z", m->argv[2]);
	EXPECT_TRUE(m->resident);

	m = parse_repeated(MINIMAL "[path /", "%%41", 1023, "]");
	ASSERT_NE(NULL, m);
	EXPECT_EQ(1024, strlen(m->rules[1].prefix));
}

TEST(a_mistake_is_reported_with_file_line_and_cause)
{
	static const char *const cases[][2] = {
		{ "", "m: there is no [provider]" },
		{ "exec = x", "m:1: \"exec\" comes before [provider]" },
		{ "\n[provider]\nexec = x", "m:2: [provider] lacks the required key authorities" },
		{ "[provider]\nauthorities = a", "m:1: [provider] lacks the required key exec" },
		{ "[provider]\r\n\r\nauthorities =", "m:3: an empty authority" },
		{ "[provider]\r\rauthorities = a;;b", "m:3: an empty authority" },
		{ "[provider]\nauthorities = a b", "m:2: \"a b\" is not one authority" },
		{ "[provider]\nauthorities = a/b", "m:2: authority \"a/b\" may have only" },
		{ "[provider]\nauthorities = a;a", "m:2: authority \"a\" is listed twice" },
		{ "[provider]\nexec = ''", "m:2: exec names no program" },
		{ "[provider]\nexec = ./x", "m:2: the program \"./x\" is a relative path" },
		{ "[provider]\nexec = x \"y", "m:2: the quote \" is never closed" },
		{ "[provider]\nexec = x \\\n y", "m:2: a backslash ends the line" },
		{ "[provider]\nexec = x ; y", "m:2: ';' in exec could be" },
		{ "[provider]\nexec = x “a b”", "begins with a curly quote" },
		{ "[provider]\nexec = caf\xe9", "m:2: \"caf\\xe9\" has a control character or is not" },
		{ MINIMAL "exec = y", "m:4: exec is already set on line 3" },
		{ MINIMAL "resident", "m:4: expected KEY = VALUE or a [section], not \"resident\"" },
		{ MINIMAL "exproted = 1", "m:4: unknown key \"exproted\"; the nearest known one is \"exported\"" },
		{ MINIMAL "Idle_Timeout = 1", "is \"idle-timeout\"" },
		{ MINIMAL "authority = b", "is \"authorities\"" },
		{ MINIMAL "\033[2J = 1", "m:4: unknown key \"\\x1b[2J\"" },
		{ MINIMAL "enabled = maybe", "m:4: enabled must be true or false, not \"maybe\"" },
		{ MINIMAL "scope = all", "m:4: scope must be system or user" },
		{ MINIMAL "user = root\nscope = user", "m:4: user cannot go with scope = user" },
		{ MINIMAL "user = no-such-one", "m:4: no such user \"no-such-one\"" },
		{ MINIMAL "user = 4294967295", "m:4: no such user" },
		{ MINIMAL "user = 4294967296", "m:4: no such user" },
		{ MINIMAL "stop-signal = 0", "m:4: stop-signal must be a signal" },
		{ MINIMAL "stop-signal = SIG2", "m:4: stop-signal must be a signal" },
		{ MINIMAL "stop-signal = 999", "m:4: stop-signal must be a signal" },
		{ MINIMAL "stop-timeout = never", "m:4: stop-timeout must be a duration" },
		{ MINIMAL "autostart = yes\nexported = no", "m:4: autostart needs persistent" },
		{ MINIMAL "autostart = 1\npersistent = 1\nscope = user", "m:4: autostart cannot go" },
		{ MINIMAL "user =", "m:4: no such user" },
		{ MINIMAL "read = @no-such-one", "m:4: no such group \"no-such-one\"" },
		{ MINIMAL "read = 1;2", "separate names with unquoted spaces" },
		{ MINIMAL "read = 1 ; root", "m:4: what follows ';' could be users or a comment" },
		{ MINIMAL "idle-timeout = 1,5", "m:4: idle-timeout must be a duration" },
		{ MINIMAL "idle-timeout = 50d", "m:4: idle-timeout is longer than 49 days" },
		{ MINIMAL "wait-timeout = 0", "m:4: wait-timeout must be above zero" },
		{ MINIMAL "[provider]", "m:4: a second [provider] after line 1" },
		{ MINIMAL "[paths /a]", "m:4: unknown section [paths /a]" },
		{ MINIMAL "[path /a", "m:4: the section header has no closing" },
		{ MINIMAL "[path /a] read = 0", "m:4: \"read = 0\" follows the section header" },
		{ MINIMAL "[path]", "m:4: the path \"\" must begin with '/'" },
		{ MINIMAL "[path //]", "m:4: the lists for the path \"/\" belong in [provider]" },
		{ MINIMAL "[path /a/%2e%2E]", "m:4: a path cannot have a \"..\" segment" },
		{ MINIMAL "[path /a/./b]", "m:4: a path cannot have a \".\" segment" },
		{ MINIMAL "[path /a%2fb]", "m:4: a path segment cannot contain %2f" },
		{ MINIMAL "[path /a%00]", "m:4: a path segment cannot contain %00" },
		{ MINIMAL "[path /a%4]", "m:4: '%' in a path needs two hex digits" },
		{ MINIMAL "[path /a/*]", "m:4: a path is a prefix and has no wildcards" },
		{ MINIMAL "[path /a]\n[path /A/]", "m:5: the path \"/A\" already has a section" },
		{ MINIMAL "[path /a]\nuser = root", "m:5: user belongs in [provider]" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(NULL, parse(cases[i][0]));
		EXPECT_HAS(reports, cases[i][1]);
	}
	EXPECT_HAS(meaning(parse_bytes(MINIMAL "\0", sizeof(MINIMAL))), "m:4: a NUL character");
}

TEST(each_limit_can_be_reached_but_not_passed)
{
	static const struct {
		const char *head, *format, *tail;
		int limit;
		const char *cause;
	} cases[] = {
		{ "[provider]\nexec=x\nauthorities=", "a%d;", "", 16, "more than 16 authorities" },
		{ "[provider]\nexec=x\nauthorities=", "a", "", 255, "longer than 255" },
		{ "[provider]\nauthorities=a\nexec=", "x", "", 131071, "longer than 131072" },
		{ MINIMAL, "[path /%d]\n", "", 31, "more than 31 [path]" },
		{ MINIMAL "read =", " %d", "", 256, "more than 256 users" },
		{ MINIMAL "[path ", "/a", "]", 512, "longer than 1024" },
		{ MINIMAL, "#", "", (1 << 20) - (sizeof(MINIMAL) - 1), "larger than 1048576" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (int over = 0; over <= 1; over++)
			EXPECT_EQ(over, !parse_repeated(cases[i].head, cases[i].format,
							cases[i].limit + over, cases[i].tail));
		EXPECT_HAS(reports, cases[i].cause);
	}
}

TEST(an_empty_list_differs_from_one_left_out)
{
	const struct manifest *m = parse(MINIMAL "read =\nwrite = @7 9 3 9\n[path /a]\nwrite =");

	ASSERT_NE(NULL, m);
	EXPECT_TRUE(m->rules[0].read.given);
	EXPECT_FALSE(m->rules[0].read.everyone);
	ASSERT_EQ(3, m->rules[0].write.count);
	EXPECT_EQ(3, m->rules[0].write.entries[0].id);
	EXPECT_EQ(9, m->rules[0].write.entries[1].id);
	EXPECT_TRUE(m->rules[0].write.entries[2].group);
	EXPECT_FALSE(m->rules[1].read.given);
	EXPECT_EQ(0, m->rules[1].write.count);
}

TEST(a_section_inherits_from_the_longest_prefix_by_whole_segments)
{
	static const struct {
		const char *path;
		uint32_t reader, writer;
	} cases[] = {
		{ "/", 1, 2 }, { "/a", 3, 2 }, { "/a-b", 1, 5 },
		{ "/A/b", 3, 4 }, { "/a/b/c", 6, 4 },
	};
	const struct manifest *m = parse(MINIMAL "read=1\nwrite=2\n[path /a/b/c]\nread=6\n"
					 "[path /A/b]\nwrite=4\n[path /a-b]\nwrite=5\n[path /a]\nread=3");

	ASSERT_NE(NULL, m);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct manifest_rule *rule = &m->rules[i];

		ASSERT_STREQ(cases[i].path, rule->prefix);
		EXPECT_EQ(cases[i].reader, rule->read.entries[0].id);
		EXPECT_EQ(cases[i].writer, rule->write.entries[0].id);
	}
}

TEST(the_saved_form_keeps_numbers_as_numbers_and_names_as_names)
{
	const struct manifest *m = parse(MINIMAL "user = 0\nread = 0 @0\nwrite = root @root");
	char text[1024] = "";
	FILE *out = fmemopen(text, sizeof(text), "w");

	ASSERT_NE(NULL, m);
	manifest_print_saved(out, m);
	fclose(out);
	EXPECT_HAS(text, "\nuser = 0\n");
	EXPECT_HAS(text, "\nread = 0 @0\n");
	EXPECT_HAS(text, "\nwrite = root @root\n");
}

TEST(a_stop_signal_is_a_name_with_or_without_sig_or_a_number)
{
	static const char *const spellings[] = { "INT", "SIGINT", "sigint", "Int", "2", "'INT'" };

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		char text[256];

		snprintf(text, sizeof(text), MINIMAL "stop-signal = %s", spellings[i]);
		EXPECT_HAS(meaning(parse(text)), "\nstop-signal = SIGINT\n");
	}
	EXPECT_HAS(meaning(parse(MINIMAL "stop-signal = 37")), "\nstop-signal = 37\n");
}

TEST(keys_that_the_first_release_lacks_are_printed_only_when_set)
{
	const char *text = meaning(parse(MINIMAL "autostart = no\nstop-signal = TERM"));

	EXPECT_EQ(NULL, strstr(text, "autostart") ?: strstr(text, "stop-"));
	text = meaning(parse(MINIMAL "autostart = yes\npersistent = yes\nstop-timeout = 0"));
	EXPECT_HAS(text, "\nautostart = true\n");
	EXPECT_HAS(text, "\nstop-timeout = 0s\n");
}

TEST(the_canonical_form_says_who_may_write_where_read_is_narrowed)
{
	EXPECT_HAS(meaning(parse(CLEAN)),
		   "[path /private]\nread = root\n# These may write here even if they may not read:\nwrite = root @root\n");
}

TEST(the_canonical_form_is_a_manifest_with_the_same_meaning)
{
	const char *first = meaning(parse("[provider]\nauthorities = b;a\nuser = 3999999\n"
		"exec = x '' '#' \\; \"it's \\$5\" '\\' \"\xc2\xa0\" 'a\tb'\nidle-timeout = 1.5\n"
		"read =\n[path /a b/%25%2A%5d%e9]\nwrite = @3999999\n"));
	const struct manifest *again = parse(first);

	ASSERT_NE(NULL, again);
	EXPECT_STREQ(first, meaning(again));
	EXPECT_STREQ("it's $5", again->argv[4]);
	EXPECT_STREQ("\xc2\xa0", again->argv[6]);
	EXPECT_STREQ("/a b/%*]\xe9", again->rules[1].prefix);
	EXPECT_FALSE(again->rules[0].read.everyone);
	EXPECT_EQ(1500, again->idle_timeout_ms);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* Manifests on disk: directories, reloads, clashes, trust and checking. */
#include <ftw.h>
#include <sys/stat.h>

#include "manifest_test.h"

#define DECLARE(authorities) "[provider]\nexec = x\nauthorities = " authorities "\n"
#define SHARE(authority, exec) "[provider]\nprocess = p\nauthorities = " authority "\nexec = " exec

static struct manifest_set *set;

static void put(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	if (!file || fputs(text, file) < 0 || fclose(file))
		abort();
}

/* Loads again, and sums up the set as "FILE=AUTHORITY:PROGRAM ..." by each file's initial. */
static const char *reload(void)
{
	static const char *const directories[] = { "usr", "absent", "etc/", NULL };
	static char summary[256];
	struct manifest_set *previous = set;

	*reports = '\0';
	if (manifest_set_load(directories, MANIFEST_TRUST_ROOT, previous, &reporter, &set))
		abort();
	manifest_set_free(previous);

	*summary = '\0';
	for (size_t i = 0, used = 0; i < set->count && used < sizeof(summary); i++)
		used += snprintf(summary + used, sizeof(summary) - used, "%s%c=%s:%s", i ? " " : "",
				 *set->manifests[i]->name, set->manifests[i]->authorities[0],
				 set->manifests[i]->argv[0]);
	return summary;
}

static int load(const char *path, enum manifest_trust trust)
{
	struct manifest *manifest = NULL;
	int err;

	*reports = '\0';
	err = manifest_load(path, trust, &reporter, &manifest);
	manifest_put(manifest);
	return err;
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *ftw)
{
	return remove(path);
}

FIXTURE(files) {
	char top[32];
};

FIXTURE_SETUP(files)
{
	umask(022);
	snprintf(self->top, sizeof(self->top), "/tmp/manifests.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->top));
	ASSERT_EQ(0, chdir(self->top) || mkdir("usr", 0755) || mkdir("etc", 0755));
}

FIXTURE_TEARDOWN(files)
{
	manifest_set_free(set);
	EXPECT_EQ(0, nftw(self->top, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
}

TEST_F(files, the_later_directory_wins_and_only_manifests_are_read)
{
	EXPECT_STREQ("", reload());
	put("usr/c.provider", DECLARE("c"));
	put("usr/a.provider", DECLARE("old"));
	put("etc/a.provider", DECLARE("new"));
	put("etc/b.provider", DECLARE("b"));
	put("etc/b.provider~", "junk");
	put("etc/.#b.provider", "junk");
	EXPECT_STREQ("a=new:x b=b:x c=c:x", reload());
	EXPECT_STREQ("", reports);
}

TEST_F(files, a_bad_file_stops_no_other_and_nothing_blocks)
{
	put("usr/a.provider", DECLARE("replaced"));
	put("etc/a.provider", "junk");
	ASSERT_EQ(0, mkfifo("etc/b.provider", 0644) || mkdir("etc/c.provider", 0755));
	ASSERT_EQ(0, symlink("gone", "etc/d.provider") || symlink("e.provider", "etc/e.provider"));
	put("etc/f\n.provider", "");
	put("etc/z.provider", DECLARE("z"));
	EXPECT_STREQ("z=z:x", reload());
	EXPECT_EQ(6, set->refused);
	EXPECT_HAS(reports, "etc/a.provider:1: expected");
	EXPECT_HAS(reports, "etc/b.provider: not a regular file");
	EXPECT_HAS(reports, "etc/f\\n.provider: there is no");
	EXPECT_EQ(-EINVAL, load("/dev/zero", MANIFEST_TRUST_ANY));
	EXPECT_HAS(reports, "not a regular file");
}

TEST_F(files, a_link_to_dev_null_disables_the_provider_and_is_no_mistake)
{
	put("usr/a.provider", DECLARE("a"));
	put("usr/b.provider", "junk");
	ASSERT_EQ(0, symlink("/dev/null", "etc/a.provider") || symlink("a.provider", "etc/b.provider"));
	for (int round = 0; round < 2; round++) {
		ASSERT_STREQ("a=a:x", reload());
		EXPECT_FALSE(set->manifests[0]->enabled);
		EXPECT_STREQ("", reports);
	}
	ASSERT_EQ(0, unlink("etc/a.provider"));
	ASSERT_STREQ("a=a:x", reload());
	EXPECT_TRUE(set->manifests[0]->enabled);
}

TEST_F(files, a_masked_provider_keeps_its_last_lists_and_yields_its_authorities)
{
	put("usr/a.provider", DECLARE("a") "read = *");
	put("etc/a.provider", DECLARE("a") "read = 7");
	reload();
	ASSERT_EQ(0, unlink("etc/a.provider") || symlink("/dev/null", "etc/a.provider"));
	ASSERT_STREQ("a=a:x", reload());
	EXPECT_FALSE(set->manifests[0]->enabled || set->manifests[0]->rules[0].read.everyone);
	put("etc/z.provider", DECLARE("a"));
	EXPECT_STREQ("z=a:x", reload());
	EXPECT_STREQ("", reports);
}

TEST_F(files, an_unknown_name_is_reported_and_the_rest_of_its_list_applies)
{
	const struct manifest_rule *rules;

	put("etc/a.provider", DECLARE("a") "read = 7 no-such-one\n[path /p]\nread = @no-such-one");
	ASSERT_STREQ("a=a:x", reload());
	EXPECT_HAS(reports, "a.provider:4: no such user \"no-such-one\", so the list applies");
	EXPECT_HAS(reports, "a.provider:6: no such group");
	rules = set->manifests[0]->rules;
	ASSERT_EQ(1, rules[0].read.count);
	EXPECT_EQ(7, rules[0].read.entries[0].id);
	EXPECT_FALSE(rules[1].read.everyone || rules[1].read.count);
}

TEST_F(files, a_mistyped_user_keeps_the_last_good_declaration)
{
	put("etc/a.provider", DECLARE("a"));
	reload();
	put("etc/a.provider", DECLARE("changed") "user = no-such-one");
	put("etc/b.provider", DECLARE("b") "user = no-such-one");
	ASSERT_STREQ("a=a:x", reload());
	EXPECT_TRUE(set->manifests[0]->enabled);
}

TEST_F(files, providers_of_one_process_agree_on_how_it_is_stopped)
{
	put("etc/a.provider", SHARE("a", "x"));
	put("etc/b.provider", SHARE("b", "x"));
	reload();
	put("etc/a.provider", SHARE("a", "x\nstop-signal = INT"));
	ASSERT_STREQ("a=a:x b=b:x", reload());
	EXPECT_HAS(reports, "a.provider:2: process \"p\" has another stop-signal");
	EXPECT_EQ(SIGTERM, set->manifests[0]->stop_signal);
	put("etc/b.provider", SHARE("b", "x\nstop-signal = INT"));
	reload();
	EXPECT_STREQ("", reports);
}

TEST_F(files, a_huge_file_is_refused_by_its_size)
{
	put("huge", MINIMAL);
	ASSERT_EQ(0, truncate("huge", 1 << 30));
	EXPECT_EQ(-EINVAL, load("huge", MANIFEST_TRUST_ANY));
	EXPECT_HAS(reports, "larger than");
}

TEST_F(files, a_file_that_turns_bad_keeps_its_declaration_until_it_is_removed)
{
	put("etc/a.provider", DECLARE("a"));
	reload();
	put("etc/a.provider", DECLARE("b") "oops");
	EXPECT_STREQ("a=a:x", reload());
	EXPECT_STREQ("a=a:x", reload());
	EXPECT_EQ(1, set->refused);
	ASSERT_EQ(0, unlink("etc/a.provider"));
	EXPECT_STREQ("", reload());
}

TEST_F(files, a_directory_that_cannot_be_listed_keeps_its_declarations)
{
	put("etc/a.provider", DECLARE("a"));
	reload();
	ASSERT_EQ(0, rename("etc", "moved") || symlink("etc", "etc"));
	EXPECT_STREQ("a=a:x", reload());
	EXPECT_HAS(reports, "etc/: ");
}

TEST_F(files, two_claims_on_one_authority_are_both_named_whatever_their_scopes)
{
	put("etc/a.provider", DECLARE("n"));
	put("etc/b.provider", DECLARE("m;n"));
	put("etc/c.provider", DECLARE("n") "scope = user");
	put("etc/d.provider", DECLARE("m;N"));
	EXPECT_STREQ("a=n:x d=m:x", reload());
	EXPECT_STREQ("etc/b.provider:3: authority \"n\" is also claimed by etc/a.provider:3, which keeps it\n"
		     "etc/c.provider:3: authority \"n\" is also claimed by etc/a.provider:3, which keeps it\n",
		     reports);
}

TEST_F(files, the_earlier_claimant_keeps_its_authority)
{
	put("etc/b.provider", DECLARE("b"));
	put("etc/c.provider", DECLARE("c"));
	reload();
	put("etc/a.provider", DECLARE("c"));
	put("etc/b.provider", DECLARE("c"));
	put("etc/c.provider", DECLARE("more;c"));
	EXPECT_STREQ("b=b:x c=more:x", reload());
	EXPECT_EQ(2, set->refused);
}

TEST_F(files, a_file_that_falls_back_regains_its_authority)
{
	put("etc/a.provider", DECLARE("a"));
	put("etc/b.provider", DECLARE("b"));
	put("etc/c.provider", DECLARE("c"));
	reload();
	put("etc/a.provider", DECLARE("b"));
	put("etc/b.provider", DECLARE("c"));
	EXPECT_STREQ("a=a:x b=b:x c=c:x", reload());
	EXPECT_EQ(2, set->refused);

	put("etc/c.provider", DECLARE("a"));
	EXPECT_STREQ("a=b:x b=c:x c=a:x", reload());
	EXPECT_EQ(0, set->refused);
}

TEST_F(files, providers_that_share_a_process_agree_on_its_host)
{
	put("etc/a.provider", SHARE("a", "x"));
	put("etc/b.provider", SHARE("b", "'x'"));
	put("etc/c.provider", SHARE("c", "x more"));
	put("etc/d.provider", SHARE("d", "x\nuser = 7"));
	put("etc/e.provider", SHARE("e", "x\nscope = user"));
	EXPECT_STREQ("a=a:x b=b:x", reload());
	EXPECT_HAS(reports, "etc/c.provider:2: process \"p\" has another exec, user or scope in etc/a.provider:2");

	put("etc/a.provider", SHARE("a", "y"));
	EXPECT_STREQ("a=a:x b=b:x", reload());
	put("etc/b.provider", SHARE("b", "y"));
	EXPECT_STREQ("a=a:y b=b:y", reload());
}

TEST_F_TIMEOUT(files, a_thousand_manifests_load_in_order, 300)
{
	char path[64], text[128];

	for (int i = 0; i < 1000; i++) {
		snprintf(path, sizeof(path), "%s/%04d.provider", i % 2 ? "usr" : "etc", i);
		snprintf(text, sizeof(text), DECLARE("%d"), i);
		put(path, text);
	}
	reload();
	ASSERT_EQ(1000, set->count);
	for (int i = 0; i < 1000; i++)
		ASSERT_EQ(i, atoi(set->manifests[i]->authorities[0]));
}

TEST_F(files, what_others_can_write_is_not_trusted_nor_is_a_link_to_it)
{
	static const struct {
		const char *path;
		mode_t bad, good;
	} cases[] = {
		{ "usr/real", 0646, 0644 }, { "usr/real", 0664, 0644 }, { "usr/real", 01666, 0600 },
		{ "usr", 0757, 0755 }, { "etc", 0775, 0755 }, { ".", 0777, 01777 },
	};

	put("usr/real", MINIMAL);
	ASSERT_EQ(0, symlink("../usr/real", "etc/link"));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, chmod(cases[i].path, cases[i].bad));
		EXPECT_EQ(0, load("etc/link", MANIFEST_TRUST_ANY));
		EXPECT_EQ(-EPERM, load("etc/link", MANIFEST_TRUST_ROOT));
		EXPECT_HAS(reports, "etc/link: someone other than root could have written it");
		ASSERT_EQ(0, chmod(cases[i].path, cases[i].good));
		EXPECT_EQ(0, load("etc/link", MANIFEST_TRUST_ROOT));
	}
}

TEST_F(files, a_hard_link_in_a_sticky_directory_is_not_trusted)
{
	put("usr/real", MINIMAL);
	ASSERT_EQ(0, link("usr/real", "etc/hard") || chmod("etc", 01777));
	EXPECT_EQ(0, load("usr/real", MANIFEST_TRUST_ROOT));
	EXPECT_EQ(-EPERM, load("etc/hard", MANIFEST_TRUST_ROOT));
}

TEST_F(files, what_another_user_owns_is_not_trusted)
{
	static const char *const paths[] = { "usr/real", "usr", "etc/link" };
	char target[64];

	if (geteuid())
		SKIP(return, "only root can give a file away");
	put("usr/real", MINIMAL);
	snprintf(target, sizeof(target), "%s/usr/real", self->top);
	ASSERT_EQ(0, symlink(target, "etc/link"));
	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		EXPECT_EQ(0, load("etc/link", MANIFEST_TRUST_ROOT));
		ASSERT_EQ(0, lchown(paths[i], 7, 0));
		EXPECT_EQ(-EPERM, load("etc/link", MANIFEST_TRUST_ROOT));
		EXPECT_HAS(reports, "is not owned by root");
		ASSERT_EQ(0, lchown(paths[i], 0, 0));
	}
}

TEST_F(files, check_prints_the_good_files_and_names_the_bad)
{
	static const char *const paths[] = { "usr/a", "etc/a", "missing", "clash", "good" };
	static char printed[8192];
	FILE *out = fmemopen(printed, sizeof(printed), "w");
	FILE *err = fmemopen(reports, sizeof(reports), "w");

	put("usr/a", MINIMAL);
	put("etc/a", MINIMAL);
	put("clash", MINIMAL);
	put("good", DECLARE("g"));
	EXPECT_EQ(0, manifest_check(paths, 2, out, err));
	EXPECT_EQ(-EINVAL, manifest_check(paths, ARRAY_SIZE(paths), out, err));
	fclose(out);
	fclose(err);
	EXPECT_HAS(printed, "\n# good\n[provider]\nauthorities = g\n");
	EXPECT_EQ(NULL, strstr(printed, "clash"));
	EXPECT_STREQ("missing: No such file or directory\nclash:2: authority \"a\" is also claimed by usr/a:2, which keeps it\n",
		     reports);
}

TEST_HARNESS_MAIN

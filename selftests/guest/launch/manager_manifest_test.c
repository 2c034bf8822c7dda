// SPDX-License-Identifier: GPL-2.0-only
/* How the manager turns manifests, good and bad, into declarations. */
#include <sys/stat.h>

#include "daemon.h"
#include "rule.h"

#define ASSERT_CONTAINS(text, part) do {				\
	const char *whole = (text);					\
									\
	ASSERT_NE(NULL, strstr(whole, part)) TH_LOG("in: %s", whole);	\
} while (0)

static void declare_idly(const char *file, const char *authorities)
{
	manifest_write(file, "[provider]\nauthorities = %s\nexec = false\n", authorities);
}

static const char *authorities_of(const char *first)
{
	const struct provlink_provider_entry *provider = look_at_provider(viewer(), first);

	return provider ? raw_string(provider, provider->authorities_at) : "";
}

RULE(a_mistake_is_reported_with_file_line_and_cause_and_stops_no_other_manifest)
{
	const char *problem = shared_printf("%s:4: unknown key \"exproted\"; %s",
					    manifest_path("a"),
					    "the nearest known one is \"exported\"\n");

	manifest_scripted("a", "publish=a", "exproted = yes");
	manifest_scripted("b", "publish=b", PATIENT);
	daemon_start();
	ASSERT_TRUE(log_has(problem));
	ASSERT_STREQ(problem, daemon_reload());
	ASSERT_EQ(-ENOENT, visit("a", ""));
	ASSERT_GT(visit("b", ""), 0);
}

RULE(a_spoilt_manifest_keeps_its_last_good_declaration_through_reloads_and_restarts)
{
	manifest_scripted("db", "'say=it\"s me' publish=db",
			  PATIENT "exported = yes\nread = user1");
	daemon_start();
	manifest_write("db", "[provider\n");
	ASSERT_CONTAINS(daemon_reload(), "db.provider:1: ");
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));

	for (int restart = 0; restart < 2; restart++) {
		daemon_kill(SIGKILL);
		daemon_start();
	}
	ASSERT_EQ(-EACCES, do_acquire(actor_start(USER2), "db", PROVLINK_UNSTABLE));
	client_start(USER1, "db", PROVLINK_UNSTABLE);
	ASSERT_TRUE(log_says("db[%d]: it\"s me", nth_host(2)));
}

RULE(a_restarted_manager_withdraws_what_it_has_no_trustworthy_manifest_for)
{
	declare_idly("removed", "removed");
	declare_idly("spoilt", "spoilt");
	daemon_start();
	daemon_kill(SIGKILL);
	ASSERT_EQ(0, unlink(manifest_path("removed")));
	manifest_write("spoilt", "nonsense\n");
	ASSERT_EQ(0, chown("/run/provlinkd.manifests", USER1, USER1));
	daemon_start();
	ASSERT_EQ(-ENOENT, state_of(viewer(), "removed"));
	ASSERT_EQ(-ENOENT, state_of(viewer(), "spoilt"));
}

RULE(two_manifests_that_claim_one_authority_are_both_named_and_the_holder_keeps_it)
{
	const char *problems;

	declare_idly("second", "held;db");
	daemon_start();
	declare_idly("first", "new;db");
	problems = daemon_reload();
	ASSERT_CONTAINS(problems, "first.provider:2");
	ASSERT_CONTAINS(problems, "second.provider:2");
	daemon_kill(SIGTERM);
	daemon_start();
	ASSERT_STREQ("held;db", authorities_of("held"));
	ASSERT_STREQ("", authorities_of("new"));
}

RULE(manifests_can_exchange_authorities_in_one_reload)
{
	declare_idly("a", "a;x;c");
	declare_idly("b", "b;y");
	daemon_start();
	declare_idly("a", "a;y");
	declare_idly("b", "b;x");
	declare_idly("c", "c");
	ASSERT_STREQ("", daemon_reload());
	ASSERT_STREQ("a;y", authorities_of("a"));
	ASSERT_STREQ("b;x", authorities_of("b"));
	ASSERT_STREQ("c", authorities_of("c"));
}

RULE(a_manifest_that_someone_else_could_have_written_is_refused)
{
	declare_idly("owned", "owned");
	declare_idly("open", "open");
	declare_idly("reserved", "provlink.manager");
	ASSERT_EQ(0, chown(manifest_path("owned"), USER1, ROOT));
	ASSERT_EQ(0, chmod(manifest_path("open"), 0646));
	daemon_start();
	ASSERT_TRUE(log_says("owned.provider: someone other than root could have written it"));
	ASSERT_TRUE(log_says("open.provider: someone other than root could have written it"));
	ASSERT_TRUE(log_says("\"provlink.manager\" is the manager's own"));
	ASSERT_EQ(-ENOENT, state_of(viewer(), "owned"));
	ASSERT_EQ(-ENOENT, state_of(viewer(), "open"));
}

RULE(a_manifest_as_windows_saves_it_means_what_the_clean_one_means)
{
	const char *text = shared_printf("[Provider]\r\n  AUTHORITIES = db ; alias\r\n%s%s %s%*s%s",
					 "\tExported = On\r\nexec = ",
					 program_path("scripted_host"), case_path(""), 3000, "",
					 "publish=db\r\n");
	FILE *file = fopen(manifest_path("db"), "w");

	fputs("\xff\xfe", file);
	for (; *text; text++)
		fwrite((char[]){ *text, 0 }, 2, 1, file);
	ASSERT_EQ(0, fclose(file));
	daemon_start();
	ASSERT_STREQ("db;alias", authorities_of("db"));
	client_start(USER2, "alias", PROVLINK_UNSTABLE);
}

RULE(removing_or_disabling_a_manifest_fails_its_waiters_and_kills_nobody)
{
	struct actor *removed, *disabled, *client;

	manifest_scripted("runs", "publish=runs", PATIENT);
	manifest_scripted("removed", "hang", PATIENT);
	manifest_scripted("disabled", "hang", PATIENT);
	daemon_start();
	client = client_start(ROOT, "runs", PROVLINK_STABLE);
	removed = sleeper_start(ROOT, "removed", PROVLINK_STABLE);
	disabled = sleeper_start(ROOT, "disabled", PROVLINK_STABLE);
	nth_host(3);

	ASSERT_EQ(0, unlink(manifest_path("runs")));
	ASSERT_EQ(0, unlink(manifest_path("removed")));
	manifest_scripted("disabled", "hang", PATIENT "enabled = no");
	ASSERT_STREQ("", daemon_reload());
	ASSERT_EQ(-ENOENT, sleeper_finish(removed));
	ASSERT_EQ(-ENXIO, sleeper_finish(disabled));
	daemon_catch_up();
	ASSERT_TRUE(counts_are(client, 1, 0));
	ASSERT_EQ(nth_host(1), visit("runs", ""));

	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	ASSERT_EQ(-EOWNERDEAD, visit("runs", "exit=0"));
	ASSERT_EQ(-ENOENT, visit("runs", ""));
}

RULE(sighup_reloads_and_applies_to_a_host_that_runs)
{
	pid_t manager;

	manifest_scripted("db", "publish=db", PATIENT);
	manager = daemon_start();
	ASSERT_GT(visit("db", ""), 0);
	manifest_scripted("db", "publish=db", PATIENT "idle-timeout = 10ms");
	kill(manager, SIGHUP);
	ASSERT_TRUE(process_ends(nth_host(1)));
}

RULE(a_file_in_a_later_directory_replaces_the_one_of_its_name)
{
	ASSERT_EQ(0, mkdir(case_path("later"), 0755));
	declare_idly("db", "early");
	declare_idly("../later/db", "late");
	daemon_start_with((struct daemon_options){ NULL, "--manifests", case_path("later") });
	ASSERT_EQ(-ENOENT, state_of(viewer(), "early"));
	ASSERT_EQ(PROVLINK_STATE_DECLARED, state_of(viewer(), "late"));
}

RULE(a_link_to_dev_null_disables_a_provider_and_kills_nobody)
{
	struct actor *client;

	ASSERT_EQ(0, mkdir(case_path("later"), 0755));
	manifest_scripted("db", "publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ NULL, "--manifests", case_path("later") });
	client = client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, symlink("/dev/null", manifest_path("../later/db")));
	ASSERT_STREQ("", daemon_reload());
	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_EQ(-ENXIO, visit("db", ""));
}

RULE(each_flag_reaches_the_driver)
{
	static const struct {
		const char *line;
		__u32 flag;
	} cases[] = {
		{ "", 0 },
		{ "enabled = no", PROVLINK_PROVIDER_DISABLED },
		{ "exported = yes", PROVLINK_PROVIDER_EXPORTED },
		{ "persistent = yes", PROVLINK_PROVIDER_PERSISTENT },
		{ "resident = yes", PROVLINK_PROVIDER_RESIDENT },
		{ "multiprocess = yes", PROVLINK_PROVIDER_MULTIPROCESS },
		{ "kill-waiters = yes", PROVLINK_PROVIDER_KILL_WAITERS },
		{ "scope = user", PROVLINK_PROVIDER_USER_SCOPE },
	};

	daemon_start();
	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		manifest_scripted("db", "", cases[i].line);
		ASSERT_STREQ("", daemon_reload());
		ASSERT_EQ(cases[i].flag | PROVLINK_PROVIDER_DECLARED,
			  look_at_provider(viewer(), "db")->flags);
	}
}

/* ENOTCONN is the answer for one who is let in and asks for no launch. */
static bool may(struct actor *client, __u32 access, const char *path)
{
	return do_acquire_with(client, RAW(acquire,
					   PROVLINK_ACQUIRE_AT_PATH | PROVLINK_ACQUIRE_NO_LAUNCH,
					   raw_name("db"), .access = access,
					   .path = raw_text(path))) == -ENOTCONN;
}

RULE(lists_and_paths_reach_the_driver_and_a_refused_client_causes_no_launch)
{
	struct actor *staff = actor_start(USER1), *other = actor_start(USER2);

	manifest_scripted("db", "publish=db", "exported = yes\nread = *\nwrite = @staff\n"
			  "[path /Pri%76ate//]\nread = user2\nwrite =\n"
			  "[path /100%25/caf%C3%A9 x]\nread =\n");
	daemon_start();
	ASSERT_TRUE(may(other, READ, "") && !may(other, WRITE, "") && may(staff, WRITE, "/a"));
	ASSERT_TRUE(may(other, READ, "/private/7"));
	ASSERT_FALSE(may(staff, READ, "/private/7") || may(staff, WRITE, "/PRIVATE"));
	ASSERT_TRUE(may(staff, READ, "/privateer"));
	ASSERT_FALSE(may(other, READ, "/100%25/caf\xc3\xa9 x/1"));
	ASSERT_TRUE(may(other, READ, "/100%25"));

	ASSERT_EQ(-EACCES, do_acquire_with(other, RAW(acquire, .name = raw_name("db"),
						      .access = WRITE)));
	ASSERT_EQ(PROVLINK_STATE_DECLARED, state_of(viewer(), "db"));
}

RULE(a_manifest_at_every_limit_is_declared)
{
	FILE *file = fopen(manifest_path("db"), "w");

	fprintf(file, "[provider]\nexec = false\nprocess = %0255d\nauthorities = db", 0);
	for (int i = 1; i < 16; i++)
		fprintf(file, ";%0255d", i);
	fputs("\nexported = yes", file);
	for (int list = 0; list < 2; list++) {
		fputs(list ? "\nread =" : "\nwrite =", file);
		for (int i = 0; i < 256; i++)
			fprintf(file, " %d", 5000 + 256 * list + i);
	}
	for (int i = 10; i < 41; i++) {
		fprintf(file, "\n[path /%d", i);
		for (int length = 3; length < 1024; length++)
			fputs("%25", file);
		fputc(']', file);
	}
	ASSERT_EQ(0, fclose(file));
	daemon_start();
	ASSERT_TRUE(log_has("manifests in force: 1; problems: 0"));
	ASSERT_EQ(PROVLINK_STATE_DECLARED, state_of(viewer(), "db"));
}

RULE(a_thousand_manifests_are_all_declared)
{
	struct entries all;
	int count = 0;

	for (int i = 0; i < 999; i++)
		declare_idly(shared_printf("p%d", i), shared_printf("p%d", i));
	manifest_scripted("p999", "publish=p999", PATIENT);
	daemon_start();
	for (all = look_at_all(viewer(), 0); entries_next(&all, PROVLINK_ENTRY_PROVIDER);)
		count++;
	/* The manager's own is the one more. */
	ASSERT_EQ(1001, count);
	ASSERT_GT(visit("p999", ""), 0);
}

TEST_HARNESS_MAIN

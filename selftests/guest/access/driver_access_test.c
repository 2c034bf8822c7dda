// SPDX-License-Identifier: GPL-2.0-only
/* Rules, grants, and the credentials that they are checked against. */
#include "rule.h"
#include "scene.h"

#define USER(uid, access)	{ PROVLINK_PRINCIPAL_USER, access, uid }
#define GROUP(gid, access)	{ PROVLINK_PRINCIPAL_GROUP, access, gid }
#define EVERYONE(access)	{ PROVLINK_PRINCIPAL_EVERYONE, access }

struct rule {
	const char *path;
	struct provlink_principal principals[3];
};

/* Declares db, as root's, with rules that end in one with no path. */
static void declare_rules(struct actor *manager, __u32 flags, const struct rule *rules)
{
	struct provlink_ioc_declare args = declare_args("db", ROOT, flags);
	struct provlink_rule raw[PROVLINK_RULES_MAX] = {};

	for (struct provlink_rule *to = raw; rules->path; rules++, to++, args.nr_rules++) {
		to->path = raw_text(rules->path);
		to->principals = raw_address(rules->principals);
		while (rules->principals[to->nr_principals].access)
			to->nr_principals++;
	}
	args.rules = raw_address(raw);
	declare_with(manager, args);
}

static const struct rule office[] = {
	{ "", { EVERYONE(READ), GROUP(STAFF, WRITE) } },
	{ "/private/drop", { USER(USER2, WRITE), GROUP(USER3, READ) } },
	{ "/private" },
	{}
};

/* What the host is told of the client's access at the path. */
static long access_at(struct actor *host, struct actor *client, const char *path)
{
	long call = call_in_flight(host, client);
	long access = do_inquire(host, call, PROVLINK_INQUIRE_ACCESS, path);

	MUST(!answer(host, call, client));
	return access;
}

RULE(a_provider_is_private_to_its_own_user_and_root)
{
	struct actor *manager = manager_self(), *host;

	ASSERT_EQ(0, do_declare(manager, "db", USER1, 0));
	host = host_start(USER1, "db", CALLS);
	EXPECT_EQ(-EACCES, do_acquire(actor_start(USER2), "db", PROVLINK_UNSTABLE));
	EXPECT_EQ(READ | WRITE,
		  caller_as_seen(host, client_start(USER1, "db", PROVLINK_STABLE)).access);
	EXPECT_EQ(READ | WRITE,
		  caller_as_seen(host, client_start(ROOT, "db", PROVLINK_STABLE)).access);
}

RULE(an_exported_provider_with_no_declaration_is_for_others_to_read)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	struct provlink_ioc_serve got = caller_as_seen(host, client);

	EXPECT_EQ(READ, got.access);
	EXPECT_EQ(READ, got.some_access);
	EXPECT_EQ(READ, access_at(host, client, "/any/path"));
	EXPECT_EQ(-EACCES, do_acquire_with(client, RAW(acquire, 0, raw_name("db"),
						       .access = READ | WRITE)));
}

RULE(rules_count_only_while_the_provider_is_exported)
{
	struct actor *manager = manager_self(), *client = actor_start(USER1);

	declare_rules(manager, 0, office);
	host_start(ROOT, "db", CALLS | EXPORTED);
	EXPECT_EQ(-EACCES, do_acquire(client, "db", PROVLINK_UNSTABLE));
	declare_rules(manager, EXPORTED, office);
	holding(client, "db", PROVLINK_UNSTABLE);
	declare_rules(manager, 0, office);
	EXPECT_EQ(-EACCES, try_call(client));
}

RULE(the_longest_rule_that_covers_a_path_decides_by_user_and_group)
{
	struct actor *host, *staff, *second, *third;
	struct provlink_ioc_serve got;

	declare_rules(manager_self(), EXPORTED, office);
	host = host_start(ROOT, "db", CALLS);
	staff = client_start(USER1, "db", PROVLINK_STABLE);
	second = client_start(USER2, "db", PROVLINK_STABLE);
	third = client_start(USER3, "db", PROVLINK_STABLE);

	EXPECT_EQ(READ | WRITE, access_at(host, staff, ""));
	EXPECT_EQ(READ | WRITE, access_at(host, staff, "/privateer"));
	EXPECT_EQ(0, access_at(host, staff, "/private"));
	EXPECT_EQ(0, access_at(host, staff, "/PRIVATE/1"));
	EXPECT_EQ(0, access_at(host, staff, "/private/drop"));
	EXPECT_EQ(READ, access_at(host, second, "/notes"));
	EXPECT_EQ(WRITE, access_at(host, second, "/private/drop/1"));
	EXPECT_EQ(READ, access_at(host, third, "/private/drop"));
	EXPECT_EQ(-EINVAL, access_at(host, third, "/private//drop"));
	EXPECT_EQ(-EMSGSIZE, access_at(host, third, shared_printf("/%04096d", 0)));

	got = caller_as_seen(host, second);
	EXPECT_EQ(0, got.access);
	EXPECT_EQ(READ | WRITE, got.some_access);
	EXPECT_EQ(READ, caller_as_seen(host, third).some_access);
}

RULE(two_rules_for_one_path_are_refused_whatever_their_case)
{
	const struct provlink_rule rules[] = { { raw_text("/notes") }, { raw_text("/NOTES") } };
	struct provlink_ioc_declare args = declare_args("db", ROOT, EXPORTED);

	args.rules = raw_address(rules);
	args.nr_rules = ARRAY_SIZE(rules);
	EXPECT_EQ(-EINVAL, actor_ioctl(manager_self(), PROVLINK_IOC_DECLARE, &args));
}

RULE(a_host_can_ask_what_access_holds_everywhere_below_a_path)
{
	const enum provlink_inquiry below = PROVLINK_INQUIRE_ACCESS_BELOW;
	struct actor *host;
	long call;

	declare_rules(manager_self(), EXPORTED, office);
	host = host_start(ROOT, "db", CALLS);
	call = call_in_flight(host, client_start(USER2, "db", PROVLINK_STABLE));
	EXPECT_EQ(0, do_inquire(host, call, below, ""));
	EXPECT_EQ(READ, do_inquire(host, call, below, "/notes"));
	EXPECT_EQ(0, do_inquire(host, call, below, "/private"));
	EXPECT_EQ(WRITE, do_inquire(host, call, below, "/private/drop"));

	ASSERT_EQ(0, do_grant(host, host->provider, "/private", 0, USER2, WRITE));
	ASSERT_EQ(0, do_grant(host, host->provider, "/private", BELOW, USER2, READ));
	EXPECT_EQ(READ, do_inquire(host, call, below, "/private"));
}

static long acquire_for(struct actor *client, __u32 access, const char *path)
{
	return do_acquire_with(client, RAW(acquire,
					   PROVLINK_ACQUIRE_NO_WAIT | PROVLINK_ACQUIRE_AT_PATH,
					   raw_name("db"), .access = access,
					   .path = raw_text(path)));
}

RULE(a_refused_client_causes_no_launch)
{
	struct actor *manager = manager_self(), *client = actor_start(USER3);

	declare_rules(manager, 0, office);
	EXPECT_EQ(-EACCES, do_acquire(client, "db", PROVLINK_STABLE));
	declare_rules(manager, EXPORTED, office);
	EXPECT_EQ(-EACCES, do_acquire_with(client, RAW(acquire, 0, raw_name("db"),
						       .access = WRITE)));
	EXPECT_EQ(-EACCES, acquire_for(client, READ, "/private/1"));
	EXPECT_EQ(-EACCES, acquire_for(client, 0, "/private"));
	EXPECT_EQ(-EMSGSIZE, acquire_for(client, READ, shared_printf("/%04096d", 0)));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));

	EXPECT_GT(acquire_for(client, READ, "/private/drop"), 0);
	EXPECT_EQ(1, count_events(manager, PROVLINK_EVENT_LAUNCH));
}

RULE(each_call_and_acquire_is_checked_against_the_effective_credentials_of_the_moment)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_serve got;

	ASSERT_EQ(0, actor_syscall(client, SYS_setresgid, -1, STAFF, -1));
	ASSERT_EQ(0, actor_syscall(client, SYS_setresuid, -1, USER2, -1));
	EXPECT_EQ(-EACCES, try_call(client));
	EXPECT_EQ(-EACCES, do_acquire(client, "db", PROVLINK_STABLE));

	ASSERT_EQ(0, do_grant(host, host->provider, "", BELOW, USER2, READ));
	got = caller_as_seen(host, client);
	EXPECT_EQ(USER2, got.uid);
	EXPECT_EQ(STAFF, got.gid);
	EXPECT_EQ(READ, got.access);
	ASSERT_EQ(0, actor_syscall(client, SYS_setresuid, -1, ROOT, -1));
	EXPECT_EQ(READ | WRITE, caller_as_seen(host, client).access);
}

RULE(a_grant_opens_one_path_or_all_below_it_to_one_user)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *client;
	struct provlink_ioc_serve got;

	ASSERT_EQ(0, do_grant(host, host->provider, "/notes/1", 0, USER1, READ));
	ASSERT_EQ(0, do_grant(host, host->provider, "/inbox", BELOW, USER1, WRITE));
	EXPECT_EQ(-EACCES, do_acquire(actor_start(USER2), "db", PROVLINK_STABLE));
	client = client_start(USER1, "db", PROVLINK_STABLE);
	EXPECT_EQ(READ, access_at(host, client, "/notes/1"));
	EXPECT_EQ(0, access_at(host, client, "/notes/1/x"));
	EXPECT_EQ(0, access_at(host, client, "/notes/10"));
	EXPECT_EQ(0, access_at(host, client, "/Notes/1"));
	EXPECT_EQ(0, access_at(host, client, "/notes"));
	EXPECT_EQ(WRITE, access_at(host, client, "/inbox/a/b"));

	ASSERT_EQ(0, do_grant(host, host->provider, "/notes/1", 0, USER1, WRITE));
	EXPECT_EQ(READ | WRITE, access_at(host, client, "/notes/1"));
	got = caller_as_seen(host, client);
	EXPECT_EQ(0, got.access);
	EXPECT_EQ(READ | WRITE, got.some_access);
}

RULE(a_revoke_takes_the_access_that_it_names_from_the_grants_that_it_covers)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *first, *second;

	ASSERT_EQ(0, do_grant(host, host->provider, "/a/1", 0, USER1, READ | WRITE));
	ASSERT_EQ(0, do_grant(host, host->provider, "/a/1", 0, USER2, READ | WRITE));
	ASSERT_EQ(0, do_grant(host, host->provider, "/b", 0, USER2, READ));
	first = client_start(USER1, "db", PROVLINK_STABLE);
	second = client_start(USER2, "db", PROVLINK_STABLE);

	ASSERT_EQ(0, do_revoke(host, host->provider, "/a", 0, USER1, READ));
	ASSERT_EQ(0, do_revoke(host, host->provider, "/a/1", 0, USER1, WRITE));
	EXPECT_EQ(READ, access_at(host, first, "/a/1"));
	EXPECT_EQ(READ | WRITE, access_at(host, second, "/a/1"));

	ASSERT_EQ(0, do_revoke(host, host->provider, "/a", BELOW, PROVLINK_UID_NONE, READ | WRITE));
	EXPECT_EQ(-EACCES, try_call(first));
	EXPECT_EQ(0, access_at(host, second, "/a/1"));
	EXPECT_EQ(READ, access_at(host, second, "/b"));
	EXPECT_EQ(-ESTALE, do_grant(first, host->provider, "", BELOW, USER1, READ));
}

#define MANY_GRANTS	300

/* Gives USER1 that many paths to read, and as many other users one path each to write. */
static long grant_many(struct actor *me, void *provider)
{
	for (int i = 0; i < MANY_GRANTS; i++) {
		MUST(!do_grant(me, *(__u64 *)provider, shared_printf("/a/%d", i), 0, USER1, READ));
		MUST(!do_grant(me, *(__u64 *)provider, "/b", BELOW, USER2 + i, WRITE));
	}
	return 0;
}

RULE(each_of_hundreds_of_grants_counts_for_its_own_user_until_it_is_revoked)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *first, *third;

	ASSERT_EQ(0, actor_run(host, grant_many, &host->provider, sizeof(host->provider)));
	first = client_start(USER1, "db", PROVLINK_STABLE);
	third = client_start(USER3, "db", PROVLINK_STABLE);
	EXPECT_EQ(READ, caller_as_seen(host, first).some_access);
	EXPECT_EQ(WRITE, caller_as_seen(host, third).some_access);
	EXPECT_EQ(READ, access_at(host, first, "/a/299"));
	EXPECT_EQ(0, access_at(host, first, "/a/300"));
	EXPECT_EQ(0, access_at(host, first, "/b"));

	ASSERT_EQ(0, do_grant(host, host->provider, "/a/123", 0, USER1, WRITE));
	EXPECT_EQ(READ | WRITE, caller_as_seen(host, first).some_access);
	ASSERT_EQ(0, do_revoke(host, host->provider, "/a", BELOW, USER1, READ));
	EXPECT_EQ(WRITE, caller_as_seen(host, first).some_access);
	EXPECT_EQ(MANY_GRANTS + 1, objects_alive("grants"));
	ASSERT_EQ(0, do_revoke(host, host->provider, "/b", 0, PROVLINK_UID_NONE, WRITE));
	EXPECT_EQ(-EACCES, try_call(third));
	EXPECT_EQ(1, objects_alive("grants"));

	ASSERT_EQ(0, actor_run(host, grant_many, &host->provider, sizeof(host->provider)));
	actor_exit(host, 0);
	EXPECT_TRUE(EVENTUALLY(!objects_alive("grants")));
}

RULE(a_grant_counts_at_the_end_of_the_deepest_path)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *client;
	char *path = shared_alloc(PROVLINK_PATH_MAX + 1);

	for (int i = 0; i < PROVLINK_PATH_MAX; i++)
		path[i] = i % 2 ? 'a' : '/';
	ASSERT_EQ(0, do_grant(host, host->provider, "/a", BELOW, USER1, READ));
	ASSERT_EQ(0, do_grant(host, host->provider, path, 0, USER1, WRITE));
	client = client_start(USER1, "db", PROVLINK_STABLE);
	EXPECT_EQ(READ | WRITE, access_at(host, client, path));
	path[PROVLINK_PATH_MAX - 1] = 'b';
	EXPECT_EQ(READ, access_at(host, client, path));
}

RULE(a_successor_that_folds_case_can_revoke_its_predecessors_grants)
{
	struct actor *host;

	ASSERT_EQ(0, do_declare(manager_self(), "db", ROOT, 0));
	host = host_start(ROOT, "db", 0);
	ASSERT_EQ(0, do_grant(host, host->provider, "/Notes", 0, USER1, READ));
	actor_exit(host, 0);
	host = host_start(ROOT, "db", PROVLINK_PROVIDER_FOLD_CASE);
	ASSERT_EQ(0, do_revoke(host, host->provider, "/notes", 0, USER1, READ));
	EXPECT_EQ(-EACCES, do_acquire(actor_start(USER1), "db", PROVLINK_UNSTABLE));
}

RULE(grants_last_as_long_as_the_declaration_or_without_one_the_instance)
{
	struct actor *host = host_start(ROOT, "db", 0), *client = actor_start(USER1);
	struct actor *manager = manager_self();

	ASSERT_EQ(0, do_grant(host, host->provider, "", 0, USER1, READ));
	actor_exit(host, 0);
	host = host_start(ROOT, "db", 0);
	EXPECT_EQ(-EACCES, do_acquire(client, "db", PROVLINK_UNSTABLE));

	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	ASSERT_EQ(0, do_grant(host, host->provider, "", 0, USER1, READ));
	actor_exit(host, 0);
	ASSERT_EQ(0, do_declare(manager, "db;alias", ROOT, 0));
	EXPECT_GT(acquire_for(client, READ, ""), 0);

	ASSERT_EQ(0, do_withdraw(manager, "db", 0));
	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	EXPECT_EQ(-EACCES, acquire_for(client, READ, ""));
}

RULE(an_instance_keeps_its_last_rules_when_its_declaration_is_withdrawn)
{
	struct actor *manager = manager_self(), *host, *client;

	declare_rules(manager, EXPORTED, office);
	host = host_start(ROOT, "db", CALLS);
	ASSERT_EQ(0, do_withdraw(manager, "db", 0));
	client = client_start(USER1, "db", PROVLINK_STABLE);
	EXPECT_EQ(READ | WRITE, access_at(host, client, "/notes"));
	EXPECT_EQ(0, access_at(host, client, "/private"));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* Whose name is whose, and what each user may see and stop. */
#include "rule.h"
#include "scene.h"

#define USER_SCOPE PROVLINK_PROVIDER_USER_SCOPE

/* The pid of the host that the name leads to, or the error. */
static long host_of(struct actor *client, __u32 uid, const char *authority)
{
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name_of(uid, authority));

	return actor_ioctl(client, PROVLINK_IOC_ACQUIRE, &args) ?: args.link.pid;
}

RULE(root_publishes_in_system_scope_and_other_users_in_their_own)
{
	struct actor *system = host_start(ROOT, "system", EXPORTED);
	struct actor *first = host_start(USER1, "db", EXPORTED);
	struct actor *second = host_start(USER2, "db", EXPORTED);

	EXPECT_EQ(EXPORTED, look_at_provider(system, "system")->flags);
	EXPECT_EQ(EXPORTED | USER_SCOPE, look_at_provider(system, "db")->flags);
	EXPECT_EQ(system->pid, host_of(first, PROVLINK_UID_NONE, "system"));
	EXPECT_EQ(first->pid, host_of(actor_start(USER1), PROVLINK_UID_NONE, "db"));
	EXPECT_EQ(second->pid, host_of(actor_start(USER2), PROVLINK_UID_NONE, "db"));
	EXPECT_EQ(-ENOENT, host_of(system, PROVLINK_UID_NONE, "db"));
}

RULE(system_scope_is_looked_up_first_and_cannot_be_shadowed)
{
	struct actor *own = host_start(USER1, "db", 0), *client = actor_start(USER1);
	struct actor *system = host_start(ROOT, "db", EXPORTED);

	EXPECT_EQ(system->pid, host_of(client, PROVLINK_UID_NONE, "db"));
	EXPECT_EQ(own->pid, host_of(client, USER1, "db"));
	EXPECT_EQ(system->pid, host_of(client, USER2, "db"));
	EXPECT_EQ(-EEXIST, do_publish(actor_start(USER2), "db", 0));
}

RULE(another_users_instance_is_private_unless_it_is_exported)
{
	struct actor *host = hosting(host_start(USER1, "private", 0), "public", EXPORTED);
	struct actor *stranger = actor_start(USER2);

	EXPECT_EQ(-EACCES, host_of(stranger, USER1, "private"));
	EXPECT_EQ(host->pid, host_of(stranger, USER1, "public"));
	EXPECT_EQ(host->pid, host_of(actor_self(), USER1, "private"));
	EXPECT_EQ(-ENOENT, host_of(stranger, USER1, "missing"));
}

RULE(a_declared_authority_is_for_the_user_that_it_names)
{
	struct actor *manager = manager_self(), *owner = actor_start(USER1);

	ASSERT_EQ(0, do_declare(manager, "db;alias", USER1, 0));
	EXPECT_EQ(-EACCES, do_publish(actor_start(USER2), "alias", 0));
	EXPECT_EQ(-EACCES, do_publish(manager, "db", 0));
	EXPECT_EQ(-EINVAL, do_publish(owner, "db;undeclared", 0));
	EXPECT_EQ(-EINVAL, do_publish(owner, "undeclared;db", 0));

	hosting(owner, "alias", EXPORTED);
	EXPECT_EQ(owner->pid, host_of(manager, PROVLINK_UID_NONE, "db"));
	EXPECT_EQ(PROVLINK_PROVIDER_DECLARED, look_at_provider(manager, "db")->flags);
	EXPECT_EQ(-EEXIST, do_publish(actor_start(USER1), "db", 0));
}

RULE(each_user_gets_their_own_instance_of_a_provider_in_user_scope)
{
	struct actor *manager = manager_self(), *first, *second, *first_host, *second_host;

	declare_with(manager, declare_args("db", PROVLINK_UID_NONE, USER_SCOPE));
	first = waiting(actor_start(USER1), "db", PROVLINK_STABLE);
	first_host = hosting(launch_host(manager), "db", 0);
	second = waiting(actor_start(USER2), "db", PROVLINK_STABLE);
	second_host = hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(USER1, actor_syscall(first_host, SYS_getuid));
	EXPECT_EQ(second_host->pid, host_of(second, PROVLINK_UID_NONE, "db"));
	EXPECT_EQ(-EACCES, host_of(second, USER1, "db"));

	actor_kill(first_host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(first));
	EXPECT_TRUE(actor_is_alive(second));
}

RULE(only_root_can_cause_the_launch_of_another_users_instance)
{
	struct provlink_principal everyone = { PROVLINK_PRINCIPAL_EVERYONE, READ };
	struct provlink_rule rule = { .principals = raw_address(&everyone), .nr_principals = 1 };
	struct provlink_ioc_declare args = declare_args("db", PROVLINK_UID_NONE,
							USER_SCOPE | EXPORTED);
	struct actor *manager = manager_self(), *stranger = actor_start(USER2), *host;

	args.rules = raw_address(&rule);
	args.nr_rules = 1;
	declare_with(manager, args);
	EXPECT_EQ(-EACCES, host_of(stranger, USER1, "db"));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));

	ASSERT_GT(do_acquire_with(manager, RAW(acquire, PROVLINK_ACQUIRE_NO_WAIT,
					       raw_name_of(USER1, "db"))), 0);
	host = hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(USER1, actor_syscall(host, SYS_getuid));
	EXPECT_EQ(host->pid, host_of(stranger, USER1, "db"));
}

RULE(users_see_what_they_may_use_and_only_their_own_connections_to_it)
{
	struct actor *owner = hosting(host_start(USER1, "private", 0), "public", EXPORTED);
	struct actor *mine = actor_start(USER2), *theirs = actor_start(USER3);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name_of(USER1, "public"));
	struct actor *viewer = actor_start(USER2), *root = manager_self();

	mine->connection = do_acquire_with(mine, args);
	theirs->connection = do_acquire_with(theirs, args);
	ASSERT_EQ(0, do_declare(root, "declared", USER1, 0));
	EXPECT_EQ(-ENOENT, state_of(viewer, "private"));
	EXPECT_EQ(-ENOENT, state_of(viewer, "declared"));
	EXPECT_NE(NULL, look_at_connection(viewer, mine->connection));
	EXPECT_EQ(NULL, look_at_connection(viewer, theirs->connection));

	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(owner, "declared"));
	EXPECT_NE(NULL, look_at_connection(owner, theirs->connection));
	EXPECT_NE(NULL, look_at_connection(root, theirs->connection));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(root, "private"));
	EXPECT_EQ(-EACCES, actor_ioctl(viewer, PROVLINK_IOC_SNAPSHOT,
				       &RAW(snapshot, PROVLINK_SNAPSHOT_HOSTS)));
}

RULE(a_user_still_sees_a_provider_that_they_are_connected_to)
{
	struct actor *host = host_start(ROOT, "db", 0), *client;

	ASSERT_EQ(0, do_grant(host, host->provider, "/a", 0, USER1, READ));
	client = client_start(USER1, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, do_revoke(host, host->provider, "/a", 0, USER1, READ));
	EXPECT_NE(NULL, look_at_connection(client, client->connection));
}

RULE(users_can_stop_their_own_providers_and_no_others)
{
	struct actor *host = host_start(USER1, "db", EXPORTED), *stranger = actor_start(USER2);
	struct actor *system = host_start(ROOT, "system", EXPORTED);

	for (__u32 mode = PROVLINK_RETIRE_NOW; mode <= PROVLINK_RETIRE_FORCE; mode++) {
		EXPECT_EQ(-EACCES, do_retire_named(host, "system", mode));
		EXPECT_EQ(-EACCES, actor_ioctl(stranger, PROVLINK_IOC_RETIRE,
					       &RAW(retire, mode, 0, raw_name_of(USER1, "db"))));
	}
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(system, "system"));
	EXPECT_EQ(PROVLINK_STATE_DEAD,
		  do_retire_named(actor_start(USER1), "db", PROVLINK_RETIRE_FORCE));
	EXPECT_TRUE(actor_was_killed(host));
}

RULE(a_user_cannot_end_a_host_that_they_could_not_signal)
{
	struct actor *host = until_exit(host_start(USER1, "db", 0)), *owner = actor_start(USER1);

	exec_setuid_program(host);
	EXPECT_EQ(-EACCES, do_retire_named(owner, "db", PROVLINK_RETIRE_FORCE));
	EXPECT_EQ(-EACCES, do_retire_named(owner, "db", PROVLINK_RETIRE_NOW));
	EXPECT_TRUE(actor_is_alive(host));
}

RULE(users_can_reset_their_own_providers_and_no_others)
{
	struct provlink_ioc_reset args = RAW(reset, 0, raw_name("db"));
	struct actor *manager = manager_self();

	EXPECT_EQ(-ENOENT, actor_ioctl(manager, PROVLINK_IOC_RESET, &args));
	ASSERT_EQ(0, do_declare(manager, "db", USER1, EXPORTED));
	EXPECT_EQ(-EACCES, actor_ioctl(actor_start(USER2), PROVLINK_IOC_RESET, &args));
	EXPECT_EQ(0, actor_ioctl(actor_start(USER1), PROVLINK_IOC_RESET, &args));
}

TEST_HARNESS_MAIN

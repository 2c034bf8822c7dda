// SPDX-License-Identifier: GPL-2.0-only
/* Declaring, declaring again and withdrawing. The test is the manager. */
#include "rule.h"
#include "scene.h"

RULE(withdrawing_or_disabling_fails_the_waiters_and_kills_nobody)
{
	const __u32 flags = PROVLINK_PROVIDER_KILL_WAITERS;
	struct actor *manager = manager_of("db;alias", flags);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);

	declare_with(manager, declare_args("db;alias", ROOT, flags | PROVLINK_PROVIDER_DISABLED));
	EXPECT_EQ(-ENXIO, sleeper_finish(client));
	EXPECT_EQ(-ENXIO, do_acquire(client, "db", PROVLINK_STABLE));

	declare_with(manager, declare_args("db;alias", ROOT, flags));
	client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	EXPECT_EQ(-ENOENT, do_withdraw(manager, "db", PROVLINK_PROVIDER_USER_SCOPE));
	ASSERT_EQ(0, do_withdraw(manager, "alias", 0));
	EXPECT_EQ(-ENOENT, sleeper_finish(client));
	EXPECT_EQ(-ENOENT, do_acquire(client, "db", PROVLINK_STABLE));
	EXPECT_EQ(-ENOENT, do_withdraw(manager, "db", 0));
}

RULE(an_instance_goes_on_through_a_new_declaration_and_a_withdrawal)
{
	struct actor *manager = manager_self();
	struct actor *host = launched_host(manager, declare_args("db", ROOT, 0));
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *sleeper;

	declare_with(manager, declare_args("db;alias", ROOT, PROVLINK_PROVIDER_DISABLED));
	EXPECT_EQ(client->connection, do_acquire(client, "db", PROVLINK_STABLE));
	ASSERT_EQ(0, do_withdraw(manager, "db", 0));
	EXPECT_EQ(0, round_trip(host, client));

	declare_with(manager, declare_args("other", ROOT, 0));
	sleeper = sleeper_start(ROOT, "other", PROVLINK_STABLE);
	declare_with(manager, declare_args("other", ROOT, EXPORTED));
	hosting(launch_host(manager), "other", 0);
	EXPECT_EQ(0, sleeper_finish(sleeper));
}

RULE(two_declarations_cannot_share_an_authority)
{
	struct actor *manager = manager_of("db;alias", 0);

	EXPECT_EQ(-EEXIST, do_declare(manager, "other;alias", ROOT, 0));
	EXPECT_EQ(-EEXIST, do_declare(manager, "alias", ROOT, 0));
	EXPECT_EQ(-ENOENT, state_of(manager, "other"));
	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	EXPECT_EQ(0, do_declare(manager, "other;alias", ROOT, 0));
}

RULE(only_the_manager_declares_withdraws_assigns_and_dismisses)
{
	struct actor *manager = manager_of("db", 0), *root = actor_start(ROOT);

	waiting(root, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(-EACCES, do_declare(root, "other", ROOT, 0));
	EXPECT_EQ(-EACCES, do_withdraw(root, "db", 0));
	EXPECT_EQ(-EACCES, do_assign(root, await_event(manager, PROVLINK_EVENT_LAUNCH)->id,
				     root->pid));
	EXPECT_EQ(-EACCES, actor_ioctl(root, PROVLINK_IOC_DISMISS, &RAW(dismiss, .host = 1)));
}

RULE(waiters_get_a_host_of_the_new_user_when_the_declaration_names_another)
{
	struct actor *manager = manager_with(declare_args("db", USER1, 0));
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *outdated = launch_host(manager), *host;

	declare_with(manager, declare_args("db", USER2, 0));
	EXPECT_EQ(-EACCES, do_publish(outdated, "db", 0));
	host = hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(USER2, actor_syscall(host, SYS_getuid));
	EXPECT_EQ(0, sleeper_finish(client));
}

RULE(a_declaration_applies_at_once_to_instances_of_the_right_user_and_scope)
{
	const __u32 flags = PROVLINK_PROVIDER_USER_SCOPE | PROVLINK_PROVIDER_RESIDENT;
	struct actor *user = host_start(USER1, "db", 0), *root = host_start(ROOT, "system", 0);
	struct actor *manager = manager_with(declare_args("db", PROVLINK_UID_NONE, flags));

	EXPECT_EQ(flags | PROVLINK_PROVIDER_DECLARED, look_at_provider(user, "db")->flags);
	EXPECT_EQ(user->provider, look_at_provider(user, "db")->id);
	declare_with(manager, declare_args("system", USER2, PROVLINK_PROVIDER_RESIDENT));
	EXPECT_EQ(0, look_at_provider(root, "system")->flags);
}

RULE(an_instance_that_a_new_declaration_disowned_can_be_taken_back)
{
	struct actor *manager = manager_self();
	struct actor *host = launched_host(manager, declare_args("db", USER1, 0));

	declare_with(manager, declare_args("db", USER2, 0));
	EXPECT_EQ(CALLS, look_at_provider(manager, "db")->flags);
	declare_with(manager, declare_args("db", USER1, 0));
	EXPECT_EQ(CALLS | PROVLINK_PROVIDER_DECLARED, look_at_provider(manager, "db")->flags);
	EXPECT_EQ(host->provider, look_at_provider(manager, "db")->id);
}

TEST_HARNESS_MAIN

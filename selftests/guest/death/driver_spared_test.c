// SPDX-License-Identifier: GPL-2.0-only
/* The stable clients that the cascade spares, and those that only look like them. */
#include "rule.h"
#include "scene.h"

/* Kills the host. The forecast and the record have to agree with what happens. */
static enum provlink_spared fate_of(struct actor *client, struct actor *host)
{
	struct actor *root = actor_self();
	enum provlink_spared forecast = look_at_connection(root, client->connection)->spared;
	const struct provlink_record_entry *record;

	actor_kill(host, SIGKILL);
	MUST(forecast ? actor_is_alive(client) : actor_was_killed(client));
	record = record_find(root, forecast ? PROVLINK_RECORD_SPARED : PROVLINK_RECORD_KILLED,
			     client->pid);
	MUST(record && record->value == forecast);
	return forecast;
}

RULE(a_persistent_process_is_spared_and_told_and_so_shields_its_own_clients)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = hosting(client_start(ROOT, "db", PROVLINK_STABLE), "cache", 0);
	struct actor *last = client_start(ROOT, "cache", PROVLINK_STABLE);

	ASSERT_EQ(0, do_configure(client, PROVLINK_HANDLE_PERSISTENT, 0));
	EXPECT_EQ(PROVLINK_SPARED_PERSISTENT, fate_of(client, host));
	EXPECT_EQ(PROVLINK_SPARED_PERSISTENT, await_event(client, PROVLINK_EVENT_DIED)->value);
	EXPECT_EQ(0, count_events(client, PROVLINK_EVENT_DIED));
	EXPECT_TRUE(actor_is_alive(last));
}

RULE(persistence_outlasts_the_handle_that_set_it)
{
	struct actor *host = host_start(ROOT, "db", 0), *first = actor_start(ROOT);

	ASSERT_EQ(0, do_configure(first, PROVLINK_HANDLE_PERSISTENT, 0));
	do_close(first);
	EXPECT_EQ(PROVLINK_SPARED_PERSISTENT,
		  fate_of(holding(actor_reopen(first), "db", PROVLINK_STABLE), host));
}

RULE(persistence_can_be_cleared)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(0, do_configure(client, PROVLINK_HANDLE_PERSISTENT, 0));
	ASSERT_EQ(0, do_configure(client, 0, PROVLINK_HANDLE_PERSISTENT));
	EXPECT_EQ(PROVLINK_SPARED_NOT, fate_of(client, host));
}

RULE(persistence_is_not_inherited)
{
	struct actor *host = host_start(ROOT, "db", 0), *parent = actor_start(ROOT), *child;

	ASSERT_EQ(0, do_configure(parent, PROVLINK_HANDLE_PERSISTENT, 0));
	child = holding(actor_reopen(actor_fork(parent)), "db", PROVLINK_STABLE);
	EXPECT_EQ(PROVLINK_SPARED_NOT, fate_of(child, host));
}

RULE(the_host_of_a_provider_declared_persistent_is_spared)
{
	struct actor *host = host_start(ROOT, "db", EXPORTED);
	struct actor *client = launched_host(manager_self(),
					     declare_args("cache", USER1,
							  PROVLINK_PROVIDER_PERSISTENT));

	EXPECT_EQ(PROVLINK_SPARED_PERSISTENT,
		  fate_of(holding(client, "db", PROVLINK_STABLE), host));
}

RULE(the_host_of_a_provider_declared_persistent_is_spared_while_it_starts)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *manager = manager_of("cache", PROVLINK_PROVIDER_PERSISTENT);
	struct actor *client = launch_host(waiting(manager, "cache", PROVLINK_UNSTABLE));

	EXPECT_EQ(PROVLINK_SPARED_PERSISTENT,
		  fate_of(holding(client, "db", PROVLINK_STABLE), host));
}

RULE(the_manager_is_spared_and_told_on_any_of_its_handles)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *manager = holding(actor_reopen(manager_start()), "db", PROVLINK_STABLE);

	EXPECT_EQ(PROVLINK_SPARED_MANAGER, fate_of(manager, host));
	EXPECT_EQ(PROVLINK_SPARED_MANAGER, await_event(manager, PROVLINK_EVENT_DIED)->value);
}

RULE(a_program_that_its_opener_could_not_signal_is_spared)
{
	struct actor *host = host_start(USER1, "db", 0);
	struct actor *client = until_exit(client_start(USER1, "db", PROVLINK_STABLE));

	exec_setuid_program(client);
	EXPECT_EQ(PROVLINK_SPARED_PRIVILEGED, fate_of(client, host));
}

RULE(a_program_that_root_started_is_not_spared)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = until_exit(client_start(ROOT, "db", PROVLINK_STABLE));

	ASSERT_EQ(0, actor_syscall(client, SYS_setuid, USER2));
	exec_idle_program(client);
	EXPECT_EQ(PROVLINK_SPARED_NOT, fate_of(client, host));
}

RULE(a_program_of_the_same_user_is_not_spared)
{
	struct actor *host = host_start(ROOT, "db", EXPORTED);
	struct actor *client = until_exit(client_start(USER1, "db", PROVLINK_STABLE));

	exec_idle_program(client);
	EXPECT_EQ(PROVLINK_SPARED_NOT, fate_of(client, host));
}

RULE(a_process_that_gains_privilege_without_exec_is_not_spared)
{
	struct actor *host = host_start(ROOT, "db", EXPORTED);
	struct actor *client = actor_start_with((struct actor_options){ .no_handle = true });

	ASSERT_EQ(0, actor_syscall(client, SYS_setresuid, USER1, USER1, ROOT));
	client = holding(actor_reopen(client), "db", PROVLINK_STABLE);
	ASSERT_EQ(0, actor_syscall(client, SYS_setresuid, ROOT, ROOT, ROOT));
	EXPECT_EQ(PROVLINK_SPARED_NOT, fate_of(client, host));
}

RULE(the_init_of_a_container_is_not_spared)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *init = actor_start_with((struct actor_options){ ROOT, CLONE_NEWPID });

	EXPECT_EQ(PROVLINK_SPARED_NOT, fate_of(holding(init, "db", PROVLINK_STABLE), host));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* The manager's hosts: assigning, sharing and dismissing them. The test is the manager. */
#include "rule.h"
#include "scene.h"

static struct provlink_ioc_declare labelled(const char *authorities)
{
	struct provlink_ioc_declare args = declare_args(authorities, USER1, 0);

	args.label = raw_text("shared");
	return args;
}

static __u64 next_launch(struct actor *manager)
{
	return await_event(manager, PROVLINK_EVENT_LAUNCH)->id;
}

static __u64 id_of(struct actor *manager, const struct actor *host)
{
	const struct provlink_host_entry *entry = look_at_host(manager, host->pid);

	MUST(entry);
	return entry->host.id;
}

static long assign_to(struct actor *manager, __u64 launch, __u64 host)
{
	return actor_ioctl(manager, PROVLINK_IOC_ASSIGN, &RAW(assign, 0, launch, host));
}

static long dismiss(struct actor *manager, __u64 host)
{
	return actor_ioctl(manager, PROVLINK_IOC_DISMISS, &RAW(dismiss, 0, host));
}

RULE(the_driver_remembers_a_host_with_its_label_user_cookie_and_providers)
{
	struct actor *manager = manager_self(), *host = actor_start(USER1);
	const struct provlink_provider_entry *provider;
	const struct provlink_host_entry *entry;
	struct entries all;

	host_start(ROOT, "unmanaged", 0);
	declare_with(manager, labelled("db"));
	waiting(manager, "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, actor_ioctl(manager, PROVLINK_IOC_ASSIGN,
				 &RAW(assign, host->pid, next_launch(manager), .cookie = 77)));
	entry = look_at_host(manager, host->pid);
	ASSERT_NE(NULL, entry);
	EXPECT_EQ(0, entry->flags);
	EXPECT_EQ(1, entry->providers);

	hosting(host, "db", 0);
	all = look_at_all(manager, PROVLINK_SNAPSHOT_HOSTS);
	entry = entries_next(&all, PROVLINK_ENTRY_HOST);
	EXPECT_EQ(77, entry->cookie);
	EXPECT_EQ(USER1, entry->uid);
	EXPECT_EQ(PROVLINK_HOST_STARTED, entry->flags);
	EXPECT_STREQ("shared", raw_string(entry, entry->label_at));
	provider = entries_next(&all, PROVLINK_ENTRY_PROVIDER);
	ASSERT_NE(NULL, provider);
	EXPECT_EQ(host->provider, provider->id);
	EXPECT_EQ(entry->host.id, provider->launcher);
	EXPECT_EQ(NULL, entries_next(&all, PROVLINK_ENTRY_PROVIDER));

	EXPECT_EQ(-ESTALE, assign_to(manager, 0, host->provider));
	ASSERT_EQ(0, actor_ioctl(manager, PROVLINK_IOC_ASSIGN,
				 &RAW(assign, .host = entry->host.id, .cookie = 78)));
	EXPECT_EQ(78, look_at_host(manager, host->pid)->cookie);
}

RULE(a_launch_takes_one_host_which_is_a_live_child_and_no_host_yet)
{
	struct actor *manager = manager_self(), *child = actor_start(USER1);
	struct actor *dead = actor_start(USER1);
	__u64 first, second;

	declare_with(manager, labelled("first"));
	declare_with(manager, labelled("second"));
	first = next_launch(waiting(manager, "first", PROVLINK_UNSTABLE));
	second = next_launch(waiting(manager, "second", PROVLINK_UNSTABLE));
	EXPECT_EQ(-EOWNERDEAD, do_assign(manager, first, getppid()));
	kill(dead->pid, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(strstr(file_read("/proc/%d/stat", dead->pid), ") Z ")));
	EXPECT_EQ(-EOWNERDEAD, do_assign(manager, first, dead->pid));
	actor_wait(dead);
	EXPECT_EQ(-EOWNERDEAD, do_assign(manager, first, dead->pid));

	ASSERT_EQ(0, do_assign(manager, first, child->pid));
	EXPECT_EQ(-EEXIST, do_assign(manager, second, child->pid));
	EXPECT_EQ(-ESTALE, do_assign(manager, first, actor_start(USER1)->pid));
}

RULE(a_child_of_the_host_can_publish_for_it)
{
	struct actor *manager = manager_self(), *client, *host, *child;
	__u64 id;

	declare_with(manager, labelled("db"));
	client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	host = launch_host(manager);
	id = id_of(manager, host);
	child = hosting(actor_reopen(actor_fork(host)), "db", 0);
	EXPECT_EQ(0, sleeper_finish(client));
	EXPECT_EQ(id, look_at_provider(manager, "db")->launcher);
	EXPECT_EQ(child->pid, look_at_provider(manager, "db")->host.pid);
	EXPECT_EQ(-EBUSY, dismiss(manager, id));
}

/* Leaves the manager waiting for "second", and the host asked to install it. */
static struct actor *asked_to_install(struct actor *manager, struct provlink_ioc_declare second)
{
	struct actor *host = launched_host(manager, labelled("first"));
	__u64 launch;

	MUST(!do_configure(host, PROVLINK_HANDLE_INSTALLER, 0));
	declare_with(manager, second);
	launch = next_launch(waiting(manager, "second", PROVLINK_UNSTABLE));
	MUST(!assign_to(manager, launch, id_of(manager, host)));
	return host;
}

RULE(a_host_that_runs_is_asked_to_install_the_missing_provider)
{
	struct actor *manager = manager_self();
	struct actor *host = asked_to_install(manager, labelled("second;alias"));
	const struct provlink_event_entry *event = await_event(host, PROVLINK_EVENT_INSTALL);

	EXPECT_STREQ("second;alias", raw_string(event, event->text_at));
	hosting(host, "second;alias", 0);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(manager));
	EXPECT_EQ(2, look_at_host(manager, host->pid)->providers);
}

RULE(a_failed_install_fails_that_provider_alone)
{
	struct actor *manager = manager_self();
	struct actor *host = asked_to_install(manager, labelled("second"));
	struct provlink_ioc_fail args = RAW(fail, EIO, await_event(host, PROVLINK_EVENT_INSTALL)->id,
					    .detail = raw_text(shared_printf("%0248d", 0)));
	const struct provlink_event_entry *event;

	EXPECT_EQ(-EMSGSIZE, actor_ioctl(host, PROVLINK_IOC_FAIL, &args));
	args.detail.length--;
	EXPECT_EQ(-EACCES, actor_ioctl(actor_start(USER1), PROVLINK_IOC_FAIL, &args));
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_FAIL, &args));
	EXPECT_EQ(-ESTALE, actor_ioctl(host, PROVLINK_IOC_FAIL, &args));

	event = await_event(manager, PROVLINK_EVENT_FAILED);
	EXPECT_EQ(PROVLINK_FAILURE_SETUP, event->failure.reason);
	EXPECT_EQ(247, strlen(event->failure.detail));
	EXPECT_TRUE(actor_is_alive(host));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(manager, "first"));
}

RULE(an_install_that_runs_out_of_time_does_not_kill_the_host)
{
	struct provlink_ioc_declare second = labelled("second");
	struct actor *manager = manager_self(), *host;

	second.publish_timeout_ns = 10 * MILLISECOND;
	host = asked_to_install(manager, second);
	EXPECT_EQ(PROVLINK_FAILURE_TIMEOUT,
		  await_event(manager, PROVLINK_EVENT_FAILED)->failure.reason);
	EXPECT_TRUE(actor_is_alive(host));
}

RULE(a_new_host_can_give_up_by_name)
{
	struct provlink_ioc_fail args = RAW(fail, EROFS, 0, raw_name("db"));
	struct actor *manager = manager_self(), *host;

	declare_with(manager, labelled("db"));
	host = launch_host(waiting(manager, "db", PROVLINK_UNSTABLE));
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_FAIL, &args));
	EXPECT_EQ(EROFS, await_event(manager, PROVLINK_EVENT_FAILED)->failure.code);
	EXPECT_EQ(-ESTALE, actor_ioctl(host, PROVLINK_IOC_FAIL, &args));
}

RULE(a_starting_host_is_asked_for_what_it_leaves_out_of_its_first_publish)
{
	struct actor *manager = manager_self(), *host;
	__u64 launch;

	declare_with(manager, labelled("first"));
	declare_with(manager, labelled("second"));
	host = launch_host(waiting(manager, "first", PROVLINK_UNSTABLE));
	ASSERT_EQ(0, do_configure(host, PROVLINK_HANDLE_INSTALLER, 0));
	launch = next_launch(waiting(manager, "second", PROVLINK_UNSTABLE));
	ASSERT_EQ(0, assign_to(manager, launch, id_of(manager, host)));
	EXPECT_EQ(0, count_events(host, PROVLINK_EVENT_INSTALL));
	hosting(host, "first", 0);
	EXPECT_EQ(launch, await_event(host, PROVLINK_EVENT_INSTALL)->id);
}

RULE(a_host_that_is_the_client_installs_the_missing_provider_itself)
{
	struct provlink_ioc_acquire args = RAW(acquire, PROVLINK_ACQUIRE_HAS_CODE,
					       raw_name("second"));
	struct actor *manager = manager_self(), *host = launched_host(manager, labelled("first"));

	declare_with(manager, labelled("second"));
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_ACQUIRE, &args));
	EXPECT_EQ(PROVLINK_LOCAL_INSTALL, args.link.locality);
	EXPECT_EQ(0, args.link.connection);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
}

RULE(a_starting_host_that_is_the_client_installs_its_own_provider)
{
	struct provlink_ioc_acquire args = RAW(acquire, PROVLINK_ACQUIRE_HAS_CODE, raw_name("db"));
	struct actor *manager = waiting(manager_with(labelled("db")), "db", PROVLINK_UNSTABLE);

	ASSERT_EQ(0, actor_ioctl(launch_host(manager), PROVLINK_IOC_ACQUIRE, &args));
	EXPECT_EQ(PROVLINK_LOCAL_INSTALL, args.link.locality);
}

/* Gives one new host two launches, the second of them the client's. */
static void share_a_start(struct actor *manager, struct actor *client,
			  struct provlink_ioc_declare first)
{
	__u64 host, launch;

	declare_with(manager, labelled("second"));
	waiting(client, "second", PROVLINK_STABLE);
	host = id_of(manager, launch_host(manager));
	declare_with(manager, first);
	launch = next_launch(waiting(manager, "first", PROVLINK_UNSTABLE));
	MUST(!assign_to(manager, launch, host));
}

RULE(stopping_a_host_that_is_starting_ends_all_its_launches)
{
	struct actor *manager = manager_self(), *client = actor_start(ROOT);

	share_a_start(manager, client, labelled("first"));
	ASSERT_EQ(PROVLINK_STATE_DEAD, do_retire_named(manager, "first", PROVLINK_RETIRE_FORCE));
	EXPECT_EQ(PROVLINK_FAILURE_STOPPED,
		  await_event(client, PROVLINK_EVENT_FAILED)->failure.reason);
}

RULE(a_host_that_is_killed_for_not_publishing_fails_all_its_launches)
{
	struct actor *manager = manager_self(), *client = actor_start(ROOT);
	struct provlink_ioc_declare first = labelled("first");

	first.publish_timeout_ns = MILLISECOND;
	share_a_start(manager, client, first);
	EXPECT_EQ(PROVLINK_FAILURE_TIMEOUT,
		  await_event(client, PROVLINK_EVENT_FAILED)->failure.reason);
}

RULE(a_host_is_dismissed_only_when_all_its_providers_have_retired)
{
	struct actor *manager = manager_self();
	struct actor *host = asked_to_install(manager, labelled("second"));
	__u64 id = id_of(manager, host);

	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire_named(manager, "first", PROVLINK_RETIRE_IDLE));
	EXPECT_EQ(-EBUSY, dismiss(manager, id));
	hosting(host, "second", 0);
	EXPECT_EQ(-EBUSY, dismiss(manager, id));
	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire_named(manager, "second", PROVLINK_RETIRE_NOW));
	ASSERT_EQ(0, dismiss(manager, id));

	EXPECT_TRUE(look_at_host(manager, host->pid)->flags & PROVLINK_HOST_DISMISSED);
	EXPECT_EQ(-ESHUTDOWN, do_publish(host, "first", 0));
	EXPECT_EQ(-EOWNERDEAD,
		  assign_to(manager, next_launch(waiting(manager, "first", PROVLINK_UNSTABLE)), id));
	actor_kill(host, SIGTERM);
	EXPECT_EQ(-ESTALE, dismiss(manager, id));
}

RULE(the_manager_hears_when_its_hosts_gain_or_lose_a_connection)
{
	struct actor *manager = manager_self(), *host = launched_host(manager, labelled("db"));
	struct actor *client = actor_start(ROOT);

	count_events(manager, PROVLINK_EVENT_HOSTS);
	host_start(ROOT, "unmanaged", 0);
	holding(client, "unmanaged", PROVLINK_UNSTABLE);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_HOSTS));
	holding(client, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(1, count_events(manager, PROVLINK_EVENT_HOSTS));
	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_UNSTABLE));
	EXPECT_EQ(1, count_events(manager, PROVLINK_EVENT_HOSTS));
	do_retire(host, host->provider, PROVLINK_RETIRE_NOW);
	EXPECT_EQ(1, count_events(manager, PROVLINK_EVENT_HOSTS));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* Observers and change notices. */
#include "rule.h"
#include "scene.h"

static struct actor *observer_start(uid_t uid, const char *path, __u32 flags)
{
	struct actor *observer = actor_start(uid);

	MUST(do_observe(observer, "db", path, flags) > 0);
	return observer;
}

static bool hears(struct actor *observer, struct actor *host, const char *path)
{
	MUST(!do_notify(host, host->provider, path, PROVLINK_CHANGE_UPDATE));
	return count_events(observer, PROVLINK_EVENT_CHANGE);
}

RULE(an_observer_is_told_what_changed_and_how_in_order)
{
	struct actor *host = host_start(ROOT, "db;alias", 0), *observer = actor_start(ROOT);
	long id = do_observe(observer, "alias", "/notes", BELOW);
	const struct provlink_event_entry *event;

	ASSERT_GT(id, 0);
	ASSERT_EQ(0, do_notify(host, host->provider, "/notes/1", PROVLINK_CHANGE_INSERT));
	ASSERT_EQ(0, do_notify(host, host->provider, "/notes/2", PROVLINK_CHANGE_DELETE));
	EXPECT_EQ(POLLIN, do_poll(observer, 0));
	event = await_event(observer, PROVLINK_EVENT_CHANGE);
	EXPECT_EQ(id, event->id);
	EXPECT_EQ(PROVLINK_CHANGE_INSERT, event->value);
	EXPECT_STREQ("/notes/1", raw_string(event, event->text_at));
	event = await_event(observer, PROVLINK_EVENT_CHANGE);
	EXPECT_EQ(PROVLINK_CHANGE_DELETE, event->value);
	EXPECT_STREQ("/notes/2", raw_string(event, event->text_at));
	EXPECT_EQ(0, do_poll(observer, 0));
}

RULE(a_notice_names_who_made_the_change_as_the_observer_sees_them)
{
	struct actor *host = host_start(ROOT, "db", 0), *observer = observer_start(ROOT, "", 0);
	struct actor *inside = actor_start_with((struct actor_options){ ROOT, CLONE_NEWPID });
	struct provlink_ioc_notify args = RAW(notify, PROVLINK_CHANGE_UPDATE, host->provider,
					      .pid = inside->pid);

	ASSERT_GT(do_observe(inside, "db", "", 0), 0);
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_NOTIFY, &args));
	EXPECT_EQ(inside->pid, await_event(observer, PROVLINK_EVENT_CHANGE)->changer_pid);
	EXPECT_EQ(1, await_event(inside, PROVLINK_EVENT_CHANGE)->changer_pid);

	/* The struct as it was first released has no pid, whatever follows it in memory. */
	args.size = offsetof(struct provlink_ioc_notify, pid);
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_NOTIFY, &args));
	EXPECT_EQ(0, await_event(observer, PROVLINK_EVENT_CHANGE)->changer_pid);
}

RULE(a_probe_tells_whether_anyone_observes_and_tells_no_observer)
{
	struct actor *host = host_start(ROOT, "db", 0), *observer;
	struct provlink_ioc_notify args = RAW(notify, 0, host->provider,
					      .flags = PROVLINK_NOTIFY_PROBE);

	EXPECT_EQ(0, actor_ioctl(host, PROVLINK_IOC_NOTIFY, &args));
	observer = observer_start(ROOT, "", 0);
	EXPECT_EQ(1, actor_ioctl(host, PROVLINK_IOC_NOTIFY, &args));
	EXPECT_EQ(0, do_poll(observer, 0));
	ASSERT_EQ(0, do_close(observer));
	EXPECT_EQ(0, actor_ioctl(host, PROVLINK_IOC_NOTIFY, &args));
}

RULE(an_observer_hears_of_its_path_and_those_above_by_whole_segments)
{
	struct actor *host = host_start(ROOT, "db", 0), *exact = observer_start(ROOT, "/a/b", 0);

	EXPECT_TRUE(hears(exact, host, "/a/b"));
	EXPECT_TRUE(hears(exact, host, "/a"));
	EXPECT_TRUE(hears(exact, host, ""));
	EXPECT_FALSE(hears(exact, host, "/a/b/c"));
	EXPECT_FALSE(hears(exact, host, "/a/bc"));
	EXPECT_FALSE(hears(exact, host, "/A/b"));
	EXPECT_FALSE(hears(exact, host_start(ROOT, "other", 0), "/a/b"));
}

RULE(an_observer_of_all_below_a_path_hears_of_that_too)
{
	struct actor *host = host_start(ROOT, "db", 0), *below = observer_start(ROOT, "/a", BELOW);

	EXPECT_TRUE(hears(below, host, "/a/b/c"));
	EXPECT_FALSE(hears(below, host, "/ab/c"));
}

RULE(a_provider_can_have_paths_compared_without_case)
{
	struct actor *host = host_start(ROOT, "db", PROVLINK_PROVIDER_FOLD_CASE);

	ASSERT_EQ(0, do_grant(host, host->provider, "/NOTES", BELOW, USER1, READ));
	EXPECT_TRUE(hears(observer_start(USER1, "/Notes", BELOW), host, "/notes/1"));
}

RULE(an_observer_holds_no_reference_and_outlives_the_host)
{
	struct actor *host = host_start(ROOT, "db", 0), *observer = observer_start(ROOT, "", BELOW);

	EXPECT_EQ(PROVLINK_STATE_RETIRED, do_retire(host, host->provider, PROVLINK_RETIRE_IDLE));
	EXPECT_TRUE(hears(observer, hosting(host, "db", 0), "/a"));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(-ENOENT, do_observe(observer, "db", "", 0));
	EXPECT_TRUE(hears(observer, host_start(ROOT, "db", 0), "/a"));
}

RULE(observing_a_declared_provider_launches_nothing)
{
	struct actor *manager = manager_self(), *observer;

	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	observer = observer_start(ROOT, "", BELOW);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_TRUE(hears(observer, host_start(ROOT, "db", 0), "/a"));
}

RULE(a_slow_observer_gets_a_merged_notice_and_then_single_ones_again)
{
	struct actor *host = hosting(actor_self(), "db", 0);
	struct actor *observer = observer_start(ROOT, "/notes", BELOW);
	const struct provlink_event_entry *event;
	__u32 changes = 0;
	int notices = 0;

	for (int i = 0; i < 2000; i++)
		MUST(!do_notify(host, host->provider, shared_printf("/notes/%d", i),
				PROVLINK_CHANGE_INSERT));
	ASSERT_EQ(0, do_notify(host, host->provider, "/notes/0", PROVLINK_CHANGE_DELETE));
	while ((event = next_event(observer, PROVLINK_QUEUE_CLIENT))) {
		notices++;
		changes |= event->value;
		if (event->value & PROVLINK_CHANGE_MERGED)
			MUST(!strcmp("/notes", raw_string(event, event->text_at)));
	}
	EXPECT_LT(notices, 2000);
	EXPECT_EQ(PROVLINK_CHANGE_INSERT | PROVLINK_CHANGE_DELETE | PROVLINK_CHANGE_MERGED,
		  changes);

	ASSERT_EQ(0, do_notify(host, host->provider, "/notes/1", PROVLINK_CHANGE_UPDATE));
	EXPECT_EQ(PROVLINK_CHANGE_UPDATE, await_event(observer, PROVLINK_EVENT_CHANGE)->value);
}

RULE(an_observer_that_has_ended_hears_nothing_more)
{
	struct actor *host = host_start(ROOT, "db", 0), *observer = actor_start(ROOT);
	struct provlink_ioc_unobserve args = RAW(unobserve, 0, do_observe(observer, "db", "", 0));

	EXPECT_EQ(-ESTALE, actor_ioctl(host, PROVLINK_IOC_UNOBSERVE, &args));
	ASSERT_EQ(0, do_notify(host, host->provider, "", PROVLINK_CHANGE_UPDATE));
	ASSERT_EQ(0, actor_ioctl(observer, PROVLINK_IOC_UNOBSERVE, &args));
	EXPECT_FALSE(hears(observer, host, ""));
	EXPECT_EQ(-ESTALE, actor_ioctl(observer, PROVLINK_IOC_UNOBSERVE, &args));
}

RULE(an_observer_needs_read_access_at_first_and_for_each_notice)
{
	struct actor *host = host_start(ROOT, "db", 0), *observer = actor_start(USER1);

	EXPECT_EQ(-EACCES, do_observe(observer, "db", "/a", BELOW));
	ASSERT_EQ(0, do_grant(host, host->provider, "/a", BELOW, USER1, WRITE));
	EXPECT_EQ(-EACCES, do_observe(observer, "db", "/a", BELOW));
	ASSERT_EQ(0, do_grant(host, host->provider, "/a", 0, USER1, READ));
	ASSERT_GT(do_observe(observer, "db", "/a", BELOW), 0);
	EXPECT_TRUE(hears(observer, host, "/a"));
	EXPECT_TRUE(hears(observer, host, ""));
	EXPECT_FALSE(hears(observer, host, "/a/secret"));

	ASSERT_EQ(0, do_revoke(host, host->provider, "/a", 0, USER1, READ));
	EXPECT_FALSE(hears(observer, host, "/a"));
	EXPECT_FALSE(hears(observer, host, ""));
}

RULE(an_observer_of_one_users_instance_hears_nothing_of_anothers)
{
	struct actor *first = host_start(USER1, "db", EXPORTED);
	struct actor *second = host_start(USER2, "db", EXPORTED);
	struct actor *observer = observer_start(USER1, "", BELOW);

	EXPECT_TRUE(hears(observer, first, "/a"));
	EXPECT_FALSE(hears(observer, second, "/a"));
}

static long notify_by_name(struct actor *actor, const char *authority)
{
	return actor_ioctl(actor, PROVLINK_IOC_NOTIFY,
			   &RAW(notify, PROVLINK_CHANGE_INSERT, 0, raw_name(authority)));
}

RULE(only_the_host_or_the_providers_own_user_can_give_notice)
{
	struct actor *manager = manager_self(), *stranger = actor_start(USER2), *observer;

	ASSERT_EQ(0, do_declare(manager, "db", USER1, PROVLINK_PROVIDER_MULTIPROCESS | EXPORTED));
	observer = observer_start(ROOT, "", BELOW);
	EXPECT_EQ(-ENOENT, notify_by_name(stranger, "missing"));
	EXPECT_EQ(-EACCES, notify_by_name(stranger, "db"));
	EXPECT_EQ(0, notify_by_name(actor_start(USER1), "db"));
	EXPECT_EQ(-ESTALE, do_notify(stranger, host_start(USER1, "db", 0)->provider, "",
				     PROVLINK_CHANGE_INSERT));
	EXPECT_EQ(1, count_events(observer, PROVLINK_EVENT_CHANGE));
}

RULE(a_path_is_a_series_of_segments_up_to_4096_bytes)
{
	static const char *const bad[] = { "a", "/", "/a/", "//a", "/a//b" };
	struct actor *host = hosting(actor_self(), "db", 0);
	const char *longest = shared_printf("/%04095d", 0);
	const char *too_long = shared_printf("%s0", longest);
	const struct provlink_event_entry *event;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL, do_observe(host, "db", bad[i], 0)) TH_LOG("%s", bad[i]);
		EXPECT_EQ(-EINVAL, do_notify(host, host->provider, bad[i], PROVLINK_CHANGE_UPDATE));
		EXPECT_EQ(-EINVAL, do_grant(host, host->provider, bad[i], 0, USER1, READ));
	}
	EXPECT_EQ(-EMSGSIZE, do_observe(host, "db", too_long, 0));
	EXPECT_EQ(-EMSGSIZE, do_notify(host, host->provider, too_long, PROVLINK_CHANGE_UPDATE));
	EXPECT_EQ(-EMSGSIZE, do_grant(host, host->provider, too_long, 0, USER1, READ));

	ASSERT_GT(do_observe(host, "db", longest, 0), 0);
	ASSERT_EQ(0, do_notify(host, host->provider, longest, PROVLINK_CHANGE_UPDATE));
	event = await_event(host, PROVLINK_EVENT_CHANGE);
	EXPECT_STREQ(longest, raw_string(event, event->text_at));
}

TEST_HARNESS_MAIN

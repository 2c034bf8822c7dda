// SPDX-License-Identifier: GPL-2.0-only
/* Long work is done in steps. It takes users in turn, and loses nothing between its steps. */
#include "rule.h"
#include "scene.h"

/* More than a task does itself before it leaves the rest to a worker. */
#define MANY_HANDLES	40
/* More than the reaper visits without a kill. */
#define MANY_PROVIDERS	1500

static const char *numbered(int number)
{
	static char name[16];

	snprintf(name, sizeof(name), "p%d", number);
	return name;
}

static long publish_many(struct actor *me, void *unused)
{
	for (int i = 0; i < MANY_PROVIDERS; i++)
		MUST(do_publish(me, numbered(i), EXPORTED) > 0);
	return 0;
}

static long hold_many(struct actor *me, void *unused)
{
	for (int i = 0; i < MANY_PROVIDERS; i++)
		MUST(do_acquire(me, numbered(i), PROVLINK_STABLE) > 0);
	return 0;
}

/* With no descriptor, its exit takes none of the steps that follow its death. */
static struct actor *without_descriptor(struct actor *actor)
{
	MUST(!do_close(until_exit(actor)));
	return actor;
}

static const char *trace_signals(void)
{
	const char *tracer = tracer_start("provlink");

	MUST(!file_write(shared_printf("%s/events/signal/signal_generate/enable", tracer), "1"));
	return tracer;
}

/* Kills the host, and returns how many other processes are sent SIGKILL before the victim. */
static int kills_before(struct actor *host, struct actor *victim)
{
	const char *tracer = trace_signals(), *trace, *end;
	int count = 0;

	actor_kill(host, SIGKILL);
	MUST(actor_was_killed(victim));
	trace = file_read("%s/trace", tracer);
	end = strstr(trace, shared_printf(" pid=%d grp=1 res=0", victim->pid));
	MUST(end);
	while ((trace = strstr(trace + 1, "signal_generate: sig=9 ")) && trace < end)
		count++;
	/* Two of those are the host's own and the victim's. */
	return count - 2;
}

RULE(a_users_dependant_does_not_wait_behind_all_those_of_another_user)
{
	struct actor *host = host_start(ROOT, "db", EXPORTED);

	for (int i = 0; i < 10; i++)
		client_start(USER1, "db", PROVLINK_STABLE);
	EXPECT_EQ(1, kills_before(host, client_start(USER2, "db", PROVLINK_STABLE)));
}

RULE(a_providers_dependant_does_not_wait_behind_all_those_of_another_provider)
{
	struct actor *host = hosting(host_start(ROOT, "popular", EXPORTED), "db", EXPORTED);

	for (int i = 0; i < 10; i++)
		client_start(USER1, "popular", PROVLINK_STABLE);
	EXPECT_EQ(1, kills_before(host, client_start(USER2, "db", PROVLINK_STABLE)));
}

RULE(the_reaper_kills_and_leaves_telling_recording_and_freeing_to_others)
{
	struct actor *host = host_start(USER1, "db", 0);
	struct actor *victim = without_descriptor(client_start(USER1, "db", PROVLINK_STABLE));
	struct actor *watcher = client_start(USER1, "db", PROVLINK_UNSTABLE);
	const char *tracer = trace_signals(), *trace;

	actor_kill(without_descriptor(host), SIGKILL);
	ASSERT_TRUE(actor_was_killed(victim));
	await_event(watcher, PROVLINK_EVENT_DIED);
	settle_deaths();

	trace = file_read("%s/trace", tracer);
	EXPECT_TRUE(traced(trace, "provlink_reaper", "signal_generate: sig=9"));
	EXPECT_TRUE(traced(trace, "provlink_kill:", "db"));
	EXPECT_FALSE(traced(trace, "provlink_reaper", "provlink_death:"));
	EXPECT_FALSE(traced(trace, "provlink_reaper", "provlink_kill:"));
	EXPECT_FALSE(traced(trace, "provlink_reaper", "provlink_release:"));
}

RULE(a_pass_that_the_reaper_leaves_unfinished_still_kills)
{
	struct actor *host = actor_start(ROOT), *first = actor_start(USER1), *last;

	actor_run(host, publish_many, NULL, 0);
	actor_run(first, hold_many, NULL, 0);
	hosting(host, "last", EXPORTED);
	last = client_start(USER2, "last", PROVLINK_STABLE);
	without_descriptor(first);
	actor_kill(without_descriptor(host), SIGKILL);
	EXPECT_TRUE(actor_was_killed(first));
	EXPECT_TRUE(actor_was_killed(last));
}

RULE(each_of_many_unstable_clients_is_told_once)
{
	struct actor *host = host_start(ROOT, "db", 0), *client = actor_start(ROOT);
	struct actor *handles[MANY_HANDLES];

	for (int i = 0; i < MANY_HANDLES; i++)
		handles[i] = holding(actor_reopen(client), "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire(host, host->provider, PROVLINK_RETIRE_NOW));
	/* A ping tells the last one out of its turn. */
	EXPECT_EQ(PROVLINK_STATE_RETIRED, link_state(handles[MANY_HANDLES - 1]));
	EXPECT_EQ(POLLIN, do_poll(handles[MANY_HANDLES - 1], 0));

	for (int i = 0; i < MANY_HANDLES; i++)
		await_event(handles[i], PROVLINK_EVENT_RETIRED);
	settle_deaths();
	for (int i = 0; i < MANY_HANDLES; i++)
		EXPECT_EQ(0, do_poll(handles[i], 0));
}

RULE(each_of_many_waiters_hears_of_the_publish_and_then_of_the_death)
{
	struct actor *manager = manager_of("db", 0), *client = actor_start(ROOT);
	struct actor *handles[MANY_HANDLES];

	for (int i = 0; i < MANY_HANDLES; i++)
		handles[i] = waiting(actor_reopen(client), "db", PROVLINK_UNSTABLE);
	actor_kill(hosting(launch_host(manager), "db", 0), SIGKILL);
	for (int i = 0; i < MANY_HANDLES; i++) {
		await_event(handles[i], PROVLINK_EVENT_READY);
		await_event(handles[i], PROVLINK_EVENT_DIED);
	}
}

RULE(a_monitor_behind_many_others_is_told_and_they_are_not)
{
	struct actor *other = actor_start(USER1), *monitor = actor_start(USER2);
	struct actor *handles[MANY_HANDLES];

	for (int i = 0; i < MANY_HANDLES; i++) {
		handles[i] = actor_reopen(other);
		ASSERT_EQ(0, do_configure(handles[i], PROVLINK_HANDLE_MONITOR, 0));
	}
	ASSERT_EQ(0, do_configure(monitor, PROVLINK_HANDLE_MONITOR, 0));
	host_start(USER2, "private", 0);
	await_event(monitor, PROVLINK_EVENT_RECORDS);
	for (int i = 0; i < MANY_HANDLES; i++)
		EXPECT_EQ(0, do_poll(handles[i], 0));
}

static long come_and_go(struct actor *me, void *argument)
{
	volatile bool *stop = *(volatile bool **)argument;

	for (int i = 0; !*stop; i = (i + 7) % MANY_PROVIDERS) {
		long connection = do_acquire(me, numbered(i), PROVLINK_STABLE);

		MUST(connection > 0 && !do_release(me, connection, PROVLINK_STABLE));
	}
	return 0;
}

RULE(a_snapshot_beside_changes_has_each_lasting_connection_exactly_once)
{
	struct actor *host = actor_start(ROOT), *steady = actor_start(USER1);
	struct actor *restless = actor_start(USER2), *viewer = actor_self();
	volatile bool *stop = shared_alloc(sizeof(*stop));

	actor_run(host, publish_many, NULL, 0);
	actor_run(steady, hold_many, NULL, 0);
	actor_begin(restless, come_and_go, &stop, sizeof(stop));
	for (int round = 0; round < 3; round++) {
		struct entries all = look_at_all(viewer, 0);
		const struct provlink_connection_entry *entry;
		__u64 previous = 0;
		int count = 0;

		while ((entry = entries_next(&all, PROVLINK_ENTRY_CONNECTION))) {
			if (entry->client.pid != steady->pid)
				continue;
			ASSERT_GT(entry->id, previous);
			previous = entry->id;
			count++;
		}
		EXPECT_EQ(MANY_PROVIDERS, count);
	}
	*stop = true;
	EXPECT_EQ(0, actor_finish(restless, NULL));
}

static long publish_all_in_order(struct actor *me, void *step)
{
	struct provlink_publication list[PROVLINK_PUBLISH_MAX] = {};
	char names[PROVLINK_PUBLISH_MAX][16];

	for (int i = 0; i < PROVLINK_PUBLISH_MAX; i++) {
		snprintf(names[i], sizeof(names[i]), "%s",
			 numbered(i * *(int *)step % PROVLINK_PUBLISH_MAX));
		list[i].authorities = raw_text(names[i]);
	}
	return raw_ioctl(me->fd, PROVLINK_IOC_PUBLISH,
			 &RAW(publish, PROVLINK_PUBLISH_MAX, raw_address(list)));
}

RULE(of_two_publishes_of_the_same_names_in_opposite_orders_exactly_one_succeeds)
{
	struct actor *one = actor_start(USER1), *other = actor_start(USER1);
	int forwards = 1, backwards = PROVLINK_PUBLISH_MAX - 1;

	for (int round = 0; round < 10; round++) {
		one = actor_reopen(one);
		other = actor_reopen(other);
		actor_begin(one, publish_all_in_order, &forwards, sizeof(forwards));
		actor_begin(other, publish_all_in_order, &backwards, sizeof(backwards));
		EXPECT_EQ(-EEXIST, actor_finish(one, NULL) + actor_finish(other, NULL));
		ASSERT_EQ(0, do_close(one));
		ASSERT_EQ(0, do_close(other));
	}
}

TEST_HARNESS_MAIN

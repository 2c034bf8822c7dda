// SPDX-License-Identifier: GPL-2.0-only
/* How the driver explains itself: records, snapshots, tracepoints and debugfs. */
#include <sys/prctl.h>
#include <sys/stat.h>
#include <time.h>

#include "rule.h"
#include "scene.h"

static uint64_t wall_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

RULE(a_kill_is_recorded_with_its_victim_authority_host_cause_and_time)
{
	struct actor *host = host_start(ROOT, "db;alias", EXPORTED), *root = actor_self();
	struct actor *victim = client_start(USER1, "alias", PROVLINK_STABLE);
	const struct provlink_record_entry *record;
	uint64_t before = wall_clock_ns();

	actor_syscall(host, SYS_prctl, PR_SET_NAME, raw_address("the-host"));
	actor_syscall(victim, SYS_prctl, PR_SET_NAME, raw_address("the-victim"));
	ASSERT_EQ(0, file_write(shared_printf("/proc/%d/oom_score_adj", host->pid), "123"));
	actor_exit(host, 3);
	ASSERT_TRUE(actor_was_killed(victim));

	record = record_find(root, PROVLINK_RECORD_KILLED, victim->pid);
	ASSERT_NE(NULL, record);
	EXPECT_STREQ("the-victim", record->client.comm);
	EXPECT_EQ(USER1, record->client.uid);
	EXPECT_STREQ("db", raw_string(record, record->authority_at));
	EXPECT_EQ(host->provider, record->provider);
	EXPECT_EQ(host->pid, record->host.pid);
	EXPECT_STREQ("the-host", record->host.comm);
	EXPECT_EQ(123, record->host.oom_score_adj);
	EXPECT_EQ(PROVLINK_CAUSE_EXITED, record->host.cause);
	EXPECT_EQ(3, record->host.code);
	EXPECT_GT(record->duration_ns, 0);
	EXPECT_GE(record->time_ns, before);
	EXPECT_LE(record->time_ns, wall_clock_ns());
}

RULE(the_records_of_a_chain_lead_back_to_the_first_cause)
{
	struct actor *top = host_start(ROOT, "top", 0), *root = actor_self();
	struct actor *middle = hosting(client_start(ROOT, "top", PROVLINK_STABLE), "mid", EXPORTED);
	struct actor *last = client_start(USER1, "mid", PROVLINK_STABLE);
	const struct provlink_record_entry *record;
	__u64 middles_id;

	actor_kill(top, SIGTERM);
	record = record_find(root, PROVLINK_RECORD_KILLED, last->pid);
	ASSERT_NE(NULL, record);
	EXPECT_STREQ("mid", raw_string(record, record->authority_at));
	EXPECT_STREQ("top", raw_string(record, record->origin_at));
	EXPECT_EQ(PROVLINK_CAUSE_CASCADE, record->host.cause);
	EXPECT_EQ(top->pid, record->origin.pid);
	EXPECT_EQ(SIGTERM, record->origin.code);
	middles_id = record->host.id;
	EXPECT_EQ(middles_id, record_find(root, PROVLINK_RECORD_KILLED, middle->pid)->client.id);

	record = record_find(actor_start(USER1), PROVLINK_RECORD_KILLED, last->pid);
	ASSERT_NE(NULL, record);
	EXPECT_STREQ("", raw_string(record, record->origin_at));
}

RULE(users_see_the_records_of_their_own_processes_and_providers)
{
	struct actor *host = hosting(host_start(USER1, "private", 0), "public", EXPORTED);
	struct actor *victim = actor_start(USER2), *stranger = actor_start(USER3);

	ASSERT_GT(do_acquire_with(victim, RAW(acquire, 0, raw_name_of(USER1, "public"),
					      PROVLINK_STABLE)), 0);
	actor_kill(host, SIGKILL);
	EXPECT_EQ(1, records_count(actor_self(), PROVLINK_RECORD_KILLED));
	EXPECT_EQ(1, records_count(actor_start(USER1), PROVLINK_RECORD_KILLED));
	EXPECT_EQ(1, records_count(actor_start(USER2), PROVLINK_RECORD_KILLED));
	EXPECT_EQ(0, records_count(stranger, PROVLINK_RECORD_KILLED));
	EXPECT_EQ(1, records_count(stranger, PROVLINK_RECORD_PUBLISHED));
	EXPECT_EQ(1, records_count(stranger, PROVLINK_RECORD_DIED));
	EXPECT_EQ(2, records_count(actor_self(), PROVLINK_RECORD_DIED));
}

static long publish_and_retire(struct actor *me, void *times)
{
	for (int i = 0; i < *(int *)times; i++) {
		hosting(me, "churn", 0);
		MUST(do_retire(me, me->provider, PROVLINK_RETIRE_NOW) == PROVLINK_STATE_RETIRED);
		MUST(next_event(me, PROVLINK_QUEUE_HOST));
	}
	return 0;
}

static struct provlink_ioc_records read_after(struct actor *viewer, __u64 after)
{
	struct provlink_ioc_records args = RAW(records, 0, after,
					       raw_bytes(actor_room(viewer, PROVLINK_ENTRY_MAX),
							 PROVLINK_ENTRY_MAX));

	MUST(actor_ioctl(viewer, PROVLINK_IOC_RECORDS, &args) >= 0);
	return args;
}

RULE(the_last_1024_records_of_each_user_are_kept)
{
	struct actor *quiet = host_start(USER1, "db", 0), *busy = actor_start(USER2);
	__u64 start = read_after(busy, ~0ULL).after, previous = 0;
	const struct provlink_record_entry *record;
	struct entries all;
	int times = 512;

	actor_run(busy, publish_and_retire, &times, sizeof(times));
	EXPECT_EQ(512, records_count(busy, PROVLINK_RECORD_PUBLISHED));
	EXPECT_EQ(0, read_after(busy, start).lost);

	times = 3;
	actor_run(busy, publish_and_retire, &times, sizeof(times));
	EXPECT_EQ(512, records_count(busy, PROVLINK_RECORD_RETIRED));
	EXPECT_EQ(1, read_after(busy, start).lost);
	EXPECT_EQ(0, read_after(quiet, start).lost);
	EXPECT_EQ(1, records_count(quiet, PROVLINK_RECORD_PUBLISHED));

	all = records_read(actor_self());
	while ((record = entries_next(&all, PROVLINK_ENTRY_RECORD))) {
		ASSERT_GT(record->id, previous);
		previous = record->id;
	}
	EXPECT_EQ(previous, read_after(busy, ~0ULL).after);
}

RULE(other_records_do_not_push_out_that_of_a_kill)
{
	struct actor *host = host_start(USER2, "db", 0), *busy = actor_start(USER2);
	struct actor *victim = client_start(USER2, "db", PROVLINK_STABLE);
	int times = 513;

	actor_kill(host, SIGKILL);
	actor_run(busy, publish_and_retire, &times, sizeof(times));
	EXPECT_NE(NULL, record_find(busy, PROVLINK_RECORD_KILLED, victim->pid));
}

RULE(a_monitor_is_told_of_new_records_that_it_may_see)
{
	struct actor *monitor = actor_start(USER1), *host;

	ASSERT_EQ(0, do_configure(monitor, PROVLINK_HANDLE_MONITOR, 0));
	count_events(monitor, PROVLINK_EVENT_RECORDS);
	host = hosting(host_start(USER1, "first", 0), "second", 0);
	EXPECT_EQ(POLLIN, do_poll(monitor, -1));
	EXPECT_EQ(1, count_events(monitor, PROVLINK_EVENT_RECORDS));

	ASSERT_EQ(0, do_configure(monitor, 0, PROVLINK_HANDLE_MONITOR));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(0, count_events(monitor, PROVLINK_EVENT_RECORDS));
}

RULE(a_snapshot_that_does_not_fit_writes_nothing_and_gives_its_size)
{
	struct actor *host = hosting(actor_self(), "db", 0);
	char room[PROVLINK_ENTRY_MAX] = {}, untouched[sizeof(room)] = {};
	long size = actor_ioctl(host, PROVLINK_IOC_SNAPSHOT, &RAW(snapshot));

	ASSERT_GT(size, sizeof(struct provlink_provider_entry));
	EXPECT_EQ(size, actor_ioctl(host, PROVLINK_IOC_SNAPSHOT,
				    &RAW(snapshot, 0, raw_bytes(room, size - 1))));
	EXPECT_EQ(0, memcmp(room, untouched, sizeof(room)));
	EXPECT_EQ(size, actor_ioctl(host, PROVLINK_IOC_SNAPSHOT,
				    &RAW(snapshot, 0, raw_bytes(room, size))));
	EXPECT_EQ(size, ((struct provlink_entry *)room)->size);
}

RULE(each_step_in_a_providers_life_fires_a_tracepoint)
{
	const char *instance = tracer_start("provlink"), *trace;
	struct actor *manager = manager_self(), *host, *victim;

	host = launched_host(manager, declare_args("notes", ROOT, 0));
	do_retire(host, hosting(host, "brief", 0)->provider, PROVLINK_RETIRE_NOW);
	victim = client_start(ROOT, "notes", PROVLINK_STABLE);
	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_was_killed(victim));
	settle_deaths();

	trace = file_read("%s/trace", instance);
	EXPECT_TRUE(traced(trace, "provlink_launch:", "notes"));
	EXPECT_TRUE(traced(trace, "provlink_publish:", "notes"));
	EXPECT_TRUE(traced(trace, "provlink_acquire:", "notes"));
	EXPECT_TRUE(traced(trace, "provlink_release:", "notes"));
	EXPECT_TRUE(traced(trace, "provlink_retire:", "brief"));
	EXPECT_TRUE(traced(trace, "provlink_death:", "notes"));
	EXPECT_TRUE(traced(trace, "provlink_kill:", shared_printf("%d", victim->pid)));
}

RULE(debugfs_shows_providers_and_their_clients)
{
	struct actor *host = host_start(ROOT, "notes;alias", 0), *manager = manager_self();
	struct actor *client = client_start(ROOT, "notes", PROVLINK_STABLE);
	const char *dump;

	ASSERT_EQ(0, do_declare(manager, "pending", ROOT, 0));
	waiting(manager, "pending", PROVLINK_UNSTABLE);
	dump = file_read("/sys/kernel/debug/provlink/state");
	ASSERT_NE(NULL, dump);
	EXPECT_NE(NULL, strstr(dump, "notes;alias"));
	EXPECT_NE(NULL, strstr(dump, "pending"));
	EXPECT_NE(NULL, strstr(dump, shared_printf("%d", host->pid)));
	EXPECT_NE(NULL, strstr(dump, shared_printf("%d", client->pid)));

	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_was_killed(client));
	EXPECT_EQ(NULL, strstr(file_read("/sys/kernel/debug/provlink/state"), "notes"));
}

TEST_HARNESS_MAIN

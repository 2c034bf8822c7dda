// SPDX-License-Identifier: GPL-2.0-only
/* Launches, installs and copies through the library. The test is the manager. */
#include <pthread.h>

#include "library_case.h"
#include "sample.h"

static void declare(const char *authorities, uint32_t flags)
{
	const struct provlink_principal all = { PROVLINK_PRINCIPAL_EVERYONE, PROVLINK_ACCESS_READ };
	const struct provlink_declaration declaration = {
		.authorities = authorities,
		.label = "shared",
		.flags = flags,
		.uid = ROOT,
		.rules = &(struct provlink_access_rule){ "", &all, 1 },
		.nr_rules = 1,
		.publish_timeout_ns = 3600 * SECOND,
		.wait_timeout_ns = 3600 * SECOND,
	};

	MUST(!provlink_set_manager(my_link(), true));
	MUST(!provlink_manager_declare(my_link(), &declaration));
}

static struct provlink_event *await(enum provlink_event_type type)
{
	for (;;) {
		struct provlink_event *event;

		MUST(!provlink_read_event(my_link(), patience_ms(), &event));
		if (event->type == type)
			return event;
		provlink_event_free(event);
	}
}

static uint64_t await_launch(void)
{
	struct provlink_event *event = await(PROVLINK_EVENT_LAUNCH);
	uint64_t id = event->id;

	provlink_event_free(event);
	return id;
}

static long lead_session(struct actor *self, void *unused)
{
	return setsid() < 0;
}

/* Answers the next launch with a process that has yet to publish. */
static struct actor *start_host(void)
{
	struct actor *host = lib_actor(ROOT);

	MUST(!actor_run(host, lead_session, NULL, 0));
	MUST(!provlink_manager_assign_child(my_link(), await_launch(), host->pid, 42));
	return host;
}

static uint64_t only_host(int nr_providers)
{
	const struct provlink_provider_entry *provider = NULL;
	const struct provlink_host_entry *host;
	struct provlink_snapshot *snapshot;
	uint64_t id;

	MUST(!provlink_snapshot_take(my_link(), PROVLINK_SNAPSHOT_HOSTS, &snapshot));
	host = provlink_snapshot_next_host(snapshot, NULL);
	MUST(host && host->cookie == 42 && !provlink_snapshot_next_host(snapshot, host));
	while ((provider = provlink_snapshot_next_provider(snapshot, host, provider)))
		nr_providers--;
	MUST(!nr_providers);
	id = host->host.id;
	provlink_snapshot_free(snapshot);
	return id;
}

static long run_register(struct actor *self, void *info)
{
	return provlink_register(my_link(), info);
}

static long offer(struct actor *actor, const char *authorities, struct obliging *state)
{
	struct provlink_provider_info info = { authorities, &obliging_ops, state };

	return actor_run(actor, run_register, &info, sizeof(info));
}

/* A host that the manager started for "first". */
static struct actor *start_first(void)
{
	struct actor *client = lib_actor(ROOT), *host;

	declare("first", 0);
	lib_begin_acquire(client, "first", PROVLINK_UNSTABLE);
	host = start_host();
	MUST(!obliging_publish(host, "first", NULL, 2));
	MUST(actor_finish(client, NULL) > 0);
	return host;
}

CASE(threads_that_wait_for_a_launch_share_a_connection_and_hold_up_no_other)
{
	struct actor *client = lib_actor(ROOT), *running = obliging_host("running", NULL, 1);
	struct actor *waiters[3], *viewer = actor_self();
	const struct provlink_connection_entry *entry;
	struct entries all;
	long other, db;

	declare("db", 0);
	other = lib_acquire(client, "running", PROVLINK_UNSTABLE);
	for (int i = 0; i < 3; i++) {
		waiters[i] = actor_thread(client);
		lib_begin_acquire(waiters[i], "db", PROVLINK_STABLE);
		ASSERT_TRUE(actor_blocks(waiters[i]));
	}
	EXPECT_EQ(running->pid, lib_order(client, other, ORDER_NAME_HOST));
	actor_kill(running, SIGKILL);
	EXPECT_EQ(0, lib_release(client, other, PROVLINK_UNSTABLE));

	ASSERT_EQ(0, obliging_publish(start_host(), "db", NULL, 0));
	db = actor_finish(waiters[0], NULL);
	EXPECT_EQ(db, actor_finish(waiters[1], NULL));
	EXPECT_EQ(db, actor_finish(waiters[2], NULL));
	all = look_at_all(viewer, 0);
	entry = entries_next(&all, PROVLINK_ENTRY_CONNECTION);
	ASSERT_NE(NULL, entry);
	EXPECT_EQ(1, entry->count[PROVLINK_STABLE]);
	EXPECT_EQ(NULL, entries_next(&all, PROVLINK_ENTRY_CONNECTION));
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(i < 3 ? 0 : -ERANGE, lib_release(client, db, PROVLINK_STABLE));
}

CASE(an_acquire_can_refuse_to_launch_or_to_wait_long)
{
	const struct provlink_acquire_options no_launch = { .flags = PROVLINK_ACQUIRE_NO_LAUNCH };
	const struct provlink_acquire_options hurried = { .timeout_ns = MILLISECOND };
	struct provlink_connection *db;

	declare("db", 0);
	EXPECT_EQ(-ENOTCONN, provlink_acquire_with(my_link(), "db", 0, &no_launch, &db));
	EXPECT_EQ(-ETIMEDOUT, provlink_acquire_with(my_link(), "db", 0, &hurried, &db));
	EXPECT_TRUE(nobody_is_connected(actor_self()));
	EXPECT_EQ(0, provlink_manager_withdraw(my_link(), "db", 0));
	EXPECT_EQ(-ENOENT, provlink_acquire_with(my_link(), "db", 0, &no_launch, &db));
}

static void *cancel_at_launch(void *cancellation)
{
	await_launch();
	provlink_cancel(cancellation);
	return NULL;
}

CASE(a_query_is_cancelled_while_its_provider_is_launched)
{
	struct provlink_cancellation *cancellation;
	struct provlink_resolver *resolver;
	struct provlink_cursor *cursor;
	pthread_t thread;

	declare("db", 0);
	ASSERT_EQ(0, provlink_cancellation_new(&cancellation));
	ASSERT_EQ(0, provlink_resolver_new(my_link(), PROVLINK_STABLE, &resolver));
	provlink_resolver_set_timeout(resolver, patience_ms() * MILLISECOND);
	provlink_resolver_set_cancellation(resolver, cancellation);
	ASSERT_EQ(0, pthread_create(&thread, NULL, cancel_at_launch, cancellation));
	EXPECT_EQ(-ECANCELED, provlink_query(resolver, "content://db/rows", NULL, &cursor));
	pthread_join(thread, NULL);
	EXPECT_EQ(-ECANCELED, provlink_resolver_bind(resolver, "db"));
	EXPECT_TRUE(nobody_is_connected(actor_self()));
}

CASE(a_cancelled_acquire_takes_nothing_and_a_direct_one_refuses_the_token)
{
	struct provlink_acquire_options options = {};
	struct provlink_connection *db;
	struct provlink_link_state state;
	struct provlink_direct *direct;

	obliging_host("db", NULL, 0);
	ASSERT_EQ(0, provlink_cancellation_new(&options.cancellation));
	ASSERT_EQ(0, provlink_direct_open(&direct));
	EXPECT_EQ(-EINVAL, provlink_direct_acquire(direct, "db", 0, &options, &state));
	provlink_direct_close(direct);

	ASSERT_EQ(0, provlink_acquire_with(my_link(), "db", 0, &options, &db));
	provlink_cancel(options.cancellation);
	EXPECT_EQ(-ECANCELED, provlink_acquire_with(my_link(), "db", 0, &options, &db));
	EXPECT_EQ(0, provlink_release(db, 0));
	EXPECT_EQ(-ERANGE, provlink_release(db, 0));
}

static const struct provlink_acquire_options no_wait = { .flags = PROVLINK_ACQUIRE_NO_WAIT };

CASE(an_acquire_that_does_not_wait_is_told_when_the_provider_is_ready)
{
	struct provlink_connection *db, *again;
	struct provlink_link_state state;
	struct provlink_event *event;
	struct actor *host;

	declare("db", 0);
	ASSERT_EQ(PROVLINK_WAITING, provlink_acquire_with(my_link(), "db", 0, &no_wait, &db));
	ASSERT_EQ(PROVLINK_WAITING, provlink_acquire_with(my_link(), "db", 0, &no_wait, &again));
	EXPECT_EQ(db, again);
	EXPECT_EQ(-ENOTCONN, provlink_ping(db, &state));
	EXPECT_EQ(1, state.count[PROVLINK_UNSTABLE]);

	host = start_host();
	ASSERT_EQ(0, obliging_publish(host, "db", NULL, 1));
	event = await(PROVLINK_EVENT_READY);
	EXPECT_EQ(db, event->connection);
	provlink_event_free(event);
	EXPECT_EQ(host->pid, order(db, ORDER_NAME_HOST, NULL));
	EXPECT_EQ(0, provlink_acquire_with(my_link(), "db", 0, &no_wait, &again));
	EXPECT_EQ(db, again);
}

CASE(a_failed_launch_says_why_until_it_is_reset)
{
	struct provlink_failure failure;
	const struct provlink_acquire_options options = { .failure = &failure };
	struct provlink_connection *db;
	struct provlink_event *event;
	char detail[400] = {};

	declare("db", 0);
	memset(detail, 'x', sizeof(detail) - 1);
	ASSERT_EQ(PROVLINK_WAITING, provlink_acquire_with(my_link(), "db", 0, &no_wait, &db));
	ASSERT_EQ(0, provlink_manager_fail(my_link(), await_launch(), -ENOEXEC, detail));
	event = await(PROVLINK_EVENT_FAILED);
	EXPECT_EQ(db, event->connection);
	EXPECT_EQ(EHOSTDOWN, event->value);
	provlink_event_free(event);
	EXPECT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));

	EXPECT_EQ(-EHOSTDOWN, provlink_acquire_with(my_link(), "db", 0, &options, &db));
	EXPECT_EQ(PROVLINK_FAILURE_SPAWN, failure.reason);
	EXPECT_EQ(ENOEXEC, failure.code);
	EXPECT_EQ(sizeof(failure.detail) - 1, strlen(failure.detail));
	EXPECT_EQ(0, provlink_reset(my_link(), "db"));
	EXPECT_EQ(PROVLINK_WAITING, provlink_acquire_with(my_link(), "db", 0, &no_wait, &db));
}

CASE(a_running_host_installs_a_provider_and_a_failed_install_fails_alone)
{
	static const char *const names[] = { "alias", "broken", "unknown" };
	struct obliging *second = obliging_new(), *broken = obliging_new();
	struct actor *host = start_first(), *client = lib_actor(ROOT);
	uint64_t id = only_host(1);
	long results[3];

	declare("second;alias", 0);
	declare("broken", 0);
	declare("unknown", 0);
	broken->set_up_error = -ENOSPC;
	ASSERT_EQ(0, offer(host, "second;alias", second));
	ASSERT_EQ(0, offer(host, "broken", broken));
	EXPECT_EQ(-EEXIST, offer(host, "new;alias", second));
	EXPECT_EQ(0, second->set_ups);

	for (int i = 0; i < 3; i++) {
		lib_begin_acquire(client, names[i], PROVLINK_UNSTABLE);
		ASSERT_EQ(0, provlink_manager_assign_host(my_link(), await_launch(), id));
		results[i] = actor_finish(client, NULL);
	}
	EXPECT_EQ(host->pid, lib_order(client, results[0], ORDER_NAME_HOST));
	EXPECT_EQ(1, second->set_ups);
	EXPECT_EQ(-EHOSTDOWN, results[1]);
	EXPECT_EQ(ENOSPC, look_at_provider(actor_self(), "broken")->failure.code);
	EXPECT_EQ(-EHOSTDOWN, results[2]);
	EXPECT_EQ(-EBUSY, provlink_manager_dismiss(my_link(), only_host(2)));
}

CASE(a_host_that_is_the_client_installs_the_provider_itself_once)
{
	struct obliging *second = obliging_new();
	struct actor *host = start_first(), *threads[3];

	declare("second", 0);
	ASSERT_EQ(0, offer(host, "second", second));
	for (int i = 0; i < 3; i++)
		threads[i] = actor_thread(host);
	for (int i = 0; i < 3; i++)
		lib_begin_acquire(threads[i], "second", PROVLINK_STABLE);
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(host->pid, lib_order(host, actor_finish(threads[i], NULL),
					       ORDER_NAME_HOST));
	EXPECT_EQ(1, second->set_ups);
	EXPECT_EQ(host->pid, order(must_acquire("second", 0), ORDER_NAME_HOST, NULL));
}

CASE(a_multiprocess_provider_runs_in_each_client_of_its_own_user)
{
	struct obliging *state = obliging_new();
	struct actor *stranger = lib_actor(USER1), *me = actor_self();
	struct provlink_connection *copy;
	struct provlink_event *event;

	declare("calc", PROVLINK_PROVIDER_MULTIPROCESS | PROVLINK_PROVIDER_EXPORTED);
	ASSERT_EQ(0, offer(me, "calc", state));
	for (int i = 0; i < 2; i++) {
		copy = must_acquire("calc", PROVLINK_STABLE);
		EXPECT_EQ(getpid(), order(copy, ORDER_NAME_HOST, NULL));
		EXPECT_EQ(0, provlink_release(copy, PROVLINK_STABLE));
	}
	EXPECT_EQ(1, state->set_ups);
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(me, "calc"));

	ASSERT_EQ(0, provlink_observe_path(my_link(), "calc", "", 0, NULL, NULL, NULL));
	ASSERT_EQ(0, provlink_notify_path(state->provider, "", PROVLINK_CHANGE_UPDATE));
	provlink_event_free(await(PROVLINK_EVENT_CHANGE));
	EXPECT_EQ(-EOPNOTSUPP, provlink_retire(state->provider, NULL));

	ASSERT_EQ(0, provlink_set_manager(my_link(), false));
	ASSERT_EQ(0, offer(stranger, "calc", state));
	EXPECT_EQ(-ESRCH, lib_acquire(stranger, "calc", PROVLINK_STABLE));
	EXPECT_EQ(-EAGAIN, provlink_read_event(my_link(), 0, &event));
	my_link_close();
	EXPECT_EQ(1, state->tear_downs);
}

CASE(verbs_run_on_a_multiprocess_copy_with_no_connection_and_no_launch)
{
	struct provlink_provider_info info = { "sample", &sample_ops };
	struct actor *client;

	sample_begin();
	declare("sample", PROVLINK_PROVIDER_MULTIPROCESS);
	client = lib_actor(ROOT);
	ASSERT_EQ(0, actor_run(client, run_register, &info, sizeof(info)));
	for_each_verb(verb)
		EXPECT_EQ(0, client_do(client, PROVLINK_STABLE, verb, SAMPLE_LARGE));
	EXPECT_EQ(client->pid, sample->caller_pid);
	EXPECT_EQ(3000, client_do(client, PROVLINK_STABLE, COUNT_ROWS, NULL));
	EXPECT_EQ(0, references_of(actor_self(), client->pid, PROVLINK_STABLE));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(actor_self(), "sample"));
}

static int acquire_itself(void *data, struct provlink_provider *provider)
{
	struct provlink_connection *itself;

	return provlink_acquire(my_link(), "calc", PROVLINK_UNSTABLE, &itself);
}

CASE(a_set_up_that_needs_its_own_provider_fails_instead_of_hanging)
{
	static const struct provlink_provider_ops ops = { .set_up = acquire_itself };
	struct provlink_connection *copy;

	declare("calc", PROVLINK_PROVIDER_MULTIPROCESS);
	ASSERT_EQ(0, provlink_register(my_link(), &(struct provlink_provider_info){ "calc", &ops }));
	EXPECT_EQ(-EDEADLK, provlink_acquire(my_link(), "calc", PROVLINK_STABLE, &copy));
}

CASE(a_resident_provider_is_kept_for_good_and_its_stable_count_is_exact)
{
	const struct provlink_connection_entry *entry;
	struct provlink_link_state state;
	struct provlink_connection *db;

	declare("db", PROVLINK_PROVIDER_RESIDENT);
	obliging_host("db", NULL, 0);
	ASSERT_EQ(0, provlink_set_retain_time(my_link(), 0));
	for (int i = 0; i < 2; i++) {
		db = must_acquire("db", PROVLINK_STABLE);
		ASSERT_EQ(0, provlink_ping(db, &state));
		EXPECT_EQ(1, state.count[PROVLINK_STABLE]);
		ASSERT_EQ(0, provlink_release(db, PROVLINK_STABLE));

		entry = look_at_connection(actor_self(), state.connection);
		ASSERT_NE(NULL, entry);
		EXPECT_EQ(0, entry->count[PROVLINK_STABLE]);
		EXPECT_EQ(1, entry->count[PROVLINK_UNSTABLE]);
		EXPECT_EQ(i + 1, entry->total[PROVLINK_STABLE]);
		EXPECT_EQ(0, entry->flags & PROVLINK_CONNECTION_LINGERING);
	}
}

CASE(an_external_reference_neither_retains_a_resident_provider_nor_lets_it_go)
{
	struct provlink_link_state state;
	struct provlink_connection *db;

	declare("db", PROVLINK_PROVIDER_RESIDENT);
	obliging_host("db", NULL, 0);
	db = must_acquire("db", PROVLINK_EXTERNAL);
	ASSERT_EQ(0, provlink_ping(db, &state));
	ASSERT_EQ(0, provlink_release(db, PROVLINK_EXTERNAL));
	EXPECT_EQ(NULL, look_at_connection(actor_self(), state.connection));

	ASSERT_EQ(0, provlink_release(must_acquire("db", PROVLINK_STABLE), PROVLINK_STABLE));
	db = must_acquire("db", PROVLINK_EXTERNAL);
	ASSERT_EQ(0, provlink_ping(db, &state));
	ASSERT_EQ(0, provlink_release(db, PROVLINK_EXTERNAL));
	EXPECT_NE(NULL, look_at_connection(actor_self(), state.connection));
}

TEST_HARNESS_MAIN

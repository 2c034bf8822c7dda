// SPDX-License-Identifier: GPL-2.0-only
/* The life of a call: delivery, deadlines, cancelling, signals and deaths. */
#include "rule.h"
#include "scene.h"

static long take_call(struct actor *host, struct provlink_ioc_serve *args)
{
	*args = RAW(serve, PROVLINK_SERVE_RECEIVE);
	return actor_ioctl(host, PROVLINK_IOC_SERVE, args) ?: (long)args->call;
}

static bool has_no_call(struct actor *host)
{
	struct provlink_ioc_serve args;

	return !take_call(host, &args);
}

RULE(a_call_carries_bytes_and_a_tag_each_way_and_says_who_calls)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	struct provlink_ioc_call call = call_args(client, "question");
	struct provlink_payload reply = raw_payload("answer", 6);
	struct provlink_ioc_serve got;

	call.request.tag = 0x1122334455667788;
	reply.tag = ~0ULL;
	EXPECT_EQ(0, do_poll(host, 0));
	actor_begin_ioctl(thread, PROVLINK_IOC_CALL, &call);
	ASSERT_EQ(POLLIN, do_poll(host, -1));
	ASSERT_GT(take_call(host, &got), 0);
	EXPECT_EQ(0, do_poll(host, 0));
	EXPECT_EQ(host->provider, got.provider);
	EXPECT_EQ(client->connection, got.connection);
	EXPECT_EQ(client->pid, got.pid);
	EXPECT_EQ(USER1, got.uid);
	EXPECT_EQ(USER1, got.gid);
	EXPECT_EQ(call.request.tag, got.request.tag);
	EXPECT_STREQ("question", do_read(host, got.call, 0, &got.request));
	EXPECT_EQ(1, look_at_provider(host, "db")->calls);

	ASSERT_EQ(0, do_reply(host, got.call, reply));
	ASSERT_EQ(0, actor_finish(thread, &call));
	EXPECT_EQ(reply.tag, call.reply.tag);
	EXPECT_STREQ("answer", do_read(client, call.call, PROVLINK_FETCH_REPLY, &call.reply));
	EXPECT_EQ(0, look_at_provider(host, "db")->calls);
	EXPECT_EQ(-ESTALE, do_reply(host, got.call, reply));
}

RULE(one_ioctl_replies_and_takes_the_next_call_in_order)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *first = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *second = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_serve args;

	begin_call(first, first->connection, "");
	begin_call(second, second->connection, "");
	ASSERT_GT(take_call(host, &args), 0);
	EXPECT_EQ(first->pid, args.pid);
	EXPECT_EQ(PROVLINK_PENDING_CALLS, args.pending);

	args.reply_to = args.call;
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &args));
	EXPECT_EQ(0, actor_finish(first, NULL));
	EXPECT_EQ(second->pid, args.pid);
	EXPECT_EQ(0, args.pending);
	EXPECT_EQ(0, answer(actor_thread(host), args.call, second));
}

RULE(only_the_handle_that_took_a_call_can_answer_it)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *other = host_start(ROOT, "x", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	long call = call_in_flight(host, client);

	EXPECT_EQ(-ESTALE, do_reply(other, call, raw_payload(NULL, 0)));
	EXPECT_EQ(-ESTALE, do_reply(thread, call, raw_payload(NULL, 0)));
	EXPECT_EQ(-ESTALE, do_inquire(other, call, PROVLINK_INQUIRE_WANTED, NULL));
	EXPECT_EQ(0, answer(host, call, client));
}

RULE(a_handler_can_call_another_provider_and_even_its_caller)
{
	struct actor *first = host_start(ROOT, "first", CALLS), *thread = actor_thread(first);
	struct actor *second = host_start(ROOT, "second", CALLS);
	long call = call_in_flight(second, holding(first, "second", PROVLINK_UNSTABLE));

	EXPECT_EQ(0, round_trip(thread, holding(second, "first", PROVLINK_UNSTABLE)));
	EXPECT_EQ(0, answer(second, call, first));
}

static void begin_serving(struct actor *thread)
{
	actor_begin_ioctl(thread, PROVLINK_IOC_SERVE, &RAW(serve, PROVLINK_SERVE_RECEIVE));
	MUST(actor_blocks(thread));
}

RULE(a_blocking_handle_sleeps_until_a_call_an_event_a_signal_or_its_unblocking)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *thread = actor_thread(host);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct provlink_ioc_serve args;

	ASSERT_EQ(0, do_configure(host, PROVLINK_HANDLE_BLOCKING, 0));
	begin_serving(thread);
	begin_call(client, client->connection, "");
	ASSERT_EQ(0, actor_finish(thread, &args));
	EXPECT_EQ(0, answer(thread, args.call, client));

	begin_call(client, client->connection, "");
	EXPECT_EQ(0, do_poll(host, 0));
	EXPECT_EQ(0, answer(thread, do_receive(thread, NULL), client));

	catch_signal(host, SIGUSR1);
	begin_serving(host);
	tgkill(host->pid, host->pid, SIGUSR1);
	ASSERT_EQ(0, actor_finish(host, &args));
	EXPECT_EQ(0, args.call);

	begin_serving(thread);
	ASSERT_EQ(0, do_configure(host, 0, PROVLINK_HANDLE_BLOCKING));
	ASSERT_EQ(0, actor_finish(thread, &args));
	EXPECT_EQ(0, args.call);

	ASSERT_EQ(0, do_configure(host, PROVLINK_HANDLE_BLOCKING, 0));
	begin_serving(thread);
	do_retire(host, host->provider, PROVLINK_RETIRE_NOW);
	ASSERT_EQ(0, actor_finish(thread, &args));
	EXPECT_EQ(PROVLINK_PENDING_EVENTS, args.pending);
	EXPECT_EQ(0, do_poll(host, 0));
}

RULE(a_receive_can_decline_to_sleep_on_a_blocking_handle)
{
	struct provlink_ioc_serve args = RAW(serve, PROVLINK_SERVE_RECEIVE | PROVLINK_SERVE_NO_WAIT);
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	ASSERT_EQ(0, do_configure(host, PROVLINK_HANDLE_BLOCKING, 0));
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &args));
	EXPECT_EQ(0, args.call);
	begin_call(client, client->connection, "");
	ASSERT_EQ(0, actor_ioctl(host, PROVLINK_IOC_SERVE, &args));
	EXPECT_EQ(0, answer(host, args.call, client));
}

RULE(closing_a_handle_wakes_its_threads_from_serving_and_calling)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *middle = host_start(ROOT, "x", CALLS);
	struct actor *server = actor_thread(middle);
	struct actor *caller = holding(actor_thread(middle), "db", PROVLINK_STABLE);
	long call = call_in_flight(host, caller);

	ASSERT_EQ(0, do_configure(middle, PROVLINK_HANDLE_BLOCKING, 0));
	begin_serving(server);
	do_close(middle);
	EXPECT_EQ(-EBADF, actor_finish(server, NULL));
	EXPECT_EQ(-EBADF, actor_finish(caller, NULL));
	EXPECT_EQ(-ECANCELED, do_inquire(host, call, PROVLINK_INQUIRE_WANTED, NULL));
}

RULE(a_provider_that_is_only_a_lifetime_refuses_calls)
{
	host_start(ROOT, "db", 0);
	EXPECT_EQ(-EOPNOTSUPP, try_call(client_start(ROOT, "db", PROVLINK_STABLE)));
}

RULE(a_call_that_a_signal_interrupts_resumes_and_is_delivered_once)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	const volatile int *signals = catch_signal(client, SIGUSR1);
	struct provlink_ioc_call args;
	long call;

	begin_call(client, client->connection, "once");
	kill(client->pid, SIGUSR1);
	ASSERT_EQ(-EINTR, actor_finish(client, &args));
	ASSERT_NE(0, args.call);
	call = do_receive(host, NULL);

	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	ASSERT_TRUE(actor_blocks(client));
	kill(client->pid, SIGUSR1);
	ASSERT_EQ(-EINTR, actor_finish(client, &args));
	ASSERT_EQ(0, do_reply(host, call, (struct provlink_payload){ .tag = 42 }));

	ASSERT_EQ(0, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	EXPECT_EQ(42, args.reply.tag);
	EXPECT_EQ(0, args.call);
	EXPECT_EQ(2, *signals);
	EXPECT_TRUE(has_no_call(host));
	args.call = call;
	EXPECT_EQ(-ESTALE, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
}

RULE(a_stopped_client_blocks_no_host_and_its_call_is_delivered_once)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long call = call_in_flight(host, client);

	stop_actor(client);
	EXPECT_EQ(0, do_reply(host, call, raw_payload(shared_alloc(1 << 20), 1 << 20)));
	EXPECT_EQ(0, round_trip(host, client_start(ROOT, "db", PROVLINK_STABLE)));
	kill(client->pid, SIGCONT);
	EXPECT_EQ(0, actor_finish(client, NULL));
	EXPECT_TRUE(has_no_call(host));
}

RULE(a_call_that_runs_out_of_time_in_the_queue_is_never_delivered)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = call_args(client, "late");
	uint64_t start = clock_ns();

	args.timeout_ns = 20 * MILLISECOND;
	EXPECT_EQ(-ETIMEDOUT, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	EXPECT_GE(clock_ns() - start, 20 * MILLISECOND);
	EXPECT_EQ(0, args.call);
	args.timeout_ns = 1;
	EXPECT_EQ(-ETIMEDOUT, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	EXPECT_TRUE(has_no_call(host));

	args.timeout_ns = ~0ULL;
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	EXPECT_EQ(0, answer(host, do_receive(host, NULL), client));
}

RULE(the_host_can_see_that_a_call_has_run_out_of_time)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = call_args(client, "late");
	struct provlink_ioc_serve got;

	/* On a slow machine, the call may need longer to reach the host. */
	args.timeout_ns = 10 * MILLISECOND;
	do {
		args.timeout_ns *= 2;
		actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
		actor_blocks(client);
		take_call(host, &got);
		ASSERT_EQ(-ETIMEDOUT, actor_finish(client, NULL));
	} while (!got.call);
	EXPECT_EQ(-ECANCELED, do_inquire(host, got.call, PROVLINK_INQUIRE_WANTED, NULL));
	EXPECT_EQ(-ECANCELED, do_reply(host, got.call, raw_payload("too late", 8)));
}

static struct provlink_ioc_call cancellable(const struct actor *client)
{
	struct provlink_ioc_call args = call_args(client, "request");

	args.cancel = raw_address(shared_alloc(sizeof(__u32)));
	return args;
}

static long cancel(struct actor *thread, const struct provlink_ioc_call *call)
{
	*(__u32 *)raw_pointer(call->cancel) = 1;
	return actor_ioctl(thread, PROVLINK_IOC_CANCEL, &RAW(cancel, .cancel = call->cancel));
}

RULE(a_call_cancelled_beforehand_or_in_the_queue_is_never_delivered)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	struct provlink_ioc_call args = cancellable(client);

	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	ASSERT_TRUE(actor_blocks(client));
	ASSERT_EQ(0, cancel(thread, &args));
	EXPECT_EQ(-ECANCELED, actor_finish(client, NULL));
	EXPECT_EQ(-ECANCELED, actor_ioctl(client, PROVLINK_IOC_CALL, &args));
	EXPECT_TRUE(has_no_call(host));
}

RULE(cancelling_ends_that_call_alone_and_the_host_can_see_it)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	struct actor *other = holding(actor_thread(client), "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = cancellable(client);
	long kept = call_in_flight(host, other), call;

	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	call = do_receive(host, NULL);
	ASSERT_EQ(0, cancel(actor_self(), &args));
	EXPECT_EQ(0, do_inquire(host, call, PROVLINK_INQUIRE_WANTED, NULL));

	ASSERT_EQ(0, cancel(thread, &args));
	EXPECT_EQ(-ECANCELED, actor_finish(client, NULL));
	EXPECT_EQ(-ECANCELED, do_inquire(host, call, PROVLINK_INQUIRE_WANTED, NULL));
	EXPECT_EQ(-ECANCELED, actor_ioctl(host, PROVLINK_IOC_FETCH,
					  &RAW(fetch, 0, call, raw_bytes(shared_alloc(7), 7))));
	EXPECT_EQ(-ECANCELED, do_reply(host, call, raw_payload(NULL, 0)));
	EXPECT_EQ(0, answer(host, kept, other));
}

RULE(when_the_host_dies_its_calls_fail_at_once)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *served = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct actor *queued = client_start(ROOT, "db", PROVLINK_EXTERNAL);

	call_in_flight(host, served);
	begin_call(queued, queued->connection, "bytes");
	kill(host->pid, SIGKILL);
	EXPECT_EQ(-EOWNERDEAD, actor_finish(served, NULL));
	EXPECT_EQ(-EOWNERDEAD, actor_finish(queued, NULL));
	EXPECT_EQ(-EOWNERDEAD, try_call(served));
}

RULE(a_reply_that_was_given_outlives_the_host)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	long call = call_in_flight(host, client);
	struct provlink_ioc_call args;

	stop_actor(client);
	ASSERT_EQ(0, do_reply(host, call, raw_payload("done", 4)));
	actor_kill(host, SIGKILL);
	kill(client->pid, SIGCONT);
	ASSERT_EQ(0, actor_finish(client, &args));
	EXPECT_STREQ("done", do_read(client, args.call, PROVLINK_FETCH_REPLY, &args.reply));
}

RULE(a_slow_call_is_recorded_and_a_quick_one_is_not)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	const struct provlink_record_entry *record;
	uint64_t start;
	long call;

	EXPECT_EQ(500, parameter_get("slow_call_ms"));
	parameter_set("slow_call_ms", HOUR / MILLISECOND);
	ASSERT_EQ(0, round_trip(host, client));
	EXPECT_EQ(0, records_count(host, PROVLINK_RECORD_SLOW_CALL));

	parameter_set("slow_call_ms", 20);
	start = clock_ns();
	call = call_in_flight(host, client);
	usleep(50000);
	ASSERT_EQ(0, answer(host, call, client));
	record = record_find(host, PROVLINK_RECORD_SLOW_CALL, client->pid);
	ASSERT_NE(NULL, record);
	EXPECT_STREQ("db", raw_string(record, record->authority_at));
	EXPECT_EQ(host->pid, record->host.pid);
	EXPECT_GE(record->duration_ns, 20 * MILLISECOND);
	EXPECT_LT(record->duration_ns, 2 * (clock_ns() - start));
}

RULE(a_watch_tells_the_host_once_when_the_callers_connection_ends)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *unwatched = client_start(ROOT, "db", PROVLINK_STABLE);
	long call = call_in_flight(host, client);

	ASSERT_EQ(0, do_inquire(host, call, PROVLINK_INQUIRE_WATCH, NULL));
	ASSERT_EQ(0, do_inquire(host, call, PROVLINK_INQUIRE_WATCH, NULL));
	ASSERT_EQ(0, answer(host, call, client));
	call = call_in_flight(host, unwatched);
	actor_kill(unwatched, SIGKILL);
	EXPECT_EQ(-ECANCELED, do_inquire(host, call, PROVLINK_INQUIRE_WATCH, NULL));
	EXPECT_EQ(0, do_poll(host, 0));

	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	EXPECT_EQ(POLLIN, do_poll(host, 0));
	EXPECT_EQ(client->connection, await_event(host, PROVLINK_EVENT_CLIENT_GONE)->id);
	EXPECT_EQ(NULL, next_event(host, PROVLINK_QUEUE_HOST));
}

static long count_use(struct actor *host, __s32 delta)
{
	return actor_ioctl(host, PROVLINK_IOC_USE, &RAW(use, delta, host->provider));
}

RULE(a_use_counts_as_a_call_and_keeps_a_retired_provider_from_finishing)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	long call = call_in_flight(host, client);

	EXPECT_EQ(-ERANGE, count_use(host, -1));
	EXPECT_EQ(-EINVAL, count_use(host, 2));
	EXPECT_EQ(-ESTALE, actor_ioctl(client_start(ROOT, "db", PROVLINK_UNSTABLE),
				       PROVLINK_IOC_USE, &RAW(use, 1, host->provider)));
	ASSERT_EQ(0, count_use(host, 1));
	EXPECT_EQ(2, look_at_provider(host, "db")->calls);

	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire(host, host->provider, PROVLINK_RETIRE_NOW));
	EXPECT_EQ(0, count_use(host, 1));
	ASSERT_EQ(0, answer(host, call, client));
	EXPECT_EQ(0, count_use(host, -1));
	EXPECT_EQ(0, count_events(host, PROVLINK_EVENT_FINISHED));
	EXPECT_EQ(0, count_use(host, -1));
	EXPECT_EQ(-ESHUTDOWN, count_use(host, 1));
	EXPECT_EQ(host->provider, await_event(host, PROVLINK_EVENT_FINISHED)->id);
}

#define MANY_CALLS	1000

static long make_unfetched_calls(struct actor *me, void *connection)
{
	for (int i = 0; i < MANY_CALLS; i++) {
		struct provlink_ioc_call args = RAW(call, 0, *(const __u64 *)connection);

		MUST(!raw_ioctl(me->fd, PROVLINK_IOC_CALL, &args) && args.call);
	}
	return 0;
}

static long answer_many_calls(struct actor *me, void *unused)
{
	MUST(!do_configure(me, PROVLINK_HANDLE_BLOCKING, 0));
	for (int i = 0; i < MANY_CALLS; i++)
		MUST(!do_reply(me, do_receive(me, NULL), raw_payload("x", 1)));
	return do_configure(me, 0, PROVLINK_HANDLE_BLOCKING);
}

RULE(a_cancel_finds_its_call_among_a_thousand_and_closing_ends_them_all)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	struct provlink_ioc_call args = call_args(client, "");

	actor_begin(host, answer_many_calls, NULL, 0);
	ASSERT_EQ(0, actor_run(client, make_unfetched_calls, &args.connection, sizeof(__u64)));
	ASSERT_EQ(0, actor_finish(host, NULL));

	args.cancel = raw_address(shared_alloc(sizeof(__u32)));
	actor_begin_ioctl(thread, PROVLINK_IOC_CALL, &args);
	ASSERT_EQ(POLLIN, do_poll(host, patience_ms()));
	ASSERT_EQ(0, actor_ioctl(client, PROVLINK_IOC_CANCEL, &RAW(cancel, .cancel = args.cancel)));
	EXPECT_EQ(-ECANCELED, actor_finish(thread, NULL));
	EXPECT_EQ(MANY_CALLS, objects_alive("calls"));
	ASSERT_EQ(0, do_close(client));
	EXPECT_TRUE(EVENTUALLY(!objects_alive("calls") && !objects_alive("buffered_kib")));
}

TEST_HARNESS_MAIN

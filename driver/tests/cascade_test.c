// SPDX-License-Identifier: GPL-2.0-only
/* The cascade's walk, over kernel threads that stand for processes and outlive their SIGKILL. */

#include <kunit/test.h>
#include <linux/kthread.h>
#include <linux/sched/signal.h>

#include "lifecycle/reference.h"
#include "object/record.h"

#define TEST_UID KUIDT_INIT(60999)

struct member {
	struct task_struct *task;
	struct completion ready;
	struct provlink_handle *handle;
	struct provlink_provider *provider;
};

static int stand_in(void *data)
{
	allow_signal(SIGKILL);
	complete(&((struct member *)data)->ready);
	for (;;) {
		set_current_state(TASK_IDLE);
		if (kthread_should_stop())
			break;
		schedule();
	}
	__set_current_state(TASK_RUNNING);
	return 0;
}

static void leave(void *data)
{
	struct member *member = data;

	provlink_process_mark_dead(member->task, 0);
	provlink_settle();
	kthread_stop(member->task);
	provlink_provider_put(member->provider);
	provlink_handle_put(member->handle);
}

/* A new process that hosts one provider. */
static struct member *join(struct kunit *test)
{
	struct member *member = kunit_kzalloc(test, sizeof(*member), GFP_KERNEL);
	struct provlink_service *service = provlink_service_alloc(TEST_UID);
	struct provlink_authorities *names;
	struct provlink_process *process;
	char name[32];
	int err;

	KUNIT_ASSERT_TRUE(test, member && service);
	init_completion(&member->ready);
	member->task = kthread_run(stand_in, member, "stand-in");
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, member->task);
	wait_for_completion(&member->ready);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, leave, member), 0);

	names = provlink_authorities_parse((struct provlink_span) {
		name, scnprintf(name, sizeof(name), "kunit.%d", member->task->pid) });
	process = provlink_process_alloc(task_tgid(member->task));
	member->handle = provlink_handle_alloc(provlink_linger_expired);
	member->provider = provlink_provider_alloc();
	KUNIT_ASSERT_TRUE(test, !IS_ERR(names) && process && member->handle && member->provider);
	member->handle->user = service->user;
	service->scope = TEST_UID;

	provlink_lock();
	err = provlink_handle_attach(member->handle, provlink_process_register(process)) ?:
	      provlink_charge(service->user, PROVLINK_PROVIDERS, 1);
	if (!err) {
		provlink_provider_add(member->provider, service);
		provlink_provider_set_identity(member->provider, provlink_new_id(), names);
		provlink_provider_publish(member->provider, member->handle);
	}
	provlink_unlock();
	provlink_process_put(process);
	provlink_service_put(service);
	provlink_authorities_put(names);
	KUNIT_ASSERT_EQ(test, err, 0);
	return member;
}

/* A new process that hosts one provider and holds @host's; or, with @client, that one. */
static struct member *hold(struct kunit *test, struct member *client, struct member *host,
			   enum provlink_ref kind)
{
	struct provlink_connection *connection = provlink_connection_alloc();
	int err;

	KUNIT_ASSERT_NOT_NULL(test, connection);
	client = client ?: join(test);
	provlink_lock();
	err = provlink_connection_begin(connection, client->handle, host->provider, kind);
	provlink_unlock();
	KUNIT_ASSERT_EQ(test, err, 0);
	return client;
}

static void die(struct member *member)
{
	provlink_process_mark_dead(member->task, SIGSEGV);
	provlink_settle();
}

static bool killed(const struct member *member)
{
	return sigismember(&member->task->signal->shared_pending.signal, SIGKILL);
}

static bool told(struct member *member)
{
	return !list_empty(&member->handle->events[PROVLINK_QUEUE_CLIENT]);
}

static int kills_recorded(const struct member *victim)
{
	const struct provlink_record *record;
	int count = 0;

	provlink_lock();
	for (record = provlink_record_after(0); record; record = provlink_tree_next(record))
		count += record->type == PROVLINK_RECORD_KILLED &&
			 record->client.id == victim->handle->process->id;
	provlink_unlock();
	return count;
}

static void a_chain_dies_from_the_death_down(struct kunit *test)
{
	struct member *above = join(test), *first = hold(test, NULL, above, PROVLINK_STABLE);
	struct member *last = first;
	int depth;

	for (depth = 0; depth < 16; depth++)
		last = hold(test, NULL, last, PROVLINK_STABLE);
	die(first);
	KUNIT_EXPECT_TRUE(test, killed(last));
	KUNIT_EXPECT_EQ(test, last->provider->state, PROVLINK_STATE_DEAD);
	KUNIT_EXPECT_PTR_EQ(test, last->provider->origin, first->provider);
	KUNIT_EXPECT_FALSE(test, killed(above));
	KUNIT_EXPECT_EQ(test, above->provider->state, PROVLINK_STATE_PUBLISHED);
}

static void a_diamond_kills_its_tip_once(struct kunit *test)
{
	struct member *top = join(test), *left = hold(test, NULL, top, PROVLINK_STABLE);
	struct member *right = hold(test, NULL, top, PROVLINK_STABLE);
	struct member *tip = hold(test, NULL, left, PROVLINK_STABLE);

	hold(test, tip, right, PROVLINK_STABLE);
	die(top);
	KUNIT_EXPECT_TRUE(test, killed(left) && killed(right) && killed(tip));
	KUNIT_EXPECT_EQ(test, kills_recorded(tip), 1);
}

static void a_cycle_ends_where_it_began(struct kunit *test)
{
	struct member *a = join(test), *b = hold(test, NULL, a, PROVLINK_STABLE);
	struct member *c = hold(test, NULL, b, PROVLINK_STABLE);

	hold(test, a, c, PROVLINK_STABLE);
	die(a);
	KUNIT_EXPECT_TRUE(test, killed(b) && killed(c));
	KUNIT_EXPECT_FALSE(test, killed(a));
	KUNIT_EXPECT_EQ(test, a->provider->exit_info.cause, PROVLINK_CAUSE_SIGNALED);
	KUNIT_EXPECT_EQ(test, c->provider->exit_info.cause, PROVLINK_CAUSE_CASCADE);
}

static void the_walk_stops_at_those_who_are_only_told(struct kunit *test)
{
	struct member *host = join(test), *unstable = hold(test, NULL, host, PROVLINK_UNSTABLE);
	struct member *external = hold(test, NULL, host, PROVLINK_EXTERNAL);
	struct member *persistent = hold(test, NULL, host, PROVLINK_STABLE);
	struct member *beyond = hold(test, NULL, unstable, PROVLINK_STABLE);

	hold(test, beyond, persistent, PROVLINK_STABLE);
	persistent->handle->process->persistent = true;
	die(host);
	KUNIT_EXPECT_TRUE(test, told(unstable) && told(external) && told(persistent));
	KUNIT_EXPECT_FALSE(test, killed(unstable) || killed(external) || killed(persistent));
	KUNIT_EXPECT_FALSE(test, killed(beyond) || told(beyond));
}

static void a_release_after_the_mark_saves_nobody(struct kunit *test)
{
	struct member *host = join(test), *client = hold(test, NULL, host, PROVLINK_STABLE);
	struct provlink_connection *connection;

	provlink_process_mark_dead(host->task, 0);
	provlink_lock();
	connection = provlink_connection_to(client->handle, host->provider);
	if (connection)
		provlink_reference_drop(connection, PROVLINK_STABLE, 0);
	provlink_unlock();
	KUNIT_EXPECT_TRUE(test, killed(client));
}

static void linger_until(struct member *client, struct member *host, unsigned long due)
{
	struct provlink_connection *connection = provlink_connection_to(client->handle,
									host->provider);

	spin_lock(&client->handle->lock);
	connection->linger_until = due;
	list_add_tail(&connection->linger_link, &client->handle->lingering);
	spin_unlock(&client->handle->lock);
}

/* Otherwise a client that keeps them coming would keep the lock from every cascade. */
static void references_that_fall_due_during_a_sweep_wait_for_the_next(struct kunit *test)
{
	struct member *before = join(test), *during = join(test);
	struct member *client = hold(test, NULL, before, PROVLINK_UNSTABLE);
	unsigned long began = jiffies - 2;

	hold(test, client, during, PROVLINK_UNSTABLE);
	provlink_lock();
	linger_until(client, before, began);
	linger_until(client, during, began + 1);
	provlink_linger_end_due(client->handle, began);
	KUNIT_EXPECT_NULL(test, provlink_connection_to(client->handle, before->provider));
	KUNIT_EXPECT_NOT_NULL(test, provlink_connection_to(client->handle, during->provider));
	provlink_unlock();
}

static struct kunit_case cascade_cases[] = {
	KUNIT_CASE(a_chain_dies_from_the_death_down),
	KUNIT_CASE(a_diamond_kills_its_tip_once),
	KUNIT_CASE(a_cycle_ends_where_it_began),
	KUNIT_CASE(the_walk_stops_at_those_who_are_only_told),
	KUNIT_CASE(a_release_after_the_mark_saves_nobody),
	KUNIT_CASE(references_that_fall_due_during_a_sweep_wait_for_the_next),
	{}
};

static struct kunit_suite cascade_suite = {
	.name = "provlink_cascade",
	.test_cases = cascade_cases,
};

kunit_test_suite(cascade_suite);

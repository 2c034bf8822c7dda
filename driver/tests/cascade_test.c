// SPDX-License-Identifier: GPL-2.0-only
/* The cascade's walk, over kernel threads that stand for processes and outlive their SIGKILL. */

#include <kunit/test.h>
#include <linux/kthread.h>
#include <linux/sched/signal.h>

#include "history/log.h"
#include "ioctl/find.h"
#include "lifecycle/cascade.h"
#include "lifecycle/death.h"
#include "lifecycle/reaper.h"
#include "lifecycle/reference.h"
#include "lifecycle/teardown.h"
#include "object/mark.h"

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

	provlink_mark_dying(member->task, 0);
	provlink_handle_close(member->handle, PROVLINK_CAUSE_CLOSED);
	kthread_stop(member->task);
	provlink_provider_put(member->provider);
	provlink_handle_put(member->handle);
}

/* A new process that hosts one provider. */
static struct member *join(struct kunit *test)
{
	struct member *member = kunit_kzalloc(test, sizeof(*member), GFP_KERNEL);
	struct provlink_service *service = provlink_service_alloc(TEST_UID);
	struct provlink_names *reserved = provlink_names_alloc();
	struct provlink_authorities *names;
	struct provlink_process *process;
	char name[32];
	int err;

	KUNIT_ASSERT_TRUE(test, member && service && reserved);
	init_completion(&member->ready);
	member->task = kthread_run(stand_in, member, "stand-in");
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, member->task);
	wait_for_completion(&member->ready);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, leave, member), 0);

	names = provlink_authorities_parse((struct provlink_span) {
		name, scnprintf(name, sizeof(name), "kunit.%d", member->task->pid) });
	process = provlink_process_alloc(task_tgid(member->task), provlink_teardown_step);
	member->handle = provlink_handle_alloc(provlink_linger_timer_fired);
	member->provider = provlink_provider_alloc();
	KUNIT_ASSERT_TRUE(test, !IS_ERR(names) && process && member->handle && member->provider);
	provlink_user_put(member->handle->user);
	member->handle->user = provlink_user_get(service->user);
	service->scope = TEST_UID;

	provlink_lock();
	err = provlink_handle_attach(member->handle, provlink_process_track(process)) ?:
	      provlink_charge(service->user, PROVLINK_PROVIDERS, 1);
	if (!err) {
		provlink_provider_add(member->provider, service);
		provlink_provider_set_identity(member->provider, provlink_new_id(), names);
		provlink_names_add(reserved, provlink_authority(names, 0), service->scope);
		provlink_provider_publish(member->provider, member->handle, reserved);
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
	provlink_mark_dying(member->task, SIGSEGV);
	provlink_catch_up();
}

/* The reaper is not told, so only a task that meets the provider can act on the death. */
static void mark_unseen(struct member *member)
{
	struct provlink_process *process = member->handle->process;

	provlink_lock();
	rcu_read_lock();
	provlink_mark_dead(process, member->task, PROVLINK_CAUSE_EXITED, 0, true);
	rcu_read_unlock();
	provlink_marks_dequeue(process, true);
	provlink_unlock();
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
	for (record = provlink_log_after(0); record; record = provlink_tree_next(record))
		count += record->type == PROVLINK_RECORD_KILLED &&
			 record->client.info.id == victim->handle->process->id;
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
	u64 id = provlink_tree_first(&client->handle->connections,
				     struct provlink_connection)->node.id;
	struct provlink_connection *connection;

	mark_unseen(host);
	connection = provlink_lock_connection(client->handle, id);
	if (!IS_ERR(connection)) {
		provlink_reference_drop(connection, PROVLINK_STABLE, 0);
		provlink_unlock();
	}
	KUNIT_EXPECT_TRUE(test, killed(client));
}

static void a_close_saves_a_client_only_before_the_mark(struct kunit *test)
{
	struct member *host = join(test), *early = hold(test, NULL, host, PROVLINK_STABLE);
	struct member *late = hold(test, NULL, host, PROVLINK_STABLE);

	/* Its teardown has not begun, so its connection is still there for the cascade. */
	atomic64_set(&early->handle->closed_at, provlink_new_id());
	mark_unseen(host);
	provlink_handle_close(late->handle, PROVLINK_CAUSE_CLOSED);
	KUNIT_EXPECT_TRUE(test, killed(late));
	KUNIT_EXPECT_FALSE(test, killed(early));
}

static void a_process_that_was_spared_at_the_death_stays_so_through_its_close(struct kunit *test)
{
	struct member *host = join(test), *client = hold(test, NULL, host, PROVLINK_STABLE);

	provlink_lock();
	client->provider->service->flags |= PROVLINK_PROVIDER_PERSISTENT;
	provlink_provider_refresh(client->provider);
	provlink_unlock();
	mark_unseen(host);
	provlink_handle_close(client->handle, PROVLINK_CAUSE_CLOSED);
	KUNIT_EXPECT_EQ(test, host->provider->state, PROVLINK_STATE_DEAD);
	KUNIT_EXPECT_FALSE(test, killed(client));
}

static void settling_one_host_does_no_work_for_another(struct kunit *test)
{
	struct member *host = join(test), *client = hold(test, NULL, host, PROVLINK_STABLE);
	struct member *other = join(test), *others_client = hold(test, NULL, other, PROVLINK_STABLE);

	mark_unseen(other);
	mark_unseen(host);
	provlink_lock();
	provlink_settle(host->provider);
	provlink_unlock();
	KUNIT_EXPECT_TRUE(test, killed(client));
	KUNIT_EXPECT_FALSE(test, killed(others_client));
	KUNIT_EXPECT_TRUE(test, provlink_provider_is_dying(other->provider));
}

static void a_cause_is_recorded_before_its_effects(struct kunit *test)
{
	struct member *a = join(test), *b = hold(test, NULL, a, PROVLINK_STABLE);
	struct member *c = hold(test, NULL, b, PROVLINK_STABLE);
	const u64 expected[] = { a->provider->node.id, a->provider->node.id,
				 b->provider->node.id, b->provider->node.id, c->provider->node.id };
	u64 id, found[ARRAY_SIZE(expected)] = {};
	const struct provlink_record *record;
	unsigned int i;

	mark_unseen(a);
	provlink_lock();
	id = provlink_log_newest();
	/* Every kill is made before any is recorded, and the last victim is met first. */
	while (provlink_cascade_step(a->handle->process, U64_MAX) ||
	       provlink_cascade_step(b->handle->process, U64_MAX))
		;
	provlink_settle(c->provider);
	record = provlink_log_after(id);
	for (i = 0; record && i < ARRAY_SIZE(found); i++, record = provlink_tree_next(record))
		found[i] = record->subject.id;
	provlink_unlock();
	KUNIT_EXPECT_MEMEQ(test, found, expected, sizeof(found));
}

static bool goes_last(struct rb_node *a, const struct rb_node *b)
{
	return false;
}

static void linger_until(struct member *client, struct member *host, unsigned long due)
{
	struct provlink_connection *connection = provlink_connection_to(client->handle,
									host->provider);

	spin_lock(&client->handle->lock);
	connection->linger_until = due;
	rb_add(&connection->linger_node, &client->handle->lingering, goes_last);
	spin_unlock(&client->handle->lock);
}

/* Otherwise a client that keeps them coming would keep the lock from every cascade. */
static void one_hold_of_the_lock_ends_one_lingering_reference(struct kunit *test)
{
	struct member *before = join(test), *during = join(test);
	struct member *client = hold(test, NULL, before, PROVLINK_UNSTABLE);
	const struct provlink_connection *first, *second;
	unsigned long began = jiffies - 2;

	hold(test, client, during, PROVLINK_UNSTABLE);
	provlink_lock();
	linger_until(client, before, began);
	linger_until(client, during, began + 1);
	provlink_linger_step(client->handle);
	first = provlink_connection_to(client->handle, before->provider);
	second = provlink_connection_to(client->handle, during->provider);
	provlink_unlock();
	KUNIT_EXPECT_NULL(test, first);
	KUNIT_EXPECT_NOT_NULL(test, second);
}

static struct kunit_case cascade_cases[] = {
	KUNIT_CASE(a_chain_dies_from_the_death_down),
	KUNIT_CASE(a_diamond_kills_its_tip_once),
	KUNIT_CASE(a_cycle_ends_where_it_began),
	KUNIT_CASE(the_walk_stops_at_those_who_are_only_told),
	KUNIT_CASE(a_release_after_the_mark_saves_nobody),
	KUNIT_CASE(a_close_saves_a_client_only_before_the_mark),
	KUNIT_CASE(a_process_that_was_spared_at_the_death_stays_so_through_its_close),
	KUNIT_CASE(settling_one_host_does_no_work_for_another),
	KUNIT_CASE(a_cause_is_recorded_before_its_effects),
	KUNIT_CASE(one_hold_of_the_lock_ends_one_lingering_reference),
	{}
};

static struct kunit_suite cascade_suite = {
	.name = "provlink_cascade",
	.test_cases = cascade_cases,
};

kunit_test_suite(cascade_suite);

// SPDX-License-Identifier: GPL-2.0-only
/* What the driver shows and tells, against what the model holds. */
#include "sequence.h"

static struct connection *connection_of(__u64 id)
{
	for_each(connection, model.connections)
		if (connection->handle && connection->id == id)
			return connection;
	expect_equal("a connection that should not exist", id, 0);
	return NULL;
}

static void compare_connection(const struct provlink_connection_entry *entry,
			       const struct provlink_provider_entry *provider)
{
	const struct connection *connection = connection_of(entry->id);
	enum provlink_state state = connection->provider->state;
	bool ended = state == PROVLINK_STATE_DEAD || state == PROVLINK_STATE_RETIRED;

	expect_equal("a connection's provider", provider->id, connection->provider->id);
	expect_equal("the state of a connection's provider", provider->state, state);
	expect_equal("a connection's client", entry->client.pid, actor_of(connection->handle)->pid);
	expect_equal("a connection's flags", entry->flags,
		     (state == PROVLINK_STATE_LAUNCHING ? PROVLINK_CONNECTION_WAITING : 0) |
		     (ended ? PROVLINK_CONNECTION_DEAD : 0));
	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		expect_equal("a count", entry->count[kind], connection->count[kind]);
		expect_equal("a total", entry->total[kind], connection->total[kind]);
	}
}

static void compare_provider(const struct provlink_provider_entry *entry)
{
	for_each(name, model.names) {
		if (name->instance && name->instance->id == entry->id) {
			expect_equal("a provider's state", entry->state, name->instance->state);
			expect_equal("a provider's host", entry->host.pid,
				     actor_of(name->instance->handle)->pid);
			return;
		}
		if (name->launch && name->launch->id == entry->id) {
			expect_equal("a launch's state", entry->state, PROVLINK_STATE_LAUNCHING);
			expect_equal("the attempts", entry->attempts, name->launch->attempts);
			return;
		}
	}
	expect_equal("a provider that should not be live", entry->id, 0);
}

void compare_snapshot(void)
{
	struct entries all = look_at_all(sequence_manager, 0);
	const struct provlink_provider_entry *provider = NULL;
	int live = 0, failed = 0, connections = 0;

	for (; all.next < all.end; all.next += ((const struct provlink_entry *)all.next)->size) {
		if (((const struct provlink_entry *)all.next)->type == PROVLINK_ENTRY_CONNECTION) {
			compare_connection((const void *)all.next, provider);
			connections++;
			continue;
		}
		provider = (const void *)all.next;
		failed += provider->state == PROVLINK_STATE_FAILED;
		if (provider->state <= PROVLINK_STATE_LAUNCHING) {
			compare_provider(provider);
			live++;
		}
	}

	for_each(name, model.names) {
		live -= !!name->instance + !!name->launch;
		failed -= name->failed && !name->instance;
	}
	for_each(connection, model.connections)
		connections -= !!connection->handle;
	expect_equal("the excess of live providers", live, 0);
	expect_equal("the excess of failed providers", failed, 0);
	expect_equal("the excess of connections", connections, 0);
}

static void take_offer(__u64 id)
{
	for_each(name, model.names) {
		if (name->launch && name->launch->id == id && name->launch->offered) {
			name->launch->offered = false;
			return;
		}
	}
	expect_equal("a launch that should not be offered", id, 0);
}

void compare_offers(void)
{
	const struct provlink_event_entry *event;

	while ((event = next_event(sequence_manager, PROVLINK_QUEUE_CLIENT)))
		if (event->type == PROVLINK_EVENT_LAUNCH)
			take_offer(event->id);
	for_each(name, model.names)
		expect_equal("an offer of a launch", false, name->launch && name->launch->offered);
}

static void compare_event(const struct provlink_event_entry *event, struct connection *connection)
{
	const struct provider *provider = connection->provider;

	if (connection->outcome_unread) {
		expect_equal("the event for a launch", event->type,
			     provider->error ? PROVLINK_EVENT_FAILED : PROVLINK_EVENT_READY);
		expect_equal("a launch's error", event->value, provider->error);
		connection->outcome_unread = false;
		return;
	}
	expect_equal("an event for an ending", true, connection->ending_unread);
	expect_equal("the event for an ending", event->type,
		     provider->state == PROVLINK_STATE_DEAD ? PROVLINK_EVENT_DIED :
							      PROVLINK_EVENT_RETIRED);
	expect_equal("why a client was spared", event->value, connection->spared);
	connection->ending_unread = false;
}

void compare_events(const struct handle *handle)
{
	const struct provlink_event_entry *event;

	while ((event = next_event(actor_of(handle), PROVLINK_QUEUE_CLIENT)))
		compare_event(event, connection_of(event->id));
	for_each(connection, model.connections)
		if (connection->handle == handle)
			expect_equal("an event", false,
				     connection->outcome_unread || connection->ending_unread);
}

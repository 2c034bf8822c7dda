// SPDX-License-Identifier: GPL-2.0-only
/*
 * A snapshot is as much of the state as the reader may see. It is written a few
 * objects at a time, in the order of ids that never change. So whatever exists
 * throughout appears exactly once. If anything changed between its pieces, it is
 * taken again, a few times at most.
 */

#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "ioctl/encode.h"
#include "ioctl/ioctl.h"
#include "lifecycle/cascade.h"
#include "lifecycle/death.h"
#include "lifecycle/launch.h"
#include "lifecycle/reaper.h"

#define OBJECTS_IN_A_STEP	16
#define ATTEMPTS_MAX		3

struct snapshot {
	struct provlink_writer writer;
	struct provlink_caller reader;
	ktime_t now;
	u64 began_at;
	unsigned int visited;
};

/* Call this after each object. It may drop the lock. */
static void count_visit(struct snapshot *s)
{
	if (++s->visited % OBJECTS_IN_A_STEP)
		return;
	provlink_relock();
	s->now = ktime_get();
}

/* Later objects are left out, so that nobody can prolong the walk by making more. */
static bool is_in_walk(const struct snapshot *s, u64 id)
{
	return id < s->began_at && !fatal_signal_pending(current);
}

static bool belongs_to_reader(const struct snapshot *s, const struct provlink_handle *handle)
{
	struct provlink_task_info client;

	if (provlink_caller_owns(&s->reader, handle->user->uid))
		return true;
	provlink_process_info(handle->process, &client);
	return provlink_caller_owns(&s->reader, client.uid);
}

static void write_connection(struct snapshot *s, const struct provlink_connection *connection,
			     enum provlink_state state)
{
	struct provlink_handle *handle = connection->handle;
	struct provlink_connection_entry entry = {
		.head.type = PROVLINK_ENTRY_CONNECTION,
		.id = connection->node.id,
		.age_ns = s->now - connection->born,
	};

	spin_lock(&handle->lock);
	memcpy(entry.total, connection->counts.total, sizeof(entry.total));
	memcpy(entry.count, connection->counts.held, sizeof(entry.count));
	if (!RB_EMPTY_NODE(&connection->linger_node))
		entry.flags |= PROVLINK_CONNECTION_LINGERING;
	spin_unlock(&handle->lock);

	if (handle->flags & PROVLINK_HANDLE_UNTIL_EXIT)
		entry.flags |= PROVLINK_CONNECTION_UNTIL_EXIT;
	if (state == PROVLINK_STATE_LAUNCHING)
		entry.flags |= PROVLINK_CONNECTION_WAITING;
	if (provlink_state_ended(state)) {
		entry.flags |= PROVLINK_CONNECTION_DEAD;
		entry.spared = connection->spared;
	} else if (entry.count[PROVLINK_STABLE]) {
		entry.spared = provlink_cascade_spares(handle);
	}
	provlink_export_process(&entry.client, handle->process);
	provlink_write_entry(&s->writer, &entry.head, sizeof(entry), NULL, 0);
}

/* Returns true if it wrote any. The caller holds a reference to @provider. */
static bool write_connections(struct snapshot *s, const struct provlink_provider *provider)
{
	bool own = provlink_caller_owns(&s->reader, provider->service->acl.owner);
	enum provlink_state state = provider->state;
	const struct provlink_connection *connection;
	size_t used = s->writer.used;
	u64 next = 0;

	while ((connection = provlink_connection_from(provider, next))) {
		next = connection->handle->node.id + 1;
		if (!provlink_handle_has_ended(connection->handle) &&
		    (own || belongs_to_reader(s, connection->handle)))
			write_connection(s, connection, state);
		count_visit(s);
	}
	return s->writer.used != used;
}

static void write_provider_entry(struct snapshot *s, const struct provlink_provider *provider)
{
	const struct provlink_service *service = provider->service;
	struct provlink_provider_entry entry = {
		.head.type = PROVLINK_ENTRY_PROVIDER,
		.id = provider->node.id,
		.launcher = provider->managed_host ? provider->managed_host->node.id : 0,
		.age_ns = s->now - provider->born,
		.state = provider->state,
		.flags = provlink_provider_flags(provider),
		.uid = provlink_export_uid(service->acl.owner),
		.attempts = provider->attempts,
		.calls = READ_ONCE(provider->nr_calls),
		.failure = provider->error ? provider->failure : service->failure,
	};
	struct provlink_string names = { provlink_authorities_text(provider->authorities),
					 &entry.authorities_at };
	struct provlink_task_info host;

	if (provider->handle && provlink_provider_is_unused(provider))
		entry.idle_ns = s->now - provider->last_used;
	provlink_provider_host_info(provider, &host);
	provlink_export_task(&entry.host, &host);
	provlink_write_entry(&s->writer, &entry.head, sizeof(entry), &names, 1);
}

/* Returns true if the provider is in the snapshot. This may drop the lock. */
static bool write_provider(struct snapshot *s, struct provlink_provider *provider, bool for_manager)
{
	size_t used = s->writer.used;
	bool shown;

	provlink_provider_get(provider);
	if (provlink_settle(provider))
		s->now = ktime_get();
	shown = for_manager ? provlink_provider_needs_host(provider) :
			      provlink_provider_is_listed(provider);
	if (shown) {
		bool usable = provlink_acl_rights(&provider->service->acl, &s->reader).somewhere;

		/* Only its connections tell whether the reader has one, so it may be taken back. */
		write_provider_entry(s, provider);
		shown = write_connections(s, provider) || usable;
	}
	if (!shown)
		s->writer.used = used;
	provlink_provider_put(provider);
	count_visit(s);
	return shown;
}

/* An instance or a launch that began during the walk was left out of it. */
static bool was_written_as_provider(const struct snapshot *s,
				    const struct provlink_service *service)
{
	if (service && service->instance)
		return is_in_walk(s, service->instance->listed.id);
	return service && service->launch && is_in_walk(s, service->launch->provider->listed.id);
}

/* Writes a declaration that has no instance for @owner. @service may be NULL. */
static void write_not_running(struct snapshot *s, struct provlink_declaration *declaration,
			      struct provlink_service *service, kuid_t owner)
{
	struct provlink_target target = { .owner = owner, .declaration = declaration,
					  .service = service };
	struct provlink_provider_entry entry = {
		.head.type = PROVLINK_ENTRY_PROVIDER,
		.flags = declaration->flags,
		.uid = provlink_export_uid(owner),
	};
	struct provlink_string names = { provlink_authorities_text(declaration->authorities),
					 &entry.authorities_at };

	if (was_written_as_provider(s, service))
		return;
	if (uid_valid(owner) && !provlink_target_access(&target, &s->reader, NULL))
		return;
	if (service) {
		entry.lockout_ns = provlink_service_lockout_ns(service);
		entry.failure = service->failure;
	}
	entry.state = entry.lockout_ns ? PROVLINK_STATE_FAILED : PROVLINK_STATE_DECLARED;
	provlink_write_entry(&s->writer, &entry.head, sizeof(entry), &names, 1);
}

/* Writes each user's failure, and then the declaration as such if the reader has no entry. */
static void write_user_scope(struct snapshot *s, struct provlink_declaration *declaration)
{
	struct provlink_service *service;
	u64 next = 0;

	provlink_declaration_get(declaration);
	while ((service = provlink_service_from(declaration, next))) {
		next = service->by_uid.id + 1;
		if (service->failure.reason)
			write_not_running(s, declaration, service, service->acl.owner);
		count_visit(s);
	}
	service = provlink_service_find(declaration, s->reader.cred->euid);
	if (!service || !(was_written_as_provider(s, service) || service->failure.reason))
		write_not_running(s, declaration, NULL, INVALID_UID);
	provlink_declaration_put(declaration);
}

static void write_everything(struct snapshot *s)
{
	struct provlink_declaration *declaration;
	struct provlink_provider *provider;
	u64 next = 0;

	while ((provider = provlink_provider_from(next)) && is_in_walk(s, provider->listed.id)) {
		next = provider->listed.id + 1;
		write_provider(s, provider, false);
	}
	next = 0;
	while ((declaration = provlink_tree_from(&provlink_declarations, next,
						 struct provlink_declaration))) {
		next = declaration->node.id + 1;
		if (provlink_declared_per_user(declaration))
			write_user_scope(s, declaration);
		else
			write_not_running(s, declaration,
					  provlink_service_find(declaration, declaration->uid),
					  declaration->uid);
		count_visit(s);
	}
}

static void write_host(struct snapshot *s, const struct provlink_managed_host *host)
{
	struct provlink_host_entry entry = {
		.head.type = PROVLINK_ENTRY_HOST,
		.cookie = host->cookie,
		.flags = host->flags,
		.uid = provlink_export_uid(host->uid),
	};
	struct provlink_string label = { host->declaration->label, &entry.label_at };
	size_t count_at = s->writer.used + offsetof(struct provlink_host_entry, providers);
	struct provlink_provider *provider;
	u64 id = host->node.id, next = 0;

	provlink_export_process(&entry.host, host->process);
	provlink_write_entry(&s->writer, &entry.head, sizeof(entry), &label, 1);
	while (host && (provider = provlink_managed_provider_from(host, next)) &&
	       is_in_walk(s, provider->listed.id)) {
		next = provider->listed.id + 1;
		entry.providers += write_provider(s, provider, true);
		host = provlink_managed_host_find(id);
	}
	if (s->writer.used <= s->writer.room)
		memcpy(s->writer.data + count_at, &entry.providers, sizeof(entry.providers));
}

static void write_hosts(struct snapshot *s)
{
	struct provlink_managed_host *host;
	u64 next = 0;

	while ((host = provlink_tree_from(&provlink_managed_hosts, next, typeof(*host)))) {
		next = host->node.id + 1;
		if (!provlink_managed_host_free_if_gone(host))
			write_host(s, host);
		count_visit(s);
	}
}

static void take_snapshot(struct snapshot *s, bool hosts)
{
	unsigned int attempts = 0;
	unsigned long changes;

	provlink_catch_up();
	provlink_lock();
	do {
		changes = provlink_topology_changes;
		s->writer.used = 0;
		s->began_at = provlink_new_id();
		s->now = ktime_get();
		if (hosts)
			write_hosts(s);
		else
			write_everything(s);
	} while (changes != provlink_topology_changes && s->writer.used <= s->writer.room &&
		 ++attempts < ATTEMPTS_MAX);
	provlink_unlock();
}

int provlink_ioctl_snapshot(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_snapshot *cmd = ioctl->cmd;
	struct snapshot s = { .writer.used = SZ_8K, .reader = provlink_current_caller() };
	size_t room = min_t(size_t, cmd->to.length, INT_MAX);
	struct provlink_writer *writer = &s.writer;
	int result;

	if (cmd->flags & ~PROVLINK_SNAPSHOT_HOSTS || cmd->to.reserved)
		return -EINVAL;
	if (cmd->flags && !s.reader.root)
		return -EACCES;

	/* The memory follows what there is to tell, not the room that the caller claims. */
	do {
		kvfree(writer->data);
		writer->room = min(room, writer->used + writer->used / 8);
		writer->data = kvmalloc(writer->room, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
		if (!writer->data)
			return -ENOMEM;
		take_snapshot(&s, cmd->flags);
	} while (writer->used > writer->room && writer->used <= room);

	result = writer->used > INT_MAX ? -EMSGSIZE : writer->used;
	if (writer->used <= room &&
	    copy_to_user(u64_to_user_ptr(cmd->to.data), writer->data, writer->used))
		result = -EFAULT;
	kvfree(writer->data);
	return result;
}

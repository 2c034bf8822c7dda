// SPDX-License-Identifier: GPL-2.0-only
/* The state at one instant, as much of it as the reader may see. */

#include <linux/sizes.h>
#include <linux/slab.h>

#include "ioctl/encode.h"
#include "ioctl/ioctl.h"
#include "lifecycle/cascade.h"
#include "lifecycle/launch.h"

struct snapshot {
	struct provlink_writer writer;
	struct provlink_caller reader;
	ktime_t now;
};

static bool is_readers(const struct snapshot *s, const struct provlink_connection *connection)
{
	struct provlink_task_info client;

	if (provlink_caller_owns(&s->reader, connection->handle->user->uid))
		return true;
	provlink_process_info(connection->handle->process, &client);
	return provlink_caller_owns(&s->reader, client.uid);
}

static void write_connection(struct snapshot *s, const struct provlink_connection *connection)
{
	enum provlink_state state = connection->provider->state;
	struct provlink_handle *handle = connection->handle;
	struct provlink_connection_entry entry = {
		.head.type = PROVLINK_ENTRY_CONNECTION,
		.id = connection->node.id,
		.age_ns = s->now - connection->born,
	};

	spin_lock(&handle->lock);
	memcpy(entry.total, connection->counts.total, sizeof(entry.total));
	memcpy(entry.count, connection->counts.held, sizeof(entry.count));
	if (!list_empty(&connection->linger_link))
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

static bool may_see(const struct snapshot *s, const struct provlink_provider *provider)
{
	const struct provlink_connection *connection;

	if (provlink_acl_rights(&provider->service->acl, &s->reader).somewhere)
		return true;
	list_for_each_entry(connection, &provider->connections, link)
		if (is_readers(s, connection))
			return true;
	return false;
}

static void write_provider(struct snapshot *s, const struct provlink_provider *provider)
{
	const struct provlink_service *service = provider->service;
	bool own = provlink_caller_owns(&s->reader, service->acl.owner);
	struct provlink_provider_entry entry = {
		.head.type = PROVLINK_ENTRY_PROVIDER,
		.id = provider->node.id,
		.launcher = provider->launcher ? provider->launcher->node.id : 0,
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
	const struct provlink_connection *connection;
	struct provlink_task_info host;

	if (provider->handle && list_empty(&provider->connections))
		entry.idle_ns = s->now - provider->last_used;
	provlink_provider_host_info(provider, &host);
	provlink_export_task(&entry.host, &host);
	provlink_write_entry(&s->writer, &entry.head, sizeof(entry), &names, 1);

	list_for_each_entry(connection, &provider->connections, link) {
		if (own || is_readers(s, connection))
			write_connection(s, connection);
		cond_resched();
	}
}

/* A declaration that has no instance for @owner. @service may be NULL. */
static void write_dormant(struct snapshot *s, struct provlink_declaration *declaration,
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

	if (service && (service->instance || service->launch))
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

/* In user scope: each user's failure, then the declaration as such if the reader has no entry. */
static void write_declaration(struct snapshot *s, struct provlink_declaration *declaration)
{
	struct provlink_service *service;

	if (!provlink_declared_per_user(declaration)) {
		write_dormant(s, declaration, provlink_service_find(declaration, declaration->uid),
			      declaration->uid);
		return;
	}
	provlink_tree_for_each(service, &declaration->services)
		if (service->failure.reason)
			write_dormant(s, declaration, service, service->acl.owner);
	service = provlink_service_find(declaration, s->reader.cred->euid);
	if (!service || !(service->instance || service->launch || service->failure.reason))
		write_dormant(s, declaration, NULL, INVALID_UID);
}

static void write_everything(struct snapshot *s)
{
	struct provlink_declaration *declaration;
	struct provlink_provider *provider;

	list_for_each_entry(provider, &provlink_providers, link) {
		if (may_see(s, provider))
			write_provider(s, provider);
		cond_resched();
	}
	list_for_each_entry(declaration, &provlink_declarations, link)
		write_declaration(s, declaration);
}

static void write_launcher(struct snapshot *s, const struct provlink_launcher *launcher)
{
	struct provlink_host_entry entry = {
		.head.type = PROVLINK_ENTRY_HOST,
		.cookie = launcher->cookie,
		.flags = launcher->flags,
		.uid = provlink_export_uid(launcher->uid),
		.providers = provlink_launcher_load(launcher),
	};
	struct provlink_string label = { launcher->declaration->label, &entry.label_at };
	const struct provlink_provider *provider;

	provlink_export_process(&entry.host, launcher->process);
	provlink_write_entry(&s->writer, &entry.head, sizeof(entry), &label, 1);
	list_for_each_entry(provider, &launcher->providers, launcher_link)
		if (!provlink_state_ended(provider->state) || READ_ONCE(provider->nr_calls))
			write_provider(s, provider);
}

static void take(struct snapshot *s, bool hosts)
{
	struct provlink_launcher *launcher;

	provlink_lock();
	s->writer.used = 0;
	s->now = ktime_get();
	if (hosts) {
		provlink_launchers_prune();
		provlink_tree_for_each(launcher, &provlink_launchers)
			write_launcher(s, launcher);
	} else {
		write_everything(s);
	}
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

	/* Allocate by what there is to tell, not by the room that the caller claims. */
	do {
		kvfree(writer->data);
		writer->room = min(room, writer->used + writer->used / 8);
		writer->data = kvmalloc(writer->room, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
		if (!writer->data)
			return -ENOMEM;
		take(&s, cmd->flags);
	} while (writer->used > writer->room && writer->used <= room);

	result = writer->used > INT_MAX ? -EMSGSIZE : writer->used;
	if (writer->used <= room &&
	    copy_to_user(u64_to_user_ptr(cmd->to.data), writer->data, writer->used))
		result = -EFAULT;
	kvfree(writer->data);
	return result;
}

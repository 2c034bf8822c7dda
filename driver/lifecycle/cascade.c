// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/printk.h>
#include <linux/ratelimit.h>

#include "lifecycle/cascade.h"
#include "lifecycle/trace.h"
#include "object/managed_host.h"
#include "object/record.h"

enum provlink_spared provlink_cascade_spares(const struct provlink_handle *client)
{
	const struct provlink_process *process = client->process;
	const struct provlink_launcher *launcher = process->launcher;

	provlink_assert_locked();
	if (provlink_process_is_init(process))
		return PROVLINK_SPARED_INIT;
	if (provlink_manager && provlink_manager->process == process)
		return PROVLINK_SPARED_MANAGER;
	if (process->persistent || process->persistent_providers)
		return PROVLINK_SPARED_PERSISTENT;
	if (launcher && !(launcher->flags & PROVLINK_HOST_STARTED) &&
	    launcher->declaration->flags & PROVLINK_PROVIDER_PERSISTENT)
		return PROVLINK_SPARED_PERSISTENT;
	if (client->flags & PROVLINK_HANDLE_UNTIL_EXIT &&
	    provlink_process_escalated(process, client->exec_id, client->cred))
		return PROVLINK_SPARED_PRIVILEGED;
	return PROVLINK_SPARED_NOT;
}

/* An exec under way has ended the handle, though its hook may not have said so yet. */
static bool holds_on(const struct provlink_handle *client)
{
	return !client->ended && (client->flags & PROVLINK_HANDLE_UNTIL_EXIT ||
				  !provlink_process_ran_exec(client->process, client->exec_id));
}

/*
 * Kill the stable clients of a provider whose state is now dead. Each victim is
 * marked dead in turn, so the marks are the cascade's work list: it needs neither
 * memory nor recursion, and a cycle ends at a process that is marked already.
 */
void provlink_cascade_strike(struct provlink_provider *provider)
{
	struct provlink_connection *connection;

	provlink_assert_locked();
	list_for_each_entry(connection, &provider->connections, link) {
		struct provlink_handle *client = connection->handle;
		struct provlink_process *process = client->process;

		if (process == provider->host || !provlink_connection_is_stable(connection) ||
		    READ_ONCE(process->dead) || !holds_on(client))
			continue;
		connection->spared = provlink_cascade_spares(client);
		if (connection->spared || !provlink_process_kill(process, PROVLINK_CAUSE_CASCADE))
			continue;
		connection->fatal = true;
		process->origin = provlink_provider_get(provider->origin ?: provider);
	}
}

static void log_kill(const struct provlink_provider *provider, struct provlink_handle *client)
{
	const struct provlink_task_info *victim = &client->process->exit_info;
	const struct provlink_task_info *host = &provider->exit_info;
	struct provlink_span name = provlink_provider_name(provider);

	if (!__ratelimit(&client->user->kill_messages))
		return;
	pr_info("killed %*pE (pid %d): depends on provider %.*s in dying proc %*pE (pid %d, adj %d)\n",
		(int)strlen(victim->comm), victim->comm, pid_nr(victim->pid),
		name.length, name.text,
		(int)strlen(host->comm), host->comm, pid_nr(host->pid), host->oom_score_adj);
}

/* After the signals, and once the provider has its exit_info. */
void provlink_cascade_explain(struct provlink_provider *provider)
{
	struct provlink_connection *connection;
	ktime_t now = ktime_get();

	provlink_assert_locked();
	list_for_each_entry(connection, &provider->connections, link) {
		if (connection->spared)
			provlink_record_client(PROVLINK_RECORD_SPARED, provider, connection->handle,
					       now - connection->born, connection->spared);
		if (!connection->fatal)
			continue;
		provlink_record_client(PROVLINK_RECORD_KILLED, provider, connection->handle,
				       now - connection->born, 0);
		trace_provlink_kill(provider, connection);
		log_kill(provider, connection->handle);
		cond_resched();
	}
}

// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/printk.h>
#include <linux/ratelimit.h>

#include "history/record.h"
#include "lifecycle/cascade.h"
#include "lifecycle/death.h"
#include "lifecycle/launch.h"
#include "lifecycle/tell.h"
#include "lifecycle/trace.h"

static void report_provider_death(struct provlink_provider *provider, u64 instant)
{
	provlink_cascade_begin(provider, instant);
	provlink_provider_unpublish(provider, PROVLINK_STATE_DEAD);
	provlink_record_provider(PROVLINK_RECORD_DIED, provider, NULL);
	trace_provlink_death(provider, provider->host->pid);
	provlink_tell_connections(provider);
	provlink_launch_instance_ended(provider);
}

/* Takes one step of the kills for the provider's host, or else turns the provider dead. */
static bool kill_or_report_step(struct provlink_provider *provider)
{
	u64 ended_at;

	if (!provlink_provider_is_dying(provider))
		return provlink_cascade_next_holder(provider);
	ended_at = provlink_handle_ended_at(provider->handle);
	if (!provlink_cascade_step(provider->host, ended_at))
		report_provider_death(provider, ended_at);
	return true;
}

/* A console can be slow, so this drops the lock. */
static void log_kill(struct provlink_provider *provider, struct provlink_process *victim)
{
	const struct provlink_task_info *host = &provider->exit_info;
	struct provlink_span name = provlink_provider_name(provider);
	const char *comm = victim->exit_info.comm;

	provlink_provider_get(provider);
	provlink_process_get(victim);
	provlink_unlock();
	pr_info("killed %*pE (pid %d): depends on provider %.*s in dying proc %*pE (pid %d, adj %d)\n",
		(int)strlen(comm), comm, pid_nr(victim->pid), name.length, name.text,
		(int)strlen(host->comm), host->comm, pid_nr(host->pid), host->oom_score_adj);
	provlink_process_put(victim);
	provlink_provider_put(provider);
	provlink_lock();
}

bool provlink_record_kills_step(struct provlink_provider *origin)
{
	struct provlink_connection *connection;
	struct provlink_provider *provider;
	struct provlink_process *victim;

	provlink_assert_locked();
	victim = list_first_entry_or_null(&origin->unrecorded_kills, typeof(*victim), kill_link);
	if (!victim)
		return false;
	connection = victim->fatal_connection;
	provider = connection->provider;
	if (kill_or_report_step(provider) || provlink_record_reserve())
		return true;

	list_del(&victim->kill_link);
	victim->fatal_connection = NULL;
	provlink_record_client(PROVLINK_RECORD_KILLED, provider, connection->handle,
			       ktime_get() - connection->born, 0);
	trace_provlink_kill(provider, connection);
	provlink_job_queue(&victim->teardown, victim->user);
	if (__ratelimit(&connection->handle->user->kill_messages))
		log_kill(provider, victim);
	return true;
}

bool provlink_settle_step(struct provlink_provider *provider)
{
	const struct provlink_process *host = provider->host;

	provlink_assert_locked();
	if (!provlink_provider_unsettled(provider))
		return false;
	if (host && host->fatal_connection)
		return provlink_record_kills_step(host->origin);
	return kill_or_report_step(provider);
}

bool provlink_settle(struct provlink_provider *provider)
{
	if (!provlink_provider_unsettled(provider))
		return false;
	provlink_provider_get(provider);
	while (provlink_settle_step(provider))
		provlink_relock();
	provlink_provider_put(provider);
	return true;
}

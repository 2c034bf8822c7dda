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
#include "object/mark.h"

/* In a longer chain of unrecorded kills, a cause may be recorded after its effects. */
#define CAUSES_SEARCHED_MAX 64

static void report_provider_death(struct provlink_provider *provider)
{
	provlink_provider_unpublish(provider, PROVLINK_STATE_DEAD);
	provlink_record_provider(PROVLINK_RECORD_DIED, provider, NULL);
	trace_provlink_death(provider, provider->host->pid);
	provlink_tell_connections(provider);
	provlink_launch_instance_ended(provider);
}

/* Takes one step of the kills for @host's end at @instant. Returns false once it may be told. */
static bool prepare_report_step(struct provlink_process *host, u64 instant)
{
	return provlink_cascade_step(host, instant) || provlink_process_detect_oom(host);
}

/* Takes one step of the kills for the provider's host, or else turns the provider dead. */
static bool kill_or_report_step(struct provlink_provider *provider)
{
	if (!provlink_provider_is_dying(provider))
		return provlink_cascade_next_holder(provider);
	/* The instant is fixed once, because each later exec would move it. */
	provlink_cascade_begin(provider, provlink_handle_ended_at(provider->handle));
	if (!prepare_report_step(provider->host, provider->died_at))
		report_provider_death(provider);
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

/* Returns the earliest victim, in the chain that led to @victim, whose kill is not yet recorded. */
static struct provlink_process *first_unrecorded_cause(struct provlink_process *victim)
{
	const struct provlink_provider *provider;
	unsigned int i;

	for (i = 0; i < CAUSES_SEARCHED_MAX; i++) {
		provider = victim->fatal_connection->provider;
		if (!provider->origin || !provider->host->fatal_connection)
			break;
		victim = provider->host;
	}
	return victim;
}

void provlink_record_kill_step(struct provlink_process *process)
{
	struct provlink_process *victim = first_unrecorded_cause(process);
	struct provlink_connection *connection = victim->fatal_connection;
	struct provlink_provider *provider = connection->provider;

	provlink_assert_locked();
	if (kill_or_report_step(provider) || provlink_record_reserve())
		return;

	list_del(&victim->kill_link);
	victim->fatal_connection = NULL;
	provlink_record_client(PROVLINK_RECORD_KILLED, provider, connection->handle,
			       ktime_get() - connection->born, 0);
	trace_provlink_kill(provider, connection);
	if (__ratelimit(&connection->handle->user->kill_messages))
		log_kill(provider, victim);
}

bool provlink_settle_step(struct provlink_provider *provider)
{
	struct provlink_process *host = provider->host;

	provlink_assert_locked();
	if (!provlink_provider_unsettled(provider))
		return false;
	if (!host || !host->fatal_connection)
		return kill_or_report_step(provider);
	provlink_record_kill_step(host);
	return true;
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

bool provlink_settle_launch(const struct provlink_service *service)
{
	struct provlink_managed_host *host;

	provlink_assert_locked();
	host = service && service->launch ? service->launch->provider->managed_host : NULL;
	if (!host || !provlink_process_is_dead(host->process))
		return false;
	if (!prepare_report_step(host->process, U64_MAX))
		provlink_launches_host_died(host);
	provlink_relock();
	return true;
}

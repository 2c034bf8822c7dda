// SPDX-License-Identifier: GPL-2.0-only
#include "lifecycle/cascade.h"
#include "lifecycle/tell.h"
#include "object/kill.h"
#include "object/mark.h"

#define HOLDERS_IN_A_STEP 16

enum provlink_spared provlink_cascade_spares(const struct provlink_handle *client)
{
	const struct provlink_process *process = client->process;
	const struct provlink_managed_host *host = process->managed_host;

	provlink_assert_locked();
	if (provlink_process_is_init(process))
		return PROVLINK_SPARED_INIT;
	if (provlink_manager && provlink_manager->process == process)
		return PROVLINK_SPARED_MANAGER;
	if (process->persistent || process->persistent_providers)
		return PROVLINK_SPARED_PERSISTENT;
	if (host && provlink_managed_host_is_spared(host))
		return PROVLINK_SPARED_PERSISTENT;
	if (client->flags & PROVLINK_HANDLE_UNTIL_EXIT &&
	    provlink_process_escalated(process, client->exec_id, client->cred))
		return PROVLINK_SPARED_PRIVILEGED;
	return PROVLINK_SPARED_NOT;
}

/* A close after the death saves nobody. An exec does, because it brings another program. */
static bool was_open_at(const struct provlink_handle *client, u64 instant)
{
	u64 closed_at = atomic64_read(&client->closed_at);

	if (closed_at && closed_at < instant)
		return false;
	return client->flags & PROVLINK_HANDLE_UNTIL_EXIT ||
	       !provlink_process_ran_exec(client->process, client->exec_id);
}

static bool has_holders(const struct provlink_process *process)
{
	return !list_empty(&process->held_providers) || !list_empty(&process->unchecked_providers);
}

static void note_kill(struct provlink_connection *connection, bool for_reaper)
{
	struct provlink_provider *provider = connection->provider;
	struct provlink_process *victim = connection->handle->process;

	connection->to_report = 0;
	victim->fatal_connection = connection;
	victim->origin = provlink_provider_get(provlink_provider_origin(provider));
	list_add_tail(&victim->kill_link, &provider->unrecorded_kills);
	if (provider->handle)
		provider->host->steps_without_kill = 0;
	/* The reaper has nothing to do for a victim whose death kills nobody. */
	if (!for_reaper)
		provlink_job_queue(&victim->teardown, victim->user);
}

static void kill_if_stable(struct provlink_connection *connection)
{
	struct provlink_provider *provider = connection->provider;
	struct provlink_process *victim = connection->handle->process;
	bool for_reaper = has_holders(victim);

	if (victim == provider->host || provlink_process_is_dead(victim) ||
	    !provlink_connection_is_stable(connection) ||
	    !was_open_at(connection->handle, provider->died_at))
		return;
	if (victim->spared_until > provider->died_at)
		connection->spared = victim->was_spared;
	else
		connection->spared = provlink_cascade_spares(connection->handle);
	if (connection->spared)
		connection->to_report |= PROVLINK_REPORT_SPARED;
	else if (provlink_process_kill(victim, PROVLINK_CAUSE_CASCADE, for_reaper))
		note_kill(connection, for_reaper);
}

bool provlink_cascade_next_holder(struct provlink_provider *provider)
{
	struct provlink_connection *connection = provider->next_holder;

	provlink_assert_locked();
	if (!connection)
		return false;
	provider->next_holder = provlink_holder_of(rb_next(&connection->holder_node));
	kill_if_stable(connection);
	return true;
}

void provlink_cascade_begin(struct provlink_provider *provider, u64 instant)
{
	const struct provlink_process *host = provider->host;

	provlink_assert_locked();
	if (provider->died_at)
		return;
	provider->died_at = instant;
	provider->next_holder = provlink_holder_of(rb_first(&provider->holders));
	if (host && host->origin && instant == atomic64_read(&host->died_at))
		provider->origin = provlink_provider_get(host->origin);
}

static bool begin_pass(struct provlink_process *process)
{
	u64 now = provlink_marks_take(process);

	if (!now)
		return false;
	/* A process dies once. It could close handles or run exec without end. */
	if (provlink_process_is_dead(process))
		process->steps_without_kill = 0;
	process->kills_done_until = process->pass_began_at;
	process->pass_began_at = now;
	list_splice_init(&process->held_providers, &process->unchecked_providers);
	return true;
}

/* Providers take turns, one holder each. A provider that is alone gets several in a step. */
static void visit_holders(struct provlink_provider *provider, struct provlink_process *host)
{
	unsigned int left = list_is_singular(&host->unchecked_providers) ? HOLDERS_IN_A_STEP : 1;

	while (provlink_cascade_next_holder(provider)) {
		if (!--left) {
			list_rotate_left(&host->unchecked_providers);
			return;
		}
		host->steps_without_kill++;
	}
	list_del_init(&provider->held_link);
}

bool provlink_cascade_step(struct provlink_process *process, u64 until)
{
	struct provlink_provider *provider;
	u64 ended_at;

	provlink_assert_locked();
	if (until < process->kills_done_until)
		return false;
	if (list_empty(&process->unchecked_providers))
		return process->pass_began_at < until && begin_pass(process);

	provider = list_first_entry(&process->unchecked_providers, typeof(*provider), held_link);
	ended_at = provlink_handle_ended_at(provider->handle);
	process->steps_without_kill++;
	if (!ended_at) {
		list_move_tail(&provider->held_link, &process->held_providers);
		return true;
	}
	provlink_cascade_begin(provider, ended_at);
	visit_holders(provider, process);
	return true;
}

static void kill_waiters_step(struct provlink_job *job)
{
	struct provlink_provider *provider = container_of(job, struct provlink_provider, job);

	if (provlink_cascade_next_holder(provider))
		return;
	provlink_job_dequeue(job);
	provlink_tell_connections(provider);
	provlink_provider_put(provider);
}

void provlink_cascade_kill_waiters(struct provlink_provider *provider)
{
	provlink_cascade_begin(provider, provlink_new_id());
	provider->job.step = kill_waiters_step;
	provlink_job_queue(&provlink_provider_get(provider)->job, provider->service->user);
}

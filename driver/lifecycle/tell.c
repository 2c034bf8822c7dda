// SPDX-License-Identifier: GPL-2.0-only
#include "history/record.h"
#include "lifecycle/tell.h"

void provlink_tell_connection(struct provlink_connection *connection)
{
	if (unlikely(connection->to_report & PROVLINK_REPORT_SPARED)) {
		connection->to_report &= ~PROVLINK_REPORT_SPARED;
		provlink_record_client(PROVLINK_RECORD_SPARED, connection->provider,
				       connection->handle, ktime_get() - connection->born,
				       connection->spared);
	}
	provlink_connection_report_state(connection);
}

bool provlink_tell_next(struct provlink_provider *provider)
{
	struct provlink_connection *next = provlink_connection_from(provider,
								    provider->next_to_tell);

	if (!next)
		return false;
	provider->next_to_tell = next->handle->node.id + 1;
	provlink_tell_connection(next);
	return true;
}

static void tell_step(struct provlink_job *job)
{
	struct provlink_provider *provider = container_of(job, struct provlink_provider, job);

	if (provlink_tell_next(provider))
		return;
	provlink_job_dequeue(job);
	provlink_provider_put(provider);
}

void provlink_tell_connections(struct provlink_provider *provider)
{
	unsigned int i;

	provider->next_to_tell = 0;
	for (i = 0; i < PROVLINK_INLINE_STEPS && provlink_can_defer_wakeups(); i++)
		if (!provlink_tell_next(provider))
			return;
	provider->job.step = tell_step;
	if (provlink_job_queue(&provider->job, provider->service->user))
		provlink_provider_get(provider);
}

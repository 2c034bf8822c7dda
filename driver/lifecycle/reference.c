// SPDX-License-Identifier: GPL-2.0-only
#include "lifecycle/launch.h"
#include "lifecycle/reference.h"
#include "lifecycle/retire.h"
#include "lifecycle/trace.h"

static int change_and_unlock(struct provlink_connection *connection,
			     const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
	__releases(&connection->handle->lock)
{
	struct provlink_provider *provider = connection->provider;
	enum provlink_state state = provlink_connection_state(connection);
	bool empty;
	int err;

	provlink_assert_locked();
	if (state == PROVLINK_STATE_DRAINING)
		rules |= PROVLINK_COUNT_NO_NEW_STABLE;
	err = provlink_connection_count(connection, delta, rules);
	empty = provlink_counts_empty(&connection->counts);
	spin_unlock(&connection->handle->lock);
	if (err)
		return err;

	if (empty) {
		trace_provlink_release(provider, connection);
		provlink_connection_end(connection);
	}
	/* In these two states, something else keeps the provider in memory. */
	if (state == PROVLINK_STATE_DRAINING && delta[PROVLINK_STABLE])
		provlink_drain_check(provider);
	else if (state == PROVLINK_STATE_LAUNCHING && empty)
		provlink_launch_cancel_if_unwanted(provlink_launch_of(provider));
	return 0;
}

int provlink_references_change(struct provlink_connection *connection,
			       const s32 delta[PROVLINK_REF_KINDS], unsigned int rules)
{
	spin_lock(&connection->handle->lock);
	return change_and_unlock(connection, delta, rules);
}

int provlink_reference_add(struct provlink_connection *connection, enum provlink_ref kind)
{
	s32 delta[PROVLINK_REF_KINDS] = {};

	delta[kind] = 1;
	return provlink_references_change(connection, delta, 0);
}

int provlink_reference_drop(struct provlink_connection *connection, enum provlink_ref kind,
			    unsigned int rules)
{
	s32 delta[PROVLINK_REF_KINDS] = {};

	delta[kind] = -1;
	return provlink_references_change(connection, delta, rules | PROVLINK_COUNT_MAY_END);
}

void provlink_references_drop_all(struct provlink_connection *connection)
{
	s32 delta[PROVLINK_REF_KINDS];
	unsigned int kind;

	spin_lock(&connection->handle->lock);
	for (kind = 0; kind < PROVLINK_REF_KINDS; kind++)
		delta[kind] = -connection->counts.held[kind];
	change_and_unlock(connection, delta, PROVLINK_COUNT_MAY_END);
}

/* An unstable reference decides no kill, so its provider need not be settled. */
bool provlink_linger_step(struct provlink_handle *handle)
{
	static const s32 delta[PROVLINK_REF_KINDS] = { [PROVLINK_UNSTABLE] = -1 };
	struct provlink_connection *first;

	spin_lock(&handle->lock);
	first = provlink_first_lingering(handle);
	if (first && !time_before(jiffies, first->linger_until)) {
		change_and_unlock(first, delta, PROVLINK_COUNT_MAY_END);
		return true;
	}
	handle->linger_timer.set = false;
	if (first)
		provlink_timer_advance(&handle->linger_timer, &handle->kref, first->linger_until);
	spin_unlock(&handle->lock);
	return false;
}

static void linger_job_step(struct provlink_job *job)
{
	struct provlink_handle *handle = container_of(job, struct provlink_handle, linger_job);

	if (provlink_linger_step(handle))
		return;
	provlink_job_dequeue(job);
	provlink_handle_put(handle);
}

/* The job takes over the timer's reference. */
void provlink_linger_timer_fired(struct work_struct *work)
{
	struct provlink_handle *handle;

	handle = container_of(work, struct provlink_handle, linger_timer.work.work);
	provlink_lock();
	handle->linger_job.step = linger_job_step;
	if (!provlink_job_queue(&handle->linger_job, handle->user))
		provlink_handle_put(handle);
	provlink_unlock();
}

// SPDX-License-Identifier: GPL-2.0-only
#include "history/record.h"
#include "lifecycle/launch.h"
#include "lifecycle/retire.h"
#include "lifecycle/tell.h"
#include "lifecycle/trace.h"
#include "transport/call.h"

/* The count stays frozen while the provider drains, and once it has retired. */
static unsigned int freeze_stable_count(struct provlink_provider *provider)
{
	return atomic_fetch_or(PROVLINK_STABLE_FROZEN, &provider->nr_stable) &
	       ~PROVLINK_STABLE_FROZEN;
}

static void thaw_stable_count(struct provlink_provider *provider)
{
	atomic_andnot(PROVLINK_STABLE_FROZEN, &provider->nr_stable);
}

static void retire(struct provlink_provider *provider)
{
	provlink_provider_unpublish(provider, PROVLINK_STATE_RETIRED);
	provlink_record_provider(PROVLINK_RECORD_RETIRED, provider, NULL);
	trace_provlink_retire(provider, provider->host->pid);
	provlink_tell_connections(provider);
	provlink_calls_wind_down(provider);
	provlink_launch_instance_ended(provider);
}

void provlink_drain_check(struct provlink_provider *provider)
{
	provlink_assert_locked();
	if (provlink_handle_has_ended(provider->drainer))
		provlink_drain_cancel(provider);
	else if (atomic_read(&provider->nr_stable) == PROVLINK_STABLE_FROZEN)
		retire(provider);
}

void provlink_drain_cancel(struct provlink_provider *provider)
{
	list_del_init(&provider->drain_link);
	provlink_provider_set_state(provider, PROVLINK_STATE_PUBLISHED);
	thaw_stable_count(provider);
	provlink_provider_refresh(provider);
	if (provider->service->launch)
		provlink_launch_cancel(provider->service->launch, -EAGAIN, PROVLINK_FAILURE_NONE);
}

static bool is_idle(const struct provlink_provider *provider, u64 idle_ns)
{
	return provlink_provider_is_unused(provider) && ktime_get() - provider->last_used >= idle_ns;
}

int provlink_retire(struct provlink_provider *provider, struct provlink_handle *handle,
		    enum provlink_retire_mode mode, u64 idle_ns)
{
	enum provlink_state before = provider->state;
	bool in_use = freeze_stable_count(provider);
	int after;

	provlink_assert_locked();
	if (mode == PROVLINK_RETIRE_IDLE)
		in_use = !is_idle(provider, idle_ns);

	after = provlink_state_after_retire(before, mode, in_use);
	if (after < 0 || after == before) {
		if (before == PROVLINK_STATE_PUBLISHED)
			thaw_stable_count(provider);
	} else if (after == PROVLINK_STATE_RETIRED) {
		retire(provider);
	} else if (after == PROVLINK_STATE_PUBLISHED) {
		provlink_drain_cancel(provider);
	} else {
		provlink_provider_set_state(provider, PROVLINK_STATE_DRAINING);
		provider->drainer = handle;
		list_add(&provider->drain_link, &handle->drains);
		provlink_provider_refresh(provider);
	}
	return after;
}

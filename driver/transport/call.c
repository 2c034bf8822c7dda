// SPDX-License-Identifier: GPL-2.0-only
#include <linux/percpu.h>
#include <linux/slab.h>

#include "object/managed_host.h"
#include "transport/call.h"

static struct kmem_cache *call_cache;
static DEFINE_PER_CPU(u64, calls_made);

/* Unique without a shared counter, which independent callers would fight over. */
static u64 new_call_id(int *cpu)
{
	u64 id;

	*cpu = get_cpu();
	id = __this_cpu_inc_return(calls_made) * nr_cpu_ids + *cpu;
	put_cpu();
	return id;
}

struct provlink_call *provlink_call_alloc(struct provlink_handle *client)
{
	struct provlink_call *call = kmem_cache_zalloc(call_cache, GFP_KERNEL);

	if (!call)
		return NULL;
	refcount_set(&call->refs, 1);
	call->client = provlink_handle_get(client);
	call->node.id = new_call_id(&call->cpu);
	call->serving.id = call->node.id;
	call->caller.cred = get_current_cred();
	call->started = jiffies;
	init_waitqueue_head(&call->wait);
	return call;
}

void provlink_call_put(struct provlink_call *call)
{
	if (!refcount_dec_and_test(&call->refs))
		return;
	provlink_parcel_empty(&call->request, call->client->user);
	provlink_parcel_empty(&call->reply, call->client->user);
	put_cred(call->caller.cred);
	provlink_provider_put(call->provider);
	provlink_handle_put(call->client);
	kmem_cache_free(call_cache, call);
}

static void answer(struct provlink_call *call, int error)
{
	lockdep_assert_held(&call->provider->handle->lock);
	call->error = error;
	/* Pairs with provlink_call_answered(). */
	smp_store_release(&call->answered, true);
}

/*
 * Abandoned calls must be bounded, but neither side alone is to blame for them. So
 * a user who has too many is refused only by a host that has too many.
 */
static bool clogs(const struct provlink_call *call, const struct provlink_port *port)
{
	unsigned int limit = READ_ONCE(provlink_limits[PROVLINK_CALLS]);

	return port->nr_abandoned >= limit &&
	       atomic_read(&call->client->user->nr_abandoned) >= limit;
}

int provlink_call_queue(struct provlink_call *call)
{
	struct provlink_provider *provider = call->provider;
	struct provlink_handle *host = provider->handle;
	struct provlink_port *port = &host->port;
	bool wake = false;
	int err;

	spin_lock(&host->lock);
	err = call->error ?: provlink_state_error(provlink_provider_state(provider));
	if (!err && clogs(call, port))
		err = -EDQUOT;
	if (!err) {
		wake = !port->spinning || !list_empty(&port->queue);
		refcount_inc(&call->refs);
		call->stage = PROVLINK_CALL_QUEUED;
		list_add_tail(&call->queue_link, &port->queue);
		list_add_tail(&call->provider_link, &provider->calls);
		WRITE_ONCE(provider->nr_calls, provider->nr_calls + 1);
	}
	spin_unlock(&host->lock);

	if (wake)
		provlink_handle_wake_host(host);
	return err;
}

static void announce_finished(struct provlink_provider *provider)
{
	provlink_event_queue(provider->handle, &provider->finished);
	provlink_manager_notify();
}

/* Take the call off the host's lists. Returns true if that finishes a retired provider. */
static bool leave_host(struct provlink_call *call)
{
	struct provlink_provider *provider = call->provider;
	struct provlink_port *port = &provider->handle->port;

	if (call->stage == PROVLINK_CALL_QUEUED)
		list_del(&call->queue_link);
	else
		provlink_tree_remove(&port->serving, &call->serving);
	call->stage = PROVLINK_CALL_OVER;
	if (unlikely(call->abandoned)) {
		port->nr_abandoned--;
		atomic_dec(&call->client->user->nr_abandoned);
	}
	list_del(&call->provider_link);
	WRITE_ONCE(provider->nr_calls, provider->nr_calls - 1);
	return !provider->nr_calls && provider->winding_down;
}

/* After leave_host(), without the lock. Drops the reference of the host's end. */
static void close_host_end(struct provlink_call *call, bool finishes_provider)
{
	provlink_parcel_empty(&call->request, call->client->user);
	if (unlikely(finishes_provider))
		announce_finished(call->provider);
	provlink_call_put(call);
}

/*
 * End the host's part, and answer with @error. The caller holds a reference.
 * Returns @error, or -ECANCELED if the call had been given up.
 */
int provlink_call_finish(struct provlink_call *call, int error)
{
	struct provlink_handle *host = call->provider->handle;
	bool open, wanted, last = false;

	spin_lock(&host->lock);
	open = call->stage != PROVLINK_CALL_OVER;
	if (open)
		last = leave_host(call);
	wanted = !call->answered;
	/* Free the request's buffer first: a spinning caller sends its next one at once. */
	if (open && call->request.buffer && provlink_buffer_try_give_back(call->request.buffer))
		call->request.buffer = NULL;
	if (wanted)
		answer(call, error);
	spin_unlock(&host->lock);

	if (wanted)
		wake_up_interruptible_sync(&call->wait);
	if (open)
		close_host_end(call, last);
	return wanted ? error : -ECANCELED;
}

static void note_stall(struct provlink_port *port, unsigned long started)
{
	if (!port->stalled || time_before(started, port->stalled_since))
		port->stalled_since = started;
	port->stalled = true;
}

/* Answer on the client's behalf, unless the host has. The caller holds a reference. */
void provlink_call_abandon(struct provlink_call *call, int error)
{
	struct provlink_handle *host = call->provider->handle;
	struct provlink_parcel request = {}, reply = {};
	bool dequeued = false, last = false;

	spin_lock(&host->lock);
	if (call->answered) {
		spin_unlock(&host->lock);
		return;
	}
	if (call->stage == PROVLINK_CALL_QUEUED) {
		note_stall(&host->port, call->started);
		last = leave_host(call);
		dequeued = true;
	} else if (call->stage != PROVLINK_CALL_NEW) {
		/* What the client pays for goes now: the host may never reply. */
		call->abandoned = true;
		host->port.nr_abandoned++;
		atomic_inc(&call->client->user->nr_abandoned);
		request.length = call->request.length;
		swap(request.spill, call->request.spill);
		if (call->stage == PROVLINK_CALL_SERVING)
			swap(reply.buffer, call->reply.buffer);
	}
	answer(call, error);
	spin_unlock(&host->lock);

	wake_up_interruptible(&call->wait);
	provlink_parcel_empty(&request, call->client->user);
	provlink_parcel_empty(&reply, call->client->user);
	if (dequeued)
		close_host_end(call, last);
}

/* Close the client's end. The caller has claimed it. */
void provlink_call_forget(struct provlink_call *call)
{
	struct provlink_handle *client = call->client;

	spin_lock(&client->lock);
	provlink_tree_remove(&client->calls, &call->node);
	spin_unlock(&client->lock);
	provlink_uncharge(client->user, PROVLINK_CALLS, 1);
	provlink_call_put(call);
}

/* An address of 0 stands for all calls. */
static void abandon_calls(struct provlink_handle *client, u64 cancel_address, int error)
{
	struct provlink_call *call, *next;
	LIST_HEAD(chosen);

	spin_lock(&client->lock);
	provlink_tree_for_each(call, &client->calls) {
		if (call->cancelled || (cancel_address && call->cancel_address != cancel_address))
			continue;
		call->cancelled = true;
		refcount_inc(&call->refs);
		list_add_tail(&call->cancel_link, &chosen);
	}
	spin_unlock(&client->lock);

	list_for_each_entry_safe(call, next, &chosen, cancel_link) {
		provlink_call_abandon(call, error);
		provlink_call_put(call);
	}
}

void provlink_calls_cancel(struct provlink_handle *client, u64 cancel_address)
{
	abandon_calls(client, cancel_address, -ECANCELED);
}

/* Calls that a thread has claimed are left to it: it sees that the handle has ended. */
static void forget_unclaimed(struct provlink_handle *client)
{
	struct provlink_call *call, *next;
	LIST_HEAD(chosen);

	spin_lock(&client->lock);
	provlink_tree_for_each(call, &client->calls) {
		if (call->claimed)
			continue;
		call->claimed = true;
		list_add_tail(&call->forget_link, &chosen);
	}
	spin_unlock(&client->lock);

	list_for_each_entry_safe(call, next, &chosen, forget_link)
		provlink_call_forget(call);
}

static struct provlink_call *get_any_served(struct provlink_handle *host)
{
	struct provlink_call *call;

	spin_lock(&host->lock);
	call = list_first_entry_or_null(&host->port.queue, struct provlink_call, queue_link);
	if (!call)
		call = rb_entry_safe(rb_first(&host->port.serving), typeof(*call), serving.rb);
	if (call)
		refcount_inc(&call->refs);
	spin_unlock(&host->lock);
	return call;
}

/* The handle has ended, and so have its providers: end the calls that it makes and takes. */
void provlink_calls_end(struct provlink_handle *handle)
{
	struct provlink_call *call;

	abandon_calls(handle, 0, -EBADF);
	forget_unclaimed(handle);
	while ((call = get_any_served(handle))) {
		provlink_call_finish(call, -EOWNERDEAD);
		provlink_call_put(call);
	}
}

/* The provider has retired. Its host is told, once, when the last call is over. */
void provlink_calls_wind_down(struct provlink_provider *provider)
{
	bool finished;

	spin_lock(&provider->handle->lock);
	provider->winding_down = true;
	finished = !provider->nr_calls;
	spin_unlock(&provider->handle->lock);
	if (finished)
		announce_finished(provider);
}

/* Returns false if the host has left no call unanswered. */
bool provlink_calls_oldest(struct provlink_provider *provider, unsigned long *started)
{
	struct provlink_handle *host = provider->handle;
	const struct provlink_call *call;
	bool any;

	spin_lock(&host->lock);
	call = list_first_entry_or_null(&provider->calls, struct provlink_call, provider_link);
	any = call || host->port.stalled;
	*started = host->port.stalled_since;
	if (call && (!host->port.stalled || time_before(call->started, *started)))
		*started = call->started;
	spin_unlock(&host->lock);
	return any;
}

int provlink_calls_init(void)
{
	call_cache = KMEM_CACHE(provlink_call, SLAB_ACCOUNT);
	return call_cache ? 0 : -ENOMEM;
}

void provlink_calls_exit(void)
{
	kmem_cache_destroy(call_cache);
}

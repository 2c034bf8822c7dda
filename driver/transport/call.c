// SPDX-License-Identifier: GPL-2.0-only
/* The life of a call: queueing it, answering it, giving it up, and closing its two ends. */

#include <linux/percpu.h>
#include <linux/slab.h>

#include "object/managed_host.h"
#include "transport/call.h"

static struct kmem_cache *call_cache;
static DEFINE_PER_CPU(u64, calls_made);

/* Each CPU counts for itself, so that independent callers share no cache line. */
static u64 new_call_id(int *cpu)
{
	u64 id;

	*cpu = get_cpu();
	id = __this_cpu_inc_return(calls_made) * nr_cpu_ids + *cpu;
	put_cpu();
	return id;
}

/* Returns a new call with the current task's credentials and one reference, or NULL. May sleep. */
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

/* Drops a reference. Call it without spinlocks. */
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

static void set_answer(struct provlink_call *call, int error)
{
	lockdep_assert_held(&call->provider->handle->lock);
	call->error = error;
	/* Pairs with provlink_call_answered(). */
	smp_store_release(&call->answered, true);
}

/*
 * Abandoned calls must be bounded, but neither side alone is to blame for them. So a call
 * is refused only if its user has abandoned too many, and its host also has too many.
 */
static bool too_many_abandoned(const struct provlink_call *call, const struct provlink_port *port)
{
	unsigned int limit = READ_ONCE(provlink_limits[PROVLINK_CALLS]);

	return port->nr_abandoned >= limit &&
	       atomic_read(&call->client->user->nr_abandoned) >= limit;
}

/*
 * Opens the host's end, and wakes the host. The caller has claimed the call and filled its
 * request. Call it with no lock held.
 */
int provlink_call_queue(struct provlink_call *call)
{
	struct provlink_provider *provider = call->provider;
	struct provlink_handle *host = provider->handle;
	struct provlink_port *port = &host->port;
	bool wake = false;
	int err;

	spin_lock(&host->lock);
	err = call->error ?: provlink_state_error(provlink_provider_state(provider));
	if (!err && too_many_abandoned(call, port))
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

/* Returns true if the change finishes a retired provider. */
static bool count_calls(struct provlink_provider *provider, int delta)
{
	lockdep_assert_held(&provider->handle->lock);
	WRITE_ONCE(provider->nr_calls, provider->nr_calls + delta);
	return !provider->nr_calls && provider->winding_down;
}

/* Takes the call off the host's lists. Returns true if that finishes a retired provider. */
static bool unlink_from_host(struct provlink_call *call)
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
	return count_calls(provider, -1);
}

/* Follows unlink_from_host(), without the lock. Drops the reference of the host's end. */
static void close_host_end(struct provlink_call *call, bool finishes_provider)
{
	provlink_parcel_drop_bytes(&call->request, call->client->user);
	if (unlikely(finishes_provider)) {
		provlink_lock();
		announce_finished(call->provider);
		provlink_unlock();
	}
	provlink_call_put(call);
}

/*
 * Returns a reference to a call that @host has taken and not begun to answer, or NULL.
 * With @to_reply, the caller becomes the one thread that answers it, and must finish it.
 */
struct provlink_call *provlink_call_get_served(struct provlink_handle *host, u64 id, bool to_reply)
{
	struct provlink_call *call;

	spin_lock(&host->lock);
	call = rb_entry_safe(provlink_tree_search(&host->port.serving, id), struct provlink_call,
			     serving.rb);
	if (call && call->stage == PROVLINK_CALL_SERVING) {
		if (to_reply)
			call->stage = PROVLINK_CALL_REPLYING;
		refcount_inc(&call->refs);
	} else {
		call = NULL;
	}
	spin_unlock(&host->lock);
	return call;
}

/*
 * Closes the host's end, and answers with @error. Returns @error, or -ECANCELED if the
 * call had been given up. The caller holds a reference, and no lock.
 */
int provlink_call_finish(struct provlink_call *call, int error)
{
	struct provlink_handle *host = call->provider->handle;
	bool open, wanted, last = false;

	spin_lock(&host->lock);
	open = call->stage != PROVLINK_CALL_OVER;
	if (open)
		last = unlink_from_host(call);
	wanted = !call->answered;
	/* The buffer is freed first, because a spinning caller sends its next request at once. */
	if (open && call->request.buffer && provlink_buffer_try_give_back(call->request.buffer))
		call->request.buffer = NULL;
	if (wanted)
		set_answer(call, error);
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

/*
 * Answers with @error on the client's behalf, unless the call has its answer. The caller
 * holds a reference, and no lock.
 */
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
		last = unlink_from_host(call);
		dequeued = true;
	} else if (call->stage != PROVLINK_CALL_NEW) {
		/* The bytes that the client pays for go now: the host may never reply. */
		call->abandoned = true;
		host->port.nr_abandoned++;
		atomic_inc(&call->client->user->nr_abandoned);
		request.length = call->request.length;
		swap(request.spill, call->request.spill);
		if (call->stage == PROVLINK_CALL_SERVING)
			swap(reply.buffer, call->reply.buffer);
	}
	set_answer(call, error);
	spin_unlock(&host->lock);

	wake_up_interruptible(&call->wait);
	provlink_parcel_drop_bytes(&request, call->client->user);
	provlink_parcel_drop_bytes(&reply, call->client->user);
	if (dequeued)
		close_host_end(call, last);
}

/*
 * Gives the current thread the client's end of a call that an earlier ioctl left open,
 * or returns NULL. The caller must later unclaim or close it.
 */
struct provlink_call *provlink_call_claim(struct provlink_handle *client, u64 id, bool to_fetch)
{
	struct provlink_call *call;

	spin_lock(&client->lock);
	call = provlink_tree_find(&client->calls, id, struct provlink_call);
	if (call && !call->claimed && call->awaits_fetch == to_fetch)
		call->claimed = true;
	else
		call = NULL;
	spin_unlock(&client->lock);
	return call;
}

/*
 * Leaves a claimed call for a later ioctl, or closes it if its handle has ended. Either
 * way the caller may not touch it again. Call it with no lock held.
 */
void provlink_call_unclaim(struct provlink_call *call, bool awaits_fetch)
{
	struct provlink_handle *client = call->client;
	bool ended;

	spin_lock(&client->lock);
	ended = client->in_teardown;
	call->claimed = ended;
	call->awaits_fetch = awaits_fetch;
	spin_unlock(&client->lock);
	if (ended) {
		provlink_call_abandon(call, -EBADF);
		provlink_call_close(call);
	}
}

/*
 * Closes the client's end of a claimed call, and drops its reference. The call must be
 * answered, or never have been queued. Call it without spinlocks.
 */
void provlink_call_close(struct provlink_call *call)
{
	struct provlink_handle *client = call->client;

	spin_lock(&client->lock);
	provlink_tree_remove(&client->calls, &call->node);
	spin_unlock(&client->lock);
	provlink_parcel_drop_files(&call->request);
	provlink_uncharge(client->user, PROVLINK_CALLS, 1);
	provlink_call_put(call);
}

/* Returns a reference to the client's first call from the id *@next on, and moves that past it. */
static struct provlink_call *get_next_call(struct provlink_handle *client, u64 *next)
{
	struct provlink_call *call;

	spin_lock(&client->lock);
	call = provlink_tree_from(&client->calls, *next, struct provlink_call);
	if (call) {
		refcount_inc(&call->refs);
		*next = call->node.id + 1;
	}
	spin_unlock(&client->lock);
	return call;
}

/* Cancels the client's calls that were made with @cancel_address. May sleep. */
void provlink_calls_cancel(struct provlink_handle *client, u64 cancel_address)
{
	struct provlink_call *call;
	u64 next = 0;

	while ((call = get_next_call(client, &next))) {
		if (call->cancel_address == cancel_address)
			provlink_call_abandon(call, -ECANCELED);
		provlink_call_put(call);
		cond_resched();
	}
}

/* A call that a thread has claimed is left to that thread, which sees that the handle has ended. */
static void close_unless_claimed(struct provlink_call *call)
{
	bool claimed;

	spin_lock(&call->client->lock);
	claimed = call->claimed;
	call->claimed = true;
	spin_unlock(&call->client->lock);
	if (!claimed)
		provlink_call_close(call);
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

/*
 * Ends one call that a handle serves or, from the id *@next on, makes. Returns false if
 * none was left. The handle must be in its teardown, and its providers must have ended.
 * The caller holds a reference, and no lock. May sleep. Several tasks may run this at once.
 */
bool provlink_calls_end_next(struct provlink_handle *handle, u64 *next)
{
	struct provlink_call *call = get_any_served(handle);

	if (call) {
		provlink_call_finish(call, -EOWNERDEAD);
	} else {
		call = get_next_call(handle, next);
		if (!call)
			return false;
		provlink_call_abandon(call, -EBADF);
		close_unless_claimed(call);
	}
	provlink_call_put(call);
	return true;
}

/*
 * Has the host of a retired provider told, once, when its last call is over. Needs the
 * topology lock.
 */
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

/*
 * Begins or ends a use, which counts as a call in flight. @delta is 1 or -1. Needs the
 * topology lock.
 */
int provlink_calls_count_use(struct provlink_provider *provider, int delta)
{
	bool finished = false;
	int err = 0;

	provlink_assert_locked();
	spin_lock(&provider->handle->lock);
	if (provider->nr_uses == (delta > 0 ? PROVLINK_COUNT_MAX : 0)) {
		err = -ERANGE;
	} else if (provider->winding_down && !provider->nr_calls) {
		err = -ESHUTDOWN;
	} else {
		provider->nr_uses += delta;
		finished = count_calls(provider, delta);
	}
	spin_unlock(&provider->handle->lock);
	if (finished)
		announce_finished(provider);
	return err;
}

/*
 * Sets *@started to the start, in jiffies, of the oldest call that the host has left
 * unanswered. Returns false if there is none. Takes a fixed time, and does not sleep.
 */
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

/* For the module's loading. After a failure, call provlink_calls_exit(). */
int provlink_calls_init(void)
{
	call_cache = KMEM_CACHE(provlink_call, SLAB_ACCOUNT);
	return call_cache ? provlink_files_init() : -ENOMEM;
}

/*
 * For the module's unloading, once every handle has ended its calls. Waits for the
 * files that are still being closed, which hold references to handles.
 */
void provlink_calls_exit(void)
{
	provlink_files_exit();
	kmem_cache_destroy(call_cache);
}

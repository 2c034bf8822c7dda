/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_CALL_H
#define PROVLINK_TRANSPORT_CALL_H

/**
 * DOC: Calls
 *
 * A call has two ends, each with a reference, so either can leave at any time.
 * The client's end is under the client handle's lock, and the host's end, with
 * the answer, under the host handle's. The two are never held together.
 *
 * The request belongs to the caller until it is queued, and then to the host's
 * end. Once the call is answered, the request's files that the host did not take
 * go back to the client's end, which drops them. The reply belongs to the
 * replying thread. If the answer is a success, it then belongs to the caller.
 *
 * Payloads are copied with no lock held, so a thread that stalls on a page fault
 * holds up only its own call. No lock is held for more than one call at a time.
 */

#include "base/tree.h"
#include "object/provider.h"
#include "transport/parcel.h"

/* How far the host's end has come. */
enum provlink_call_stage {
	PROVLINK_CALL_NEW,
	PROVLINK_CALL_QUEUED,
	PROVLINK_CALL_SERVING,
	PROVLINK_CALL_REPLYING,
	PROVLINK_CALL_OVER,
};

struct provlink_call {
	refcount_t refs;
	struct provlink_handle *client;
	struct provlink_provider *provider;
	u64 connection;
	u64 cancel_address;
	ktime_t deadline;		/* 0 for none */
	unsigned long started;		/* in jiffies */
	struct provlink_caller caller;
	struct provlink_rights rights;
	int cpu;			/* where it was made */
	bool takes_files;		/* the reply may have descriptors */
	wait_queue_head_t wait;

	/* Under the client's lock. */
	struct provlink_node node;
	bool claimed;			/* a thread of the client is at work on it */
	bool awaits_fetch;		/* the client has seen the reply, but not all of it */

	/* Under the host's lock. */
	enum provlink_call_stage stage;
	struct list_head queue_link;
	struct provlink_node serving;
	struct list_head provider_link;
	bool answered;
	bool abandoned;			/* the caller left while the host had it */
	int error;

	struct provlink_parcel request;
	struct provlink_parcel reply;
};

/* Needs no lock. Once this is true, call->error is fixed. */
static inline bool provlink_call_answered(const struct provlink_call *call)
{
	/* Pairs with set_answer(). */
	return smp_load_acquire(&call->answered);
}

struct provlink_call *provlink_call_alloc(struct provlink_handle *client);
void provlink_call_put(struct provlink_call *call);
int provlink_call_queue(struct provlink_call *call);
struct provlink_call *provlink_call_get_served(struct provlink_handle *host, u64 id, bool to_reply);
int provlink_call_finish(struct provlink_call *call, int error);
void provlink_call_abandon(struct provlink_call *call, int error);
struct provlink_call *provlink_call_claim(struct provlink_handle *client, u64 id, bool to_fetch);
void provlink_call_unclaim(struct provlink_call *call, bool awaits_fetch);
void provlink_call_close(struct provlink_call *call);

void provlink_calls_cancel(struct provlink_handle *client, u64 cancel_address);
bool provlink_calls_end_next(struct provlink_handle *handle, u64 *next);
void provlink_calls_wind_down(struct provlink_provider *provider);
int provlink_calls_count_use(struct provlink_provider *provider, int delta);
bool provlink_calls_oldest(struct provlink_provider *provider, unsigned long *started);

int provlink_calls_init(void);
void provlink_calls_exit(void);

#endif /* PROVLINK_TRANSPORT_CALL_H */

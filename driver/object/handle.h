/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_HANDLE_H
#define PROVLINK_OBJECT_HANDLE_H

/**
 * DOC: Handles
 *
 * A handle is one open of the device. It *ends*, giving up all that it holds and
 * hosts, when its process closes it, runs exec or dies. Its memory may last
 * longer, for the file, a mapping or a call. Until it ends it pins the module.
 *
 * Events are embedded in the objects that they are about, so queueing one cannot
 * fail, and no queue overflows.
 */

#include <linux/mutex.h>
#include <linux/provlink.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "access/acl.h"
#include "base/core.h"
#include "base/quota.h"
#include "base/spin.h"
#include "object/process.h"

#define PROVLINK_QUEUES		2
#define PROVLINK_BUFFER_ORDERS	(const_ilog2(PROVLINK_PAYLOAD_MAX) - PAGE_SHIFT + 1)

/* What an event is embedded in. */
enum provlink_event_source {
	PROVLINK_FROM_CONNECTION,
	PROVLINK_FROM_OBSERVER,
	PROVLINK_FROM_RECORDS,
	PROVLINK_FROM_HOSTS,
	PROVLINK_FROM_OFFER,
	/* The host events. */
	PROVLINK_FROM_INSTALL,
	PROVLINK_FROM_PROVIDER,
	PROVLINK_FROM_WATCH,
};

struct provlink_event {
	struct list_head link;
	enum provlink_event_source source;
};

/* The side of a handle that takes calls. */
struct provlink_port {
	struct list_head queue;
	struct rb_root serving;
	unsigned int nr_abandoned;	/* being served, for callers that have gone */
	struct list_head buffers[PROVLINK_BUFFER_ORDERS];
	wait_queue_head_t sleepers;
	struct provlink_spin spin;
	bool spinning;
	int cpu;			/* where the host last took a call */
	int caller_cpu;			/* where that call came from */
	/* A call was given up untaken, and the host has not looked since. */
	bool stalled;
	unsigned long stalled_since;
};

struct provlink_handle {
	struct kref kref;
	struct provlink_process *process;
	struct provlink_user *user;
	const struct cred *cred;
	struct mem_cgroup *memcg;
	struct mutex read_lock;		/* one reader of events at a time */
	atomic_t outcomes;		/* rises when a wait for a launch may be over */
	wait_queue_head_t outcome_wait;

	/* Under the topology lock. */
	struct list_head link;
	u64 exec_id;
	enum provlink_cause cause;	/* why it ended */
	struct rb_root providers;
	struct rb_root connections_by_provider;
	struct rb_root observers;
	struct list_head watches;
	unsigned int nr_unread_watches;
	struct list_head drains;
	struct list_head monitor_link;
	struct provlink_caller monitor;

	/* Written under both locks. */
	bool ended;
	u32 flags;
	unsigned long retain;
	struct rb_root connections;

	spinlock_t lock;		/* guards what follows, and connections' counts */
	struct list_head lingering;	/* soonest first */
	struct provlink_timer linger_timer;
	struct list_head events[PROVLINK_QUEUES];
	struct provlink_event *reading;	/* the last one peeked at, while it is queued */
	struct provlink_event records_event;
	struct provlink_event hosts_event;
	wait_queue_head_t poll_wait;
	struct rb_root calls;
	struct rb_root reply_buffers;
	struct provlink_spin spin;
	struct provlink_port port;
};

struct provlink_handle *provlink_handle_alloc(work_func_t linger_expired);
int provlink_handle_attach(struct provlink_handle *handle, struct provlink_process *process);
void provlink_handle_release(struct kref *kref);
int provlink_lock_handle(const struct provlink_handle *handle);

static inline struct provlink_handle *provlink_handle_get(struct provlink_handle *handle)
{
	kref_get(&handle->kref);
	return handle;
}

static inline void provlink_handle_put(struct provlink_handle *handle)
{
	if (handle)
		kref_put(&handle->kref, provlink_handle_release);
}

static inline bool provlink_handle_is_mine(const struct provlink_handle *handle)
{
	return handle->process->pid == task_tgid(current);
}

static inline bool provlink_handle_blocks(const struct provlink_handle *handle)
{
	return READ_ONCE(handle->flags) & PROVLINK_HANDLE_BLOCKING;
}

void provlink_handle_wake_host(struct provlink_handle *handle);
void provlink_handle_wake_waiters(struct provlink_handle *handle);
void provlink_handle_wake_all(struct provlink_handle *handle);

void provlink_event_init(struct provlink_event *event, enum provlink_event_source source);
void provlink_event_queue(struct provlink_handle *handle, struct provlink_event *event);
void provlink_event_cancel(struct provlink_handle *handle, struct provlink_event *event);
void provlink_events_discard(struct provlink_handle *handle);

#endif /* PROVLINK_OBJECT_HANDLE_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_HANDLE_H
#define PROVLINK_OBJECT_HANDLE_H

/**
 * DOC: Handles
 *
 * A handle is one open of the device. It *ends* at the instant when its process
 * closes it, runs exec or dies. From then on its ioctls fail, and its providers
 * count as dead.
 *
 * Its *teardown* follows, and frees what it held and hosted. Until that is done,
 * the handle pins the module. Its memory may last longer, for the file, a mapping
 * or a call.
 *
 * Events are embedded in the objects that they are about. So queueing one cannot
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
#include "base/timer.h"
#include "object/process.h"

#define PROVLINK_QUEUES		2
#define PROVLINK_BUFFER_ORDERS	(const_ilog2(PROVLINK_PAYLOAD_MAX) - PAGE_SHIFT + 1)

/* The kinds of object that an event can be embedded in. */
enum provlink_event_source {
	PROVLINK_FROM_CONNECTION,
	PROVLINK_FROM_OBSERVER,
	PROVLINK_FROM_RECORDS,
	PROVLINK_FROM_HOSTS,
	PROVLINK_FROM_OFFER,
	/* The rest go to the host queue. */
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

enum provlink_teardown_stage {
	PROVLINK_TEARDOWN_NOT_BEGUN,
	PROVLINK_TEARDOWN_PROVIDERS,
	PROVLINK_TEARDOWN_CALLS,
	PROVLINK_TEARDOWN_OBJECTS,
	PROVLINK_TEARDOWN_DONE,
};

struct provlink_monitor {
	struct list_head link;		/* while it waits for a record */
	struct provlink_caller reader;
	u64 checked_until;		/* the id of a record */
};

struct provlink_handle {
	struct kref kref;
	struct provlink_node node;	/* see provlink_handle_attach() */
	struct provlink_process *process;
	struct provlink_user *user;
	const struct cred *cred;
	struct mem_cgroup *memcg;
	struct mutex read_lock;		/* one reader of events at a time */
	atomic_t outcomes;		/* rises when a wait for a launch may be over */
	wait_queue_head_t outcome_wait;
	struct rcu_head rcu;

	/* Written under the topology lock. These are instants, as in &struct provlink_process. */
	atomic64_t closed_at;
	atomic64_t survives_exec_until;

	/* Under the topology lock. */
	u64 exec_id;
	enum provlink_cause close_cause;
	enum provlink_teardown_stage stage;
	u64 next_provider;
	u64 next_call;
	struct rb_root providers;
	struct rb_root observers;
	struct list_head watches;
	unsigned int nr_unread_watches;
	struct list_head drains;
	struct list_head installer_link;
	struct provlink_monitor monitor;
	struct provlink_job linger_job;

	/* Written under both locks. */
	bool in_teardown;
	u32 flags;
	unsigned long retain;
	struct rb_root connections;

	spinlock_t lock;		/* guards what follows, and connections' counts */
	struct rb_root lingering;	/* by the time at which each is due */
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

/* Frees the handle, for provlink_handle_put() alone. */
void provlink_handle_release(struct kref *kref);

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

/* Returns the instant at which the handle ended, or 0. Needs no lock. */
static inline u64 provlink_handle_ended_at(const struct provlink_handle *handle)
{
	const struct provlink_process *process = handle->process;
	s64 closed_at = atomic64_read(&handle->closed_at);
	s64 exec_at = atomic64_read(&process->exec_at);

	if (closed_at)
		return closed_at;
	if (exec_at > atomic64_read(&handle->survives_exec_until))
		return exec_at;
	return atomic64_read(&process->died_at);
}

static inline bool provlink_handle_has_ended(const struct provlink_handle *handle)
{
	return unlikely(provlink_handle_ended_at(handle));
}

/* Returns a handle with the current task's credentials, or NULL. It may sleep. */
struct provlink_handle *provlink_handle_alloc(work_func_t linger_timer_fired);

/* Takes the topology lock and returns 0, or returns -EBADF if the handle has ended. */
int provlink_lock_handle(const struct provlink_handle *handle);

/* These three are called with no lock held. */

/* Wakes the host, for which there is a call to take. */
void provlink_handle_wake_host(struct provlink_handle *handle);

/* Makes the threads that wait for a launch look again. */
void provlink_handle_wake_waiters(struct provlink_handle *handle);

/* Wakes every sleeper, because the handle's flags have changed or it has ended. */
void provlink_handle_wake_all(struct provlink_handle *handle);

static inline void provlink_event_init(struct provlink_event *event,
				       enum provlink_event_source source)
{
	INIT_LIST_HEAD(&event->link);
	event->source = source;
}

/* The rest need the topology lock. */

/* Gives a new handle to @process. The teardown undoes this. Returns -EDQUOT or -EBADF if not. */
int provlink_handle_attach(struct provlink_handle *handle, struct provlink_process *process);

/* Undoes provlink_handle_attach(). This may free the handle. */
void provlink_handle_detach(struct provlink_handle *handle);

/* Describes the process of a handle that has ended, with the cause of that end. */
void provlink_handle_end_info(const struct provlink_handle *handle,
			      struct provlink_task_info *info);

/* Does what provlink_handle_wake_waiters() does, once the topology lock is dropped. */
void provlink_handle_announce_outcome(struct provlink_handle *handle);

/* Queues @event and wakes a reader. It does nothing if @event is queued, or in the teardown. */
void provlink_event_queue(struct provlink_handle *handle, struct provlink_event *event);

/* Takes @event off its queue, if it is on one. An object does this before it is freed. */
void provlink_event_cancel(struct provlink_handle *handle, struct provlink_event *event);

#endif /* PROVLINK_OBJECT_HANDLE_H */

/* SPDX-License-Identifier: MIT */
/*
 * The process's handle.
 *
 * One mutex, "the lock", guards all of the library's state. It is held over ioctls that
 * do not sleep, and never over a wait or the program's own code.
 */
#ifndef PROVLINK_LIB_BASE_HANDLE_H
#define PROVLINK_LIB_BASE_HANDLE_H

#include <errno.h>
#include <pthread.h>

#include <provlink/serve.h>

#include "lib/base/lock.h"
#include "lib/base/table.h"

/* Payload buffers come in powers of two, from 4 KiB to PROVLINK_PAYLOAD_MAX. */
#define BUFFER_MIN		4096
#define BUFFER_CLASSES		9

#define RECENT_NAMES		16

/* These mark the ids that the library makes up for connections that the driver lacks. */
#define ID_LOCAL	(1ULL << 63)
#define ID_COPY		(1ULL << 62)

struct cache {
	struct table by_ticket;
	struct table by_id;
	struct table aliases;
	struct alias *recent[RECENT_NAMES];	/* guesses, by the address of the name */
	struct list pending;		/* connections that only linger */
	unsigned int acquiring;		/* threads whose acquire is in the driver */
	bool retain;			/* the retain time is not zero */
};

struct buffers {
	struct reply *spare_replies;
	unsigned int nr_spare_replies;
	size_t reply_bytes;
	struct request_buffer *requests;
	unsigned int nr_requests[BUFFER_CLASSES];
};

enum pool_mode {
	POOL_NONE,
	POOL_FOREGROUND,
	POOL_BACKGROUND,
};

struct pool {
	_Atomic enum pool_mode mode;
	atomic_bool quit;		/* ends a foreground pool, or the next one */
	atomic_bool stop;		/* ends this pool */
	atomic_uint endings;		/* how often the program has asked a pool to end */
	atomic_uint idle;
	atomic_uint threads_left;	/* how many more it may start */
	unsigned int nr_threads;
	pthread_t threads[PROVLINK_POOL_MAX];
};

struct provlink {
	int fd;
	uint32_t abi;			/* the loaded module's PROVLINK_ABI_VERSION */
	const atomic_uint *epochs;
	uint64_t serial;		/* unique among all handles, those before a fork too */
	unsigned long opens;
	const struct content_hooks *content;
	struct condition changed;	/* a callback, an install or a pool has ended */
	struct cache cache;
	struct buffers buffers;
	struct pool pool;
	struct table listeners;
	uint64_t listeners_made;
	struct table published;		/* providers, by id */
	struct list providers;		/* all that are not freed yet */
	struct table watches;
	struct registration *registrations;
	_Atomic uint64_t installs;
	atomic_bool hosts;		/* there may be calls or host events */
	atomic_bool has_hooks;		/* host events may run the program's code */
};

/* This lives in a page that fork() wipes, so a child has no handle and an unlocked lock. */
struct process {
	struct lock lock;
	struct provlink *_Atomic link;
	uint64_t serial;		/* its first handle's serial, which no ancestor has */
};

extern struct process *this_process __attribute__((visibility("hidden")));

/* Takes the lock. Returns the process's handle, or NULL if none is open. */
static inline struct provlink *link_lock(void)
{
	lock_acquire(&this_process->lock);
	return this_process->link;
}

/* Releases the lock. */
static inline void link_unlock(void)
{
	lock_release(&this_process->lock);
}

/* Needs the lock, and releases it until @link->changed is broadcast, or for no reason. */
static inline void link_wait(struct provlink *link)
{
	condition_wait(&link->changed, &this_process->lock);
}

/* Returns -EINVAL for NULL, and -EACCES for a handle that is not this process's. */
static inline int link_check(const struct provlink *link)
{
	if (!link)
		return -EINVAL;
	return link == this_process->link ? 0 : -EACCES;
}

/* Returns whether the module can hold descriptors back, and seal large messages itself. */
static inline bool link_has_abi_2(const struct provlink *link)
{
	return link->abi >= 2;
}

/* Checks the handle, and then works as device_ioctl(). */
int link_ioctl(struct provlink *link, unsigned int command, void *argument);

/* Checks the handle, and then works as device_configure(). */
int link_configure(struct provlink *link, enum provlink_handle_flags flag, bool on);

#endif /* PROVLINK_LIB_BASE_HANDLE_H */

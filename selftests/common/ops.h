/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The usual forms of the ioctls, made by an actor. Each returns the id that it made, else what the
 * ioctl returns, or a negative errno. For other forms, use actor_ioctl() with RAW().
 */
#ifndef SELFTESTS_OPS_H
#define SELFTESTS_OPS_H

#include "actor.h"

long do_configure(struct actor *actor, __u32 set, __u32 clear);
long do_set_retain(struct actor *actor, __u64 retain_ns);
long do_close(struct actor *actor);
/* Returns the address in the actor. */
long do_map(struct actor *actor, long offset, size_t size);

long do_publish(struct actor *host, const char *authorities, __u32 flags);
long do_retire(struct actor *host, __u64 provider, enum provlink_retire_mode mode);
long do_retire_named(struct actor *actor, const char *authority, enum provlink_retire_mode mode);

/* These return 0 for a provider that is local. */
long do_acquire(struct actor *client, const char *authority, enum provlink_ref kind);
long do_acquire_with(struct actor *client, struct provlink_ioc_acquire args);
long do_ref(struct actor *client, __u64 connection, int stable, int unstable);
long do_release(struct actor *client, __u64 connection, enum provlink_ref kind);
/* Returns the provider's state. The link may be NULL. */
long do_ping(struct actor *client, __u64 connection, struct provlink_link_state *link);

/* Sends the text, and returns once the call has been made. actor_finish() ends it. */
void begin_call(struct actor *client, __u64 connection, const char *text);
/* Waits for a call. The request may be NULL; if it is not, request->request.fds is an input. */
long do_receive(struct actor *host, struct provlink_ioc_serve *request);
/* Returns 0, or the negative of the ioctl's error or else of its reply_error. */
long do_reply(struct actor *host, __u64 call, struct provlink_payload reply);
long do_inquire(struct actor *host, __u64 call, enum provlink_inquiry inquiry, const char *path);
/* A received payload's bytes, from its buffer or by fetching them, with a NUL after them. */
const char *do_read(struct actor *actor, __u64 call, __u32 fetch_flags,
		    const struct provlink_payload *payload);

long do_grant(struct actor *host, __u64 provider, const char *path, __u32 flags, uid_t uid,
	      __u32 access);
long do_revoke(struct actor *host, __u64 provider, const char *path, __u32 flags, uid_t uid,
	       __u32 access);
long do_observe(struct actor *actor, const char *authority, const char *path, __u32 flags);
long do_notify(struct actor *host, __u64 provider, const char *path, __u32 change);

/* A root process that has taken the manager's role. */
struct actor *manager_start(void);
/* The label is the authorities. */
long do_declare(struct actor *manager, const char *authorities, uid_t uid, __u32 flags);
long do_assign(struct actor *manager, __u64 launch, pid_t child);
long do_withdraw(struct actor *manager, const char *authority, __u32 flags);

/* The handle's poll() events. */
long do_poll(struct actor *actor, int timeout_ms);
/* The next event, or NULL if none is there now. It lies in the actor's room. */
const struct provlink_event_entry *next_event(struct actor *actor, enum provlink_queue queue);
/* Waits for an event of this type, and drops those before it in its queue. */
const struct provlink_event_entry *await_event(struct actor *actor, enum provlink_event_type type);
/* Empties that type's queue, and returns how many were of the type. */
int count_events(struct actor *actor, enum provlink_event_type type);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The situations that tests of the driver start from. Whatever goes wrong here fails the test. */
#ifndef SELFTESTS_SCENE_H
#define SELFTESTS_SCENE_H

#include "look.h"
#include "ops.h"

enum {
	READ = PROVLINK_ACCESS_READ,
	WRITE = PROVLINK_ACCESS_WRITE,
	BELOW = PROVLINK_PATH_BELOW,
	CALLS = PROVLINK_PROVIDER_CALLS,
	EXPORTED = PROVLINK_PROVIDER_EXPORTED,
};

struct actor *host_start(uid_t uid, const char *authorities, __u32 flags);
struct actor *client_start(uid_t uid, const char *authority, enum provlink_ref kind);
/* These have an actor do the same, and return it. */
struct actor *hosting(struct actor *actor, const char *authorities, __u32 flags);
struct actor *holding(struct actor *actor, const char *authority, enum provlink_ref kind);
struct actor *until_exit(struct actor *actor);

/* These go by the client's own connection. */
long link_state(struct actor *client);
bool counts_are(struct actor *client, __u32 stable, __u32 unstable);
struct provlink_ioc_call call_args(const struct actor *client, const char *text);
/* For a call that is expected to fail without the host. */
long try_call(struct actor *client);
/* Leaves the client waiting and the host with the call, whose id it returns. */
long call_in_flight(struct actor *host, struct actor *client);
/* Gives an empty reply, and returns what the client's call returns. */
long answer(struct actor *host, __u64 call, struct actor *client);
long round_trip(struct actor *host, struct actor *client);
/* What the host is told in a round trip. */
struct provlink_ioc_serve caller_as_seen(struct actor *host, struct actor *client);

/* The test becomes the manager, so that actors can be its hosts. */
struct actor *manager_self(void);
struct provlink_ioc_declare declare_args(const char *authorities, uid_t uid, __u32 flags);
void declare_with(struct actor *manager, struct provlink_ioc_declare args);
/* The test becomes the manager and declares; the second, a provider of root's. */
struct actor *manager_with(struct provlink_ioc_declare args);
struct actor *manager_of(const char *authorities, __u32 flags);
/* A client that sleeps in an acquire, and one that is left a waiting connection. */
struct actor *sleeper_start(uid_t uid, const char *authority, enum provlink_ref kind);
struct actor *waiting(struct actor *actor, const char *authority, enum provlink_ref kind);
/* Ends the sleeper's acquire, and leaves it the connection. */
long sleeper_finish(struct actor *sleeper);
/* Takes the next launch, and gives it a new host. */
struct actor *launch_host(struct actor *manager);
/* Declares, launches and publishes; its one client has gone again. */
struct actor *launched_host(struct actor *manager, struct provlink_ioc_declare args);
/* The errno with which an acquire fails, and why. */
long acquire_failure(struct actor *client, const char *authority, struct provlink_failure *why);

/* Installs a handler, which adds to the counter that this returns. */
const volatile int *catch_signal(struct actor *actor, int signal);
void stop_actor(struct actor *actor);
/* Starts a write to a null pointer. */
void begin_crash(struct actor *actor);
/* Has it map and touch memory, in small pages. */
long touch_memory(struct actor *actor, size_t size);

/* Where PATH leads. */
const char *program_path(const char *name);
/* The actor becomes a program that does nothing; the second, as sudo would, with root's uids. */
void exec_idle_program(struct actor *actor);
void exec_setuid_program(struct actor *actor);

/* Moves it to a new memory cgroup, and returns that directory. */
const char *cgroup_enter(struct actor *actor);
void cgroup_write(const char *cgroup, const char *file, const char *value);

/* Traces a system of events in a new instance of tracefs, and returns that directory. */
const char *tracer_start(const char *events);
/* Tells whether a line of the trace has the word after the event. */
bool traced(const char *trace, const char *event, const char *word);

#endif

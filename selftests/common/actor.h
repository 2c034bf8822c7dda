/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An actor is a child process with a handle of its own, which does one thing at a time on the
 * test's request. What an argument points to must be a literal, date from before the actor
 * started, or come from shared_alloc().
 *
 * A struct actor with only its fd set stands for the calling process, and acts at once.
 */
#ifndef SELFTESTS_ACTOR_H
#define SELFTESTS_ACTOR_H

#include <sys/types.h>

#include "raw.h"
#include "support.h"

/* The guests' users. USER1 is in the group STAFF. */
enum { ROOT = 0, STAFF = 50, USER1 = 1001, USER2, USER3 };

/* The result of a request whose actor died before it could answer. */
#define ACTOR_DIED	(-100000L)

struct actor {
	pid_t pid;
	int fd;			/* its handle, or a negative errno */
	__u64 provider;		/* left by host_start() */
	__u64 connection;	/* left by client_start() */
	struct mailbox *box;	/* the rest is private */
	void *room;
	size_t room_size;
};

struct actor_options {
	uid_t uid;		/* its gid too */
	uint64_t clone_flags;	/* namespaces */
	pid_t pid;		/* the pid to give it, or 0 */
	bool no_handle;
};

typedef long actor_function(struct actor *self, void *argument);

struct actor *actor_start(uid_t uid);
struct actor *actor_start_with(struct actor_options options);
/* The calling process, with a new handle. */
struct actor *actor_self(void);
/* The same process and thread, with a second handle. */
struct actor *actor_reopen(struct actor *actor);
/* A new thread of the actor, which shares its handle. */
struct actor *actor_thread(struct actor *actor);
/* A fork of the actor, which inherits its descriptor. The test is its parent. */
struct actor *actor_fork(struct actor *actor);

/* The function gets a copy of the argument, up to 512 bytes, which is then copied back. */
long actor_run(struct actor *actor, actor_function *function, void *argument, size_t size);
long actor_ioctl(struct actor *actor, unsigned long command, void *args);
/* actor_syscall(actor, SYS_close, fd) returns the result or a negative errno. */
#define actor_syscall(actor, ...) actor_syscall_with(actor, (long[7]) { __VA_ARGS__ })
long actor_syscall_with(struct actor *actor, long number_and_arguments[7]);

/* The same in two halves, for requests that block. The argument may be NULL at the end. */
void actor_begin(struct actor *actor, actor_function *function, const void *argument, size_t size);
void actor_begin_ioctl(struct actor *actor, unsigned long command, const void *args);
#define actor_begin_syscall(actor, ...) \
	actor_begin_syscall_with(actor, (long[7]) { __VA_ARGS__ })
void actor_begin_syscall_with(struct actor *actor, const long number_and_arguments[7]);
long actor_finish(struct actor *actor, void *argument);
/* Waits until the request sleeps in the kernel. False if it finishes instead. */
bool actor_blocks(struct actor *actor);

/* Memory that the actor and the test both see, reused by the next call. */
void *actor_room(struct actor *actor, size_t size);

/* Returns once the program runs, or with a negative errno. It takes no more requests. */
long actor_exec(struct actor *actor, const char *const argv[]);
/* These reap the actor and return its wait status; actor_wait() gives -1 if it lives on. */
int actor_exit(struct actor *actor, int status);
int actor_kill(struct actor *actor, int signal);
int actor_wait(struct actor *actor);

/* Waits for its end, and tells whether that was by SIGKILL. */
bool actor_was_killed(struct actor *actor);
/* Has the driver settle every death so far, and then makes a round trip to the actor. */
bool actor_is_alive(struct actor *actor);
void settle_deaths(void);

/* Kills and reaps one actor and lets its memory be reused, or all, closing the test's handles. */
void actor_free(struct actor *actor);
void actors_end(void);

#endif

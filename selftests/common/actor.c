// SPDX-License-Identifier: GPL-2.0-only
#include "actor.h"

#include <grp.h>
#include <linux/sched.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum phase { IDLE, ASKED, WORKING, ANSWERED };

struct mailbox {
	struct actor actor;
	struct mailbox *next;
	struct mailbox *process;	/* itself, unless this is a thread's */
	sem_t request;
	atomic_int phase;
	actor_function *function;
	unsigned long command;
	int fd;				/* the handle that the request is for */
	size_t size;
	uint64_t argument[64];
	long result;
	int bell, actors_bell;		/* one eventfd, as the test and the actor number it */
	int pidfd, status;
	pid_t tid;
	bool is_test, reaped, replaced;
};

static struct mailbox *boxes, *spare_boxes;

static struct mailbox *new_box(void)
{
	struct mailbox *box = spare_boxes ?: shared_alloc(sizeof(*box));

	spare_boxes = box->next;
	*box = (struct mailbox){
		.actor = { .box = box, .room = box->actor.room, .room_size = box->actor.room_size },
		.next = boxes, .process = box, .phase = WORKING, .bell = -1, .pidfd = -1,
	};
	sem_init(&box->request, 1, 0);
	boxes = box;
	return box;
}

static void *serve(void *mailbox)
{
	struct mailbox *box = mailbox;

	box->tid = gettid();
	for (;;) {
		struct actor self = { .pid = getpid() };

		box->phase = ANSWERED;
		eventfd_write(box->actors_bell, 1);
		while (sem_wait(&box->request))
			;
		self.fd = box->fd;
		box->phase = WORKING;
		box->result = box->function(&self, box->argument);
	}
	return NULL;
}

static void become(uid_t uid)
{
	const gid_t staff = STAFF;

	MUST(!setgroups(uid == USER1, &staff));
	MUST(!setresgid(uid, uid, uid) && !setresuid(uid, uid, uid));
	prctl(PR_SET_DUMPABLE, 1);
}

static pid_t clone_process(uint64_t flags, pid_t pid)
{
	struct clone_args args = {
		.flags = flags,
		.exit_signal = flags & CLONE_PARENT ? 0 : SIGCHLD,
		.set_tid = pid ? raw_address(&pid) : 0,
		.set_tid_size = !!pid,
	};

	return flags || pid ? syscall(SYS_clone3, &args, sizeof(args)) : fork();
}

static struct actor *greet(struct mailbox *box, pid_t pid)
{
	MUST(pid > 0);
	box->actor.pid = pid;
	box->pidfd = syscall(SYS_pidfd_open, pid, 0);
	MUST(box->pidfd >= 0);
	if (box->bell < 0)
		box->bell = syscall(SYS_pidfd_getfd, box->pidfd, box->actors_bell, 0);
	MUST(box->bell >= 0);
	MUST(actor_finish(&box->actor, NULL) != ACTOR_DIED);
	return &box->actor;
}

struct actor *actor_start_with(struct actor_options options)
{
	struct mailbox *box = new_box();
	pid_t pid;

	box->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	box->actors_bell = box->bell;
	pid = clone_process(options.clone_flags, options.pid);
	if (pid)
		return greet(box, pid);

	boxes = NULL;
	spare_boxes = NULL;
	if (options.uid)
		become(options.uid);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	box->actor.fd = options.no_handle ? -EBADF : raw_open();
	return serve(box);
}

struct actor *actor_start(uid_t uid)
{
	struct actor *actor = actor_start_with((struct actor_options){ .uid = uid });

	if (actor->fd < 0)
		give_up("cannot open " PROVLINK_DEVICE ": %s", strerror(-actor->fd));
	return actor;
}

struct actor *actor_self(void)
{
	struct mailbox *box = new_box();

	box->is_test = true;
	box->actor.box = NULL;
	box->actor.pid = getpid();
	box->actor.fd = raw_open();
	MUST(box->actor.fd >= 0);
	return &box->actor;
}

static long open_handle(struct actor *self, void *unused)
{
	return raw_open();
}

struct actor *actor_reopen(struct actor *actor)
{
	struct actor *second = shared_alloc(sizeof(*second));

	second->pid = actor->pid;
	second->box = actor->box;
	second->fd = actor_run(actor, open_handle, NULL, 0);
	return second;
}

static long branch(struct actor *self, void *argument)
{
	struct mailbox *box = *(struct mailbox **)argument;
	pthread_t thread;
	pid_t pid;

	box->actors_bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	box->actor.fd = self->fd;
	if (box->process != box)
		return -pthread_create(&thread, NULL, serve, box);

	pid = clone_process(CLONE_PARENT, 0);
	if (!pid) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		serve(box);
	}
	return pid;
}

struct actor *actor_thread(struct actor *actor)
{
	struct mailbox *box = new_box();

	box->process = actor->box->process;
	MUST(!actor_run(actor, branch, &box, sizeof(box)));
	return greet(box, actor->pid);
}

struct actor *actor_fork(struct actor *actor)
{
	struct mailbox *box = new_box();

	return greet(box, actor_run(actor, branch, &box, sizeof(box)));
}

void actor_begin(struct actor *actor, actor_function *function, const void *argument, size_t size)
{
	struct mailbox *box = actor->box;

	MUST(box && size <= sizeof(box->argument));
	MUST(box->phase == IDLE);
	if (size)
		memcpy(box->argument, argument, size);
	box->size = size;
	box->function = function;
	box->fd = actor->fd;
	box->phase = ASKED;
	sem_post(&box->request);
}

long actor_finish(struct actor *actor, void *argument)
{
	struct mailbox *box = actor->box;
	struct pollfd fds[] = { { box->bell, POLLIN }, { box->pidfd, POLLIN } };
	eventfd_t rings;

	while (!fds[0].revents && !fds[1].revents)
		if (!poll(fds, 2, patience_ms()))
			give_up("process %d does not answer", actor->pid);
	eventfd_read(box->bell, &rings);
	if (atomic_exchange(&box->phase, IDLE) != ANSWERED)
		return ACTOR_DIED;
	if (argument)
		memcpy(argument, box->argument, box->size);
	return box->result;
}

long actor_run(struct actor *actor, actor_function *function, void *argument, size_t size)
{
	if (!actor->box)
		return function(actor, argument);
	actor_begin(actor, function, argument, size);
	return actor_finish(actor, argument);
}

static long make_ioctl(struct actor *self, void *args)
{
	struct mailbox *box = (void *)((char *)args - offsetof(struct mailbox, argument));

	return raw_ioctl(self->fd, box->command, args);
}

void actor_begin_ioctl(struct actor *actor, unsigned long command, const void *args)
{
	actor->box->command = command;
	actor_begin(actor, make_ioctl, args, *(const __u32 *)args);
}

long actor_ioctl(struct actor *actor, unsigned long command, void *args)
{
	if (!actor->box)
		return raw_ioctl(actor->fd, command, args);
	actor_begin_ioctl(actor, command, args);
	return actor_finish(actor, args);
}

static long make_syscall(struct actor *self, void *argument)
{
	const long *a = argument;

	return raw_result(syscall(a[0], a[1], a[2], a[3], a[4], a[5], a[6]));
}

long actor_syscall_with(struct actor *actor, long number_and_arguments[7])
{
	return actor_run(actor, make_syscall, number_and_arguments, 7 * sizeof(long));
}

void actor_begin_syscall_with(struct actor *actor, const long number_and_arguments[7])
{
	actor_begin(actor, make_syscall, number_and_arguments, 7 * sizeof(long));
}

static bool is_asleep(const struct mailbox *box)
{
	pid_t tid = box->process == box ? box->actor.pid : box->tid;
	const char *stat = file_read("/proc/%d/stat", tid);

	return stat && strstr(stat, ") S ");
}

bool actor_blocks(struct actor *actor)
{
	const struct mailbox *box = actor->box;

	return EVENTUALLY(box->phase == ANSWERED || (box->phase == WORKING && is_asleep(box))) &&
	       box->phase == WORKING;
}

void *actor_room(struct actor *actor, size_t size)
{
	if (size > actor->room_size) {
		actor->room_size = 2 * size;
		actor->room = shared_alloc(actor->room_size);
	}
	return actor->room;
}

static long exec_program(struct actor *self, void *argv)
{
	return raw_result(execvp(*(char **)argv, argv));
}

/* The last of the kernel's steps in exec that /proc shows is to set up the arguments. */
static bool runs_program(pid_t pid, const char *name)
{
	return !strcmp(file_read("/proc/%d/cmdline", pid) ?: "", name);
}

long actor_exec(struct actor *actor, const char *const argv[])
{
	struct mailbox *box = actor->box;
	size_t count = 0;

	while (argv[count++])
		;
	actor_begin(actor, exec_program, argv, count * sizeof(*argv));
	MUST(EVENTUALLY(box->phase == ANSWERED || runs_program(actor->pid, argv[0])));
	if (box->phase == ANSWERED)
		return actor_finish(actor, NULL);
	box->process->replaced = true;
	return 0;
}

int actor_wait(struct actor *actor)
{
	struct mailbox *box = actor->box->process;
	struct pollfd ended = { box->pidfd, POLLIN };

	while (!box->reaped) {
		if (!poll(&ended, 1, patience_ms()))
			return -1;
		if (!ended.revents)
			continue;
		MUST(waitpid(actor->pid, &box->status, 0) == actor->pid);
		box->reaped = true;
	}
	return box->status;
}

static long exit_process(struct actor *self, void *status)
{
	_exit(*(int *)status);
}

int actor_exit(struct actor *actor, int status)
{
	actor_run(actor, exit_process, &status, sizeof(status));
	return actor_wait(actor);
}

int actor_kill(struct actor *actor, int signal)
{
	if (!actor->box->process->reaped)
		kill(actor->pid, signal);
	return actor_wait(actor);
}

bool actor_was_killed(struct actor *actor)
{
	return actor_wait(actor) == SIGKILL;
}

void settle_deaths(void)
{
	int fd = raw_open();

	MUST(raw_ioctl(fd, PROVLINK_IOC_SNAPSHOT, &RAW(snapshot)) >= 0);
	close(fd);
}

bool actor_is_alive(struct actor *actor)
{
	const struct mailbox *box = actor->box;
	siginfo_t info;

	settle_deaths();
	if (box->process->reaped)
		return false;
	if (box->phase == IDLE && !box->process->replaced)
		return actor_syscall(actor, SYS_getpid) > 0;

	/* It takes no requests, but only a live process can be stopped. */
	kill(actor->pid, SIGSTOP);
	MUST(!waitid(P_PID, actor->pid, &info, WSTOPPED | WEXITED | WNOWAIT));
	kill(actor->pid, SIGCONT);
	return info.si_code == CLD_STOPPED;
}

static void free_box(struct mailbox **link)
{
	struct mailbox *box = *link;

	*link = box->next;
	if (box->is_test)
		close(box->actor.fd);
	else if (box->process == box && box->pidfd >= 0)
		MUST(actor_kill(&box->actor, SIGKILL) >= 0);
	close(box->bell);
	close(box->pidfd);
	box->next = spare_boxes;
	spare_boxes = box;
}

void actor_free(struct actor *actor)
{
	struct mailbox **link = &boxes;

	while (&(*link)->actor != actor)
		link = &(*link)->next;
	free_box(link);
}

void actors_end(void)
{
	/* The test's own references go first, or the cascade might take the test. */
	for (struct mailbox **link = &boxes; *link;) {
		if ((*link)->is_test)
			free_box(link);
		else
			link = &(*link)->next;
	}
	while (boxes)
		free_box(&boxes);
}

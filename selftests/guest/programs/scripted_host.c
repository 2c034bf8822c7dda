// SPDX-License-Identifier: GPL-2.0-only
/*
 * scripted_host DIRECTORY STEP...: a host for the manager to start. It adds its pid to
 * DIRECTORY/starts, takes the steps, each NAME or NAME=VALUE, and then serves. The text of a call
 * is a step too, and the reply's tag is the host's pid.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/keyctl.h>
#include <provlink.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

static struct provlink *handle;

static void take_step(char *step);

static int transact(void *data, struct provlink_request *request,
		    const struct provlink_message *message)
{
	char step[256];

	if (message->length) {
		snprintf(step, sizeof(step), "%.*s", (int)message->length, (char *)message->data);
		take_step(step);
	}
	return provlink_reply(request, &(struct provlink_message){ .tag = getpid() });
}

/* One row with the pid, unless the file "crash" is there to be used up. */
static int query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, struct provlink_rows *rows)
{
	const struct provlink_value pid = { PROVLINK_INTEGER, getpid() };

	if (!unlink("crash"))
		raise(SIGSEGV);
	MUST(!provlink_rows_add_column(rows, "pid") && provlink_rows_add(rows, &pid) >= 0);
	return 0;
}

static int refuse(void *data, struct provlink_provider *provider)
{
	return -ENOSPC;
}

static const struct provlink_provider_ops ops = { .transact = transact, .query = query };
static const struct provlink_provider_ops broken_ops = { .set_up = refuse };

/* Several providers are separated by commas. */
static void publish(char *list)
{
	struct provlink_provider_info infos[4] = { 0 };
	size_t count = 0;

	while (list)
		infos[count++] = (struct provlink_provider_info){ strsep(&list, ","), &ops };
	MUST(!provlink_publish_all(handle, infos, count, NULL));
}

static void offer(const char *name, const struct provlink_provider_ops *with)
{
	MUST(!provlink_register(handle, &(struct provlink_provider_info){ name, with }));
}

/* Exits with the errno if that fails. */
static void acquire(const char *name, enum provlink_ref kind)
{
	struct provlink_connection *connection;
	int err = provlink_acquire(handle, name, kind, &connection);

	if (err)
		exit(-err);
}

static void lock(const char *file, int operation)
{
	MUST(!flock(open(file, O_RDONLY | O_CREAT, 0666), operation));
}

static bool reads_key(const char *name)
{
	long key = syscall(SYS_keyctl, KEYCTL_SEARCH, KEY_SPEC_SESSION_KEYRING, "user", name, 0);
	char payload;

	return key > 0 && syscall(SYS_keyctl, KEYCTL_READ, key, &payload, 1) == 1;
}

/* The worker shares the host's file locks. Its pid is in the file "worker" on return. */
static void start_worker(bool daemon)
{
	int ends[2];
	pid_t child;
	char byte;

	MUST(!pipe(ends));
	child = fork();
	MUST(child >= 0);
	if (!child) {
		if (daemon && setsid() > 0 && fork())
			_exit(0);
		close(creat("worker", 0666));
		MUST(!file_write("worker", "%d", getpid()) && !close(ends[1]));
		for (;;)
			pause();
	}
	MUST(!close(ends[1]) && !read(ends[0], &byte, 1) && !close(ends[0]));
	MUST(!daemon || waitpid(child, NULL, 0) == child);
}

static void take_step(char *step)
{
	const char *name = strsep(&step, "=");

	if (!strcmp(name, "publish"))
		publish(step);
	else if (!strcmp(name, "offer"))
		offer(step, &ops);
	else if (!strcmp(name, "offer-broken"))
		offer(step, &broken_ops);
	else if (!strcmp(name, "acquire"))
		acquire(step, PROVLINK_UNSTABLE);
	else if (!strcmp(name, "gate"))
		lock("gate", LOCK_SH);
	else if (!strcmp(name, "lock"))
		lock("lock", LOCK_EX | LOCK_NB);
	else if (!strcmp(name, "score"))
		MUST(!file_write("/proc/self/oom_score_adj", "%s", step));
	else if (!strcmp(name, "add-key"))
		MUST(syscall(SYS_add_key, "user", step, "x", 1, KEY_SPEC_SESSION_KEYRING) > 0);
	else if (!strcmp(name, "add-user-key"))
		MUST(syscall(SYS_add_key, "user", step, "x", 1, KEY_SPEC_USER_KEYRING) > 0);
	else if (!strcmp(name, "read-key"))
		dprintf(STDOUT_FILENO, "%s is %s\n", step, reads_key(step) ? "read" : "hidden");
	else if (!strcmp(name, "say"))
		MUST(dprintf(STDOUT_FILENO, "%s\n", step) > 0);
	else if (!strcmp(name, "flood"))
		MUST(dprintf(STDERR_FILENO, "%*s\n", 1 << 17, "end of flood") > 0);
	else if (!strcmp(name, "ignore-sigterm"))
		signal(SIGTERM, SIG_IGN);
	else if (!strcmp(name, "fork"))
		start_worker(false);
	else if (!strcmp(name, "daemonize"))
		start_worker(true);
	else if (!strcmp(name, "exit"))
		exit(strtol(step, NULL, 10));
	else if (!strcmp(name, "hang"))
		pause();
	else
		give_up("unknown step %s", name);
}

int main(int argc, char **argv)
{
	int starts;

	MUST(argc > 1 && !chdir(argv[1]) && !provlink_open(&handle));
	starts = open("starts", O_WRONLY | O_APPEND);
	MUST(dprintf(starts, "%d\n", getpid()) > 0);
	close(starts);
	for (int i = 2; i < argc; i++)
		take_step(argv[i]);
	return -provlink_serve(handle, 1);
}

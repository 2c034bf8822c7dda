// SPDX-License-Identifier: GPL-2.0-only
/* The processes in which a load runs, and the helpers that all loads share. */
#include "load.h"

#include <err.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define THIRD_UID	1003

static const struct load *current_load;
static unsigned int size_divisor = 1;
static pid_t third_user;

long load_check(long result, const char *what)
{
	if (result < 0)
		errx(EXIT_FAILURE, "load %s: %s: %s", current_load ? current_load->name : "setup",
		     what, strerror(-result));
	return result;
}

unsigned int load_scaled(unsigned int full_size)
{
	return full_size / size_divisor ?: 1;
}

const char *load_authority(unsigned int number)
{
	static char authority[64];

	snprintf(authority, sizeof(authority), "%s.%u", current_load->name, number);
	return authority;
}

static void set_uids(uid_t uid, uid_t saved_uid)
{
	LOAD_TRY(raw_result(setgroups(0, NULL)));
	LOAD_TRY(raw_result(setresgid(uid, uid, uid)));
	LOAD_TRY(raw_result(setresuid(uid, uid, saved_uid)));
	/* A change of user clears the parent-death signal. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
}

void become_user(uid_t uid)
{
	set_uids(uid, uid);
}

pid_t load_start_child(void (*body)(void))
{
	const int ready_fd = STDERR_FILENO + 1;
	int ends[2];
	pid_t child;
	char byte;

	LOAD_TRY(raw_result(pipe(ends)));
	child = LOAD_TRY(raw_result(fork()));
	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		dup2(ends[1], ready_fd);
		close_range(ready_fd + 1, ~0U, 0);
		body();
		LOAD_TRY(raw_result(write(ready_fd, "", 1)));
		for (;;)
			pause();
	}
	close(ends[1]);
	if (read(ends[0], &byte, 1) != 1)
		load_check(-ECHILD, "a child ended before it was ready");
	close(ends[0]);
	return child;
}

void load_end_child(pid_t child)
{
	LOAD_TRY(raw_result(kill(child, SIGKILL)));
	LOAD_TRY(raw_result(waitpid(child, NULL, 0)));
}

void load_end_third_user(void)
{
	load_end_child(third_user);
}

/* Its saved uid lets the load's own user end it. */
static void run_third_user(void)
{
	set_uids(current_load->needs_manager ? 0 : THIRD_UID, LOAD_UID);
	current_load->prepare_third_user();
}

void load_prepare(const struct load *load, unsigned int divisor)
{
	struct rlimit files;

	current_load = load;
	size_divisor = divisor;
	getrlimit(RLIMIT_NOFILE, &files);
	files.rlim_cur = files.rlim_max;
	LOAD_TRY(raw_result(setrlimit(RLIMIT_NOFILE, &files)));
	/* A user who logs in has a session, and the scheduler shares the CPU among sessions. */
	setsid();

	if (load->prepare_third_user)
		third_user = load_start_child(run_third_user);
	become_user(LOAD_UID);
	if (load->prepare)
		load->prepare();
}

static void do_nothing(int signal)
{
}

/* A signal ends the wait and leaves the call in flight, so no thread has to wait for it. */
long load_begin_call(int fd, struct provlink_ioc_call *args)
{
	static const struct itimerval soon = { { 0, 2000 }, { 0, 20 } }, never;
	long result;

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = do_nothing }, NULL);
	setitimer(ITIMER_REAL, &soon, NULL);
	do {
		result = raw_ioctl(fd, PROVLINK_IOC_CALL, args);
	} while (result == -EINTR && !args->call);
	setitimer(ITIMER_REAL, &never, NULL);
	return result;
}

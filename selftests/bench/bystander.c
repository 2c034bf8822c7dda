// SPDX-License-Identifier: GPL-2.0-only
/*
 * What processes that never use provlink pay for it. With the module loaded, a
 * thousand other processes each host a provider. Without it they only sleep, and
 * the subject is "no-module".
 */
#include <provlink.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/host.h"

#define HOSTS	1000

static void fork_and_exit(void *unused)
{
	pid_t child = SYS(fork());

	if (!child)
		_exit(EXIT_SUCCESS);
	reap(child);
}

static void fork_and_exec(void *unused)
{
	pid_t child = SYS(fork());

	if (!child)
		SYS(execl("/bin/true", "true", NULL));
	if (reap(child))
		die("/bin/true failed");
}

static void idle(void *unused)
{
	ready_and_idle();
}

static void fork_and_kill(void *unused)
{
	stop(spawn(idle, NULL));
}

static void handle(int signal)
{
}

static void await_signal(void)
{
	static const sigset_t none;

	sigsuspend(&none);
}

static void return_signals(void *unused)
{
	pid_t parent = getppid();

	ready();
	for (;;) {
		await_signal();
		SYS(kill(parent, SIGUSR1));
	}
}

static void exchange_signals(void *partner)
{
	SYS(kill(*(pid_t *)partner, SIGUSR1));
	await_signal();
}

static void measure_bystanders(void *subject)
{
	struct sigaction action = { .sa_handler = handle };
	pid_t partner;

	report_time(subject, measure(fork_and_exit, NULL), "bystander-fork-exit");
	report_time(subject, measure(fork_and_exec, NULL), "bystander-exec");
	report_time(subject, measure(fork_and_kill, NULL), "bystander-kill");

	sigaddset(&action.sa_mask, SIGUSR1);
	SYS(sigprocmask(SIG_BLOCK, &action.sa_mask, NULL));
	SYS(sigaction(SIGUSR1, &action, NULL));
	partner = spawn(return_signals, NULL);
	report_time(subject, measure(exchange_signals, &partner), "bystander-signal");
	stop(partner);
}

int main(void)
{
	const bool loaded = !access(PROVLINK_DEVICE, F_OK);
	char *subject = loaded ? "provlink" : "no-module";
	pid_t hosts[HOSTS];

	if (!wanted(subject))
		return 0;
	for (int i = 0; i < HOSTS; i++) {
		char *authority = format_text("bench.%d", i);

		hosts[i] = spawn(loaded ? host_idly : idle, authority);
		free(authority);
	}
	isolate(measure_bystanders, subject);
	for (int i = 0; i < HOSTS; i++)
		stop(hosts[i]);
	return exit_status();
}

// SPDX-License-Identifier: GPL-2.0-only
/* Neither the manager nor a host waits for a reader of the log that has stalled. */
#include <sys/socket.h>

#include "common/manager_calls.h"
#include "daemon.h"
#include "rule.h"

/* The test reads the first, and the manager writes to the second. */
static int ends[2];

static void log_to_the_test(void)
{
	MUST(dup2(ends[1], STDERR_FILENO) >= 0);
}

static void fill_log(void)
{
	static const char block[512];

	MUST(!fcntl(ends[1], F_SETFL, O_NONBLOCK));
	while (write(ends[1], block, sizeof(block)) > 0)
		;
	MUST(errno == EAGAIN && !fcntl(ends[1], F_SETFL, 0));
}

static bool reads_until(const char *text)
{
	struct pollfd readable = { ends[0], POLLIN };
	static char buffer[1 << 16];
	size_t kept = strlen(text);
	ssize_t got;

	memset(buffer, 0, kept);
	while (poll(&readable, 1, patience_ms()) == 1 &&
	       (got = read(ends[0], buffer + kept, sizeof(buffer) - kept)) > 0) {
		if (memmem(buffer, kept + got, text, kept))
			return true;
		memmove(buffer, buffer + got, kept);
	}
	return false;
}

static void launch_with_a_full_log(void)
{
	manifest_scripted("db", "say=hello publish=db", PATIENT);
	fill_log();
	daemon_start_with((struct daemon_options){ log_to_the_test });
	MUST(visit("db", "flood") > 0 && visit("db", "exit=9") == -EOWNERDEAD);
	MUST(visit("db", "") > 0 && !daemon_ask(MANAGER_CALL_PING, 0));
}

RULE(lines_for_a_full_pipe_are_kept_until_it_is_read)
{
	ASSERT_EQ(0, pipe2(ends, O_CLOEXEC));
	launch_with_a_full_log();
	ASSERT_EQ(0, fcntl(ends[1], F_GETFL) & O_NONBLOCK);
	ASSERT_TRUE(reads_until(shared_printf("host db[%d] exited with status 9", nth_host(1))));
}

RULE(a_full_socket_does_not_keep_the_manager_from_launching_or_exiting)
{
	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends));
	launch_with_a_full_log();
	ASSERT_EQ(0, daemon_kill(SIGTERM));
}

RULE(a_terminal_that_nobody_reads_does_not_keep_the_manager_from_launching)
{
	ends[0] = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
	ASSERT_EQ(0, unlockpt(ends[0]));
	ends[1] = open(ptsname(ends[0]), O_RDWR | O_NOCTTY | O_CLOEXEC);
	launch_with_a_full_log();
	ASSERT_STREQ("", daemon_reload());
}

RULE(output_beyond_the_queue_is_dropped_and_counted_and_the_host_goes_on)
{
	ASSERT_EQ(0, pipe2(ends, O_CLOEXEC));
	launch_with_a_full_log();
	for (int i = 0; i < 10; i++)
		ASSERT_EQ(nth_host(2), visit("db", "flood"));
	ASSERT_TRUE(reads_until("the log's reader fell behind; lines lost: "));
	ASSERT_GT(visit("db", "say=again"), 0);
	ASSERT_TRUE(reads_until("]: again\n"));
}

TEST_HARNESS_MAIN

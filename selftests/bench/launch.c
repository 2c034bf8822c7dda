// SPDX-License-Identifier: GPL-2.0-only
/*
 * An acquire that launches its host, against starting that host by hand; and the
 * time that the manager takes to load manifests. With arguments this program is
 * the host: "AUTHORITY", or "AUTHORITY tell" to write a byte once it has published.
 */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/pidfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/host.h"
#include "lib/sockets.h"

#define LAUNCHES	SAMPLES_MAX
#define LOADS		3
#define MANAGER_LOG	"provlinkd.log"

static char *program;
static int notifications;

static noreturn void be_host(const char *authority, bool tell)
{
	TRY(provlink_publish(open_link(), authority, NULL, NULL, NULL));
	if (tell)
		SYS(write(STDOUT_FILENO, "", 1));
	for (;;)
		pause();
}

static char *authority_of(unsigned int number)
{
	return format_text("bench.launch%04u", number);
}

/* Makes a directory of @count manifests, and returns its path. */
static char *write_manifests(unsigned int count)
{
	char *directory = format_text("%s/manifests-%u", get_current_dir_name(), count);

	SYS(mkdir(directory, 0755));
	for (unsigned int i = 0; i < count; i++) {
		char *authority = authority_of(i);
		char *path = format_text("%s/%s.provider", directory, authority);
		char *text = format_text("[provider]\nauthorities = %s\nexec = \"%s\" %s\n",
					 authority, program, authority);

		write_file(path, text);
		free(text);
		free(path);
		free(authority);
	}
	return directory;
}

static void run_manager(void *directory)
{
	int log = SYS(open(MANAGER_LOG, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));

	SYS(dup2(log, STDOUT_FILENO));
	SYS(dup2(log, STDERR_FILENO));
	ready();
	SYS(execlp("provlinkd", "provlinkd", "--manifests", directory, NULL));
}

/* Returns once the manager says, as it would to systemd, that it is ready. */
static pid_t start_manager(char *directory)
{
	pid_t manager = spawn(run_manager, directory);
	struct pollfd sources[] = {
		{ .fd = notifications, .events = POLLIN },
		{ .fd = SYS(pidfd_open(manager, 0)), .events = POLLIN },
	};
	char message[256];

	do {
		SYS(poll(sources, ARRAY_SIZE(sources), -1));
		if (sources[1].revents)
			SYS(execlp("sh", "sh", "-c", "cat " MANAGER_LOG " >&2; exit 1", NULL));
		message[SYS(recv(notifications, message, sizeof(message) - 1, 0))] = '\0';
	} while (!strstr(message, "READY=1"));
	close(sources[1].fd);
	return manager;
}

/* Declarations outlive their manager, until one that lacks them withdraws them. */
static void withdraw_all(char *empty_directory)
{
	stop(start_manager(empty_directory));
}

static struct provlink_connection *by_hand(struct provlink *link, char *authority)
{
	char *const arguments[] = { program, authority, "tell", NULL };
	posix_spawn_file_actions_t actions;
	int ends[2];
	pid_t host;
	char byte;

	SYS(pipe2(ends, O_CLOEXEC));
	TRY(-posix_spawn_file_actions_init(&actions));
	TRY(-posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO));
	TRY(-posix_spawn(&host, program, &actions, NULL, arguments, environ));
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	SYS(read(ends[0], &byte, 1));
	close(ends[0]);
	return acquire(link, authority, PROVLINK_UNSTABLE);
}

static struct provlink_connection *on_demand(struct provlink *link, char *authority)
{
	return acquire(link, authority, PROVLINK_UNSTABLE);
}

/* Each sample has a provider of its own, so that none is locked out for crashing. */
static void measure_starts(const char *subject,
			   struct provlink_connection *(*start)(struct provlink *, char *))
{
	struct provlink *link = open_link();
	double samples[LAUNCHES];

	for (unsigned int i = 0; i < LAUNCHES; i++) {
		char *authority = authority_of(i);
		struct provlink_connection *connection;
		struct provlink_link_state state;
		uint64_t begin;

		/* Let the last host's end pass. */
		usleep(50000);
		begin = span_begin();
		connection = start(link, authority);
		samples[i] = span_end(begin);

		TRY(provlink_ping(connection, &state));
		SYS(kill(state.pid, SIGKILL));
		free(authority);
	}
	provlink_close(link);
	report_time(subject, median(samples, LAUNCHES), "launch");
}

static void measure_by_hand(void *unused)
{
	measure_starts("by-hand", by_hand);
}

static void measure_manager(void *unused)
{
	static const unsigned int counts[] = { 0, 100, 1000 };
	char *socket_path = format_text("%s/notify", get_current_dir_name());
	char *directories[ARRAY_SIZE(counts)];
	pid_t manager;

	notifications = bind_socket(socket_path, SOCK_DGRAM);
	SYS(setenv("NOTIFY_SOCKET", socket_path, 1));
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		directories[i] = write_manifests(counts[i]);

	manager = start_manager(directories[1]);
	measure_starts("provlink", on_demand);
	stop(manager);
	withdraw_all(directories[0]);

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		double samples[LOADS];

		for (int load = 0; load < LOADS; load++) {
			uint64_t begin = span_begin();

			manager = start_manager(directories[i]);
			samples[load] = span_end(begin);
			stop(manager);
			withdraw_all(directories[0]);
		}
		report_time("provlink", median(samples, LOADS), "manifests-%u", counts[i]);
	}
}

int main(int argc, char **argv)
{
	if (argc > 1)
		be_host(argv[1], argc > 2);

	program = realpath(THIS_PROGRAM, NULL);
	if (!program)
		die_of(THIS_PROGRAM, errno);
	if (wanted("by-hand"))
		isolate(measure_by_hand, NULL);
	if (wanted("provlink"))
		isolate(measure_manager, NULL);
	return exit_status();
}

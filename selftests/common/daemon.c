// SPDX-License-Identifier: GPL-2.0-only
#include "daemon.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/pidfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *directory, *starts_path;
static struct provlink *handle;
static pid_t daemon_pid;
static int gate = -1;

static bool exits_within(pid_t pid, int timeout_ms)
{
	struct pollfd gone = { pidfd_open(pid, 0), POLLIN };
	bool exited;

	/* EINVAL is also for a pid that now names only a group or a session. */
	MUST(gone.fd >= 0 || errno == ESRCH || (errno == EINVAL && pid > 0));
	exited = gone.fd < 0 || poll(&gone, 1, timeout_ms) == 1;
	close(gone.fd);
	return exited;
}

bool process_runs(pid_t pid)
{
	return !exits_within(pid, 0);
}

bool process_ends(pid_t pid)
{
	return exits_within(pid, patience_ms());
}

bool status_has(pid_t pid, const char *line)
{
	const char *status = file_read("/proc/%d/status", pid);

	if (!strstr(status, line))
		fprintf(stderr, "No \"%s\" in:\n%s", line, status);
	return strstr(status, line);
}

static void end_case(const char *unused)
{
	struct actor *self = actor_self();
	const struct provlink_host_entry *host;
	struct entries all;

	provlink_close(handle);
	if (daemon_pid)
		daemon_kill(SIGKILL);
	all = look_at_all(self, PROVLINK_SNAPSHOT_HOSTS);
	while ((host = entries_next(&all, PROVLINK_ENTRY_HOST))) {
		if (!host->host.pid)
			continue;
		kill(-host->host.pid, SIGKILL);
		process_ends(host->host.pid);
	}
	actor_free(self);
}

static void create(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0);

	MUST(fd >= 0 && !fchmod(fd, 0666) && !close(fd));
}

const char *case_path(const char *name)
{
	if (!directory) {
		char *here = getcwd(NULL, 0);

		directory = mkdtemp(shared_printf("%s/case-XXXXXX", here));
		free(here);
		umask(022);
		MUST(directory && !chmod(directory, 01777) && !mkdir(case_path("manifests"), 0755));
		starts_path = case_path("starts");
		create(starts_path);
		create(case_path("gate"));
		create(case_path("log"));
		undo_later(end_case, NULL);
	}
	return shared_printf("%s/%s", directory, name);
}

const char *manifest_path(const char *name)
{
	return shared_printf("%s/%s.provider", case_path("manifests"), name);
}

void manifest_write(const char *name, const char *format, ...)
{
	FILE *file = fopen(manifest_path(name), "w");
	va_list args;

	MUST(file);
	va_start(args, format);
	vfprintf(file, format, args);
	va_end(args);
	MUST(!fclose(file));
}

void manifest_scripted(const char *name, const char *steps, const char *lines)
{
	manifest_write(name, "[provider]\nauthorities = %s\nexec = %s %s %s\n%s\n", name,
		       program_path("scripted_host"), case_path(""), steps, lines);
}

static void show_log(void)
{
	fprintf(stderr, "The daemon's log:\n%s", file_read("%s", case_path("log")));
}

static void run_daemon(struct daemon_options options, const char *socket_path)
{
	const char *const argv[] = {
		"provlinkd", "--manifests", case_path("manifests"), options.option, options.value,
		NULL,
	};

	dup2(open(case_path("log"), O_WRONLY | O_APPEND), STDERR_FILENO);
	setenv("NOTIFY_SOCKET", socket_path, true);
	if (options.prepare)
		options.prepare();
	execvp(argv[0], (char **)argv);
	_exit(127);
}

pid_t daemon_start_with(struct daemon_options options)
{
	struct pollfd ready = { socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), POLLIN };
	struct sockaddr_un address = { AF_UNIX };
	char message[64] = "";

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", case_path("notify"));
	MUST(!bind(ready.fd, (struct sockaddr *)&address, sizeof(address)));
	daemon_pid = fork();
	MUST(daemon_pid >= 0);
	if (!daemon_pid)
		run_daemon(options, address.sun_path);
	if (poll(&ready, 1, patience_ms()) != 1) {
		show_log();
		give_up("provlinkd does not say that it is ready");
	}
	MUST(read(ready.fd, message, sizeof(message) - 1) > 0 && !strcmp(message, "READY=1"));
	close(ready.fd);
	unlink(address.sun_path);
	return daemon_pid;
}

pid_t daemon_start(void)
{
	return daemon_start_with((struct daemon_options){ 0 });
}

int daemon_kill(int signal)
{
	pid_t pid = daemon_pid;
	int status;

	daemon_pid = 0;
	MUST(!kill(pid, signal) && waitpid(pid, &status, 0) == pid);
	return status;
}

struct provlink *own_link(void)
{
	if (!handle)
		MUST(case_path("") && !provlink_open(&handle) &&
		     !provlink_set_retain_time(handle, 0));
	return handle;
}

struct actor *viewer(void)
{
	static struct actor *self;

	if (!self)
		self = actor_self();
	return self;
}

static int call(const char *name, struct provlink_message request, struct provlink_message **reply)
{
	const struct provlink_call_options patiently = { patience_ms() * MILLISECOND };
	const struct provlink_acquire_options options = { .timeout_ns = patiently.timeout_ns };
	struct provlink_connection *connection;
	int err = provlink_acquire_with(own_link(), name, PROVLINK_EXTERNAL, &options, &connection);

	if (err)
		return err;
	err = provlink_transact(connection, &request, &patiently, reply);
	MUST(!provlink_release(connection, PROVLINK_EXTERNAL));
	return err;
}

static long tag_of_reply(const char *name, struct provlink_message request)
{
	struct provlink_message *reply = NULL;
	long result = call(name, request, &reply) ?: (long)reply->tag;

	provlink_reply_free(reply);
	return result;
}

long visit(const char *name, const char *step)
{
	return tag_of_reply(name, (struct provlink_message){ step, strlen(step) });
}

long daemon_ask(uint32_t tag, uint64_t host)
{
	const struct provlink_message request = { &host, host ? sizeof(host) : 0, .tag = tag };

	return tag_of_reply("provlink.manager", request);
}

void own_mounts(void)
{
	MUST(!unshare(CLONE_NEWNS) && !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
}

int refusal(const char *name, struct provlink_failure *why)
{
	const struct provlink_acquire_options options = {
		.timeout_ns = patience_ms() * MILLISECOND, .failure = why,
	};
	struct provlink_connection *connection;

	return provlink_acquire_with(own_link(), name, PROVLINK_UNSTABLE, &options, &connection);
}

const char *daemon_reload(void)
{
	struct provlink_message *reply;
	const char *problems;

	MUST(!call("provlink.manager", (struct provlink_message){ 0 }, &reply));
	MUST(reply->tag == !!reply->length);
	problems = shared_printf("%.*s", (int)reply->length,
				 reply->length ? (char *)reply->data : "");
	provlink_reply_free(reply);
	return problems;
}

/* A reload is followed by a review of the hosts, and what that began is done by the third. */
void daemon_catch_up(void)
{
	for (int i = 0; i < 3; i++)
		daemon_reload();
}

bool log_has(const char *text)
{
	FILE *log = fopen(case_path("log"), "r");
	char *all = NULL;
	size_t room = 0;
	bool found = getdelim(&all, &room, '\0', log) > 0 && strstr(all, text);

	MUST(*text);
	free(all);
	fclose(log);
	return found;
}

bool log_says(const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (EVENTUALLY(log_has(text)))
		return true;
	fprintf(stderr, "Missing: %s\n", text);
	show_log();
	return false;
}

void gate_shut(void)
{
	gate = open(case_path("gate"), O_RDONLY | O_CLOEXEC);
	MUST(!flock(gate, LOCK_EX));
}

void gate_open(void)
{
	MUST(!flock(gate, LOCK_UN) && !close(gate));
}

int starts(void)
{
	int count = 0;

	for (const char *at = file_read("%s", starts_path); *at; at++)
		count += *at == '\n';
	return count;
}

pid_t last_worker(void)
{
	return strtol(file_read("%s", case_path("worker")), NULL, 10);
}

pid_t nth_host(int n)
{
	const char *line;

	if (!EVENTUALLY(starts() >= n)) {
		show_log();
		give_up("host %d does not start", n);
	}
	for (line = file_read("%s", starts_path); --n;)
		line = strchr(line, '\n') + 1;
	return strtol(line, NULL, 10);
}

// SPDX-License-Identifier: MIT
/* Listing and killing the processes of a host. */
#include <dirent.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/pidfd.h>
#include <unistd.h>

#include "manager/base/cgroup.h"
#include "manager/host/processes.h"

struct session_kill {
	pid_t session;
	bool found;
};

/* Returns a pidfd for @pid if it is in @session and has not exited, and otherwise -1. */
static int open_live(pid_t pid, pid_t session)
{
	struct pollfd exited = { .fd = pidfd_open(pid, 0), .events = POLLIN };

	/* If the process still lives afterwards, getsid() was about that same process. */
	if (exited.fd >= 0 && (getsid(pid) != session || poll(&exited, 1, 0))) {
		close(exited.fd);
		return -1;
	}
	return exited.fd;
}

/* A pid is reused only once its session is empty. Its new owner may lead a new session. */
static bool has_session(const struct processes *processes)
{
	int leader;

	if (!processes->session || !processes->leader_exited)
		return processes->session;
	leader = open_live(processes->session, processes->session);
	if (leader >= 0)
		close(leader);
	return leader < 0;
}

static void visit_session(pid_t session, void (*visit)(pid_t pid, void *data), void *data)
{
	DIR *proc = opendir("/proc");
	const struct dirent *entry;

	if (!proc)
		return;
	while ((entry = readdir(proc))) {
		pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

		if (pid > 0 && getsid(pid) == session)
			visit(pid, data);
	}
	closedir(proc);
}

static void visit_cgroup(const char *cgroup, void (*visit)(pid_t pid, void *data), void *data)
{
	FILE *in = cgroup_open(cgroup, "cgroup.procs", "re");
	char line[32];

	if (!in)
		return;
	while (fgets(line, sizeof(line), in)) {
		pid_t pid = (pid_t)strtol(line, NULL, 10);

		/* A process in another pid namespace is listed as 0. */
		if (pid > 0)
			visit(pid, data);
	}
	fclose(in);
}

void processes_for_each(const struct processes *processes, void (*visit)(pid_t pid, void *data),
			void *data)
{
	if (processes->cgroup)
		visit_cgroup(processes->cgroup, visit, data);
	else if (has_session(processes))
		visit_session(processes->session, visit, data);
}

static void kill_in_session(pid_t pid, void *data)
{
	struct session_kill *kill = data;
	int pidfd = open_live(pid, kill->session);

	if (pidfd < 0)
		return;
	pidfd_send_signal(pidfd, SIGKILL, NULL, 0);
	close(pidfd);
	kill->found = true;
}

bool processes_kill(const struct processes *processes)
{
	struct session_kill kill = { .session = processes->session };

	kill.found = processes->cgroup && cgroup_kill(processes->cgroup);
	/* Someone may have moved the host to another cgroup. */
	if (has_session(processes))
		visit_session(processes->session, kill_in_session, &kill);
	return kill.found;
}

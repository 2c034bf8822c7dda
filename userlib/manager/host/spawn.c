// SPDX-License-Identifier: MIT
/* Starting a host for a launch, or giving the launch to a host that runs. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "manager/base/cgroup.h"
#include "manager/host/relay.h"
#include "manager/host/spawn.h"

static void fail_launches(const struct host *host, const struct child_failure *failure)
{
	char detail[PROVLINK_DESCRIPTION_MAX];

	if (failure->step == CHILD_EXEC)
		snprintf(detail, sizeof(detail), "%s", host->manifest->argv[0]);
	else if (failure->step == CHILD_USER)
		snprintf(detail, sizeof(detail), "cannot become user %u", host->uid);
	else
		snprintf(detail, sizeof(detail), "cannot set up its process");
	for (size_t i = 0; i < host->launch_count; i++)
		provlink_manager_fail(host->manager->link, host->launches[i], failure->error,
				      detail);
}

/* The channel closes on exec. */
static int on_channel(struct sd_event_source *source __always_unused, int fd,
		      uint32_t events __always_unused, void *data)
{
	struct child_failure failure;
	struct host *host = data;

	if (read(fd, &failure, sizeof(failure)) == sizeof(failure))
		fail_launches(host, &failure);
	host_close_channel(host);
	return 0;
}

static int add_launch(struct host *host, uint64_t launch)
{
	uint64_t *grown = reallocarray(host->launches, host->launch_count + 1, sizeof(*grown));

	if (!grown)
		return -ENOMEM;
	grown[host->launch_count++] = launch;
	host->launches = grown;
	return 0;
}

/* Lets the waiting child go on, once the driver knows it. On failure the child is killed. */
static int release_child(struct host *host, uint64_t launch, int output)
{
	struct manager *manager = host->manager;
	int err = host_watch(host) ?:
		  relay_attach(manager, output, catalog_label_name(host->label), host->pid) ?:
		  provlink_manager_assign_child(manager->link, launch, host->pid, 0);

	if (err) {
		kill(host->pid, SIGKILL);
		waitpid(host->pid, NULL, 0);
		return err;
	}
	send(sd_event_source_get_io_fd(host->channel), "", 1, MSG_NOSIGNAL);
	return 0;
}

static void drop_cgroup(struct host *host)
{
	if (host->processes.cgroup)
		cgroup_remove(host->processes.cgroup);
	free(host->processes.cgroup);
	host->processes.cgroup = NULL;
}

/* A system call filter may refuse clone3(), and the cgroup may refuse a process. */
static pid_t start_child(struct host *host, struct child_plan *plan)
{
	pid_t pid;

	host->processes.cgroup = cgroup_take(&plan->cgroup);
	pid = child_start(plan);
	if (plan->cgroup < 0)
		return pid;
	close(plan->cgroup);
	if (pid >= 0)
		return pid;
	drop_cgroup(host);
	plan->cgroup = -1;
	return child_start(plan);
}

static int start_with_output(struct host *host, uint64_t launch, struct child_plan *plan)
{
	int ends[2], err = relay_open_pipe(host->uid, ends);

	if (err)
		return err;
	plan->output = ends[1];
	host->pid = start_child(host, plan);
	err = host->pid < 0 ? host->pid : release_child(host, launch, ends[0]);
	close(ends[0]);
	close(ends[1]);
	return err;
}

static int start_with_channel(struct host *host, uint64_t launch, struct child_plan *plan)
{
	int ends[2], err;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return -errno;
	plan->channel = ends[1];
	err = watch_input(host->manager->loop, ends[0], on_channel, host, &host->channel) ?:
	      add_launch(host, launch) ?: start_with_output(host, launch, plan);
	close(ends[1]);
	return err;
}

static int add_authorities(const struct catalog *catalog, const struct manifest *manifest,
			   struct identity *user)
{
	char *authorities = catalog_host_authorities(catalog, manifest);
	int err = -ENOMEM;

	if (authorities)
		err = identity_add_variable(user, MANAGER_AUTHORITIES_VARIABLE "=", authorities);
	free(authorities);
	return err;
}

void spawn_host(struct manager *manager, uint64_t launch, struct manifest *manifest,
		struct identity *user)
{
	struct child_plan plan = {
		.inheritance = &manager->inheritance, .identity = user, .argv = manifest->argv,
	};
	char label[LABEL_MAX];
	struct host *host;
	int err = -ENOMEM;

	catalog_label(manifest, label);
	host = host_new(manager, label, user->uid);
	if (host) {
		host_set_manifest(host, manifest);
		err = add_authorities(&manager->catalog, manifest, user) ?:
		      start_with_channel(host, launch, &plan);
		if (err) {
			drop_cgroup(host);
			host_free(host);
		}
	}
	if (err && err != -ESTALE)
		provlink_manager_fail(manager->link, launch, err, "cannot create its process");
}

bool spawn_join(struct host *host, uint64_t launch)
{
	struct provlink *link = host->manager->link;
	int err = host->channel ? add_launch(host, launch) : 0;

	if (!err)
		err = provlink_manager_assign_host(link, launch, host->id);
	if (err == -EOWNERDEAD)
		return false;
	if (err && err != -ESTALE)
		provlink_manager_fail(link, launch, err, "cannot give it to its host");
	return true;
}

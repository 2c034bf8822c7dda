// SPDX-License-Identifier: MIT
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "child.h"
#include "spawn.h"

static void fail_launches(const struct host *host, const struct child_failure *failure)
{
	char detail[PROVLINK_DESCRIPTION_MAX];

	if (failure->step == CHILD_EXEC)
		snprintf(detail, sizeof(detail), "%s", host->manifest->argv[0]);
	else if (failure->step == CHILD_USER)
		snprintf(detail, sizeof(detail), "cannot become user %u", host->uid);
	else
		snprintf(detail, sizeof(detail), "cannot set up its descriptors");
	for (size_t i = 0; i < host->launch_count; i++)
		provlink_manager_fail(host->manager->link, host->launches[i], failure->error,
				      detail);
}

/* The channel closes on exec. */
static int on_channel(sd_event_source *source __always_unused, int fd,
		      uint32_t events __always_unused, void *data)
{
	struct child_failure failure;
	struct host *host = data;

	if (read(fd, &failure, sizeof(failure)) == sizeof(failure))
		fail_launches(host, &failure);
	host_close_channel(host);
	return 0;
}

static int note_launch(struct host *host, uint64_t launch)
{
	uint64_t *grown = reallocarray(host->launches, host->launch_count + 1, sizeof(*grown));

	if (!grown)
		return -ENOMEM;
	grown[host->launch_count++] = launch;
	host->launches = grown;
	return 0;
}

/* Takes over @channel. */
static int release_child(struct manager *manager, uint64_t launch, struct manifest *manifest,
			 uid_t uid, pid_t pid, int channel)
{
	char label[LABEL_MAX];
	struct host *host;
	int err;

	catalog_label(manifest, label);
	err = host_new(manager, label, uid, pid, &host);
	if (err) {
		close(channel);
		return err;
	}
	host_set_manifest(host, manifest);
	err = watch_input(manager->loop, channel, on_channel, host, &host->channel);
	if (!err)
		err = note_launch(host, launch);
	if (!err)
		err = provlink_manager_assign_child(manager->link, launch, pid, 0);
	if (err)
		host_free(host);
	else
		send(channel, "", 1, MSG_NOSIGNAL);
	return err;
}

static int fork_child(struct manager *manager, uint64_t launch, struct manifest *manifest,
		      uid_t uid)
{
	int relay = sd_event_source_get_io_fd(manager->relay);
	int ends[2], err;
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return -errno;
	pid = fork();
	if (!pid)
		child_run(manager, relay, ends[1], manifest, uid);
	err = -errno;
	close(ends[1]);
	if (pid < 0) {
		close(ends[0]);
		return err;
	}

	err = release_child(manager, launch, manifest, uid, pid, ends[0]);
	if (err) {
		kill(pid, SIGKILL);
		waitpid(pid, NULL, 0);
	}
	return err;
}

void spawn_host(struct manager *manager, uint64_t launch, struct manifest *manifest, uid_t uid)
{
	int err = fork_child(manager, launch, manifest, uid);

	if (err && err != -ESTALE)
		provlink_manager_fail(manager->link, launch, err, "cannot create its process");
}

bool spawn_join(struct host *host, uint64_t launch)
{
	struct provlink *link = host->manager->link;
	int err = host->channel ? note_launch(host, launch) : 0;

	if (!err)
		err = provlink_manager_assign_host(link, launch, host->id);
	if (err == -EOWNERDEAD)
		return false;
	if (err && err != -ESTALE)
		provlink_manager_fail(link, launch, err, "cannot give it to its host");
	return true;
}

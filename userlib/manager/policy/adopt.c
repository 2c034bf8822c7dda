// SPDX-License-Identifier: MIT
/* Finding the hosts of an earlier manager, in the driver and among the cgroups. */
#include <errno.h>
#include <string.h>

#include "manager/base/cgroup.h"
#include "manager/base/log.h"
#include "manager/policy/adopt.h"
#include "manager/policy/oom.h"

/* A host whose first process is gone may have another that still has a provider. */
static char *cgroup_of_survivor(const struct provlink_snapshot *snapshot,
				const struct provlink_host_entry *entry)
{
	const struct provlink_provider_entry *provider = NULL;

	while ((provider = provlink_snapshot_next_provider(snapshot, entry, provider)))
		if (provider->host.id && provider->host.id != entry->host.id &&
		    provider->host.cause == PROVLINK_CAUSE_NONE)
			return cgroup_of(provider->host.pid);
	return NULL;
}

static int adopt(struct manager *manager, const struct provlink_snapshot *snapshot,
		 const struct provlink_host_entry *entry)
{
	const char *label = provlink_entry_text(&entry->head, entry->label_at);
	struct manifest *manifest = catalog_find_label(&manager->catalog, label);
	struct host *host = host_new(manager, label, entry->uid);
	int err = -ESRCH;

	if (!host)
		return -ENOMEM;
	host->pid = entry->host.pid;
	host->id = entry->host.id;
	if (manifest)
		host_set_manifest(host, manifest);

	/* The pid of a host that is dead and reaped may belong to another process now. */
	if (entry->host.cause == PROVLINK_CAUSE_NONE)
		err = host_watch(host);
	if (!err) {
		host->processes.cgroup = cgroup_of(host->pid);
		oom_adopt(host, entry);
		log_line("adopted host %s[%d]", catalog_label_name(label), host->pid);
		return 0;
	}
	if (err != -ESRCH)
		return err;

	host->processes = (struct processes) { .cgroup = cgroup_of_survivor(snapshot, entry) };
	host_mark_exited(host);
	host->reaped = true;
	return 0;
}

static void adopt_if_unowned(const char *cgroup, void *data)
{
	struct manager *manager = data;
	const struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->processes.cgroup && !strcmp(host->processes.cgroup, cgroup))
			return;
	host_adopt_cgroup(manager, cgroup);
}

/* A cgroup counts as a dead host's only if each host that runs is known to be elsewhere. */
static bool is_hidden(const struct provlink_host_entry *entry)
{
	return !entry->host.pid && (entry->host.cause == PROVLINK_CAUSE_NONE || entry->providers);
}

int adopt_hosts(struct manager *manager)
{
	const struct provlink_host_entry *entry = NULL;
	struct provlink_snapshot *snapshot;
	int err = provlink_snapshot_take(manager->link, PROVLINK_SNAPSHOT_HOSTS, &snapshot);
	bool hidden = false;

	if (err)
		return err;
	while (!err && (entry = provlink_snapshot_next_host(snapshot, entry))) {
		if (is_hidden(entry))
			hidden = true;
		else
			err = adopt(manager, snapshot, entry);
	}
	provlink_snapshot_free(snapshot);
	if (!err && !hidden)
		cgroup_for_each(adopt_if_unowned, manager);
	return err;
}

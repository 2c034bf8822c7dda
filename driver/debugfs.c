// SPDX-License-Identifier: GPL-2.0-only
/* A dump for people. Programs use PROVLINK_IOC_SNAPSHOT. */

#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "debugfs.h"
#include "object/connection.h"
#include "object/managed_host.h"

static struct dentry *directory;

static const char *const state_names[] = {
	[PROVLINK_STATE_PUBLISHED]	= "published",
	[PROVLINK_STATE_DRAINING]	= "draining",
	[PROVLINK_STATE_LAUNCHING]	= "launching",
	[PROVLINK_STATE_RETIRED]	= "retired",
	[PROVLINK_STATE_DEAD]		= "dead",
};

static void show_connection(struct seq_file *file, const struct provlink_connection *connection)
{
	struct provlink_counts counts;

	spin_lock(&connection->handle->lock);
	counts = connection->counts;
	spin_unlock(&connection->handle->lock);
	seq_printf(file, "  connection %llu pid %d stable %u unstable %u external %u\n",
		   connection->node.id, pid_nr(connection->handle->process->pid),
		   counts.held[PROVLINK_STABLE], counts.held[PROVLINK_UNSTABLE],
		   counts.held[PROVLINK_EXTERNAL]);
}

static void show_provider(struct seq_file *file, const struct provlink_provider *provider)
{
	struct provlink_span names = provlink_authorities_text(provider->authorities);
	const struct provlink_connection *connection;

	seq_printf(file, "provider %.*s %s pid %d uid %u flags %#x calls %u id %llu\n",
		   names.length, names.text, state_names[provider->state],
		   provider->host ? pid_nr(provider->host->pid) : 0,
		   __kuid_val(provider->service->acl.owner), provlink_provider_flags(provider),
		   READ_ONCE(provider->nr_calls), provider->node.id);
	list_for_each_entry(connection, &provider->connections, link) {
		show_connection(file, connection);
		cond_resched();
	}
}

static int state_show(struct seq_file *file, void *unused)
{
	const struct provlink_declaration *declaration;
	const struct provlink_provider *provider;

	provlink_lock();
	if (provlink_manager)
		seq_printf(file, "manager pid %d\n", pid_nr(provlink_manager->process->pid));
	list_for_each_entry(provider, &provlink_providers, link)
		show_provider(file, provider);
	list_for_each_entry(declaration, &provlink_declarations, link) {
		struct provlink_span names = provlink_authorities_text(declaration->authorities);

		seq_printf(file, "declaration %.*s flags %#x\n", names.length, names.text,
			   declaration->flags);
	}
	provlink_unlock();
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(state);

static int objects_show(struct seq_file *file, void *unused)
{
	provlink_lock();
	provlink_processes_show(file);
	provlink_users_show(file);
	provlink_unlock();
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(objects);

void provlink_debugfs_init(void)
{
	directory = debugfs_create_dir(KBUILD_MODNAME, NULL);
	debugfs_create_file("state", 0400, directory, NULL, &state_fops);
	debugfs_create_file("objects", 0400, directory, NULL, &objects_fops);
}

void provlink_debugfs_exit(void)
{
	debugfs_remove(directory);
}

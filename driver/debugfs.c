// SPDX-License-Identifier: GPL-2.0-only
/* A dump for people. Programs use PROVLINK_IOC_SNAPSHOT. */

#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "debugfs.h"
#include "lifecycle/reaper.h"
#include "object/connection.h"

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

/* This drops the lock. The caller holds a reference to @provider. */
static void show_provider(struct seq_file *file, const struct provlink_provider *provider)
{
	struct provlink_span names = provlink_authorities_text(provider->authorities);
	const struct provlink_connection *connection;
	u64 next = 0;

	seq_printf(file, "provider %.*s %s pid %d uid %u flags %#x calls %u id %llu\n",
		   names.length, names.text, state_names[provider->state],
		   provider->host ? pid_nr(provider->host->pid) : 0,
		   __kuid_val(provider->service->acl.owner), provlink_provider_flags(provider),
		   READ_ONCE(provider->nr_calls), provider->node.id);
	for (provlink_relock(); (connection = provlink_connection_from(provider, next));
	     provlink_relock()) {
		next = connection->handle->node.id + 1;
		show_connection(file, connection);
	}
}

static int state_show(struct seq_file *file, void *unused)
{
	const struct provlink_declaration *declaration;
	struct provlink_provider *provider;
	u64 next = 0;

	provlink_catch_up();
	provlink_lock();
	if (provlink_manager)
		seq_printf(file, "manager pid %d\n", pid_nr(provlink_manager->process->pid));
	while ((provider = provlink_provider_from(next))) {
		next = provider->listed.id + 1;
		show_provider(file, provlink_provider_get(provider));
		provlink_provider_put(provider);
	}
	next = 0;
	while ((declaration = provlink_tree_from(&provlink_declarations, next,
						 struct provlink_declaration))) {
		struct provlink_span names = provlink_authorities_text(declaration->authorities);

		next = declaration->node.id + 1;
		seq_printf(file, "declaration %.*s flags %#x\n", names.length, names.text,
			   declaration->flags);
		provlink_relock();
	}
	provlink_unlock();
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(state);

static int objects_show(struct seq_file *file, void *unused)
{
	provlink_catch_up();
	provlink_lock();
	seq_printf(file, "processes %u\n", provlink_processes_count());
	provlink_unlock();
	provlink_users_show(file);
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

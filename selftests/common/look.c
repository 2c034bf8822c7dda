// SPDX-License-Identifier: GPL-2.0-only
#include "look.h"

#include <unistd.h>

#include "ops.h"

static __u64 skipped_record;

struct entries look_at_all(struct actor *viewer, __u32 snapshot_flags)
{
	long size = PROVLINK_ENTRY_MAX;
	char *bytes;

	do {
		bytes = actor_room(viewer, size);
		size = actor_ioctl(viewer, PROVLINK_IOC_SNAPSHOT,
				   &RAW(snapshot, snapshot_flags,
					raw_bytes(bytes, viewer->room_size)));
		if (size < 0)
			give_up("process %d cannot take a snapshot: %ld", viewer->pid, size);
	} while (size > viewer->room_size);
	return (struct entries){ bytes, bytes + size };
}

const void *entries_next(struct entries *entries, enum provlink_entry_type type)
{
	while (entries->next < entries->end) {
		const struct provlink_entry *entry = (const void *)entries->next;

		MUST(entry->size && entry->size % 8 == 0 && entry->size <= PROVLINK_ENTRY_MAX);
		entries->next += entry->size;
		MUST(entries->next <= entries->end);
		if (entry->type == type)
			return entry;
	}
	return NULL;
}

static char *first_authority(const struct provlink_provider_entry *provider,
			     char name[PROVLINK_AUTHORITY_MAX + 1])
{
	const char *authorities = raw_string(provider, provider->authorities_at);

	*(char *)mempcpy(name, authorities, strcspn(authorities, ";")) = '\0';
	return name;
}

const struct provlink_provider_entry *look_at_provider(struct actor *viewer, const char *authority)
{
	const struct provlink_provider_entry *provider, *ended = NULL;
	struct entries all = look_at_all(viewer, 0);
	char name[PROVLINK_AUTHORITY_MAX + 1];

	while ((provider = entries_next(&all, PROVLINK_ENTRY_PROVIDER))) {
		if (strcmp(first_authority(provider, name), authority))
			continue;
		if (provider->state != PROVLINK_STATE_DEAD &&
		    provider->state != PROVLINK_STATE_RETIRED)
			return provider;
		ended = provider;
	}
	return ended;
}

long state_of(struct actor *viewer, const char *authority)
{
	const struct provlink_provider_entry *provider = look_at_provider(viewer, authority);

	return provider ? (long)provider->state : -ENOENT;
}

const struct provlink_connection_entry *look_at_connection(struct actor *viewer, __u64 id)
{
	const struct provlink_connection_entry *connection;
	struct entries all = look_at_all(viewer, 0);

	do {
		connection = entries_next(&all, PROVLINK_ENTRY_CONNECTION);
	} while (connection && connection->id != id);
	return connection;
}

bool nobody_is_connected(struct actor *viewer)
{
	struct entries all = look_at_all(viewer, 0);

	return !entries_next(&all, PROVLINK_ENTRY_CONNECTION);
}

const struct provlink_host_entry *look_at_host(struct actor *viewer, pid_t pid)
{
	struct entries all = look_at_all(viewer, PROVLINK_SNAPSHOT_HOSTS);
	const struct provlink_host_entry *host;

	do {
		host = entries_next(&all, PROVLINK_ENTRY_HOST);
	} while (host && host->host.pid != pid);
	return host;
}

void records_skip(void)
{
	char room[PROVLINK_ENTRY_MAX];
	struct provlink_ioc_records args = RAW(records, 0, ~0ULL, raw_bytes(room, sizeof(room)));
	int fd = raw_open();

	MUST(raw_ioctl(fd, PROVLINK_IOC_RECORDS, &args) == 0);
	skipped_record = args.after;
	close(fd);
}

struct entries records_read(struct actor *viewer)
{
	const size_t room = 8 << 20;
	struct provlink_ioc_records args = RAW(records, .after = skipped_record);
	char *bytes = actor_room(viewer, room);
	size_t used = 0;
	long size;

	do {
		args.to = raw_bytes(bytes + used, room - used);
		args.lost = 0;
		size = actor_ioctl(viewer, PROVLINK_IOC_RECORDS, &args);
		if (size < 0)
			give_up("process %d cannot read records: %ld", viewer->pid, size);
		used += size;
	} while (size);
	return (struct entries){ bytes, bytes + used };
}

const struct provlink_record_entry *record_find(struct actor *viewer,
						enum provlink_record_type type, pid_t pid)
{
	const struct provlink_record_entry *record, *newest = NULL;
	struct entries all = records_read(viewer);

	while ((record = entries_next(&all, PROVLINK_ENTRY_RECORD)))
		if (record->type == type &&
		    (!pid || pid == (record->client.id ? record->client.pid : record->host.pid)))
			newest = record;
	return newest;
}

int records_count(struct actor *viewer, enum provlink_record_type type)
{
	const struct provlink_record_entry *record;
	struct entries all = records_read(viewer);
	int count = 0;

	while ((record = entries_next(&all, PROVLINK_ENTRY_RECORD)))
		count += record->type == type;
	return count;
}

static void withdraw_all(void)
{
	const struct provlink_provider_entry *provider;
	char name[PROVLINK_AUTHORITY_MAX + 1];
	struct actor *self = actor_self();
	struct entries all = look_at_all(self, 0);

	while ((provider = entries_next(&all, PROVLINK_ENTRY_PROVIDER))) {
		if (!(provider->flags & PROVLINK_PROVIDER_DECLARED))
			continue;
		MUST(!do_configure(self, PROVLINK_HANDLE_MANAGER, 0));
		do_withdraw(self, first_authority(provider, name),
			    provider->flags & PROVLINK_PROVIDER_USER_SCOPE);
	}
	actor_free(self);
}

void leave_no_trace(void)
{
	parameters_restore();
	actors_end();
	undo_all();
	withdraw_all();
}

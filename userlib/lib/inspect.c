// SPDX-License-Identifier: MIT
/* Reading the driver's snapshots and records. */
#include <stdlib.h>

#include <provlink/inspect.h>

#include "lib/base/device.h"
#include "lib/base/handle.h"

#define FIRST_SNAPSHOT_SIZE	(16 << 10)
#define RECORDS_ROOM		(4 * PROVLINK_ENTRY_MAX)

struct provlink_snapshot {
	size_t size;
	uint64_t entries[];
};

struct provlink_records {
	struct provlink *link;
	uint64_t after;
	size_t size;
	size_t read;
	uint64_t entries[RECORDS_ROOM / sizeof(uint64_t)];
};

int provlink_snapshot_take(struct provlink *link, uint32_t flags,
			   struct provlink_snapshot **snapshot)
{
	struct provlink_ioc_snapshot io = { .size = sizeof(io), .flags = flags };
	size_t room = FIRST_SNAPSHOT_SIZE;

	while (snapshot) {
		struct provlink_snapshot *taken = malloc(sizeof(*taken) + room);
		int size;

		if (!taken)
			return -ENOMEM;
		io.to.data = address_of(taken->entries);
		io.to.length = room;
		size = link_ioctl(link, PROVLINK_IOC_SNAPSHOT, &io);
		if (size >= 0 && (size_t)size <= room) {
			taken->size = size;
			*snapshot = taken;
			return 0;
		}
		free(taken);
		if (size < 0)
			return size;
		/* The snapshot may grow before the next try. */
		room = (size_t)size + size / 4;
	}
	return -EINVAL;
}

void provlink_snapshot_free(struct provlink_snapshot *snapshot)
{
	free(snapshot);
}

/*
 * Returns the next entry of @type after @after, or the first if @after is NULL. The search
 * stops at an entry of type @barrier.
 */
static const void *next_entry(const struct provlink_snapshot *snapshot, const void *after,
			      enum provlink_entry_type type, uint32_t barrier)
{
	const char *end = (const char *)snapshot->entries + snapshot->size;
	const struct provlink_entry *entry = after;
	const char *at = entry ? (const char *)entry + entry->size : (const char *)snapshot->entries;

	for (; at < end; at += entry->size) {
		entry = (const struct provlink_entry *)at;
		if (entry->type == type)
			return entry;
		if (entry->type == barrier)
			break;
	}
	return NULL;
}

const struct provlink_host_entry *
provlink_snapshot_next_host(const struct provlink_snapshot *snapshot,
			    const struct provlink_host_entry *previous)
{
	return next_entry(snapshot, previous, PROVLINK_ENTRY_HOST, 0);
}

const struct provlink_provider_entry *
provlink_snapshot_next_provider(const struct provlink_snapshot *snapshot,
				const struct provlink_host_entry *host,
				const struct provlink_provider_entry *previous)
{
	return next_entry(snapshot, previous ? (const void *)previous : host,
			  PROVLINK_ENTRY_PROVIDER, host ? PROVLINK_ENTRY_HOST : 0);
}

const struct provlink_connection_entry *
provlink_snapshot_next_connection(const struct provlink_snapshot *snapshot,
				  const struct provlink_provider_entry *provider,
				  const struct provlink_connection_entry *previous)
{
	return next_entry(snapshot, previous ? (const void *)previous : provider,
			  PROVLINK_ENTRY_CONNECTION, PROVLINK_ENTRY_PROVIDER);
}

static int fill(struct provlink_records *records)
{
	struct provlink_ioc_records io = {
		.size = sizeof(io),
		.after = records->after,
		.to = { .data = address_of(records->entries), .length = sizeof(records->entries) },
	};
	int size = link_ioctl(records->link, PROVLINK_IOC_RECORDS, &io);

	if (size < 0)
		return size;
	records->after = io.after;
	records->size = size;
	records->read = 0;
	if (io.lost)
		return -EOVERFLOW;
	return size ? 0 : -EAGAIN;
}

int provlink_records_open(struct provlink *link, uint64_t after, struct provlink_records **records)
{
	int ret = records ? link_check(link) : -EINVAL;
	struct provlink_records *reader;

	if (ret)
		return ret;
	reader = calloc(1, sizeof(*reader));
	if (!reader)
		return -ENOMEM;
	reader->link = link;
	reader->after = after;

	/* What is new is decided now, not at the first read. */
	ret = after == PROVLINK_RECORDS_NEW ? fill(reader) : 0;
	if (ret && ret != -EAGAIN) {
		free(reader);
		return ret;
	}
	*records = reader;
	return 0;
}

int provlink_records_next(struct provlink_records *records,
			  const struct provlink_record_entry **record)
{
	if (!records || !record)
		return -EINVAL;
	for (;;) {
		int ret = records->read < records->size ? 0 : fill(records);
		const struct provlink_entry *entry;

		if (ret)
			return ret;
		entry = (const void *)((const char *)records->entries + records->read);
		records->read += entry->size;
		if (entry->type == PROVLINK_ENTRY_RECORD) {
			*record = (const struct provlink_record_entry *)entry;
			return 0;
		}
	}
}

void provlink_records_close(struct provlink_records *records)
{
	free(records);
}

int provlink_set_monitor(struct provlink *link, bool on)
{
	return link_configure(link, PROVLINK_HANDLE_MONITOR, on);
}

// SPDX-License-Identifier: MIT
/* Reading the driver's events. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <provlink/inspect.h>

#include "lib/base/device.h"
#include "lib/base/event.h"

/* Reading an event takes it out of the driver, so its memory is allocated first. */
struct event_storage {
	struct provlink_event event;
	union {
		struct provlink_event_entry entry;
		char bytes[PROVLINK_ENTRY_MAX];
	};
};

const char *provlink_entry_text(const struct provlink_entry *entry, uint32_t at)
{
	return at && at < entry->size ? (const char *)entry + at : "";
}

/* An older module writes a shorter entry, whose text begins where this member would be. */
static pid_t changer_of(const struct provlink_event_entry *entry)
{
	size_t fixed_size = entry->text_at ?: entry->head.size;

	if (fixed_size <= offsetof(struct provlink_event_entry, changer_pid))
		return 0;
	return entry->changer_pid;
}

int event_read(int fd, enum provlink_queue queue, struct provlink_event **event)
{
	struct event_storage *storage = malloc(sizeof(*storage));
	struct provlink_ioc_event io = { .size = sizeof(io), .queue = queue };
	int ret;

	if (!storage)
		return -ENOMEM;
	io.to.data = address_of(storage->bytes);
	io.to.length = sizeof(storage->bytes);
	memset(&storage->entry, 0, sizeof(storage->entry));
	ret = device_ioctl(fd, PROVLINK_IOC_EVENT, &io);
	if (ret < 0) {
		free(storage);
		return ret;
	}
	storage->event = (struct provlink_event){
		.type = storage->entry.type,
		.value = storage->entry.value,
		.id = storage->entry.id,
		.flags = storage->entry.flags,
		.text = provlink_entry_text(&storage->entry.head, storage->entry.text_at),
		.host = storage->entry.host,
		.failure = storage->entry.failure,
		.changer_pid = changer_of(&storage->entry),
	};
	*event = &storage->event;
	return 0;
}

void provlink_event_free(struct provlink_event *event)
{
	free(event);
}

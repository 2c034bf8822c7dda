// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <provlink/inspect.h>

#include "lib/base/device.h"
#include "lib/base/event.h"

/* An event that has been read is gone from the driver, so its memory comes first. */
struct event_room {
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
	struct event_room *room = malloc(sizeof(*room));
	struct provlink_ioc_event io = { .size = sizeof(io), .queue = queue };
	int ret;

	if (!room)
		return -ENOMEM;
	io.to.data = address_of(room->bytes);
	io.to.length = sizeof(room->bytes);
	memset(&room->entry, 0, sizeof(room->entry));
	ret = device_ioctl(fd, PROVLINK_IOC_EVENT, &io);
	if (ret < 0) {
		free(room);
		return ret;
	}
	room->event = (struct provlink_event){
		.type = room->entry.type,
		.value = room->entry.value,
		.id = room->entry.id,
		.flags = room->entry.flags,
		.text = provlink_entry_text(&room->entry.head, room->entry.text_at),
		.host = room->entry.host,
		.failure = room->entry.failure,
		.changer_pid = changer_of(&room->entry),
	};
	*event = &room->event;
	return 0;
}

void provlink_event_free(struct provlink_event *event)
{
	free(event);
}

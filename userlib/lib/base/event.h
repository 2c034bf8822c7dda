/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_LIB_BASE_EVENT_H
#define PROVLINK_LIB_BASE_EVENT_H

#include <provlink/event.h>

/* How many events, or calls, are handled before anything else gets a turn. */
#define EVENT_BATCH	64

/* Reads one event from the driver, without sleeping. */
int event_read(int fd, enum provlink_queue queue, struct provlink_event **event);

#endif /* PROVLINK_LIB_BASE_EVENT_H */

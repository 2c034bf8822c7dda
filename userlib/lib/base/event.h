/* SPDX-License-Identifier: MIT */
/* Reading the driver's events. */
#ifndef PROVLINK_LIB_BASE_EVENT_H
#define PROVLINK_LIB_BASE_EVENT_H

#include <provlink/event.h>

/* This many events, or calls, are handled before anything else gets a turn. */
#define EVENT_BATCH	64

/* Reads one event without sleeping, or returns -EAGAIN. The caller frees the event. */
int event_read(int fd, enum provlink_queue queue, struct provlink_event **event);

#endif /* PROVLINK_LIB_BASE_EVENT_H */

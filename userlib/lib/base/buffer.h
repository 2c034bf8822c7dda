/* SPDX-License-Identifier: MIT */
/*
 * Mapped buffers, which senders copy straight into. None is made in advance. When a
 * payload has to be fetched, a buffer is made for the next payload of its size.
 */
#ifndef PROVLINK_LIB_BASE_BUFFER_H
#define PROVLINK_LIB_BASE_BUFFER_H

#include "lib/base/handle.h"
#include "lib/base/payload.h"

struct reply {
	struct received received;
	struct reply *next;
	uint64_t link_serial;
	uint64_t process_serial;	/* the buffer is mapped in no other process */
	void *buffer;
	size_t size;
	size_t wanted;			/* the length that last did not fit */
};

/* Needs the lock. Returns an empty reply for provlink_reply_free(), or NULL without memory. */
struct reply *reply_get(struct provlink *link);

/* Returns whether the reply came before a fork(). Its bytes are then not mapped here. */
bool reply_is_inherited(const struct provlink_message *message);

/* Maps a buffer for requests of this length, if the limits allow. It takes the lock. */
void buffers_add_request(struct provlink *link, size_t length);

/* Unmaps and frees the buffers of a handle that has been closed. */
void buffers_destroy(struct buffers *buffers);

#endif /* PROVLINK_LIB_BASE_BUFFER_H */

/* SPDX-License-Identifier: MIT */
/*
 * Mapped buffers, which senders copy straight into. None is made in advance: a
 * payload that had to be fetched makes room for the next one of its size.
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

/* Needs the lock. Returns NULL if there is no memory. */
struct reply *reply_get(struct provlink *link);

/* Returns whether the reply came before a fork(). Its bytes are then not mapped here. */
bool reply_is_inherited(const struct provlink_message *message);

/* A request of this length found no buffer. */
void buffers_add_request(struct provlink *link, size_t length);

void buffers_destroy(struct buffers *buffers);

#endif /* PROVLINK_LIB_BASE_BUFFER_H */

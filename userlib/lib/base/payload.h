/* SPDX-License-Identifier: MIT */
/*
 * Messages as the driver carries them.
 *
 * The low half of a payload's tag is the message's, and the high half is below. A
 * message over PROVLINK_PAYLOAD_MAX has no bytes in its payload: they are the whole
 * of a sealed memfd, which is the last descriptor.
 */
#ifndef PROVLINK_LIB_BASE_PAYLOAD_H
#define PROVLINK_LIB_BASE_PAYLOAD_H

#include <errno.h>

#include <provlink/call.h>

#include "lib/base/device.h"
#include "lib/base/fd.h"

#define ERRNO_MAX	4095
#define TAG_ERROR_SHIFT	32
#define TAG_ERROR	((uint64_t)ERRNO_MAX << TAG_ERROR_SHIFT) /* a reply: the handler's errno */
#define TAG_CONTENT	(1ULL << 62)	/* a request: it is for the content protocol */
#define TAG_SEALED	(1ULL << 63)	/* the bytes are in a memfd */

/* A message that has arrived, and what it owns. */
struct received {
	struct provlink_message message;	/* the program may change it */
	void *heap;
	void *mapping;
	size_t mapping_size;
	uint32_t nr_fds;
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
};

static inline int message_check(const struct provlink_message *message)
{
	if (message->length > PROVLINK_MESSAGE_MAX || message->nr_fds > PROVLINK_MESSAGE_FDS_MAX)
		return -EMSGSIZE;
	if ((message->length && !message->data) || (message->nr_fds && !message->fds))
		return -EINVAL;
	return 0;
}

static inline bool message_is_large(const struct provlink_message *message)
{
	return message->length > PROVLINK_PAYLOAD_MAX;
}

/* Returns a memfd that holds the message's bytes for good. */
int message_seal(const struct provlink_message *message);

static inline struct provlink_payload payload_of(const struct provlink_message *message)
{
	return (struct provlink_payload){
		.data = address_of(message->data),
		.fds = address_of(message->fds),
		.length = message->length,
		.nr_fds = message->nr_fds,
		.tag = message->tag,
	};
}

/* Makes @payload send @memfd in place of its bytes. @fds holds its descriptors already. */
static inline void payload_use_memfd(struct provlink_payload *payload, int *fds, int memfd)
{
	fds[payload->nr_fds++] = memfd;
	payload->fds = address_of(fds);
	payload->data = 0;
	payload->length = 0;
	payload->tag |= TAG_SEALED;
}

static inline bool payload_needs_fetch(const struct provlink_payload *payload)
{
	return payload->length && !payload->data;
}

/*
 * Makes a message of a payload whose descriptors are in @received, and whose tag
 * may have the bits in @allowed. @fetch holds the flags for PROVLINK_IOC_FETCH.
 * Even a failure needs received_close().
 */
int received_open(struct received *received, const struct provlink_payload *payload,
		  uint64_t allowed, int fd, uint64_t call, uint32_t fetch);

/* A copy, with descriptors of its own. Even a failure needs received_close(). */
int received_copy(struct received *received, const struct provlink_message *message,
		  bool copy_bytes);

void received_close(struct received *received);

static inline bool received_owns_any(const struct received *received)
{
	return received->nr_fds || received->heap || received->mapping;
}

#endif /* PROVLINK_LIB_BASE_PAYLOAD_H */

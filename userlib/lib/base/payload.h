/* SPDX-License-Identifier: MIT */
/*
 * Messages as the driver carries them. None of this needs the lock.
 *
 * The low half of a payload's tag is the message's own. The high half is the library's,
 * and is defined below. A message over PROVLINK_PAYLOAD_MAX has no bytes in its payload.
 * They are in a sealed memfd, which is the last descriptor.
 */
#ifndef PROVLINK_LIB_BASE_PAYLOAD_H
#define PROVLINK_LIB_BASE_PAYLOAD_H

#include <errno.h>

#include <provlink/call.h>

#include "lib/base/device.h"
#include "lib/base/fd.h"
#include "lib/base/handle.h"

#define ERRNO_MAX	4095
#define TAG_ERROR_SHIFT	32
#define TAG_ERROR	((uint64_t)ERRNO_MAX << TAG_ERROR_SHIFT) /* a reply: the handler's errno */
#define TAG_CONTENT	(1ULL << 62)	/* a request: it is for the content protocol */
#define TAG_SEALED	(1ULL << 63)	/* the bytes are in a memfd */

/* This is a message that has arrived, and what it owns. */
struct received {
	struct provlink_message message;	/* the program may change it */
	void *heap;
	void *mapping;
	size_t mapping_size;
	uint32_t nr_fds;
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
};

/* This says where a payload came from, and what its receiver can use. */
struct delivery {
	const struct provlink *link;
	uint64_t call;		/* the driver's id; 0 for a reply whose call is over */
	uint32_t max_fds;	/* if the message has more descriptors, none is taken */
	bool is_reply;
};

/* Returns -EMSGSIZE or -EINVAL if a program's message cannot be sent. */
static inline int message_check(const struct provlink_message *message)
{
	if (message->length > PROVLINK_MESSAGE_MAX || message->nr_fds > PROVLINK_MESSAGE_FDS_MAX)
		return -EMSGSIZE;
	if ((message->length && !message->data) || (message->nr_fds && !message->fds))
		return -EINVAL;
	return 0;
}

/* Returns whether the bytes have to travel in a memfd. */
static inline bool message_is_large(const struct provlink_message *message)
{
	return message->length > PROVLINK_PAYLOAD_MAX;
}

/*
 * Returns a sealed memfd that has the message's bytes, for the caller to close. Only an
 * older module needs this. The memory is the sender's, and RLIMIT_FSIZE gives -EFBIG.
 */
int message_seal(const struct provlink_message *message);

/* Returns a payload that borrows from @message. */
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

/* Returns whether the bytes found no buffer, and wait in the driver. */
static inline bool payload_needs_fetch(const struct provlink_payload *payload)
{
	return payload->length && !payload->data;
}

/*
 * Makes a message of a payload, and fetches what the driver holds of it. An older module
 * has put all descriptors in @received already. The caller needs received_close(), even
 * after an error.
 */
int received_open(struct received *received, const struct provlink_payload *payload,
		  const struct delivery *delivery);

/*
 * Makes a message that has duplicates of the descriptors. Without @copy_bytes, it borrows
 * the bytes. The caller needs received_close(), even after an error.
 */
int received_copy(struct received *received, const struct provlink_message *message,
		  bool copy_bytes);

/* Closes and frees what the message owns. It is harmless to call this again. */
void received_close(struct received *received);

/* Returns whether received_close() has anything to do. */
static inline bool received_owns_any(const struct received *received)
{
	return received->nr_fds || received->heap || received->mapping;
}

#endif /* PROVLINK_LIB_BASE_PAYLOAD_H */

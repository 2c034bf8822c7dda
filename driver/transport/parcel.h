/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_PARCEL_H
#define PROVLINK_TRANSPORT_PARCEL_H

/**
 * DOC: Parcels
 *
 * A parcel is a request or a reply on its way. Its bytes are in a buffer of the
 * receiver's or, failing that, *spilled* into kernel memory. The client pays for
 * spills and descriptors in both directions, so it cannot use up a host's room.
 * A parcel has one owner at a time, and no lock.
 */

#include "transport/buffer.h"

struct provlink_files;

struct provlink_parcel {
	struct provlink_buffer *buffer;
	void *spill;
	struct provlink_files *files;
	u32 length;
	u64 tag;
};

static inline bool provlink_payload_too_large(const struct provlink_payload *payload)
{
	return payload->length > PROVLINK_PAYLOAD_MAX || payload->nr_fds > PROVLINK_PAYLOAD_FDS_MAX;
}

/* Fill in all of @payload but its descriptors. */
static inline void provlink_parcel_describe(const struct provlink_parcel *parcel,
					    struct provlink_payload *payload)
{
	payload->data = parcel->length && !parcel->spill ? parcel->buffer->node.id : 0;
	payload->length = parcel->length;
	payload->nr_fds = 0;
	payload->tag = parcel->tag;
}

int provlink_parcel_fill(struct provlink_parcel *parcel, const struct provlink_payload *payload,
			 struct provlink_handle *client);
int provlink_parcel_fetch(const struct provlink_parcel *parcel, const struct provlink_text *to);
void provlink_parcel_empty(struct provlink_parcel *parcel, struct provlink_user *payer);

int provlink_files_install(struct provlink_files *files, struct provlink_payload *payload);
void provlink_files_take_back(struct provlink_files *files);

#endif /* PROVLINK_TRANSPORT_PARCEL_H */

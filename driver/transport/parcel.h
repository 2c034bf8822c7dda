/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_PARCEL_H
#define PROVLINK_TRANSPORT_PARCEL_H

/**
 * DOC: Parcels
 *
 * A parcel is a request or a reply on its way. Its bytes are in one of the
 * receiver's buffers. If none is free or large enough, they are *spilled* into
 * kernel memory. The client pays for spills, files and sealed payloads in both
 * directions, so it cannot use up a host's room. A parcel has no lock:
 * transport/call.h says who owns it when.
 */

#include "transport/buffer.h"
#include "transport/files.h"

struct provlink_spill;

struct provlink_parcel {
	struct provlink_buffer *buffer;
	struct provlink_spill *spill;
	struct provlink_files *files;
	u32 length;
	u64 tag;
};

/* Returns true if @payload is past the limits. With @seal, the memfd takes one descriptor. */
static inline bool provlink_payload_too_large(const struct provlink_payload *payload, bool seal)
{
	if (unlikely(seal))
		return payload->length > PROVLINK_SEALED_MAX ||
		       payload->nr_fds >= PROVLINK_PAYLOAD_FDS_MAX;
	return payload->length > PROVLINK_PAYLOAD_MAX || payload->nr_fds > PROVLINK_PAYLOAD_FDS_MAX;
}

/* Fills in what the receiver is told of the parcel. Installs no descriptor. */
static inline void provlink_parcel_describe(const struct provlink_parcel *parcel,
					    struct provlink_payload *payload)
{
	payload->data = parcel->length && !parcel->spill ? parcel->buffer->node.id : 0;
	payload->length = parcel->length;
	payload->nr_fds = unlikely(parcel->files) ? provlink_files_count(parcel->files) : 0;
	payload->tag = parcel->tag;
}

int provlink_parcel_fill(struct provlink_parcel *parcel, const struct provlink_payload *payload,
			 bool seal, struct provlink_handle *sender, struct provlink_handle *client);
int provlink_parcel_fetch(const struct provlink_parcel *parcel, const struct provlink_text *to);
void provlink_parcel_free_spill(struct provlink_parcel *parcel, struct provlink_user *payer);

/* Gives the buffer back and frees the spill. Call it without spinlocks. */
static inline void provlink_parcel_drop_bytes(struct provlink_parcel *parcel,
					      struct provlink_user *payer)
{
	if (parcel->buffer)
		provlink_buffer_give_back(parcel->buffer);
	parcel->buffer = NULL;
	if (unlikely(parcel->spill))
		provlink_parcel_free_spill(parcel, payer);
}

/* Drops the files that the receiver was not given. Call it without spinlocks. */
static inline void provlink_parcel_drop_files(struct provlink_parcel *parcel)
{
	if (likely(!parcel->files))
		return;
	provlink_files_drop(parcel->files);
	parcel->files = NULL;
}

/* Drops all that the parcel holds. Call it without spinlocks. */
static inline void provlink_parcel_empty(struct provlink_parcel *parcel,
					 struct provlink_user *payer)
{
	provlink_parcel_drop_bytes(parcel, payer);
	provlink_parcel_drop_files(parcel);
}

#endif /* PROVLINK_TRANSPORT_PARCEL_H */

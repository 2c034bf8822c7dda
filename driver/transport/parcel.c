// SPDX-License-Identifier: GPL-2.0-only
/* Copying a payload from its sender, at the client's expense, and out to its receiver. */

#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "transport/account.h"
#include "transport/parcel.h"

/* A spill is a chain of pieces. Each piece but the last is full. */
struct provlink_spill {
	struct provlink_spill *next;
	char bytes[];
};

#define PIECE_BYTES (PAGE_SIZE - sizeof(struct provlink_spill))

static unsigned int spill_kib(const struct provlink_parcel *parcel)
{
	return DIV_ROUND_UP(parcel->length, SZ_1K);
}

static int spill(struct provlink_parcel *parcel, const char __user *from,
		 struct provlink_handle *client)
{
	struct provlink_spill **link = &parcel->spill;
	size_t at, length;
	int err;

	err = provlink_charge(client->user, PROVLINK_BUFFERED_KIB, spill_kib(parcel));
	if (err)
		return err;

	for (at = 0; at < parcel->length && !err; at += length) {
		struct provlink_spill *piece;

		length = min_t(size_t, parcel->length - at, PIECE_BYTES);
		piece = provlink_kmalloc_for(client, struct_size(piece, bytes, length));
		if (!piece) {
			err = -ENOMEM;
			break;
		}
		piece->next = NULL;
		*link = piece;
		link = &piece->next;
		if (copy_from_user(piece->bytes, from + at, length))
			err = -EFAULT;
	}
	if (err)
		provlink_parcel_free_spill(parcel, client->user);
	return err;
}

/*
 * Copies @payload from the current process, whose handle is @sender. The caller may
 * have given the parcel a buffer. It must empty the parcel later, whatever the result.
 * May sleep.
 */
int provlink_parcel_fill(struct provlink_parcel *parcel, const struct provlink_payload *payload,
			 bool seal, struct provlink_handle *sender, struct provlink_handle *client)
{
	const void __user *from = u64_to_user_ptr(payload->data);

	parcel->tag = payload->tag;
	if (unlikely(payload->nr_fds || seal)) {
		struct provlink_files *files = provlink_files_import(payload, seal, sender, client);

		if (IS_ERR(files))
			return PTR_ERR(files);
		parcel->files = files;
		if (seal)
			return 0;
	}
	parcel->length = payload->length;
	if (!parcel->length)
		return 0;
	if (unlikely(!parcel->buffer || parcel->length > parcel->buffer->size))
		return spill(parcel, from, client);
	return copy_from_user(parcel->buffer->memory, from, parcel->length) ? -EFAULT : 0;
}

/* Copies the spilled bytes, if there are any, to the current process. May sleep. */
int provlink_parcel_fetch(const struct provlink_parcel *parcel, const struct provlink_text *to)
{
	char __user *room = u64_to_user_ptr(to->data);
	const struct provlink_spill *piece;
	size_t at = 0;

	if (!to->length || !parcel->spill)
		return 0;
	if (to->length < parcel->length)
		return -EMSGSIZE;
	for (piece = parcel->spill; piece; piece = piece->next, at += PIECE_BYTES)
		if (copy_to_user(room + at, piece->bytes,
				 min_t(size_t, parcel->length - at, PIECE_BYTES)))
			return -EFAULT;
	return 0;
}

/* Frees the spill, for which @payer has been charged. Needs no lock. */
void provlink_parcel_free_spill(struct provlink_parcel *parcel, struct provlink_user *payer)
{
	struct provlink_spill *piece;

	while ((piece = parcel->spill)) {
		parcel->spill = piece->next;
		kfree(piece);
	}
	provlink_uncharge(payer, PROVLINK_BUFFERED_KIB, spill_kib(parcel));
}

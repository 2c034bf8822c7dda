/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_BUFFER_H
#define PROVLINK_TRANSPORT_BUFFER_H

/**
 * DOC: Buffers
 *
 * A buffer is kernel memory that one handle has mapped read-only. Senders copy
 * straight into it, so a payload is copied once. A buffer is *busy* while a call
 * has it. It is freed once it is neither busy nor mapped. Its handle's lock guards
 * both of these.
 */

#include "object/handle.h"

struct provlink_buffer {
	struct provlink_handle *handle;
	void *memory;
	unsigned int size;
	bool for_replies;
	atomic_t mappings;

	/* Under the handle's lock. */
	struct provlink_node node;	/* its user address; a reply buffer is found by it */
	struct list_head link;		/* a request buffer, while it is free */
	bool mapped;
	bool busy;
};

struct provlink_buffer *provlink_buffer_take_for_request(struct provlink_handle *host,
							 unsigned int length);
struct provlink_buffer *provlink_buffer_take_for_reply(struct provlink_handle *client, u64 address);
bool provlink_buffer_try_give_back(struct provlink_buffer *buffer);
void provlink_buffer_give_back(struct provlink_buffer *buffer);
int provlink_buffer_map(struct provlink_handle *handle, struct vm_area_struct *vma,
			bool for_replies);

#endif /* PROVLINK_TRANSPORT_BUFFER_H */

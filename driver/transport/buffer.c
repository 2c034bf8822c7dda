// SPDX-License-Identifier: GPL-2.0-only
/* Mapping buffers, and lending them to calls. */

#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "transport/buffer.h"

/* A single page stays out of vmalloc space, where checking a user copy takes a lock. */
static void *alloc_memory(unsigned int size)
{
	if (size == PAGE_SIZE)
		return (void *)get_zeroed_page(GFP_KERNEL_ACCOUNT);
	return __vmalloc(size, GFP_KERNEL_ACCOUNT | __GFP_ZERO | __GFP_NOWARN);
}

static void free_buffer(struct provlink_buffer *buffer)
{
	if (buffer->size == PAGE_SIZE)
		free_page((unsigned long)buffer->memory);
	else
		vfree(buffer->memory);
	provlink_uncharge(buffer->handle->user, PROVLINK_MAPPED_KIB, buffer->size / SZ_1K);
	provlink_handle_put(buffer->handle);
	kfree(buffer);
}

static void offer_for_requests(struct provlink_buffer *buffer)
{
	lockdep_assert_held(&buffer->handle->lock);
	list_add(&buffer->link, &buffer->handle->port.buffers[ilog2(buffer->size) - PAGE_SHIFT]);
}

/*
 * Returns the host's smallest free buffer that holds @length bytes, or NULL. The caller
 * must give it back. Takes the host's lock.
 */
struct provlink_buffer *provlink_buffer_take_for_request(struct provlink_handle *host,
							 unsigned int length)
{
	struct provlink_buffer *buffer = NULL;
	unsigned int order;

	spin_lock(&host->lock);
	for (order = get_order(length); order < PROVLINK_BUFFER_ORDERS && !buffer; order++)
		buffer = list_first_entry_or_null(&host->port.buffers[order],
						  struct provlink_buffer, link);
	if (buffer) {
		list_del_init(&buffer->link);
		buffer->busy = true;
	}
	spin_unlock(&host->lock);
	return buffer;
}

/*
 * Returns the reply buffer at @address, which the caller must give back. Returns NULL if
 * another call still has it, and an error pointer if there is none. Needs the client's
 * lock.
 */
struct provlink_buffer *provlink_buffer_take_for_reply(struct provlink_handle *client, u64 address)
{
	struct provlink_buffer *buffer;

	lockdep_assert_held(&client->lock);
	buffer = provlink_tree_find(&client->reply_buffers, address, struct provlink_buffer);
	if (!buffer)
		return ERR_PTR(-EINVAL);
	if (buffer->busy)
		return NULL;
	buffer->busy = true;
	return buffer;
}

/*
 * Makes the buffer available again. Needs its handle's lock. Returns false if the buffer
 * has been unmapped: the caller must then call provlink_buffer_give_back(), which frees
 * it.
 */
bool provlink_buffer_try_give_back(struct provlink_buffer *buffer)
{
	lockdep_assert_held(&buffer->handle->lock);
	if (!buffer->mapped)
		return false;
	buffer->busy = false;
	if (!buffer->for_replies)
		offer_for_requests(buffer);
	return true;
}

/*
 * Makes the buffer available again, or frees it if it has been unmapped. The caller holds
 * a reference to the buffer's handle, and no spinlock.
 */
void provlink_buffer_give_back(struct provlink_buffer *buffer)
{
	struct provlink_handle *handle = buffer->handle;
	bool mapped;

	spin_lock(&handle->lock);
	mapped = provlink_buffer_try_give_back(buffer);
	spin_unlock(&handle->lock);
	if (!mapped)
		free_buffer(buffer);
}

static void buffer_open(struct vm_area_struct *vma)
{
	struct provlink_buffer *buffer = vma->vm_private_data;

	atomic_inc(&buffer->mappings);
}

static void buffer_close(struct vm_area_struct *vma)
{
	struct provlink_buffer *buffer = vma->vm_private_data;
	struct provlink_handle *handle = buffer->handle;
	bool busy;

	if (!atomic_dec_and_test(&buffer->mappings))
		return;

	spin_lock(&handle->lock);
	buffer->mapped = false;
	busy = buffer->busy;
	if (buffer->for_replies)
		provlink_tree_remove(&handle->reply_buffers, &buffer->node);
	else
		list_del(&buffer->link);
	spin_unlock(&handle->lock);
	if (!busy)
		free_buffer(buffer);
}

/* The driver tells the receiver where its bytes are, so a buffer stays whole and in place. */
static int buffer_may_split(struct vm_area_struct *vma, unsigned long address)
{
	return -EINVAL;
}

static int buffer_mremap(struct vm_area_struct *vma)
{
	return -EINVAL;
}

static vm_fault_t buffer_fault(struct vm_fault *vmf)
{
	const struct provlink_buffer *buffer = vmf->vma->vm_private_data;
	unsigned long offset = vmf->address - vmf->vma->vm_start;

	if (offset >= buffer->size)
		return VM_FAULT_SIGBUS;
	vmf->page = buffer->size == PAGE_SIZE ? virt_to_page(buffer->memory) :
						vmalloc_to_page(buffer->memory + offset);
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct buffer_ops = {
	.open = buffer_open,
	.close = buffer_close,
	.may_split = buffer_may_split,
	.mremap = buffer_mremap,
	.fault = buffer_fault,
};

/*
 * Makes a new buffer the memory of @vma, which owns it from then on. Runs in the handle's
 * mmap(), and may sleep.
 */
int provlink_buffer_map(struct provlink_handle *handle, struct vm_area_struct *vma,
			bool for_replies)
{
	unsigned long size = vma->vm_end - vma->vm_start;
	struct provlink_buffer *buffer;

	if (size > PROVLINK_PAYLOAD_MAX)
		return -EINVAL;
	buffer = kzalloc(sizeof(*buffer), GFP_KERNEL_ACCOUNT);
	if (!buffer)
		return -ENOMEM;
	if (provlink_charge(handle->user, PROVLINK_MAPPED_KIB, size / SZ_1K)) {
		kfree(buffer);
		return -EDQUOT;
	}

	buffer->handle = provlink_handle_get(handle);
	buffer->size = size;
	buffer->memory = alloc_memory(size);
	if (!buffer->memory) {
		free_buffer(buffer);
		return -ENOMEM;
	}
	buffer->for_replies = for_replies;
	buffer->node.id = vma->vm_start;
	buffer->mapped = true;
	atomic_set(&buffer->mappings, 1);
	vma->vm_private_data = buffer;
	vma->vm_ops = &buffer_ops;

	spin_lock(&handle->lock);
	if (for_replies)
		provlink_tree_add(&handle->reply_buffers, &buffer->node);
	else
		offer_for_requests(buffer);
	spin_unlock(&handle->lock);
	return 0;
}

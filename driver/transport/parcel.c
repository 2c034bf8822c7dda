// SPDX-License-Identifier: GPL-2.0-only
#include <linux/fdtable.h>
#include <linux/sched/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "base/compat.h"
#include "transport/parcel.h"

struct provlink_files {
	unsigned int count;
	unsigned int nr_installed;
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	struct file *file[PROVLINK_PAYLOAD_FDS_MAX];
};

static unsigned int spill_kib(const struct provlink_parcel *parcel)
{
	return DIV_ROUND_UP(parcel->length, SZ_1K);
}

/* Charged to the client's cgroup. Fails rather than start the OOM killer there. */
static void *alloc_for(const struct provlink_handle *client, size_t size)
{
	struct mem_cgroup *own = set_active_memcg(provlink_handle_is_mine(client) ? NULL :
										   client->memcg);
	void *memory = kvmalloc(size, GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);

	set_active_memcg(own);
	return memory;
}

static int start_spill(struct provlink_parcel *parcel, struct provlink_handle *client)
{
	int err = provlink_charge(client->user, PROVLINK_BUFFERED_KIB, spill_kib(parcel));

	if (err)
		return err;
	parcel->spill = alloc_for(client, parcel->length);
	if (parcel->spill)
		return 0;
	provlink_uncharge(client->user, PROVLINK_BUFFERED_KIB, spill_kib(parcel));
	return -ENOMEM;
}

static int take_files(struct provlink_parcel *parcel, const struct provlink_payload *payload,
		      struct provlink_handle *client)
{
	struct provlink_files *files = alloc_for(client, sizeof(*files));
	unsigned int i;
	int err;

	if (!files)
		return -ENOMEM;
	err = provlink_charge(client->user, PROVLINK_DESCRIPTORS, payload->nr_fds);
	if (err) {
		kvfree(files);
		return err;
	}
	memset(files, 0, sizeof(*files));
	files->count = payload->nr_fds;
	parcel->files = files;

	if (copy_from_user(files->fds, u64_to_user_ptr(payload->fds), files->count * sizeof(int)))
		return -EFAULT;
	for (i = 0; i < files->count; i++) {
		files->file[i] = fget_raw(files->fds[i]);
		if (!files->file[i])
			return -EBADF;
	}
	return 0;
}

/* The parcel may have been given a buffer. Whatever the result, it is to be emptied. */
int provlink_parcel_fill(struct provlink_parcel *parcel, const struct provlink_payload *payload,
			 struct provlink_handle *client)
{
	void *to;
	int err;

	parcel->tag = payload->tag;
	parcel->length = payload->length;
	if (unlikely(payload->nr_fds)) {
		err = take_files(parcel, payload, client);
		if (err)
			return err;
	}
	if (!parcel->length)
		return 0;

	if (likely(parcel->buffer && parcel->length <= parcel->buffer->size)) {
		to = parcel->buffer->memory;
	} else {
		err = start_spill(parcel, client);
		if (err)
			return err;
		to = parcel->spill;
	}
	return copy_from_user(to, u64_to_user_ptr(payload->data), parcel->length) ? -EFAULT : 0;
}

int provlink_parcel_fetch(const struct provlink_parcel *parcel, const struct provlink_text *to)
{
	if (!to->length)
		return 0;
	if (to->length < parcel->length)
		return -EMSGSIZE;
	return copy_to_user(u64_to_user_ptr(to->data), parcel->spill, parcel->length) ? -EFAULT : 0;
}

static void drop_files(struct provlink_files *files, struct provlink_user *payer)
{
	unsigned int i;

	for (i = 0; i < files->count && files->file[i]; i++)
		fput(files->file[i]);
	provlink_uncharge(payer, PROVLINK_DESCRIPTORS, files->count);
	kvfree(files);
}

/* Without spinlocks. */
void provlink_parcel_empty(struct provlink_parcel *parcel, struct provlink_user *payer)
{
	if (parcel->buffer)
		provlink_buffer_give_back(parcel->buffer);
	if (unlikely(parcel->files))
		drop_files(parcel->files, payer);
	if (unlikely(parcel->spill)) {
		kvfree(parcel->spill);
		provlink_uncharge(payer, PROVLINK_BUFFERED_KIB, spill_kib(parcel));
	}
	parcel->buffer = NULL;
	parcel->files = NULL;
	parcel->spill = NULL;
}

/*
 * Give the current process descriptors for the files. Unlike fd_install(),
 * receive_fd() asks the security modules, but it can fail halfway. After any
 * failure to deliver, call provlink_files_take_back().
 */
int provlink_files_install(struct provlink_files *files, struct provlink_payload *payload)
{
	if (!payload->fds)
		return -EMFILE;

	while (files->nr_installed < files->count) {
		int fd = provlink_receive_fd(files->file[files->nr_installed]);

		if (fd < 0)
			return fd;
		files->fds[files->nr_installed++] = fd;
	}
	if (copy_to_user(u64_to_user_ptr(payload->fds), files->fds, files->count * sizeof(int)))
		return -EFAULT;
	payload->nr_fds = files->count;
	return 0;
}

void provlink_files_take_back(struct provlink_files *files)
{
	while (files && files->nr_installed)
		close_fd(files->fds[--files->nr_installed]);
}

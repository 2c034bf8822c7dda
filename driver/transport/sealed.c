// SPDX-License-Identifier: GPL-2.0-only
/* Making and recognising sealed memfds. */

#include <linux/fcntl.h>
#include <linux/highmem.h>
#include <linux/sched/signal.h>
#include <linux/shmem_fs.h>

#include "base/compat.h"
#include "transport/account.h"
#include "transport/sealed.h"

#define IMMUTABLE_SEALS (F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW)

static int fill_page(struct file *file, size_t at, const struct provlink_payload *payload,
		     const struct provlink_handle *client)
{
	const char __user *from = u64_to_user_ptr(payload->data);
	gfp_t gfp = mapping_gfp_mask(file->f_mapping) | PROVLINK_PAYLOAD_GFP;
	struct mem_cgroup *own = provlink_account_to(client);
	unsigned long missed;
	struct page *page;
	void *to;

	/* shmem charges its pages itself, and __GFP_ACCOUNT would charge them twice. */
	page = shmem_read_mapping_page_gfp(file->f_mapping, at >> PAGE_SHIFT, gfp & ~__GFP_ACCOUNT);
	set_active_memcg(own);
	if (IS_ERR(page))
		return -ENOMEM;

	to = kmap_local_page(page);
	missed = copy_from_user(to, from + at, min_t(size_t, payload->length - at, PAGE_SIZE));
	kunmap_local(to);
	flush_dcache_page(page);
	set_page_dirty(page);
	put_page(page);
	return missed ? -EFAULT : 0;
}

/*
 * Returns a new sealed memfd that holds a copy of @payload's bytes, or an error
 * pointer. The caller owns the reference. The memory is charged to @client's cgroup,
 * and RLIMIT_FSIZE does not apply. May sleep.
 */
struct file *provlink_sealed_create(const struct provlink_payload *payload,
				    const struct provlink_handle *client)
{
	struct mem_cgroup *own = provlink_account_to(client);
	struct file *file;
	size_t at;
	int err = 0;

	file = shmem_file_setup("memfd:provlink", payload->length, EMPTY_VMA_FLAGS);
	set_active_memcg(own);
	if (IS_ERR(file))
		return ERR_PTR(-ENOMEM);

	/* Nothing else can reach the file yet, so this needs no lock and cannot fail. */
	file_inode(file)->i_mode &= ~0111;
	SHMEM_I(file_inode(file))->seals = IMMUTABLE_SEALS | F_SEAL_EXEC | F_SEAL_SEAL;
	mapping_deny_writable(file->f_mapping);

	for (at = 0; at < payload->length && !err; at += PAGE_SIZE) {
		err = fatal_signal_pending(current) ? -EIO : fill_page(file, at, payload, client);
		cond_resched();
	}
	if (!err)
		return file;
	fput(file);
	return ERR_PTR(err);
}

/*
 * Returns 0 if @file is a memfd that can never change, and is small enough for a
 * payload. Otherwise returns -EBADMSG or -EMSGSIZE. Does not sleep.
 */
int provlink_sealed_check(const struct file *file)
{
	struct inode *inode = file_inode(file);

	if (!shmem_mapping(inode->i_mapping) ||
	    (READ_ONCE(SHMEM_I(inode)->seals) & IMMUTABLE_SEALS) != IMMUTABLE_SEALS)
		return -EBADMSG;
	/* fallocate() can put pages past the end, and the last close has to free those too. */
	if (i_size_read(inode) > PROVLINK_SEALED_MAX ||
	    inode_get_bytes(inode) > 2LL * PROVLINK_SEALED_MAX)
		return -EMSGSIZE;
	return 0;
}

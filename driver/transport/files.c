// SPDX-License-Identifier: GPL-2.0-only
/* Taking a payload's files from the sender, and installing or dropping them. */

#include <linux/file.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "base/compat.h"
#include "transport/account.h"
#include "transport/files.h"
#include "transport/sealed.h"

struct provlink_files {
	struct provlink_handle *sender;
	struct provlink_user *payer;
	struct provlink_node node;	/* in closing, by the sender's uid */
	struct work_struct work;
	unsigned int count;
	struct file *file[];		/* NULL once it is installed */
};

static struct workqueue_struct *close_queue;
static DEFINE_SPINLOCK(closing_lock);
static struct rb_root closing;

static struct provlink_files *alloc_files(unsigned int count, struct provlink_handle *sender,
					  const struct provlink_handle *client)
{
	struct provlink_files *files;
	size_t size = struct_size(files, file, count);

	/* A host pays nothing yet, but its files that wait to be closed may be past its limit. */
	if (sender->user != client->user && provlink_charge(sender->user, PROVLINK_DESCRIPTORS, 0))
		return ERR_PTR(-EDQUOT);
	files = provlink_kmalloc_for(client, size);
	if (!files)
		return ERR_PTR(-ENOMEM);
	if (provlink_charge(client->user, PROVLINK_DESCRIPTORS, count)) {
		kfree(files);
		return ERR_PTR(-EDQUOT);
	}
	memset(files, 0, size);
	files->sender = provlink_handle_get(sender);
	files->payer = provlink_user_get(client->user);
	files->count = count;
	return files;
}

static int get_files(struct provlink_files *files, const struct provlink_payload *payload)
{
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	unsigned int i;

	if (copy_from_user(fds, u64_to_user_ptr(payload->fds), payload->nr_fds * sizeof(*fds)))
		return -EFAULT;
	for (i = 0; i < payload->nr_fds; i++) {
		files->file[i] = fget_raw(fds[i]);
		if (!files->file[i])
			return -EBADF;
	}
	return 0;
}

/*
 * Returns the files of @payload's descriptors, or an error pointer. With @seal, a
 * sealed copy of its bytes comes last. The current process owns @sender, and has
 * checked the payload's size. @client pays, and must last until the caller has
 * installed or dropped the set. May sleep.
 */
struct provlink_files *provlink_files_import(const struct provlink_payload *payload, bool seal,
					     struct provlink_handle *sender,
					     const struct provlink_handle *client)
{
	struct provlink_files *files = alloc_files(payload->nr_fds + seal, sender, client);
	int err;

	if (IS_ERR(files))
		return files;
	err = get_files(files, payload);
	if (!err && seal) {
		struct file *memfd = provlink_sealed_create(payload, client);

		err = PTR_ERR_OR_ZERO(memfd);
		if (!err)
			files->file[payload->nr_fds] = memfd;
	}
	if (!err)
		return files;
	provlink_files_drop(files);
	return ERR_PTR(err);
}

/* Returns how many files were sent, whether or not they are still in the set. */
unsigned int provlink_files_count(const struct provlink_files *files)
{
	return files->count;
}

static bool is_empty(const struct provlink_files *files)
{
	return !memchr_inv(files->file, 0, flex_array_size(files, file, files->count));
}

static void uncharge_files(const struct provlink_files *files)
{
	provlink_uncharge(files->payer, PROVLINK_DESCRIPTORS, files->count);
	provlink_user_put(files->payer);
	provlink_handle_put(files->sender);
}

static void free_files(struct provlink_files *files)
{
	uncharge_files(files);
	kfree(files);
}

static int check_wanted(const struct provlink_files *files,
			const struct provlink_ioc_fetch_fds *wanted)
{
	unsigned int i;
	int err = 0;

	if (!files || !wanted->count || (u64)wanted->first + wanted->count > files->count)
		return -EINVAL;
	for (i = wanted->first; i < wanted->first + wanted->count && !err; i++) {
		if (!files->file[i])
			err = -EINVAL;
		else if (wanted->flags & PROVLINK_FETCH_SEALED)
			err = provlink_sealed_check(files->file[i]);
	}
	return err;
}

/* Reserves @count descriptors and writes their numbers out, or reserves none. */
static int reserve_fds(int *fds, unsigned int count, int __user *to)
{
	unsigned int i;
	int err = 0;

	for (i = 0; i < count; i++) {
		fds[i] = get_unused_fd_flags(O_CLOEXEC);
		if (fds[i] < 0) {
			err = fds[i];
			break;
		}
	}
	if (!err && copy_to_user(to, fds, count * sizeof(*fds)))
		err = -EFAULT;
	while (err && i)
		put_unused_fd(fds[--i]);
	return err;
}

/*
 * A module can ask the security modules only through receive_fd(), which picks a number
 * of its own. So each reserved number is given up just before. The same number comes
 * back, unless another thread opens or closes a descriptor meanwhile.
 */
static int install_reserved(struct file **file, int *fds, unsigned int count, int __user *to)
{
	bool any_installed = false, renumbered = false;
	unsigned int i;
	int fd = 0;

	for (i = 0; i < count; i++) {
		put_unused_fd(fds[i]);
		fd = provlink_receive_fd(file[i]);
		renumbered |= fd != fds[i];
		fds[i] = max(fd, -1);
		if (fd < 0)
			continue;
		any_installed = true;
		fput(file[i]);
		file[i] = NULL;
	}
	if (!any_installed)
		return fd;
	return renumbered && copy_to_user(to, fds, count * sizeof(*fds)) ? -EFAULT : 0;
}

/*
 * Gives the current process descriptors for the files that @wanted names. Once the
 * last file has been given, frees the set and clears *@files, which may also be NULL
 * to begin with. May sleep.
 */
int provlink_files_install(struct provlink_files **files,
			   const struct provlink_ioc_fetch_fds *wanted)
{
	int __user *to = u64_to_user_ptr(wanted->fds);
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	int err;

	err = check_wanted(*files, wanted) ?: reserve_fds(fds, wanted->count, to);
	if (err)
		return err;
	err = install_reserved(&(*files)->file[wanted->first], fds, wanted->count, to);
	if (is_empty(*files)) {
		free_files(*files);
		*files = NULL;
	}
	return err;
}

static void put_files(const struct provlink_files *files, void (*put)(struct file *file))
{
	unsigned int i;

	for (i = 0; i < files->count; i++)
		if (files->file[i])
			put(files->file[i]);
}

/*
 * In a kernel thread, fput() would pass the file to one work item that serves the whole
 * machine. The signal makes the file close as it would in a killed process: a socket does
 * not linger, and a terminal does not drain.
 */
static void put_without_waiting(struct file *file)
{
	allow_kernel_signal(SIGKILL);
	send_sig(SIGKILL, current, 1);
	__fput_sync(file);
	disallow_signal(SIGKILL);
	cond_resched();
}

static struct provlink_files *oldest_closing(u64 uid)
{
	lockdep_assert_held(&closing_lock);
	return provlink_tree_entry(rb_find_first(&uid, &closing, provlink_node_compare),
				   struct provlink_files);
}

/* Closes all the sets of one user. The current set stays in the tree, to show that this runs. */
static void close_users_files(struct work_struct *work)
{
	struct provlink_files *first = container_of(work, struct provlink_files, work);
	struct provlink_files *files, *next;

	for (files = first; files; files = next) {
		put_files(files, put_without_waiting);
		spin_lock(&closing_lock);
		provlink_tree_remove(&closing, &files->node);
		next = oldest_closing(files->node.id);
		spin_unlock(&closing_lock);
		uncharge_files(files);
		if (files != first)
			kfree(files);
	}
	/* Not sooner: another user's work item at the same address would wait for this one. */
	kfree(first);
}

static void close_later(struct provlink_files *files)
{
	struct provlink_user *user = files->sender->user;
	bool first;

	/* This may take a host past its limit, and then it can send no more. */
	if (user != files->payer) {
		atomic_long_add(files->count, &user->used[PROVLINK_DESCRIPTORS]);
		provlink_uncharge(files->payer, PROVLINK_DESCRIPTORS, files->count);
		provlink_user_put(files->payer);
		files->payer = provlink_user_get(user);
	}
	files->node.id = __kuid_val(user->uid);
	INIT_WORK(&files->work, close_users_files);

	spin_lock(&closing_lock);
	first = !oldest_closing(files->node.id);
	provlink_tree_add(&closing, &files->node);
	spin_unlock(&closing_lock);
	if (first)
		queue_work(close_queue, &files->work);
}

/* Frees the set, with the files that are left in it. Call it without spinlocks, from any task. */
void provlink_files_drop(struct provlink_files *files)
{
	if (provlink_handle_is_mine(files->sender)) {
		put_files(files, fput);
		free_files(files);
	} else {
		close_later(files);
	}
}

/* For the module's loading. */
int provlink_files_init(void)
{
	close_queue = alloc_workqueue("provlink_close", WQ_UNBOUND, WQ_MAX_ACTIVE);
	return close_queue ? 0 : -ENOMEM;
}

/* Waits until every file is closed, once nothing can drop any more. Safe after a failed init. */
void provlink_files_exit(void)
{
	if (close_queue)
		destroy_workqueue(close_queue);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/log2.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "base/core.h"
#include "history/log.h"
#include "object/service.h"

#define LOG_LENGTH	1024
#define LENGTH_CLASSES	(const_ilog2(LOG_LENGTH) + 1)

static unsigned int max_records_kib = 16384;
module_param(max_records_kib, uint, 0644);
MODULE_PARM_DESC(max_records_kib, "KiB of records that the machine keeps, for all users together");

static struct rb_root records;
static size_t total_size;
static u64 newest;
static u64 last_lost;
/* A user without records may be freed, and with it the id of its last lost record. */
static u64 last_lost_of_freed_users;

/* Each list has the logs whose length rounds down to one power of two. */
static struct list_head logs_by_length[LENGTH_CLASSES];

static struct provlink_log *log_of(const struct provlink_record *record)
{
	return record->type == PROVLINK_RECORD_KILLED ? &record->user->kills :
							&record->user->others;
}

static void set_length(struct provlink_log *log, unsigned int length)
{
	log->length = length;
	list_del_init(&log->link);
	if (length)
		list_add_tail(&log->link, &logs_by_length[ilog2(length)]);
}

static void note_loss(struct provlink_user *user, u64 id)
{
	user->last_lost = max(user->last_lost, id);
	last_lost = max(last_lost, id);
	if (!user->kills.length && !user->others.length)
		last_lost_of_freed_users = max(last_lost_of_freed_users, user->last_lost);
}

static void drop_oldest(struct provlink_log *log)
{
	struct provlink_record *record = list_first_entry(&log->records, typeof(*record), link);

	provlink_tree_remove(&records, &record->node);
	list_del(&record->link);
	set_length(log, log->length - 1);
	total_size -= record->size;
	note_loss(record->user, record->node.id);

	provlink_policy_put(record->subject.policy);
	provlink_policy_put(record->origin.policy);
	provlink_user_put(record->user);
	kfree(record);
}

/* Returns one of the longest logs. There must be a record. */
static struct provlink_log *longest_log(void)
{
	unsigned int class = LENGTH_CLASSES - 1;

	while (list_empty(&logs_by_length[class]))
		class--;
	return list_first_entry(&logs_by_length[class], struct provlink_log, link);
}

void provlink_log_add(struct provlink_record *record)
{
	u64 limit = (u64)READ_ONCE(max_records_kib) * SZ_1K;
	struct provlink_log *log = log_of(record);
	unsigned int i;

	provlink_assert_locked();
	if (log->length == LOG_LENGTH)
		drop_oldest(log);
	/* A lowered limit is reached over many calls, so that none of them takes long. */
	for (i = 0; total_size && total_size + record->size > limit && i < PROVLINK_INLINE_STEPS;
	     i++)
		drop_oldest(longest_log());

	record->node.id = ++newest;
	provlink_tree_add(&records, &record->node);
	list_add_tail(&record->link, &log->records);
	set_length(log, log->length + 1);
	total_size += record->size;
}

void provlink_log_add_lost(struct provlink_user *user)
{
	provlink_assert_locked();
	note_loss(user, ++newest);
}

struct provlink_record *provlink_log_after(u64 id)
{
	provlink_assert_locked();
	return id < newest ? provlink_tree_from(&records, id + 1, struct provlink_record) : NULL;
}

u64 provlink_log_newest(void)
{
	provlink_assert_locked();
	return newest;
}

u64 provlink_log_last_lost(const struct provlink_caller *reader)
{
	struct provlink_user *user;
	u64 id;

	provlink_assert_locked();
	if (reader->root)
		return last_lost;
	user = provlink_user_find(reader->cred->euid);
	id = user ? user->last_lost : 0;
	provlink_user_put(user);
	return max(id, last_lost_of_freed_users);
}

bool provlink_subject_visible(const struct provlink_subject *subject,
			      const struct provlink_caller *reader)
{
	struct provlink_service *service = provlink_service_by_id(subject->service_id);

	if (service)
		return provlink_acl_rights(&service->acl, reader).somewhere;
	return provlink_caller_owns(reader, subject->owner) ||
	       provlink_policy_rights(subject->policy, reader->cred).somewhere;
}

bool provlink_record_visible(const struct provlink_record *record,
			     const struct provlink_caller *reader)
{
	if (provlink_caller_owns(reader, record->user->uid) ||
	    provlink_caller_owns(reader, record->subject.owner) ||
	    provlink_caller_owns(reader, record->client.info.uid))
		return true;
	if (record->type != PROVLINK_RECORD_PUBLISHED && record->type != PROVLINK_RECORD_RETIRED &&
	    record->type != PROVLINK_RECORD_DIED)
		return false;
	return provlink_subject_visible(&record->subject, reader);
}

void provlink_log_init(void)
{
	unsigned int class;

	for (class = 0; class < LENGTH_CLASSES; class++)
		INIT_LIST_HEAD(&logs_by_length[class]);
}

void provlink_log_exit(void)
{
	provlink_assert_locked();
	while (total_size) {
		drop_oldest(longest_log());
		provlink_relock();
	}
}

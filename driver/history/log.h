/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_HISTORY_LOG_H
#define PROVLINK_HISTORY_LOG_H

/**
 * DOC: Records
 *
 * A record is a copy of what it describes. It refers to no process, namespace or
 * cgroup, so it keeps none of them alive. No cgroup is charged for it. Instead the
 * machine has a total, and past that the longest log loses its oldest record.
 *
 * Each record is in one of its user's two logs, and in a tree of all records by id.
 * It is made under the topology lock, without waiting for memory. If there is none,
 * the record is lost and readers are told so. The record of a kill is the
 * exception: memory is reserved for it first.
 */

#include "access/acl.h"
#include "base/quota.h"
#include "object/task_info.h"

/* A provider at one instant. */
struct provlink_subject {
	u64 id;
	u32 flags;
	kuid_t owner;
	u64 service_id;
	struct provlink_policy *policy;		/* for when the service has ended */
	struct provlink_span name;
	struct provlink_saved_task host;
};

struct provlink_record {
	struct provlink_node node;
	struct list_head link;
	struct provlink_user *user;
	unsigned int size;			/* of its memory */
	enum provlink_record_type type;
	u32 value;
	u64 time_ns;
	u64 duration_ns;
	struct provlink_subject subject;
	struct provlink_subject origin;
	struct provlink_saved_task client;
	u32 failure_reason;
	s32 failure_code;
	struct provlink_span failure_detail;
	char text[];				/* what the spans point to */
};

/* Prepares the logs at loading. */
void provlink_log_init(void);

/* The rest need the topology lock. */

/* Takes over @record, gives it its id, and drops old records to make room. */
void provlink_log_add(struct provlink_record *record);

/* Uses up an id for a record of @user's that there was no memory for. */
void provlink_log_add_lost(struct provlink_user *user);

/* Returns the oldest record whose id is above @id, or NULL. */
struct provlink_record *provlink_log_after(u64 id);

/* Returns the id of the newest record, which may be lost. */
u64 provlink_log_newest(void);

/* Returns the id of the newest lost record that @reader could have missed, or 0. */
u64 provlink_log_last_lost(const struct provlink_caller *reader);

/* Tells whether @reader may use the provider, and so may see its name and host. */
bool provlink_subject_visible(const struct provlink_subject *subject,
			      const struct provlink_caller *reader);

/* Tells whether @reader may read @record. */
bool provlink_record_visible(const struct provlink_record *record,
			     const struct provlink_caller *reader);

/* Frees every record at unloading. */
void provlink_log_exit(void);

#endif /* PROVLINK_HISTORY_LOG_H */

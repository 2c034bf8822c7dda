/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_RECORD_H
#define PROVLINK_OBJECT_RECORD_H

/**
 * DOC: Records
 *
 * A record is a copy of what it describes, kept in one user's log and in a tree
 * of all records by id. It is made under the topology lock, without waiting for
 * memory: if there is none it is lost, and readers are told so. The record of a
 * kill is allocated with the process, and so is never lost.
 */

#include "object/connection.h"

#define PROVLINK_LOG_LENGTH 1024

/* A provider at one instant. */
struct provlink_subject {
	u64 id;
	u32 flags;
	struct provlink_authorities *authorities;
	struct provlink_service *service;
	struct provlink_task_info host;
};

struct provlink_record {
	struct provlink_node node;
	struct list_head link;
	struct provlink_user *user;
	enum provlink_record_type type;
	u32 value;
	u64 time_ns;
	u64 duration_ns;
	struct provlink_subject subject;
	struct provlink_subject origin;
	struct provlink_task_info client;
	struct provlink_failure failure;
};

void provlink_record_provider(enum provlink_record_type type, struct provlink_provider *provider,
			      const struct provlink_failure *failure);
void provlink_record_client(enum provlink_record_type type, struct provlink_provider *provider,
			    struct provlink_handle *client, u64 duration_ns, u32 value);

bool provlink_subject_visible(const struct provlink_subject *subject,
			      const struct provlink_caller *reader);
bool provlink_record_visible(const struct provlink_record *record,
			     const struct provlink_caller *reader);
struct provlink_record *provlink_record_after(u64 id);
u64 provlink_records_newest(void);
u64 provlink_records_last_lost(const struct provlink_caller *reader);

void provlink_monitor_start(struct provlink_handle *handle);
void provlink_monitor_rearm(struct provlink_handle *handle);
void provlink_monitor_stop(struct provlink_handle *handle);

void provlink_records_exit(void);

#endif /* PROVLINK_OBJECT_RECORD_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_IOCTL_ENCODE_H
#define PROVLINK_IOCTL_ENCODE_H

/* Entries for userspace are built in kernel memory, and copied out after the lock is dropped. */

#include "base/text.h"
#include "object/process.h"

struct provlink_writer {
	char *data;
	size_t room;
	size_t used;	/* goes on counting past the room */
};

/* A string that follows an entry, and the field that is to hold its offset. */
struct provlink_string {
	struct provlink_span span;
	u32 *at;
};

/* None of these sleeps or needs a lock. */

/* Appends an entry and its strings. @head begins a zeroed entry of @size bytes, with its type. */
void provlink_write_entry(struct provlink_writer *writer, struct provlink_entry *head, size_t size,
			  const struct provlink_string *strings, unsigned int nr_strings);

/* These fill in a zeroed @task, as the current namespaces see it. No process leaves it zeroed. */
void provlink_export_task(struct provlink_task *task, const struct provlink_task_info *info);
void provlink_export_saved_task(struct provlink_task *task,
				const struct provlink_saved_task *saved);
void provlink_export_process(struct provlink_task *task, const struct provlink_process *process);

/* Returns @uid as the current namespace sees it. An invalid one becomes PROVLINK_UID_NONE. */
u32 provlink_export_uid(kuid_t uid);

#endif /* PROVLINK_IOCTL_ENCODE_H */

// SPDX-License-Identifier: GPL-2.0-only
/* Reading records. */

#include <linux/sizes.h>
#include <linux/slab.h>

#include "history/log.h"
#include "ioctl/encode.h"
#include "ioctl/ioctl.h"
#include "lifecycle/reaper.h"

#define BATCH_MAX ((u32)SZ_32K)

static void write_record(struct provlink_writer *writer, const struct provlink_record *record,
			 const struct provlink_caller *reader)
{
	const struct provlink_subject *subject = &record->subject, *origin = &record->origin;
	struct provlink_record_entry entry = {
		.head.type = PROVLINK_ENTRY_RECORD,
		.type = record->type,
		.value = record->value,
		.id = record->node.id,
		.time_ns = record->time_ns,
		.duration_ns = record->duration_ns,
		.provider = subject->id,
		.flags = subject->flags,
		.uid = provlink_export_uid(subject->owner),
		.failure.reason = record->failure_reason,
		.failure.code = record->failure_code,
	};
	struct provlink_string strings[] = {
		{ subject->name, &entry.authority_at },
		{ .at = &entry.origin_at },
	};

	provlink_span_to_string(entry.failure.detail, record->failure_detail);
	provlink_export_saved_task(&entry.client, &record->client);
	provlink_export_saved_task(&entry.host, &subject->host);
	if (origin->id && (origin->id == subject->id || provlink_subject_visible(origin, reader))) {
		strings[1].span = origin->name;
		provlink_export_saved_task(&entry.origin, &origin->host);
	}
	provlink_write_entry(writer, &entry.head, sizeof(entry), strings, ARRAY_SIZE(strings));
}

static void write_records(struct provlink_writer *writer, struct provlink_ioc_records *cmd)
{
	struct provlink_caller reader = provlink_current_caller();
	u64 newest = provlink_log_newest();
	const struct provlink_record *record;

	for (cmd->lost = 0;; provlink_relock()) {
		size_t used = writer->used;

		cmd->lost |= provlink_log_last_lost(&reader) > cmd->after;
		record = provlink_log_after(cmd->after);
		if (!record || record->node.id > newest) {
			cmd->after = newest;
			return;
		}
		if (provlink_record_visible(record, &reader))
			write_record(writer, record, &reader);
		if (writer->used > writer->room) {
			writer->used = used;
			cmd->after = record->node.id - 1;
			return;
		}
		cmd->after = record->node.id;
	}
}

int provlink_ioctl_records(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_records *cmd = ioctl->cmd;
	struct provlink_writer writer = { .room = min(cmd->to.length, BATCH_MAX) };
	int result;

	if (cmd->to.reserved)
		return -EINVAL;
	if (cmd->to.length < PROVLINK_ENTRY_MAX)
		return -EMSGSIZE;
	writer.data = kvmalloc(writer.room, GFP_KERNEL_ACCOUNT);
	if (!writer.data)
		return -ENOMEM;

	provlink_catch_up();
	provlink_lock();
	write_records(&writer, cmd);
	provlink_unlock();

	if (copy_to_user(u64_to_user_ptr(cmd->to.data), writer.data, writer.used))
		result = -EFAULT;
	else
		result = provlink_respond(ioctl, cmd) ?: writer.used;
	kvfree(writer.data);
	return result;
}

// SPDX-License-Identifier: GPL-2.0-only
/* Reading records. */

#include <linux/sizes.h>
#include <linux/slab.h>

#include "ioctl/encode.h"
#include "ioctl/ioctl.h"
#include "object/record.h"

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
		.uid = provlink_export_uid(subject->service->acl.owner),
		.failure = record->failure,
	};
	struct provlink_string strings[] = {
		{ provlink_authority(subject->authorities, 0), &entry.authority_at },
		{ .at = &entry.origin_at },
	};

	provlink_export_task(&entry.client, &record->client);
	provlink_export_task(&entry.host, &subject->host);
	if (origin->service == subject->service || provlink_subject_visible(origin, reader)) {
		strings[1].span = provlink_authority(origin->authorities, 0);
		provlink_export_task(&entry.origin, &origin->host);
	}
	provlink_write_entry(writer, &entry.head, sizeof(entry), strings, ARRAY_SIZE(strings));
}

static void write_records(struct provlink_writer *writer, struct provlink_ioc_records *cmd)
{
	struct provlink_caller reader = provlink_current_caller();
	const struct provlink_record *record = provlink_record_after(cmd->after);

	cmd->lost = provlink_records_last_lost(&reader) > cmd->after;
	for (; record; record = provlink_tree_next(record)) {
		size_t used = writer->used;

		if (provlink_record_visible(record, &reader))
			write_record(writer, record, &reader);
		if (writer->used > writer->room) {
			writer->used = used;
			cmd->after = record->node.id - 1;
			return;
		}
		cond_resched();
	}
	cmd->after = provlink_records_newest();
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

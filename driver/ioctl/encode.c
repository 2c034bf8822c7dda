// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cred.h>

#include "ioctl/encode.h"

void provlink_write_entry(struct provlink_writer *writer, struct provlink_entry *head, size_t size,
			  const struct provlink_string *strings, unsigned int nr_strings)
{
	size_t start = writer->used, end = size;
	unsigned int i;

	for (i = 0; i < nr_strings; i++) {
		*strings[i].at = end;
		end += strings[i].span.length + 1;
	}
	head->size = ALIGN(end, sizeof(u64));
	writer->used += head->size;
	if (writer->used > writer->room)
		return;

	memcpy_and_pad(writer->data + start, head->size, (const void *)head, size, 0);
	for (i = 0; i < nr_strings; i++)
		provlink_span_to_string(writer->data + start + *strings[i].at, strings[i].span);
}

u32 provlink_export_uid(kuid_t uid)
{
	return uid_valid(uid) ? from_kuid_munged(current_user_ns(), uid) : PROVLINK_UID_NONE;
}

void provlink_export_task(struct provlink_task *task, const struct provlink_task_info *info)
{
	task->cause = info->cause;
	if (!info->id)
		return;
	task->id = info->id;
	task->pid = pid_vnr(info->pid);
	task->uid = provlink_export_uid(info->uid);
	task->oom_score_adj = info->oom_score_adj;
	task->code = info->code;
	strscpy(task->comm, info->comm, sizeof(task->comm));
}

void provlink_export_saved_task(struct provlink_task *task, const struct provlink_saved_task *saved)
{
	provlink_export_task(task, &saved->info);
	task->pid = provlink_saved_task_pid(saved);
}

void provlink_export_process(struct provlink_task *task, const struct provlink_process *process)
{
	struct provlink_task_info info;

	provlink_process_info(process, &info);
	provlink_export_task(task, &info);
}

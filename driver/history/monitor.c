// SPDX-License-Identifier: GPL-2.0-only
#include "history/log.h"
#include "history/monitor.h"

/* A monitor that is further behind is woken without a look, which would take too long. */
#define RECORDS_CHECKED_MAX 16

/* These have no event to read. They are in the order of @checked_until. */
static LIST_HEAD(waiting);

void provlink_monitor_start(struct provlink_handle *handle)
{
	struct provlink_caller *reader = &handle->monitor.reader;

	if (reader->cred)
		put_cred(reader->cred);
	*reader = provlink_current_caller();
	get_cred(reader->cred);
	provlink_monitor_rearm(handle);
}

void provlink_monitor_rearm(struct provlink_handle *handle)
{
	handle->monitor.checked_until = provlink_log_newest();
	list_move_tail(&handle->monitor.link, &waiting);
}

void provlink_monitor_stop(struct provlink_handle *handle)
{
	struct provlink_monitor *monitor = &handle->monitor;

	provlink_assert_locked();
	if (!monitor->reader.cred)
		return;
	put_cred(monitor->reader.cred);
	monitor->reader.cred = NULL;
	list_del_init(&monitor->link);
	provlink_event_cancel(handle, &handle->records_event);
}

/* A lost record counts as one to read, so that no monitor waits for it in vain. */
static bool has_record_to_read(const struct provlink_monitor *monitor)
{
	u64 id = monitor->checked_until, newest = provlink_log_newest();
	const struct provlink_record *record;

	if (newest - id > RECORDS_CHECKED_MAX)
		return true;
	for (record = provlink_log_after(id); id < newest; record = provlink_tree_next(record))
		if (!record || record->node.id != ++id ||
		    provlink_record_visible(record, &monitor->reader))
			return true;
	return false;
}

static bool check_next_monitor(void)
{
	struct provlink_handle *handle;

	handle = list_first_entry_or_null(&waiting, struct provlink_handle, monitor.link);
	if (!handle || handle->monitor.checked_until == provlink_log_newest())
		return false;
	if (has_record_to_read(&handle->monitor)) {
		list_del_init(&handle->monitor.link);
		provlink_event_queue(handle, &handle->records_event);
	} else {
		provlink_monitor_rearm(handle);
	}
	return true;
}

static void check_step(struct provlink_job *job)
{
	if (!check_next_monitor())
		provlink_job_dequeue(job);
}

void provlink_monitors_tell(struct provlink_user *user)
{
	static struct provlink_job job = { LIST_HEAD_INIT(job.link), check_step };
	unsigned int i;

	if (provlink_job_is_queued(&job))
		return;
	for (i = 0; i < PROVLINK_INLINE_STEPS && provlink_can_defer_wakeups(); i++)
		if (!check_next_monitor())
			return;
	provlink_job_queue(&job, user);
}

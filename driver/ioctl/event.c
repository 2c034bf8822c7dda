// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading events. An event stays queued while it is copied out, and is consumed
 * afterwards if it still exists, so a bad pointer loses nothing.
 */

#include <linux/slab.h>

#include "history/monitor.h"
#include "ioctl/encode.h"
#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"
#include "lifecycle/reaper.h"
#include "object/observer.h"

/* This many turns take the death of a small host as far as its events. */
#define TURNS_TO_TELL 16

#define source_of(event, type, member) container_of(event, struct provlink_##type, member)

static struct provlink_span describe_connection(const struct provlink_connection *connection,
						struct provlink_event_entry *entry)
{
	const struct provlink_provider *provider = connection->provider;
	struct provlink_task_info host;

	entry->id = connection->node.id;
	entry->flags = provlink_provider_flags(provider);
	provlink_provider_host_info(provider, &host);
	provlink_export_task(&entry->host, &host);

	if (!(connection->unread & PROVLINK_REPORT_OUTCOME)) {
		entry->type = provider->state == PROVLINK_STATE_DEAD ? PROVLINK_EVENT_DIED :
								       PROVLINK_EVENT_RETIRED;
		entry->value = connection->spared;
	} else if (connection->timed_out) {
		entry->type = PROVLINK_EVENT_FAILED;
		entry->value = ETIMEDOUT;
	} else {
		entry->type = provider->error ? PROVLINK_EVENT_FAILED : PROVLINK_EVENT_READY;
		entry->value = -provider->error;
		entry->failure = provider->failure;
	}
	return provlink_provider_name(provider);
}

static const struct provlink_authorities *describe_launch(const struct provlink_launch *launch,
							  struct provlink_event_entry *entry)
{
	const struct provlink_service *service = launch->provider->service;

	entry->id = launch->node.id;
	entry->value = provlink_export_uid(service->acl.owner);
	entry->flags = service->flags;
	return service->declaration->authorities;
}

static struct provlink_span describe_offer(const struct provlink_launch *launch,
					   struct provlink_event_entry *entry)
{
	const struct provlink_saved_task *predecessor = &launch->provider->service->predecessor;

	entry->type = PROVLINK_EVENT_LAUNCH;
	if (provlink_saved_task_is_dying(predecessor))
		provlink_export_saved_task(&entry->host, predecessor);
	return provlink_authority(describe_launch(launch, entry), 0);
}

/* Returns the event's text. */
static struct provlink_span describe_event(struct provlink_event *event,
					   struct provlink_event_entry *entry)
{
	struct provlink_span text = {};

	switch (event->source) {
	case PROVLINK_FROM_CONNECTION:
		return describe_connection(source_of(event, connection, event), entry);
	case PROVLINK_FROM_OBSERVER:
		entry->type = PROVLINK_EVENT_CHANGE;
		entry->id = source_of(event, observer, event)->node.id;
		entry->value = provlink_observer_peek(source_of(event, observer, event), &text,
						      &entry->changer_pid);
		break;
	case PROVLINK_FROM_RECORDS:
		entry->type = PROVLINK_EVENT_RECORDS;
		break;
	case PROVLINK_FROM_HOSTS:
		entry->type = PROVLINK_EVENT_HOSTS;
		break;
	case PROVLINK_FROM_OFFER:
		return describe_offer(source_of(event, launch, offer), entry);
	case PROVLINK_FROM_INSTALL:
		entry->type = PROVLINK_EVENT_INSTALL;
		return provlink_authorities_text(describe_launch(source_of(event, launch, install),
								 entry));
	case PROVLINK_FROM_PROVIDER:
		entry->type = PROVLINK_EVENT_FINISHED;
		entry->id = source_of(event, provider, finished)->node.id;
		return provlink_provider_name(source_of(event, provider, finished));
	case PROVLINK_FROM_WATCH:
		entry->type = PROVLINK_EVENT_CLIENT_GONE;
		entry->id = source_of(event, watch, event)->id;
		break;
	}
	return text;
}

/* @entry is what the reader was told. An event with more to say stays first in its queue. */
static void consume(struct provlink_handle *handle, struct provlink_event *event,
		    const struct provlink_event_entry *entry)
{
	struct provlink_connection *connection;
	bool more = false;

	if (event->source == PROVLINK_FROM_CONNECTION) {
		connection = source_of(event, connection, event);
		connection->unread &= connection->unread - 1;
		if (connection->unread)
			return;
	}

	provlink_event_cancel(handle, event);
	switch (event->source) {
	case PROVLINK_FROM_OBSERVER:
		more = provlink_observer_consume(source_of(event, observer, event), entry->value);
		break;
	case PROVLINK_FROM_RECORDS:
		provlink_monitor_rearm(handle);
		break;
	case PROVLINK_FROM_INSTALL:
		source_of(event, launch, install)->installing = true;
		break;
	case PROVLINK_FROM_PROVIDER:
		provlink_provider_unhost(source_of(event, provider, finished));
		break;
	case PROVLINK_FROM_WATCH:
		provlink_watch_end(source_of(event, watch, event), handle);
		break;
	default:
		break;
	}
	/* It goes to the back, so that a busy observer cannot keep a death from being read. */
	if (more)
		provlink_event_queue(handle, event);
}

static int peek(struct provlink_handle *handle, enum provlink_queue queue,
		struct provlink_writer *writer, struct provlink_event_entry *entry)
{
	struct provlink_string text = { .at = &entry->text_at };
	struct provlink_event *event;
	int err = provlink_lock_handle(handle);

	if (err)
		return err;
	spin_lock(&handle->lock);
	event = list_first_entry_or_null(&handle->events[queue], struct provlink_event, link);
	handle->reading = event;
	spin_unlock(&handle->lock);
	if (event) {
		text.span = describe_event(event, entry);
		provlink_write_entry(writer, &entry->head, sizeof(*entry), &text, 1);
	}
	provlink_unlock();
	return event ? 0 : -EAGAIN;
}

static int read_event(struct provlink_handle *handle, const struct provlink_ioc_event *cmd,
		      struct provlink_writer *writer)
{
	struct provlink_event_entry entry = { .head.type = PROVLINK_ENTRY_EVENT };
	int err = peek(handle, cmd->queue, writer, &entry);

	/* A reader who has just seen a host die expects its event, which a worker may still owe. */
	if (err == -EAGAIN && provlink_help(TURNS_TO_TELL))
		err = peek(handle, cmd->queue, writer, &entry);
	if (err)
		return err;
	if (copy_to_user(u64_to_user_ptr(cmd->to.data), writer->data, writer->used))
		return -EFAULT;

	provlink_lock();
	if (handle->reading)
		consume(handle, handle->reading, &entry);
	provlink_unlock();
	return writer->used;
}

int provlink_ioctl_event(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_event *cmd = ioctl->cmd;
	struct provlink_writer writer = { .room = PROVLINK_ENTRY_MAX };
	struct provlink_handle *handle = ioctl->handle;
	int result;

	BUILD_BUG_ON(sizeof(struct provlink_event_entry) + PROVLINK_PATH_MAX >= PROVLINK_ENTRY_MAX);
	if (cmd->queue >= PROVLINK_QUEUES || cmd->to.reserved)
		return -EINVAL;
	if (cmd->to.length < PROVLINK_ENTRY_MAX)
		return -EMSGSIZE;
	writer.data = kmalloc(writer.room, GFP_KERNEL_ACCOUNT);
	if (!writer.data)
		return -ENOMEM;

	result = mutex_lock_killable(&handle->read_lock);
	if (!result) {
		result = read_event(handle, cmd, &writer);
		mutex_unlock(&handle->read_lock);
	}
	kfree(writer.data);
	return result;
}

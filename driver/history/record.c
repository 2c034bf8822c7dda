// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "history/log.h"
#include "history/monitor.h"
#include "history/record.h"

#define RECORD_SIZE_MAX (sizeof(struct provlink_record) + 2 * PROVLINK_AUTHORITY_MAX + \
			 sizeof_field(struct provlink_failure, detail))

static struct provlink_record *reserve;

bool provlink_record_reserve(void)
{
	struct provlink_record *fresh;

	provlink_assert_locked();
	if (reserve)
		return false;
	provlink_unlock();
	fresh = kzalloc(RECORD_SIZE_MAX, GFP_KERNEL | __GFP_NOFAIL);
	provlink_lock();
	kfree(reserve);
	reserve = fresh;
	return true;
}

/* Copies @from to *@end, in the record's own text. */
static struct provlink_span copy_text(char **end, struct provlink_span from)
{
	struct provlink_span copy = { memcpy(*end, from.text, from.length), from.length };

	*end += from.length;
	return copy;
}

static void copy_subject(struct provlink_subject *subject, const struct provlink_provider *provider,
			 char **end)
{
	const struct provlink_service *service = provider->service;
	struct provlink_task_info host;

	subject->id = provider->node.id;
	subject->flags = provlink_provider_flags(provider);
	subject->owner = service->acl.owner;
	subject->service_id = service->node.id;
	subject->policy = provlink_policy_get(service->acl.policy);
	subject->name = copy_text(end, provlink_provider_name(provider));
	provlink_provider_host_info(provider, &host);
	provlink_task_save(&subject->host, &host);
}

/* Returns a record without its user and its client, or NULL. */
static struct provlink_record *new_record(enum provlink_record_type type,
					  struct provlink_provider *provider,
					  const struct provlink_failure *failure)
{
	bool has_origin = type == PROVLINK_RECORD_DIED || type == PROVLINK_RECORD_KILLED ||
			  type == PROVLINK_RECORD_SPARED;
	const struct provlink_provider *origin = provlink_provider_origin(provider);
	struct provlink_span detail = { failure->detail, strlen(failure->detail) };
	struct provlink_record *record;
	size_t size;
	char *end;

	size = kmalloc_size_roundup(sizeof(*record) + provlink_provider_name(provider).length +
				    provlink_provider_name(origin).length + detail.length);
	record = kzalloc(size, GFP_NOWAIT | __GFP_NOWARN);
	if (!record && type == PROVLINK_RECORD_KILLED) {
		swap(record, reserve);
		size = kmalloc_size_roundup(RECORD_SIZE_MAX);
	}
	if (!record)
		return NULL;

	end = record->text;
	record->size = size;
	record->type = type;
	record->time_ns = ktime_get_real_ns();
	record->client.info.uid = INVALID_UID;
	record->failure_reason = failure->reason;
	record->failure_code = failure->code;
	record->failure_detail = copy_text(&end, detail);
	copy_subject(&record->subject, provider, &end);
	if (has_origin)
		copy_subject(&record->origin, origin, &end);
	return record;
}

/* @record is NULL if there was no memory for it. */
static void add_record(struct provlink_record *record, struct provlink_user *user)
{
	if (record) {
		record->user = provlink_user_get(user);
		provlink_log_add(record);
	} else {
		provlink_log_add_lost(user);
	}
	provlink_monitors_tell(user);
}

void provlink_record_provider(enum provlink_record_type type, struct provlink_provider *provider,
			      const struct provlink_failure *failure)
{
	static const struct provlink_failure none;
	struct provlink_record *record = new_record(type, provider, failure ?: &none);

	if (record && type == PROVLINK_RECORD_LAUNCHED)
		record->value = provider->attempts;
	add_record(record, provider->service->user);
}

void provlink_record_client(enum provlink_record_type type, struct provlink_provider *provider,
			    struct provlink_handle *client, u64 duration_ns, u32 value)
{
	struct provlink_record *record = new_record(type, provider, &provider->failure);
	struct provlink_task_info info;

	if (record) {
		record->value = value;
		record->duration_ns = duration_ns;
		provlink_process_info(client->process, &info);
		provlink_task_save(&record->client, &info);
	}
	add_record(record, client->user);
}

void provlink_records_exit(void)
{
	provlink_log_exit();
	kfree(reserve);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "object/record.h"

static struct rb_root records;
static u64 newest;
static u64 last_lost;
static LIST_HEAD(monitors);	/* those that have no event to read yet */

static void capture(struct provlink_subject *subject, struct provlink_provider *provider)
{
	subject->id = provider->node.id;
	subject->flags = provlink_provider_flags(provider);
	subject->authorities = provlink_authorities_get(provider->authorities);
	subject->service = provlink_service_get(provider->service);
	provlink_provider_host_info(provider, &subject->host);
	get_pid(subject->host.pid);
}

static void let_go(struct provlink_subject *subject)
{
	provlink_authorities_put(subject->authorities);
	provlink_service_put(subject->service);
	put_pid(subject->host.pid);
}

static void free_record(struct provlink_record *record)
{
	provlink_tree_remove(&records, &record->node);
	list_del(&record->link);
	let_go(&record->subject);
	let_go(&record->origin);
	put_pid(record->client.pid);
	kfree(record);
}

bool provlink_subject_visible(const struct provlink_subject *subject,
			      const struct provlink_caller *reader)
{
	return subject->service && provlink_acl_rights(&subject->service->acl, reader).somewhere;
}

bool provlink_record_visible(const struct provlink_record *record,
			     const struct provlink_caller *reader)
{
	if (provlink_caller_owns(reader, record->user->uid) ||
	    provlink_caller_owns(reader, record->subject.service->acl.owner) ||
	    provlink_caller_owns(reader, record->client.uid))
		return true;
	if (record->type != PROVLINK_RECORD_PUBLISHED && record->type != PROVLINK_RECORD_RETIRED &&
	    record->type != PROVLINK_RECORD_DIED)
		return false;
	return provlink_subject_visible(&record->subject, reader);
}

/* Every monitor hears of a lost record, so that none waits for it in vain. */
static void tell_monitors(const struct provlink_record *record)
{
	struct provlink_handle *handle, *next;

	list_for_each_entry_safe(handle, next, &monitors, monitor_link) {
		if (record && !provlink_record_visible(record, &handle->monitor))
			continue;
		list_del_init(&handle->monitor_link);
		provlink_event_queue(handle, &handle->records_event);
	}
}

static void note_loss(struct provlink_user *user, u64 id)
{
	user->last_lost = max(user->last_lost, id);
	last_lost = max(last_lost, id);
}

static void keep(struct provlink_record *record, enum provlink_record_type type,
		 struct provlink_provider *provider, struct provlink_user *user)
{
	struct provlink_log *log = type == PROVLINK_RECORD_KILLED ? &user->kills : &user->others;

	provlink_assert_locked();
	if (!record) {
		note_loss(user, ++newest);
		tell_monitors(NULL);
		return;
	}

	record->node.id = ++newest;
	record->user = user;
	record->type = type;
	record->time_ns = ktime_get_real_ns();
	capture(&record->subject, provider);
	if (type == PROVLINK_RECORD_DIED || type == PROVLINK_RECORD_KILLED ||
	    type == PROVLINK_RECORD_SPARED)
		capture(&record->origin, provider->origin ?: provider);
	provlink_tree_add(&records, &record->node);
	list_add_tail(&record->link, &log->records);
	tell_monitors(record);

	if (log->length < PROVLINK_LOG_LENGTH) {
		log->length++;
		return;
	}
	record = list_first_entry(&log->records, struct provlink_record, link);
	note_loss(user, record->node.id);
	free_record(record);
}

/* Any task may be the current one. An atomic charge may exceed the cgroup's limit. */
static struct provlink_record *alloc_record(const struct provlink_handle *payer)
{
	struct mem_cgroup *own = set_active_memcg(payer ? payer->memcg : NULL);
	struct provlink_record *record;

	record = kzalloc(sizeof(*record), GFP_ATOMIC | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(own);
	return record;
}

void provlink_record_provider(enum provlink_record_type type, struct provlink_provider *provider,
			      const struct provlink_failure *failure)
{
	struct provlink_record *record = alloc_record(provider->handle);

	if (record) {
		record->client.uid = INVALID_UID;
		if (type == PROVLINK_RECORD_LAUNCHED)
			record->value = provider->attempts;
		if (failure)
			record->failure = *failure;
	}
	keep(record, type, provider, provider->service->user);
}

/* Into the client's log, so that no client can flush out another user's records. */
void provlink_record_client(enum provlink_record_type type, struct provlink_provider *provider,
			    struct provlink_handle *client, u64 duration_ns, u32 value)
{
	struct provlink_record *record = NULL;

	if (type == PROVLINK_RECORD_KILLED)
		swap(record, client->process->kill_record);
	else
		record = alloc_record(client);

	if (record) {
		record->value = value;
		record->duration_ns = duration_ns;
		record->failure = provider->failure;
		provlink_process_info(client->process, &record->client);
		get_pid(record->client.pid);
	}
	keep(record, type, provider, client->user);
}

struct provlink_record *provlink_record_after(u64 id)
{
	struct rb_node *rb = records.rb_node, *first = NULL;

	provlink_assert_locked();
	while (rb) {
		if (provlink_node_id(rb) > id) {
			first = rb;
			rb = rb->rb_left;
		} else {
			rb = rb->rb_right;
		}
	}
	return provlink_tree_entry(first, struct provlink_record);
}

u64 provlink_records_newest(void)
{
	provlink_assert_locked();
	return newest;
}

u64 provlink_records_last_lost(const struct provlink_caller *reader)
{
	const struct provlink_user *user = provlink_user_find(reader->cred->euid);

	provlink_assert_locked();
	if (reader->root)
		return last_lost;
	return user ? user->last_lost : 0;
}

/* It is woken for what the current task could read. */
void provlink_monitor_start(struct provlink_handle *handle)
{
	provlink_assert_locked();
	if (handle->monitor.cred)
		put_cred(handle->monitor.cred);
	handle->monitor = provlink_current_caller();
	get_cred(handle->monitor.cred);
	provlink_monitor_rearm(handle);
}

void provlink_monitor_rearm(struct provlink_handle *handle)
{
	provlink_assert_locked();
	list_move(&handle->monitor_link, &monitors);
}

void provlink_monitor_stop(struct provlink_handle *handle)
{
	provlink_assert_locked();
	if (!handle->monitor.cred)
		return;
	put_cred(handle->monitor.cred);
	handle->monitor.cred = NULL;
	list_del_init(&handle->monitor_link);
	provlink_event_cancel(handle, &handle->records_event);
}

void provlink_records_exit(void)
{
	while (!RB_EMPTY_ROOT(&records))
		free_record(provlink_tree_first(&records, struct provlink_record));
}

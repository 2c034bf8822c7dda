// SPDX-License-Identifier: MIT
/* The cursors that a host keeps for results that are larger than one reply. */
#include <pthread.h>
#include <stdlib.h>

#include "lib/content/content_batch.h"
#include "lib/content/content_cursor.h"
#include "lib/content/rows.h"
#include "lib/data/uri.h"
#include "lib/host/request.h"

#define CLIENT_CURSORS_MAX	128
#define USER_CURSORS_MAX	512
#define CLIENT_STORED_MAX	(256 << 20)
#define USER_STORED_MAX		(512 << 20)

struct kept_cursor {
	struct kept_cursor *next;	/* under the table's lock */
	unsigned int users;		/* atomic: the table, and each fetch */
	uint64_t id, client;
	uid_t uid;
	pthread_mutex_t filling;
	struct row_source source;
	char path[];
};

struct cursor_table {
	pthread_mutex_t lock;
	struct kept_cursor *cursors;
	uint64_t last_id;
};

static void put_cursor(struct kept_cursor *cursor)
{
	if (__atomic_sub_fetch(&cursor->users, 1, __ATOMIC_ACQ_REL))
		return;
	row_source_release(&cursor->source);
	pthread_mutex_destroy(&cursor->filling);
	free(cursor);
}

/* A zero @client or @id stands for all. Sources are released with no lock held. */
static void close_cursors(struct cursor_table *table, uint64_t client, uint64_t id)
{
	struct kept_cursor **place = &table->cursors, *closed = NULL, *cursor;

	pthread_mutex_lock(&table->lock);
	while ((cursor = *place)) {
		if ((client && cursor->client != client) || (id && cursor->id != id)) {
			place = &cursor->next;
			continue;
		}
		*place = cursor->next;
		cursor->next = closed;
		closed = cursor;
	}
	pthread_mutex_unlock(&table->lock);
	while ((cursor = closed)) {
		closed = cursor->next;
		put_cursor(cursor);
	}
}

int content_provider_begin(struct provlink_provider *provider)
{
	struct cursor_table *table = calloc(1, sizeof(*table));

	if (!table)
		return -ENOMEM;
	pthread_mutex_init(&table->lock, NULL);
	provider->content = table;
	return 0;
}

void content_provider_end(struct provlink_provider *provider)
{
	struct cursor_table *table = provider->content;

	close_cursors(table, 0, 0);
	pthread_mutex_destroy(&table->lock);
	free(table);
}

void content_client_gone(struct provlink_provider *provider, uint64_t client)
{
	close_cursors(provider->content, client, 0);
}

void content_close_cursor(struct provlink_provider *provider, uint64_t client, uint64_t id)
{
	if (id)
		close_cursors(provider->content, client, id);
}

struct usage {
	unsigned int cursors;
	uint64_t stored;
};

static int check_usage(const struct usage *usage, const char *who, unsigned int max_cursors,
		       unsigned int max_stored)
{
	if (usage->cursors > max_cursors)
		return fail(-EDQUOT, "this %s has %u large cursors open; close some",
			    who, max_cursors);
	if (usage->stored > max_stored)
		return fail(-EDQUOT, "this %s's cursors would keep over %u MiB; close some",
			    who, max_stored >> 20);
	return 0;
}

static int check_limits(const struct kept_cursor *first)
{
	struct usage client = {}, user = {};

	for (const struct kept_cursor *cursor = first; cursor; cursor = cursor->next) {
		if (cursor->client == first->client) {
			client.cursors++;
			client.stored += cursor->source.stored;
		}
		if (cursor->uid == first->uid) {
			user.cursors++;
			user.stored += cursor->source.stored;
		}
	}
	return check_usage(&client, "client", CLIENT_CURSORS_MAX, CLIENT_STORED_MAX) ?:
	       check_usage(&user, "user", USER_CURSORS_MAX, USER_STORED_MAX);
}

/* Keeps a cursor for later fetches. The cursor takes over @source. */
static int keep_cursor(struct provlink_context *context, struct row_source *source,
		       const char *path, uint64_t *id)
{
	const struct provlink_caller *caller = provlink_request_caller(context->request);
	struct cursor_table *table = context->provider->content;
	struct kept_cursor *cursor = malloc(sizeof(*cursor) + strlen(path) + 1);
	int err;

	if (!cursor)
		return fail_no_memory();
	*cursor = (struct kept_cursor){
		.users = 1,
		.client = caller->client,
		.uid = caller->uid,
		.filling = PTHREAD_MUTEX_INITIALIZER,
		.source = *source,
	};
	*source = (struct row_source){};
	memcpy(cursor->path, path, strlen(path) + 1);

	pthread_mutex_lock(&table->lock);
	cursor->next = table->cursors;
	err = check_limits(cursor);
	if (!err) {
		cursor->id = ++table->last_id;
		*id = cursor->id;
		table->cursors = cursor;
	}
	pthread_mutex_unlock(&table->lock);
	if (err)
		put_cursor(cursor);
	return err ?: request_watch_content(context->request);
}

int content_query(struct provlink_context *context, struct verb_request *request,
		  struct answer *answer)
{
	const struct step *step = request->batch.steps;
	struct provlink_rows rows = { .writer = &answer->writer };
	int err = content_check_step(context, PROVLINK_STEP_ASSERT) ?:
		  rows_query(&rows, context, step);

	if (!err && !rows.last)
		err = keep_cursor(context, &rows.source, step->uri->path, &answer->reply.cursor);
	row_source_release(&rows.source);
	answer->reply.values = rows.names;
	answer->reply.count = err ? 0 : rows.count;
	answer->reply.last = rows.last;
	return err;
}

static struct kept_cursor *get_cursor(struct cursor_table *table, uint64_t client, uint64_t id)
{
	struct kept_cursor *cursor;

	pthread_mutex_lock(&table->lock);
	cursor = table->cursors;
	while (cursor && (cursor->id != id || cursor->client != client))
		cursor = cursor->next;
	if (cursor)
		__atomic_add_fetch(&cursor->users, 1, __ATOMIC_RELAXED);
	pthread_mutex_unlock(&table->lock);
	return cursor;
}

int content_fetch(struct provlink_context *context, struct verb_request *request,
		  struct answer *answer)
{
	struct provlink_rows rows = { .writer = &answer->writer };
	struct kept_cursor *cursor;
	int err;

	cursor = get_cursor(context->provider->content, answer->client, request->cursor);
	if (!cursor)
		return fail(-EBADF, "the provider has no such cursor for this client");
	err = context_check_access(context, cursor->path, PROVLINK_ACCESS_READ);
	if (!err) {
		rows.source = cursor->source;
		pthread_mutex_lock(&cursor->filling);
		err = rows_fill(&rows, context, request->position);
		pthread_mutex_unlock(&cursor->filling);
	}
	put_cursor(cursor);
	answer->reply.count = err ? 0 : rows.count;
	answer->reply.last = rows.last;
	return err;
}

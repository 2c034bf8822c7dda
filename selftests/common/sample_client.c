// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "look.h"
#include "sample.h"

static struct {
	pid_t pid;
	struct provlink *link;
	struct provlink_resolver *resolvers[PROVLINK_REF_KINDS];
	struct provlink_cursor *cursor;
	struct provlink_file *file;
} own;

struct provlink *sample_link(void)
{
	if (own.pid != getpid()) {
		memset(&own, 0, sizeof(own));
		own.pid = getpid();
		MUST(!provlink_open(&own.link));
	}
	return own.link;
}

struct provlink_resolver *own_resolver(enum provlink_ref kind)
{
	struct provlink *link = sample_link();

	if (!own.resolvers[kind])
		MUST(!provlink_resolver_new(link, kind, &own.resolvers[kind]));
	return own.resolvers[kind];
}

static int apply_one_insert(struct provlink_resolver *resolver, const char *uri)
{
	struct provlink_batch *batch;
	int err;

	MUST(!provlink_batch_new(&batch));
	err = provlink_batch_add(batch, PROVLINK_STEP_INSERT, uri, NULL, NULL) ?:
	      provlink_apply_batch(resolver, batch);
	provlink_batch_free(batch);
	return err;
}

static int close_all(void)
{
	int err = provlink_file_close(own.file);

	provlink_cursor_close(own.cursor);
	own.cursor = NULL;
	own.file = NULL;
	return err;
}

static int count_rows(void)
{
	uint64_t count;

	return provlink_cursor_count(own.cursor, &count) ?: (int)count;
}

long own_do(enum provlink_ref kind, enum sample_verb verb, const char *uri)
{
	struct provlink_resolver *resolver = own_resolver(kind);
	struct provlink_values *empty_row = NULL;
	char *type = NULL;
	int err;

	switch (verb) {
	case QUERY:
		return provlink_query(resolver, uri, NULL, &own.cursor);
	case OPEN_FILE:
	case WRITE_FILE:
		return provlink_open_file(resolver, uri, verb == OPEN_FILE ? O_RDONLY : O_RDWR,
					  &own.file);
	case GET_TYPE:
		err = provlink_get_type(resolver, uri, &type);
		free(type);
		return err;
	case INSERT:
		return provlink_insert(resolver, uri, NULL, NULL);
	case BULK_INSERT:
		return provlink_bulk_insert(resolver, uri, &empty_row, 1, NULL);
	case UPDATE:
		return provlink_update(resolver, uri, NULL, NULL, NULL);
	case DELETE:
		return provlink_delete(resolver, uri, NULL, NULL);
	case BATCH:
		return apply_one_insert(resolver, uri);
	case CALL:
		return provlink_call_method(resolver, uri, "method", NULL, NULL, NULL);
	case BIND:
		return provlink_resolver_bind(resolver, uri);
	case COUNT_ROWS:
		return count_rows();
	default:
		return close_all();
	}
}

struct order {
	enum provlink_ref kind;
	enum sample_verb verb;
	char uri[256];
};

static long run_order(struct actor *self, void *argument)
{
	const struct order *order = argument;
	long result = own_do(order->kind, order->verb, order->uri);

	snprintf(sample->message, sizeof(sample->message), "%s", provlink_error_message());
	return result;
}

void client_begin(struct actor *client, enum provlink_ref kind, enum sample_verb verb,
		  const char *uri)
{
	struct order order = { kind, verb };

	snprintf(order.uri, sizeof(order.uri), "%s", uri ?: "");
	actor_begin(client, run_order, &order, sizeof(order));
}

long client_do(struct actor *client, enum provlink_ref kind, enum sample_verb verb, const char *uri)
{
	client_begin(client, kind, verb, uri);
	return actor_finish(client, NULL);
}

long references_of(struct actor *viewer, pid_t pid, enum provlink_ref kind)
{
	struct entries entries = look_at_all(viewer, 0);
	const struct provlink_connection_entry *entry;
	long count = 0;

	while ((entry = entries_next(&entries, PROVLINK_ENTRY_CONNECTION)))
		if (entry->client.pid == pid && !(entry->flags & PROVLINK_CONNECTION_LINGERING))
			count += entry->count[kind];
	return count;
}

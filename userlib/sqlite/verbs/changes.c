// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>

#include "sqlite/verbs/changes.h"
#include "sqlite/verbs/views.h"

static struct table_changes *entry_for(struct changes *changes, struct table *table)
{
	struct table_changes **link = &changes->tables;

	while (*link && (*link)->table != table)
		link = &(*link)->next;
	if (!*link)
		*link = calloc(1, sizeof(**link));
	if (*link)
		(*link)->table = table;
	return *link;
}

void changes_add(struct changes *changes, const struct target *target, unsigned int change)
{
	struct table_changes *entry = entry_for(changes, target->table);
	size_t i = 0;

	if (!entry) {
		changes->out_of_memory = true;
		return;
	}
	entry->change |= change;
	if (!target->has_row)
		entry->whole = true;
	if (entry->whole)
		return;

	while (i < entry->nr_rows && entry->rows[i].id != target->row)
		i++;
	if (i == CHANGED_ROWS_MAX) {
		entry->whole = true;
		return;
	}
	if (i == entry->nr_rows)
		entry->rows[entry->nr_rows++].id = target->row;
	entry->rows[i].change |= change;
}

static int announce(struct session *session, const struct provlink_uri *base,
		    struct target target, unsigned int change)
{
	struct provlink_uri *uri;
	int err = target_uri(base, &target, &uri);

	if (!err) {
		err = provlink_context_notify(session->budget.context, uri, change);
		provlink_uri_free(uri);
	}
	/* Any other error is for a name that no URI can have, and nobody observes. */
	return err == -ENOMEM ? session_fail_memory(session) : 0;
}

static int announce_table(struct session *session, const struct provlink_uri *base,
			  const struct table_changes *entry)
{
	int err = 0;

	if (entry->whole)
		return announce(session, base, (struct target){ .table = entry->table },
				entry->change);
	for (size_t i = 0; i < entry->nr_rows && !err; i++) {
		struct target row = { entry->table, true, entry->rows[i].id };

		err = announce(session, base, row, entry->rows[i].change);
	}
	return err;
}

static int announce_view(struct session *session, const struct provlink_uri *base,
			 const struct changes *changes, struct table *view)
{
	unsigned int change = 0;

	for (const struct table_changes *entry = changes->tables; entry; entry = entry->next) {
		int reads = entry->table == view ? 1 :
			    view_reads_table(session, view, entry->table);

		if (reads < 0)
			return reads;
		if (reads)
			change |= entry->change;
	}
	return change ? announce(session, base, (struct target){ .table = view }, change) : 0;
}

int changes_notify(struct session *session, const struct changes *changes,
		   const struct provlink_uri *base)
{
	const struct catalog *catalog = session->catalog;
	int err = changes->out_of_memory ? session_fail_memory(session) : 0;

	for (struct table_changes *entry = changes->tables; entry && !err; entry = entry->next)
		if (entry->table->kind != TABLE_VIEW)
			err = announce_table(session, base, entry);
	for (size_t i = 0; i < catalog->nr_tables && !err; i++)
		if (catalog->tables[i].kind == TABLE_VIEW)
			err = announce_view(session, base, changes, &catalog->tables[i]);
	return err;
}

void changes_clear(struct changes *changes)
{
	while (changes->tables) {
		struct table_changes *entry = changes->tables;

		changes->tables = entry->next;
		free(entry);
	}
}

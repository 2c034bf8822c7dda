// SPDX-License-Identifier: MIT
/* Collects changes by table, and turns them into notices. */
#include <stdlib.h>

#include "sqlite/file/served.h"
#include "sqlite/verbs/changes.h"
#include "sqlite/verbs/sources.h"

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

int changes_prepare(struct session *session, const struct changes *changes)
{
	return changes->out_of_memory ? session_fail_memory(session) : sources_load(session);
}

/* The kinds of change that @table has seen, or 0 if it has not changed. */
static unsigned int change_of(const struct changes *changes, const struct table *table)
{
	for (const struct table_changes *entry = changes->tables; entry; entry = entry->next)
		if (entry->table == table)
			return entry->change;
	return 0;
}

/* Returns whether it added anything, which a reader of that reader must then hear of too. */
static bool spread_to_readers(const struct catalog *catalog, struct changes *changes)
{
	bool added = false;

	for (size_t i = 0; i < catalog->nr_tables; i++) {
		struct target reader = { .table = &catalog->tables[i] };
		unsigned int change = 0;

		for (struct table **source = reader.table->sources; source && *source; source++)
			change |= change_of(changes, *source);
		if (change && change & ~change_of(changes, reader.table)) {
			changes_add(changes, &reader, change);
			added = true;
		}
	}
	return added && !changes->out_of_memory;
}

static int notify(struct session *session, const struct provlink_uri *base, struct target target,
		  unsigned int change)
{
	struct provlink_uri *uri;
	int err = target_uri(base, &target, &uri);

	if (!err) {
		err = provlink_context_notify(session->budget.context, uri, change);
		provlink_uri_free(uri);
	}
	return err;
}

static int notify_table(struct session *session, const struct provlink_uri *base,
			const struct table_changes *entry)
{
	int err = 0;

	if (entry->whole)
		return notify(session, base, (struct target){ .table = entry->table },
			      entry->change);
	for (size_t i = 0; i < entry->nr_rows && !err; i++) {
		struct target row = { entry->table, true, entry->rows[i].id };

		err = notify(session, base, row, entry->rows[i].change);
	}
	return err;
}

/* Tables come in the order in which they changed, and then views by name. */
static bool notify_all(struct session *session, const struct changes *changes,
		       const struct provlink_uri *base)
{
	const struct catalog *catalog = session->catalog;
	bool all_sent = true;

	for (const struct table_changes *entry = changes->tables; entry; entry = entry->next)
		if (entry->table->kind != TABLE_VIEW && notify_table(session, base, entry))
			all_sent = false;
	for (size_t i = 0; i < catalog->nr_tables; i++) {
		struct target view = { .table = &catalog->tables[i] };
		unsigned int change = view.table->kind == TABLE_VIEW ?
				      change_of(changes, view.table) : 0;

		if (change && notify(session, base, view, change))
			all_sent = false;
	}
	return all_sent;
}

void changes_notify(struct session *session, struct changes *changes,
		    const struct provlink_uri *base)
{
	if (!changes->tables && !changes->out_of_memory)
		return;
	for (struct table_changes *entry = changes->tables; entry; entry = entry->next)
		entry->change = entry->change ?: CHANGE_ANY;
	while (spread_to_readers(session->catalog, changes))
		;
	/* The commit stands. A notice for the whole database needs no memory and no long name. */
	if (!notify_all(session, changes, base) || changes->out_of_memory)
		served_report_change();
}

void changes_clear(struct changes *changes)
{
	while (changes->tables) {
		struct table_changes *entry = changes->tables;

		changes->tables = entry->next;
		free(entry);
	}
}

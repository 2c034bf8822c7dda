/* SPDX-License-Identifier: MIT */
/* The tables and views that are served, as one session last saw them. */
#ifndef PROVLINK_SQLITE_DB_CATALOG_H
#define PROVLINK_SQLITE_DB_CATALOG_H

#include <stdbool.h>
#include <stddef.h>

#include "sqlite/db/session.h"

enum table_kind {
	TABLE_ORDINARY,
	TABLE_WITHOUT_ROWID,
	TABLE_VIRTUAL,
	TABLE_VIEW,
};

struct table {
	char *name;		/* as the schema spells it */
	enum table_kind kind;
	/* These are set once catalog_describe() has run. */
	char **columns;
	size_t nr_columns;
	const char *rowid;	/* a name for the row id that no column hides, or NULL */
	/* For a view, once view_reads_table() has run: a flag for each table. */
	bool *sources;
};

struct catalog {
	struct table *tables;	/* by name, ignoring case */
	size_t nr_tables;
	int version;
	bool loaded;
};

/* The three names of a row's id; the list ends with NULL. */
extern const char *const rowid_names[];

/* At the start of a transaction: rereads the schema, if that has changed. */
int catalog_refresh(struct session *session);

/* Frees the session's catalog, before its connection closes. */
void catalog_free(struct session *session);

/* SQLite's own tables, and those behind a virtual table, are not found. */
struct table *catalog_find(const struct catalog *catalog, const char *name);

int catalog_describe(struct session *session, struct table *table);
bool table_has_column(const struct table *table, const char *name);

#endif /* PROVLINK_SQLITE_DB_CATALOG_H */

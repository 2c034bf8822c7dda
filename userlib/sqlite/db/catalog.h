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

struct column {
	char *name;
	bool is_hidden;		/* a virtual table has it, but "*" leaves it out */
	unsigned int traits;	/* for a view, what sql/view.c has found out so far */
};

struct table {
	char *name;		/* as the schema spells it */
	enum table_kind kind;
	/* These are set once catalog_describe() has run. */
	struct column *columns;
	size_t nr_columns;
	const char *rowid;	/* a name for the row id that no column hides, or NULL */
	unsigned int traits;	/* for a view, what sql/view.c has found out so far */
	/* What a view or virtual table reads, once sources_load() has run. It ends with NULL. */
	struct table **sources;
};

struct catalog {
	struct table *tables;	/* by name, ignoring case */
	size_t nr_tables;
	int64_t version;
	bool loaded;
};

/* The three names of a row's id; the list ends with NULL. */
extern const char *const rowid_names[];

/* Takes the read lock for a new transaction, and rereads the schema if that has changed. */
int catalog_refresh(struct session *session);

/* Frees the session's catalog, before its connection closes. */
void catalog_free(struct session *session);

/*
 * Returns the table or view @name, which is valid until the next refresh, or NULL.
 * SQLite's own tables, and those behind a virtual table, are not found.
 */
struct table *catalog_find(const struct catalog *catalog, const char *name);

/* Reads the columns of @table, unless they are known. */
int catalog_describe(struct session *session, struct table *table);

/* Returns whether the described @table has a column @name. Letter case is ignored. */
bool table_has_column(const struct table *table, const char *name);

#endif /* PROVLINK_SQLITE_DB_CATALOG_H */

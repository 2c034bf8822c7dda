// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "sqlite/db/catalog.h"

/* Columns of PRAGMA table_list and table_xinfo. */
enum {
	PRAGMA_NAME = 1,
	PRAGMA_TYPE = 2,
	PRAGMA_WITHOUT_ROWID = 4,
};

const char *const rowid_names[] = { "rowid", "_rowid_", "oid", NULL };

/* Runs @format with @name, handing each row to @take. */
static int read_pragma(struct session *session, const char *format, const char *name,
		       bool (*take)(struct sqlite3_stmt *row, void *data), void *data)
{
	sqlite3_str *sql = sqlite3_str_new(session->db);
	sqlite3_stmt *stmt;
	int err;

	sqlite3_str_appendf(sql, format, name);
	err = session_prepare(session, sql, &stmt);
	while (!err && (err = session_step(session, stmt)) > 0)
		err = take(stmt, data) ? 0 : session_fail_memory(session);
	sqlite3_finalize(stmt);
	return err;
}

static bool take_version(sqlite3_stmt *row, void *version)
{
	*(int *)version = sqlite3_column_int(row, 0);
	return true;
}

static bool take_table(sqlite3_stmt *row, void *data)
{
	const char *name = (const char *)sqlite3_column_text(row, PRAGMA_NAME);
	const char *type = (const char *)sqlite3_column_text(row, PRAGMA_TYPE);
	struct catalog *catalog = data;
	struct table table = {}, *tables;

	if (!name || !type)
		return false;
	if (!sqlite3_strnicmp(name, "sqlite_", strlen("sqlite_")) || !strcmp(type, "shadow"))
		return true;

	if (!strcmp(type, "view"))
		table.kind = TABLE_VIEW;
	else if (sqlite3_column_int(row, PRAGMA_WITHOUT_ROWID))
		table.kind = TABLE_WITHOUT_ROWID;
	else if (!strcmp(type, "virtual"))
		table.kind = TABLE_VIRTUAL;

	tables = reallocarray(catalog->tables, catalog->nr_tables + 1, sizeof(*tables));
	if (!tables)
		return false;
	catalog->tables = tables;
	table.name = strdup(name);
	if (table.name)
		tables[catalog->nr_tables++] = table;
	return table.name;
}

static int compare_tables(const void *a, const void *b)
{
	return sqlite3_stricmp(((const struct table *)a)->name, ((const struct table *)b)->name);
}

static void forget_columns(struct table *table)
{
	if (!table->columns)
		return;
	while (table->nr_columns)
		free(table->columns[--table->nr_columns]);
	free(table->columns);
	table->columns = NULL;
}

static void forget_tables(struct catalog *catalog)
{
	for (size_t i = 0; i < catalog->nr_tables; i++) {
		forget_columns(&catalog->tables[i]);
		free(catalog->tables[i].sources);
		free(catalog->tables[i].name);
	}
	free(catalog->tables);
	*catalog = (struct catalog){};
}

void catalog_free(struct session *session)
{
	if (session->catalog)
		forget_tables(session->catalog);
	free(session->catalog);
	session->catalog = NULL;
}

int catalog_refresh(struct session *session)
{
	struct catalog *catalog = session->catalog ?: calloc(1, sizeof(*catalog));
	int version = 0, err;

	if (!catalog)
		return session_fail_memory(session);
	session->catalog = catalog;
	err = read_pragma(session, "PRAGMA main.schema_version", NULL, take_version, &version);
	if (err || (catalog->loaded && catalog->version == version))
		return err;

	forget_tables(catalog);
	err = read_pragma(session, "PRAGMA main.table_list", NULL, take_table, catalog);
	if (err)
		return err;
	if (catalog->nr_tables)
		qsort(catalog->tables, catalog->nr_tables, sizeof(struct table), compare_tables);
	catalog->version = version;
	catalog->loaded = true;
	return 0;
}

struct table *catalog_find(const struct catalog *catalog, const char *name)
{
	const struct table key = { .name = (char *)name };

	if (!catalog->nr_tables)
		return NULL;
	return bsearch(&key, catalog->tables, catalog->nr_tables, sizeof(key), compare_tables);
}

static bool take_column(sqlite3_stmt *row, void *data)
{
	const char *name = (const char *)sqlite3_column_text(row, PRAGMA_NAME);
	struct table *table = data;
	char **columns = reallocarray(table->columns, table->nr_columns + 1, sizeof(*columns));

	if (!columns)
		return false;
	table->columns = columns;
	columns[table->nr_columns] = name ? strdup(name) : NULL;
	return columns[table->nr_columns++];
}

bool table_has_column(const struct table *table, const char *name)
{
	for (size_t i = 0; table->columns && i < table->nr_columns; i++)
		if (!sqlite3_stricmp(table->columns[i], name))
			return true;
	return false;
}

int catalog_describe(struct session *session, struct table *table)
{
	const char *const *name = rowid_names;
	int err;

	if (table->columns)
		return 0;
	err = read_pragma(session, "PRAGMA main.table_xinfo(%Q)", table->name, take_column, table);
	if (err) {
		forget_columns(table);
		return err;
	}
	if (table->kind == TABLE_ORDINARY || table->kind == TABLE_VIRTUAL) {
		while (*name && table_has_column(table, *name))
			name++;
		table->rowid = *name;
	}
	return 0;
}

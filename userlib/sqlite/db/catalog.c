// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "sqlite/db/catalog.h"
#include "sqlite/db/collation.h"
#include "sqlite/db/shadow.h"

/* These are columns of PRAGMA table_list and table_xinfo. */
enum {
	PRAGMA_NAME = 1,
	PRAGMA_TYPE = 2,
	PRAGMA_WITHOUT_ROWID = 4,
	PRAGMA_HIDDEN = 6,
};

const char *const rowid_names[] = { "rowid", "_rowid_", "oid", NULL };

static int add_table(struct session *session, const char *name, enum table_kind kind)
{
	struct catalog *catalog = session->catalog;
	struct table *tables = reallocarray(catalog->tables, catalog->nr_tables + 1,
					    sizeof(*tables));

	if (!tables)
		return session_fail_memory(session);
	catalog->tables = tables;
	tables[catalog->nr_tables] = (struct table){ .name = strdup(name), .kind = kind };
	if (!tables[catalog->nr_tables].name)
		return session_fail_memory(session);
	catalog->nr_tables++;
	return 0;
}

static int take_table(struct session *session, sqlite3_stmt *row, void *serves_shadow_name)
{
	const char *name = (const char *)sqlite3_column_text(row, PRAGMA_NAME);
	const char *type = (const char *)sqlite3_column_text(row, PRAGMA_TYPE);

	if (!name || !type)
		return session_fail_memory(session);
	if (!sqlite3_strnicmp(name, "sqlite_", strlen("sqlite_")))
		return 0;
	if (!strcmp(type, "shadow")) {
		int result = shadow_is_users_table(session, name);

		if (result <= 0)
			return result;
		*(bool *)serves_shadow_name = true;
	}

	if (!strcmp(type, "view"))
		return add_table(session, name, TABLE_VIEW);
	if (sqlite3_column_int(row, PRAGMA_WITHOUT_ROWID))
		return add_table(session, name, TABLE_WITHOUT_ROWID);
	return add_table(session, name, strcmp(type, "virtual") ? TABLE_ORDINARY : TABLE_VIRTUAL);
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
		free(table->columns[--table->nr_columns].name);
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

static int load_tables(struct session *session)
{
	struct catalog *catalog = session->catalog;
	bool serves_shadow_name = false;
	int err;

	/* The file's own default_cache_size could be above the memory limit. */
	err = session_execute(session, "PRAGMA main.cache_size = -2000");
	err = err ?: collations_load(session);
	err = err ?: session_iterate_rows(session, take_table, &serves_shadow_name,
					  "PRAGMA main.table_list");
	if (err)
		return err;
	if (catalog->nr_tables)
		qsort(catalog->tables, catalog->nr_tables, sizeof(struct table), compare_tables);
	/* The defensive mode refuses to write any table that has a shadow table's name. */
	sqlite3_db_config(session->db, SQLITE_DBCONFIG_DEFENSIVE, !serves_shadow_name, NULL);
	return 0;
}

int catalog_refresh(struct session *session)
{
	struct catalog *catalog = session->catalog ?: calloc(1, sizeof(*catalog));
	int64_t version = 0;
	int err;

	if (!catalog)
		return session_fail_memory(session);
	session->catalog = catalog;
	err = session_read_number(session, &version, "PRAGMA main.schema_version");
	if (err || (catalog->loaded && catalog->version == version))
		return err;

	forget_tables(catalog);
	err = load_tables(session);
	catalog->version = version;
	catalog->loaded = !err;
	return err;
}

struct table *catalog_find(const struct catalog *catalog, const char *name)
{
	const struct table key = { .name = (char *)name };

	if (!catalog->nr_tables)
		return NULL;
	return bsearch(&key, catalog->tables, catalog->nr_tables, sizeof(key), compare_tables);
}

static int take_column(struct session *session, sqlite3_stmt *row, void *data)
{
	const char *name = (const char *)sqlite3_column_text(row, PRAGMA_NAME);
	struct table *table = data;
	struct column *columns = reallocarray(table->columns, table->nr_columns + 1,
					      sizeof(*columns));

	if (!columns)
		return session_fail_memory(session);
	table->columns = columns;
	columns[table->nr_columns] = (struct column){
		.name = name ? strdup(name) : NULL,
		.is_hidden = sqlite3_column_int(row, PRAGMA_HIDDEN) == 1,
	};
	return columns[table->nr_columns++].name ? 0 : session_fail_memory(session);
}

bool table_has_column(const struct table *table, const char *name)
{
	for (size_t i = 0; table->columns && i < table->nr_columns; i++)
		if (!sqlite3_stricmp(table->columns[i].name, name))
			return true;
	return false;
}

int catalog_describe(struct session *session, struct table *table)
{
	const char *const *name = rowid_names;
	int err;

	if (table->columns)
		return 0;
	err = session_iterate_rows(session, take_column, table, "PRAGMA main.table_xinfo(%Q)",
				   table->name);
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

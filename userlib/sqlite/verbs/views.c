// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>

#include "sqlite/verbs/views.h"

struct source_search {
	const struct catalog *catalog;
	bool *sources;
};

static int note_source(void *data, int action, const char *name, const char *column,
		       const char *schema, const char *view)
{
	const struct source_search *search = data;
	const struct table *table = action == SQLITE_READ ? catalog_find(search->catalog, name) :
							    NULL;

	(void)column;
	(void)schema;
	(void)view;
	if (table)
		search->sources[table - search->catalog->tables] = true;
	return SQLITE_OK;
}

static int find_sources(struct session *session, struct table *view)
{
	struct source_search search = {
		.catalog = session->catalog,
		.sources = calloc(session->catalog->nr_tables, sizeof(bool)),
	};
	sqlite3_stmt *stmt;
	sqlite3_str *sql;
	int err;

	if (!search.sources)
		return session_fail_memory(session);
	sql = sqlite3_str_new(session->db);
	sqlite3_str_appendf(sql, "SELECT * FROM \"%w\"", view->name);
	sqlite3_set_authorizer(session->db, note_source, &search);
	err = session_prepare(session, sql, &stmt);
	sqlite3_set_authorizer(session->db, NULL, NULL);
	sqlite3_finalize(stmt);

	/* A view that does not compile is no reason to fail a write. */
	if (err && err != -EINVAL) {
		free(search.sources);
		return err;
	}
	view->sources = search.sources;
	return 0;
}

int view_reads_table(struct session *session, struct table *view, const struct table *table)
{
	int err = view->sources ? 0 : find_sources(session, view);

	return !view->sources ? err : view->sources[table - session->catalog->tables];
}

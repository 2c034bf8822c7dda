// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unicode/ucol.h>

#include "common/array.h"
#include "sqlite/db/collation.h"
#include "sqlite/db/program.h"

/* ICU cannot be stopped, and its memory is not counted, so it gets long texts in pieces. */
#define PIECE_SIZE	4096

#define NOT_CHECKED	(-1)

/* Like Android's, LOCALIZED ignores case and accents, and UNICODE only breaks ties by them. */
static const struct collation_kind {
	const char *name;
	UCollationStrength strength;
	bool uses_locale;
} kinds[] = {
	{ "LOCALIZED", UCOL_PRIMARY, true },
	{ "UNICODE", UCOL_TERTIARY, false },
};

struct collator {
	UCollator *icu;
	struct budget *budget;
};

struct foreign_index {
	struct foreign_index *next;
	int root_page;
	bool is_table;		/* it is the key of a WITHOUT ROWID table, so queries need it */
	bool is_opened;		/* by the statement that is being checked */
	int64_t checked_at;	/* the data version at which it was in order */
	char table[];
};

struct collations {
	char locale[ULOC_FULLNAME_CAPACITY];
	bool withheld;		/* SQLite is to find the collations missing */
	struct foreign_index *indexes;
};

static int piece_length(const char *text, int length)
{
	int piece = PIECE_SIZE;

	if (length <= piece)
		return length;
	while (piece > PIECE_SIZE - U8_MAX_LENGTH && U8_IS_TRAIL(text[piece]))
		piece--;
	return piece;
}

static int compare(void *data, int a_length, const void *a_text, int b_length, const void *b_text)
{
	const struct collator *collator = data;
	const char *a = a_text, *b = b_text;

	for (;;) {
		int a_piece = piece_length(a, a_length), b_piece = piece_length(b, b_length);
		UErrorCode status = U_ZERO_ERROR;
		int order = ucol_strcollUTF8(collator->icu, a, a_piece, b, b_piece, &status);

		a_length -= a_piece;
		b_length -= b_piece;
		/* A collation cannot fail, so the budget fails the statement instead. */
		if (U_FAILURE(status))
			budget_abort(collator->budget);
		if (order || (!a_length && !b_length) || budget_is_spent(collator->budget))
			return order;
		a += a_piece;
		b += b_piece;
	}
}

static void free_collator(void *data)
{
	struct collator *collator = data;

	ucol_close(collator->icu);
	free(collator);
}

/* If this fails, SQLite reports that the collation is missing. */
static void define_collation(struct session *session, sqlite3 *db,
			     const struct collation_kind *kind)
{
	struct collator *collator = malloc(sizeof(*collator));
	UErrorCode status = U_ZERO_ERROR;

	if (!collator)
		return;
	collator->budget = &session->budget;
	collator->icu = ucol_open(kind->uses_locale ? session->collations->locale : "", &status);
	if (U_SUCCESS(status))
		ucol_setStrength(collator->icu, kind->strength);
	if (U_FAILURE(status) ||
	    sqlite3_create_collation_v2(db, kind->name, SQLITE_UTF8, collator, compare,
					free_collator))
		free_collator(collator);
}

static void on_collation_needed(void *data, sqlite3 *db, int encoding, const char *name)
{
	struct session *session = data;

	(void)encoding;
	for (size_t i = 0; i < ARRAY_SIZE(kinds) && !session->collations->withheld; i++)
		if (!sqlite3_stricmp(name, kinds[i].name))
			define_collation(session, db, &kinds[i]);
}

int collations_offer(struct session *session, sqlite3 *db)
{
	return sqlite3_collation_needed(db, session, on_collation_needed);
}

int collations_open(struct session *session)
{
	session->collations = calloc(1, sizeof(*session->collations));
	return session->collations ? collations_offer(session, session->db) : SQLITE_NOMEM;
}

static void forget_indexes(struct collations *collations)
{
	while (collations->indexes) {
		struct foreign_index *index = collations->indexes;

		collations->indexes = index->next;
		free(index);
	}
}

void collations_close(struct session *session)
{
	if (session->collations)
		forget_indexes(session->collations);
	free(session->collations);
	session->collations = NULL;
}

/*
 * When SQLite compiles a use of an index whose collation is missing, it stops planning
 * queries with that index until the schema changes. Writes still keep the index up to date.
 */
static int hide_from_planner(struct session *session, const char *index)
{
	int err = session_iterate_rows(session, NULL, NULL, "EXPLAIN REINDEX main.\"%w\"", index);

	return err == -EINVAL ? 0 : err;
}

static int add_index(struct session *session, sqlite3_stmt *row, void *unused)
{
	const char *table = (const char *)sqlite3_column_text(row, 0);
	const char *name = (const char *)sqlite3_column_text(row, 1);
	struct foreign_index *index = table && name ? malloc(sizeof(*index) + strlen(table) + 1) :
						      NULL;

	(void)unused;
	if (!index)
		return session_fail_memory(session);
	*index = (struct foreign_index){
		.next = session->collations->indexes,
		.root_page = sqlite3_column_int(row, 2),
		.is_table = sqlite3_column_int(row, 3),
		.checked_at = NOT_CHECKED,
	};
	memcpy(index->table, table, strlen(table) + 1);
	session->collations->indexes = index;
	return index->is_table ? 0 : hide_from_planner(session, name);
}

static int find_indexes(struct session *session)
{
	static const char select[] =
		"SELECT t.name, l.name, ifnull(i.rootpage, t.rootpage), i.name IS NULL\n"
		"FROM main.sqlite_schema t CROSS JOIN pragma_index_list(t.name) l\n"
		"LEFT JOIN main.sqlite_schema i ON i.type = 'index' AND i.name = l.name\n"
		"WHERE t.type = 'table' AND t.rootpage AND EXISTS (\n"
		"SELECT 1 FROM pragma_index_xinfo(l.name)\n"
		"WHERE upper(coll) IN ('LOCALIZED', 'UNICODE'))";
	int err;

	session->collations->withheld = true;
	err = session_iterate_rows(session, add_index, NULL, "%s", select);
	session->collations->withheld = false;
	return err;
}

static int take_locale(struct session *session, sqlite3_stmt *row, void *unused)
{
	struct collations *collations = session->collations;

	(void)unused;
	sqlite3_snprintf(sizeof(collations->locale), collations->locale, "%s",
			 sqlite3_column_text(row, 0));
	return 0;
}

static int read_locale(struct session *session)
{
	if (sqlite3_table_column_metadata(session->db, "main", "android_metadata", "locale", NULL,
					  NULL, NULL, NULL, NULL))
		return 0;
	return session_iterate_rows(session, take_locale, NULL,
				    "SELECT locale FROM main.android_metadata LIMIT 1");
}

int collations_load(struct session *session)
{
	int64_t is_mentioned = 0;
	int err;

	forget_indexes(session->collations);
	*session->collations->locale = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		int rc = sqlite3_create_collation(session->db, kinds[i].name, SQLITE_UTF8, NULL,
						  NULL);

		if (rc)
			return session_fail_sql(session, session->db, rc);
	}
	err = session_read_number(session, &is_mentioned,
				  "SELECT 1 FROM main.sqlite_schema\n"
				  "WHERE sql LIKE '%localized%' OR sql LIKE '%unicode%' LIMIT 1");
	if (!err && is_mentioned)
		err = find_indexes(session);
	return err ?: read_locale(session);
}

static void note_opened_index(struct session *session, int root_page)
{
	for (struct foreign_index *index = session->collations->indexes; index; index = index->next)
		if (index->root_page == root_page)
			index->is_opened = true;
}

static int take_verdict(struct session *session, sqlite3_stmt *row, void *table)
{
	if (!sqlite3_stricmp((const char *)sqlite3_column_text(row, 0), "ok"))
		return 0;
	return session_fail(session, -EIO,
			    "'%s' has an index that is damaged, or is not in this host's LOCALIZED or UNICODE order; its owner must rebuild or drop it",
			    (const char *)table);
}

/* The data version changes when another connection has written. */
static int check_order(struct session *session, struct foreign_index *index)
{
	int64_t version = 0;
	int err = session_read_number(session, &version, "PRAGMA main.data_version");

	if (err || index->checked_at == version)
		return err;
	err = session_iterate_rows(session, take_verdict, index->table,
				   "PRAGMA main.integrity_check(%Q)", index->table);
	if (err)
		return err;
	for (struct foreign_index *other = session->collations->indexes; other; other = other->next)
		if (!strcmp(other->table, index->table))
			other->checked_at = version;
	return 0;
}

int collations_check_statement(struct session *session, sqlite3_stmt *stmt)
{
	bool writing = !sqlite3_stmt_readonly(stmt), may_need_one = false;
	struct program program = { .on_open = note_opened_index };
	struct foreign_index *index;
	int err;

	for (index = session->collations->indexes; index; index = index->next) {
		index->is_opened = false;
		may_need_one |= writing || index->is_table;
	}
	if (!may_need_one)
		return 0;
	err = program_describe(session, sqlite3_sql(stmt), &program);
	/* A query opens a hidden index only to count its entries, for which any order will do. */
	for (index = session->collations->indexes; index && !err; index = index->next)
		if (index->is_opened && (writing || index->is_table))
			err = check_order(session, index);
	return err;
}

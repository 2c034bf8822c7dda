/* SPDX-License-Identifier: MIT */
/* The projection, selection and sort order of one call, checked against its target. */
#ifndef PROVLINK_SQLITE_SQL_CLAUSES_H
#define PROVLINK_SQLITE_SQL_CLAUSES_H

#include "sqlite/db/sandbox.h"
#include "sqlite/sql/fragment.h"
#include "sqlite/sql/paging.h"
#include "sqlite/sql/target.h"

/* How many constant expressions of a selection can be computed in advance. */
#define CONSTANTS_MAX	32

struct clauses {
	struct session *session;
	const struct target *target;
	struct fragment projection, selection, sort;	/* each may be empty */
	int64_t limit, offset;				/* each may be PAGING_NOT_GIVEN */
	struct fragment_totals totals;
	struct sandbox_report report;
	bool has_subquery;
	/*
	 * The statement's parameters are, in this order: @nr_values for the values of a
	 * write, the client's @arguments, and the @constants.
	 */
	unsigned int nr_values;
	const struct provlink_values *arguments;
	struct sqlite3_value *constants[CONSTANTS_MAX];
	unsigned int nr_constants;
	/* Each ? now needs its number. SQLite takes quadratic time for those. */
	bool is_reordered;
};

/*
 * Fills in @clauses, and checks in the sandbox that they reach nothing but @target.
 * @paging is NULL for a write. The clauses borrow from @params, and need clauses_clear()
 * after a failure too.
 */
int clauses_read(struct session *session, const struct target *target,
		 const struct provlink_params *params, const struct paging *paging,
		 struct clauses *clauses);

/* Frees what @clauses own. */
void clauses_clear(struct clauses *clauses);

/* Returns whether any of the clauses has a token that spells @name. */
bool clauses_mention(const struct clauses *clauses, const char *name);

/* Returns the column of the target that @token names, or NULL. */
struct column *clauses_find_column(const struct clauses *clauses, const struct token *token);

/*
 * If @token is a string, or a parameter whose value is text, returns its bytes and sets
 * *@length. A string keeps its doubled quotes. Returns NULL otherwise.
 */
const char *clauses_known_text(const struct clauses *clauses, const struct token *token,
			       size_t *length);

/* Appends @token to @sql as the client wrote it, apart from a parameter's number. */
void clauses_append_token(const struct clauses *clauses, struct sqlite3_str *sql,
			  const struct token *token);

#endif /* PROVLINK_SQLITE_SQL_CLAUSES_H */

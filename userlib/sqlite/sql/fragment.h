/* SPDX-License-Identifier: MIT */
/* Reads a piece of a client's SQL, and keeps it inside the clause that it is meant for. */
#ifndef PROVLINK_SQLITE_SQL_FRAGMENT_H
#define PROVLINK_SQLITE_SQL_FRAGMENT_H

#include "sqlite/base/token.h"
#include "sqlite/db/session.h"

enum fragment_kind {
	FRAGMENT_PROJECTION,
	FRAGMENT_SELECTION,
	FRAGMENT_SORT,
};

/* These are the tokens from @first up to, but not including, @end. */
struct span {
	struct token *first, *end;
};

/*
 * This is one clause. A TOKEN_END lies before its first token and after its last, so each
 * token has two neighbours. Zero it and set its kind before use.
 */
struct fragment {
	enum fragment_kind kind;
	struct token *tokens;
	size_t count, capacity;
};

/* The fragments of one statement share its limits. Zero this before use. */
struct fragment_totals {
	size_t length;
	unsigned int nr_subqueries;
	unsigned int nr_collations;
	unsigned int nr_joins;
	unsigned int last_parameter;		/* the highest number so far */
	unsigned int nr_repeated_parameters;
};

/* Checks @text, and appends its tokens to @fragment. The tokens borrow from @text. */
int fragment_append(struct session *session, struct fragment_totals *totals,
		    struct fragment *fragment, const char *text);

/* Appends one token for the @length bytes at @name, which are a name and not SQL. */
int fragment_append_name(struct session *session, struct fragment *fragment, const char *name,
			 size_t length);

/* Returns all the tokens of @fragment. The span is valid until the next append. */
struct span fragment_span(const struct fragment *fragment);

/* Frees the tokens of @fragment. */
void fragment_clear(struct fragment *fragment);

/* Returns whether @text is NULL or has only white space. */
bool fragment_is_blank(const char *text);

/* Returns the token after @token, or after the whole group if @token opens one. */
struct token *token_skip(struct token *token);

/* Returns the first token of @span that is in @list and in no group, or @span.end. */
struct token *span_find(struct span span, const char *list);

/* Returns whether a token of @span spells @name. */
bool span_mentions(struct span span, const char *name);

/* Returns whether @token starts a subquery, which "IN table" does too. */
bool token_starts_subquery(const struct token *token);

#endif /* PROVLINK_SQLITE_SQL_FRAGMENT_H */

/* SPDX-License-Identifier: MIT */
/* Splits SQL into the same tokens as SQLite does. */
#ifndef PROVLINK_SQLITE_BASE_TOKEN_H
#define PROVLINK_SQLITE_BASE_TOKEN_H

#include <stdbool.h>
#include <stdint.h>

enum token_kind {
	TOKEN_END,
	TOKEN_WORD,		/* a keyword, or a name without quotes */
	TOKEN_QUOTED_NAME,
	TOKEN_EXACT_NAME,	/* a name that is not SQL, so token_read() never makes it */
	TOKEN_STRING,
	TOKEN_NUMBER,
	TOKEN_BLOB,
	TOKEN_PARAMETER,
	TOKEN_SYMBOL,
	TOKEN_COMMENT,
	TOKEN_UNCLOSED_QUOTE,
	TOKEN_MALFORMED_NUMBER,
};

struct token {
	const char *text;	/* borrowed from the SQL */
	uint32_t length;
	uint32_t nr_blanks;	/* how many bytes of white space come before @text */
	enum token_kind kind : 8;
	/* The reader of a whole clause sets the rest. */
	bool is_operator : 1;	/* a keyword such as LIKE is not a name here */
	union {
		uint32_t group_size;	/* for "(" or CASE, the distance to its ")" or END */
		uint32_t parameter;	/* for a parameter, its number, from 1 */
	};
};

/* Returns the token at *@sql, and moves *@sql past it. */
struct token token_read(const char **sql);

/*
 * Returns whether @token is one of the keywords or symbols in @list, which has one
 * space between each two. Letter case is ignored.
 */
bool token_is(const struct token *token, const char *list);

/* Returns whether @token spells @name, with or without quotes. Letter case is ignored. */
bool token_spells(const struct token *token, const char *name);

/* Returns whether @token is a string, number, blob or parameter. */
bool token_is_value(const struct token *token);

/*
 * Returns whether an operator could follow @token. A keyword that can also be a
 * name counts as a name, unless it is marked as an operator.
 */
bool token_ends_operand(const struct token *token);

#endif /* PROVLINK_SQLITE_BASE_TOKEN_H */

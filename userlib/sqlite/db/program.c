// SPDX-License-Identifier: MIT
#include <string.h>

#include "sqlite/base/functions.h"
#include "sqlite/base/token.h"
#include "sqlite/db/program.h"

/* These are the columns of EXPLAIN. */
enum {
	EXPLAIN_OPCODE = 1,
	EXPLAIN_P2 = 3,
	EXPLAIN_P4 = 5,
};

struct reader {
	struct program *program;
	bool after_constant;	/* the last instruction loaded one */
};

/* @call is a function's name, with its number of arguments in parentheses. */
static void note_call(struct program *program, const char *call)
{
	const struct function *function = function_find(call, strcspn(call, "("));

	if (!function || function->flags & (FUNCTION_READS_CLOCK | FUNCTION_RANDOM))
		program->is_volatile = true;
	if (!function || !(function->flags & FUNCTION_NEVER_FAILS))
		program->nr_fallible_steps++;
	if (!sqlite3_stricmp(call, "match(2)") || !sqlite3_stricmp(call, "match(-1)"))
		program->calls_match = true;
}

static int note_instruction(struct session *session, sqlite3_stmt *row, void *data)
{
	const char *name = (const char *)sqlite3_column_text(row, EXPLAIN_OPCODE);
	struct reader *reader = data;
	struct program *program = reader->program;
	struct token opcode;

	if (!name)
		return session_fail_memory(session);
	opcode = token_read(&name);

	/* An item of an IN list is loaded, made a record and inserted. It meets no other value. */
	if (reader->after_constant && token_is(&opcode, "MakeRecord"))
		program->nr_value_steps--;
	reader->after_constant = token_is(&opcode, "Integer Int64 Real String8 Blob Null Variable");
	if (token_is(&opcode, "MakeRecord IdxInsert FilterAdd Goto Once Noop"))
		return 0;
	program->nr_value_steps++;

	if (token_is(&opcode, "Function PureFunc"))
		note_call(program, (const char *)sqlite3_column_text(row, EXPLAIN_P4) ?: "");
	else if (token_is(&opcode, "Concat AggStep MustBeInt VFilter"))
		program->nr_fallible_steps++;
	else if (token_is(&opcode, "DecrJumpZero IfNotZero"))
		program->has_limit = true;
	else if (program->on_open && token_is(&opcode, "OpenRead OpenWrite ReopenIdx"))
		program->on_open(session, sqlite3_column_int(row, EXPLAIN_P2));
	return 0;
}

int program_describe(struct session *session, const char *sql, struct program *program)
{
	struct reader reader = { .program = program };

	return session_iterate_rows(session, note_instruction, &reader, "EXPLAIN %s", sql);
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* Random queries of a table or view that has the columns id, a, b and c. */
#ifndef SELFTESTS_SQLITE_GRAMMAR_H
#define SELFTESTS_SQLITE_GRAMMAR_H

#include "seeded.h"
#include "sqlite_ask.h"

#define PICK(list)	((list)[below(ARRAY_SIZE(list))])

/* In a rule, $e is an expression, $c a column, $v a value, $p a pattern and $t the table. */
static const char *const safe_rules[] = {
	"$c = $v", "$c > $v", "$c <= $v", "$c BETWEEN $v AND $v", "$c IN ($v, $v)", "$c IS NULL",
	"$e AND $e", "$e AND $e", "$e AND $e", "$e OR $e", "NOT $e", "($e)", "($e)", "$e = $e",
	"$e < $e", "$e + $e", "- $e", "$e || $e", "$e IS NOT $e", "$c COLLATE NOCASE = $v",
	"CASE WHEN $e THEN $e ELSE $e END", "CAST($e AS TEXT)", "CAST($e AS BLOB)",
	"$c LIKE $p", "$c GLOB $p", "$e LIKE $e", "$e NOT LIKE $p", "$e GLOB $e",
	"($e) LIKE $p ESCAPE '!'", "$c LIKE $p || '%'", "$c LIKE '%' || $v || '%'", "like($p, $e)",
	"\"glob\"($p, $e)", "lower($e)", "length($e)", "hex($e)", "typeof($e)", "ifnull($e, $e)",
	"$c = lower($v)", "$c > substr($v, 1, 2) || 'a'", "$c = - length($v) || 1",
	"instr($e, $e)", "replace($e, $e, $e)", "trim($e, $e)", "ltrim($e, $c)", "[rtrim]($e)",
	"printf('%.*c', 3, $e)", "printf($p, $e)",
};

static const char *const subquery_rules[] = {
	"$e IN (SELECT $e FROM $t WHERE $e)", "EXISTS (SELECT 1 FROM $t WHERE $e)",
	"(SELECT count(*) FROM $t WHERE $e)", "(SELECT count(*) FROM $t JOIN $t x USING (id, a, b, c))",
};

static const char *const failing_rules[] = {
	"json($e)", "json_extract('{}', $c)", "$c -> '$'", "abs($c)", "$c = json('{')",
	"$c LIKE $p ESCAPE $c", "json_set('{}', $c, 1)", "length(zeroblob(2e9 * ($e)))",
	"length(hex(zeroblob(2e7 * ($e))))", "$c = abs(-9223372036854775807 - 1)",
};

static const char *const values[] = {
	"NULL", "0", "1", "2", "7", "-3", "1.5", "''", "'a'", "'A'", "'ab'", "'abc'", "'b%'", "'é'",
	"'$'", "'$.a'", "'[1]'", "'7'", "' a '", "x'61'", "x'00610062'", "'it''s'",
};

struct grammar {
	const char *table;	/* for subqueries, or NULL for none */
	bool may_fail;
	bool has_parameter, may_have_parameter;
	FILE *out;
};

static void write_expression(struct grammar *grammar, int depth);

static void write_rule(struct grammar *grammar, const char *rule, int depth)
{
	static const char *const columns[] = { "id", "a", "b", "c", "\"a\"", "[b]" };
	static const char *const patterns[] = {
		"'a%'", "'%b'", "'a_%c'", "'%'", "'a*'", "'*[bc]'", "'b!%'", "'%s'", "'%c.'",
	};

	for (; *rule; rule++) {
		if (*rule != '$' || !strchr("ecvpt", rule[1])) {
			fputc(*rule, grammar->out);
		} else if (*++rule == 'e') {
			write_expression(grammar, depth - 1);
		} else if (*rule == 'v' && grammar->may_have_parameter && !below(6)) {
			fputs(grammar->has_parameter ? "?1" : "?", grammar->out);
			grammar->has_parameter = true;
		} else {
			fputs(*rule == 'c' ? PICK(columns) : *rule == 'v' ? PICK(values) :
			      *rule == 'p' ? PICK(patterns) : grammar->table, grammar->out);
		}
	}
}

static void write_expression(struct grammar *grammar, int depth)
{
	if (depth <= 0)
		write_rule(grammar, below(3) ? "$c" : "$v", 0);
	else if (grammar->table && !below(12))
		write_rule(grammar, PICK(subquery_rules), depth);
	else if (grammar->may_fail && !below(5))
		write_rule(grammar, PICK(failing_rules), depth);
	else
		write_rule(grammar, PICK(safe_rules), depth);
}

static char *expand(struct grammar *grammar, const char *rule)
{
	size_t size;
	char *text;

	grammar->out = open_memstream(&text, &size);
	write_rule(grammar, rule, 2 + below(3));
	fclose(grammar->out);
	return text;
}

/* The sort order leaves no ties, so the order of the rows is part of the answer. */
static inline struct ask random_ask(const char *path, bool may_fail)
{
	static const char *const projections[] = { "*", "id, $e", "$e AS z, c", "$e, $e z", "b, a" };
	static const char *const selections[] = { "$e", "$e AND $e", "$c >= $v AND ($e)", "1" };
	static const char *const sorts[] = {
		"id", "a DESC, id LIMIT 4", "($e) IS NULL, id", "($e) || '', id DESC", "b, id LIMIT 2, 5",
	};
	struct grammar grammar = { .table = strchr(path, '/') ? NULL : path, .may_fail = may_fail };
	struct ask ask = { .path = path };

	ask.column = expand(&grammar, PICK(projections));
	ask.sort = expand(&grammar, PICK(sorts));
	grammar.may_have_parameter = true;
	ask.where = expand(&grammar, PICK(selections));
	ask.argument = !grammar.has_parameter ? NULL : below(2) ? "a" : "7";
	return ask;
}

static inline void free_ask(struct ask ask)
{
	free((char *)ask.column);
	free((char *)ask.where);
	free((char *)ask.sort);
}

/* Multiplies the number of rounds by $ROUNDS, for a longer run. */
static inline int rounds(int count)
{
	return count * (int)strtol(getenv("ROUNDS") ?: "1", NULL, 10);
}

#endif

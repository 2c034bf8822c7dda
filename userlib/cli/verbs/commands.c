// SPDX-License-Identifier: MIT
/*
 * The options and help of the subcommands that work on a provider's data. They hold
 * external references, so a provider's death never kills them.
 */
#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/output.h"
#include "cli/verbs/call.h"
#include "cli/verbs/commands.h"
#include "cli/verbs/file.h"
#include "cli/verbs/modify.h"
#include "cli/verbs/observe.h"
#include "cli/verbs/options.h"
#include "cli/verbs/query.h"

typedef int (*verb_fn)(const struct request *request);

static bool prints_result(verb_fn verb, const struct request *request)
{
	if (verb == verb_insert || verb == verb_update || verb == verb_delete)
		return request->format == FORMAT_JSON;
	return verb != verb_write;
}

static int run_verb(int argc, char **argv, verb_fn verb)
{
	struct request request;
	int status = CLI_FAILURE;

	request_parse(&request, argc, argv);
	if ((verb == verb_insert || verb == verb_update) && !provlink_values_count(request.values))
		cli_usage("--bind is missing");
	if (verb == verb_call && !request.method)
		cli_usage("--method is missing");
	if (verb == verb_update || verb == verb_delete)
		request_refuse_missing_id(&request);
	if (prints_result(verb, &request))
		cli_require_output();

	request.link = cli_open();
	if (request.link) {
		if (provlink_resolver_new(request.link, PROVLINK_EXTERNAL, &request.resolver))
			cli_out_of_memory();
		provlink_resolver_set_timeout(request.resolver, request.timeout_ns);
		status = verb(&request);
		provlink_resolver_free(request.resolver);
		provlink_close(request.link);
	}
	request_clear(&request);
	return status;
}

static int run_query(int argc, char **argv)
{
	return run_verb(argc, argv, verb_query);
}

static int run_insert(int argc, char **argv)
{
	return run_verb(argc, argv, verb_insert);
}

static int run_update(int argc, char **argv)
{
	return run_verb(argc, argv, verb_update);
}

static int run_delete(int argc, char **argv)
{
	return run_verb(argc, argv, verb_delete);
}

static int run_call(int argc, char **argv)
{
	return run_verb(argc, argv, verb_call);
}

static int run_read(int argc, char **argv)
{
	return run_verb(argc, argv, verb_read);
}

static int run_write(int argc, char **argv)
{
	return run_verb(argc, argv, verb_write);
}

static int run_gettype(int argc, char **argv)
{
	return run_verb(argc, argv, verb_gettype);
}

static int run_observe(int argc, char **argv)
{
	return run_verb(argc, argv, verb_observe);
}

#define URI		{ "uri", OPTION_URI, "URI", "content://[USER@]AUTHORITY/PATH" }
#define USER		{ "user", OPTION_USER, "USER", "whose instance, by login name or uid" }
#define TIMEOUT		{ "timeout", OPTION_TIMEOUT, "DURATION", "give up after so long a wait" }
#define WHERE		{ "where", OPTION_WHERE, "CONDITION", "which rows; all by default" }
#define WHERE_ARG	{ "where-arg", OPTION_WHERE_ARG, "VALUE", "the text for the next ?" }
#define WHERE_BIND	{ "where-bind", OPTION_WHERE_BIND, "TYPE:VALUE", "a value for the next ?" }
#define EXPECT		{ "expect", OPTION_EXPECT, "NUMBER", "change so many rows, or none" }
#define BIND		{ "bind", OPTION_BIND, "COLUMN:TYPE:VALUE", "a value for a column" }
#define EXTRA		{ "extra", OPTION_EXTRA, "KEY:TYPE:VALUE", "a value for the provider" }
#define JSON(help)	{ "json", OPTION_JSON, NULL, help }

#define TYPES	"TYPE is s for text, i or l for an integer, f or d for a real, b for true or\n" \
		"false, x for a blob in hexadecimal, or n for null. VALUE may contain colons."

#define ARGUMENTS \
	"--where-arg gives text, and SQLite sorts all text above all numbers. To compare\n" \
	"an expression with a number, use --where-bind i:NUMBER.\n" TYPES

static const struct cli_option query_options[] = {
	URI, USER,
	{ "projection", OPTION_PROJECTION, "COLUMN[:COLUMN]", "which columns; all by default" },
	WHERE, WHERE_ARG, WHERE_BIND,
	{ "sort", OPTION_SORT, "ORDER", "the rows' order, as in \"title DESC\"" },
	EXTRA, JSON("print an array of objects"),
	{ "csv", OPTION_CSV, NULL, "print CSV, with a heading" },
	{ "verbatim", OPTION_VERBATIM, NULL, "in CSV, put no ' before text like a formula" },
	{ "table", OPTION_TABLE, NULL, "print aligned columns" },
	TIMEOUT, {}
};

static const struct cli_option insert_options[] = {
	URI, USER, BIND, EXTRA, JSON("print the new row's URI"), TIMEOUT, {}
};

static const struct cli_option update_options[] = {
	URI, USER, BIND, WHERE, WHERE_ARG, WHERE_BIND, EXPECT, EXTRA,
	JSON("print how many rows changed"), TIMEOUT, {}
};

static const struct cli_option delete_options[] = {
	URI, USER, WHERE, WHERE_ARG, WHERE_BIND, EXPECT, EXTRA,
	JSON("print how many rows were deleted"), TIMEOUT, {}
};

static const struct cli_option call_options[] = {
	URI, USER,
	{ "method", OPTION_METHOD, "METHOD", "the method's name" },
	{ "arg", OPTION_ARG, "TEXT", "its argument" },
	EXTRA, JSON("print the result as an object"), TIMEOUT, {}
};

static const struct cli_option read_options[] = { URI, USER, TIMEOUT, {} };

static const struct cli_option write_options[] = {
	URI, USER,
	{ "append", OPTION_APPEND, NULL, "add to the file, instead of replacing what it holds" },
	TIMEOUT, {}
};

static const struct cli_option gettype_options[] = {
	URI, USER, JSON("print an object"), TIMEOUT, {}
};

static const struct cli_option observe_options[] = {
	URI, USER,
	{ "exact", OPTION_EXACT, NULL, "leave out changes below the URI" },
	{ "count", OPTION_COUNT, "NUMBER", "exit after so many notices" },
	JSON("print objects, with the writer's pid"), {}
};

const struct cli_command verb_commands[] = {
	{
		.name = "query",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "print a provider's rows",
		.details = ARGUMENTS,
		.options = query_options,
		.run = run_query,
	}, {
		.name = "insert",
		.synopsis = "--uri URI --bind COLUMN:TYPE:VALUE... [OPTION...]",
		.summary = "add a row",
		.details = TYPES,
		.options = insert_options,
		.run = run_insert,
	}, {
		.name = "update",
		.synopsis = "--uri URI --bind COLUMN:TYPE:VALUE... [OPTION...]",
		.summary = "change rows",
		.details = ARGUMENTS,
		.options = update_options,
		.run = run_update,
	}, {
		.name = "delete",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "delete rows",
		.details = ARGUMENTS,
		.options = delete_options,
		.run = run_delete,
	}, {
		.name = "call",
		.synopsis = "--uri URI --method METHOD [OPTION...]",
		.summary = "run a method of the provider's own",
		.details = TYPES,
		.options = call_options,
		.run = run_call,
	}, {
		.name = "read",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "copy a provider's file to standard output",
		.options = read_options,
		.run = run_read,
	}, {
		.name = "write",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "copy standard input to a provider's file",
		.options = write_options,
		.run = run_write,
	}, {
		.name = "gettype",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "print the MIME type of a URI",
		.options = gettype_options,
		.run = run_gettype,
	}, {
		.name = "observe",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "print changes at and below a URI as they happen",
		.options = observe_options,
		.run = run_observe,
	},
	{}
};

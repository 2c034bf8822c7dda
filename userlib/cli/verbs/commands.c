// SPDX-License-Identifier: MIT
/* The resolver's subcommands. They hold external references, so no death kills them. */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/verbs/content.h"
#include "common/text.h"

int content_error(const struct content_request *request)
{
	/* The library's own sentences name the provider. */
	if (!provlink_error_from_provider())
		return cli_error("%s", provlink_error_message());
	return cli_error("%s: %s", provlink_uri_string(request->uri), provlink_error_message());
}

struct provlink_connection *content_hold(const struct content_request *request)
{
	const struct provlink_acquire_options options = { .flags = PROVLINK_ACQUIRE_NO_LAUNCH };
	struct provlink_connection *connection;
	int err = provlink_acquire_with(request->link, request->name, PROVLINK_EXTERNAL, &options,
					&connection);

	return err ? NULL : connection;
}

static int insert_row(const struct content_request *request)
{
	struct provlink_uri *created;
	int err = provlink_insert_with(request->resolver, provlink_uri_string(request->uri),
				       request->values, provlink_params_extras(request->params),
				       &created);

	if (err)
		return content_error(request);
	if (request->format == FORMAT_JSON) {
		fputs("{\"uri\": ", stdout);
		content_json_text(created ? provlink_uri_string(created) : NULL);
		puts("}");
	}
	provlink_uri_free(created);
	return CLI_SUCCESS;
}

static int report_count(const struct content_request *request, int err, uint64_t count)
{
	if (err)
		return content_error(request);
	if (request->format == FORMAT_JSON)
		printf("{\"count\": %" PRIu64 "}\n", count);
	return CLI_SUCCESS;
}

static int update_rows(const struct content_request *request)
{
	uint64_t count = 0;
	int err = provlink_update(request->resolver, provlink_uri_string(request->uri),
				  request->values, request->params, &count);

	return report_count(request, err, count);
}

static int delete_rows(const struct content_request *request)
{
	uint64_t count = 0;
	int err = provlink_delete(request->resolver, provlink_uri_string(request->uri),
				  request->params, &count);

	return report_count(request, err, count);
}

static void print_bundle(const struct provlink_values *values)
{
	fputs("Result: Bundle[{", stdout);
	for (size_t i = 0; i < provlink_values_count(values); i++) {
		fputs(i ? ", " : "", stdout);
		text_print(stdout, provlink_values_name(values, i) ?: "");
		putchar('=');
		content_show_value(stdout, provlink_values_at(values, i));
	}
	puts("}]");
}

static void print_object(const struct provlink_values *values)
{
	size_t count = provlink_values_count(values);
	const char **names = cli_need(calloc(count + 1, sizeof(*names)));
	char **keys;

	for (size_t i = 0; i < count; i++)
		names[i] = provlink_values_name(values, i) ?: "";
	keys = content_json_keys(names, count);
	putchar('{');
	for (size_t i = 0; i < count; i++) {
		printf("%s%s: ", i ? ", " : "", keys[i]);
		content_json_value(provlink_values_at(values, i));
	}
	puts("}");
	content_free_strings(keys, count);
	free(names);
}

static int call_method(const struct content_request *request)
{
	struct provlink_values *result;
	int err = provlink_call_method(request->resolver, provlink_uri_string(request->uri),
				       request->method, request->arg,
				       provlink_params_extras(request->params), &result);

	if (err)
		return content_error(request);
	if (request->format == FORMAT_JSON)
		print_object(result);
	else
		print_bundle(result);
	provlink_values_free(result);
	return CLI_SUCCESS;
}

static int get_type(const struct content_request *request)
{
	char *type;
	int err = provlink_get_type(request->resolver, provlink_uri_string(request->uri), &type);

	if (err)
		return content_error(request);
	if (request->format == FORMAT_JSON) {
		fputs("{\"type\": ", stdout);
		content_json_text(type);
		puts("}");
	} else {
		cli_print("Result: %s", type ?: "null");
	}
	free(type);
	return CLI_SUCCESS;
}

static int run_verb(int argc, char **argv, int (*verb)(const struct content_request *request))
{
	struct content_request request;
	int status = CLI_FAILURE;

	content_parse(&request, argc, argv);
	if ((verb == insert_row || verb == update_rows) && !provlink_values_count(request.values))
		cli_usage("--bind is missing");
	if (verb == call_method && !request.method)
		cli_usage("--method is missing");

	request.link = cli_open();
	if (request.link) {
		if (provlink_resolver_new(request.link, PROVLINK_EXTERNAL, &request.resolver))
			cli_need(NULL);
		provlink_resolver_set_timeout(request.resolver, request.timeout_ns);
		status = verb(&request);
		provlink_resolver_free(request.resolver);
		provlink_close(request.link);
	}
	content_request_clear(&request);
	return status;
}

static int run_query(int argc, char **argv)
{
	return run_verb(argc, argv, content_print_rows);
}

static int run_insert(int argc, char **argv)
{
	return run_verb(argc, argv, insert_row);
}

static int run_update(int argc, char **argv)
{
	return run_verb(argc, argv, update_rows);
}

static int run_delete(int argc, char **argv)
{
	return run_verb(argc, argv, delete_rows);
}

static int run_call(int argc, char **argv)
{
	return run_verb(argc, argv, call_method);
}

static int run_read(int argc, char **argv)
{
	return run_verb(argc, argv, content_read);
}

static int run_write(int argc, char **argv)
{
	return run_verb(argc, argv, content_write);
}

static int run_gettype(int argc, char **argv)
{
	return run_verb(argc, argv, get_type);
}

static int run_observe(int argc, char **argv)
{
	return run_verb(argc, argv, content_observe);
}

#define URI		{ "uri", OPTION_URI, "URI", "content://[USER@]AUTHORITY/PATH" }
#define USER		{ "user", OPTION_USER, "USER", "whose instance, by login name or uid" }
#define TIMEOUT		{ "timeout", OPTION_TIMEOUT, "DURATION", "give up on a slower provider" }
#define WHERE		{ "where", OPTION_WHERE, "CONDITION", "which rows; all by default" }
#define WHERE_ARG	{ "where-arg", OPTION_WHERE_ARG, "VALUE", "the text for the next ?" }
#define BIND		{ "bind", OPTION_BIND, "COLUMN:TYPE:VALUE", "a value for a column" }
#define EXTRA		{ "extra", OPTION_EXTRA, "KEY:TYPE:VALUE", "a value for the provider" }
#define JSON(help)	{ "json", OPTION_JSON, NULL, help }

#define TYPES	"TYPE is s for text, i or l for an integer, f or d for a real, b for true or\n" \
		"false, x for a blob in hexadecimal, or n for null. VALUE may contain colons."

static const struct cli_option query_options[] = {
	URI, USER,
	{ "projection", OPTION_PROJECTION, "COLUMN[:COLUMN]", "which columns; all by default" },
	WHERE, WHERE_ARG,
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
	URI, USER, BIND, WHERE, WHERE_ARG, EXTRA, JSON("print how many rows changed"), TIMEOUT, {}
};

static const struct cli_option delete_options[] = {
	URI, USER, WHERE, WHERE_ARG, EXTRA, JSON("print how many rows went"), TIMEOUT, {}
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
	JSON("print one object on each line"), {}
};

const struct cli_command content_commands[] = {
	{
		.name = "query",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "print a provider's rows",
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
		.details = TYPES,
		.options = update_options,
		.run = run_update,
	}, {
		.name = "delete",
		.synopsis = "--uri URI [OPTION...]",
		.summary = "delete rows",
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

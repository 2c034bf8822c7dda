/* SPDX-License-Identifier: MIT */
/* The resolver's subcommands: their command lines and their output. */
#ifndef PROVLINK_CLI_VERBS_CONTENT_H
#define PROVLINK_CLI_VERBS_CONTENT_H

#include <provlink.h>
#include <stdio.h>

#include "cli/base/cli.h"

enum content_option {
	OPTION_URI = 1,
	OPTION_USER,
	OPTION_TIMEOUT,
	OPTION_PROJECTION,
	OPTION_WHERE,
	OPTION_WHERE_ARG,
	OPTION_SORT,
	OPTION_BIND,
	OPTION_EXTRA,
	OPTION_METHOD,
	OPTION_ARG,
	OPTION_APPEND,
	OPTION_EXACT,
	OPTION_COUNT,
	OPTION_JSON,
	OPTION_CSV,
	OPTION_VERBATIM,
	OPTION_TABLE,
};

enum content_format {
	FORMAT_PLAIN,
	FORMAT_JSON,
	FORMAT_CSV,
	FORMAT_TABLE,
};

struct csv_style {
	bool terminal;		/* escape control characters */
	bool verbatim;		/* leave text that looks like a formula as it is */
};

/* What a command line asks for. */
struct content_request {
	struct provlink_uri *uri;
	char *name;		/* of the provider: [user@]authority */
	struct provlink_params *params;
	struct provlink_values *values;
	const char *method;
	const char *arg;
	enum content_format format;
	uint64_t timeout_ns;
	uint64_t count;
	bool append;
	bool exact;
	bool verbatim;
	/* Set once the command line is known to be right. */
	struct provlink *link;
	struct provlink_resolver *resolver;
};

/* Exits on wrong usage. */
void content_parse(struct content_request *request, int argc, char **argv);
void content_request_clear(struct content_request *request);

/* Says why a verb failed, in the provider's words if it gave any. Returns CLI_FAILURE. */
int content_error(const struct content_request *request);

/* An external reference to the provider, or NULL if that does not run. */
struct provlink_connection *content_hold(const struct content_request *request);

/* These return an enum cli_status. */
int content_print_rows(const struct content_request *request);
int content_read(const struct content_request *request);
int content_write(const struct content_request *request);
int content_observe(const struct content_request *request);

/* A value as Android's content tool shows it, but escaped. */
void content_show_value(FILE *out, const struct provlink_value *value);

/* These write to standard output. Jansson could not stream, and lacks infinities. */
void content_json_value(const struct provlink_value *value);
void content_json_text(const char *text);
void content_csv_value(const struct provlink_value *value, const struct csv_style *style);

/* Makes @count names into distinct, quoted JSON keys. */
char **content_json_keys(const char *const *names, size_t count);
void content_free_strings(char **strings, size_t count);

#endif /* PROVLINK_CLI_VERBS_CONTENT_H */

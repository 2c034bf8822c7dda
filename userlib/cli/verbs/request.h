/* SPDX-License-Identifier: MIT */
/* What a subcommand asks of a provider, and the steps that all verbs share. */
#ifndef PROVLINK_CLI_VERBS_REQUEST_H
#define PROVLINK_CLI_VERBS_REQUEST_H

#include <provlink.h>

enum output_format {
	FORMAT_PLAIN,
	FORMAT_JSON,
	FORMAT_CSV,
	FORMAT_TABLE,
};

/* What a command line asks for. */
struct request {
	struct provlink_uri *uri;
	const char *uri_text;	/* as it was typed */
	char *name;		/* of the provider: [user@]authority */
	struct provlink_params *params;
	struct provlink_values *values;
	const char *method;
	const char *arg;
	enum output_format format;
	uint64_t timeout_ns;
	uint64_t count;		/* of notices to print, or 0 for no limit */
	uint64_t expected;	/* the number of rows to change, if @expects */
	bool expects;
	bool append;
	bool exact;
	bool verbatim;
	/* These two are set after the command line has been accepted. */
	struct provlink *link;
	struct provlink_resolver *resolver;
};

/* Frees what request_parse() allocated. */
void request_clear(struct request *request);

/* Prints why the last verb failed, in the provider's words if it gave any. Returns CLI_FAILURE. */
int request_error(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_REQUEST_H */

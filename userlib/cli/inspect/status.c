// SPDX-License-Identifier: MIT
/* provlink status: takes a snapshot, and chooses the format. */
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/inspect/status_formats.h"

enum status_format { FORMAT_TREE, FORMAT_JSON, FORMAT_DOT, FORMAT_AUTHORITIES };

static void print_authorities(const struct view *view)
{
	for (size_t i = 0; i < view->count; i++) {
		const struct provlink_provider_entry *provider = view->providers[i];
		const char *rest = provider_authorities(provider);

		if (provider_has_ended(provider))
			continue;
		do {
			cli_print("%s", phrase_provider(rest, provider->flags, provider->uid).text);
			rest += strcspn(rest, ";");
		} while (*rest++);
	}
}

static int status_main(int argc, char **argv)
{
	static void (*const printers[])(const struct view *view) = {
		[FORMAT_TREE] = status_print_tree,
		[FORMAT_JSON] = status_print_json,
		[FORMAT_DOT] = status_print_dot,
		[FORMAT_AUTHORITIES] = print_authorities,
	};
	int id, format = FORMAT_TREE;
	struct provlink *link;
	struct view view;

	while ((id = cli_next_option(argc, argv))) {
		if (format != FORMAT_TREE && format != id)
			cli_usage("choose one of --json, --dot and --authorities");
		format = id;
	}
	cli_no_operands(argc, argv);
	cli_require_output();
	link = cli_open();
	if (!link)
		return CLI_FAILURE;

	view_take(&view, link);
	printers[format](&view);
	view_free(&view);
	return CLI_SUCCESS;
}

const struct cli_command status_command = {
	.name = "status",
	.synopsis = "[--json | --dot | --authorities]",
	.summary = "show the providers and their connections",
	.details = "Counts are the references held now and ever taken, as NOW/EVER.",
	.options = (const struct cli_option[]){
		{ "json", FORMAT_JSON, NULL, "print JSON" },
		{ "dot", FORMAT_DOT, NULL, "print a Graphviz graph" },
		{ "authorities", FORMAT_AUTHORITIES, NULL, "print only the names, one a line" },
		{}
	},
	.run = status_main,
};

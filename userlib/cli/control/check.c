// SPDX-License-Identifier: MIT
/* provlink check: validates manifests. */
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/control/commands.h"
#include "manifest/manifest.h"

static int check_main(int argc, char **argv)
{
	cli_next_option(argc, argv);
	if (optind == argc)
		cli_usage("FILE is missing");
	if (manifest_check((const char *const *)argv + optind, argc - optind, stdout, stderr))
		return CLI_FAILURE;
	return CLI_SUCCESS;
}

const struct cli_command check_command = {
	.name = "check",
	.synopsis = "FILE...",
	.summary = "validate manifests and print what they mean",
	.details = "Needs neither the module nor root. Files that clash are reported too.",
	.run = check_main,
};

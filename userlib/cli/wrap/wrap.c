// SPDX-License-Identifier: MIT
/*
 * provlink host and provlink run. Their handle lasts until the process ends, so
 * the program needs no descriptor for it, and never learns of it.
 */
#include <errno.h>
#include <provlink.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/report/await.h"
#include "cli/wrap/commands.h"
#include "cli/wrap/hold.h"
#include "cli/wrap/program.h"

enum { OPTION_EXPORTED = 1, OPTION_STABLE, OPTION_PERSISTENT, OPTION_WAIT, OPTION_TIMEOUT };

/* Checks @program, and opens a handle that lasts through exec. Returns an exit status. */
static int prepare_exec(const char *program, struct provlink **link)
{
	int status, err;

	if (!program)
		cli_usage("PROGRAM is missing");
	*link = cli_open();
	if (!*link)
		return CLI_OWN_FAILURE;
	status = program_check(program);
	if (status)
		return status;

	err = provlink_set_until_exit(*link, true);
	if (err) {
		cli_error("cannot keep the handle through exec: %s", provlink_strerror(err));
		return CLI_OWN_FAILURE;
	}
	return CLI_SUCCESS;
}

static int host_main(int argc, char **argv)
{
	struct provlink_provider_info info = {};
	struct provlink_provider *provider;
	struct provlink *link;
	int status, err;

	while (cli_next_option(argc, argv))
		info.flags |= PROVLINK_PROVIDER_EXPORTED;
	if (optind == argc)
		cli_usage("AUTHORITY is missing");
	info.authorities = argv[optind];

	/* Options may follow the authority, so parsing restarts with it as argv[0]. */
	argc -= optind;
	argv += optind;
	optind = 0;
	while (cli_next_option(argc, argv))
		info.flags |= PROVLINK_PROVIDER_EXPORTED;

	status = prepare_exec(argv[optind], &link);
	if (status)
		return status;
	err = provlink_publish_all(link, &info, 1, &provider);
	if (err) {
		cli_provider_error(info.authorities, err);
		return CLI_OWN_FAILURE;
	}

	status = program_exec(argv + optind);
	/* The exec failed. Retiring kills nobody, and is refused if a stable client has come. */
	provlink_retire(provider, NULL);
	return status;
}

static int make_persistent(struct provlink *link)
{
	int err = provlink_set_persistent(link, true);

	if (err)
		cli_error("--persistent: %s",
			  err == -EACCES ? "not permitted; it takes root" : provlink_strerror(err));
	return err ? CLI_OWN_FAILURE : CLI_SUCCESS;
}

static int run_main(int argc, char **argv)
{
	struct hold_request request = {
		.names = cli_check_alloc(calloc(argc, sizeof(*request.names))),
		.deadline = NO_DEADLINE,
	};
	bool persistent = false;
	struct provlink *link;
	int id, status;

	while ((id = cli_next_option(argc, argv))) {
		if (id == OPTION_STABLE)
			request.names[request.count++] = optarg;
		else if (id == OPTION_TIMEOUT)
			request.deadline = deadline_in(cli_parse_duration("timeout", optarg));
		request.wait |= id == OPTION_WAIT;
		persistent |= id == OPTION_PERSISTENT;
	}
	if (!request.count && !persistent)
		cli_usage("--stable AUTHORITY is missing");
	if (request.deadline != NO_DEADLINE && !request.wait)
		cli_usage("--timeout needs --wait");

	status = prepare_exec(argv[optind], &link);
	if (!status && persistent)
		status = make_persistent(link);
	status = status ?: hold_providers(link, &request);
	free(request.names);
	return status ?: program_exec(argv + optind);
}

#define EXIT_STATUS_HELP \
	"Exits 125 if it fails itself, 126 if PROGRAM cannot be run, 127 if it is not found."

const struct cli_command host_command = {
	.name = "host",
	.synopsis = "[--exported] 'AUTHORITY[;AUTHORITY...]' -- PROGRAM [ARGUMENT...]",
	.summary = "publish a provider, then become a program",
	.details = "The provider lives as long as the process. When that ends, for any reason,\n"
		   "the provider's stable clients are killed.\n" EXIT_STATUS_HELP,
	.options = (const struct cli_option[]){
		{ "exported", OPTION_EXPORTED, NULL, "let other users hold it" },
		{}
	},
	.wraps = true,
	.run = host_main,
};

const struct cli_command run_command = {
	.name = "run",
	.synopsis = "--stable AUTHORITY... [OPTION...] -- PROGRAM [ARGUMENT...]",
	.summary = "hold providers stably, then become a program",
	.details = "The program is killed when one of the providers dies. A declared provider\n"
		   "that does not run is launched first.\n" EXIT_STATUS_HELP,
	.options = (const struct cli_option[]){
		{ "stable", OPTION_STABLE, "AUTHORITY", "depend on it; may be repeated" },
		{ "persistent", OPTION_PERSISTENT, NULL, "be spared by the cascade; takes root" },
		{ "wait", OPTION_WAIT, NULL, "wait for a provider that is not known yet" },
		{ "timeout", OPTION_TIMEOUT, "SECONDS", "with --wait, fail after this long" },
		{}
	},
	.wraps = true,
	.run = run_main,
};

// SPDX-License-Identifier: MIT
/* provlink reset and provlink reload: clearing a failure, and rereading the manifests. */
#include <errno.h>
#include <provlink.h>
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/manager.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/control/commands.h"
#include "common/text.h"

static int reset_main(int argc, char **argv)
{
	struct provlink *link;
	const char *name;
	int err;

	cli_next_option(argc, argv);
	name = cli_one_operand(argc, argv, "AUTHORITY");
	link = cli_open();
	if (!link)
		return CLI_FAILURE;
	err = provlink_reset(link, name);
	return err ? cli_provider_error(name, err) : CLI_SUCCESS;
}

static void print_lines(FILE *out, const char *text, size_t length)
{
	while (length) {
		const char *end = memchr(text, '\n', length);
		size_t line = end ? (size_t)(end - text) : length;

		text_write(out, text, line);
		fputc('\n', out);
		text += line + !!end;
		length -= line + !!end;
	}
}

static int reload_main(int argc, char **argv)
{
	struct provlink_message *reply;
	struct provlink *link;
	bool has_errors;
	int err;

	cli_next_option(argc, argv);
	cli_no_operands(argc, argv);
	link = cli_open();
	if (!link)
		return CLI_FAILURE;

	err = manager_call(link, MANAGER_CALL_RELOAD, 0, &reply);
	if (err == -ENOENT)
		return cli_error("no manager is running; start provlinkd");
	if (err == -EACCES)
		return cli_error("not permitted; only root can reload the manifests");
	if (err)
		return cli_provider_error("the manager", err);

	has_errors = reply->tag;
	print_lines(has_errors ? stderr : stdout, reply->data, reply->length);
	provlink_reply_free(reply);
	return has_errors ? CLI_FAILURE : CLI_SUCCESS;
}

const struct cli_command reset_command = {
	.name = "reset",
	.synopsis = "AUTHORITY",
	.summary = "let a failed provider be launched again",
	.run = reset_main,
};

const struct cli_command reload_command = {
	.name = "reload",
	.synopsis = "",
	.summary = "make the manager read the manifests again",
	.details = "For root. Exits 1 if a manifest has a mistake; the others are loaded even so.",
	.run = reload_main,
};

// SPDX-License-Identifier: MIT
/* Opening the driver, and reporting its errors. */
#include <errno.h>
#include <provlink.h>
#include <string.h>

#include "cli/base/link.h"
#include "cli/base/output.h"
#include "common/open_error.h"

int cli_launch_error(const char *authority, int err, const struct provlink_failure *failure)
{
	char words[PROVLINK_DESCRIPTION_MAX];

	provlink_describe_error(words, sizeof(words), err, authority, failure);
	return cli_error("%s", words);
}

int cli_provider_error(const char *authority, int err)
{
	return cli_launch_error(authority, err, NULL);
}

struct provlink *cli_open(void)
{
	struct provlink *link;
	int err = provlink_open(&link);
	const char *sandbox;

	if (!err)
		return link;
	sandbox = describe_sandbox_error(err);
	if (sandbox)
		cli_error("%s", sandbox);
	else if (err == -ENODEV || err == -EDQUOT)
		cli_error("%s", provlink_strerror(err));
	else
		cli_error("cannot open " PROVLINK_DEVICE ": %s; run \"provlink doctor\"",
			  strerror(-err));
	return NULL;
}

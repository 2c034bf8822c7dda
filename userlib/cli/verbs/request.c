// SPDX-License-Identifier: MIT
/* The steps that all verbs share. */
#include <stdlib.h>

#include "cli/base/output.h"
#include "cli/verbs/request.h"

void request_clear(struct request *request)
{
	provlink_values_free(request->values);
	provlink_params_free(request->params);
	provlink_uri_free(request->uri);
	free(request->name);
}

int request_error(const struct request *request)
{
	/* The library's own sentences name the provider. */
	if (!provlink_error_from_provider())
		return cli_error("%s", provlink_error_message());
	return cli_error("%s: %s", provlink_uri_string(request->uri), provlink_error_message());
}

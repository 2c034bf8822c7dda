// SPDX-License-Identifier: MIT
/* provlink insert, update and delete. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/base/command.h"
#include "cli/verbs/json_value.h"
#include "cli/verbs/modify.h"

int verb_insert(const struct request *request)
{
	struct provlink_uri *created;
	int err = provlink_insert_with(request->resolver, provlink_uri_string(request->uri),
				       request->values, provlink_params_extras(request->params),
				       &created);

	if (err)
		return request_error(request);
	if (request->format == FORMAT_JSON) {
		fputs("{\"uri\": ", stdout);
		print_json_text(created ? provlink_uri_string(created) : NULL);
		puts("}");
	}
	provlink_uri_free(created);
	return CLI_SUCCESS;
}

static int report_count(const struct request *request, int err, uint64_t count)
{
	if (err)
		return request_error(request);
	if (request->format == FORMAT_JSON)
		printf("{\"count\": %" PRIu64 "}\n", count);
	return CLI_SUCCESS;
}

int verb_update(const struct request *request)
{
	const char *uri = provlink_uri_string(request->uri);
	uint64_t count = request->expected;
	int err;

	if (request->expects)
		err = provlink_update_exactly(request->resolver, uri, request->values,
					      request->params, count);
	else
		err = provlink_update(request->resolver, uri, request->values, request->params,
				      &count);
	return report_count(request, err, count);
}

int verb_delete(const struct request *request)
{
	const char *uri = provlink_uri_string(request->uri);
	uint64_t count = request->expected;
	int err;

	if (request->expects)
		err = provlink_delete_exactly(request->resolver, uri, request->params, count);
	else
		err = provlink_delete(request->resolver, uri, request->params, &count);
	return report_count(request, err, count);
}

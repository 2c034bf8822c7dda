// SPDX-License-Identifier: MIT
/* provlink call and provlink gettype. */
#include <stdlib.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "cli/verbs/call.h"
#include "cli/verbs/json_value.h"
#include "cli/verbs/values.h"
#include "common/text.h"

static void print_bundle(const struct provlink_values *values)
{
	fputs("Result: Bundle[{", stdout);
	for (size_t i = 0; i < provlink_values_count(values); i++) {
		fputs(i ? ", " : "", stdout);
		text_print(stdout, provlink_values_name(values, i) ?: "");
		putchar('=');
		value_show(stdout, provlink_values_at(values, i));
	}
	puts("}]");
}

static void print_object(const struct provlink_values *values)
{
	size_t count = provlink_values_count(values);
	const char **names = cli_check_alloc(calloc(count + 1, sizeof(*names)));
	char **keys;

	for (size_t i = 0; i < count; i++)
		names[i] = provlink_values_name(values, i) ?: "";
	keys = make_json_keys(names, count);
	putchar('{');
	for (size_t i = 0; i < count; i++) {
		printf("%s%s: ", i ? ", " : "", keys[i]);
		print_json_value(provlink_values_at(values, i));
	}
	puts("}");
	free_json_keys(keys, count);
	free(names);
}

int verb_call(const struct request *request)
{
	struct provlink_values *result;
	int err = provlink_call_method(request->resolver, provlink_uri_string(request->uri),
				       request->method, request->arg,
				       provlink_params_extras(request->params), &result);

	if (err)
		return request_error(request);
	if (request->format == FORMAT_JSON)
		print_object(result);
	else
		print_bundle(result);
	provlink_values_free(result);
	return CLI_SUCCESS;
}

int verb_gettype(const struct request *request)
{
	char *type;
	int err = provlink_get_type(request->resolver, provlink_uri_string(request->uri), &type);

	if (err)
		return request_error(request);
	if (request->format == FORMAT_JSON) {
		fputs("{\"type\": ", stdout);
		print_json_text(type);
		puts("}");
	} else {
		cli_print("Result: %s", type ?: "null");
	}
	free(type);
	return CLI_SUCCESS;
}

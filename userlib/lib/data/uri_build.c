// SPDX-License-Identifier: MIT
/* Building URIs: each change edits the text, and parses it again. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/error.h"
#include "lib/data/uri.h"

int provlink_uri_new(const char *authority, struct provlink_uri **uri)
{
	char *text;
	int err;

	if (!authority || strpbrk(authority, "/?#"))
		return fail(-EINVAL, "an authority is needed, without a path or query");
	if (asprintf(&text, URI_SCHEME "%s", authority) < 0)
		return fail_no_memory();
	err = provlink_uri_parse(text, uri);
	free(text);
	return err;
}

int provlink_uri_copy(const struct provlink_uri *uri, struct provlink_uri **copy)
{
	return provlink_uri_parse(uri->text, copy);
}

void uri_replace(struct provlink_uri *uri, struct provlink_uri *with)
{
	free(uri->segments);
	*uri = *with;
	free(with);
}

/* Makes @uri the URI that @text spells, and frees @text. */
static int reparse(struct provlink_uri *uri, char *text)
{
	struct provlink_uri *changed;
	int err = provlink_uri_parse(text, &changed);

	free(text);
	if (!err)
		uri_replace(uri, changed);
	return err;
}

int uri_set_authority(struct provlink_uri *uri, const char *authority)
{
	char *text;

	if (asprintf(&text, URI_SCHEME "%s%s%s%s", uri->user ?: "", uri->user ? "@" : "", authority,
		     uri->text + strlen(URI_SCHEME) + strlen(uri->name)) < 0)
		return fail_no_memory();
	return reparse(uri, text);
}

static const char *query_of(const struct provlink_uri *uri)
{
	return strchrnul(uri->text, '?');
}

int provlink_uri_append(struct provlink_uri *uri, const char *segment)
{
	const char *query = query_of(uri);
	char *text, *end;

	if (!segment || !*segment || uri_is_dots(segment))
		return fail(-EINVAL, "a segment of a URI cannot be empty, \".\" or \"..\"");
	text = calloc(strlen(uri->text) + strlen(segment) + 1, 3);
	if (!text)
		return fail_no_memory();
	end = stpcpy(mempcpy(text, uri->text, query - uri->text), "/");
	stpcpy(uri_encode(end, segment), query);
	return reparse(uri, text);
}

int provlink_uri_append_id(struct provlink_uri *uri, int64_t id)
{
	char digits[sizeof("-9223372036854775808")];

	snprintf(digits, sizeof(digits), "%" PRId64, id);
	return provlink_uri_append(uri, digits);
}

int provlink_uri_truncate(struct provlink_uri *uri, size_t depth)
{
	char *text, *end;

	if (depth >= uri->depth)
		return 0;
	text = strdup(uri->text);
	if (!text)
		return fail_no_memory();
	end = strchr(text + strlen(URI_SCHEME), '/');
	while (depth--)
		end = strchr(end + 1, '/');
	stpcpy(end, query_of(uri));
	return reparse(uri, text);
}

int provlink_uri_add_parameter(struct provlink_uri *uri, const char *key, const char *value)
{
	char *text, *end;

	if (!key || !*key || !value)
		return fail(-EINVAL, "a parameter of a URI needs a key and a value");
	text = calloc(strlen(uri->text) + strlen(key) + strlen(value) + 1, 3);
	if (!text)
		return fail_no_memory();
	end = stpcpy(stpcpy(text, uri->text), uri->nr_parameters ? "&" : "?");
	uri_encode(stpcpy(uri_encode(end, key), "="), value);
	return reparse(uri, text);
}

/* Returns the digits without sign and leading zeros, or NULL if @segment is no integer. */
static const char *significant_digits(const char *segment)
{
	const char *digits = segment + (*segment == '-' || *segment == '+');

	if (!*digits || digits[strspn(digits, "0123456789")])
		return NULL;
	while (*digits == '0' && digits[1])
		digits++;
	return digits;
}

int provlink_uri_plain_numbers(void *data __attribute__((unused)), const struct provlink_uri *uri,
			       struct provlink_uri **canonical)
{
	char *text = malloc(strlen(uri->text) + 1), *end;
	int err = 0;

	*canonical = NULL;
	if (!text)
		return fail_no_memory();
	end = stpcpy(stpcpy(text, URI_SCHEME), uri->name);
	for (size_t i = 0; i < uri->depth; i++) {
		const char *segment = uri->segments[i], *digits = significant_digits(segment);
		bool negative = digits && *segment == '-' && *digits != '0';

		end = uri_encode(stpcpy(end, negative ? "/-" : "/"), digits ?: segment);
	}
	stpcpy(end, query_of(uri));
	if (strcmp(text, uri->text))
		err = provlink_uri_parse(text, canonical);
	free(text);
	return err;
}

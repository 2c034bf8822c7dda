/* SPDX-License-Identifier: GPL-2.0-only */
/* What holds of any text given as a URI. The fuzzer and the seeded test both check it. */
#ifndef SELFTESTS_URI_PROPERTIES_H
#define SELFTESTS_URI_PROPERTIES_H

#include <assert.h>
#include <provlink.h>
#include <string.h>

static inline void check_same_uri(const struct provlink_uri *a, const struct provlink_uri *b)
{
	assert(!strcmp(provlink_uri_string(a), provlink_uri_string(b)));
	assert(!strcmp(provlink_uri_path(a), provlink_uri_path(b)));
	assert(provlink_uri_depth(a) == provlink_uri_depth(b));
	for (size_t i = 0; i < provlink_uri_depth(a); i++)
		assert(!strcmp(provlink_uri_segment(a, i), provlink_uri_segment(b, i)));
}

static inline void check_spelling(const struct provlink_uri *uri)
{
	const char *path = provlink_uri_path(uri);
	size_t slashes = 0;

	for (const char *c = provlink_uri_string(uri); *c; c++)
		assert(*c > ' ' && *c < 0x7f);
	for (const char *c = path; *c; c++) {
		slashes += *c == '/';
		assert(*c != '/' || (c[1] && c[1] != '/'));
		assert(*c != '%' || !strncmp(c, "%2F", 3) || !strncmp(c, "%25", 3));
	}
	assert(slashes == provlink_uri_depth(uri) && strlen(path) <= PROVLINK_PATH_MAX);
	assert(!strstr(path, "/./") && !strstr(path, "/../"));
}

static inline void check_plain_numbers(const struct provlink_uri *uri)
{
	struct provlink_uri *plain, *plainer;

	assert(!provlink_uri_plain_numbers(NULL, uri, &plain));
	if (!plain)
		return;
	assert(provlink_uri_depth(plain) == provlink_uri_depth(uri));
	assert(!provlink_uri_plain_numbers(NULL, plain, &plainer) && !plainer);
	provlink_uri_free(plain);
}

/* The same text, taken as a pattern, is refused or can be matched against. */
static inline void check_as_pattern(const char *text, const struct provlink_uri *uri)
{
	struct provlink_matcher *matcher;

	assert(!provlink_matcher_new(&matcher));
	if (!provlink_matcher_add(matcher, NULL, text, 1))
		assert(provlink_matcher_add(matcher, NULL, text, 2) < 0);
	assert(!uri || provlink_matcher_match(matcher, uri) <= 1);
	provlink_matcher_free(matcher);
}

/* Returns whether the text is a URI. */
static inline bool check_uri_text(const char *text)
{
	struct provlink_uri *uri = NULL, *again;
	int err = provlink_uri_parse(text, &uri);

	assert(err ? !uri && *provlink_error_message() : !!uri);
	check_as_pattern(text, uri);
	if (err)
		return false;
	check_spelling(uri);
	check_plain_numbers(uri);
	assert(!provlink_uri_parse(provlink_uri_string(uri), &again));
	check_same_uri(uri, again);
	provlink_uri_free(again);
	provlink_uri_free(uri);
	return true;
}

#endif

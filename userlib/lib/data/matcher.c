// SPDX-License-Identifier: MIT
/* Matching URIs against patterns, which are kept with the most specific first. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/error.h"
#include "lib/data/uri.h"

/* In order of precedence. */
enum part_kind {
	PART_TEXT,
	PART_NUMBER,
	PART_ANY,
};

struct part {
	enum part_kind kind;
	const char *text;
};

struct pattern {
	struct pattern *next;
	const char *authority;
	int code;
	size_t depth;
	struct part parts[];	/* and then the strings */
};

struct provlink_matcher {
	struct pattern *patterns;
};

int provlink_matcher_new(struct provlink_matcher **matcher)
{
	*matcher = calloc(1, sizeof(**matcher));
	return *matcher ? 0 : fail_no_memory();
}

void provlink_matcher_free(struct provlink_matcher *matcher)
{
	while (matcher && matcher->patterns) {
		struct pattern *pattern = matcher->patterns;

		matcher->patterns = pattern->next;
		free(pattern);
	}
	free(matcher);
}

static int parse_parts(struct pattern *pattern, const char *text, char *strings)
{
	while (*(text += strspn(text, "/"))) {
		struct part *part = &pattern->parts[pattern->depth++];
		size_t length = strcspn(text, "/");
		char *end = uri_decode(strings, text, length);

		if (!end || uri_is_dots(strings))
			return fail(-EINVAL, "a pattern has a bad '%%' or a segment of dots");
		if (length == 1 && *text == '#')
			part->kind = PART_NUMBER;
		else if (length == 1 && *text == '*')
			part->kind = PART_ANY;
		part->text = strings;
		strings = end + 1;
		text += length;
	}
	return 0;
}

static int compare(const struct pattern *a, const struct pattern *b)
{
	if (a->depth != b->depth)
		return a->depth < b->depth ? -1 : 1;
	for (size_t i = 0; i < a->depth; i++) {
		int order = (int)a->parts[i].kind - (int)b->parts[i].kind ?:
			    strcmp(a->parts[i].text, b->parts[i].text);

		if (order)
			return order;
	}
	if (a->authority && b->authority)
		return strcmp(a->authority, b->authority);
	return !a->authority - !b->authority;
}

static int insert(struct provlink_matcher *matcher, struct pattern *pattern)
{
	struct pattern **place = &matcher->patterns;

	while (*place && compare(*place, pattern) < 0)
		place = &(*place)->next;
	if (*place && !compare(*place, pattern))
		return fail(-EEXIST, "the matcher has this pattern already");
	pattern->next = *place;
	*place = pattern;
	return 0;
}

int provlink_matcher_add(struct provlink_matcher *matcher, const char *authority,
			 const char *pattern, int code)
{
	struct pattern *added;
	size_t max_depth;
	char *strings;
	int err;

	if (!pattern || code < 0)
		return fail(-EINVAL, "a pattern is needed, with a code that is not negative");
	max_depth = strlen(pattern) / 2 + 1;
	added = calloc(1, sizeof(*added) + max_depth * sizeof(struct part) + strlen(pattern) +
			 strlen(authority ?: "") + 2);
	if (!added)
		return fail_no_memory();
	added->code = code;
	strings = (char *)&added->parts[max_depth];
	if (authority) {
		added->authority = strings;
		strings = stpcpy(strings, authority) + 1;
	}
	err = parse_parts(added, pattern, strings) ?: insert(matcher, added);
	if (err)
		free(added);
	return err;
}

static bool matches(const struct pattern *pattern, const struct provlink_uri *uri)
{
	if (pattern->depth != uri->depth ||
	    (pattern->authority && strcmp(pattern->authority, uri->authority)))
		return false;
	for (size_t i = 0; i < pattern->depth; i++) {
		const struct part *part = &pattern->parts[i];
		int64_t number;

		if (part->kind == PART_TEXT && strcmp(part->text, uri->segments[i]))
			return false;
		if (part->kind == PART_NUMBER && !uri_parse_number(uri->segments[i], &number))
			return false;
	}
	return true;
}

int provlink_matcher_match(const struct provlink_matcher *matcher, const struct provlink_uri *uri)
{
	for (const struct pattern *pattern = matcher->patterns; pattern; pattern = pattern->next)
		if (matches(pattern, uri))
			return pattern->code;
	return fail(-ENOENT, "there is nothing at %s", uri->text);
}

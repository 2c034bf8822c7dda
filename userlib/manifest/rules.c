// SPDX-License-Identifier: MIT
/* Path rules: their prefixes, and what each inherits. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "manifest/internal.h"

/* A prefix that can match no URI is refused, since it would silently protect nothing. */
static int check_prefix_syntax(const struct manifest_place *place, const char *prefix)
{
	const char *wildcard = strpbrk(prefix, "*#?");

	if (*prefix != '/')
		return manifest_invalid(place, "the path " MANIFEST_QUOTED " must begin with '/'",
					prefix);
	if (wildcard)
		return manifest_invalid(place,
					"a path is a prefix and has no wildcards or query; write a literal '%c' as %%%02X",
					*wildcard, (unsigned int)*wildcard);
	return manifest_check_printable(place, prefix);
}

static int decode_segment(const struct manifest_place *place, char *segment)
{
	char *out = segment;

	for (const char *at = segment; *at; at++) {
		char digits[3] = "";

		if (*at != '%') {
			*out++ = *at;
			continue;
		}
		if (!isxdigit((unsigned char)at[1]) || !isxdigit((unsigned char)at[2]))
			return manifest_invalid(place,
						"'%%' in a path needs two hex digits; write a literal one as %%25");
		digits[0] = *++at;
		digits[1] = *++at;
		*out = (char)strtoul(digits, NULL, 16);
		if (!*out || *out == '/')
			return manifest_invalid(place, "a path segment cannot contain %%%s", digits);
		out++;
	}
	*out = '\0';
	if (!strcmp(segment, ".") || !strcmp(segment, ".."))
		return manifest_invalid(place, "a path cannot have a \"%s\" segment", segment);
	return 0;
}

static int normalise(const struct manifest_place *place, char *prefix,
		     char normal[MANIFEST_MAX_PREFIX + 1])
{
	int err = check_prefix_syntax(place, prefix);
	char *out = normal, *rest;

	if (err)
		return err;
	for (char *segment = strtok_r(prefix, "/", &rest); segment;
	     segment = strtok_r(NULL, "/", &rest)) {
		err = decode_segment(place, segment);
		if (err)
			return err;
		if ((size_t)(out - normal) + 1 + strlen(segment) > MANIFEST_MAX_PREFIX)
			return manifest_invalid(place, "the path is longer than %d bytes",
						MANIFEST_MAX_PREFIX);
		*out++ = '/';
		out = stpcpy(out, segment);
	}
	if (out == normal)
		return manifest_invalid(place, "the lists for the path \"/\" belong in [provider]");
	return 0;
}

/* strcasecmp() will not do, because it folds more than ASCII in some locales. */
static unsigned char fold(char c)
{
	return (unsigned char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static size_t common_length(const char *a, const char *b)
{
	size_t length = 0;

	while (a[length] && fold(a[length]) == fold(b[length]))
		length++;
	return length;
}

static int compare_rules(const void *left, const void *right)
{
	const struct manifest_rule *a = left, *b = right;
	size_t at = common_length(a->prefix, b->prefix);

	return fold(a->prefix[at]) - fold(b->prefix[at]);
}

int manifest_add_rule(const struct manifest_place *place, struct manifest *manifest, char *prefix)
{
	char normal[MANIFEST_MAX_PREFIX + 1] = "";
	struct manifest_rule rule = { .prefix = normal };
	int err;

	if (manifest->rule_count == MANIFEST_MAX_RULES)
		return manifest_invalid(place, "more than %d [path] sections", MANIFEST_MAX_RULES - 1);
	err = normalise(place, prefix, normal);
	if (err)
		return err;
	for (size_t i = 0; i < manifest->rule_count; i++)
		if (!compare_rules(&manifest->rules[i], &rule))
			return manifest_invalid(place, "the path " MANIFEST_QUOTED
						" already has a section, as " MANIFEST_QUOTED
						"; letter case makes no difference",
						normal, manifest->rules[i].prefix);
	rule.prefix = strdup(normal);
	if (!rule.prefix)
		return manifest_errno(place, ENOMEM);
	manifest->rules[manifest->rule_count++] = rule;
	return 0;
}

/* The @count rules are sorted, so the last one that matches is the longest. */
static const struct manifest_rule *longest_match(const struct manifest_rule *rules, size_t count,
						 const char *path)
{
	while (--count) {
		size_t at = common_length(rules[count].prefix, path);

		if (!rules[count].prefix[at] && (!path[at] || path[at] == '/'))
			break;
	}
	return &rules[count];
}

static bool inherit(struct manifest_list *list, const struct manifest_list *from)
{
	if (list->given)
		return true;
	list->everyone = from->everyone;
	if (!from->count)
		return true;
	list->entries = calloc(from->count, sizeof(*from->entries));
	if (!list->entries)
		return false;
	for (; list->count < from->count; list->count++) {
		struct manifest_entry entry = from->entries[list->count];

		if (entry.name) {
			entry.name = strdup(entry.name);
			if (!entry.name)
				return false;
		}
		list->entries[list->count] = entry;
	}
	return true;
}

int manifest_inherit_lists(const struct manifest_place *place, struct manifest *manifest)
{
	struct manifest_rule *rules = manifest->rules;

	qsort(rules, manifest->rule_count, sizeof(*rules), compare_rules);
	for (size_t i = 1; i < manifest->rule_count; i++) {
		const struct manifest_rule *enclosing = longest_match(rules, i, rules[i].prefix);

		if (!inherit(&rules[i].read, &enclosing->read) ||
		    !inherit(&rules[i].write, &enclosing->write))
			return manifest_errno(place, ENOMEM);
	}
	return 0;
}

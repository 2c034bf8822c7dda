// SPDX-License-Identifier: MIT
/* Parsing a URI into its one spelling, and reading its parts. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <linux/provlink.h>

#include "common/authority.h"
#include "lib/base/error.h"
#include "lib/data/uri.h"

static int hex_digit(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 0x20;
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

char *uri_decode(char *to, const char *from, size_t length)
{
	for (const char *end = from + length; from < end; from++) {
		if (*from != '%') {
			*to++ = *from;
			continue;
		}
		if (end - from < 3 || hex_digit(from[1]) < 0 || hex_digit(from[2]) < 0)
			return NULL;
		*to = (char)(hex_digit(from[1]) << 4 | hex_digit(from[2]));
		if (!*to++)
			return NULL;
		from += 2;
	}
	*to = '\0';
	return to;
}

static char *escape(char *to, unsigned char c)
{
	static const char digits[] = "0123456789ABCDEF";

	*to++ = '%';
	*to++ = digits[c >> 4];
	*to++ = digits[c & 15];
	return to;
}

char *uri_encode(char *to, const char *from)
{
	for (; *from; from++) {
		if (strchr(AUTHORITY_CHARACTERS "~", *from))
			*to++ = *from;
		else
			to = escape(to, *from);
	}
	*to = '\0';
	return to;
}

bool uri_is_dots(const char *segment)
{
	return !strcmp(segment, ".") || !strcmp(segment, "..");
}

bool uri_parse_number(const char *segment, int64_t *number)
{
	bool negative = *segment == '-';
	const char *digit = segment + negative;
	int64_t sum = 0;

	if (!*digit || (*digit == '0' && (negative || digit[1])))
		return false;
	for (; *digit; digit++)
		if (*digit < '0' || *digit > '9' || __builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, negative ? '0' - *digit : *digit - '0', &sum))
			return false;
	*number = sum;
	return true;
}

struct parser {
	struct provlink_uri *uri;
	const char *in;
	char *out;
};

static char *copy_text(struct parser *parser, size_t length)
{
	char *copy = memcpy(parser->out, parser->in, length);

	copy[length] = '\0';
	parser->out += length + 1;
	return copy;
}

static int copy_decoded(struct parser *parser, size_t length, const char **decoded)
{
	char *text = copy_text(parser, length);

	parser->in += length;
	*decoded = text;
	if (!uri_decode(text, text, length))
		return fail(-EINVAL, "'%%' in a URI needs two hex digits, other than 00");
	return 0;
}

static bool is_name(const char *name, const char *letters)
{
	size_t length = strspn(name, letters);

	return length && length <= PROVLINK_AUTHORITY_MAX && !name[length];
}

static int parse_name(struct parser *parser)
{
	struct provlink_uri *uri = parser->uri;
	size_t length = strcspn(parser->in, "/?");
	const char *at;

	uri->name = copy_text(parser, length);
	at = strchr(uri->name, '@');
	uri->authority = at ? at + 1 : uri->name;
	if (at)
		uri->user = copy_text(parser, at - uri->name);
	parser->in += length;
	if (at && !is_name(uri->user, AUTHORITY_CHARACTERS "$"))
		return fail(-EINVAL, "what comes before '@' in a URI must be a user's name or uid");
	if (!is_name(uri->authority, AUTHORITY_CHARACTERS))
		return fail(-EINVAL,
			    "a URI needs an authority of 1 to %d letters, digits, '.', '_' and '-'",
			    PROVLINK_AUTHORITY_MAX);
	return 0;
}

static int parse_path(struct parser *parser)
{
	struct provlink_uri *uri = parser->uri;

	while (*parser->in == '/') {
		const char *segment;
		int err;

		parser->in++;
		err = copy_decoded(parser, strcspn(parser->in, "/?"), &segment);
		if (err)
			return err;
		if (*segment && !uri_is_dots(segment))
			uri->segments[uri->depth++] = segment;
		else if (uri->depth && !strcmp(segment, ".."))
			uri->depth--;
	}
	return 0;
}

/* In a query, and only there, '+' stands for a space. */
static int copy_query_text(struct parser *parser, const char *ends, const char **decoded)
{
	size_t length = strcspn(parser->in, ends);
	struct parser spaced = { .in = parser->out, .out = parser->out + length + 1 };
	int err;

	for (size_t i = 0; i < length; i++)
		parser->out[i] = parser->in[i] == '+' ? ' ' : parser->in[i];
	err = copy_decoded(&spaced, length, decoded);
	parser->in += length;
	parser->out = spaced.out;
	return err;
}

static int parse_query(struct parser *parser)
{
	struct provlink_uri *uri = parser->uri;

	while (*parser->in) {
		const char *key, *value;
		int err;

		parser->in++;
		err = copy_query_text(parser, "=&", &key);
		if (err)
			return err;
		parser->in += *parser->in == '=';
		err = copy_query_text(parser, "&", &value);
		if (err)
			return err;
		if (*key) {
			uri->parameters[2 * uri->nr_parameters] = key;
			uri->parameters[2 * uri->nr_parameters++ + 1] = value;
		}
	}
	return 0;
}

static char *format_path(const struct provlink_uri *uri, char *to)
{
	for (size_t i = 0; i < uri->depth; i++) {
		*to++ = '/';
		for (const char *c = uri->segments[i]; *c; c++) {
			if (*c == '/' || *c == '%')
				to = escape(to, *c);
			else
				*to++ = *c;
		}
	}
	*to = '\0';
	return to;
}

static char *format_text(const struct provlink_uri *uri, char *to)
{
	to = stpcpy(stpcpy(to, URI_SCHEME), uri->name);
	for (size_t i = 0; i < uri->depth; i++)
		to = uri_encode(stpcpy(to, "/"), uri->segments[i]);
	for (size_t i = 0; i < uri->nr_parameters; i++) {
		to = uri_encode(stpcpy(to, i ? "&" : "?"), uri->parameters[2 * i]);
		to = uri_encode(stpcpy(to, "="), uri->parameters[2 * i + 1]);
	}
	return to;
}

static int too_long(const char *what, int limit)
{
	return fail(-EMSGSIZE, "%s is longer than %d bytes", what, limit);
}

static int format_uri(struct provlink_uri *uri, char *path)
{
	char *text = format_path(uri, path) + 1;

	uri->path = path;
	uri->text = text;
	if (text - 1 - path > PROVLINK_PATH_MAX)
		return too_long("the URI's path", PROVLINK_PATH_MAX);
	if (format_text(uri, text) - text > URI_TEXT_MAX)
		return too_long("the encoded URI", URI_TEXT_MAX);
	return 0;
}

static size_t occurrences(const char *text, char c)
{
	size_t count = 0;

	for (; *text; text++)
		count += *text == c;
	return count;
}

static int parse(struct provlink_uri *uri, const char *text, size_t length)
{
	size_t slashes = occurrences(text, '/'), pairs = occurrences(text, '&') + 1;
	size_t pointers = slashes + 2 * pairs;
	struct parser parser = { .uri = uri, .in = text + strlen(URI_SCHEME) };

	/* Each byte is kept twice at most, once in the path, and thrice in the text. */
	uri->segments = malloc(pointers * sizeof(char *) + 6 * length + 5 * pairs);
	if (!uri->segments)
		return fail_no_memory();
	uri->parameters = uri->segments + slashes;
	parser.out = (char *)(uri->segments + pointers);
	return parse_name(&parser) ?: parse_path(&parser) ?: parse_query(&parser) ?:
	       format_uri(uri, parser.out);
}

/* This avoids strncasecmp(), which depends on the locale. */
static bool has_scheme(const char *text)
{
	for (const char *c = URI_SCHEME; *c; c++, text++)
		if (*text != *c && (*c < 'a' || *text != *c - 'a' + 'A'))
			return false;
	return true;
}

int provlink_uri_parse(const char *text, struct provlink_uri **uri)
{
	struct provlink_uri *parsed;
	size_t length;
	int err;

	if (!text || !has_scheme(text))
		return fail(-EINVAL, "a URI must begin with " URI_SCHEME);
	length = strnlen(text, URI_TEXT_MAX + 1);
	if (length > URI_TEXT_MAX)
		return too_long("the URI", URI_TEXT_MAX);
	if (strchr(text, '#'))
		return fail(-EINVAL, "a URI cannot have a fragment; write a literal '#' as %%23");
	parsed = calloc(1, sizeof(*parsed));
	if (!parsed)
		return fail_no_memory();
	err = parse(parsed, text, length);
	if (err)
		provlink_uri_free(parsed);
	else
		*uri = parsed;
	return err;
}

void provlink_uri_free(struct provlink_uri *uri)
{
	if (uri)
		free(uri->segments);
	free(uri);
}

const char *provlink_uri_string(const struct provlink_uri *uri)
{
	return uri->text;
}

const char *provlink_uri_user(const struct provlink_uri *uri)
{
	return uri->user;
}

const char *provlink_uri_authority(const struct provlink_uri *uri)
{
	return uri->authority;
}

const char *provlink_uri_path(const struct provlink_uri *uri)
{
	return uri->path;
}

size_t provlink_uri_depth(const struct provlink_uri *uri)
{
	return uri->depth;
}

const char *provlink_uri_segment(const struct provlink_uri *uri, size_t index)
{
	return index < uri->depth ? uri->segments[index] : NULL;
}

int provlink_uri_id(const struct provlink_uri *uri, int64_t *id)
{
	if (!uri->depth || !uri_parse_number(uri->segments[uri->depth - 1], id))
		return fail(-EINVAL, "%s does not end in a number", uri->text);
	return 0;
}

const char *provlink_uri_parameter(const struct provlink_uri *uri, const char *key)
{
	for (size_t i = 0; i < uri->nr_parameters; i++)
		if (!strcmp(uri->parameters[2 * i], key))
			return uri->parameters[2 * i + 1];
	return NULL;
}

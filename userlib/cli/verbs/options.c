// SPDX-License-Identifier: MIT
/* Parsing the options of Android's content tool, and a few more. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/verbs/options.h"
#include "common/clock.h"

#define SCHEME		"content://"
/* These are the characters that SQL takes as blank. */
#define BLANKS		" \t\n\v\f\r"
#define HEX_DIGITS	"0123456789abcdefABCDEF"

static void check_option(int err, int id)
{
	if (err == -ENOMEM)
		cli_out_of_memory();
	if (err)
		cli_usage("--%s: %s", cli_option_name(id), provlink_strerror(err));
}

/*
 * Returns the field at *@rest, and moves *@rest past it. A field ends at a colon, unless
 * it is the @last one. "\:" stands for a colon that ends nothing.
 */
static char *cut_field(char **rest, bool last)
{
	char *field = *rest, *from = field, *to = field;

	if (!field)
		return NULL;
	for (; *from && (last || *from != ':'); from++) {
		from += from[0] == '\\' && from[1] == ':';
		*to++ = *from;
	}
	*rest = *from ? from + 1 : NULL;
	*to = '\0';
	return field;
}

static bool parse_boolean(const char *text, int64_t *integer)
{
	*integer = !strcasecmp(text, "true") || !strcmp(text, "1");
	return *integer || !strcasecmp(text, "false") || !strcmp(text, "0");
}

static bool parse_integer(const char *text, int64_t *integer)
{
	char *end;

	errno = 0;
	*integer = strtoll(text, &end, 10);
	return end != text && !*end && !errno;
}

static bool parse_real(const char *text, double *real)
{
	char *end;

	errno = 0;
	*real = strtod(text, &end);
	/* A subnormal number reports ERANGE too, but is exact enough to round-trip. */
	return end != text && !*end && !(errno && (isinf(*real) || *real == 0));
}

static bool parse_hex(char *text, size_t *length)
{
	*length = strlen(text) / 2;
	if (strspn(text, HEX_DIGITS) != 2 * *length || text[2 * *length])
		return false;
	for (size_t i = 0; i < *length; i++)
		text[i] = strtol((char[]){ text[2 * i], text[2 * i + 1], '\0' }, NULL, 16);
	return true;
}

/* Returns NULL, or a phrase that says what is wrong. @value borrows from @text. */
static const char *parse_value(const char *type, char *text, struct provlink_value *value)
{
	*value = (struct provlink_value){ .data = text, .length = strlen(text) };

	switch (*type && !type[1] ? tolower((unsigned char)*type) : 0) {
	case 's':
		value->type = PROVLINK_TEXT;
		return NULL;
	case 'b':
		value->type = PROVLINK_INTEGER;
		return parse_boolean(text, &value->integer) ? NULL :
		       "the value is not true or false";
	case 'i':
	case 'l':
		value->type = PROVLINK_INTEGER;
		return parse_integer(text, &value->integer) ? NULL :
		       "the value is not a 64-bit integer";
	case 'f':
	case 'd':
		value->type = PROVLINK_REAL;
		return parse_real(text, &value->real) ? NULL :
		       "the value is not a number that a double holds";
	case 'x':
		value->type = PROVLINK_BLOB;
		return parse_hex(text, &value->length) ? NULL :
		       "the value is not pairs of hexadecimal digits";
	case 'n':
		value->type = PROVLINK_NULL;
		return NULL;
	default:
		return "the type is not one of b, s, i, l, f, d, x and n";
	}
}

/* Adds optarg to @values. It is NAME:TYPE:VALUE, or TYPE:VALUE for --where-bind. */
static void add_binding(struct provlink_values *values, int id)
{
	char *copy = cli_check_alloc(strdup(optarg)), *rest = copy, nothing[] = "";
	const char *name = id == OPTION_WHERE_BIND ? NULL : cut_field(&rest, false);
	const char *type = cut_field(&rest, false), *problem;
	char *text = cut_field(&rest, true);
	struct provlink_value value;

	if ((name && !*name) || !type || (!text && strcasecmp(type, "n")))
		problem = name ? "write NAME:TYPE:VALUE, as in title:s:Hello" :
				 "write TYPE:VALUE, as in i:5";
	else
		problem = parse_value(type, text ?: nothing, &value);
	if (problem)
		cli_usage("--%s \"%s\": %s", cli_option_name(id), optarg, problem);
	check_option(provlink_values_put(values, name, &value), id);
	free(copy);
}

static void add_columns(struct provlink_params *params)
{
	char *copy = cli_check_alloc(strdup(optarg)), *rest = copy, *column;

	while ((column = cut_field(&rest, false))) {
		char *end = column + strlen(column);

		column += strspn(column, BLANKS);
		while (end > column && strchr(BLANKS, end[-1]))
			*--end = '\0';
		if (!*column)
			cli_usage("--projection \"%s\" has an empty column", optarg);
		check_option(provlink_params_add_column(params, column), OPTION_PROJECTION);
	}
	free(copy);
}

static void set_format(struct request *request, enum output_format format)
{
	if (request->format != FORMAT_PLAIN)
		cli_usage("give only one of --json, --csv and --table");
	request->format = format;
}

static uint64_t parse_count(int id, bool allow_zero)
{
	int64_t count;

	if (!parse_integer(optarg, &count) || count < !allow_zero)
		cli_usage("--%s: \"%s\" is not a number %s zero", cli_option_name(id), optarg,
			  allow_zero ? "at or above" : "above");
	return count;
}

static void take_option(struct request *request, int id)
{
	struct provlink_params *params = request->params;
	struct provlink_values *arguments = provlink_params_edit_arguments(params);

	switch (id) {
	case OPTION_TIMEOUT:
		request->timeout_ns = cli_parse_duration("timeout", optarg) * NSEC_PER_MSEC;
		break;
	case OPTION_PROJECTION:
		add_columns(params);
		break;
	case OPTION_WHERE:
		/* An empty shell variable must not select every row. */
		if (!optarg[strspn(optarg, BLANKS)])
			cli_usage("--where is empty; leave it out to select every row");
		check_option(provlink_params_set_where(params, optarg), id);
		break;
	case OPTION_WHERE_ARG:
		check_option(provlink_values_put_text(arguments, NULL, optarg), id);
		break;
	case OPTION_WHERE_BIND:
		add_binding(arguments, id);
		break;
	case OPTION_EXPECT:
		request->expected = parse_count(id, true);
		request->expects = true;
		break;
	case OPTION_SORT:
		check_option(provlink_params_set_sort(params, optarg), id);
		break;
	case OPTION_BIND:
		add_binding(request->values, id);
		break;
	case OPTION_EXTRA:
		add_binding(provlink_params_edit_extras(params), id);
		break;
	case OPTION_METHOD:
		request->method = optarg;
		break;
	case OPTION_ARG:
		request->arg = optarg;
		break;
	case OPTION_APPEND:
		request->append = true;
		break;
	case OPTION_EXACT:
		request->exact = true;
		break;
	case OPTION_COUNT:
		request->count = parse_count(id, false);
		break;
	case OPTION_JSON:
		set_format(request, FORMAT_JSON);
		break;
	case OPTION_CSV:
		set_format(request, FORMAT_CSV);
		break;
	case OPTION_VERBATIM:
		request->verbatim = true;
		break;
	case OPTION_TABLE:
		set_format(request, FORMAT_TABLE);
		break;
	}
}

static struct provlink_uri *parse_uri(const char *text)
{
	struct provlink_uri *uri;
	int err = provlink_uri_parse(text, &uri);

	if (err == -EINVAL)
		cli_usage("--uri \"%s\": %s", text, provlink_error_message());
	check_option(err, OPTION_URI);
	return uri;
}

static struct provlink_uri *add_user(struct provlink_uri *uri, const char *user)
{
	const char *own = provlink_uri_user(uri);
	char *text;

	if (own && strcmp(own, user))
		cli_usage("--user is \"%s\", but the URI names \"%s\"", user, own);
	if (own)
		return uri;
	if (!*user || strpbrk(user, "/?#@%"))
		cli_usage("--user \"%s\" is neither a login name nor a uid", user);
	if (asprintf(&text, SCHEME "%s@%s", user, provlink_uri_string(uri) + strlen(SCHEME)) < 0)
		text = NULL;
	provlink_uri_free(uri);
	uri = parse_uri(cli_check_alloc(text));
	free(text);
	return uri;
}

static void set_uri(struct request *request, const char *text, const char *user)
{
	request->uri_text = text;
	request->uri = parse_uri(text);
	if (user)
		request->uri = add_user(request->uri, user);
	user = provlink_uri_user(request->uri);
	if (asprintf(&request->name, "%s%s%s", user ?: "", user ? "@" : "",
		     provlink_uri_authority(request->uri)) < 0)
		cli_out_of_memory();
}

/* Returns whether the path of @text ends in "/". A last segment "." or ".." means the same. */
static bool ends_in_slash(const char *text)
{
	const char *path = text + strlen(SCHEME), *end = strchrnul(path, '?');
	const char *slash = memrchr(path, '/', end - path), *at;

	if (!slash)
		return false;
	at = slash + 1;
	for (int dots = 0; dots < 2 && at < end; dots++) {
		if (*at == '.')
			at++;
		else if (!strncasecmp(at, "%2e", 3))
			at += 3;
	}
	return at == end;
}

static bool ends_in_number(const struct provlink_uri *uri)
{
	size_t depth = provlink_uri_depth(uri);
	const char *last = depth ? provlink_uri_segment(uri, depth - 1) : "";

	last += *last == '-' || *last == '+';
	return *last && !last[strspn(last, "0123456789")];
}

void request_refuse_missing_id(const struct request *request)
{
	const char *uri = provlink_uri_string(request->uri);
	int length = strcspn(uri, "?");

	if (provlink_params_where(request->params) || !ends_in_slash(request->uri_text) ||
	    ends_in_number(request->uri))
		return;
	cli_usage("--uri \"%s\" ends in \"/\"; write %.*s/ID for one row, or %s for every row",
		  request->uri_text, length, uri, uri);
}

void request_parse(struct request *request, int argc, char **argv)
{
	const unsigned int repeatable = 1U << OPTION_PROJECTION | 1U << OPTION_WHERE_ARG |
					1U << OPTION_WHERE_BIND | 1U << OPTION_BIND |
					1U << OPTION_EXTRA;
	const char *uri = NULL, *user = NULL;
	unsigned int seen = 0;
	int id;

	*request = (struct request){};
	if (provlink_params_new(&request->params) || provlink_values_new(&request->values))
		cli_out_of_memory();

	while ((id = cli_next_option(argc, argv))) {
		if (seen & ~repeatable & 1U << id)
			cli_usage("--%s is given twice", cli_option_name(id));
		seen |= 1U << id;
		if (id == OPTION_URI)
			uri = optarg;
		else if (id == OPTION_USER)
			user = optarg;
		else
			take_option(request, id);
	}
	if (!uri)
		cli_usage("--uri is missing");
	cli_no_operands(argc, argv);
	if (seen & 1U << OPTION_WHERE_ARG && !(seen & 1U << OPTION_WHERE))
		cli_usage("--where-arg needs a --where with a ? in it");
	if (seen & 1U << OPTION_WHERE_BIND && !(seen & 1U << OPTION_WHERE))
		cli_usage("--where-bind needs a --where with a ? in it");
	if (request->verbatim && request->format != FORMAT_CSV)
		cli_usage("--verbatim needs --csv");
	set_uri(request, uri, user);
}

// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/array.h"
#include "sqlite/sql/fragment.h"
#include "sqlite/sql/paging.h"

#define EXTRA(name)	"android:query-arg-" name

/* These are the values of Android's ContentResolver and java.text.Collator. */
#define DIRECTION_DESCENDING	1
#define STRENGTH_SECONDARY	1
#define STRENGTH_IDENTICAL	3

/* Reads a number that has only digits, and moves *@text past it. */
static bool read_count(const char **text, int64_t *count)
{
	struct token token = token_read(text);

	if (token.kind != TOKEN_NUMBER || strspn(token.text, "0123456789") != token.length)
		return false;
	errno = 0;
	*count = strtoll(token.text, NULL, 10);
	return !errno;
}

static int parse_count(struct session *session, const char *name, const char *text, int64_t *count)
{
	if (text && (!read_count(&text, count) || !fragment_is_blank(text)))
		return session_fail(session, -EINVAL, "%s must be a whole number, 0 or more", name);
	return 0;
}

/* Sets the limit or the offset. Two places may give it only if they agree. */
static int set_once(struct session *session, const char *what, int64_t *setting, int64_t value)
{
	if (value == PAGING_NOT_GIVEN)
		return 0;
	if (*setting != PAGING_NOT_GIVEN && *setting != value)
		return session_fail(session, -EINVAL, "the %s is given twice, as %lld and as %lld",
				    what, (long long)*setting, (long long)value);
	*setting = value;
	return 0;
}

static int set_range(struct session *session, struct paging *paging, int64_t limit, int64_t offset)
{
	return set_once(session, "limit", &paging->limit, limit) ?:
	       set_once(session, "offset", &paging->offset, offset);
}

/* @text is what follows LIMIT in SQL, or NULL. */
static int parse_limit(struct session *session, const char *name, const char *text,
		       struct paging *paging)
{
	int64_t first = 0, second = PAGING_NOT_GIVEN;
	struct token separator;
	bool valid;

	if (!text)
		return 0;
	valid = read_count(&text, &first);
	separator = token_read(&text);
	if (valid && separator.kind != TOKEN_END)
		valid = token_is(&separator, ", OFFSET") && read_count(&text, &second) &&
			fragment_is_blank(text);
	if (!valid)
		return session_fail(session, -EINVAL,
				    "%s must be COUNT, SKIPPED,COUNT or COUNT OFFSET SKIPPED, in whole numbers",
				    name);
	if (token_is(&separator, ","))
		return set_range(session, paging, second, first);
	return set_range(session, paging, first, second);
}

static const struct provlink_value *find_extra(const struct provlink_values *extras,
					       const char *name)
{
	const struct provlink_value *value = provlink_values_get(extras, name);

	return value && value->type != PROVLINK_NULL ? value : NULL;
}

static bool is_string(const struct provlink_value *value)
{
	return value->type == PROVLINK_TEXT && strlen(value->data) == value->length;
}

/* Leaves *@text alone if the extra is missing or blank. */
static int get_text(struct session *session, const struct provlink_values *extras,
		    const char *name, const char **text)
{
	const struct provlink_value *value = find_extra(extras, name);

	if (value && !is_string(value))
		return session_fail(session, -EINVAL, "%s must be text", name);
	if (value && !fragment_is_blank(value->data))
		*text = value->data;
	return 0;
}

/* Leaves *@count alone if the extra is missing. */
static int get_count(struct session *session, const struct provlink_values *extras,
		     const char *name, int64_t *count)
{
	const struct provlink_value *value = find_extra(extras, name);

	if (!value)
		return 0;
	if (value->type != PROVLINK_INTEGER || value->integer < 0)
		return parse_count(session, name, is_string(value) ? value->data : "", count);
	*count = value->integer;
	return 0;
}

static int read_range_extras(struct session *session, const struct provlink_values *extras,
			     struct paging *paging)
{
	const struct provlink_value *sql_limit = find_extra(extras, EXTRA("sql-limit"));
	int64_t limit = PAGING_NOT_GIVEN, offset = PAGING_NOT_GIVEN;
	int err;

	err = get_count(session, extras, EXTRA("limit"), &limit);
	err = err ?: get_count(session, extras, EXTRA("offset"), &offset);
	err = err ?: set_range(session, paging, limit, offset);
	if (err || !sql_limit)
		return err;
	if (is_string(sql_limit))
		return parse_limit(session, EXTRA("sql-limit"), sql_limit->data, paging);
	return get_count(session, extras, EXTRA("sql-limit"), &limit) ?:
	       set_range(session, paging, limit, PAGING_NOT_GIVEN);
}

static int read_sort_extras(struct session *session, const struct provlink_values *extras,
			    struct paging *paging)
{
	int64_t direction = 0, strength = STRENGTH_IDENTICAL;
	const char *sql = NULL;
	int err;

	err = get_text(session, extras, EXTRA("sql-sort-order"), &sql);
	err = err ?: get_text(session, extras, EXTRA("sort-columns"), &paging->sort_columns);
	err = err ?: get_count(session, extras, EXTRA("sort-direction"), &direction);
	err = err ?: get_count(session, extras, EXTRA("sort-collation"), &strength);
	if (err)
		return err;
	if (direction > DIRECTION_DESCENDING)
		return session_fail(session, -EINVAL, "%s must be 0 to ascend or 1 to descend",
				    EXTRA("sort-direction"));
	if (sql && paging->sort && strcmp(sql, paging->sort))
		return session_fail(session, -EINVAL, "the sort order is given twice");
	paging->sort = paging->sort ?: sql;
	paging->descending = direction == DIRECTION_DESCENDING;
	paging->ignores_case = strength <= STRENGTH_SECONDARY;
	return 0;
}

/* A query that ignored one of these would return other rows than were asked for. */
static int refuse_unsupported(struct session *session, const struct provlink_values *extras)
{
	static const char *const names[] = {
		EXTRA("sql-selection"), EXTRA("sql-selection-args"), EXTRA("sql-group-by"),
		EXTRA("sql-having"), EXTRA("group-columns"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (find_extra(extras, names[i]))
			return session_fail(session, -EINVAL,
					    "%s is not supported; use a selection or a view",
					    names[i]);
	return 0;
}

int paging_read(struct session *session, const struct provlink_uri *uri,
		const struct provlink_params *params, struct paging *paging)
{
	const struct provlink_values *extras = provlink_params_extras(params);
	const char *sort = provlink_params_sort(params);
	int err;

	*paging = (struct paging){
		.sort = fragment_is_blank(sort) ? NULL : sort,
		.limit = PAGING_NOT_GIVEN,
		.offset = PAGING_NOT_GIVEN,
	};
	err = parse_count(session, "?offset=", provlink_uri_parameter(uri, "offset"),
			  &paging->offset);
	err = err ?: parse_limit(session, "?limit=", provlink_uri_parameter(uri, "limit"), paging);
	if (err || !provlink_values_count(extras))
		return err;
	return refuse_unsupported(session, extras) ?: read_range_extras(session, extras, paging) ?:
	       read_sort_extras(session, extras, paging);
}

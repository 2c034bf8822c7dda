// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>

#include "sqlite/db/pool.h"
#include "sqlite/sql/target.h"

#define TABLE_TYPE	"vnd.android.cursor.dir/vnd.provlink.sqlite"
#define ROW_TYPE	"vnd.android.cursor.item/vnd.provlink.sqlite"

int target_find(struct session *session, const struct provlink_uri *uri, struct target *target)
{
	const char *name = provlink_uri_segment(uri, 0);
	size_t depth = provlink_uri_depth(uri);
	int err;

	*target = (struct target){ .has_row = depth == 2 };
	if (depth < 1 || depth > 2)
		return session_fail(session, -EINVAL, "the path must be /TABLE or /TABLE/ROWID");
	target->table = catalog_find(session->catalog, name);
	if (!target->table)
		return session_fail(session, -ENOENT, "no such table or view: %s", name);
	err = catalog_describe(session, target->table);
	if (err || !target->has_row)
		return err;

	if (provlink_uri_id(uri, &target->row))
		return session_fail(session, -EINVAL, "'%s' is not a row id",
				    provlink_uri_segment(uri, 1));
	if (!target->table->rowid)
		return session_fail(session, -EINVAL, "'%s' has no row ids; use a selection", name);
	return 0;
}

int target_uri(const struct provlink_uri *base, const struct target *target,
	       struct provlink_uri **uri)
{
	const char *user = provlink_uri_user(base);
	char *name = sqlite3_mprintf("%s%s%s", user ?: "", user ? "@" : "",
				     provlink_uri_authority(base));
	int err = name ? provlink_uri_new(name, uri) : -ENOMEM;

	sqlite3_free(name);
	if (err)
		return err;
	err = provlink_uri_append(*uri, target->table->name);
	if (!err && target->has_row)
		err = provlink_uri_append_id(*uri, target->row);
	if (err) {
		provlink_uri_free(*uri);
		*uri = NULL;
	}
	return err;
}

bool target_is_permitted(struct session *session, const struct provlink_uri *base,
			 const struct target *target, unsigned int access)
{
	struct provlink_context *context = session->budget.context;
	struct provlink_uri *uri;
	bool permitted;

	if (provlink_context_access(context, NULL, 0) & access)
		return true;
	if (target_uri(base, target, &uri))
		return false;
	permitted = provlink_context_access(context, uri,
					    target->has_row ? 0 : PROVLINK_PATH_BELOW) & access;
	provlink_uri_free(uri);
	return permitted;
}

int target_find_rows(struct session *session, const struct provlink_uri *uri, unsigned int access,
		     struct target *target)
{
	int err = target_find(session, uri, target);

	if (err || target->has_row || target_is_permitted(session, uri, target, access))
		return err;
	return session_fail(session, -EACCES,
			    "some rows of '%s' are not permitted; name one as /TABLE/ROWID",
			    target->table->name);
}

/* The driver ignores letter case. Only the row id is respelt, since a table can be named 007. */
int serve_canonicalize(void *data, const struct provlink_uri *uri, struct provlink_uri **canonical)
{
	struct provlink_uri *plain = NULL;
	int64_t row;
	int err;

	*canonical = NULL;
	if (provlink_uri_depth(uri) != 2 || !provlink_uri_id(uri, &row))
		return 0;
	err = provlink_uri_plain_numbers(data, uri, &plain);
	if (err || !plain)
		return err;
	if (provlink_uri_id(plain, &row)) {
		provlink_uri_free(plain);
		return 0;
	}

	/* Respelling in place keeps the query. */
	*canonical = plain;
	err = provlink_uri_truncate(plain, 0);
	err = err ?: provlink_uri_append(plain, provlink_uri_segment(uri, 0));
	err = err ?: provlink_uri_append_id(plain, row);
	if (err) {
		provlink_uri_free(plain);
		*canonical = NULL;
	}
	return err;
}

int serve_get_type(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		   char **type)
{
	struct session *session = pool_get(context);
	struct target target;
	int err;

	(void)data;
	if (!session)
		return -ENOMEM;
	err = pool_begin(session, false) ?: target_find(session, uri, &target);
	if (!err) {
		*type = strdup(target.has_row ? ROW_TYPE : TABLE_TYPE);
		err = *type ? 0 : session_fail_memory(session);
	}
	session_report(session, err);
	pool_put(session);
	return err;
}

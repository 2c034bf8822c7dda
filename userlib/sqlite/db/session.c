// SPDX-License-Identifier: MIT
#include <errno.h>
#include <provlink.h>
#include <stdarg.h>
#include <stdio.h>

#include "sqlite/base/settings.h"
#include "sqlite/db/session.h"
#include "sqlite/file/vfs.h"

int session_fail(struct session *session, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(session->message, sizeof(session->message), format, args);
	va_end(args);
	return err;
}

static int fail_overrun(struct session *session)
{
	switch (session->budget.overrun) {
	case OVERRUN_TIME:
		return session_fail(session, -ETIMEDOUT,
				    "stopped at the provider's --time-limit of %g s",
				    settings.time_limit_ms / 1000.0);
	case OVERRUN_MEMORY:
		return session_fail(session, -ENOMEM,
				    "stopped at the provider's --memory-limit of %lld MiB",
				    (long long)settings.memory_limit >> 20);
	case OVERRUN_THREADS:
		return session_fail(session, -EDQUOT,
				    "stopped, as this user has %d other slow calls running",
				    BUDGET_LONG_CALLS_MAX);
	case OVERRUN_STACK:
		return session_fail(session, -EMSGSIZE, "the SQL or a value is nested too deeply");
	case OVERRUN_BLOCKS:
		return session_fail(session, -EMSGSIZE, "the full-text query has too many terms");
	case OVERRUN_VALUE_SIZE:
		return session_fail(session, -ETIMEDOUT,
				    "stopped, as this SQL could pass the provider's --time-limit or stack on a value of over %lld bytes",
				    (long long)session->budget.limits.value_size);
	case OVERRUN_SYSTEM_MEMORY:
		return session_fail(session, -ENOMEM, "the provider is out of memory");
	default:
		return session_fail(session, -ECANCELED, "the call was cancelled");
	}
}

int session_fail_memory(struct session *session)
{
	if (session->budget.overrun)
		return fail_overrun(session);
	return session_fail(session, -ENOMEM, "the provider is out of memory");
}

static int errno_for(int rc)
{
	if (rc == SQLITE_CONSTRAINT_UNIQUE || rc == SQLITE_CONSTRAINT_PRIMARYKEY ||
	    rc == SQLITE_CONSTRAINT_ROWID)
		return -EEXIST;

	switch (rc & 0xff) {
	case SQLITE_ERROR:
	case SQLITE_CONSTRAINT:
	case SQLITE_MISMATCH:
	case SQLITE_RANGE:
		return -EINVAL;
	case SQLITE_AUTH:
	case SQLITE_PERM:
		return -EACCES;
	case SQLITE_READONLY:
		return -EROFS;
	case SQLITE_TOOBIG:
		return -EMSGSIZE;
	default:
		return -EIO;
	}
}

int session_fail_sql(struct session *session, sqlite3 *db, int rc)
{
	if (rc == VFS_FILE_CHANGED)
		return session_fail(session, -EIO,
				    "the database file changed beneath this call; try it again");
	if (rc == SQLITE_READONLY_DIRECTORY)
		return session_fail(session, -EROFS,
				    "the host may not create a journal in the database's directory");

	switch (rc & 0xff) {
	case SQLITE_NOMEM:
		return session_fail_memory(session);
	case SQLITE_INTERRUPT:
		return fail_overrun(session);
	case SQLITE_BUSY:
		if (session->budget.overrun == OVERRUN_CANCELLED)
			return fail_overrun(session);
		return session_fail(session, -EBUSY,
				    "the database stayed locked for the --busy-timeout of %g s",
				    settings.busy_timeout_ms / 1000.0);
	case SQLITE_FULL:
		return session_fail(session, -ENOSPC,
				    "the disk is full, or the provider's --temp-limit is reached");
	default:
		if (rc == SQLITE_IOERR_NOMEM || budget_is_spent(&session->budget))
			return session_fail_memory(session);
		return session_fail(session, errno_for(rc), "%s",
				    (sqlite3_errcode(db) & 0xff) == (rc & 0xff) ?
				    sqlite3_errmsg(db) : sqlite3_errstr(rc));
	}
}

int session_report(const struct session *session, int err)
{
	if (err >= 0)
		return err;
	return provlink_context_fail(session->budget.context, err, "%s", session->message);
}

int session_execute(struct session *session, const char *sql)
{
	int rc = sqlite3_exec(session->db, sql, NULL, NULL, NULL);

	return rc ? session_fail_sql(session, session->db, rc) : 0;
}

int session_commit(struct session *session)
{
	int err;

	if (budget_is_spent(&session->budget))
		return fail_overrun(session);
	budget_stop_enforcing(&session->budget);
	err = session_execute(session, "COMMIT");
	/* A write that starts over has its limits again. */
	session->budget.enforced = err;
	return err;
}

int session_prepare(struct session *session, sqlite3_str *sql, sqlite3_stmt **stmt)
{
	int rc = sqlite3_str_errcode(sql);

	*stmt = NULL;
	rc = rc ?: sqlite3_prepare_v2(session->db, sqlite3_str_value(sql), -1, stmt, NULL);
	sqlite3_free(sqlite3_str_finish(sql));
	return rc ? session_fail_sql(session, session->db, rc) : 0;
}

int session_step(struct session *session, sqlite3_stmt *stmt)
{
	int rc = sqlite3_step(stmt);

	if (rc == SQLITE_ROW)
		return 1;
	return rc == SQLITE_DONE ? 0 : session_fail_sql(session, session->db, rc);
}

int session_iterate_rows(struct session *session, session_row_fn take_row, void *data,
			 const char *format, ...)
{
	sqlite3_str *sql = sqlite3_str_new(session->db);
	sqlite3_stmt *stmt;
	va_list args;
	int err;

	va_start(args, format);
	sqlite3_str_vappendf(sql, format, args);
	va_end(args);
	err = session_prepare(session, sql, &stmt);
	while (!err && (err = session_step(session, stmt)) > 0)
		err = take_row ? take_row(session, stmt, data) : 0;
	sqlite3_finalize(stmt);
	return err;
}

static int take_number(struct session *session, sqlite3_stmt *row, void *number)
{
	(void)session;
	*(int64_t *)number = sqlite3_column_int64(row, 0);
	return 0;
}

int session_read_number(struct session *session, int64_t *number, const char *sql)
{
	return session_iterate_rows(session, take_number, number, "%s", sql);
}

bool session_blocks_a_writer(const struct session *session)
{
	sqlite3_file *file = NULL;
	int reserved = 0;

	/* With a write-ahead log no writer takes this lock, and none waits for a reader. */
	sqlite3_file_control(session->db, "main", SQLITE_FCNTL_FILE_POINTER, &file);
	if (file && file->pMethods)
		file->pMethods->xCheckReservedLock(file, &reserved);
	return reserved || vfs_should_let_go(session->db);
}

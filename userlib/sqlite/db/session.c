// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <provlink.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sqlite/base/settings.h"
#include "sqlite/base/temp.h"
#include "sqlite/db/session.h"

#define IDLE_MAX	4

static char *path;	/* absolute, so that SQLite takes it for no URI or special name */
static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;
static struct session *idle;
static unsigned int nr_idle;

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

static void disconnect(struct session *session)
{
	catalog_clear(&session->catalog);
	sandbox_close(&session->sandbox);
	sqlite3_close(session->db);
	session->db = NULL;
	session->budget.db = NULL;
}

static void destroy(struct session *session)
{
	disconnect(session);
	free(session);
}

static int connect_to_file(struct session *session)
{
	int flags = settings.read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
	int rc, err;

	rc = sqlite3_open_v2(path, &session->db, flags | SQLITE_OPEN_NOMUTEX, NULL);
	if (rc == SQLITE_CANTOPEN) {
		err = session_fail(session, -EIO, "cannot open the database: %s",
				   strerror(sqlite3_system_errno(session->db)));
		disconnect(session);
		return err;
	}
	rc = rc ?: sqlite3_extended_result_codes(session->db, 1);
	rc = rc ?: sqlite3_db_config(session->db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
	rc = rc ?: sqlite3_db_config(session->db, SQLITE_DBCONFIG_ENABLE_FKEY,
				     settings.foreign_keys, NULL);
	rc = rc ?: sandbox_open(&session->sandbox, session->db, &session->budget);
	if (rc) {
		err = session_fail_sql(session, session->db, rc);
		disconnect(session);
		return err;
	}
	budget_attach(&session->budget, session->db);
	return 0;
}

static int execute(struct session *session, const char *sql)
{
	int rc = sqlite3_exec(session->db, sql, NULL, NULL, NULL);

	return rc ? session_fail_sql(session, session->db, rc) : 0;
}

int session_begin(struct session *session, bool writing)
{
	int replaced = 0, err = 0;

	if (session->db)
		sqlite3_file_control(session->db, "main", SQLITE_FCNTL_HAS_MOVED, &replaced);
	if (replaced)
		disconnect(session);
	if (!session->db)
		err = connect_to_file(session);
	/* A reader that turned into a writer could not wait for the lock. */
	err = err ?: execute(session, writing ? "BEGIN IMMEDIATE" : "BEGIN");
	return err ?: catalog_refresh(session);
}

int session_commit(struct session *session)
{
	if (budget_is_spent(&session->budget))
		return fail_overrun(session);
	budget_lift(&session->budget);
	return execute(session, "COMMIT");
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

bool session_blocks_a_writer(const struct session *session)
{
	sqlite3_file *file = NULL;
	int reserved = 0;

	/* With a write-ahead log no writer takes this lock, and none waits for a reader. */
	sqlite3_file_control(session->db, "main", SQLITE_FCNTL_FILE_POINTER, &file);
	if (file && file->pMethods)
		file->pMethods->xCheckReservedLock(file, &reserved);
	return reserved;
}

static struct session *pop_idle(void)
{
	struct session *session;

	pthread_mutex_lock(&idle_lock);
	session = idle;
	if (session) {
		idle = session->next_idle;
		nr_idle--;
	}
	pthread_mutex_unlock(&idle_lock);
	return session;
}

static bool push_idle(struct session *session)
{
	bool room;

	pthread_mutex_lock(&idle_lock);
	room = nr_idle < IDLE_MAX;
	if (room) {
		session->next_idle = idle;
		idle = session;
		nr_idle++;
	}
	pthread_mutex_unlock(&idle_lock);
	return room;
}

struct session *session_take(struct provlink_context *context)
{
	struct session *session = pop_idle() ?: calloc(1, sizeof(*session));

	if (session)
		budget_enter(&session->budget, context);
	return session;
}

void session_give_back(struct session *session)
{
	bool reusable = session->db;

	budget_lift(&session->budget);
	session->budget.context = NULL;
	if (reusable && !sqlite3_get_autocommit(session->db))
		reusable = !execute(session, "ROLLBACK");
	budget_leave();
	if (!reusable || !push_idle(session))
		destroy(session);
}

/*
 * SQLite would take a file of one byte for an empty database, and would play a
 * journal back into whatever lies beside it.
 */
static const char *file_problem(void)
{
	static const char magic[] = "SQLite format 3";
	const char *problem = NULL;
	char head[sizeof(magic)] = "";
	struct stat status;
	int fd;

	if (stat(path, &status))
		return strerror(errno);
	if (!S_ISREG(status.st_mode))
		return "not an SQLite database: it is not a regular file";
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return strerror(errno);
	if (read(fd, head, sizeof(head)) < 0)
		problem = strerror(errno);
	else if (status.st_size && memcmp(head, magic, sizeof(magic)))
		problem = "not an SQLite database";
	close(fd);
	return problem;
}

static bool schema_is_readable(void)
{
	struct session *session = session_take(NULL);
	int err;

	if (!session) {
		complain("out of memory");
		return false;
	}
	/* A database that is locked is in use, so it is one. Calls will wait for it. */
	err = connect_to_file(session);
	if (!err) {
		sqlite3_busy_handler(session->db, NULL, NULL);
		err = session_begin(session, false);
		budget_attach(&session->budget, session->db);
	}
	if (err && err != -EBUSY)
		complain("%s: %s", settings.file, session->message);
	session_give_back(session);
	return !err || err == -EBUSY;
}

bool sessions_setup(void)
{
	int rc = budget_setup() ?: temp_setup();
	const char *problem;

	if (rc) {
		complain("cannot set SQLite up: %s", sqlite3_errstr(rc));
		return false;
	}
	path = realpath(settings.file, NULL);
	problem = path ? file_problem() : strerror(errno);
	if (problem)
		complain("%s: %s", settings.file, problem);
	return !problem && schema_is_readable();
}

void sessions_end(void)
{
	struct session *session;

	while ((session = pop_idle()))
		destroy(session);
	free(path);
}

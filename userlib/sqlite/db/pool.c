// SPDX-License-Identifier: MIT
/* The list of unused connections, and the start of each transaction. */
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "sqlite/base/settings.h"
#include "sqlite/base/temp.h"
#include "sqlite/db/catalog.h"
#include "sqlite/db/connection.h"
#include "sqlite/db/pool.h"

#define IDLE_MAX	4
/* A connection to a write-ahead log holds a lock, which keeps the journal mode from changing. */
#define IDLE_LOCK_MS	700
/* Closing takes no exclusive lock while another process has the file, so that time is used. */
#define IDLE_SHARED_MS	200

static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;
static struct connection *idle;
static unsigned int nr_idle;
static bool closing_is_scheduled;

static void destroy(struct connection *connection)
{
	connection_close(connection);
	free(connection);
}

/* A connection that may not write the log's index has to wait for one that repairs it. */
static bool index_is_unready(sqlite3 *db)
{
	int rc = sqlite3_extended_errcode(db);

	return rc == SQLITE_READONLY_RECOVERY || rc == SQLITE_READONLY_CANTINIT;
}

/* Sets @again if the transaction may have begun on something other than the served file. */
static int try_begin(struct connection *connection, bool writing, bool *again)
{
	struct session *session = &connection->session;
	bool is_new = !session->db;
	int err = is_new ? connection_open(connection) : 0;

	*again = false;
	if (err)
		return err;
	connection_before_transaction(connection, writing);
	/* A reader that turned into a writer could not wait for the lock. */
	err = session_execute(session, writing ? "BEGIN IMMEDIATE" : "BEGIN");
	err = err ?: catalog_refresh(session);

	/* The check follows the lock, since the wait for that can be long. */
	vfs_check(&connection->vfs);
	if (connection->vfs.file->retired) {
		*again = true;
		return session_fail_sql(session, session->db, VFS_FILE_CHANGED);
	}
	*again = ((err || !is_new) && connection_is_outdated(connection)) ||
		 (err && index_is_unready(session->db));
	return err;
}

int pool_begin(struct session *session, bool writing)
{
	struct connection *connection = connection_of(session);
	bool again;
	int err;

	if (session->db && !connection_is_reusable(connection, writing))
		connection_close(connection);
	err = try_begin(connection, writing, &again);
	for (int retries = 0; again && retries < POOL_RETRIES_MAX; retries++) {
		connection_close(connection);
		if (retries)
			sqlite3_sleep(retries);
		err = try_begin(connection, writing, &again);
	}
	return err;
}

bool pool_file_was_replaced(struct session *session)
{
	struct served_file *file = connection_of(session)->vfs.file;

	if (!session->db)
		return false;
	served_check(file, false);
	return file->retired;
}

static struct connection *pop_idle(void)
{
	struct connection *connection;

	pthread_mutex_lock(&idle_lock);
	connection = idle;
	if (connection) {
		idle = connection->next_idle;
		nr_idle--;
	}
	pthread_mutex_unlock(&idle_lock);
	return connection;
}

/* Returns 0 for a connection that should be closed now, and -1 for one that can stay. */
static int64_t time_left_ms(const struct connection *connection)
{
	int64_t left;

	if (!connection_is_reusable(connection, false))
		return 0;
	if (!connection->vfs.uses_log)
		return -1;
	left = connection->began_ms - budget_now_ms() +
	       (connection->vfs.file->has_other_user ? IDLE_SHARED_MS : IDLE_LOCK_MS);
	return left > 0 ? left : 0;
}

static bool push_idle(struct connection *connection)
{
	bool kept, schedule;

	pthread_mutex_lock(&idle_lock);
	kept = nr_idle < IDLE_MAX && time_left_ms(connection);
	schedule = kept && connection->vfs.uses_log && !closing_is_scheduled;
	closing_is_scheduled |= schedule;
	if (kept) {
		connection->next_idle = idle;
		idle = connection;
		nr_idle++;
	}
	pthread_mutex_unlock(&idle_lock);
	if (schedule)
		served_wake();
	return kept;
}

int pool_close_idle(void)
{
	struct connection *connection, *due = NULL;
	int64_t next_ms = -1;

	pthread_mutex_lock(&idle_lock);
	for (struct connection **link = &idle; (connection = *link);) {
		int64_t left_ms = time_left_ms(connection);

		if (left_ms > 0 && (next_ms < 0 || left_ms < next_ms))
			next_ms = left_ms;
		if (left_ms) {
			link = &connection->next_idle;
			continue;
		}
		*link = connection->next_idle;
		nr_idle--;
		connection->next_idle = due;
		due = connection;
	}
	closing_is_scheduled = next_ms >= 0;
	pthread_mutex_unlock(&idle_lock);

	while ((connection = due)) {
		due = connection->next_idle;
		destroy(connection);
	}
	return next_ms;
}

struct session *pool_get(struct provlink_context *context)
{
	struct connection *connection = pop_idle() ?: calloc(1, sizeof(*connection));

	if (!connection)
		return NULL;
	budget_enter(&connection->session.budget, context);
	return &connection->session;
}

void pool_put(struct session *session)
{
	struct connection *connection = connection_of(session);
	bool reusable = session->db;

	budget_stop_enforcing(&session->budget);
	session->budget.context = NULL;
	if (reusable && !sqlite3_get_autocommit(session->db))
		reusable = !session_execute(session, "ROLLBACK");
	if (reusable)
		connection_after_transaction(connection);
	budget_leave();
	if (!reusable || !push_idle(connection))
		destroy(connection);
}

/* Reads the schema without waiting, and closes again. A failure is logged. */
static bool open_once(void)
{
	struct session *session = pool_get(NULL);
	uint32_t busy_timeout_ms = settings.busy_timeout_ms;
	int err;

	if (!session) {
		log_error("out of memory");
		return false;
	}
	/* A database that is locked is in use, so it is one. No other thread is running. */
	settings.busy_timeout_ms = 0;
	err = pool_begin(session, false);
	settings.busy_timeout_ms = busy_timeout_ms;
	if (err && err != -EBUSY)
		log_error("%s: %s", settings.file, session->message);
	budget_stop_enforcing(&session->budget);
	connection_close(connection_of(session));
	pool_put(session);
	return !err || err == -EBUSY;
}

bool pool_setup(void)
{
	int rc = budget_setup() ?: temp_setup(), err;

	if (rc) {
		log_error("cannot set SQLite up: %s", sqlite3_errstr(rc));
		return false;
	}
	err = served_setup(settings.file);
	if (err) {
		log_error("%s: %s", settings.file, strerror(-err));
		return false;
	}
	if (open_once())
		return true;
	served_end();
	return false;
}

void pool_end(void)
{
	struct connection *connection;

	while ((connection = pop_idle()))
		destroy(connection);
	/* Two connections that close at the same moment can each leave the log to the other. */
	if (!settings.read_only && served_log_is_left_over())
		open_once();
	served_end();
}

// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <provlink.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sqlite/base/settings.h"
#include "sqlite/base/temp.h"
#include "sqlite/db/catalog.h"
#include "sqlite/db/pool.h"
#include "sqlite/db/sandbox.h"

#define IDLE_MAX	4

static char *path;	/* absolute, so that SQLite takes it for no URI or special name */
static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;
static struct session *idle;
static unsigned int nr_idle;

static void disconnect(struct session *session)
{
	catalog_free(session);
	sandbox_close(session);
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
	rc = rc ?: sqlite3_db_config(session->db, SQLITE_DBCONFIG_ENABLE_FKEY,
				     settings.foreign_keys, NULL);
	rc = rc ?: sandbox_open(session);
	if (rc) {
		err = session_fail_sql(session, session->db, rc);
		disconnect(session);
		return err;
	}
	return 0;
}

int pool_begin(struct session *session, bool writing)
{
	int replaced = 0, err = 0;

	if (session->db)
		sqlite3_file_control(session->db, "main", SQLITE_FCNTL_HAS_MOVED, &replaced);
	if (replaced)
		disconnect(session);
	if (!session->db)
		err = connect_to_file(session);
	/* A reader that turned into a writer could not wait for the lock. */
	err = err ?: session_execute(session, writing ? "BEGIN IMMEDIATE" : "BEGIN");
	return err ?: catalog_refresh(session);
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

struct session *pool_get(struct provlink_context *context)
{
	struct session *session = pop_idle() ?: calloc(1, sizeof(*session));

	if (session)
		budget_enter(&session->budget, context);
	return session;
}

void pool_put(struct session *session)
{
	bool reusable = session->db;

	budget_stop_enforcing(&session->budget);
	session->budget.context = NULL;
	if (reusable && !sqlite3_get_autocommit(session->db))
		reusable = !session_execute(session, "ROLLBACK");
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
	struct session *session = pool_get(NULL);
	int err;

	if (!session) {
		log_error("out of memory");
		return false;
	}
	/* A database that is locked is in use, so it is one. Calls will wait for it. */
	err = connect_to_file(session);
	if (!err) {
		sqlite3_busy_handler(session->db, NULL, NULL);
		err = pool_begin(session, false);
		budget_attach(&session->budget, session->db);
	}
	if (err && err != -EBUSY)
		log_error("%s: %s", settings.file, session->message);
	pool_put(session);
	return !err || err == -EBUSY;
}

bool pool_setup(void)
{
	int rc = budget_setup() ?: temp_setup();
	const char *problem;

	if (rc) {
		log_error("cannot set SQLite up: %s", sqlite3_errstr(rc));
		return false;
	}
	path = realpath(settings.file, NULL);
	problem = path ? file_problem() : strerror(errno);
	if (problem)
		log_error("%s: %s", settings.file, problem);
	return !problem && schema_is_readable();
}

void pool_end(void)
{
	struct session *session;

	while ((session = pop_idle()))
		destroy(session);
	free(path);
}

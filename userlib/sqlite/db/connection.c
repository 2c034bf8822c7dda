// SPDX-License-Identifier: MIT
/*
 * Whatever is in a write-ahead log is applied to the next file that has the database's name.
 * So each write is followed by a checkpoint that empties the log, before the reply.
 */
#include <errno.h>
#include <string.h>

#include "sqlite/base/settings.h"
#include "sqlite/db/catalog.h"
#include "sqlite/db/connection.h"
#include "sqlite/db/sandbox.h"

#define PREDECESSOR_POLL_MS	10
#define CHECKPOINT_WAIT_MS	100

static atomic_uint failed_checkpoints;
static atomic_bool log_is_pinned;	/* by a reader that outlasted the last wait */

static int fail_to_open(struct session *session, int err)
{
	switch (err) {
	case -EAGAIN:
		return session_fail(session, -EBUSY,
				    "the database was replaced, and a query still reads the old one");
	case -ESTALE:
		return session_fail(session, -EIO,
				    "the database was replaced, but the old one's log or journal is still beside it");
	case -EBADFD:
		return session_fail(session, -EIO,
				    "not an SQLite database: it is not a regular file");
	case -ENOMEM:
		return session_fail_memory(session);
	default:
		return session_fail(session, -EIO, "%s%s",
				    session->budget.context ? "cannot open the database: " : "",
				    strerror(-err));
	}
}

/* The cursors of a retired file are parked when it is in the way, so this wait is short. */
static int get_file(struct session *session, struct served_file **file)
{
	int64_t deadline_ms = budget_now_ms() + settings.busy_timeout_ms;
	int err;

	while ((err = served_get(file)) == -EAGAIN && budget_now_ms() < deadline_ms &&
	       !budget_is_spent(&session->budget))
		sqlite3_sleep(PREDECESSOR_POLL_MS);
	if (err)
		return fail_to_open(session, err);

	/*
	 * SQLite would take a file of one byte for an empty database, and would play a
	 * journal back into whatever lies beside it.
	 */
	if (disk_holds_database(&(*file)->disk))
		return 0;
	served_put(*file);
	return session_fail(session, -EIO, "not an SQLite database");
}

int connection_open(struct connection *connection)
{
	int flags = settings.read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
	struct session *session = &connection->session;
	struct served_file *file;
	int rc, err = get_file(session, &file);

	if (err)
		return err;
	connection->file_version = file->version;
	rc = vfs_register(&connection->vfs, file);
	/* The path is absolute, so SQLite takes it for no URI or special name. */
	rc = rc ?: sqlite3_open_v2(file->disk.path, &session->db, flags | SQLITE_OPEN_NOMUTEX,
				   connection->vfs.name);
	if (!session->db) {
		vfs_unregister(&connection->vfs);
		served_put(file);
		return session_fail_memory(session);
	}

	rc = rc ?: sqlite3_extended_result_codes(session->db, 1);
	rc = rc ?: sqlite3_db_config(session->db, SQLITE_DBCONFIG_ENABLE_FKEY,
				     settings.foreign_keys, NULL);
	rc = rc ?: sandbox_open(session);
	if (rc == SQLITE_CANTOPEN)
		err = fail_to_open(session, -sqlite3_system_errno(session->db));
	else if (rc)
		err = session_fail_sql(session, session->db, rc);
	if (err)
		connection_close(connection);
	return err;
}

static int wait_for_readers(void *deadline_ms, int tries)
{
	if (budget_now_ms() >= *(const int64_t *)deadline_ms)
		return 0;
	sqlite3_sleep(tries + 1);
	return 1;
}

/* Returns false if a reader or a writer kept the checkpoint from finishing. */
static bool checkpoint(struct session *session, int mode, int64_t wait_ms)
{
	int64_t deadline_ms = budget_now_ms() + wait_ms;
	int rc;

	sqlite3_busy_handler(session->db, wait_for_readers, &deadline_ms);
	rc = sqlite3_wal_checkpoint_v2(session->db, "main", mode, NULL, NULL);
	budget_attach(&session->budget, session->db);
	return (rc & 0xff) != SQLITE_BUSY;
}

/*
 * The last connection to close checkpoints under an exclusive lock, which fails a program
 * that has no busy timeout. A checkpoint beforehand leaves it nothing to do under that lock.
 */
static void leave_log(struct connection *connection)
{
	struct session *session = &connection->session;
	struct served_file *file = connection->vfs.file;
	bool may_checkpoint = served_may_checkpoint(file);
	bool is_shared = file->has_other_user && !file->retired;

	connection->vfs.closing = true;
	if (!may_checkpoint || is_shared)
		sqlite3_db_config(session->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	else
		checkpoint(session,
			   file->retired ? SQLITE_CHECKPOINT_TRUNCATE : SQLITE_CHECKPOINT_PASSIVE, 0);
}

void connection_close(struct connection *connection)
{
	struct session *session = &connection->session;

	if (!session->db)
		return;
	if (!sqlite3_get_autocommit(session->db))
		sqlite3_exec(session->db, "ROLLBACK", NULL, NULL, NULL);
	if (connection->vfs.uses_log)
		leave_log(connection);
	catalog_free(session);
	sandbox_close(session);
	sqlite3_close(session->db);
	session->db = NULL;
	session->budget.db = NULL;
	vfs_unregister(&connection->vfs);
	served_put(connection->vfs.file);
}

bool connection_is_outdated(const struct connection *connection)
{
	const struct served_file *file = connection->vfs.file;

	return file->retired || file->version != connection->file_version;
}

bool connection_is_reusable(const struct connection *connection, bool writing)
{
	const struct vfs *vfs = &connection->vfs;

	if (connection_is_outdated(connection) || vfs->has_private_index)
		return false;
	/* Side files that are not the owner's must go as soon as the write is done. */
	if (!vfs->shares_sides && vfs->uses_log && (writing || vfs->writing))
		return false;
	if (!writing || settings.read_only)
		return true;
	/* A file system may have become writable, which no event tells. */
	return !vfs->hides_log_mode && !sqlite3_db_readonly(connection->session.db, "main");
}

void connection_before_transaction(struct connection *connection, bool writing)
{
	/* A write that is bound to fail must not create side files. */
	connection->vfs.writing = writing && !sqlite3_db_readonly(connection->session.db, "main");
	connection->failed_checkpoints = failed_checkpoints;
	connection->began_ms = budget_now_ms();
}

void connection_after_transaction(struct connection *connection)
{
	struct session *session = &connection->session;
	bool wrote = connection->vfs.writing;

	/* A reader that may have been in a checkpoint's way makes up for it. */
	if (!connection->vfs.uses_log ||
	    (!wrote && connection->failed_checkpoints == failed_checkpoints) ||
	    connection->vfs.file->retired || !served_may_checkpoint(connection->vfs.file))
		return;
	log_is_pinned = !checkpoint(session, SQLITE_CHECKPOINT_TRUNCATE,
				    wrote && !log_is_pinned ? CHECKPOINT_WAIT_MS : 0);
	if (wrote && log_is_pinned)
		failed_checkpoints++;
}

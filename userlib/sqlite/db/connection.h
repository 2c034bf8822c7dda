/* SPDX-License-Identifier: MIT */
/* Opens and closes a session's connection to the served file, and keeps its log empty. */
#ifndef PROVLINK_SQLITE_DB_CONNECTION_H
#define PROVLINK_SQLITE_DB_CONNECTION_H

#include "sqlite/db/session.h"
#include "sqlite/file/vfs.h"

/* Every session is the first member of one of these. One thread at a time uses it. */
struct connection {
	struct session session;
	struct vfs vfs;			/* valid while session.db is set */
	unsigned int file_version;	/* the file's, when the connection was opened */
	unsigned int failed_checkpoints;	/* all connections', when its transaction began */
	int64_t began_ms;
	struct connection *next_idle;
};

static inline struct connection *connection_of(struct session *session)
{
	return (struct connection *)session;
}

/* Connects to the file that the path names now. Returns as session functions do. */
int connection_open(struct connection *connection);

/* Rolls back and closes, if @connection is open. It can then be opened again. */
void connection_close(struct connection *connection);

/* Whether the file has changed in a way that SQLite would not notice. */
bool connection_is_outdated(const struct connection *connection);

/* Whether the open @connection can serve another transaction, for reading or for @writing. */
bool connection_is_reusable(const struct connection *connection, bool writing);

/* Call these around each transaction of an open connection. The second may checkpoint. */
void connection_before_transaction(struct connection *connection, bool writing);
void connection_after_transaction(struct connection *connection);

#endif /* PROVLINK_SQLITE_DB_CONNECTION_H */

/* SPDX-License-Identifier: MIT */
/* The requests and replies of the resolver's verbs; see Documentation/wire-format.rst. */
#ifndef PROVLINK_LIB_DATA_CODEC_H
#define PROVLINK_LIB_DATA_CODEC_H

#include "lib/data/batch.h"
#include "lib/data/wire.h"

#define VERB_VERSION		1
#define VERB_ERRNO_MAX		4095

/* The rows of a reply begin here. */
#define VERB_REPLY_HEAD		28

/* A row of a batch's reply has a step's count, and the URI that the step made. */
#define VERB_RESULT_COLUMNS	2

enum verb {
	VERB_QUERY = 1,
	VERB_FETCH,
	VERB_CLOSE,
	VERB_INSERT,
	VERB_BULK_INSERT,
	VERB_UPDATE,
	VERB_DELETE,
	VERB_BATCH,
	VERB_CALL,
	VERB_OPEN_FILE,
	VERB_GET_TYPE,
	VERB_CANONICALIZE,
	VERB_EXACT_CHANGE,
	VERB_END,
};

enum verb_mode {
	VERB_MODE_READ		= 1 << 0,
	VERB_MODE_WRITE		= 1 << 1,
	VERB_MODE_TRUNCATE	= 1 << 2,
	VERB_MODE_APPEND	= 1 << 3,
};

/* To open a file, a client puts this in the position if it takes a stream's descriptors. */
#define VERB_OPEN_TAKES_VERDICT	1

/* To open a file, the reply's count is one of these. */
enum verdict_source {
	VERDICT_NONE,		/* the reply has only the file's descriptor */
	VERDICT_FROM_LIBRARY,	/* the host's library reports when the provider closes its end */
	VERDICT_FROM_PROVIDER,
};

/* These are the descriptors of a reply that opens a file with a verdict. */
enum stream_fd {
	STREAM_FD_DATA,
	STREAM_FD_VERDICT,	/* a socket, on which the host sends one reply */
	STREAM_FD_CLOSED,	/* an eventfd, which the client raises unless it gives up */
	STREAM_FDS,
};

/* A verb with one URI has one step. The verbs of an open cursor have none. */
struct verb_request {
	enum verb verb;
	unsigned int mode;
	uint64_t cursor, position;
	const char *method, *arg;
	struct provlink_batch batch;
};

struct verb_reply {
	int error;
	bool last;		/* no rows follow these */
	uint64_t count;
	uint64_t cursor;
	const char *rows;
	size_t rows_length;
	const char *text;
	struct provlink_values values;
};

/* Writes a row for each step that was applied. */
void batch_put_results(struct wire_writer *writer, const struct provlink_batch *batch);

/* Copies the results in @reply into the batch's steps. After an error it has none. */
int batch_get_results(struct provlink_batch *batch, const struct verb_reply *reply);

/* Returns whether a file can be opened with this mask of enum verb_mode. */
bool verb_mode_is_valid(unsigned int mode);

/* Returns the access that a step of a request needs. */
unsigned int verb_access(const struct verb_request *request, const struct step *step);

/* Encodes a request. Returns the writer's error. */
int verb_put_request(struct wire_writer *writer, const struct verb_request *request);

/* Decodes a request, which borrows from @data. Clear its batch, even after an error. */
int verb_get_request(struct verb_request *request, const void *data, size_t length);

/* Decodes a reply, which borrows from @data. Clear its values, even after an error. */
int verb_get_reply(struct verb_reply *reply, const void *data, size_t length);

/* Empties the writer and leaves room for a head. The caller then writes the rows. */
void verb_begin_reply(struct wire_writer *writer);

/* Writes all of @reply but its rows. Returns the writer's error. */
int verb_end_reply(struct wire_writer *writer, const struct verb_reply *reply);

#endif /* PROVLINK_LIB_DATA_CODEC_H */

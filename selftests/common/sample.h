/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A content provider for the resolver's tests, and clients that use it. It serves:
 *
 *	/numbers?rows=N&width=W	N rows of (position, W bytes of pattern), from a source
 *				that writes P at a time if there is a pace=P
 *	/stored?rows=N&width=W	the same, written all at once
 *	/blank?width=W		one cell of W bytes, all zero but the last
 *	/items[/ID]		rows of (id, number); the one argument selects a number
 *	/seventh		another spelling of /items/7
 *	/echo			one row of the URI, selection, order, arguments and extras
 *	/fail?errno=E		that error, with a message
 *
 * Any other path is an empty table, and every path is a file that holds the path.
 */
#ifndef SELFTESTS_SAMPLE_H
#define SELFTESTS_SAMPLE_H

#include <provlink.h>
#include <stdatomic.h>

#include "actor.h"

#define SAMPLE			"content://sample"
#define SAMPLE_LARGE		SAMPLE "/numbers?rows=3000&width=1000"
#define SAMPLE_ITEMS_MAX	4096

enum sample_verb {
	QUERY, OPEN_FILE, GET_TYPE, INSERT, BULK_INSERT, UPDATE, DELETE, BATCH, CALL,
	NR_VERBS,
	/* These only ask a client to do something. */
	WRITE_FILE, BIND, COUNT_ROWS, CLOSE,
};

#define for_each_verb(verb) for (enum sample_verb verb = 0; verb < NR_VERBS; verb++)

enum sample_trouble { NO_TROUBLE, CRASH, AWAIT_CANCEL, AWAIT_GO, RETIRE };

struct sample_items {
	size_t count;
	int64_t numbers[SAMPLE_ITEMS_MAX];	/* 0 once deleted */
};

/* In memory that the test and all its actors share. */
struct sample {
	atomic_int operations;		/* all that were entered, but for canonicalize */
	atomic_int fills;
	atomic_int sources;		/* not yet released */
	atomic_int trouble;		/* what the next operation or fill does first */
	atomic_bool troubled, go, saw_cancel;
	pid_t caller_pid;
	uid_t caller_uid;
	uint64_t bytes_inserted;
	struct sample_items items;
	char message[PROVLINK_DESCRIPTION_MAX];	/* of the last client_do() */
};

extern struct sample *sample;
extern const struct provlink_provider_ops sample_ops;
extern struct provlink_provider *sample_provider;	/* in its host */

/* Comes before any actor starts. */
void sample_begin(void);
char sample_pattern(uint64_t row, size_t offset);

/* Publishes "sample;alias", and serves from a pool. */
struct actor *sample_host(void);
struct actor *sample_host_with(const struct provlink_provider_ops *ops, uint32_t flags);

/* Made on first use in each process, and kept. */
struct provlink *sample_link(void);
struct provlink_resolver *own_resolver(enum provlink_ref kind);

/* A cursor or file stays open until CLOSE. Each returns the verb's result. */
long own_do(enum provlink_ref kind, enum sample_verb verb, const char *uri);
long client_do(struct actor *client, enum provlink_ref kind, enum sample_verb verb,
	       const char *uri);
void client_begin(struct actor *client, enum provlink_ref kind, enum sample_verb verb,
		  const char *uri);

/* The references of one kind that the driver counts for a process, without lingering ones. */
long references_of(struct actor *viewer, pid_t pid, enum provlink_ref kind);

#endif

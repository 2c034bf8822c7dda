// SPDX-License-Identifier: MIT
#include <errno.h>

#include "sqlite/verbs/result.h"

#define HEAD_IS_LOST	"the cursor cannot go back, as its earlier rows were not kept"
#define TAIL_IS_LOST	"the open cursor had to be set aside, and lost rows"

void result_init(struct result *result, const struct scan *scan, atomic_llong *usage)
{
	spool_init(&result->head, scan, 0, usage);
	spool_init(&result->tail, scan, 0, usage);
	result->is_lost = false;
}

/* Few clients go back, so a part of the head is not worth the room that tails need. */
static void drop_partial_head(struct result *result)
{
	if (result->head.error)
		spool_clear(&result->head);
}

/* Reads and records the next row of a volatile query. Returns as scan_next(). */
static int record_next(struct result *result, struct scan *scan)
{
	int status = scan_next(scan);

	if (status < 0) {
		spool_fail(&result->tail, scan->session, status);
		result->is_lost = true;
	} else if (status) {
		result->tail.first++;
		if (!result->head.error && spool_append(&result->head, scan))
			drop_partial_head(result);
	}
	return status;
}

static int fill_and_record(struct result *result, struct scan *scan, uint64_t position,
			   struct provlink_rows *rows)
{
	int status, wanted = 1;

	do {
		status = record_next(result, scan);
		if (status > 0 && scan->position > position)
			wanted = scan_send_row(scan, rows);
	} while (status > 0 && wanted > 0);
	return wanted < 0 ? wanted : status;
}

int result_fill_live(struct result *result, struct scan *scan, struct provlink_context *context,
		     uint64_t position, struct provlink_rows *rows)
{
	if (!scan->is_volatile)
		return session_report(scan->session, scan_fill(scan, position, rows));
	if (position >= result->tail.first && !result->is_lost)
		return session_report(scan->session, fill_and_record(result, scan, position, rows));
	spool_flush(&result->head, scan->session);
	return result_fill_parked(result, context, position, rows);
}

/* Appends the rows of @scan to @spool, up to the row @end. */
static void write_rows(struct result *result, struct spool *spool, struct scan *scan, uint64_t end)
{
	int status = scan_seek(scan, spool->first);

	while (status > 0 && scan->position < end && (status = scan_next(scan)) > 0) {
		int err = spool_append(spool, scan);

		/* A recorded head gives way to the tail. */
		if (err == -ENOSPC && spool == &result->tail && result->head.nr_rows &&
		    spool->first + spool->nr_rows + 1 == scan->position) {
			spool_fail(&result->head, scan->session, err);
			drop_partial_head(result);
			spool->error = 0;
			err = spool_append(spool, scan);
		}
		status = err ?: status;
	}
	if (status < 0)
		spool_fail(spool, scan->session, status);
}

/* The tail comes first, since it matters more and continues the current run of the query. */
void result_park(struct result *result, struct scan *scan)
{
	if (!result->is_lost) {
		result->tail.first = scan->position;
		write_rows(result, &result->tail, scan, UINT64_MAX);
		spool_flush(&result->tail, scan->session);
	}
	if (!scan->is_volatile)
		write_rows(result, &result->head, scan, result->tail.first);
	spool_flush(&result->head, scan->session);
	drop_partial_head(result);
}

int result_fill_parked(struct result *result, struct provlink_context *context, uint64_t position,
		       struct provlink_rows *rows)
{
	if (position < result->tail.first)
		return spool_fill(&result->head, context, position, rows, HEAD_IS_LOST);
	return spool_fill(&result->tail, context, position, rows,
			  result->is_lost ? "the query has failed" : TAIL_IS_LOST);
}

void result_clear(struct result *result)
{
	spool_clear(&result->head);
	spool_clear(&result->tail);
}

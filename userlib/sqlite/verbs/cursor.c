// SPDX-License-Identifier: MIT
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <time.h>

#include "sqlite/db/pool.h"
#include "sqlite/verbs/cursor.h"
#include "sqlite/verbs/result.h"
#include "sqlite/verbs/write.h"

#define USER_LIVE_MAX	4	/* between calls; each can hold the whole memory limit */
#define IDLE_MS		1500	/* a host that has been idle for 2 s holds no lock */
#define ROUND_NS	50000000

struct user {
	LIST_ENTRY(user) node;
	uid_t uid;
	unsigned int nr_cursors;
	atomic_llong spooled;
	/* Only the parker uses these. */
	int64_t parking_since_ms;
	int64_t parking_spent_ms;
};

struct cursor {
	struct user *user;
	/* The lock guards these. */
	LIST_ENTRY(cursor) node;	/* while it is live */
	struct scan *scan;		/* NULL once it is parked */
	bool in_use;			/* some thread has claimed the cursor */
	int64_t used_ms;
	/* Only the thread that has claimed the cursor uses this. */
	struct result result;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cursor_free = PTHREAD_COND_INITIALIZER;
static pthread_cond_t work_for_parker = PTHREAD_COND_INITIALIZER;
static LIST_HEAD(, user) users;
static LIST_HEAD(, cursor) live_cursors;
static pthread_t parker;
static bool parker_asleep, ending;

static struct user *find_or_add_user(uid_t uid)
{
	struct user *user;

	for (user = LIST_FIRST(&users); user; user = LIST_NEXT(user, node))
		if (user->uid == uid)
			return user;
	user = calloc(1, sizeof(*user));
	if (user) {
		user->uid = uid;
		LIST_INSERT_HEAD(&users, user, node);
	}
	return user;
}

static bool add_live_cursor(struct cursor *cursor, uid_t uid)
{
	pthread_mutex_lock(&lock);
	cursor->user = find_or_add_user(uid);
	if (cursor->user) {
		cursor->user->nr_cursors++;
		LIST_INSERT_HEAD(&live_cursors, cursor, node);
		if (parker_asleep)
			pthread_cond_signal(&work_for_parker);
	}
	pthread_mutex_unlock(&lock);
	return cursor->user;
}

/* Waits until no other thread uses @cursor. With @interrupt, that thread's query is stopped. */
static void claim(struct cursor *cursor, bool interrupt)
{
	pthread_mutex_lock(&lock);
	if (interrupt && cursor->in_use && cursor->scan)
		sqlite3_interrupt(cursor->scan->session->db);
	while (cursor->in_use)
		pthread_cond_wait(&cursor_free, &lock);
	cursor->in_use = true;
	pthread_mutex_unlock(&lock);
}

static void release_claim(struct cursor *cursor)
{
	pthread_mutex_lock(&lock);
	cursor->in_use = false;
	cursor->used_ms = budget_now_ms();
	pthread_cond_broadcast(&cursor_free);
	pthread_mutex_unlock(&lock);
}

static void end_scan(struct cursor *cursor)
{
	struct scan *scan = cursor->scan;
	struct session *session = scan->session;

	pthread_mutex_lock(&lock);
	cursor->scan = NULL;
	LIST_REMOVE(cursor, node);
	pthread_mutex_unlock(&lock);
	scan_free(scan);
	pool_put(session);
}

/* The thread has entered the cursor's budget, and this leaves it. */
static void park(struct cursor *cursor)
{
	result_park(&cursor->result, cursor->scan);
	end_scan(cursor);
}

static bool user_has_too_many(const struct cursor *cursor)
{
	unsigned int count = 0;
	struct cursor *other;

	pthread_mutex_lock(&lock);
	for (other = LIST_FIRST(&live_cursors); other; other = LIST_NEXT(other, node))
		count += other->user == cursor->user && !other->in_use;
	pthread_mutex_unlock(&lock);
	return count >= USER_LIVE_MAX;
}

static int fill_live(struct cursor *cursor, struct provlink_context *context, uint64_t position,
		     struct provlink_rows *rows)
{
	struct session *session = cursor->scan->session;
	int result;

	budget_enter(&session->budget, context);
	result = result_fill_live(&cursor->result, cursor->scan, context, position, rows);

	/*
	 * A query that ends in its first window is about to be released. The parker may never
	 * find any other unused, if its client reads without a pause. So the call parks it,
	 * within its own limits.
	 */
	if ((result > 0 || position) &&
	    (session_blocks_a_writer(session) || user_has_too_many(cursor)))
		park(cursor);
	else
		budget_leave();
	return result;
}

static int fill(void *state, struct provlink_context *context, uint64_t position,
		struct provlink_rows *rows)
{
	struct cursor *cursor = state;
	int result;

	claim(cursor, false);
	if (cursor->scan)
		result = fill_live(cursor, context, position, rows);
	else
		result = result_fill_parked(&cursor->result, context, position, rows);
	release_claim(cursor);
	return result;
}

static void close_cursor(void *state)
{
	struct cursor *cursor = state;

	claim(cursor, true);
	if (cursor->scan) {
		budget_enter(&cursor->scan->session->budget, NULL);
		end_scan(cursor);
	}
	result_clear(&cursor->result);

	pthread_mutex_lock(&lock);
	if (!--cursor->user->nr_cursors) {
		LIST_REMOVE(cursor->user, node);
		free(cursor->user);
	}
	pthread_mutex_unlock(&lock);
	free(cursor);
}

static struct cursor *next_to_park(void)
{
	int64_t now = budget_now_ms();
	struct cursor *cursor;

	for (cursor = LIST_FIRST(&live_cursors); cursor; cursor = LIST_NEXT(cursor, node))
		if (!cursor->in_use && (now - cursor->used_ms > IDLE_MS ||
					session_blocks_a_writer(cursor->scan->session)))
			break;
	return cursor;
}

/* The parker polls, since a writer in another process has no way to say that it waits. */
static void wait_for_next_round(void)
{
	struct timespec until;

	if (LIST_EMPTY(&live_cursors)) {
		parker_asleep = true;
		pthread_cond_wait(&work_for_parker, &lock);
		parker_asleep = false;
	}
	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec += (until.tv_nsec + ROUND_NS) / 1000000000;
	until.tv_nsec = (until.tv_nsec + ROUND_NS) % 1000000000;
	if (!ending)
		pthread_cond_clockwait(&work_for_parker, &lock, CLOCK_MONOTONIC, &until);
}

/* A user's cursors that wait together share one time limit, so a writer waits no longer. */
static void park_unused(struct cursor *cursor)
{
	struct budget *budget = &cursor->scan->session->budget;
	struct user *user = cursor->user;
	int64_t start = budget_now_ms();

	if (cursor->used_ms >= user->parking_since_ms) {
		user->parking_since_ms = start + 1;
		user->parking_spent_ms = 0;
	}
	budget_enter(budget, NULL);
	budget->deadline_ms -= user->parking_spent_ms;
	park(cursor);
	user->parking_spent_ms += budget_now_ms() - start;
}

static void *run_parker(void *unused)
{
	pthread_mutex_lock(&lock);
	while (!ending) {
		struct cursor *cursor = next_to_park();

		if (!cursor) {
			wait_for_next_round();
			continue;
		}
		cursor->in_use = true;
		pthread_mutex_unlock(&lock);
		park_unused(cursor);
		release_claim(cursor);
		pthread_mutex_lock(&lock);
	}
	pthread_mutex_unlock(&lock);
	return unused;
}

int cursors_setup(void)
{
	return -pthread_create(&parker, NULL, run_parker, NULL);
}

void cursors_end(void)
{
	pthread_mutex_lock(&lock);
	ending = true;
	pthread_cond_signal(&work_for_parker);
	pthread_mutex_unlock(&lock);
	pthread_join(parker, NULL);
}

static int open_cursor(struct session *session, struct scan *scan, struct provlink_rows *rows)
{
	struct cursor *cursor = calloc(1, sizeof(*cursor));
	uid_t uid;

	if (!cursor)
		return session_fail_memory(session);
	provlink_context_caller(session->budget.context, NULL, &uid, NULL);
	cursor->scan = scan;
	cursor->in_use = true;
	if (!add_live_cursor(cursor, uid)) {
		free(cursor);
		return session_fail_memory(session);
	}
	result_init(&cursor->result, scan, &cursor->user->spooled);
	budget_leave();
	provlink_rows_set_source(rows, fill, close_cursor, cursor);
	release_claim(cursor);
	return 0;
}

static int fill_assertion(void *state, struct provlink_context *context, uint64_t position,
			  struct provlink_rows *rows)
{
	return session_report(batch_session(context), scan_fill(state, position, rows));
}

static void release_assertion(void *state)
{
	scan_free(state);
}

/* An assertion sees what its batch has written so far, and ends before the batch does. */
static int serve_assertion(struct session *session, const struct provlink_uri *uri,
			   const struct provlink_params *params, struct provlink_rows *rows)
{
	struct scan *scan;
	int err = session_report(session, scan_open(session, uri, params, rows, &scan));

	return err ?: provlink_rows_set_source(rows, fill_assertion, release_assertion, scan);
}

int serve_query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		const struct provlink_params *params, struct provlink_rows *rows)
{
	struct session *session = batch_session(context);
	struct scan *scan = NULL;
	int err;

	(void)data;
	if (session)
		return serve_assertion(session, uri, params, rows);
	session = pool_get(context);
	if (!session)
		return -ENOMEM;
	err = pool_begin(session, false);
	err = err ?: scan_open(session, uri, params, rows, &scan);
	err = err ?: open_cursor(session, scan, rows);
	if (err) {
		session_report(session, err);
		if (scan)
			scan_free(scan);
		pool_put(session);
	}
	return err;
}

// SPDX-License-Identifier: MIT
/* The thread never reads the database through SQLite, whose locks would fail other writers. */
#include <pthread.h>

#include "sqlite/db/pool.h"
#include "sqlite/file/served.h"
#include "sqlite/verbs/changes.h"
#include "sqlite/verbs/watcher.h"

#define GATHER_MS	100	/* the writes of one commit, or of one copy, give one notice */
#define POLL_MS		200

static pthread_t thread;
static atomic_bool stopping;

static int sooner(int timeout_ms, int other_ms)
{
	return timeout_ms < 0 || other_ms < timeout_ms ? other_ms : timeout_ms;
}

/* Only the database as a whole is known to have changed. The empty path reaches every observer. */
static void notify(struct provlink_provider *provider)
{
	if (provider)
		provlink_notify_path(provider, "", CHANGE_ANY);
}

static void *watch(void *provider)
{
	int64_t notice_due_ms = 0;

	while (!stopping) {
		struct served_news news = served_poll();
		int timeout_ms = pool_close_idle();
		int64_t now_ms = budget_now_ms();

		if (news.changed && !notice_due_ms)
			notice_due_ms = now_ms + GATHER_MS;
		if (notice_due_ms && now_ms >= notice_due_ms) {
			notify(provider);
			notice_due_ms = 0;
		}
		if (notice_due_ms)
			timeout_ms = sooner(timeout_ms, notice_due_ms - now_ms);
		if (news.poll_again)
			timeout_ms = sooner(timeout_ms, POLL_MS);
		if (!stopping)
			served_wait(timeout_ms);
	}
	if (notice_due_ms)
		notify(provider);
	return NULL;
}

int watcher_start(struct provlink_provider *provider)
{
	stopping = false;
	return -pthread_create(&thread, NULL, watch, provider);
}

void watcher_stop(void)
{
	stopping = true;
	served_wake();
	pthread_join(thread, NULL);
}

// SPDX-License-Identifier: MIT
/* Starts provlink-sqlite, publishes the database, and ends on a signal or on retirement. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/open_error.h"
#include "common/stdfds.h"
#include "sqlite/base/settings.h"
#include "sqlite/db/pool.h"
#include "sqlite/sql/target.h"
#include "sqlite/verbs/cursor.h"
#include "sqlite/verbs/watcher.h"
#include "sqlite/verbs/write.h"

#define SIGNAL_RETIRED	SIGUSR1

static pthread_t main_thread;

static void tear_down(void *data)
{
	(void)data;
	pthread_kill(main_thread, SIGNAL_RETIRED);
}

static const struct provlink_provider_ops ops = {
	.tear_down = tear_down,
	.canonicalize = serve_canonicalize,
	.query = serve_query,
	.insert = serve_insert,
	.update = serve_update,
	.remove = serve_delete,
	.batch = serve_batch,
	.get_type = serve_get_type,
};

/* Each open cursor takes a descriptor or two. */
static void raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

/* Returns when the provider has retired, or when --stop-timeout has passed since a signal. */
static void wait_for_the_end(struct provlink_provider *provider, const sigset_t *signals)
{
	const struct timespec stop_timeout = {
		.tv_sec = settings.stop_timeout_ms / 1000,
		.tv_nsec = settings.stop_timeout_ms % 1000 * 1000000L,
	};
	int signal;

	sigwait(signals, &signal);
	if (signal == SIGNAL_RETIRED)
		return;
	provlink_drain(provider);
	do
		signal = sigtimedwait(signals, NULL, &stop_timeout);
	while (signal < 0 && errno == EINTR);

	if (signal != SIGNAL_RETIRED && provlink_retire(provider, NULL) == -EBUSY)
		log_error("ending although clients still hold %s stably; they will be killed",
			  settings.authorities);
}

static int serve(struct provlink *link, const sigset_t *signals)
{
	const struct provlink_provider_info info = {
		.authorities = settings.authorities,
		.ops = &ops,
		.flags = PROVLINK_PROVIDER_FOLD_CASE |
			 (settings.exported ? PROVLINK_PROVIDER_EXPORTED : 0),
	};
	struct provlink_provider *provider;
	int err;

	err = provlink_pool_start(link, PROVLINK_POOL_MAX);
	err = err ?: provlink_publish_all(link, &info, 1, &provider);
	err = err ?: watcher_start(provider);
	if (!err) {
		wait_for_the_end(provider, signals);
		watcher_stop();
	}
	budget_cancel_all();
	return err;
}

static int run(void)
{
	struct provlink *link;
	sigset_t signals;
	int err;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGNAL_RETIRED);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
	main_thread = pthread_self();

	err = cursors_setup();
	if (err)
		return err;
	err = provlink_open(&link);
	if (err && describe_sandbox_error(err))
		log_error("%s", describe_sandbox_error(err));
	if (!err) {
		err = serve(link, &signals);
		provlink_close(link);
	}
	cursors_end();
	return err;
}

int main(int argc, char **argv)
{
	char description[PROVLINK_DESCRIPTION_MAX];
	int err;

	if (stdfds_reserve())
		return EXIT_FAILURE;
	settings_parse(argc, argv);
	/* A full disk or a closed log is an error, and must not take the clients down. */
	signal(SIGXFSZ, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	raise_file_limit();
	if (!pool_setup())
		return EXIT_FAILURE;
	err = run();
	pool_end();
	if (err)
		log_error("%s", provlink_describe_error(description, sizeof(description), err,
						       settings.authorities, NULL));
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

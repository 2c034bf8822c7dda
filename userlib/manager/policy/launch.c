// SPDX-License-Identifier: MIT
/* The queue of launches that have no host yet. */
#include <errno.h>
#include <stdlib.h>

#include "manager/base/log.h"
#include "manager/base/worker.h"
#include "manager/host/spawn.h"
#include "manager/host/stop.h"
#include "manager/policy/launch.h"

/* A predecessor that only closed its handle may live on, so a launch waits only this long. */
#define PREDECESSOR_TIMEOUT	(1000 * USEC_PER_MSEC)

/* A user lookup that takes this long is logged. */
#define SLOW_LOOKUP		(2000 * USEC_PER_MSEC)

/* The worker thread has all but @launch, @slow_at and @done until the job has run. */
struct lookup {
	struct job job;
	struct launch *launch;		/* NULL if that ended first */
	uint64_t slow_at;		/* 0 once that has been logged */
	bool done;
	struct manifest *manifest;
	uid_t uid;
	struct identity user;
	int err;
};

struct launch {
	TAILQ_ENTRY(launch) link;
	struct manager *manager;
	uint64_t id;
	uid_t uid;
	struct catalog_key key;
	char authority[PROVLINK_AUTHORITY_MAX + 1];
	sd_event_source *predecessor;	/* until it is gone */
	uint64_t predecessor_deadline;	/* 0 for as long as it takes */
	struct lookup *lookup;		/* NULL until it needs a new host */
};

static void lookup_free(struct lookup *lookup)
{
	identity_clear(&lookup->user);
	manifest_put(lookup->manifest);
	free(lookup);
}

static void launch_free(struct launch *launch)
{
	if (launch->lookup && launch->lookup->done)
		lookup_free(launch->lookup);
	else if (launch->lookup)
		launch->lookup->launch = NULL;
	TAILQ_REMOVE(&launch->manager->launches, launch, link);
	sd_event_source_disable_unref(launch->predecessor);
	free(launch);
}

static bool waits_for_predecessor(const struct launch *launch)
{
	if (!launch->predecessor || !launch->predecessor_deadline)
		return launch->predecessor;
	if (manager_now() >= launch->predecessor_deadline)
		return false;
	manager_schedule_review(launch->manager, launch->predecessor_deadline);
	return true;
}

/* Returns false if the launch has to wait until @host is gone. */
static bool use_host(const struct launch *launch, struct host *host)
{
	if (host->serving && !host->misnamed)
		return spawn_join(host, launch->id);
	if (host->empty)
		host_stop(host, "a new one is needed");
	return false;
}

static void launch_advance(struct launch *launch, bool reviewed);

static void run_lookup(struct job *job)
{
	struct lookup *lookup = (struct lookup *)job;

	lookup->err = identity_look_up(&lookup->user, lookup->uid, lookup->manifest->user);
}

static void on_lookup_done(struct job *job)
{
	struct lookup *lookup = (struct lookup *)job;

	lookup->done = true;
	if (lookup->launch)
		launch_advance(lookup->launch, false);
	else
		lookup_free(lookup);
}

static int start_lookup(struct launch *launch, struct manifest *manifest)
{
	struct lookup *lookup = malloc(sizeof(*lookup));
	int err;

	if (!lookup)
		return -ENOMEM;
	*lookup = (struct lookup) {
		.job = { .run = run_lookup, .done = on_lookup_done },
		.launch = launch,
		.slow_at = manager_now() + SLOW_LOOKUP,
		.manifest = manifest_get(manifest),
		.uid = launch->uid,
	};
	err = worker_submit(&lookup->job);
	if (err)
		lookup_free(lookup);
	else
		launch->lookup = lookup;
	return err;
}

static void log_if_slow(const struct launch *launch)
{
	struct lookup *lookup = launch->lookup;

	if (lookup->slow_at > manager_now()) {
		manager_schedule_review(launch->manager, lookup->slow_at);
	} else if (lookup->slow_at) {
		log_line("%s: still waiting for the user database to look up uid %u",
			 launch->authority, launch->uid);
		lookup->slow_at = 0;
	}
}

/* Returns false if the launch has to wait for the lookup of its user. */
static bool start_host(struct launch *launch, struct manifest *manifest)
{
	int err = launch->lookup ? 0 : start_lookup(launch, manifest);

	if (!err && !launch->lookup->done) {
		log_if_slow(launch);
		return false;
	}
	if (!err)
		err = launch->lookup->err;
	if (err)
		provlink_manager_fail(launch->manager->link, launch->id, err,
				      "cannot look up its user");
	else
		spawn_host(launch->manager, launch->id, manifest, &launch->lookup->user);
	return true;
}

/* A running host's state is current only if the hosts have just been @reviewed. */
static void launch_advance(struct launch *launch, bool reviewed)
{
	struct manager *manager = launch->manager;
	struct manifest *manifest;
	char label[LABEL_MAX];
	struct host *host;

	/* A review follows the first load of the manifests. */
	if (!manager->catalog.set)
		return;
	manifest = catalog_find(&manager->catalog, launch->key);
	if (!manifest) {
		provlink_manager_fail(manager->link, launch->id, -ENOENT, "it has no manifest");
		launch_free(launch);
		return;
	}
	if (waits_for_predecessor(launch))
		return;

	catalog_label(manifest, label);
	host = host_find(manager, label, launch->uid);
	if (!host) {
		if (start_host(launch, manifest))
			launch_free(launch);
	} else if (host->exited) {
		/* The review that frees the host tries this launch again. */
		return;
	} else if (!reviewed || !host->id) {
		manager_schedule_review(manager, manager_now());
	} else if (use_host(launch, host)) {
		launch_free(launch);
	}
}

static int on_predecessor_exit(struct sd_event_source *source, int fd __always_unused,
			       uint32_t events __always_unused, void *data)
{
	struct launch *launch = data;

	launch->predecessor = sd_event_source_disable_unref(source);
	launch_advance(launch, false);
	return 0;
}

static int watch_predecessor(struct launch *launch, const struct provlink_task *task)
{
	bool may_live = task->cause == PROVLINK_CAUSE_CLOSED || task->cause == PROVLINK_CAUSE_EXEC;
	int err;

	if (may_live)
		launch->predecessor_deadline = manager_now() + PREDECESSOR_TIMEOUT;
	err = watch_exit(launch->manager->loop, task->pid, on_predecessor_exit, launch,
			 &launch->predecessor);
	return err == -ESRCH ? 0 : err;
}

/* An instance has one launch at a time, so an earlier one is over. */
static void free_earlier_launch(const struct launch *launch)
{
	struct launch *earlier;

	TAILQ_FOREACH(earlier, &launch->manager->launches, link)
		if (earlier->uid == launch->uid &&
		    !catalog_compare_keys(&earlier->key, &launch->key))
			break;
	if (earlier)
		launch_free(earlier);
}

void launch_offer(struct manager *manager, const struct provlink_event *event)
{
	struct launch *launch = calloc(1, sizeof(*launch));
	int err;

	if (!launch) {
		provlink_manager_fail(manager->link, event->id, -ENOMEM, NULL);
		return;
	}
	launch->manager = manager;
	launch->id = event->id;
	launch->uid = event->value;
	snprintf(launch->authority, sizeof(launch->authority), "%s", event->text);
	launch->key = catalog_key(event->flags, launch->authority);
	free_earlier_launch(launch);
	TAILQ_INSERT_TAIL(&manager->launches, launch, link);

	err = watch_predecessor(launch, &event->host);
	if (!err) {
		launch_advance(launch, false);
		return;
	}
	provlink_manager_fail(manager->link, launch->id, err, "cannot wait for its last host");
	launch_free(launch);
}

void launches_advance(struct manager *manager)
{
	struct launch *launch, *next;

	for (launch = TAILQ_FIRST(&manager->launches); launch; launch = next) {
		next = TAILQ_NEXT(launch, link);
		launch_advance(launch, true);
	}
}

void launches_free(struct manager *manager)
{
	struct launch *launch, *next;

	for (launch = TAILQ_FIRST(&manager->launches); launch; launch = next) {
		next = TAILQ_NEXT(launch, link);
		launch_free(launch);
	}
}

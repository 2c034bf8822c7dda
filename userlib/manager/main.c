// SPDX-License-Identifier: MIT
/* provlinkd: starts the hosts of declared providers when they are asked for. */
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "common/open_error.h"
#include "common/stdfds.h"
#include "common/text.h"
#include "manager/base/cgroup.h"
#include "manager/base/log.h"
#include "manager/base/mappings.h"
#include "manager/base/worker.h"
#include "manager/control.h"
#include "manager/host/relay.h"
#include "manager/host/stop.h"
#include "manager/policy/adopt.h"
#include "manager/policy/autostart.h"
#include "manager/policy/launch.h"
#include "manager/policy/records.h"
#include "manager/policy/reload.h"
#include "manager/policy/review.h"

#define EXIT_USAGE		2
#define KILL_TIMEOUT_MS		5000
#define LOG_FINISH_MS		1000

static const char usage[] =
	"Usage: provlinkd [OPTION...]\n"
	"\n"
	"Starts the hosts of declared providers when clients ask for them. Stays in\n"
	"the foreground, logs to standard error, and reloads on SIGHUP.\n"
	"\n"
	"  --manifests DIR         read DIR/*.provider, not /usr/lib/provlink and\n"
	"                          /etc/provlink; may be repeated, and the last wins\n"
	"  --kill-timeout SECONDS  the time that a host has to stop before SIGKILL, if\n"
	"                          its manifest has no stop-timeout; default 5\n"
	"  --help                  show this text\n"
	"  --version               show the version\n";

__attribute__((noreturn))
static void wrong_usage(const char *what, const char *word)
{
	log_line("%s \"%s\"; see provlinkd --help", what, word);
	exit(EXIT_USAGE);
}

__attribute__((noreturn))
static void print_and_exit(const char *text)
{
	if (fputs(text, stdout) < 0 || fflush(stdout))
		exit(log_failure(-errno, "write") < 0);
	exit(EXIT_SUCCESS);
}

/* @directories has room for one from each argument. */
static void read_options(struct manager *manager, const char **directories, int argc, char **argv)
{
	static const struct option options[] = {
		{ "manifests", required_argument, NULL, 'm' },
		{ "kill-timeout", required_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{ 0 },
	};
	size_t count = 0;

	for (;;) {
		const char *word = argv[optind];

		switch (getopt_long(argc, argv, "+:h", options, NULL)) {
		case 'm':
			if (!*optarg)
				wrong_usage("an empty directory name after", word);
			directories[count++] = optarg;
			manager->directories = directories;
			break;
		case 'k':
			if (text_parse_duration(optarg, &manager->kill_timeout_ms))
				wrong_usage("--kill-timeout takes a duration, not", optarg);
			break;
		case 'h':
			print_and_exit(usage);
		case 'v':
			print_and_exit("provlinkd " PROVLINK_VERSION_STRING "\n");
		case ':':
			wrong_usage("a value is missing after", word);
		case -1:
			if (optind < argc)
				wrong_usage("unexpected argument", argv[optind]);
			return;
		default:
			wrong_usage("unknown option", word);
		}
	}
}

/* A missing directory counts as empty, which would surprise a user who mistyped its name. */
static void warn_of_missing_directories(const char *const *directories)
{
	for (; *directories; directories++)
		if (access(*directories, F_OK) && errno == ENOENT)
			log_line("%s does not exist", *directories);
}

/* This runs first, since a signal would otherwise end the manager before its loop runs. */
static void block_signals(void)
{
	sigset_t blocked;

	sigemptyset(&blocked);
	sigaddset(&blocked, SIGHUP);
	sigaddset(&blocked, SIGINT);
	sigaddset(&blocked, SIGTERM);
	sigaddset(&blocked, SIGCHLD);
	/* A write to the log can raise these. */
	sigaddset(&blocked, SIGPIPE);
	sigaddset(&blocked, SIGTTOU);
	sigaddset(&blocked, SIGXFSZ);
	sigprocmask(SIG_SETMASK, &blocked, NULL);
}

static int become_manager(struct manager *manager)
{
	struct provlink_driver_info driver;
	int err = provlink_open(&manager->link);

	if (err) {
		log_line("%s", describe_sandbox_error(err) ?: provlink_strerror(err));
		return err;
	}
	err = provlink_set_manager(manager->link, true);
	if (err == -EACCES)
		log_line("only root can be the manager: it takes CAP_SYS_ADMIN");
	else if (err == -EEXIST && !provlink_get_driver_info(manager->link, &driver))
		log_line("another manager is running, as pid %d", driver.manager_pid);
	else
		log_failure(err, "become the manager");
	return err;
}

static void on_event(const struct provlink_event *event, void *manager)
{
	if (event->type == PROVLINK_EVENT_LAUNCH)
		launch_offer(manager, event);
	else if (event->type == PROVLINK_EVENT_HOSTS)
		review_soon(manager);
	else if (event->type == PROVLINK_EVENT_RECORDS)
		manager_schedule_review(manager, manager_now() + REVIEW_INTERVAL);
	else if (event->connection)
		autostart_note_outcome(manager, event);
}

static int on_driver(struct sd_event_source *source __always_unused, int fd __always_unused,
		     uint32_t events __always_unused, void *data)
{
	struct manager *manager = data;

	if (log_failure(provlink_dispatch(manager->link), "read the driver's events") < 0)
		return sd_event_exit(manager->loop, EXIT_FAILURE);
	return 0;
}

/* The preparations for the next launch are put off while a client waits for one. */
static bool hosts_are_starting(const struct manager *manager)
{
	const struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->serving && !host->started)
			return true;
	return false;
}

static int on_review(struct sd_event_source *source __always_unused, uint64_t time __always_unused,
		     void *data)
{
	struct manager *manager = data;

	manager->review_at = 0;
	/* The first load of the manifests schedules a review. */
	if (!manager->catalog.set)
		return 0;
	records_read(manager);
	if (log_failure(review_hosts(manager), "look at the hosts"))
		manager_schedule_review(manager, manager_now() + REVIEW_INTERVAL);
	else
		launches_advance(manager);
	autostart_advance(manager);
	if (!hosts_are_starting(manager)) {
		cgroup_make_spare();
		mappings_hide_from_children(true);
	}
	return 0;
}

static int on_hangup(struct sd_event_source *source __always_unused,
		     const struct signalfd_siginfo *info __always_unused, void *data __always_unused)
{
	control_request_reload();
	return 0;
}

static int on_child(struct sd_event_source *source __always_unused,
		    const struct signalfd_siginfo *info __always_unused, void *manager)
{
	reap_orphans(manager);
	return 0;
}

/* A signal that has no handler ends the loop. */
static int prepare_loop(struct manager *manager)
{
	int err = sd_event_new(&manager->loop);
	sd_event *loop = manager->loop;

	if (err >= 0)
		err = sd_event_add_signal(loop, NULL, SIGTERM, NULL, NULL);
	if (err >= 0)
		err = sd_event_add_signal(loop, NULL, SIGINT, NULL, NULL);
	if (err >= 0)
		err = sd_event_add_signal(loop, NULL, SIGHUP, on_hangup, NULL);
	if (err >= 0)
		err = sd_event_add_signal(loop, NULL, SIGCHLD, on_child, manager);
	if (err >= 0)
		err = worker_init(loop);
	if (err >= 0)
		err = provlink_set_retain_time(manager->link, 0);
	if (err >= 0)
		err = sd_event_add_time(loop, &manager->review, CLOCK_MONOTONIC, 0, USEC_PER_MSEC,
					on_review, manager);
	if (err >= 0)
		err = sd_event_add_io(loop, NULL, provlink_fd(manager->link), EPOLLIN, on_driver,
				      manager);
	if (err >= 0)
		err = provlink_listen(manager->link, NULL, on_event, manager, NULL);
	if (err >= 0)
		err = provlink_records_open(manager->link, PROVLINK_RECORDS_NEW, &manager->records);
	return err >= 0 ? provlink_set_monitor(manager->link, true) : err;
}

/* What follows READY=1 is done before the loop takes the next call or launch. */
static int become_ready(struct manager *manager)
{
	int err = log_failure(control_publish(manager), "publish " MANAGER_AUTHORITY);

	if (err)
		return err;
	sd_notify(true, "READY=1");
	cgroup_init();
	return log_failure(adopt_hosts(manager), "adopt the hosts") ?:
	       log_failure(control_serve(manager), "serve " MANAGER_AUTHORITY);
}

static void on_first_load(struct manager *manager, int result, const char *report __always_unused)
{
	if (result < 0 || become_ready(manager))
		sd_event_exit(manager->loop, EXIT_FAILURE);
}

/* The relay is forked before the manifests are loaded, or it would keep their memory. */
static int manage(struct manager *manager)
{
	int status;

	block_signals();
	if (log_failure(inheritance_prepare(&manager->inheritance), "set up its process") ||
	    become_manager(manager) ||
	    log_failure(prepare_loop(manager), "set up the event loop") ||
	    relay_start(manager))
		return EXIT_FAILURE;

	log_use_loop(manager->loop, 0);
	reload_start(manager, on_first_load);
	status = log_failure(sd_event_loop(manager->loop), "run the event loop");
	records_read(manager);
	control_stop();
	return status ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* The hosts and the declarations stay, for the next manager. */
static void clean_up(struct manager *manager)
{
	log_finish(LOG_FINISH_MS);
	autostart_free(manager);
	launches_free(manager);
	for (struct host *host = LIST_FIRST(&manager->hosts), *next; host; host = next) {
		next = LIST_NEXT(host, link);
		host_free(host);
	}
	cgroup_exit();
	catalog_clear(&manager->catalog);
	sd_event_source_unref(manager->relay);
	sd_event_source_unref(manager->review);
	sd_event_unref(manager->loop);
	provlink_records_close(manager->records);
	provlink_close(manager->link);
}

int main(int argc, char **argv)
{
	static const char *const standard[] = { MANIFEST_DIRECTORIES, NULL };
	static struct manager manager = {
		.directories = standard,
		.kill_timeout_ms = KILL_TIMEOUT_MS,
	};
	/* This is never freed, since a worker thread may still read it at the exit. */
	static const char **directories;
	int status;

	if (stdfds_reserve() || log_init())
		return EXIT_FAILURE;
	directories = calloc(argc + 1, sizeof(*directories));
	if (!directories)
		return log_failure(-ENOMEM, "start") < 0;
	read_options(&manager, directories, argc, argv);
	warn_of_missing_directories(directories);
	TAILQ_INIT(&manager.launches);

	status = manage(&manager);
	clean_up(&manager);
	return status;
}

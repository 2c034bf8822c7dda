// SPDX-License-Identifier: MIT
/* provlinkd: starts the hosts of declared providers when they are asked for. */
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "common/stdfds.h"
#include "common/text.h"
#include "manager/base/log.h"
#include "manager/host/host.h"
#include "manager/host/relay.h"
#include "manager/policy/launch.h"
#include "manager/policy/records.h"
#include "manager/policy/reload.h"
#include "manager/policy/review.h"

#define EXIT_USAGE		2
#define KILL_TIMEOUT_MS		5000

static const char usage[] =
	"Usage: provlinkd [OPTION...]\n"
	"\n"
	"Starts the hosts of declared providers when clients ask for them. Stays in\n"
	"the foreground, logs to standard error, and reloads on SIGHUP.\n"
	"\n"
	"  --manifests DIR         read DIR/*.provider, not /usr/lib/provlink and\n"
	"                          /etc/provlink; may be repeated, and the last wins\n"
	"  --kill-timeout SECONDS  from SIGTERM to SIGKILL when a host is ended; default 5\n"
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
	sigaddset(&blocked, SIGPIPE);
	sigprocmask(SIG_SETMASK, &blocked, NULL);
}

static int become_manager(struct manager *manager)
{
	struct provlink_driver_info driver;
	int err = provlink_open(&manager->link);

	if (err) {
		log_line("%s", provlink_strerror(err));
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
	else if (event->type == PROVLINK_EVENT_HOSTS || event->type == PROVLINK_EVENT_RECORDS)
		manager_schedule_review(manager, manager_now() + REVIEW_INTERVAL);
}

static int on_driver(struct sd_event_source *source __always_unused, int fd __always_unused,
		     uint32_t events __always_unused, void *data)
{
	struct manager *manager = data;

	if (log_failure(provlink_dispatch(manager->link), "read the driver's events") < 0)
		return sd_event_exit(manager->loop, EXIT_FAILURE);
	return 0;
}

static int on_review(struct sd_event_source *source __always_unused, uint64_t time __always_unused,
		     void *data)
{
	struct manager *manager = data;

	manager->review_at = 0;
	records_log(manager);
	if (log_failure(review_hosts(manager), "look at the hosts"))
		manager_schedule_review(manager, manager_now() + REVIEW_INTERVAL);
	else
		launches_advance(manager);
	return 0;
}

static int on_hangup(struct sd_event_source *source __always_unused,
		     const struct signalfd_siginfo *info __always_unused, void *manager)
{
	reload(manager, NULL);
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
		err = sd_event_add_signal(loop, NULL, SIGHUP, on_hangup, manager);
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

/* The relay is forked before the manifests are loaded, or it would keep their memory. */
static int manage(struct manager *manager)
{
	struct provlink_provider *control;
	int status;

	block_signals();
	if (log_failure(inheritance_prepare(&manager->inheritance), "set up its process") ||
	    become_manager(manager) ||
	    log_failure(prepare_loop(manager), "set up the event loop") ||
	    relay_start(manager) ||
	    reload(manager, NULL) < 0 ||
	    log_failure(review_adopt(manager), "adopt the hosts") ||
	    log_failure(reload_publish(manager, &control), "publish " MANAGER_AUTHORITY))
		return EXIT_FAILURE;

	sd_notify(true, "READY=1");
	status = log_failure(sd_event_loop(manager->loop), "run the event loop");
	records_log(manager);
	provlink_retire(control, NULL);
	return status ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* The hosts and the declarations stay, for the next manager. */
static void clean_up(struct manager *manager)
{
	launches_free(manager);
	for (struct host *host = LIST_FIRST(&manager->hosts), *next; host; host = next) {
		next = LIST_NEXT(host, link);
		host_free(host);
	}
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
	static const char **directories;
	int status;

	if (stdfds_reserve())
		return EXIT_FAILURE;
	log_init();
	directories = calloc(argc + 1, sizeof(*directories));
	if (!directories)
		return log_failure(-ENOMEM, "start") < 0;
	read_options(&manager, directories, argc, argv);
	warn_of_missing_directories(directories);
	TAILQ_INIT(&manager.launches);

	status = manage(&manager);
	clean_up(&manager);
	free(directories);
	return status;
}

// SPDX-License-Identifier: MIT
/* provlink doctor: the driver, the manager and the manifests. */
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/commands.h"
#include "cli/inspect/doctor.h"
#include "cli/report/view.h"
#include "common/text.h"
#include "manifest/manifest.h"

#define MODULE_DIRECTORY	"/sys/module/provlink"
#define LABEL_WIDTH		9

enum { OPTION_MANIFESTS = 1 };

static unsigned int problems;

__attribute__((format(printf, 3, 0)))
static void print_line(const char *colour, const char *label, const char *format, va_list args)
{
	char *text = cli_need(text_vformat(format, args));

	if (colour && cli_colour())
		printf("\033[%sm%-*s\033[0m%s\n", colour, LABEL_WIDTH, label, text);
	else
		printf("%-*s%s\n", LABEL_WIDTH, label, text);
	free(text);
}

void doctor_find(enum finding_level level, const char *format, ...)
{
	static const struct {
		const char *label;
		const char *colour;
	} levels[] = {
		[FINDING_OK] = { "ok", "32" },
		[FINDING_NOTE] = { "note", "33" },
		[FINDING_PROBLEM] = { "problem", "31" },
	};
	va_list args;

	problems += level == FINDING_PROBLEM;
	va_start(args, format);
	print_line(levels[level].colour, levels[level].label, format, args);
	va_end(args);
}

void doctor_advise(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_line(NULL, "", format, args);
	va_end(args);
}

static void advise_on_mode(void)
{
	doctor_advise("Run \"sudo chmod 666 " PROVLINK_DEVICE
		      "\", and look for a udev rule that changes it.");
}

static void examine_refusal(int err, bool loaded)
{
	if (err == -ENODEV && !loaded) {
		doctor_find(FINDING_PROBLEM, "the module is not loaded");
		doctor_advise("Load it: sudo modprobe provlink");
	} else if (err == -ENODEV) {
		doctor_find(FINDING_PROBLEM,
			    "the module is loaded, but " PROVLINK_DEVICE " is missing or stale");
		doctor_advise("Mount devtmpfs on /dev or, in a container, pass the device in.");
	} else if (err == -EDQUOT) {
		doctor_find(FINDING_PROBLEM, "you have as many handles as one user may");
		doctor_advise("End some, or raise " MODULE_DIRECTORY "/parameters/max_handles.");
	} else {
		doctor_find(FINDING_PROBLEM, "cannot open " PROVLINK_DEVICE ": %s", strerror(-err));
		if (err == -EACCES)
			advise_on_mode();
		else if (err == -EPERM)
			doctor_advise("Allow the device in this container or service.");
	}
}

static void examine_mode(void)
{
	struct stat device;

	if (stat(PROVLINK_DEVICE, &device) || (device.st_mode & 0666) == 0666)
		return;
	doctor_find(FINDING_NOTE, "not every user can open " PROVLINK_DEVICE ": its mode is %03o",
		    device.st_mode & 0777);
	advise_on_mode();
}

static void examine_driver(const struct provlink_driver_info *info)
{
	static const struct {
		uint64_t feature;
		const char *loss;
	} notices[] = {
		{ PROVLINK_FEATURE_EARLY_SIGNAL, "a fatal signal" },
		{ PROVLINK_FEATURE_EARLY_CORE, "a crash that dumps core" },
		{ PROVLINK_FEATURE_EARLY_EXIT, "an exit" },
	};
	bool all_early = true;

	if (info->abi >= PROVLINK_ABI_VERSION) {
		doctor_find(FINDING_OK, "the module is loaded, with interface version %u",
			    info->abi);
	} else {
		doctor_find(FINDING_PROBLEM, "the module's interface version is %u, not %u",
			    info->abi, PROVLINK_ABI_VERSION);
		doctor_advise("Install the newer module, then load it again or reboot.");
	}
	examine_mode();

	for (size_t i = 0; i < ARRAY_SIZE(notices); i++) {
		if (info->features & notices[i].feature)
			continue;
		doctor_find(FINDING_NOTE, "%s is noticed late, once the host's memory is freed",
			    notices[i].loss);
		all_early = false;
	}
	if (all_early)
		doctor_find(FINDING_OK, "every kind of death is noticed early");
	else if (info->features)
		doctor_advise("That takes the signal tracepoints and CONFIG_MMU_NOTIFIER.");
	else
		doctor_advise("Load the module without early_notice=0.");
}

static void report_mistake(void *data, const char *message)
{
	(void)data;
	doctor_find(FINDING_PROBLEM, "%s", message);
}

/* Returns how many are good. */
static size_t examine_manifests(const char *const *directories)
{
	const struct manifest_reporter reporter = { .report = report_mistake };
	struct manifest_set *set = NULL;
	size_t count;

	manifest_set_load(directories, MANIFEST_TRUST_ROOT, NULL, &reporter, &set);
	cli_need(set);
	count = set->count;
	if (set->refused)
		doctor_advise("Correct that, then run \"sudo provlink reload\".");
	else if (count)
		doctor_find(FINDING_OK, "no mistake in %zu manifest%s", count,
			    count > 1 ? "s" : "");
	manifest_set_free(set);
	return count;
}

static void examine_launching(struct provlink *link, pid_t manager, bool manifests)
{
	struct view view;

	view_take(&view, link);
	for (size_t i = 0; i < view.count; i++) {
		const struct provlink_provider_entry *provider = view.providers[i];

		manifests |= provider->flags & PROVLINK_PROVIDER_DECLARED;
		if (provider->state != PROVLINK_STATE_FAILED)
			continue;
		doctor_find(FINDING_PROBLEM, "%s has failed: %s", provider_name(provider).text,
			    phrase_failure(&provider->failure).text);
		doctor_advise("See the manager's log, then run \"provlink reset %s\".",
			      provider_name(provider).text);
	}
	view_free(&view);

	if (manager >= 0) {
		doctor_find(FINDING_OK, "the manager is running");
		return;
	}
	doctor_find(manifests ? FINDING_PROBLEM : FINDING_NOTE,
		    "no manager is running, so nothing is launched on demand");
	doctor_advise("Start it: sudo systemctl start provlinkd");
}

static int doctor_main(int argc, char **argv)
{
	static const char *const usual[] = { MANIFEST_DIRECTORIES, NULL };
	bool loaded = !access(MODULE_DIRECTORY, F_OK), manifests;
	struct provlink_driver_info info;
	const char *given[2] = {};
	struct provlink *link;
	int err;

	while (cli_next_option(argc, argv))
		given[0] = optarg;
	cli_no_operands(argc, argv);

	err = provlink_open(&link) ?: provlink_get_driver_info(link, &info);
	if (err)
		examine_refusal(err, loaded);
	else
		examine_driver(&info);
	doctor_examine_kernel(loaded || !err);
	manifests = examine_manifests(given[0] ? given : usual);
	if (!err)
		examine_launching(link, info.manager_pid, manifests);
	return problems ? CLI_FAILURE : CLI_SUCCESS;
}

const struct cli_command doctor_command = {
	.name = "doctor",
	.synopsis = "[--manifests DIRECTORY]",
	.summary = "say what is wrong with the installation, and what to do",
	.details = "It changes nothing. Exits 1 if it finds a problem.",
	.options = (const struct cli_option[]){
		{ "manifests", OPTION_MANIFESTS, "DIRECTORY", "look for manifests only there" },
		{}
	},
	.run = doctor_main,
};

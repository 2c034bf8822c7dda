// SPDX-License-Identifier: MIT
/* provlink doctor: the driver, the manager and the manifests. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/manager.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/inspect/doctor_kernel.h"
#include "cli/inspect/finding.h"
#include "cli/report/view.h"
#include "common/array.h"
#include "common/open_error.h"
#include "manifest/manifest.h"

enum { OPTION_MANIFESTS = 1 };

static void advise_on_mode(void)
{
	finding_advise("Run \"sudo chmod 666 " PROVLINK_DEVICE
		       "\", and look for a udev rule that changes it.");
}

static void report_open_error(int err)
{
	const char *sandbox = describe_sandbox_error(err);

	if (sandbox) {
		finding_print(FINDING_PROBLEM, "%s", sandbox);
		if (err == -ENODEV)
			finding_advise("Outside a sandbox, mount devtmpfs on /dev.");
	} else if (err == -ENODEV) {
		finding_print(FINDING_PROBLEM, "the module is not loaded");
		finding_advise("Load it: sudo modprobe provlink");
	} else if (err == -EDQUOT) {
		finding_print(FINDING_PROBLEM, "you have as many handles as one user may");
		finding_advise("End some, or raise " MODULE_DIRECTORY "/parameters/max_handles.");
	} else {
		finding_print(FINDING_PROBLEM, "cannot open " PROVLINK_DEVICE ": %s",
			      strerror(-err));
		if (err == -EACCES)
			advise_on_mode();
	}
}

static void check_mode(void)
{
	struct stat device;

	if (stat(PROVLINK_DEVICE, &device) || (device.st_mode & 0666) == 0666)
		return;
	finding_print(FINDING_NOTE, "not every user can open " PROVLINK_DEVICE ": its mode is %03o",
		      device.st_mode & 0777);
	advise_on_mode();
}

static void check_version(struct provlink *link, uint32_t abi)
{
	static const enum provlink_support features[] = {
		PROVLINK_SUPPORT_CHANGER_PID,
		PROVLINK_SUPPORT_IS_OBSERVED,
		PROVLINK_SUPPORT_TRANSFERS,
	};

	finding_print(FINDING_OK, "the module is loaded, with interface version %u", abi);
	for (size_t i = 0; i < ARRAY_SIZE(features); i++)
		if (provlink_check_support(link, features[i]))
			finding_print(FINDING_NOTE, "%s", provlink_error_message());
	if (abi < PROVLINK_ABI_VERSION)
		finding_advise("Install the newer module, then load it again or reboot.");
}

static void check_driver(struct provlink *link, const struct provlink_driver_info *info)
{
	static const struct {
		uint64_t feature;
		const char *death;
	} notices[] = {
		{ PROVLINK_FEATURE_EARLY_SIGNAL, "a fatal signal" },
		{ PROVLINK_FEATURE_EARLY_CORE, "a crash that dumps core" },
		{ PROVLINK_FEATURE_EARLY_EXIT, "an exit" },
	};
	bool all_early = true;

	check_version(link, info->abi);
	check_mode();

	for (size_t i = 0; i < ARRAY_SIZE(notices); i++) {
		if (info->features & notices[i].feature)
			continue;
		finding_print(FINDING_NOTE, "%s is noticed late, once the host's memory is freed",
			      notices[i].death);
		all_early = false;
	}
	if (all_early)
		finding_print(FINDING_OK, "every kind of death is noticed early");
	else if (info->features)
		finding_advise("That takes the signal tracepoints and CONFIG_MMU_NOTIFIER.");
	else
		finding_advise("Load the module without early_notice=0.");
}

static void report_mistake(void *data, const char *message)
{
	(void)data;
	finding_print(FINDING_PROBLEM, "%s", message);
}

/* Returns the number of valid manifests. */
static size_t check_manifests(const char *const *directories)
{
	const struct manifest_reporter reporter = { .report = report_mistake };
	struct manifest_set *set = NULL;
	size_t count;

	manifest_set_load(directories, MANIFEST_TRUST_ROOT, NULL, &reporter, &set);
	cli_check_alloc(set);
	count = set->count;
	if (set->refused)
		finding_advise("Correct that, then run \"sudo provlink reload\".");
	else if (count)
		finding_print(FINDING_OK, "no mistake in %zu manifest%s", count,
			      count > 1 ? "s" : "");
	manifest_set_free(set);
	return count;
}

static void check_manager_answers(struct provlink *link, pid_t manager)
{
	int err = manager_call(link, MANAGER_CALL_PING, 0, NULL);

	/* A manager that does not know the call answers -EINVAL. */
	if (!err || err == -EINVAL) {
		finding_print(FINDING_OK, "the manager is running, and answers");
	} else if (err == -EACCES) {
		finding_print(FINDING_OK, "the manager is running");
		finding_advise("Only root can check that it answers.");
	} else if (err == -ENOENT) {
		finding_print(FINDING_NOTE, "the manager is still loading the manifests");
	} else {
		finding_print(FINDING_PROBLEM, "the manager (pid %d) does not answer", manager);
		finding_advise("Restart it, which ends no host: sudo systemctl restart provlinkd");
	}
}

static void check_launching(struct provlink *link, pid_t manager, bool manifests)
{
	struct view view;

	view_take(&view, link);
	for (size_t i = 0; i < view.count; i++) {
		const struct provlink_provider_entry *provider = view.providers[i];

		manifests |= provider->flags & PROVLINK_PROVIDER_DECLARED;
		if (provider->state != PROVLINK_STATE_FAILED)
			continue;
		finding_print(FINDING_PROBLEM, "%s has failed: %s", provider_name(provider).text,
			      phrase_failure(&provider->failure).text);
		finding_advise("See the manager's log, then run \"provlink reset %s\".",
			       provider_name(provider).text);
	}
	view_free(&view);

	if (manager >= 0) {
		check_manager_answers(link, manager);
		return;
	}
	finding_print(manifests ? FINDING_PROBLEM : FINDING_NOTE,
		      "no manager is running, so nothing is launched on demand");
	finding_advise("Start it: sudo systemctl start provlinkd");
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
		report_open_error(err);
	else
		check_driver(link, &info);
	doctor_check_kernel(loaded || !err);
	manifests = check_manifests(given[0] ? given : usual);
	if (!err)
		check_launching(link, info.manager_pid, manifests);
	return finding_count_problems() ? CLI_FAILURE : CLI_SUCCESS;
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

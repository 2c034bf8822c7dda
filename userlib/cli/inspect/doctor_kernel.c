// SPDX-License-Identifier: MIT
/* provlink doctor: what stands between the running kernel and a loaded module. */
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/base/cli.h"
#include "cli/inspect/doctor.h"

#define DKMS_TREE	"/var/lib/dkms/provlink"
#define SECURE_BOOT	"/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"

struct kernel {
	struct utsname name;
	bool loaded;
	enum finding_level obstacle;	/* how much it matters that the module could not load */
};

/* Whether a line of the file matches the shell pattern. */
static bool has_line(const char *path, const char *pattern)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size = 0;

	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0) {
		line[strcspn(line, "\n")] = '\0';
		found = !fnmatch(pattern, line, 0);
	}
	free(line);
	fclose(file);
	return found;
}

static bool find_config(const struct kernel *kernel, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "/boot/config-%s", kernel->name.release);
	if (!access(path, R_OK))
		return true;
	snprintf(path, PATH_MAX, "/lib/modules/%s/build/.config", kernel->name.release);
	return !access(path, R_OK);
}

static void examine_options(const struct kernel *kernel)
{
	static const struct {
		const char *name;
		bool required;
		const char *loss;
	} options[] = {
		{ "CONFIG_MODULES", true, "it cannot load modules" },
		{ "CONFIG_TRACEPOINTS", true, "the module could not see a process die" },
		{ "CONFIG_RT_MUTEXES", true, "the module could not be built" },
		{ "CONFIG_MMU_NOTIFIER", false, "an exit is noticed only once memory is freed" },
	};
	char path[PATH_MAX], line[64];
	bool complete = true;

	if (!find_config(kernel, path)) {
		doctor_find(FINDING_NOTE, "this kernel's options are unknown: %s",
			    "there is no config file in /boot or with its headers");
		doctor_advise("Look in /proc/config.gz for TRACEPOINTS and RT_MUTEXES.");
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
		snprintf(line, sizeof(line), "%s=y", options[i].name);
		if (has_line(path, line))
			continue;
		complete = false;
		doctor_find(options[i].required ? kernel->obstacle : FINDING_NOTE,
			    "this kernel lacks %s, so %s", options[i].name, options[i].loss);
		if (options[i].required)
			doctor_advise("Boot a kernel that has it, as Debian's do.");
	}
	if (complete)
		doctor_find(FINDING_OK, "this kernel has every option that the module uses");
}

static void examine_headers(const struct kernel *kernel)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/lib/modules/%s/build/Makefile", kernel->name.release);
	if (!access(path, F_OK))
		return;
	doctor_find(kernel->obstacle, "the headers of kernel %s are missing", kernel->name.release);
	doctor_advise("Install them: sudo apt install linux-headers-%s", kernel->name.release);
}

static void examine_dkms(const struct kernel *kernel)
{
	char path[PATH_MAX];
	glob_t logs;

	if (access(DKMS_TREE, F_OK)) {
		doctor_advise("Install it: sudo apt install provlink-dkms");
		if (!kernel->loaded)
			doctor_advise("Or, in the sources: make && sudo insmod build/provlink.ko");
		return;
	}

	snprintf(path, sizeof(path), DKMS_TREE "/kernel-%s-%s", kernel->name.release,
		 kernel->name.machine);
	if (!access(path, F_OK)) {
		doctor_advise("DKMS has built it, but the index lacks it: sudo depmod");
		return;
	}

	doctor_advise("DKMS has not built it for this kernel: sudo dkms autoinstall");
	/* DKMS moves the log away when a build succeeds. */
	if (!glob(DKMS_TREE "/*/build/make.log", 0, NULL, &logs))
		doctor_advise("Its last build failed; the reason is in %s", logs.gl_pathv[0]);
	globfree(&logs);
}

static void examine_installation(const struct kernel *kernel)
{
	const char *release = kernel->name.release;
	char index[PATH_MAX];

	snprintf(index, sizeof(index), "/lib/modules/%s/modules.dep", release);
	if (has_line(index, "*/provlink.ko*:*")) {
		doctor_find(FINDING_OK, "the module is installed for kernel %s", release);
		return;
	}
	doctor_find(kernel->obstacle, "the module is not installed for kernel %s", release);
	examine_dkms(kernel);
	examine_headers(kernel);
}

static bool secure_boot_is_on(void)
{
	FILE *file = fopen(SECURE_BOOT, "re");
	unsigned char variable[5];	/* four bytes of attributes, then the value */
	bool on;

	if (!file)
		return false;
	on = fread(variable, sizeof(variable), 1, file) == 1 && variable[4];
	fclose(file);
	return on;
}

static const char *why_signatures_count(void)
{
	if (secure_boot_is_on())
		return "Secure Boot is on";
	if (has_line("/sys/kernel/security/lockdown", "*\\[[!n]*"))
		return "the kernel is locked down";
	if (has_line("/sys/module/module/parameters/sig_enforce", "Y"))
		return "signatures are enforced";
	return NULL;
}

static void examine_policy(const struct kernel *kernel)
{
	const char *why = why_signatures_count();

	if (has_line("/proc/sys/kernel/modules_disabled", "1")) {
		doctor_find(kernel->obstacle, "kernel.modules_disabled forbids loading modules");
		doctor_advise("Name provlink in /etc/modules-load.d/provlink.conf, and reboot.");
	}
	if (!why)
		return;

	/* Whether the key is enrolled shows only when root tries to load the module. */
	doctor_find(FINDING_NOTE, "%s, so the module must be signed with an enrolled key", why);
	if (kernel->loaded)
		return;
	doctor_advise("If modprobe says \"Key was rejected\", enrol the key that DKMS signs with:");
	doctor_advise("sudo mokutil --import /var/lib/dkms/mok.pub; then reboot, and confirm.");
}

void doctor_examine_kernel(bool loaded)
{
	struct kernel kernel = {
		.loaded = loaded,
		.obstacle = loaded ? FINDING_NOTE : FINDING_PROBLEM,
	};

	uname(&kernel.name);
	if (!loaded)
		examine_options(&kernel);
	examine_installation(&kernel);
	examine_policy(&kernel);
}

// SPDX-License-Identifier: MIT
/* provlink doctor: whether the running kernel can build and load the module. */
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/inspect/doctor_kernel.h"
#include "cli/inspect/finding.h"
#include "common/array.h"

#define DKMS_TREE	"/var/lib/dkms/provlink"
#define SECURE_BOOT	"/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"

struct kernel {
	struct utsname name;
	bool loaded;
	enum finding_level level;	/* of a finding that would keep the module from loading */
};

/* Returns whether a line of the file matches the shell pattern. */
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

static void check_options(const struct kernel *kernel)
{
	static const struct {
		const char *name;
		bool required;
		const char *consequence;
	} options[] = {
		{ "CONFIG_MODULES", true, "it cannot load modules" },
		{ "CONFIG_TRACEPOINTS", true, "the module could not see a process die" },
		{ "CONFIG_SHMEM", true, "the module could not be built" },
		{ "CONFIG_MMU_NOTIFIER", false, "an exit is noticed only once memory is freed" },
	};
	char path[PATH_MAX], line[64];
	bool complete = true;

	if (!find_config(kernel, path)) {
		finding_print(FINDING_NOTE, "this kernel's options are unknown: %s",
			      "there is no config file in /boot or with its headers");
		finding_advise("Look in /proc/config.gz for TRACEPOINTS and SHMEM.");
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
		snprintf(line, sizeof(line), "%s=y", options[i].name);
		if (has_line(path, line))
			continue;
		complete = false;
		finding_print(options[i].required ? kernel->level : FINDING_NOTE,
			      "this kernel lacks %s, so %s", options[i].name,
			      options[i].consequence);
		if (options[i].required)
			finding_advise("Boot a kernel that has it, as Debian's do.");
	}
	if (complete)
		finding_print(FINDING_OK, "this kernel has every option that the module uses");
}

static void check_headers(const struct kernel *kernel)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/lib/modules/%s/build/Makefile", kernel->name.release);
	if (!access(path, F_OK))
		return;
	finding_print(kernel->level, "the headers of kernel %s are missing", kernel->name.release);
	finding_advise("Install them: sudo apt install linux-headers-%s", kernel->name.release);
}

static void check_dkms(const struct kernel *kernel)
{
	char path[PATH_MAX];
	glob_t logs;

	if (access(DKMS_TREE, F_OK)) {
		finding_advise("Install it: sudo apt install provlink-dkms");
		if (!kernel->loaded)
			finding_advise("Or, in the sources: make && sudo insmod build/provlink.ko");
		return;
	}

	snprintf(path, sizeof(path), DKMS_TREE "/kernel-%s-%s", kernel->name.release,
		 kernel->name.machine);
	if (!access(path, F_OK)) {
		finding_advise("DKMS has built it, but the index lacks it: sudo depmod");
		return;
	}

	finding_advise("DKMS has not built it for this kernel: sudo dkms autoinstall");
	/* DKMS moves the log away when a build succeeds. */
	if (!glob(DKMS_TREE "/*/build/make.log", 0, NULL, &logs))
		finding_advise("Its last build failed; the reason is in %s", logs.gl_pathv[0]);
	globfree(&logs);
}

static void check_installation(const struct kernel *kernel)
{
	const char *release = kernel->name.release;
	char index[PATH_MAX];

	snprintf(index, sizeof(index), "/lib/modules/%s/modules.dep", release);
	if (has_line(index, "*/provlink.ko*:*")) {
		finding_print(FINDING_OK, "the module is installed for kernel %s", release);
		return;
	}
	finding_print(kernel->level, "the module is not installed for kernel %s", release);
	check_dkms(kernel);
	check_headers(kernel);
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

static const char *why_signing_is_required(void)
{
	if (secure_boot_is_on())
		return "Secure Boot is on";
	if (has_line("/sys/kernel/security/lockdown", "*\\[[!n]*"))
		return "the kernel is locked down";
	if (has_line("/sys/module/module/parameters/sig_enforce", "Y"))
		return "signatures are enforced";
	return NULL;
}

static void check_policy(const struct kernel *kernel)
{
	const char *why = why_signing_is_required();

	if (has_line("/proc/sys/kernel/modules_disabled", "1")) {
		finding_print(kernel->level, "kernel.modules_disabled forbids loading modules");
		finding_advise("Name provlink in /etc/modules-load.d/provlink.conf, and reboot.");
	}
	if (!why)
		return;

	/* Whether the key is enrolled shows only when root tries to load the module. */
	finding_print(FINDING_NOTE, "%s, so the module must be signed with an enrolled key", why);
	if (kernel->loaded)
		return;
	finding_advise("If modprobe says \"Key was rejected\", enrol the signing key of DKMS:");
	finding_advise("sudo mokutil --import /var/lib/dkms/mok.pub; then reboot, and confirm.");
}

void doctor_check_kernel(bool loaded)
{
	struct kernel kernel = {
		.loaded = loaded,
		.level = loaded ? FINDING_NOTE : FINDING_PROBLEM,
	};

	uname(&kernel.name);
	if (!loaded)
		check_options(&kernel);
	check_installation(&kernel);
	check_policy(&kernel);
}

// SPDX-License-Identifier: MIT
/* Making, finding, emptying and removing the hosts' cgroups. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "common/array.h"
#include "manager/base/cgroup.h"
#include "manager/base/watch.h"

/* A later manager finds the cgroups of adopted hosts by these names, so they are fixed. */
#define DIRECTORY_NAME	"/provlinkd.hosts"
#define NOTE_ATTRIBUTE	"trusted.provlink"

static const char *mount_point;
static char *directory;
static unsigned long last_number;
static char *spare;
static int spare_fd = -1;

static const char *find_mount_point(void)
{
	static const char *const usual[] = { "/sys/fs/cgroup", "/sys/fs/cgroup/unified" };
	struct statfs fs;

	for (size_t i = 0; i < ARRAY_SIZE(usual); i++)
		if (!statfs(usual[i], &fs) && fs.f_type == CGROUP2_SUPER_MAGIC)
			return usual[i];
	return NULL;
}

/* Returns the path of the cgroup of @pid with @suffix added, or NULL. The caller frees it. */
static char *path_of(pid_t pid, const char *suffix)
{
	char name[sizeof("/proc/-2147483648/cgroup")], *line = NULL, *path = NULL;
	size_t room = 0;
	FILE *in;

	snprintf(name, sizeof(name), "/proc/%d/cgroup", pid);
	in = mount_point ? fopen(pid ? name : "/proc/self/cgroup", "re") : NULL;
	if (!in)
		return NULL;
	while (!path && getline(&line, &room, in) > 0) {
		/* A path that begins with "/.." is outside the manager's cgroup namespace. */
		if (strncmp(line, "0::/", 4) != 0 || !strncmp(line, "0::/..", 6))
			continue;
		line[strcspn(line, "\n")] = '\0';
		if (asprintf(&path, "%s%s%s", mount_point, line[4] ? line + 3 : "", suffix) < 0)
			path = NULL;
	}
	free(line);
	fclose(in);
	return path;
}

void cgroup_init(void)
{
	mount_point = find_mount_point();
	directory = path_of(0, DIRECTORY_NAME);
}

void cgroup_exit(void)
{
	if (spare) {
		close(spare_fd);
		rmdir(spare);
	}
	if (directory)
		rmdir(directory);
	free(spare);
	free(directory);
}

void cgroup_make_spare(void)
{
	char path[PATH_MAX];
	int failed;

	/* systemd may remove the directory whenever it is empty. */
	if (spare || !directory || (mkdir(directory, 0755) && errno != EEXIST))
		return;
	do {
		snprintf(path, sizeof(path), "%s/%lu", directory, ++last_number);
		failed = mkdir(path, 0755);
	} while (failed && errno == EEXIST);
	if (failed)
		return;
	spare_fd = open(path, O_PATH | O_CLOEXEC);
	spare = spare_fd < 0 ? NULL : strdup(path);
	if (!spare) {
		close(spare_fd);
		rmdir(path);
	}
}

char *cgroup_take(int *fd)
{
	char *cgroup;

	cgroup_make_spare();
	cgroup = spare;
	*fd = cgroup ? spare_fd : -1;
	spare = NULL;
	return cgroup;
}

char *cgroup_of(pid_t pid)
{
	char *cgroup = pid ? path_of(pid, "") : NULL;
	char *name = NULL;

	for (char *at = cgroup; at && (at = strstr(at, DIRECTORY_NAME "/")); at++)
		name = at + strlen(DIRECTORY_NAME "/");
	if (!name) {
		free(cgroup);
		return NULL;
	}
	/* The process may be in a cgroup that its host made below its own. */
	name[strcspn(name, "/")] = '\0';
	return cgroup;
}

void cgroup_for_each(void (*visit)(const char *cgroup, void *data), void *data)
{
	DIR *entries = directory ? opendir(directory) : NULL;
	const struct dirent *entry;

	if (!entries)
		return;
	while ((entry = readdir(entries))) {
		char path[PATH_MAX];

		if (entry->d_type != DT_DIR || *entry->d_name == '.')
			continue;
		snprintf(path, sizeof(path), "%s/%s", directory, entry->d_name);
		visit(path, data);
	}
	closedir(entries);
}

void cgroup_set_note(const char *cgroup, const char *text)
{
	setxattr(cgroup, NOTE_ATTRIBUTE, text, strlen(text), 0);
}

void cgroup_get_note(const char *cgroup, char *text, size_t size)
{
	ssize_t length = getxattr(cgroup, NOTE_ATTRIBUTE, text, size - 1);

	text[length < 0 ? 0 : length] = '\0';
}

FILE *cgroup_open(const char *cgroup, const char *name, const char *mode)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", cgroup, name);
	return fopen(path, mode);
}

static bool is_populated(const char *cgroup)
{
	FILE *in = cgroup_open(cgroup, "cgroup.events", "re");
	bool populated = false;
	char line[64];

	if (!in)
		return errno != ENOENT;
	while (fgets(line, sizeof(line), in))
		populated |= !strcmp(line, "populated 1\n");
	fclose(in);
	return populated;
}

bool cgroup_kill(const char *cgroup)
{
	FILE *out;

	if (!is_populated(cgroup))
		return false;
	out = cgroup_open(cgroup, "cgroup.kill", "we");
	if (out) {
		fputc('1', out);
		fclose(out);
	}
	return true;
}

static int remove_directory(const char *path, const struct stat *st __always_unused, int type,
			    struct FTW *position __always_unused)
{
	if (type == FTW_DP)
		rmdir(path);
	return 0;
}

/* A host that runs as root may have made cgroups below its own. */
void cgroup_remove(const char *cgroup)
{
	if (rmdir(cgroup) && errno == EBUSY)
		nftw(cgroup, remove_directory, 4, FTW_DEPTH | FTW_PHYS);
}

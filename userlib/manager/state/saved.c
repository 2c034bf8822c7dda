// SPDX-License-Identifier: MIT
/*
 * Writing and reading the saved manifests. For each manifest, the file has its path
 * and its canonical form, both ended by a NUL.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "manager/state/saved.h"

static int write_manifests(int fd, const struct manifest_set *set)
{
	FILE *out = fdopen(fd, "w");
	bool failed;

	if (!out) {
		close(fd);
		return -ENOMEM;
	}
	for (size_t i = 0; i < set->count; i++) {
		fputs(set->manifests[i]->path, out);
		fputc('\0', out);
		manifest_print_saved(out, set->manifests[i]);
		fputc('\0', out);
	}
	failed = ferror(out);
	if (fclose(out))
		return -errno;
	return failed ? -EIO : 0;
}

int saved_write(const struct manifest_set *set)
{
	const char *draft = SAVED_PATH ".new";
	int fd, err;

	unlink(draft);
	fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	err = fd < 0 ? -errno : write_manifests(fd, set);
	if (!err && rename(draft, SAVED_PATH))
		err = -errno;
	if (err) {
		/* An old copy would bring back rules that have been tightened since. */
		unlink(SAVED_PATH);
		unlink(draft);
	}
	return err;
}

static FILE *open_trusted(const struct manifest_reporter *reporter)
{
	FILE *in = fopen(SAVED_PATH, "re");
	struct stat st;

	if (!in || (!fstat(fileno(in), &st) && st.st_uid == geteuid() && !(st.st_mode & 0022)))
		return in;
	reporter->report(reporter->data, SAVED_PATH
			 ": it is ignored, since someone other than root could have written it");
	fclose(in);
	return NULL;
}

static bool append(struct manifest_set *set, struct manifest *manifest)
{
	struct manifest **grown = reallocarray(set->manifests, set->count + 1, sizeof(*grown));

	if (!grown)
		return false;
	grown[set->count++] = manifest;
	set->manifests = grown;
	return true;
}

struct manifest_set *saved_read(bool (*wanted)(const struct manifest *manifest, void *data),
				void *data, const struct manifest_reporter *reporter)
{
	size_t path_room = 0, text_room = 0;
	char *path = NULL, *text = NULL;
	FILE *in = open_trusted(reporter);
	struct manifest_set *set;
	ssize_t size;

	if (!in)
		return NULL;
	set = calloc(1, sizeof(*set));
	while (set && getdelim(&path, &path_room, '\0', in) > 0 &&
	       (size = getdelim(&text, &text_room, '\0', in)) > 0 && !text[size - 1]) {
		struct manifest *manifest;

		if (manifest_parse_saved(path, text, size - 1, reporter, &manifest))
			continue;
		if (!wanted(manifest, data) || !append(set, manifest))
			manifest_put(manifest);
	}
	free(path);
	free(text);
	fclose(in);
	return set;
}

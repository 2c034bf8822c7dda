// SPDX-License-Identifier: MIT
/* Reading one manifest from the file system. A FIFO or a device is never opened. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "manifest/internal.h"

static int open_regular(const struct manifest_place *place)
{
	struct stat st;
	int fd;

	/* The type is checked first, because merely opening a device can have effects. */
	if (stat(place->path, &st))
		return manifest_errno(place, errno);
	if (S_ISDIR(st.st_mode))
		return manifest_errno(place, EISDIR);
	if (!S_ISREG(st.st_mode))
		return manifest_invalid(place, "not a regular file");
	fd = open(place->path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	return fd < 0 ? manifest_errno(place, errno) : fd;
}

static int read_and_parse(const struct manifest_place *place, int fd, struct manifest **manifest)
{
	/* One byte more than the limit shows that the file is past it. */
	const size_t room = MANIFEST_MAX_FILE_SIZE + 1;
	char *bytes = malloc(room);
	size_t size = 0;
	ssize_t got;
	int err;

	if (!bytes)
		return manifest_errno(place, ENOMEM);
	while ((got = TEMP_FAILURE_RETRY(read(fd, bytes + size, room - size))) > 0)
		size += (size_t)got;
	if (got < 0)
		err = manifest_errno(place, errno);
	else
		err = manifest_parse_at(place, bytes, size, manifest);
	free(bytes);
	return err;
}

int manifest_load_at(const struct manifest_place *place, enum manifest_trust trust,
		     struct manifest **manifest)
{
	int err = trust == MANIFEST_TRUST_ROOT ? manifest_check_trust(place) : 0;
	int fd;

	if (err)
		return err;
	fd = open_regular(place);
	if (fd < 0)
		return fd;
	err = read_and_parse(place, fd, manifest);
	close(fd);
	return err;
}

int manifest_load(const char *path, enum manifest_trust trust,
		  const struct manifest_reporter *reporter, struct manifest **manifest)
{
	const struct manifest_place place = { .reporter = reporter, .path = path };

	return manifest_load_at(&place, trust, manifest);
}

bool manifest_is_masked(const char *path, enum manifest_trust trust)
{
	const struct manifest_place place = { .reporter = &manifest_silent_reporter, .path = path };
	struct stat st;

	return !stat(path, &st) && manifest_is_null_device(&st) &&
	       (trust != MANIFEST_TRUST_ROOT || !manifest_check_trust(&place));
}

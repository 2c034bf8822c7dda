// SPDX-License-Identifier: MIT
/* The device, and the making of its arguments. */
#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "lib/base/device.h"
#include "lib/base/fd.h"

#define USER_NAME_MAX	255

struct provlink_text text_of(const char *string)
{
	/* This bound is far past every limit of the driver's, and still fits 32 bits. */
	size_t length = string ? strnlen(string, PROVLINK_PAYLOAD_MAX) : 0;

	return (struct provlink_text){ .data = length ? address_of(string) : 0, .length = length };
}

static int find_user(const char *user, uint32_t *uid)
{
	struct passwd entry, *found = NULL;
	int error = ERANGE;

	if (!user[strspn(user, "0123456789")]) {
		unsigned long long number = strtoull(user, NULL, 10);

		*uid = number;
		return number < PROVLINK_UID_NONE ? 0 : -EINVAL;
	}
	for (size_t size = 1024; error == ERANGE; size *= 2) {
		char *room = malloc(size);

		if (!room)
			return -ENOMEM;
		error = getpwnam_r(user, &entry, room, size, &found);
		free(room);
	}
	if (!found)
		return error ? -error : -ENOENT;
	*uid = entry.pw_uid;
	return 0;
}

int name_parse(const char *string, struct provlink_name *name)
{
	/* A login name may have an @ of its own; an authority may not. */
	const char *at = string ? strrchr(string, '@') : NULL;
	struct provlink_text authority = text_of(at ? at + 1 : string);
	char user[USER_NAME_MAX + 1];

	*name = (struct provlink_name){ authority.data, authority.length, PROVLINK_UID_NONE };
	if (!authority.length)
		return -EINVAL;
	if (!at)
		return 0;
	if (at == string || at - string > USER_NAME_MAX)
		return -EINVAL;
	*(char *)mempcpy(user, string, at - string) = '\0';
	return find_user(user, &name->uid);
}

int device_open(void)
{
	int fd = fd_adopt(open(PROVLINK_DEVICE, O_RDWR | O_CLOEXEC));

	return fd == -ENOENT || fd == -ENXIO ? -ENODEV : fd;
}

int device_ioctl(int fd, unsigned int command, void *argument)
{
	int ret = ioctl(fd, command, argument);

	return ret < 0 ? -errno : ret;
}

void *device_map(int fd, off_t what, size_t size)
{
	void *mapping = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, what);

	return mapping == MAP_FAILED ? NULL : mapping;
}

uint32_t device_abi(int fd)
{
	struct provlink_ioc_version io = { .size = sizeof(io) };

	return device_ioctl(fd, PROVLINK_IOC_VERSION, &io) ? 0 : io.abi;
}

int device_configure(int fd, enum provlink_handle_flags flag, bool on)
{
	struct provlink_ioc_configure io = {
		.size = sizeof(io),
		.set = on ? flag : 0,
		.clear = on ? 0 : flag,
	};

	return device_ioctl(fd, PROVLINK_IOC_CONFIGURE, &io);
}

int device_acquire(int fd, const struct provlink_name *name, enum provlink_ref kind,
		   const struct provlink_acquire_options *options, uint32_t flags,
		   struct provlink_link_state *state)
{
	struct provlink_ioc_acquire io = {
		.size = sizeof(io),
		.flags = flags | options->flags | (options->path ? PROVLINK_ACQUIRE_AT_PATH : 0),
		.name = *name,
		.kind = kind,
		.access = options->access,
		.path = text_of(options->path),
		.timeout_ns = options->timeout_ns,
		.failure = address_of(options->failure),
		.cancel = address_of(options->cancellation),
	};
	int ret = device_ioctl(fd, PROVLINK_IOC_ACQUIRE, &io);

	/* An older module does not know this flag. */
	if (ret == -EINVAL && io.flags & PROVLINK_ACQUIRE_RESTART) {
		io.flags &= ~PROVLINK_ACQUIRE_RESTART;
		ret = device_ioctl(fd, PROVLINK_IOC_ACQUIRE, &io);
	}
	if (!ret)
		*state = io.link;
	return ret;
}

int device_ref(int fd, uint64_t connection, const int32_t delta[PROVLINK_REF_KINDS],
	       uint32_t flags)
{
	struct provlink_ioc_ref io = {
		.size = sizeof(io),
		.flags = flags,
		.connection = connection,
		.delta = { delta[0], delta[1], delta[2] },
	};

	return device_ioctl(fd, PROVLINK_IOC_REF, &io);
}

int device_release(int fd, uint64_t connection, enum provlink_ref kind)
{
	struct provlink_ioc_release io = {
		.size = sizeof(io),
		.kind = kind,
		.connection = connection,
	};

	return device_ioctl(fd, PROVLINK_IOC_RELEASE, &io);
}

int device_ping(int fd, uint64_t connection, struct provlink_link_state *state)
{
	struct provlink_ioc_ping io = { .size = sizeof(io), .connection = connection };
	int ret = device_ioctl(fd, PROVLINK_IOC_PING, &io);

	if (!ret)
		*state = io.link;
	return ret;
}

int device_inquire(int fd, uint64_t call, enum provlink_inquiry inquiry, const char *path)
{
	struct provlink_ioc_inquire io = {
		.size = sizeof(io),
		.inquiry = inquiry,
		.call = call,
		.path = text_of(path),
	};

	return device_ioctl(fd, PROVLINK_IOC_INQUIRE, &io);
}

int device_fail(int fd, uint64_t launch, const char *authority, int error, const char *detail)
{
	const size_t room = sizeof(((struct provlink_failure *)NULL)->detail) - 1;
	struct provlink_ioc_fail io = {
		.size = sizeof(io),
		.error = abs(error),
		.launch = launch,
		.detail = text_of(detail),
	};
	int ret = launch ? 0 : name_parse(authority, &io.name);

	if (io.detail.length > room) {
		/* The cut must not fall inside a UTF-8 character. */
		io.detail.length = room;
		while (io.detail.length && (detail[io.detail.length] & 0xc0) == 0x80)
			io.detail.length--;
	}
	return ret ?: device_ioctl(fd, PROVLINK_IOC_FAIL, &io);
}

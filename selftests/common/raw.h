/* SPDX-License-Identifier: GPL-2.0-only */
/* The ioctl interface with no library in between. Errors are negative errnos. */
#ifndef SELFTESTS_RAW_H
#define SELFTESTS_RAW_H

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>

#include <linux/provlink.h>

#define MILLISECOND	1000000ULL
#define SECOND		(1000 * MILLISECOND)
#define HOUR		(3600 * SECOND)

/* An ioctl's argument with its size filled in: RAW(release, .connection = id). */
#define RAW(name, ...) \
	((struct provlink_ioc_##name){ .size = sizeof(struct provlink_ioc_##name), __VA_ARGS__ })

static inline long raw_result(long result)
{
	return result < 0 ? -errno : result;
}

static inline int raw_open(void)
{
	return raw_result(open(PROVLINK_DEVICE, O_RDWR | O_CLOEXEC));
}

static inline long raw_ioctl(int fd, unsigned long command, void *args)
{
	return raw_result(ioctl(fd, command, args));
}

static inline __u64 raw_address(const void *pointer)
{
	return (uintptr_t)pointer;
}

static inline void *raw_pointer(__u64 address)
{
	return (void *)(uintptr_t)address;
}

static inline struct provlink_text raw_bytes(const void *data, size_t length)
{
	return (struct provlink_text){ .data = raw_address(data), .length = length };
}

static inline struct provlink_text raw_text(const char *text)
{
	return raw_bytes(text, strlen(text));
}

static inline struct provlink_name raw_name_of(__u32 uid, const char *authority)
{
	return (struct provlink_name){ raw_address(authority), strlen(authority), uid };
}

static inline struct provlink_name raw_name(const char *authority)
{
	return raw_name_of(PROVLINK_UID_NONE, authority);
}

static inline struct provlink_payload raw_payload(const void *data, size_t length)
{
	return (struct provlink_payload){ .data = raw_address(data), .length = length };
}

/* The string that one of an entry's _at fields points to. */
static inline const char *raw_string(const void *entry, __u32 at)
{
	return (const char *)entry + at;
}

#endif

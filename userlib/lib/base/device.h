/* SPDX-License-Identifier: MIT */
/* The device, and the making of its arguments. Functions return a negative errno. */
#ifndef PROVLINK_LIB_BASE_DEVICE_H
#define PROVLINK_LIB_BASE_DEVICE_H

#include <provlink/connection.h>

#define ACCESS_ALL	(PROVLINK_ACCESS_READ | PROVLINK_ACCESS_WRITE)

/* Is every byte of a "reserved" array zero? */
#define unused(reserved) all_zero(reserved, sizeof(reserved))

static inline bool all_zero(const void *bytes, size_t size)
{
	unsigned char any = 0;

	for (size_t i = 0; i < size; i++)
		any |= ((const unsigned char *)bytes)[i];
	return !any;
}

static inline uint64_t address_of(const void *pointer)
{
	return (uintptr_t)pointer;
}

/* NULL is the empty string. */
struct provlink_text text_of(const char *string);

/* Resolves the user of "user@authority". The result points into @string. */
int name_of(const char *string, struct provlink_name *name);

int device_open(void);
int device_ioctl(int fd, unsigned int command, void *argument);

/* Returns NULL and sets errno on failure. */
void *device_map(int fd, off_t what, size_t size);

int device_configure(int fd, enum provlink_handle_flags flag, bool on);

/* Leaves @options unchecked. @flags adds to theirs. */
int device_acquire(int fd, const struct provlink_name *name, enum provlink_ref kind,
		   const struct provlink_acquire_options *options, uint32_t flags,
		   struct provlink_link_state *state);

/* Returns the provider's state. */
int device_ref(int fd, uint64_t connection, const int32_t delta[PROVLINK_REF_KINDS],
	       uint32_t flags);
int device_release(int fd, uint64_t connection, enum provlink_ref kind);
int device_ping(int fd, uint64_t connection, struct provlink_link_state *state);
int device_inquire(int fd, uint64_t call, enum provlink_inquiry inquiry, const char *path);

/* By @launch or, if that is zero, by @authority. */
int device_fail(int fd, uint64_t launch, const char *authority, int error, const char *detail);

#endif /* PROVLINK_LIB_BASE_DEVICE_H */

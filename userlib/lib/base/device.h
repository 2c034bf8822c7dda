/* SPDX-License-Identifier: MIT */
/*
 * The device, and the making of its arguments. A device_*() function is one system call
 * on the handle @fd. None needs the lock, and errors are negative errnos.
 */
#ifndef PROVLINK_LIB_BASE_DEVICE_H
#define PROVLINK_LIB_BASE_DEVICE_H

#include <provlink/connection.h>

#define ACCESS_ALL	(PROVLINK_ACCESS_READ | PROVLINK_ACCESS_WRITE)

/* Returns whether every byte of a "reserved" array is zero. */
#define is_zeroed(reserved) all_zero(reserved, sizeof(reserved))

/* Returns whether all @size bytes are zero. */
static inline bool all_zero(const void *bytes, size_t size)
{
	unsigned char any = 0;

	for (size_t i = 0; i < size; i++)
		any |= ((const unsigned char *)bytes)[i];
	return !any;
}

/* Returns a pointer in the form that the driver takes. */
static inline uint64_t address_of(const void *pointer)
{
	return (uintptr_t)pointer;
}

/* Returns a text that borrows from @string. NULL gives an empty text. */
struct provlink_text text_of(const char *string);

/* Looks up the user of "[user@]authority". The name borrows from @string. */
int name_parse(const char *string, struct provlink_name *name);

/* Opens a new handle, which the caller owns. Returns -ENODEV if the module is not loaded. */
int device_open(void);

/* Returns the result of the ioctl. */
int device_ioctl(int fd, unsigned int command, void *argument);

/* Maps a part of the device read-only. Returns NULL and sets errno on failure. */
void *device_map(int fd, off_t what, size_t size);

/* Returns the module's PROVLINK_ABI_VERSION, or 0 if it does not say. */
uint32_t device_abi(int fd);

/* Sets or clears one flag of the handle. */
int device_configure(int fd, enum provlink_handle_flags flag, bool on);

/*
 * Takes a reference, and may sleep for a launch. It does not check @options. @flags is
 * added to the options' flags.
 */
int device_acquire(int fd, const struct provlink_name *name, enum provlink_ref kind,
		   const struct provlink_acquire_options *options, uint32_t flags,
		   struct provlink_link_state *state);

/* Changes a connection's counts. Returns the provider's state. */
int device_ref(int fd, uint64_t connection, const int32_t delta[PROVLINK_REF_KINDS],
	       uint32_t flags);

/* Gives up one reference. The last one ends the connection. */
int device_release(int fd, uint64_t connection, enum provlink_ref kind);

/* Fills @state with the driver's view of a connection. */
int device_ping(int fd, uint64_t connection, struct provlink_link_state *state);

/* Asks about a call that is being served. @path may be NULL. */
int device_inquire(int fd, uint64_t call, enum provlink_inquiry inquiry, const char *path);

/* Gives up a launch, which is named by @launch or, if that is zero, by @authority. */
int device_fail(int fd, uint64_t launch, const char *authority, int error, const char *detail);

#endif /* PROVLINK_LIB_BASE_DEVICE_H */

/* SPDX-License-Identifier: MIT */
/* The sentence behind provlink_error_message(). It is the thread's own, and needs no lock. */
#ifndef PROVLINK_LIB_BASE_ERROR_H
#define PROVLINK_LIB_BASE_ERROR_H

#include <errno.h>
#include <stdarg.h>

#include <provlink/words.h>

struct error_message {
	int error;
	bool from_provider;
	char text[PROVLINK_DESCRIPTION_MAX];
};

/* Returns the calling thread's message. */
struct error_message *thread_error(void);

/* Formats @message, with "?" for control characters. The arguments may point into it. */
void error_vset(struct error_message *message, int error, const char *format, va_list arguments)
	__attribute__((format(printf, 3, 0)));

/* Formats the thread's message, and returns @error. */
int error_set(int error, const char *format, ...) __attribute__((format(printf, 2, 3), cold));

/*
 * Returns @error. If that is negative, the thread's message becomes the standard sentence
 * for it. @name and @launch may be NULL.
 */
int error_describe(int error, const char *name, const struct provlink_failure *launch);

/* Returns @error, and tells the compiler and the analyser that it is negative. */
static inline int assume_negative(int error)
{
	if (error >= 0)
		__builtin_unreachable();
	return error;
}

/* Sets the thread's message, and evaluates to the negative errno @error. */
#define fail(error, ...)	assume_negative(error_set(error, __VA_ARGS__))
#define fail_no_memory()	fail(-ENOMEM, "out of memory")

#endif /* PROVLINK_LIB_BASE_ERROR_H */

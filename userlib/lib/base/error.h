/* SPDX-License-Identifier: MIT */
/* The sentence behind provlink_error_message(). */
#ifndef PROVLINK_LIB_BASE_ERROR_H
#define PROVLINK_LIB_BASE_ERROR_H

#include <errno.h>
#include <stdarg.h>

#include <provlink/words.h>

struct message {
	int error;
	bool from_provider;
	char text[PROVLINK_DESCRIPTION_MAX];
};

struct message *message_of_thread(void);

/* The arguments may point into the message itself. */
void message_vset(struct message *message, int error, const char *format, va_list arguments)
	__attribute__((format(printf, 3, 0)));
int message_set(int error, const char *format, ...) __attribute__((format(printf, 2, 3), cold));

/* Gives the sentence for an error of the transport, if @error is one, and returns that. */
int describe(int error, const char *name, const struct provlink_failure *launch);

/* Spelled so that the compiler and the analyser see that the result is not zero. */
static inline int failure(int error)
{
	if (error >= 0)
		__builtin_unreachable();
	return error;
}

#define fail(error, ...)	failure(message_set(error, __VA_ARGS__))
#define fail_no_memory()	fail(-ENOMEM, "out of memory")

#endif /* PROVLINK_LIB_BASE_ERROR_H */

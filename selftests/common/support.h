/* SPDX-License-Identifier: GPL-2.0-only */
/* Failing, waiting, shared memory, small files and the module's settings. */
#ifndef SELFTESTS_SUPPORT_H
#define SELFTESTS_SUPPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* Fails the test, from any process or thread. */
_Noreturn void give_up(const char *format, ...) PRINTF_LIKE(1);
/* Runs before this process aborts, as it does then and after a failed ASSERT. */
void on_give_up(void (*tidy)(void));

/* For what a test relies on and is not about. */
#define MUST(condition) \
	((condition) ? (void)0 : give_up("%s:%d: not true: %s", __FILE__, __LINE__, #condition))

uint64_t clock_ns(void);

/* How long anything is waited for: a tenth of $TEST_TIMEOUT. */
int patience_ms(void);

/* Polls, for the few states that no event announces. */
#define EVENTUALLY(condition) ({				\
	uint64_t since_ = clock_ns();				\
	bool holds_;						\
								\
	do {							\
		holds_ = (condition);				\
	} while (!holds_ && nap_patiently(since_));		\
	holds_;							\
})
bool nap_patiently(uint64_t since_ns);

/* Zeroed memory at one address in the test and all its actors. It is never freed. */
void *shared_alloc(size_t size);
void *shared_copy(const void *data, size_t size);
char *shared_printf(const char *format, ...) PRINTF_LIKE(1);

/* The text lasts until the thread's next file_read(). NULL if the file does not open. */
const char *file_read(const char *path_format, ...) PRINTF_LIKE(1);
/* Returns 0 or a negative errno. */
int file_write(const char *path, const char *format, ...) PRINTF_LIKE(2);
/* The number after the key on the first line that starts with it, or -1. */
long number_after(const char *text, const char *key);

/* Changes a file under /proc or /sys until parameters_restore(). */
void setting_set(const char *path, const char *value);
long parameter_get(const char *name);
void parameter_set(const char *name, long value);
void parameters_restore(void);

/* Has undo_all() run this, newest first. */
void undo_later(void (*function)(const char *argument), const char *argument);
void undo_all(void);

/* The driver's count of live objects of one kind. */
long objects_alive(const char *kind);

#endif

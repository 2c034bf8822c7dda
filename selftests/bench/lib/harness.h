/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What every benchmark needs: clocks, medians, output and child processes.
 *
 * BENCH_CLOCK=instructions says that a nanosecond is an instruction.
 * BENCH_SUBJECTS lists the subjects to measure; if it is empty, all are.
 */
#ifndef BENCH_HARNESS_H
#define BENCH_HARNESS_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdnoreturn.h>
#include <sys/types.h>

#include "common/array.h"
#include "common/clock.h"

#define PRINTF(at)		__attribute__((format(printf, at, (at) + 1)))

#define THIS_PROGRAM		"/proc/self/exe"
#define MIB			((size_t)1 << 20)
#define SAMPLES_MAX		15

typedef void (*action_fn)(void *data);

/* harness.c */

/* These print the message and end the process. */
noreturn void die(const char *format, ...) PRINTF(1);
noreturn void die_of(const char *call, int error);

static inline long check_errno(long result, const char *call)
{
	if (result < 0)
		die_of(call, errno);
	return result;
}

static inline long check_result(long result, const char *call)
{
	if (result < 0)
		die_of(call, -result);
	return result;
}

/* The call's result, unless it is -1 with errno set, or a negative errno. */
#define SYS(call)		check_errno(call, #call)
#define TRY(call)		check_result(call, #call)

/* The caller frees the text. */
char *format_text(const char *format, ...) PRINTF(1);
/* @sharing is MAP_PRIVATE or MAP_SHARED. */
void *map_memory(size_t size, int sharing);
void write_file(const char *path, const char *text);
/* Is @word in the list that the environment's @variable holds? An empty list has every word. */
bool listed(const char *variable, const char *word);
bool wanted(const char *subject);
/* Prints one figure. @name is a format. */
void report(const char *subject, double value, const char *unit, const char *name, ...) PRINTF(4);
/* Prints a time, with the unit and the suffix of the clock in use. */
void report_time(const char *subject, double ns, const char *name, ...) PRINTF(3);

/* measure.c */

bool counting_instructions(void);
/* Both return nanoseconds. For cpu_time(), a @pid of 0 is the caller. */
uint64_t now(void);
uint64_t cpu_time(pid_t pid);
/* These bracket measured work. span_end() returns its length. */
uint64_t span_begin(void);
uint64_t span_end(uint64_t begin);
/* It also sorts the samples. */
double median(double *samples, unsigned int count);

struct cost {
	double elapsed;
	double cpu;
};

/* The median cost of one @operation. CPU time adds the @partners' to the caller's. */
struct cost measure_with(action_fn operation, void *data, const pid_t *partners, size_t count);
double measure(action_fn operation, void *data);

/* process.c */

/* Runs @body in a child that ends with the caller, and returns once it calls ready(). */
pid_t spawn(action_fn body, void *data);
void ready(void);
noreturn void ready_and_idle(void);
void await_asleep(pid_t pid);
/* Waits for a child, and returns its wait status. stop() kills it first. */
int reap(pid_t pid);
void stop(pid_t pid);

/* Runs @body to its end in a process of its own. A failure shows in exit_status(). */
void isolate(action_fn body, void *data);
int exit_status(void);

/* Keeps the caller, and its future children, on @count of its CPUs from the @first. */
void use_cpus(int first, int count);

#endif

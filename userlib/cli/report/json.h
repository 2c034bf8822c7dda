/* SPDX-License-Identifier: MIT */
/*
 * The driver's entries as JSON. The caller owns each returned value. A value is NULL
 * if memory ran out; put_member(), add_element() and print_json() then exit.
 */
#ifndef PROVLINK_CLI_REPORT_JSON_H
#define PROVLINK_CLI_REPORT_JSON_H

#include <jansson.h>
#include <provlink.h>

enum json_layout {
	LAYOUT_INDENTED,
	LAYOUT_ONE_LINE,
};

/* Sets @key in @object, which takes over the reference to @value. */
void put_member(json_t *object, const char *key, json_t *value);

/* Appends to @array, which takes over the reference to @value. */
void add_element(json_t *array, json_t *value);

/* Prints @value and a newline on standard output, and drops the reference to it. */
void print_json(json_t *value, enum json_layout layout);

/* Returns a string. If @text is not valid UTF-8, it is escaped with text_escape(). */
json_t *text_json(const char *text);

/* Returns @ns as a whole number of milliseconds. */
json_t *milliseconds_json(uint64_t ns);

/* Returns an object with the pid, uid and name of @task. */
json_t *process_json(const struct provlink_task *task);

/* Returns an object that says how @host ended, or JSON's null if it has not. */
json_t *end_json(const struct provlink_task *host);

/* Returns an object that says why a launch failed, or JSON's null if none did. */
json_t *failure_json(const struct provlink_failure *failure);

/* Returns the reason why a process is spared, or JSON's null if it is not. */
json_t *spared_json(enum provlink_spared spared);

/* Adds host_pid, host_name and host_end to @object. */
void put_host(json_t *object, const struct provlink_task *host);

#endif /* PROVLINK_CLI_REPORT_JSON_H */

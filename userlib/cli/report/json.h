/* SPDX-License-Identifier: MIT */
/* The driver's entries as JSON. Running out of memory exits. */
#ifndef PROVLINK_CLI_REPORT_JSON_H
#define PROVLINK_CLI_REPORT_JSON_H

#include <jansson.h>
#include <provlink.h>

enum json_layout {
	LAYOUT_INDENTED,
	LAYOUT_ONE_LINE,
};

/* These three take over the caller's reference to @value. */
void put(json_t *object, const char *key, json_t *value);
void append(json_t *array, json_t *value);
void print_json(json_t *value, enum json_layout layout);

/* Any bytes: what is not UTF-8 is escaped. */
json_t *text_json(const char *text);
json_t *milliseconds_json(uint64_t ns);
json_t *process_json(const struct provlink_task *task);

/* Each is null if there is no such thing. */
json_t *end_json(const struct provlink_task *host);
json_t *failure_json(const struct provlink_failure *failure);
json_t *spared_json(enum provlink_spared spared);

/* Adds host_pid, host_name and host_end. */
void put_host(json_t *object, const struct provlink_task *host);

#endif /* PROVLINK_CLI_REPORT_JSON_H */

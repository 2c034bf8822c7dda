// SPDX-License-Identifier: MIT
/* The driver's entries as JSON. */
#include <stdlib.h>

#include "cli/base/output.h"
#include "cli/report/json.h"
#include "cli/report/phrase.h"
#include "common/clock.h"
#include "common/text.h"

/* Jansson fails here only for lack of memory, now or when it made an argument. */
void put_member(json_t *object, const char *key, json_t *value)
{
	if (json_object_set_new(object, key, value))
		cli_out_of_memory();
}

void add_element(json_t *array, json_t *value)
{
	if (json_array_append_new(array, value))
		cli_out_of_memory();
}

/* The output is ASCII, so that no character in a process's name can control a terminal. */
void print_json(json_t *value, enum json_layout layout)
{
	size_t flags = JSON_ENSURE_ASCII | (layout == LAYOUT_INDENTED ? JSON_INDENT(2) : 0);
	char *text = cli_check_alloc(json_dumps(value, flags));

	puts(text);
	free(text);
	json_decref(value);
}

json_t *text_json(const char *text)
{
	json_t *string = json_string(text);
	char *escaped;

	if (string)
		return string;
	escaped = cli_check_alloc(text_escape(text));
	string = json_string(escaped);
	free(escaped);
	return string;
}

json_t *milliseconds_json(uint64_t ns)
{
	return json_integer(ns / NSEC_PER_MSEC);
}

json_t *process_json(const struct provlink_task *task)
{
	json_t *object = json_object();

	put_member(object, "pid", json_integer(task->pid));
	put_member(object, "uid", json_integer(task->uid));
	put_member(object, "name", text_json(task->comm));
	return object;
}

json_t *end_json(const struct provlink_task *host)
{
	json_t *object;

	if (host->cause == PROVLINK_CAUSE_NONE)
		return json_null();
	object = json_object();
	put_member(object, "cause", json_string(provlink_cause_name(host->cause)));
	if (host->cause == PROVLINK_CAUSE_EXITED)
		put_member(object, "status", json_integer(host->code));
	if (host->cause == PROVLINK_CAUSE_SIGNALED)
		put_member(object, "signal", json_integer(host->code));
	put_member(object, "text", text_json(phrase_end(host).text));
	return object;
}

json_t *failure_json(const struct provlink_failure *failure)
{
	json_t *object;

	if (failure->reason == PROVLINK_FAILURE_NONE)
		return json_null();
	object = json_object();
	put_member(object, "reason", json_string(provlink_failure_name(failure->reason)));
	put_member(object, "text", text_json(phrase_failure(failure).text));
	return object;
}

json_t *spared_json(enum provlink_spared spared)
{
	if (spared == PROVLINK_SPARED_NOT)
		return json_null();
	return json_string(provlink_spared_name(spared));
}

void put_host(json_t *object, const struct provlink_task *host)
{
	put_member(object, "host_pid", host->id ? json_integer(host->pid) : json_null());
	put_member(object, "host_name", host->id ? text_json(host->comm) : json_null());
	put_member(object, "host_end", end_json(host));
}

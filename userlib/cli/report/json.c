// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "cli/base/cli.h"
#include "cli/report/json.h"
#include "cli/report/phrase.h"
#include "common/text.h"

/* Jansson fails here only if it is out of memory, or was when it made an argument. */
void put(json_t *object, const char *key, json_t *value)
{
	if (json_object_set_new(object, key, value))
		cli_need(NULL);
}

void append(json_t *array, json_t *value)
{
	if (json_array_append_new(array, value))
		cli_need(NULL);
}

/* ASCII, so that no character in a process's name can drive a terminal. */
void print_json(json_t *value, enum json_layout layout)
{
	size_t flags = JSON_ENSURE_ASCII | (layout == LAYOUT_INDENTED ? JSON_INDENT(2) : 0);
	char *text = cli_need(json_dumps(value, flags));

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
	escaped = cli_need(text_escape(text));
	string = json_string(escaped);
	free(escaped);
	return string;
}

json_t *milliseconds_json(uint64_t ns)
{
	return json_integer(ns / NS_PER_MS);
}

json_t *process_json(const struct provlink_task *task)
{
	json_t *object = json_object();

	put(object, "pid", json_integer(task->pid));
	put(object, "uid", json_integer(task->uid));
	put(object, "name", text_json(task->comm));
	return object;
}

json_t *end_json(const struct provlink_task *host)
{
	json_t *object;

	if (host->cause == PROVLINK_CAUSE_NONE)
		return json_null();
	object = json_object();
	put(object, "cause", json_string(provlink_cause_name(host->cause)));
	if (host->cause == PROVLINK_CAUSE_EXITED)
		put(object, "status", json_integer(host->code));
	if (host->cause == PROVLINK_CAUSE_SIGNALED)
		put(object, "signal", json_integer(host->code));
	put(object, "text", text_json(phrase_end(host).text));
	return object;
}

json_t *failure_json(const struct provlink_failure *failure)
{
	json_t *object;

	if (failure->reason == PROVLINK_FAILURE_NONE)
		return json_null();
	object = json_object();
	put(object, "reason", json_string(provlink_failure_name(failure->reason)));
	put(object, "text", text_json(phrase_failure(failure).text));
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
	put(object, "host_pid", host->id ? json_integer(host->pid) : json_null());
	put(object, "host_name", host->id ? text_json(host->comm) : json_null());
	put(object, "host_end", end_json(host));
}

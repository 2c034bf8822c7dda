// SPDX-License-Identifier: MIT
/* provlink observe: prints change notices as they come. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/output.h"
#include "cli/report/json.h"
#include "cli/verbs/observe.h"
#include "common/array.h"

struct observation {
	const struct request *request;
	struct provlink_connection *connection;	/* NULL while no host runs */
	uint64_t nr_notices;
};

static bool has_enough_notices(const struct observation *observation)
{
	return observation->request->count &&
	       observation->nr_notices == observation->request->count;
}

static const struct {
	enum provlink_change bit;
	const char *name;
} changes[] = {
	{ PROVLINK_CHANGE_INSERT, "insert" },
	{ PROVLINK_CHANGE_UPDATE, "update" },
	{ PROVLINK_CHANGE_DELETE, "delete" },
	{ PROVLINK_CHANGE_MERGED, "merged" },
};

/* Returns a URI for the caller to free. The driver's @path has only '/' and '%' encoded. */
static char *make_uri(const char *name, const char *path)
{
	char *uri = NULL;
	size_t size;
	FILE *out = cli_check_alloc(open_memstream(&uri, &size));

	fprintf(out, "content://%s", name);
	for (; *path; path++) {
		if (*path > ' ' && *path < 0x7f && !strchr("\"#<>?[\\]^`{|}", *path))
			fputc(*path, out);
		else
			fprintf(out, "%%%02X", (unsigned char)*path);
	}
	return cli_check_alloc(fclose(out) ? NULL : uri);
}

static void print_notice(const struct provlink_event *event, const char *uri)
{
	const char *separator = "";

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		if (event->value & changes[i].bit) {
			printf("%s%s", separator, changes[i].name);
			separator = ",";
		}
	}
	printf(" %s\n", uri);
}

static json_t *notice_json(const struct provlink_event *event, const char *uri)
{
	json_t *object = json_object(), *names = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++)
		if (event->value & changes[i].bit)
			add_element(names, json_string(changes[i].name));
	put_member(object, "changes", names);
	put_member(object, "uri", json_string(uri));
	put_member(object, "pid",
		   event->changer_pid ? json_integer(event->changer_pid) : json_null());
	return object;
}

static void on_change(const struct provlink_event *event, void *data)
{
	struct observation *observation = data;
	char *uri;

	if (has_enough_notices(observation))
		return;
	observation->nr_notices++;
	uri = make_uri(observation->request->name, event->text);
	if (observation->request->format == FORMAT_JSON)
		print_json(notice_json(event, uri), LAYOUT_ONE_LINE);
	else
		print_notice(event, uri);
	free(uri);
	cli_flush();
}

static void release_provider(struct observation *observation)
{
	if (observation->connection)
		provlink_release(observation->connection, PROVLINK_EXTERNAL);
	observation->connection = NULL;
}

/* The observer outlives the host. It holds a successor, but launches none. */
static void hold_current_provider(struct observation *observation)
{
	const struct provlink_acquire_options options = { .flags = PROVLINK_ACQUIRE_NO_LAUNCH };
	const struct request *request = observation->request;
	struct provlink_connection *connection;

	if (observation->connection && provlink_ping(observation->connection, NULL))
		release_provider(observation);
	if (!observation->connection &&
	    !provlink_acquire_with(request->link, request->name, PROVLINK_EXTERNAL, &options,
				   &connection))
		observation->connection = connection;
}

static int print_notices(struct observation *observation)
{
	struct provlink *link = observation->request->link;
	struct pollfd waits[] = {
		{ .fd = provlink_fd(link), .events = POLLIN },
		{ .fd = STDOUT_FILENO },	/* reports when its reader has left */
	};

	while (!has_enough_notices(observation)) {
		int err;

		if (poll(waits, ARRAY_SIZE(waits), -1) < 0 && errno != EINTR)
			return cli_error("cannot wait: %s", strerror(errno));
		if (waits[1].revents)
			return CLI_FAILURE;
		err = provlink_dispatch(link);
		if (err)
			return cli_provider_error(observation->request->name, err);
		hold_current_provider(observation);
	}
	return CLI_SUCCESS;
}

int verb_observe(const struct request *request)
{
	struct observation observation = { .request = request };
	struct provlink_failure failure;
	const struct provlink_acquire_options options = { .failure = &failure };
	struct provlink_listener *listener;
	int status, err;

	if (request->format == FORMAT_JSON &&
	    provlink_check_support(request->link, PROVLINK_SUPPORT_CHANGER_PID))
		cli_error("%s", provlink_error_message());

	/* Observing starts first, so no change is missed once status shows the reference. */
	err = provlink_observe_uri(request->resolver, provlink_uri_string(request->uri),
				   request->exact ? 0 : PROVLINK_PATH_BELOW, on_change,
				   &observation, &listener);
	if (err)
		return request_error(request);
	err = provlink_acquire_with(request->link, request->name, PROVLINK_EXTERNAL, &options,
				    &observation.connection);
	status = err ? cli_launch_error(request->name, err, &failure) : print_notices(&observation);
	release_provider(&observation);
	provlink_listener_free(listener);
	return status;
}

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

/* The driver's paths have only '/' and '%' encoded. */
static void print_uri(const char *name, const char *path)
{
	printf("content://%s", name);
	for (; *path; path++) {
		if (*path > ' ' && *path < 0x7f && !strchr("\"#<>?[\\]^`{|}", *path))
			putchar(*path);
		else
			printf("%%%02X", (unsigned char)*path);
	}
}

static void print_changes(uint32_t change, const char *quote, const char *between)
{
	static const struct {
		enum provlink_change bit;
		const char *name;
	} kinds[] = {
		{ PROVLINK_CHANGE_INSERT, "insert" },
		{ PROVLINK_CHANGE_UPDATE, "update" },
		{ PROVLINK_CHANGE_DELETE, "delete" },
		{ PROVLINK_CHANGE_MERGED, "merged" },
	};
	const char *separator = "";

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (change & kinds[i].bit) {
			printf("%s%s%s%s", separator, quote, kinds[i].name, quote);
			separator = between;
		}
	}
}

static void on_change(const struct provlink_event *event, void *data)
{
	struct observation *observation = data;
	const struct request *request = observation->request;
	bool json = request->format == FORMAT_JSON;

	if (has_enough_notices(observation))
		return;
	observation->nr_notices++;
	fputs(json ? "{\"changes\": [" : "", stdout);
	print_changes(event->value, json ? "\"" : "", json ? ", " : ",");
	fputs(json ? "], \"uri\": \"" : " ", stdout);
	print_uri(request->name, event->text);
	puts(json ? "\"}" : "");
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
	if (observation->connection && provlink_ping(observation->connection, NULL))
		release_provider(observation);
	if (!observation->connection)
		observation->connection = request_hold_provider(observation->request);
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

// SPDX-License-Identifier: MIT
/* provlink status: each provider, with its connections below it. */
#include <string.h>

#include "cli/base/output.h"
#include "cli/inspect/status_formats.h"
#include "cli/report/table.h"
#include "common/array.h"

enum { NAME, PID, USER, STATE, STABLE, UNSTABLE, EXTERNAL, AGE, NOTES };

static const struct table_column columns[] = {
	[NAME] = { "NAME", SCOLS_FL_TREE },
	[PID] = { "PID", SCOLS_FL_RIGHT },
	[USER] = { "USER", 0 },
	[STATE] = { "STATE", 0 },
	[STABLE] = { "STABLE", SCOLS_FL_RIGHT },
	[UNSTABLE] = { "UNSTABLE", SCOLS_FL_RIGHT },
	[EXTERNAL] = { "EXTERNAL", SCOLS_FL_RIGHT },
	[AGE] = { "AGE", SCOLS_FL_RIGHT },
	[NOTES] = { "NOTES", 0 },
};

static void add_connection(struct libscols_line *line,
			   const struct provlink_connection_entry *connection)
{
	static const size_t count_column[PROVLINK_REF_KINDS] = {
		[PROVLINK_STABLE] = STABLE,
		[PROVLINK_UNSTABLE] = UNSTABLE,
		[PROVLINK_EXTERNAL] = EXTERNAL,
	};

	table_write(line, NAME, "%s", connection->client.comm);
	table_write(line, PID, "%d", connection->client.pid);
	table_write(line, USER, "%s", phrase_user(connection->client.uid).text);
	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++)
		if (connection->total[kind])
			table_write(line, count_column[kind], "%u/%llu", connection->count[kind],
				    (unsigned long long)connection->total[kind]);
	table_write(line, AGE, "%s", phrase_age(connection->age_ns).text);

	if (connection->flags & PROVLINK_CONNECTION_WAITING)
		table_write(line, STATE, "waiting");
	if (connection->flags & PROVLINK_CONNECTION_DEAD)
		table_write(line, STATE, "dead");
	if (connection->flags & PROVLINK_CONNECTION_LINGERING)
		table_write(line, NOTES, "lingering");
	if (connection->flags & PROVLINK_CONNECTION_UNTIL_EXIT)
		table_write(line, NOTES, "until-exit");
	if (connection->spared)
		table_write(line, NOTES, "spared as %s",
			    provlink_describe_spared(connection->spared));
}

static void add_properties(struct libscols_line *line,
			   const struct provlink_provider_entry *provider)
{
	const char *aliases = strchr(provider_authorities(provider), ';');

	if (provider->host.cause)
		table_write(line, NOTES, "host %s %s", provider->host.comm,
			    phrase_end(&provider->host).text);
	else if (provider->host.id)
		table_write(line, NOTES, "host %s", provider->host.comm);
	if (aliases)
		table_write(line, NOTES, "also %s", aliases + 1);
	if (provider->flags & PROVLINK_PROVIDER_USER_SCOPE)
		table_write(line, NOTES, "user-scope");
	for (uint32_t flag = 1; flag; flag <<= 1)
		if (provider_flag_name(provider->flags & flag))
			table_write(line, NOTES, "%s", provider_flag_name(flag));
}

static void add_activity(struct libscols_line *line, const struct view *view,
			 const struct provlink_provider_entry *provider)
{
	if (provider->calls)
		table_write(line, NOTES, "%u in flight", provider->calls);
	if (provider->state == PROVLINK_STATE_LAUNCHING)
		table_write(line, NOTES, "attempt %u, %zu waiting", provider->attempts,
			    view_count_waiters(view, provider));
	if (provider->lockout_ns)
		table_write(line, NOTES, "locked out for %s",
			    phrase_age(provider->lockout_ns).text);
	if (provider->failure.reason)
		table_write(line, NOTES, "last failure: %s",
			    phrase_failure(&provider->failure).text);
}

static const char *state_colour(enum provlink_state state)
{
	switch (state) {
	case PROVLINK_STATE_PUBLISHED:
		return "green";
	case PROVLINK_STATE_DRAINING:
	case PROVLINK_STATE_LAUNCHING:
		return "brown";
	case PROVLINK_STATE_DEAD:
	case PROVLINK_STATE_FAILED:
		return "red";
	default:
		return NULL;
	}
}

static void add_provider(struct libscols_table *table, const struct view *view,
			 const struct provlink_provider_entry *provider)
{
	struct libscols_line *line = table_add_line(table, NULL);

	table_write(line, NAME, "%s", provider_name(provider).text);
	if (provider->host.id)
		table_write(line, PID, "%d", provider->host.pid);
	if (provider->uid != PROVLINK_UID_NONE)
		table_write(line, USER, "%s", phrase_user(provider->uid).text);
	table_write(line, STATE, "%s", provlink_state_name(provider->state));
	table_colour(line, STATE, state_colour(provider->state));
	if (provider->id)
		table_write(line, AGE, "%s", phrase_age(provider->age_ns).text);
	add_properties(line, provider);
	add_activity(line, view, provider);

	for_each_connection(connection, view, provider)
		add_connection(table_add_line(table, line), connection);
}

void status_print_tree(const struct view *view)
{
	struct libscols_table *table;

	if (!view->count) {
		cli_print("No providers.");
		return;
	}
	table = table_new(columns, ARRAY_SIZE(columns));
	for (size_t i = 0; i < view->count; i++)
		add_provider(table, view, view->providers[i]);
	table_print(table);
}

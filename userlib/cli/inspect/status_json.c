// SPDX-License-Identifier: MIT
/* provlink status --json: each provider as an object, with its connections. */
#include <string.h>

#include "cli/inspect/status_formats.h"
#include "cli/report/json.h"

static json_t *connection_json(const struct provlink_connection_entry *connection)
{
	json_t *object = process_json(&connection->client), *total = json_object();
	uint32_t flags = connection->flags;

	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		put_member(object, provlink_ref_name(kind), json_integer(connection->count[kind]));
		put_member(total, provlink_ref_name(kind), json_integer(connection->total[kind]));
	}
	put_member(object, "total", total);
	put_member(object, "age_ms", milliseconds_json(connection->age_ns));
	put_member(object, "waiting", json_boolean(flags & PROVLINK_CONNECTION_WAITING));
	put_member(object, "dead", json_boolean(flags & PROVLINK_CONNECTION_DEAD));
	put_member(object, "lingering", json_boolean(flags & PROVLINK_CONNECTION_LINGERING));
	put_member(object, "until_exit", json_boolean(flags & PROVLINK_CONNECTION_UNTIL_EXIT));
	put_member(object, "spared", spared_json(connection->spared));
	return object;
}

static void put_names(json_t *object, const struct provlink_provider_entry *provider)
{
	const char *rest = provider_authorities(provider);
	json_t *authorities = json_array();

	do {
		size_t length = strcspn(rest, ";");

		add_element(authorities, json_stringn(rest, length));
		rest += length;
	} while (*rest++);
	put_member(object, "authority", json_incref(json_array_get(authorities, 0)));
	put_member(object, "authorities", authorities);
}

static json_t *flags_json(uint32_t flags)
{
	json_t *names = json_array();

	for (uint32_t flag = 1; flag; flag <<= 1)
		if (provider_flag_name(flags & flag))
			add_element(names, json_string(provider_flag_name(flag)));
	return names;
}

static json_t *provider_json(const struct view *view,
			     const struct provlink_provider_entry *provider)
{
	bool user_scope = provider->flags & PROVLINK_PROVIDER_USER_SCOPE;
	json_t *object = json_object(), *connections = json_array();
	const struct provlink_task *host = &provider->host;

	put_names(object, provider);
	put_member(object, "state", json_string(provlink_state_name(provider->state)));
	put_member(object, "scope", json_string(user_scope ? "user" : "system"));
	put_member(object, "uid",
		   provider->uid == PROVLINK_UID_NONE ? json_null() : json_integer(provider->uid));
	put_member(object, "pid", host->id ? json_integer(host->pid) : json_null());
	put_member(object, "name", host->id ? text_json(host->comm) : json_null());
	put_member(object, "managed", json_boolean(provider->launcher));
	put_member(object, "flags", flags_json(provider->flags));
	put_member(object, "age_ms",
		   provider->id ? milliseconds_json(provider->age_ns) : json_null());
	put_member(object, "idle_ms",
		   provider_runs(provider) ? milliseconds_json(provider->idle_ns) : json_null());
	put_member(object, "lockout_ms",
		   provider->lockout_ns ? milliseconds_json(provider->lockout_ns) : json_null());
	put_member(object, "calls", json_integer(provider->calls));
	put_member(object, "attempts", json_integer(provider->attempts));
	put_member(object, "waiters", json_integer(view_count_waiters(view, provider)));
	put_member(object, "failure", failure_json(&provider->failure));
	put_member(object, "end", end_json(host));

	for_each_connection(connection, view, provider)
		add_element(connections, connection_json(connection));
	put_member(object, "connections", connections);
	return object;
}

void status_print_json(const struct view *view)
{
	json_t *object = json_object(), *providers = json_array();

	for (size_t i = 0; i < view->count; i++)
		add_element(providers, provider_json(view, view->providers[i]));
	put_member(object, "providers", providers);
	print_json(object, LAYOUT_INDENTED);
}

// SPDX-License-Identifier: MIT
/* provlink status --json */
#include <string.h>

#include "cli/inspect/status.h"
#include "cli/report/json.h"

static json_t *connection_json(const struct provlink_connection_entry *connection)
{
	json_t *object = process_json(&connection->client), *total = json_object();
	uint32_t flags = connection->flags;

	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		put(object, provlink_ref_name(kind), json_integer(connection->count[kind]));
		put(total, provlink_ref_name(kind), json_integer(connection->total[kind]));
	}
	put(object, "total", total);
	put(object, "age_ms", milliseconds_json(connection->age_ns));
	put(object, "waiting", json_boolean(flags & PROVLINK_CONNECTION_WAITING));
	put(object, "dead", json_boolean(flags & PROVLINK_CONNECTION_DEAD));
	put(object, "lingering", json_boolean(flags & PROVLINK_CONNECTION_LINGERING));
	put(object, "until_exit", json_boolean(flags & PROVLINK_CONNECTION_UNTIL_EXIT));
	put(object, "spared", spared_json(connection->spared));
	return object;
}

static void put_names(json_t *object, const struct provlink_provider_entry *provider)
{
	const char *rest = provider_authorities(provider);
	json_t *authorities = json_array();

	do {
		size_t length = strcspn(rest, ";");

		append(authorities, json_stringn(rest, length));
		rest += length;
	} while (*rest++);
	put(object, "authority", json_incref(json_array_get(authorities, 0)));
	put(object, "authorities", authorities);
}

static json_t *flags_json(uint32_t flags)
{
	json_t *names = json_array();

	for (uint32_t flag = 1; flag; flag <<= 1)
		if (status_flag_name(flags & flag))
			append(names, json_string(status_flag_name(flag)));
	return names;
}

static json_t *provider_json(const struct view *view,
			     const struct provlink_provider_entry *provider)
{
	bool user_scope = provider->flags & PROVLINK_PROVIDER_USER_SCOPE;
	json_t *object = json_object(), *connections = json_array();
	const struct provlink_task *host = &provider->host;

	put_names(object, provider);
	put(object, "state", json_string(provlink_state_name(provider->state)));
	put(object, "scope", json_string(user_scope ? "user" : "system"));
	put(object, "uid",
	    provider->uid == PROVLINK_UID_NONE ? json_null() : json_integer(provider->uid));
	put(object, "pid", host->id ? json_integer(host->pid) : json_null());
	put(object, "name", host->id ? text_json(host->comm) : json_null());
	put(object, "managed", json_boolean(provider->launcher));
	put(object, "flags", flags_json(provider->flags));
	put(object, "age_ms", provider->id ? milliseconds_json(provider->age_ns) : json_null());
	put(object, "idle_ms",
	    provider_runs(provider) ? milliseconds_json(provider->idle_ns) : json_null());
	put(object, "lockout_ms",
	    provider->lockout_ns ? milliseconds_json(provider->lockout_ns) : json_null());
	put(object, "calls", json_integer(provider->calls));
	put(object, "attempts", json_integer(provider->attempts));
	put(object, "waiters", json_integer(status_count_waiters(view, provider)));
	put(object, "failure", failure_json(&provider->failure));
	put(object, "end", end_json(host));

	for_each_connection(connection, view, provider)
		append(connections, connection_json(connection));
	put(object, "connections", connections);
	return object;
}

void status_print_json(const struct view *view)
{
	json_t *object = json_object(), *providers = json_array();

	for (size_t i = 0; i < view->count; i++)
		append(providers, provider_json(view, view->providers[i]));
	put(object, "providers", providers);
	print_json(object, LAYOUT_INDENTED);
}

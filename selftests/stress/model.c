// SPDX-License-Identifier: GPL-2.0-only
/* The reference model: the rules for counts, deaths and launches, with no concurrency. */
#include "model.h"

#include <errno.h>
#include <stddef.h>

#define MOST_ATTEMPTS	4
#define MOST_CRASHES	5

#define for_each_connection(connection, to)					\
	for (struct connection *connection = next_to(to, model.connections);	\
	     connection; connection = next_to(to, connection + 1))

struct model model;

static struct connection *next_to(const struct provider *provider, struct connection *connection)
{
	for (; connection < model.connections + model.nr_connections; connection++)
		if (connection->handle && connection->provider == provider)
			return connection;
	return NULL;
}

static bool is_live(const struct provider *provider)
{
	return provider->state == PROVLINK_STATE_PUBLISHED ||
	       provider->state == PROVLINK_STATE_DRAINING;
}

static bool is_held(const struct provider *provider, bool stably)
{
	for_each_connection(connection, provider)
		if (!stably || connection->count[PROVLINK_STABLE])
			return true;
	return false;
}

static void doom(struct process *process, enum provlink_cause cause, bool crashed)
{
	process->life = DYING;
	process->cause = cause;
	process->crashed = crashed;
}

static void kill_dependants(const struct provider *provider)
{
	for_each_connection(connection, provider) {
		struct process *client = connection->handle->process;

		if (!connection->count[PROVLINK_STABLE] || connection->handle->ended ||
		    client->life != ALIVE || client == provider->host)
			continue;
		if (client->persistent) {
			connection->spared = PROVLINK_SPARED_PERSISTENT;
			model.spared++;
		} else {
			doom(client, PROVLINK_CAUSE_CASCADE, false);
		}
	}
}

/* Launches */

static void end_launch(struct provider *launch, enum provlink_state state, int error)
{
	launch->name->launch = NULL;
	launch->state = state;
	launch->error = error;
	launch->offered = false;
	for_each_connection(connection, launch)
		connection->outcome_unread = true;
}

static void lock_out(struct name *name)
{
	name->failed = true;
	name->crashes = 0;
}

static void give_launch_up(struct provider *launch)
{
	lock_out(launch->name);
	end_launch(launch, PROVLINK_STATE_DEAD, EHOSTDOWN);
	if (launch->name->kill_waiters)
		kill_dependants(launch);
}

static void lose_host(struct provider *launch)
{
	if (launch->host->cause == PROVLINK_CAUSE_STOPPED) {
		end_launch(launch, PROVLINK_STATE_DEAD, EHOSTDOWN);
	} else if (!is_held(launch, false)) {
		if (++launch->name->crashes == MOST_CRASHES)
			lock_out(launch->name);
		end_launch(launch, PROVLINK_STATE_DEAD, EHOSTDOWN);
	} else if (launch->attempts == MOST_ATTEMPTS) {
		give_launch_up(launch);
	} else {
		launch->host = NULL;
		launch->offered = true;
	}
}

int model_assign(struct provider *launch, struct process *process)
{
	if (launch->host || launch->name->instance)
		return -ESTALE;
	if (process->launched)
		return -EEXIST;
	process->launched = true;
	launch->host = process;
	launch->attempts++;
	return 0;
}

void model_reset(struct name *name)
{
	name->failed = false;
	name->crashes = 0;
}

/* Providers */

static struct provider *new_provider(struct name *name, enum provlink_state state)
{
	model.providers[model.nr_providers] = (struct provider){ name, state };
	return &model.providers[model.nr_providers++];
}

int model_publish(struct handle *handle, struct name *name)
{
	if (name->instance)
		return -EEXIST;
	name->instance = name->launch ?: new_provider(name, PROVLINK_STATE_PUBLISHED);
	if (name->launch)
		end_launch(name->launch, PROVLINK_STATE_PUBLISHED, 0);
	name->instance->handle = handle;
	name->instance->host = handle->process;
	name->failed = false;
	handle->process->has_published = handle->process->launched;
	return 0;
}

static void unpublish(struct provider *provider)
{
	provider->name->instance = NULL;
	if (provider->name->launch)
		provider->name->launch->offered = true;
	for_each_connection(connection, provider)
		connection->ending_unread = true;
}

int model_retire(struct provider *provider, enum provlink_retire_mode mode)
{
	if (mode == PROVLINK_RETIRE_CANCEL) {
		provider->state = PROVLINK_STATE_PUBLISHED;
		if (provider->name->launch)
			end_launch(provider->name->launch, PROVLINK_STATE_DEAD, EAGAIN);
	} else if (!is_held(provider, mode != PROVLINK_RETIRE_IDLE)) {
		provider->state = PROVLINK_STATE_RETIRED;
		unpublish(provider);
	} else if (mode == PROVLINK_RETIRE_DRAIN) {
		provider->state = PROVLINK_STATE_DRAINING;
	} else {
		return -EBUSY;
	}
	return provider->state;
}

/* Counts */

static void after_giving_up_references(struct provider *provider)
{
	if (provider->state == PROVLINK_STATE_DRAINING)
		model_retire(provider, PROVLINK_RETIRE_DRAIN);
	else if (provider->state == PROVLINK_STATE_LAUNCHING && !provider->host &&
		 !is_held(provider, false))
		end_launch(provider, PROVLINK_STATE_DEAD, EAGAIN);
}

static int change(struct connection *connection, const __s32 delta[PROVLINK_REF_KINDS],
		  bool may_end)
{
	__s64 sum = 0;

	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		__s64 count = connection->count[kind] + delta[kind];

		if (count < 0 || count > PROVLINK_COUNT_MAX)
			return -ERANGE;
		sum += count;
	}
	if (!sum && !may_end)
		return -ERANGE;
	if (delta[PROVLINK_STABLE] > 0 && connection->provider->state == PROVLINK_STATE_DRAINING)
		return -ESHUTDOWN;

	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		connection->count[kind] += delta[kind];
		connection->total[kind] += delta[kind] > 0 ? delta[kind] : 0;
	}
	if (!sum)
		connection->handle = NULL;
	after_giving_up_references(connection->provider);
	return 0;
}

static int change_one(struct connection *connection, enum provlink_ref kind, int by)
{
	__s32 delta[PROVLINK_REF_KINDS] = {};

	delta[kind] = by;
	return change(connection, delta, true);
}

int model_ref(struct connection *connection, const __s32 delta[PROVLINK_REF_KINDS])
{
	return change(connection, delta, false) ?: (int)connection->provider->state;
}

int model_release(struct connection *connection, enum provlink_ref kind)
{
	return change_one(connection, kind, -1);
}

static struct connection *connection_to(const struct handle *handle,
					const struct provider *provider)
{
	for_each_connection(connection, provider)
		if (connection->handle == handle)
			return connection;
	return NULL;
}

static int launch_obstacle(const struct name *name, bool may_launch)
{
	if (!name->declared)
		return -ENOENT;
	if (!may_launch)
		return -ENOTCONN;
	return name->failed ? -EHOSTDOWN : 0;
}

int model_acquire(struct handle *handle, struct name *name, enum provlink_ref kind, bool may_launch,
		  struct connection **connection)
{
	struct provider *provider = name->instance;
	const struct connection *held = connection_to(handle, provider);
	int error = launch_obstacle(name, may_launch);

	*connection = NULL;
	if (provider && provider->host == handle->process)
		return 0;
	if (!provider && error)
		return error;

	/* A stable holder must not wait for a drain that waits for it. */
	if (!provider || (provider->state == PROVLINK_STATE_DRAINING && !error &&
			  !(held && held->count[PROVLINK_STABLE]))) {
		if (!name->launch) {
			name->launch = new_provider(name, PROVLINK_STATE_LAUNCHING);
			name->launch->offered = !provider;
		}
		provider = name->launch;
	}

	*connection = connection_to(handle, provider);
	if (*connection)
		return change_one(*connection, kind, 1);
	*connection = &model.connections[model.nr_connections++];
	**connection = (struct connection){ handle, provider };
	error = change_one(*connection, kind, 1);
	if (error)
		(*connection)->handle = NULL;
	return error;
}

/* Deaths */

/* Returns whether any provider has died. */
static bool kill_next_victims(void)
{
	bool any = false;

	for_each(handle, model.handles)
		handle->ended |= handle->process->life == DYING;
	for_each(name, model.names) {
		if (name->instance && name->instance->handle->ended && is_live(name->instance)) {
			name->instance->state = PROVLINK_STATE_DEAD;
			kill_dependants(name->instance);
			any = true;
		}
	}
	return any;
}

static void report_death(struct name *name)
{
	const struct process *host = name->instance->host;
	bool host_ended = host->life == BURYING;

	unpublish(name->instance);
	if (name->declared && host_ended && host->crashed && ++name->crashes == MOST_CRASHES) {
		lock_out(name);
		if (name->launch)
			give_launch_up(name->launch);
	} else if (name->launch && host_ended && host->cause == PROVLINK_CAUSE_STOPPED) {
		end_launch(name->launch, PROVLINK_STATE_DEAD, EHOSTDOWN);
	}
}

static bool hosts_anything(const struct process *process)
{
	for_each(name, model.names)
		if (name->instance && name->instance->host == process)
			return true;
	return false;
}

/* The victims are fixed first. Giving a launch up can then kill more, and so it goes round. */
static void settle(void)
{
	bool more = false;

	while (kill_next_victims())
		;
	for_each(process, model.processes) {
		if (process->life == DYING) {
			process->life = BURYING;
			model.host_deaths += hosts_anything(process);
		}
	}
	for_each(name, model.names)
		if (name->instance && !is_live(name->instance))
			report_death(name);
	for_each(connection, model.connections) {
		if (connection->handle && connection->handle->ended) {
			connection->handle = NULL;
			after_giving_up_references(connection->provider);
		}
	}
	for_each(name, model.names)
		if (name->launch && name->launch->host && name->launch->host->life == BURYING)
			lose_host(name->launch);

	for_each(process, model.processes) {
		more |= process->life == DYING;
		if (process->life == BURYING)
			process->life = GONE;
	}
	if (more)
		settle();
}

void model_close(struct handle *handle)
{
	handle->ended = true;
	settle();
}

void model_die(struct process *process, enum provlink_cause cause, bool crashed)
{
	doom(process, cause, crashed);
	settle();
}

void model_fail(struct provider *launch)
{
	give_launch_up(launch);
	settle();
}

int model_stop_by_force(struct name *name)
{
	struct process *victim;

	if (name->instance) {
		victim = name->instance->host;
	} else if (name->launch) {
		victim = name->launch->host;
		end_launch(name->launch, PROVLINK_STATE_DEAD, EHOSTDOWN);
		if (victim && victim->has_published)
			victim = NULL;
	} else {
		return name->declared ? -ENOTCONN : -ENOENT;
	}
	if (victim)
		model_die(victim, PROVLINK_CAUSE_STOPPED, false);
	return PROVLINK_STATE_DEAD;
}

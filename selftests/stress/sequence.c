// SPDX-License-Identifier: GPL-2.0-only
/* Taking the same random steps in the driver and in the model. */
#include "sequence.h"

#include <signal.h>

/* Crashes count for two minutes. The model has no clock, so it is reset well within that. */
#define RESET_PERIOD	(60 * SECOND)

static const char *const authorities[MODEL_NAMES] = {
	"model.gentle;model.alias", "model.fierce", "model.a", "model.b;model.c", "model.d",
};

static const struct spelling {
	const char *authority;
	unsigned int name;
} spellings[] = {
	{ "model.gentle", 0 }, { "model.alias", 0 }, { "model.fierce", 1 }, { "model.fierce", 1 },
	{ "model.a", 2 }, { "model.b", 3 }, { "model.c", 3 }, { "model.d", 4 },
};

struct actor *sequence_manager;

static struct actor *actors[MODEL_PROCESSES], handles[MODEL_HANDLES];
static const char *doing;
static unsigned int step;
static struct totals *counted;

struct actor *actor_of(const struct handle *handle)
{
	return &handles[handle - model.handles];
}

void expect_equal(const char *what, long long driver, long long modelled)
{
	if (driver != modelled)
		fault("step %u, %s: %s is %lld in the driver and %lld in the model", step, doing,
		      what, driver, modelled);
}

static void expect_result(long driver, long modelled)
{
	expect_equal("the result", driver, modelled);
}

static void open_handle(struct handle *handle)
{
	*actor_of(handle) = *actor_reopen(actors[handle->process - model.processes]);
	MUST(actor_of(handle)->fd >= 0);
	handle->ended = false;
}

static void start_process(struct process *process)
{
	size_t index = process - model.processes;

	*process = (struct process){ ALIVE };
	actors[index] = actor_start_with((struct actor_options){ .no_handle = true });
	for (size_t i = index; i < MODEL_HANDLES; i += MODEL_PROCESSES) {
		model.handles[i].process = process;
		open_handle(&model.handles[i]);
	}
}

/* Exactly the model's victims must be gone. All others answer, and new processes fill the gaps. */
static void compare_deaths(void)
{
	for_each(process, model.processes) {
		struct actor *actor = actors[process - model.processes];

		if (process->life == ALIVE) {
			expect_equal("a process's being alive", actor_is_alive(actor), true);
			continue;
		}
		if (process->cause == PROVLINK_CAUSE_CASCADE ||
		    process->cause == PROVLINK_CAUSE_STOPPED)
			expect_equal("a process's being killed", actor_was_killed(actor), true);
		counted->kills += process->cause == PROVLINK_CAUSE_CASCADE;
		actor_free(actor);
		start_process(process);
	}
}

static struct handle *some_handle(void)
{
	return &model.handles[random_below(one_in(3) ? MODEL_HANDLES : MODEL_PROCESSES)];
}

static struct connection *some_connection(void)
{
	unsigned int first = random_below(model.nr_connections + 1);

	for (unsigned int i = 0; i < model.nr_connections; i++)
		if (model.connections[(first + i) % model.nr_connections].handle)
			return &model.connections[(first + i) % model.nr_connections];
	return NULL;
}

static struct provider *some_launch(void)
{
	unsigned int first = random_below(2);

	return model.names[first].launch ?: model.names[!first].launch;
}

static void publish(void)
{
	struct name *name = &PICK(model.names);
	struct handle *handle = some_handle();
	long id;

	/* Mostly leave a launch to run its course. */
	if (name->declared && !one_in(3))
		return;
	doing = "publish";
	id = do_publish(actor_of(handle), authorities[name - model.names], 0);
	expect_result(id < 0 ? id : 0, model_publish(handle, name));
	if (id > 0)
		name->instance->id = id;
}

static void retire(void)
{
	enum provlink_retire_mode mode = ONE_OF(int, PROVLINK_RETIRE_NOW, PROVLINK_RETIRE_DRAIN,
		PROVLINK_RETIRE_DRAIN, PROVLINK_RETIRE_CANCEL, PROVLINK_RETIRE_IDLE);
	struct provider *provider = PICK(model.names).instance;

	doing = "retire";
	if (provider)
		expect_result(do_retire(actor_of(provider->handle), provider->id, mode),
			      model_retire(provider, mode));
}

static void acquire(void)
{
	const struct spelling *spelling = &PICK(spellings);
	struct provlink_ioc_acquire args = RAW(acquire, .name = raw_name(spelling->authority),
		.kind = ONE_OF(int, PROVLINK_STABLE, PROVLINK_STABLE, PROVLINK_UNSTABLE,
			       PROVLINK_EXTERNAL));
	struct handle *handle = some_handle();
	struct connection *connection;
	bool may_launch = !one_in(6);
	long result;

	doing = "acquire";
	args.flags = may_launch ? PROVLINK_ACQUIRE_NO_WAIT : PROVLINK_ACQUIRE_NO_LAUNCH;
	result = actor_ioctl(actor_of(handle), PROVLINK_IOC_ACQUIRE, &args);
	expect_result(result, model_acquire(handle, &model.names[spelling->name], args.kind,
					    may_launch, &connection));
	if (result)
		return;
	expect_equal("the locality", args.link.locality,
		     connection ? PROVLINK_REMOTE : PROVLINK_LOCAL);
	if (!connection)
		return;
	connection->id = connection->id ?: args.link.connection;
	connection->provider->id = connection->provider->id ?: args.link.provider;
	expect_equal("the connection", args.link.connection, connection->id);
	expect_equal("the state", args.link.state, connection->provider->state);
}

static void ref(void)
{
	struct connection *connection = some_connection();
	struct provlink_ioc_ref args = RAW(ref);
	struct actor *client;

	if (!connection)
		return;
	doing = "ref";
	client = actor_of(connection->handle);
	args.connection = connection->id;
	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		__s32 count = connection->count[kind];

		args.delta[kind] = ONE_OF(int, 0, 0, 1, -1, -count, -count);
		if (one_in(16))
			args.delta[kind] = ONE_OF(int, INT32_MIN, INT32_MAX, INT32_MAX - count);
	}
	expect_result(actor_ioctl(client, PROVLINK_IOC_REF, &args),
		      model_ref(connection, args.delta));
}

static void release(void)
{
	struct connection *connection = some_connection();
	enum provlink_ref kind = random_below(PROVLINK_REF_KINDS);
	struct actor *client;

	if (!connection)
		return;
	doing = "release";
	client = actor_of(connection->handle);
	if (!one_in(8))
		while (!connection->count[kind])
			kind = (kind + 1) % PROVLINK_REF_KINDS;
	expect_result(do_release(client, connection->id, kind), model_release(connection, kind));
}

/* An id that has ended, or is another handle's. */
static void release_wrongly(void)
{
	unsigned int index = random_below(model.nr_connections + 1);
	const struct connection *connection = &model.connections[index];
	const struct handle *handle = some_handle();

	doing = "release of a stale id";
	if (connection->handle != handle)
		expect_result(do_release(actor_of(handle), connection->id, PROVLINK_STABLE),
			      -ESTALE);
}

static void read_events(void)
{
	doing = "read events";
	compare_events(some_handle());
}

static void toggle_persistence(void)
{
	struct handle *handle = some_handle();
	__u32 set = one_in(2) ? PROVLINK_HANDLE_PERSISTENT : 0;

	doing = "configure";
	handle->process->persistent = set;
	expect_result(do_configure(actor_of(handle), set, set ^ PROVLINK_HANDLE_PERSISTENT), 0);
}

static void close_handle(void)
{
	struct handle *handle = some_handle();

	doing = "close";
	model_close(handle);
	expect_result(do_close(actor_of(handle)), handle->process->life == ALIVE ? 0 : ACTOR_DIED);
	if (handle->process->life == ALIVE)
		open_handle(handle);
	compare_deaths();
}

static void end_process(struct process *process)
{
	struct actor *actor = actors[process - model.processes];
	int signal = ONE_OF(int, 0, 0, SIGKILL, SIGKILL, SIGTERM), status = random_below(2);

	doing = "end of a process";
	model_die(process, signal ? PROVLINK_CAUSE_SIGNALED : PROVLINK_CAUSE_EXITED,
		  signal || status);
	expect_result(signal ? actor_kill(actor, signal) : actor_exit(actor, status),
		      signal ?: status << 8);
	compare_deaths();
}

static void end_any_process(void)
{
	end_process(&PICK(model.processes));
}

/* Gives a launch a host, or ends the one that it has. */
static void advance_launch(void)
{
	struct process *process = &PICK(model.processes);
	struct provider *launch = some_launch();
	long result;

	if (!launch)
		return;
	if (launch->host && one_in(2))
		return end_process(launch->host);
	doing = "assign";
	result = do_assign(sequence_manager, launch->id, actors[process - model.processes]->pid);
	expect_result(result, model_assign(launch, process));
	counted->launches += !result;
}

static void fail_launch(void)
{
	struct provider *launch = some_launch();

	if (!launch)
		return;
	doing = "fail";
	model_fail(launch);
	expect_result(actor_ioctl(sequence_manager, PROVLINK_IOC_FAIL,
				  &RAW(fail, ENOENT, launch->id)), 0);
	compare_deaths();
}

static void stop_by_force(void)
{
	const struct spelling *spelling = &PICK(spellings);

	doing = "stop by force";
	expect_result(do_retire_named(sequence_manager, spelling->authority, PROVLINK_RETIRE_FORCE),
		      model_stop_by_force(&model.names[spelling->name]));
	compare_deaths();
}

static void reset(bool all)
{
	doing = "reset";
	for_each(spelling, spellings) {
		struct name *name = &model.names[spelling->name];

		if (!name->declared || (!all && !name->failed))
			continue;
		model_reset(name);
		expect_result(actor_ioctl(sequence_manager, PROVLINK_IOC_RESET,
					  &RAW(reset, .name = raw_name(spelling->authority))), 0);
	}
}

static void reset_failures(void)
{
	reset(false);
}

static void declare(unsigned int index, __u32 flags)
{
	model.names[index].declared = true;
	model.names[index].kill_waiters = flags & PROVLINK_PROVIDER_KILL_WAITERS;
	MUST(!actor_ioctl(sequence_manager, PROVLINK_IOC_DECLARE,
			  &RAW(declare, flags, raw_text(authorities[index]),
			       .publish_timeout_ns = HOUR, .wait_timeout_ns = HOUR,
			       .lockout_ns = HOUR)));
}

void compare_with_model(struct totals *totals)
{
	static const struct choice steps[] = {
		{ 30, publish }, { 16, retire }, { 60, acquire }, { 20, ref }, { 30, release },
		{ 3, release_wrongly }, { 20, read_events }, { 6, toggle_persistence },
		{ 4, close_handle }, { 6, end_any_process }, { 20, advance_launch },
		{ 1, fail_launch }, { 2, stop_by_force }, { 6, reset_failures }, {}
	};
	uint64_t last_reset = clock_ns();

	model = (struct model){};
	counted = totals;
	sequence_manager = manager_self();
	declare(0, 0);
	declare(1, PROVLINK_PROVIDER_KILL_WAITERS);
	for_each(process, model.processes)
		start_process(process);

	for (step = 1; step <= MODEL_STEPS; step++) {
		doing = NULL;
		while (!doing)
			act_at_random(steps);
		compare_offers();
		compare_snapshot();
		if (clock_ns() - last_reset > RESET_PERIOD) {
			last_reset = clock_ns();
			reset(true);
		}
	}
	for_each(handle, model.handles)
		compare_events(handle);

	totals->operations += MODEL_STEPS;
	totals->host_deaths += model.host_deaths;
	totals->spared += model.spared;
}

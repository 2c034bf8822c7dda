// SPDX-License-Identifier: GPL-2.0-only
#include "scene.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static long made(long id, const char *verb, const char *authority)
{
	if (id <= 0)
		give_up("cannot %s %s: %ld", verb, authority, id);
	return id;
}

struct actor *hosting(struct actor *actor, const char *authorities, __u32 flags)
{
	actor->provider = made(do_publish(actor, authorities, flags), "publish", authorities);
	return actor;
}

struct actor *holding(struct actor *actor, const char *authority, enum provlink_ref kind)
{
	actor->connection = made(do_acquire(actor, authority, kind), "acquire", authority);
	return actor;
}

struct actor *until_exit(struct actor *actor)
{
	MUST(!do_configure(actor, PROVLINK_HANDLE_UNTIL_EXIT, 0));
	return actor;
}

struct actor *host_start(uid_t uid, const char *authorities, __u32 flags)
{
	return hosting(actor_start(uid), authorities, flags);
}

struct actor *client_start(uid_t uid, const char *authority, enum provlink_ref kind)
{
	return holding(actor_start(uid), authority, kind);
}

long link_state(struct actor *client)
{
	return do_ping(client, client->connection, NULL);
}

bool counts_are(struct actor *client, __u32 stable, __u32 unstable)
{
	struct provlink_link_state link;

	return do_ping(client, client->connection, &link) >= 0 &&
	       link.count[PROVLINK_STABLE] == stable && link.count[PROVLINK_UNSTABLE] == unstable;
}

struct provlink_ioc_call call_args(const struct actor *client, const char *text)
{
	return RAW(call, .connection = client->connection,
		   .request = raw_payload(text, strlen(text)));
}

long try_call(struct actor *client)
{
	struct provlink_ioc_call args = call_args(client, "");

	return actor_ioctl(client, PROVLINK_IOC_CALL, &args);
}

long call_in_flight(struct actor *host, struct actor *client)
{
	struct provlink_ioc_call args = call_args(client, "");

	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	if (!actor_blocks(client))
		give_up("a call ends at once: %ld", actor_finish(client, NULL));
	return made(do_receive(host, NULL), "receive", "a call");
}

long answer(struct actor *host, __u64 call, struct actor *client)
{
	do_reply(host, call, raw_payload(NULL, 0));
	return actor_finish(client, NULL);
}

long round_trip(struct actor *host, struct actor *client)
{
	return answer(host, call_in_flight(host, client), client);
}

struct provlink_ioc_serve caller_as_seen(struct actor *host, struct actor *client)
{
	struct provlink_ioc_serve got = {};

	begin_call(client, client->connection, "");
	MUST(!answer(host, do_receive(host, &got), client));
	return got;
}

struct actor *manager_self(void)
{
	struct actor *manager = actor_self();

	MUST(!do_configure(manager, PROVLINK_HANDLE_MANAGER, 0));
	return manager;
}

struct provlink_ioc_declare declare_args(const char *authorities, uid_t uid, __u32 flags)
{
	return RAW(declare, flags, raw_text(authorities), raw_text(authorities), uid,
		   .publish_timeout_ns = HOUR, .wait_timeout_ns = HOUR, .lockout_ns = HOUR);
}

void declare_with(struct actor *manager, struct provlink_ioc_declare args)
{
	long result = actor_ioctl(manager, PROVLINK_IOC_DECLARE, &args);

	if (result)
		give_up("cannot declare: %s", strerror(-result));
}

struct actor *manager_with(struct provlink_ioc_declare args)
{
	struct actor *manager = manager_self();

	declare_with(manager, args);
	return manager;
}

struct actor *manager_of(const char *authorities, __u32 flags)
{
	return manager_with(declare_args(authorities, ROOT, flags));
}

struct actor *sleeper_start(uid_t uid, const char *authority, enum provlink_ref kind)
{
	struct actor *actor = actor_start(uid);

	actor_begin_ioctl(actor, PROVLINK_IOC_ACQUIRE,
			  &RAW(acquire, .name = raw_name(authority), .kind = kind));
	if (!actor_blocks(actor))
		give_up("acquiring %s ends at once: %ld", authority, actor_finish(actor, NULL));
	return actor;
}

long sleeper_finish(struct actor *sleeper)
{
	struct provlink_ioc_acquire args;
	long result = actor_finish(sleeper, &args);

	if (!result)
		sleeper->connection = args.link.connection;
	return result;
}

struct actor *waiting(struct actor *actor, const char *authority, enum provlink_ref kind)
{
	long id = do_acquire_with(actor, RAW(acquire, PROVLINK_ACQUIRE_NO_WAIT,
					     raw_name(authority), kind));

	actor->connection = made(id, "wait for", authority);
	return actor;
}

struct actor *launch_host(struct actor *manager)
{
	const struct provlink_event_entry *event = await_event(manager, PROVLINK_EVENT_LAUNCH);
	struct actor *host;

	host = actor_start_with((struct actor_options){ .uid = event->value, .no_handle = true });
	MUST(actor_syscall(host, SYS_setsid) > 0);
	MUST(!do_assign(manager, event->id, host->pid));
	host->fd = actor_reopen(host)->fd;
	return host;
}

struct actor *launched_host(struct actor *manager, struct provlink_ioc_declare args)
{
	const char *authority = raw_pointer(args.authorities.data);
	struct actor *host;

	declare_with(manager, args);
	waiting(manager, authority, PROVLINK_UNSTABLE);
	host = hosting(launch_host(manager), authority, CALLS);
	MUST(!do_release(manager, manager->connection, PROVLINK_UNSTABLE));
	return host;
}

long acquire_failure(struct actor *client, const char *authority, struct provlink_failure *why)
{
	struct provlink_failure *room = memset(actor_room(client, sizeof(*why)), 0, sizeof(*why));
	long result = do_acquire_with(client, RAW(acquire, .name = raw_name(authority),
						  .failure = raw_address(room)));

	*why = *room;
	return result;
}

static volatile int *signals_caught;

static void count_signal(int signal)
{
	++*signals_caught;
}

struct catch {
	int signal;
	volatile int *counter;
};

static long install_handler(struct actor *self, void *argument)
{
	const struct sigaction action = { .sa_handler = count_signal };
	const struct catch *catch = argument;

	signals_caught = catch->counter;
	return sigaction(catch->signal, &action, NULL);
}

const volatile int *catch_signal(struct actor *actor, int signal)
{
	struct catch catch = { signal, shared_alloc(sizeof(int)) };

	MUST(!actor_run(actor, install_handler, &catch, sizeof(catch)));
	return catch.counter;
}

void stop_actor(struct actor *actor)
{
	siginfo_t info;

	MUST(!kill(actor->pid, SIGSTOP));
	MUST(!waitid(P_PID, actor->pid, &info, WSTOPPED | WEXITED | WNOWAIT));
	MUST(info.si_code == CLD_STOPPED);
}

static long write_through(struct actor *self, void *pointer)
{
	return **(volatile int **)pointer = 1;
}

void begin_crash(struct actor *actor)
{
	const int *null = NULL;

	actor_begin(actor, write_through, &null, sizeof(null));
}

static long map_and_touch(struct actor *self, void *argument)
{
	size_t size = *(size_t *)argument;
	char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	MUST(memory != MAP_FAILED);
	madvise(memory, size, MADV_NOHUGEPAGE);
	for (size_t at = 0; at < size; at += getpagesize())
		memory[at] = 1;
	return 0;
}

long touch_memory(struct actor *actor, size_t size)
{
	return actor_run(actor, map_and_touch, &size, sizeof(size));
}

const char *program_path(const char *name)
{
	for (const char *rest = getenv("PATH"); rest && *rest; rest += *rest == ':') {
		int length = strcspn(rest, ":");
		const char *path = shared_printf("%.*s/%s", length, rest, name);

		if (!access(path, X_OK))
			return path;
		rest += length;
	}
	give_up("%s is not on PATH", name);
}

void exec_idle_program(struct actor *actor)
{
	MUST(!actor_exec(actor, (const char *[]){ program_path("stand_by"), NULL }));
}

static void remove_path(const char *path)
{
	MUST(EVENTUALLY(!rmdir(path) || !unlink(path)));
}

void exec_setuid_program(struct actor *actor)
{
	const char *path = shared_printf("./setuid-%d", actor->pid);
	int from = open(program_path("stand_by"), O_RDONLY);
	int to = open(path, O_WRONLY | O_CREAT | O_EXCL, 0700);

	MUST(from >= 0 && to >= 0);
	undo_later(remove_path, path);
	while (sendfile(to, from, NULL, 1 << 20) > 0)
		;
	MUST(!fchmod(to, S_ISUID | 0755));
	close(from);
	close(to);
	MUST(!actor_exec(actor, (const char *[]){ path, NULL }));
	MUST(EVENTUALLY(number_after(file_read("/proc/%d/status", actor->pid), "Uid:") == ROOT));
}

void cgroup_write(const char *cgroup, const char *file, const char *value)
{
	if (file_write(shared_printf("%s/%s", cgroup, file), "%s", value))
		give_up("cannot write %s to %s/%s", value, cgroup, file);
}

const char *cgroup_enter(struct actor *actor)
{
	const char *cgroup = shared_printf("/sys/fs/cgroup/provlink-test-%d", actor->pid);

	cgroup_write("/sys/fs/cgroup", "cgroup.subtree_control", "+memory");
	MUST(!mkdir(cgroup, 0755));
	undo_later(remove_path, cgroup);
	cgroup_write(cgroup, "cgroup.procs", shared_printf("%d", actor->pid));
	return cgroup;
}

const char *tracer_start(const char *events)
{
	const char *instance = "/sys/kernel/tracing/instances/provlink-test";

	MUST(!mkdir(instance, 0700));
	undo_later(remove_path, instance);
	MUST(!file_write(shared_printf("%s/events/%s/enable", instance, events), "1"));
	return instance;
}

bool traced(const char *trace, const char *event, const char *word)
{
	const char *line = trace;

	while ((line = strstr(line, event))) {
		const char *end = strchrnul(line, '\n');

		if (memmem(line, end - line, word, strlen(word)))
			return true;
		line = end;
	}
	return false;
}

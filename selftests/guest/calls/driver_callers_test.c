// SPDX-License-Identifier: GPL-2.0-only
/* Unusual callers: other word sizes and namespaces, frozen ones, and memory that stalls. */
#include <glob.h>

#include "driver_calls.h"

#define PAGE		4096
#define OVERFLOW_ID	65534

RULE(a_32_bit_program_holds_hosts_and_serves)
{
	struct actor *host = host_start(ROOT, "db", 0), *me = actor_self();
	struct actor *echo = actor_start_with((struct actor_options){ .no_handle = true });
	int sent = STDIN_FILENO, received[PROVLINK_PAYLOAD_FDS_MAX];
	struct provlink_ioc_call args;

	ASSERT_EQ(0, actor_exec(echo, (const char *[]){ "echo_host32", NULL }));
	ASSERT_TRUE(EVENTUALLY(state_of(me, "echo") == PROVLINK_STATE_PUBLISHED));
	args = call_args(holding(me, "echo", PROVLINK_UNSTABLE), "hello");
	args.request.tag = 0x0123456789abcdef;
	args.request.fds = raw_address(&sent);
	args.request.nr_fds = 1;
	args.reply.fds = raw_address(received);
	args.timeout_ns = patience_ms() * MILLISECOND;
	ASSERT_EQ(0, actor_ioctl(me, PROVLINK_IOC_CALL, &args));
	EXPECT_EQ(args.request.tag, args.reply.tag);
	EXPECT_EQ(1, args.reply.nr_fds);
	EXPECT_STREQ("hello", do_read(me, args.call, PROVLINK_FETCH_REPLY, &args.reply));

	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(echo));
}

RULE(pids_are_as_the_readers_namespace_sees_them)
{
	struct actor *inside = actor_start_with((struct actor_options){ ROOT, CLONE_NEWPID });
	struct actor *outside = host_start(ROOT, "outside", CALLS);
	struct provlink_link_state link;

	holding(hosting(inside, "inside", CALLS), "outside", PROVLINK_UNSTABLE);
	holding(outside, "inside", PROVLINK_UNSTABLE);
	EXPECT_EQ(inside->pid, caller_as_seen(outside, inside).pid);
	EXPECT_EQ(0, caller_as_seen(inside, outside).pid);
	do_ping(inside, inside->connection, &link);
	EXPECT_EQ(0, link.pid);
	EXPECT_EQ(1, look_at_provider(inside, "inside")->host.pid);
	EXPECT_NE(NULL, record_find(inside, PROVLINK_RECORD_PUBLISHED, 1));

	actor_kill(outside, SIGKILL);
	EXPECT_EQ(0, await_event(inside, PROVLINK_EVENT_DIED)->host.pid);
}

/* USER1 is 0 in there, USER2 is 1, and nobody else has a number. */
static struct actor *contained_start(void)
{
	struct actor *actor = actor_start_with((struct actor_options){ .clone_flags = CLONE_NEWUSER,
								       .no_handle = true });

	MUST(!file_write(shared_printf("/proc/%d/uid_map", actor->pid), "0 %d 2", USER1));
	MUST(!file_write(shared_printf("/proc/%d/gid_map", actor->pid), "0 %d 2", USER1));
	MUST(!actor_syscall(actor, SYS_setgid, 0) && !actor_syscall(actor, SYS_setuid, 0));
	return actor_reopen(actor);
}

RULE(uids_are_as_the_readers_namespace_sees_them)
{
	struct actor *inside = hosting(contained_start(), "db", CALLS);
	struct actor *outside = host_start(ROOT, "outside", CALLS | EXPORTED);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name_of(USER1, "db"));
	struct actor *client = actor_start(USER2);
	struct provlink_ioc_serve got;

	ASSERT_EQ(0, do_grant(inside, inside->provider, "", 0, 1, READ));
	EXPECT_EQ(-EINVAL, do_grant(inside, inside->provider, "", 0, 2, READ));
	client->connection = do_acquire_with(client, args);
	got = caller_as_seen(inside, client);
	EXPECT_EQ(1, got.uid);
	EXPECT_EQ(1, got.gid);
	outside->connection = do_acquire_with(outside, args);
	EXPECT_EQ(OVERFLOW_ID, caller_as_seen(inside, outside).uid);

	got = caller_as_seen(outside, holding(inside, "outside", PROVLINK_UNSTABLE));
	EXPECT_EQ(USER1, got.uid);
	EXPECT_EQ(READ, got.access);
	EXPECT_EQ(0, look_at_provider(inside, "db")->uid);
	EXPECT_EQ(-EINVAL, do_acquire_with(inside, RAW(acquire, 0, raw_name_of(2, "db"))));
}

RULE(the_root_of_a_user_namespace_is_an_ordinary_user)
{
	struct actor *inside = hosting(contained_start(), "db", 0);

	host_start(ROOT, "private", 0);
	EXPECT_EQ(PROVLINK_PROVIDER_USER_SCOPE, look_at_provider(inside, "db")->flags);
	EXPECT_EQ(-ENOENT, state_of(inside, "private"));
	EXPECT_EQ(-EACCES, do_acquire(inside, "private", PROVLINK_UNSTABLE));
	EXPECT_EQ(-EACCES, do_retire_named(inside, "private", PROVLINK_RETIRE_FORCE));
	EXPECT_EQ(-EACCES, do_configure(inside, PROVLINK_HANDLE_PERSISTENT, 0));
	EXPECT_EQ(-EACCES, do_configure(inside, PROVLINK_HANDLE_MANAGER, 0));
}

static const char *freeze_actor(struct actor *actor)
{
	const char *cgroup = cgroup_enter(actor);

	cgroup_write(cgroup, "cgroup.freeze", "1");
	MUST(EVENTUALLY(number_after(file_read("%s/cgroup.events", cgroup), "frozen") == 1));
	return cgroup;
}

RULE(a_frozen_host_is_not_dead_and_a_frozen_dependant_is_killed)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	freeze_actor(host);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(client));
	freeze_actor(client);
	kill(host->pid, SIGKILL);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(a_caller_can_be_frozen_in_its_call_which_is_delivered_once)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long call = call_in_flight(host, client);

	cgroup_write(freeze_actor(client), "cgroup.freeze", "0");
	ASSERT_TRUE(actor_blocks(client));
	EXPECT_EQ(1, look_at_provider(host, "db")->calls);
	EXPECT_EQ(0, answer(host, call, client));
}

/* Leaves a new thread of the actor stalled in the ioctl. */
static void stall_ioctl(struct actor *actor, struct stall stall, unsigned long command, void *args)
{
	struct pollfd faults = { stall.faults, POLLIN };

	if (args)
		actor_begin_ioctl(actor_thread(actor), command, args);
	else
		actor_begin_syscall(actor_thread(actor), SYS_ioctl, actor->fd, command,
				    raw_address(stall.page));
	if (poll(&faults, 1, patience_ms()) != 1)
		give_up("ioctl %#lx does not touch the page", command);
}

#define STALL(actor, command, args) ({						\
	const struct stall stall = stall_in(actor);				\
										\
	stall_ioctl(actor, stall, PROVLINK_IOC_##command, args);		\
})

RULE(callers_that_stall_on_their_own_memory_hold_up_nobody_else)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *other = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *slow = hosting(client_start(ROOT, "db", PROVLINK_STABLE), "slow", 0);
	struct actor *last = client_start(ROOT, "slow", PROVLINK_STABLE);

	ASSERT_GT(do_map(host, PROVLINK_MAP_REQUEST, PAGE), 0);
	ASSERT_GT(do_observe(slow, "db", "", 0), 0);
	ASSERT_EQ(0, do_notify(host, host->provider, "", PROVLINK_CHANGE_UPDATE));
	STALL(slow, VERSION, NULL);
	STALL(slow, PUBLISH, &RAW(publish, 1, raw_address(stall.page)));
	STALL(slow, ACQUIRE, &RAW(acquire, 0, { raw_address(stall.page), 2, PROVLINK_UID_NONE }));
	STALL(slow, CALL, &RAW(call, 0, slow->connection, .request = raw_payload(stall.page, 64)));
	STALL(slow, CALL, &RAW(call, 0, slow->connection, .cancel = raw_address(stall.page)));
	STALL(slow, RETIRE, &RAW(retire, PROVLINK_RETIRE_NOW, slow->provider,
				 .holders = raw_address(stall.page), .max_holders = 1));
	STALL(slow, NOTIFY, &RAW(notify, PROVLINK_CHANGE_UPDATE, slow->provider,
				 .path = raw_bytes(stall.page, 2)));
	STALL(slow, EVENT, &RAW(event, 0, raw_bytes(stall.page, PROVLINK_ENTRY_MAX)));
	STALL(slow, RECORDS, &RAW(records, 0, 0, raw_bytes(stall.page, PROVLINK_ENTRY_MAX)));
	STALL(slow, SNAPSHOT, &RAW(snapshot, 0, raw_bytes(stall.page, PAGE)));

	EXPECT_EQ(0, round_trip(host, other));
	EXPECT_EQ(0, do_notify(host, host->provider, "", PROVLINK_CHANGE_UPDATE));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(hosting(other, "new", 0), "slow"));
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(last));
	EXPECT_TRUE(actor_was_killed(slow));
}

static pid_t find_reaper(void)
{
	pid_t pid = 0;
	glob_t names;
	size_t i;

	MUST(!glob("/proc/[0-9]*/comm", 0, NULL, &names));
	for (i = 0; i < names.gl_pathc && !pid; i++) {
		FILE *file = fopen(names.gl_pathv[i], "r");
		char name[32];

		if (file && fgets(name, sizeof(name), file) && !strcmp(name, "provlink_reaper\n"))
			pid = atoi(names.gl_pathv[i] + strlen("/proc/"));
		if (file)
			fclose(file);
	}
	globfree(&names);
	MUST(pid);
	return pid;
}

static void run_on_first_cpu(pid_t pid, int priority)
{
	cpu_set_t first = {};

	CPU_SET(0, &first);
	MUST(!sched_setaffinity(pid, sizeof(first), &first));
	MUST(!priority || !sched_setscheduler(pid, SCHED_FIFO, &(struct sched_param){ priority }));
}

/* The kill fails the reply's copy, and both ends outrank the thread that settles deaths. */
RULE(a_reply_that_the_hosts_death_cuts_short_does_not_reach_a_doomed_client)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long call = call_in_flight(host, client), result;
	pid_t reaper = find_reaper();
	cpu_set_t usual;

	run_on_first_cpu(host->pid, 60);
	STALL(host, SERVE, &RAW(serve, 0, call, raw_payload(stall.page, 64)));
	run_on_first_cpu(client->pid, 70);
	MUST(!sched_getaffinity(reaper, sizeof(usual), &usual));
	run_on_first_cpu(reaper, 0);
	run_on_first_cpu(0, 80);

	kill(host->pid, SIGKILL);
	MUST(!sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){}));
	result = actor_finish(client, NULL);
	MUST(!sched_setaffinity(reaper, sizeof(usual), &usual));
	EXPECT_EQ(ACTOR_DIED, result);
}

RULE(a_host_that_stalls_in_a_reply_or_fetch_holds_up_neither_cancelling_nor_other_calls)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *thread = actor_thread(client);
	struct provlink_ioc_call args = call_args(client, "request");
	struct provlink_ioc_cancel cancel = RAW(cancel, 0, raw_address(shared_alloc(4)));
	long call;

	args.cancel = cancel.cancel;
	args.buffer = do_map(client, PROVLINK_MAP_REPLY, PAGE);
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	call = do_receive(host, NULL);
	STALL(host, SERVE, &RAW(serve, 0, call, raw_payload(stall.page, 64)));
	ASSERT_EQ(0, actor_ioctl(thread, PROVLINK_IOC_CANCEL, &cancel));
	EXPECT_EQ(-ECANCELED, actor_finish(client, NULL));

	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	call = do_receive(host, NULL);
	STALL(host, FETCH, &RAW(fetch, 0, call, raw_bytes(stall.page, 64)));
	ASSERT_EQ(0, actor_ioctl(thread, PROVLINK_IOC_CANCEL, &cancel));
	EXPECT_EQ(-ECANCELED, actor_finish(client, NULL));
	EXPECT_EQ(0, round_trip(host, client));
}

static long references_to_the_module(void)
{
	return atol(file_read("/sys/module/provlink/refcnt"));
}

/* Leaves a call in the driver, with nobody waiting for it, that carries this descriptor. */
static void abandon_call(struct actor *client, int fd)
{
	struct provlink_ioc_call args = call_args(client, "");

	args.request.fds = raw_address(shared_copy(&fd, sizeof(fd)));
	args.request.nr_fds = 1;
	catch_signal(client, SIGUSR1);
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	MUST(actor_blocks(client));
	kill(client->pid, SIGUSR1);
	MUST(actor_finish(client, NULL) == -EINTR);
}

RULE(handles_sent_through_calls_to_themselves_leak_nothing)
{
	long before = references_to_the_module();
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = holding(actor_reopen(actor_fork(host)), "db", PROVLINK_UNSTABLE);
	struct provlink_payload own = { .fds = raw_address(&host->fd), .nr_fds = 1 };
	struct provlink_ioc_call args = call_args(client, "");
	long call;

	args.reply.fds = raw_address(shared_alloc(PROVLINK_PAYLOAD_FDS_MAX * sizeof(int)));
	actor_begin_ioctl(client, PROVLINK_IOC_CALL, &args);
	call = do_receive(host, NULL);
	ASSERT_EQ(0, do_reply(host, call, own));
	ASSERT_EQ(0, actor_finish(client, NULL));
	abandon_call(client, client->fd);
	abandon_call(client, host->fd);

	actors_end();
	EXPECT_TRUE(EVENTUALLY(references_to_the_module() <= before));
	EXPECT_TRUE(EVENTUALLY(!objects_alive("handles") && !objects_alive("calls")));
}

TEST_HARNESS_MAIN

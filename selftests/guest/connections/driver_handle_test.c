// SPDX-License-Identifier: GPL-2.0-only
/* What a handle belongs to, and when it ends. */
#include "rule.h"
#include "scene.h"

RULE(any_user_can_open_the_device_and_ask_its_version)
{
	struct provlink_ioc_version version = RAW(version);
	struct actor *user = actor_start(USER1), *manager;

	ASSERT_EQ(0, actor_ioctl(user, PROVLINK_IOC_VERSION, &version));
	EXPECT_EQ(PROVLINK_ABI_VERSION, version.abi);
	EXPECT_EQ(-1, version.manager_pid);

	manager = manager_start();
	ASSERT_EQ(0, actor_ioctl(user, PROVLINK_IOC_VERSION, &version));
	EXPECT_EQ(manager->pid, version.manager_pid);
}

static void end_thread(struct actor *thread, pid_t tid)
{
	const char *stat;

	actor_begin_syscall(thread, SYS_exit, 0);
	MUST(EVENTUALLY(!(stat = file_read("/proc/%d/stat", tid)) || strstr(stat, ") Z ")));
}

RULE(the_exit_of_the_thread_that_acquired_changes_nothing)
{
	struct actor *host = host_start(ROOT, "db", 0), *client = actor_start(ROOT);
	struct actor *thread = holding(actor_thread(client), "db", PROVLINK_STABLE);

	client->connection = thread->connection;
	end_thread(thread, actor_syscall(thread, SYS_gettid));
	EXPECT_TRUE(counts_are(client, 1, 0));
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(the_exit_of_the_main_thread_changes_nothing)
{
	struct actor *host = host_start(ROOT, "db", 0), *hosts_thread = actor_thread(host);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *clients_thread = actor_thread(client);

	end_thread(host, host->pid);
	end_thread(client, client->pid);
	ASSERT_TRUE(actor_is_alive(clients_thread));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, do_ping(clients_thread, client->connection, NULL));

	actor_syscall(hosts_thread, SYS_exit, 0);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(setuid_changes_nothing)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(0, actor_syscall(host, SYS_setuid, USER1));
	ASSERT_EQ(0, actor_syscall(client, SYS_setuid, USER2));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, do_ref(client, client->connection, 1, 0));
	actor_exit(host, 0);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(a_forked_child_has_no_references_and_cannot_use_its_parents)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *parent = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *child = actor_fork(parent);

	EXPECT_EQ(-EACCES, do_release(child, parent->connection, PROVLINK_STABLE));
	EXPECT_EQ(-EACCES, do_map(child, PROVLINK_MAP_EPOCHS, getpagesize()));
	EXPECT_EQ(POLLERR, do_poll(child, 0));
	EXPECT_EQ(-ESTALE, do_ping(actor_reopen(child), parent->connection, NULL));
	EXPECT_TRUE(counts_are(parent, 1, 0));

	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(parent));
	EXPECT_TRUE(actor_is_alive(child));
}

RULE(an_inherited_descriptor_keeps_nothing_alive)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *closing = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *dying = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *staying = client_start(ROOT, "db", PROVLINK_STABLE);

	actor_fork(host);
	actor_fork(closing);
	actor_fork(dying);
	do_close(closing);
	actor_exit(dying, 0);
	EXPECT_EQ(NULL, look_at_connection(host, closing->connection));
	EXPECT_EQ(NULL, look_at_connection(host, dying->connection));

	actor_exit(host, 0);
	EXPECT_TRUE(actor_was_killed(staying));
	EXPECT_TRUE(actor_is_alive(closing));
}

/* A copy of another process's descriptor for its handle. */
static struct actor *take_descriptor(struct actor *taker, const struct actor *from)
{
	long pidfd = actor_syscall(taker, SYS_pidfd_open, from->pid);
	struct actor *copy = shared_copy(taker, sizeof(*taker));

	copy->fd = actor_syscall(taker, SYS_pidfd_getfd, pidfd, from->fd);
	MUST(copy->fd >= 0);
	return copy;
}

RULE(a_handle_that_has_ended_stays_ended_when_its_descriptor_comes_back)
{
	struct actor *owner = host_start(ROOT, "db", 0);
	struct actor *keeper = take_descriptor(actor_start(ROOT), owner), *returned;

	EXPECT_EQ(-EACCES, do_retire(keeper, owner->provider, PROVLINK_RETIRE_NOW));
	do_close(owner);
	returned = take_descriptor(owner, keeper);
	EXPECT_EQ(-EBADF, do_publish(returned, "again", 0));
	EXPECT_EQ(-EBADF, do_map(returned, PROVLINK_MAP_REQUEST, getpagesize()));
	EXPECT_EQ(POLLHUP, do_poll(returned, 0));
	EXPECT_EQ(-ENOENT, state_of(actor_self(), "db"));
}

RULE(the_close_or_exit_of_another_process_does_nothing)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	EXPECT_EQ(0, do_close(actor_fork(host)));
	actor_exit(actor_fork(host), 0);
	exec_idle_program(actor_fork(host));
	ASSERT_TRUE(actor_is_alive(client));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(client));
}

RULE(a_handle_ends_with_the_last_of_its_owners_descriptors)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	long duplicate = actor_syscall(host, SYS_dup, host->fd);

	/* A mapping holds the file open, but is no descriptor. */
	ASSERT_GT(do_map(host, PROVLINK_MAP_EPOCHS, getpagesize()), 0);
	do_close(host);
	ASSERT_TRUE(actor_is_alive(client));

	actor_syscall(host, SYS_close, duplicate);
	EXPECT_TRUE(actor_was_killed(client));
	EXPECT_TRUE(actor_is_alive(host));
	EXPECT_EQ(PROVLINK_CAUSE_CLOSED,
		  record_find(actor_self(), PROVLINK_RECORD_KILLED, client->pid)->host.cause);
}

RULE(a_thread_with_its_own_descriptor_table_cannot_close_the_handle_under_the_others)
{
	struct actor *host = host_start(ROOT, "db", 0), *thread = actor_thread(host);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(0, actor_syscall(thread, SYS_unshare, CLONE_FILES));
	ASSERT_EQ(0, do_close(thread));
	EXPECT_TRUE(actor_is_alive(client));
	do_close(host);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(closing_one_handle_leaves_the_others_of_the_process)
{
	struct actor *first = host_start(ROOT, "first", 0);
	struct actor *second = hosting(actor_reopen(first), "second", 0);

	do_close(first);
	EXPECT_EQ(-ENOENT, state_of(second, "first"));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(second, "second"));
}

RULE(a_kill_takes_every_handle_of_the_process)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *middle = client_start(ROOT, "db", PROVLINK_STABLE), *last;

	hosting(actor_reopen(middle), "cache", 0);
	last = client_start(ROOT, "cache", PROVLINK_STABLE);
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(last));
}

RULE(exec_ends_what_a_handle_holds_and_hosts_even_if_the_descriptor_stays)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *middle = hosting(client_start(ROOT, "db", PROVLINK_STABLE), "cache", 0);
	struct actor *last = client_start(ROOT, "cache", PROVLINK_STABLE);

	ASSERT_EQ(0, actor_syscall(middle, SYS_fcntl, middle->fd, F_SETFD, 0));
	exec_idle_program(middle);
	EXPECT_TRUE(actor_was_killed(last));
	EXPECT_EQ(PROVLINK_CAUSE_EXEC,
		  record_find(host, PROVLINK_RECORD_KILLED, last->pid)->host.cause);
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_is_alive(middle));
}

RULE(exec_is_the_cause_when_it_closes_the_descriptor)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	exec_idle_program(host);
	EXPECT_EQ(PROVLINK_CAUSE_EXEC, await_event(client, PROVLINK_EVENT_DIED)->host.cause);
}

RULE(an_until_exit_handle_lasts_through_close_and_exec)
{
	struct actor *host = until_exit(host_start(ROOT, "db", 0));
	struct actor *client = until_exit(client_start(ROOT, "db", PROVLINK_STABLE));

	do_close(host);
	exec_idle_program(host);
	exec_idle_program(client);
	ASSERT_TRUE(actor_is_alive(client));
	EXPECT_EQ(PROVLINK_CONNECTION_UNTIL_EXIT,
		  look_at_connection(actor_self(), client->connection)->flags);

	actor_kill(host, SIGTERM);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(a_handle_that_is_no_longer_until_exit_ends_on_close)
{
	struct actor *host = until_exit(host_start(ROOT, "db", 0));
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(0, do_configure(host, 0, PROVLINK_HANDLE_UNTIL_EXIT));
	do_close(host);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(only_root_can_be_persistent_or_the_manager)
{
	struct actor *user = host_start(USER1, "db", 0), *root = actor_start(ROOT);

	EXPECT_EQ(-EACCES, do_configure(user, PROVLINK_HANDLE_PERSISTENT, 0));
	EXPECT_EQ(-EACCES, do_configure(user, PROVLINK_HANDLE_MANAGER |
					      PROVLINK_HANDLE_UNTIL_EXIT, 0));
	do_close(user);
	EXPECT_EQ(-ENOENT, state_of(root, "db"));

	ASSERT_EQ(0, actor_syscall(root, SYS_setuid, USER1));
	EXPECT_EQ(-EACCES, do_configure(root, PROVLINK_HANDLE_PERSISTENT, 0));
}

RULE(there_is_one_manager_at_a_time)
{
	struct actor *first = manager_start(), *second = actor_start(ROOT);

	EXPECT_EQ(0, do_configure(first, PROVLINK_HANDLE_MANAGER, 0));
	EXPECT_EQ(-EEXIST, do_configure(second, PROVLINK_HANDLE_MANAGER, 0));
	EXPECT_EQ(0, do_configure(second, 0, PROVLINK_HANDLE_MANAGER));
	EXPECT_EQ(-EEXIST, do_configure(actor_reopen(first), PROVLINK_HANDLE_MANAGER, 0));
	ASSERT_EQ(0, do_configure(first, 0, PROVLINK_HANDLE_MANAGER));
	ASSERT_EQ(0, do_configure(second, PROVLINK_HANDLE_MANAGER, 0));
	actor_kill(second, SIGKILL);
	EXPECT_EQ(0, do_configure(first, PROVLINK_HANDLE_MANAGER, 0));
}

RULE(an_epoch_moves_whenever_the_providers_state_does)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *other = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *me = holding(actor_self(), "db", PROVLINK_UNSTABLE);
	long address = do_map(me, PROVLINK_MAP_EPOCHS, PROVLINK_EPOCHS * sizeof(__u32));
	const volatile __u32 *epochs = raw_pointer(address);
	struct provlink_link_state link;

	ASSERT_GT(address, 0);
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, do_ping(me, me->connection, &link));
	ASSERT_LT(link.epoch_index, PROVLINK_EPOCHS);
	EXPECT_EQ(link.epoch, epochs[link.epoch_index]);
	do_retire(host, host->provider, PROVLINK_RETIRE_DRAIN);
	EXPECT_NE(link.epoch, epochs[link.epoch_index]);

	ASSERT_EQ(PROVLINK_STATE_DRAINING, do_ping(me, me->connection, &link));
	EXPECT_EQ(link.epoch, epochs[link.epoch_index]);
	kill(host->pid, SIGKILL);
	ASSERT_TRUE(actor_was_killed(other));
	EXPECT_NE(link.epoch, epochs[link.epoch_index]);
}

RULE(mappings_are_read_only_and_not_inherited)
{
	static const long offsets[] = { PROVLINK_MAP_EPOCHS, PROVLINK_MAP_REQUEST,
					PROVLINK_MAP_REPLY };
	struct actor *owner = actor_start(USER1);
	const long page = getpagesize();

	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		long at = do_map(owner, offsets[i], page);

		ASSERT_GT(at, 0);
		EXPECT_EQ(-EACCES, actor_syscall(owner, SYS_mmap, 0, page, PROT_READ | PROT_WRITE,
						 MAP_SHARED, owner->fd, offsets[i]));
		EXPECT_EQ(-EACCES, actor_syscall(owner, SYS_mprotect, at, page, PROT_WRITE));
		EXPECT_GT(0, actor_syscall(owner, SYS_mremap, at, page, 2 * page, MREMAP_MAYMOVE));
		EXPECT_EQ(0, actor_syscall(owner, SYS_madvise, at, page, MADV_NORMAL));
		EXPECT_EQ(-ENOMEM, actor_syscall(actor_fork(owner), SYS_madvise, at, page,
						 MADV_NORMAL));
	}
}

RULE(a_buffer_cannot_be_split_or_moved)
{
	struct actor *owner = actor_start(USER1);
	const long page = getpagesize();
	long first = do_map(owner, PROVLINK_MAP_REPLY, 2 * page);
	long second = do_map(owner, PROVLINK_MAP_REQUEST, 2 * page);

	EXPECT_EQ(-EINVAL, actor_syscall(owner, SYS_munmap, first, page));
	EXPECT_EQ(-EINVAL, actor_syscall(owner, SYS_mremap, first, 2 * page, 2 * page,
					 MREMAP_MAYMOVE | MREMAP_FIXED, second));
	EXPECT_EQ(0, actor_syscall(owner, SYS_munmap, first, 2 * page));
	EXPECT_EQ(0, objects_alive("mapped_kib"));
}

RULE(a_mapping_of_another_offset_or_size_is_refused)
{
	struct actor *me = actor_self();
	const long page = getpagesize();

	EXPECT_EQ(-EINVAL, do_map(me, page, page));
	EXPECT_EQ(-EINVAL, do_map(me, PROVLINK_MAP_REPLY + page, page));
	EXPECT_EQ(-EINVAL, do_map(me, 0x30000000, page));
	EXPECT_EQ(-EINVAL, do_map(me, PROVLINK_MAP_EPOCHS, 2 * page));
	EXPECT_EQ(-EINVAL, do_map(me, PROVLINK_MAP_REQUEST, PROVLINK_PAYLOAD_MAX + page));
	EXPECT_EQ(-EINVAL, do_map(me, PROVLINK_MAP_REPLY, PROVLINK_PAYLOAD_MAX + page));
}

TEST_HARNESS_MAIN

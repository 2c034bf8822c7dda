// SPDX-License-Identifier: GPL-2.0-only
/* Loading and unloading, and what needs a module that has just been loaded. */
#include <sys/prctl.h>

#include "rule.h"
#include "scene.h"

static long unload(void)
{
	return raw_result(syscall(SYS_delete_module, "provlink", O_NONBLOCK));
}

static void load(const char *parameters)
{
	MUST(!system(shared_printf("insmod \"$PROVLINK_MODULE\" %s", parameters)));
}

static void reload(const char *parameters)
{
	MUST(EVENTUALLY(!unload()));
	load(parameters);
}

RULE(the_module_stays_while_a_handle_or_mapping_lasts_and_then_unloads)
{
	struct actor *host = actor_start(ROOT), *client;
	long mapping = do_map(host, PROVLINK_MAP_REQUEST, getpagesize());

	ASSERT_EQ(-EWOULDBLOCK, unload());
	do_close(host);
	ASSERT_EQ(-EWOULDBLOCK, unload());
	ASSERT_EQ(0, actor_syscall(host, SYS_munmap, mapping, getpagesize()));

	host = until_exit(hosting(actor_reopen(host), "db", 0));
	client = until_exit(client_start(ROOT, "db", PROVLINK_UNSTABLE));
	do_close(host);
	exec_idle_program(client);
	ASSERT_EQ(-EWOULDBLOCK, unload());
	actor_kill(host, SIGKILL);
	ASSERT_EQ(-EWOULDBLOCK, unload());
	actor_kill(client, SIGKILL);

	ASSERT_TRUE(EVENTUALLY(!unload()));
	EXPECT_EQ(-ENOENT, raw_open());
	load("");
}

RULE(declarations_and_a_managers_idle_hosts_do_not_keep_the_module)
{
	struct actor *manager = manager_self();
	struct actor *host = launched_host(manager, declare_args("db", ROOT, 0));

	ASSERT_EQ(0, do_grant(host, host->provider, "/a", 0, USER1, READ));
	do_close(host);
	/* It inherited the manager's descriptor too. */
	actor_syscall(host, SYS_close, manager->fd);
	actor_free(manager);
	reload("");
	EXPECT_TRUE(actor_is_alive(host));
	EXPECT_EQ(-ENOENT, state_of(actor_self(), "db"));
}

/* The log is rate-limited, so this follows a fresh load. */
RULE(a_kill_is_explained_in_the_kernels_log)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	struct pollfd log = { open("/dev/kmsg", O_RDONLY), POLLIN };
	const char *expected;
	char line[1024];

	ASSERT_EQ(0, lseek(log.fd, 0, SEEK_END));
	actor_syscall(host, SYS_prctl, PR_SET_NAME, raw_address("the-host"));
	ASSERT_EQ(0, file_write(shared_printf("/proc/%d/oom_score_adj", host->pid), "200"));
	expected = shared_printf("depends on provider db in dying proc the-host (pid %d, adj 200)",
				 host->pid);
	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_was_killed(client));
	do {
		ASSERT_EQ(1, poll(&log, 1, patience_ms()));
		memset(line, 0, sizeof(line));
		ASSERT_GT(read(log.fd, line, sizeof(line) - 1), 0);
	} while (!strstr(line, expected));
	EXPECT_NE(NULL, strstr(line, shared_printf("%d", client->pid)));
}

RULE(with_no_early_notice_every_kind_of_death_still_cascades)
{
	static const int signals[] = { 0, SIGKILL, SIGSEGV };
	struct provlink_ioc_version version = RAW(version);

	reload("early_notice=0");
	undo_later(reload, "");
	ASSERT_EQ(0, actor_ioctl(actor_self(), PROVLINK_IOC_VERSION, &version));
	EXPECT_EQ(0, version.features);

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		struct actor *host = until_exit(host_start(ROOT, "db", 0));
		struct actor *middle = hosting(client_start(ROOT, "db", PROVLINK_STABLE), "mid", 0);
		struct actor *last = client_start(ROOT, "mid", PROVLINK_STABLE);
		struct actor *told = client_start(ROOT, "db", PROVLINK_UNSTABLE);

		actor_thread(host);
		if (signals[i])
			actor_kill(host, signals[i]);
		else
			actor_exit(host, 0);
		EXPECT_TRUE(actor_was_killed(middle));
		EXPECT_TRUE(actor_was_killed(last));
		EXPECT_EQ(signals[i], await_event(told, PROVLINK_EVENT_DIED)->host.code);
	}
}

TEST_HARNESS_MAIN

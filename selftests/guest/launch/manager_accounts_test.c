// SPDX-License-Identifier: GPL-2.0-only
/* The manager and the user database: accounts that are deleted, and lookups that hang. */
#include <sys/mount.h>

#include "common/manager_calls.h"
#include "daemon.h"
#include "rule.h"

#define BOB		"bob:x:1002:1002::/:/bin/sh\n"
#define ALICE_AND_BOB	"alice:x:1001:1001::/:/bin/sh\n" BOB
#define CAROL_AND_BOB	"carol:x:1001:1001::/:/bin/sh\n" BOB

static void set_file(const char *name, const char *text)
{
	int fd = creat(case_path(name), 0644);

	MUST(dprintf(fd, "root:x:0:%s", text) > 0 && !close(fd));
}

static void set_accounts(const char *users, const char *groups)
{
	set_file("passwd", shared_printf("0::/:/bin/sh\n%s", users));
	set_file("group", shared_printf("\n%s", groups));
}

static void use_own_accounts(void)
{
	own_mounts();
	MUST(!mount(case_path("passwd"), "/etc/passwd", NULL, MS_BIND, NULL));
	MUST(!mount(case_path("group"), "/etc/group", NULL, MS_BIND, NULL));
}

static void start(void)
{
	daemon_start_with((struct daemon_options){ use_own_accounts });
}

static bool may_read(uid_t uid)
{
	struct actor *client = actor_start(uid);

	return do_acquire_with(client, RAW(acquire, PROVLINK_ACQUIRE_NO_LAUNCH, raw_name("db"),
					   .access = READ)) != -EACCES;
}

static void start_with_list(const char *lines)
{
	set_accounts(ALICE_AND_BOB, "crew:x:1003:\n");
	manifest_scripted("db", "publish=db", shared_printf(PATIENT "exported = yes\n%s", lines));
	start();
	MUST(may_read(USER1) && may_read(USER2));
}

RULE(a_deleted_name_grants_nothing_and_the_rest_of_its_list_still_applies)
{
	start_with_list("read = alice bob @crew");
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_TRUE(may_read(USER3));
	set_accounts(CAROL_AND_BOB, "");
	ASSERT_NE(NULL, strstr(daemon_reload(), "no such user \"alice\""));
	ASSERT_FALSE(may_read(USER1) || may_read(USER3));
	ASSERT_TRUE(may_read(USER2));

	manifest_scripted("db", "publish=db", PATIENT "exported = yes\nread = alice");
	daemon_reload();
	ASSERT_FALSE(may_read(USER2));
}

RULE(a_deleted_name_grants_nothing_through_a_last_good_declaration)
{
	start_with_list("read = alice bob 1003");
	manifest_write("db", "spoilt\n");
	set_accounts(CAROL_AND_BOB, "");
	daemon_reload();
	ASSERT_FALSE(may_read(USER1));
	ASSERT_TRUE(may_read(USER2));

	daemon_kill(SIGKILL);
	set_accounts("", "");
	start();
	ASSERT_FALSE(may_read(USER2));
	ASSERT_TRUE(may_read(USER3));
}

static bool is_disabled_and_not_the_old_uids(void)
{
	return !may_read(USER1) && visit("db", "") == -ENXIO &&
	       look_at_provider(viewer(), "db")->uid == ROOT;
}

RULE(a_provider_whose_user_is_deleted_is_disabled_until_the_account_is_back)
{
	start_with_list("user = alice\nread = bob");
	set_accounts(CAROL_AND_BOB, "");
	daemon_reload();
	ASSERT_TRUE(is_disabled_and_not_the_old_uids());

	set_accounts(ALICE_AND_BOB, "");
	ASSERT_STREQ("", daemon_reload());
	ASSERT_TRUE(may_read(USER1));
	manifest_write("db", "spoilt\n");
	set_accounts(CAROL_AND_BOB, "");
	daemon_reload();
	ASSERT_TRUE(is_disabled_and_not_the_old_uids());
}

/* While the test has a lease on the file, an open of it waits. */
static int block_group_lookups(void)
{
	int fd = open(case_path("group"), O_RDWR | O_CLOEXEC);

	setting_set("/proc/sys/fs/lease-break-time", "3600");
	signal(SIGIO, SIG_IGN);
	MUST(!fcntl(fd, F_SETLEASE, F_WRLCK));
	return fd;
}

static bool a_lookup_waits(int lease)
{
	return EVENTUALLY(fcntl(lease, F_GETLEASE) != F_WRLCK);
}

RULE(a_lookup_that_hangs_holds_up_only_its_own_launch)
{
	struct actor *waiter;
	int lease;

	manifest_scripted("free", "publish=free", PATIENT "user = 4242");
	start_with_list("user = alice");
	lease = block_group_lookups();
	waiter = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_TRUE(a_lookup_waits(lease));
	ASSERT_GT(visit("free", ""), 0);
	ASSERT_STREQ("", daemon_reload());
	ASSERT_EQ(0, fcntl(lease, F_SETLEASE, F_UNLCK));
	ASSERT_EQ(0, sleeper_finish(waiter));
}

RULE(a_reload_that_hangs_holds_up_no_launch_no_ping_and_no_exit)
{
	struct actor *reloader;
	int lease;

	manifest_scripted("free", "publish=free", PATIENT "user = 4242");
	start_with_list("read = * @crew");
	reloader = client_start(ROOT, MANAGER_AUTHORITY, PROVLINK_EXTERNAL);
	lease = block_group_lookups();
	begin_call(reloader, reloader->connection, "");
	ASSERT_TRUE(a_lookup_waits(lease));
	ASSERT_GT(visit("free", ""), 0);
	ASSERT_EQ(0, daemon_ask(MANAGER_CALL_PING, 0));
	ASSERT_EQ(0, daemon_kill(SIGTERM));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "child.h"
#include "oom.h"
#include "relay.h"

#define HOST_PATH	"/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

/* Closes all that the manager has open, but for the standard three and these two. */
static void keep_only(int one, int other)
{
	unsigned int low = one < other ? one : other, high = one < other ? other : one;

	close_range(STDERR_FILENO + 1, low - 1, 0);
	close_range(low + 1, high - 1, 0);
	close_range(high + 1, ~0U, 0);
}

static int set_descriptors(const struct manager *manager, int relay,
			   const struct manifest *manifest, uid_t uid)
{
	int input = open("/dev/null", O_RDONLY), output;

	if (input < 0)
		return -errno;
	output = relay_connect(relay, manifest->process ?: manifest->authorities[0], uid);
	if (output < 0)
		return output;
	if (dup2(input, STDIN_FILENO) < 0 || dup2(output, STDOUT_FILENO) < 0 ||
	    dup2(output, STDERR_FILENO) < 0 ||
	    close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC) ||
	    setrlimit(RLIMIT_NOFILE, &manager->host_files))
		return -errno;
	return 0;
}

static int set_environment(const struct passwd *user)
{
	clearenv();
	if (setenv("PATH", HOST_PATH, true))
		return -errno;
	if (user && (setenv("HOME", user->pw_dir, true) || setenv("USER", user->pw_name, true) ||
		     setenv("LOGNAME", user->pw_name, true)))
		return -errno;
	return 0;
}

/* The lookups are made here, where a slow user database holds up no other launch. */
static int set_user(const struct manifest *manifest, uid_t uid)
{
	const struct passwd *user = manifest->user ? getpwnam(manifest->user) : getpwuid(uid);
	gid_t gid;
	int err;

	/* The name may have gone to someone else since the manifest was read. */
	if (user && user->pw_uid != uid)
		user = getpwuid(uid);
	gid = user ? user->pw_gid : manifest_lone_gid(uid);
	err = set_environment(user);
	if (err)
		return err;
	if ((user ? initgroups(getenv("USER"), gid) : setgroups(0, NULL)) ||
	    setresgid(gid, gid, gid) || setresuid(uid, uid, uid) || chdir("/"))
		return -errno;
	return 0;
}

/* Not execvp(), which would hand a file that is no program to a shell. */
static int execute(char *const *argv)
{
	char directories[] = HOST_PATH, *rest = directories;
	int err = -ENOENT;

	if (*argv[0] == '/') {
		execv(argv[0], argv);
		return -errno;
	}
	while (rest) {
		char path[PATH_MAX];

		if (snprintf(path, sizeof(path), "%s/%s", strsep(&rest, ":"), argv[0]) >= PATH_MAX)
			return -ENAMETOOLONG;
		execv(path, argv);
		if (errno == EACCES)
			err = -EACCES;
		else if (errno != ENOENT && errno != ENOTDIR)
			return -errno;
	}
	return err;
}

static struct child_failure become_host(const struct manager *manager, int relay,
					const struct manifest *manifest, uid_t uid)
{
	int err = set_descriptors(manager, relay, manifest, uid);
	sigset_t none;

	if (err)
		return (struct child_failure) { CHILD_DESCRIPTORS, err };
	oom_drop_protection();
	err = set_user(manifest, uid);
	if (err)
		return (struct child_failure) { CHILD_USER, err };

	/* The manager only blocks signals, so every disposition is the default. */
	umask(022);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	return (struct child_failure) { CHILD_EXEC, execute(manifest->argv) };
}

static bool wait_for_byte(int channel)
{
	char byte;

	return TEMP_FAILURE_RETRY(read(channel, &byte, 1)) == 1;
}

void child_run(const struct manager *manager, int relay, int channel,
	       const struct manifest *manifest, uid_t uid)
{
	setsid();
	keep_only(relay, channel);
	if (wait_for_byte(channel)) {
		const struct child_failure failure = become_host(manager, relay, manifest, uid);

		send(channel, &failure, sizeof(failure), MSG_NOSIGNAL);
		wait_for_byte(channel);
	}
	_exit(127);
}

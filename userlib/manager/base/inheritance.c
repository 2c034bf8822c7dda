// SPDX-License-Identifier: MIT
/* Resetting the attributes that a host would otherwise inherit from the manager. */
#include <errno.h>
#include <linux/capability.h>
#include <linux/ioprio.h>
#include <linux/keyctl.h>
#include <linux/securebits.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "manager/base/inheritance.h"
#include "manager/base/score.h"

/* Some 32-bit architectures keep the plain names for calls that take 16-bit ids. */
#ifdef SYS_setresuid32
#define SYS_SETGROUPS	SYS_setgroups32
#define SYS_SETRESGID	SYS_setresgid32
#define SYS_SETRESUID	SYS_setresuid32
#else
#define SYS_SETGROUPS	SYS_setgroups
#define SYS_SETRESGID	SYS_setresgid
#define SYS_SETRESUID	SYS_setresuid
#endif

/* sigaction() refuses libc's own two signals, which posix_spawn() leaves ignored. */
static void reset_signal_actions(void)
{
	static const uint64_t default_action[8];

	for (int number = 1; number < NSIG; number++)
		syscall(SYS_rt_sigaction, number, default_action, NULL, NSIG / 8);
}

/* The kernel then gives no child a real-time policy or a negative nice value. */
static void reset_scheduling_on_fork(void)
{
	struct sched_param parameters;
	int policy = sched_getscheduler(0);

	if (policy >= 0 && !sched_getparam(0, &parameters))
		sched_setscheduler(0, policy | SCHED_RESET_ON_FORK, &parameters);
}

static bool is_io_favoured(void)
{
	long priority = syscall(SYS_ioprio_get, IOPRIO_WHO_PROCESS, 0);

	return IOPRIO_PRIO_CLASS(priority) == IOPRIO_CLASS_RT ||
	       (IOPRIO_PRIO_CLASS(priority) == IOPRIO_CLASS_BE &&
		IOPRIO_PRIO_DATA(priority) < IOPRIO_BE_NORM);
}

/* With SECBIT_NO_SETUID_FIXUP, a host that changes its user would keep its capabilities. */
static int securebits_for_hosts(void)
{
	int bits = prctl(PR_GET_SECUREBITS);

	if (bits < 0 || !(bits & SECBIT_NO_SETUID_FIXUP) || bits & SECBIT_NO_SETUID_FIXUP_LOCKED)
		return -1;
	return bits & ~SECBIT_NO_SETUID_FIXUP;
}

int inheritance_prepare(struct inheritance *inheritance)
{
	const unsigned long query = 0xffffffff;
	struct rlimit raised;
	int score;

	reset_signal_actions();
	reset_scheduling_on_fork();
	umask(022);
	/* A debugger turns address randomisation off through one of these flags. */
	personality(personality(query) & PER_MASK);

	inheritance->securebits = securebits_for_hosts();
	inheritance->oom_protected = !score_read(SCORE_SELF, &score) && score < 0;
	inheritance->io_favoured = is_io_favoured();

	/* Each host takes a pidfd. */
	if (getrlimit(RLIMIT_NOFILE, &inheritance->files))
		return -errno;
	raised = (struct rlimit) { inheritance->files.rlim_max, inheritance->files.rlim_max };
	return setrlimit(RLIMIT_NOFILE, &raised) ? -errno : 0;
}

/*
 * Whoever has a session keyring can read its keys, whatever their user. The new one
 * is made as root, so that a user whose key quota is used up can still be given a host.
 */
static int join_new_keyring(const struct identity *user)
{
	long keyring = syscall(SYS_keyctl, KEYCTL_JOIN_SESSION_KEYRING, NULL);

	/* The kernel has no keyrings, or a system call filter keeps the host from them too. */
	if (keyring < 0)
		return errno == ENOSYS || errno == EPERM ? 0 : -errno;
	if (user->uid)
		syscall(SYS_keyctl, KEYCTL_CHOWN, keyring, user->uid, user->gid);
	return 0;
}

int inheritance_reset_process(const struct inheritance *inheritance, const struct identity *user)
{
	static const sigset_t none;
	int err = inheritance->oom_protected ? score_drop_protection() : 0;

	if (err)
		return err;
	if ((inheritance->io_favoured && syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, 0)) ||
	    (inheritance->securebits >= 0 && prctl(PR_SET_SECUREBITS, inheritance->securebits)) ||
	    setrlimit(RLIMIT_NOFILE, &inheritance->files) || chdir("/") ||
	    sigprocmask(SIG_SETMASK, &none, NULL))
		return -errno;
	return join_new_keyring(user);
}

int inheritance_become_user(const struct identity *user)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	const struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = { 0 };

	/* libc's wrappers would try to reach the manager's other threads. */
	if (syscall(SYS_SETGROUPS, user->group_count, user->groups) ||
	    syscall(SYS_SETRESGID, user->gid, user->gid, user->gid) ||
	    syscall(SYS_SETRESUID, user->uid, user->uid, user->uid))
		return -errno;
	if (!user->uid)
		return 0;

	/* The change of user leaves the inheritable capabilities, and at times all the others. */
	if (syscall(SYS_capset, &header, none))
		return -errno;
	/* A root host gets no such link, since its workers of other users would inherit it. */
	syscall(SYS_keyctl, KEYCTL_LINK, KEY_SPEC_USER_KEYRING, KEY_SPEC_SESSION_KEYRING);
	return 0;
}

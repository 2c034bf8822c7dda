/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
#ifndef _UAPI_LINUX_PROVLINK_H
#define _UAPI_LINUX_PROVLINK_H

#include <linux/ioctl.h>
#include <linux/types.h>

/**
 * DOC: Conventions
 *
 * A *handle* is one open of ``/dev/provlink``. It belongs to the process that
 * opened it, and ends when that process has no descriptor for it left, runs
 * exec, or dies.
 *
 * Every ioctl takes a struct that begins with its own size. Structs grow at
 * their ends. A smaller struct is accepted down to the size that it was first
 * released with, and its missing fields count as zero. A larger struct than the
 * driver knows is accepted if the excess is zero. The driver never writes past
 * the size that the caller gave.
 *
 * Unknown flags and non-zero reserved fields are refused. The layout is the
 * same on 32 and 64 bits.
 *
 * Text is passed with its length, not NUL-terminated. Pids and uids are
 * as the calling process's namespaces see them; a pid it cannot see is 0. Ids
 * are never 0 and never reused. *Root* is CAP_SYS_ADMIN in the initial user
 * namespace. A refused ioctl changes nothing.
 *
 * A *path* is empty or a series of ``/segment``, which the driver compares as
 * bytes, a whole segment at a time. Userspace gives each resource one spelling.
 */

/**
 * DOC: Errors
 *
 * Any ioctl can fail with:
 *
 * - ENOTTY: no such ioctl.
 * - EINVAL: a size too small, an unknown flag, a non-zero reserved field or
 *   other malformed input.
 * - E2BIG: the struct is over a page, or has a non-zero field that this driver
 *   does not know.
 * - EFAULT: a bad pointer. If a struct is unmapped while a call or a reply is
 *   under way, that call or reply stands.
 * - EMSGSIZE: an authority or a path is too long.
 * - ENOMEM: out of memory.
 * - EACCES: not permitted; also, the handle is another process's.
 * - EBADF: the handle has ended; also, a descriptor to send is not open.
 *
 * The others mean the same wherever an ioctl lists them:
 *
 * - ENOENT: no such authority.
 * - ESTALE: no such id on this handle.
 * - EEXIST: the authority, or the manager's role, is taken.
 * - EOWNERDEAD: the provider died.
 * - ESHUTDOWN: the provider is draining or has retired.
 * - ERANGE: a count would leave its range.
 * - EHOSTDOWN: the launch was given up, or the provider has failed.
 * - ENXIO: the provider is disabled.
 * - ESRCH: a launch is needed and no manager runs.
 * - ENOTCONN: the provider is declared but not running.
 * - EDEADLK: the launch waits on itself.
 * - ETIMEDOUT: a wait or a call ran out of time.
 * - ECANCELED: the call or the wait was cancelled.
 * - EBUSY: something that is in use stands in the way.
 * - EOPNOTSUPP: the provider serves no calls.
 * - EDQUOT: a per-user limit is reached.
 * - EMSGSIZE: something is too large, or a buffer too small.
 * - EMFILE: there is no room for descriptors.
 * - EBADMSG: a descriptor is not a sealed memfd.
 * - EAGAIN: there is nothing to read.
 * - EINTR: a signal handler ran.
 */

#define PROVLINK_DEVICE			"/dev/provlink"
#define PROVLINK_ABI_VERSION		2

#define PROVLINK_AUTHORITY_MAX		255	/* bytes in one authority */
#define PROVLINK_AUTHORITIES_MAX	16	/* authorities of one provider */
#define PROVLINK_PUBLISH_MAX		64	/* providers in one publish */
#define PROVLINK_COUNT_MAX		0x7fffffff /* references of one kind */
#define PROVLINK_PATH_MAX		4096
#define PROVLINK_LABEL_MAX		512
#define PROVLINK_RULES_MAX		32	/* rules of one declaration */
#define PROVLINK_PRINCIPALS_MAX		512	/* principals of one rule */
#define PROVLINK_PAYLOAD_MAX		(1 << 20)
#define PROVLINK_PAYLOAD_FDS_MAX	65	/* 64, and one for a larger payload */
#define PROVLINK_SEALED_MAX		(1 << 28) /* bytes in a sealed payload */
#define PROVLINK_ENTRY_MAX		8192	/* no event or record is larger */
#define PROVLINK_EPOCHS			1024

/* In place of a uid: no user in particular. */
#define PROVLINK_UID_NONE		0xffffffffU

/**
 * DOC: Mappings
 *
 * The offset given to mmap() selects what is mapped. Every mapping is read-only
 * and is not inherited by fork(), unless MADV_DOFORK asks for that.
 *
 * ``PROVLINK_MAP_EPOCHS`` is an array of ``PROVLINK_EPOCHS`` 32-bit counters.
 * While a connection's counter has the value that &struct provlink_link_state
 * gave, its provider's state has not changed.
 *
 * ``PROVLINK_MAP_REQUEST`` makes a new buffer, of up to
 * ``PROVLINK_PAYLOAD_MAX`` bytes, that callers copy their requests straight
 * into. It holds a request until the reply. A size that is a power of two
 * wastes nothing.
 *
 * ``PROVLINK_MAP_REPLY`` makes a new buffer that a call can name to receive its
 * reply.
 *
 * munmap() frees a buffer. Buffers only save a copy: a payload that finds none
 * waits in the driver for PROVLINK_IOC_FETCH. mmap() fails with EINVAL for
 * another offset or size, EACCES for write access, and EDQUOT.
 */
#define PROVLINK_MAP_EPOCHS		0x00000000
#define PROVLINK_MAP_REQUEST		0x10000000
#define PROVLINK_MAP_REPLY		0x20000000

/**
 * enum provlink_ref - Kinds of reference
 * @PROVLINK_UNSTABLE: the holder is told when the provider dies.
 * @PROVLINK_STABLE: the holder is killed when the provider dies.
 * @PROVLINK_EXTERNAL: a tool's reference: unstable, but counted apart.
 */
enum provlink_ref {
	PROVLINK_UNSTABLE,
	PROVLINK_STABLE,
	PROVLINK_EXTERNAL,
};

#define PROVLINK_REF_KINDS		3

/**
 * enum provlink_state - States of a provider
 * @PROVLINK_STATE_PUBLISHED: serving.
 * @PROVLINK_STATE_DRAINING: serving, but taking no new stable references.
 * @PROVLINK_STATE_LAUNCHING: not published yet; its connections are waiting.
 * @PROVLINK_STATE_RETIRED: ended without harm.
 * @PROVLINK_STATE_DEAD: died, or its launch came to nothing.
 * @PROVLINK_STATE_DECLARED: has a declaration and no instance. Snapshots only.
 * @PROVLINK_STATE_FAILED: declared, and locked out. Snapshots only.
 */
enum provlink_state {
	PROVLINK_STATE_PUBLISHED,
	PROVLINK_STATE_DRAINING,
	PROVLINK_STATE_LAUNCHING,
	PROVLINK_STATE_RETIRED,
	PROVLINK_STATE_DEAD,
	PROVLINK_STATE_DECLARED,
	PROVLINK_STATE_FAILED,
};

/**
 * enum provlink_provider_flags - Properties of a provider
 * @PROVLINK_PROVIDER_EXPORTED: other users may use it: as its rules say, or, if
 *	it is undeclared, to read.
 * @PROVLINK_PROVIDER_CALLS: it serves calls, and is not only a lifetime.
 * @PROVLINK_PROVIDER_FOLD_CASE: paths that differ in ASCII case are one
 *	resource, for grants and observers. Rules always ignore case.
 * @PROVLINK_PROVIDER_USER_SCOPE: each user has their own instance.
 * @PROVLINK_PROVIDER_DECLARED: it has a declaration.
 * @PROVLINK_PROVIDER_DISABLED: it is not to be launched.
 * @PROVLINK_PROVIDER_PERSISTENT: the cascade spares its host.
 * @PROVLINK_PROVIDER_RESIDENT: clients' caches keep it for good.
 * @PROVLINK_PROVIDER_MULTIPROCESS: it may run inside its own user's clients.
 * @PROVLINK_PROVIDER_KILL_WAITERS: giving up a launch kills stable waiters.
 */
enum provlink_provider_flags {
	PROVLINK_PROVIDER_EXPORTED	= 1 << 0,
	PROVLINK_PROVIDER_CALLS		= 1 << 1,
	PROVLINK_PROVIDER_FOLD_CASE	= 1 << 2,
	PROVLINK_PROVIDER_USER_SCOPE	= 1 << 3,
	PROVLINK_PROVIDER_DECLARED	= 1 << 4,
	PROVLINK_PROVIDER_DISABLED	= 1 << 5,
	PROVLINK_PROVIDER_PERSISTENT	= 1 << 6,
	PROVLINK_PROVIDER_RESIDENT	= 1 << 7,
	PROVLINK_PROVIDER_MULTIPROCESS	= 1 << 8,
	PROVLINK_PROVIDER_KILL_WAITERS	= 1 << 9,
};

/**
 * enum provlink_access - Rights to a provider's data
 * @PROVLINK_ACCESS_READ: may read.
 * @PROVLINK_ACCESS_WRITE: may write.
 */
enum provlink_access {
	PROVLINK_ACCESS_READ	= 1 << 0,
	PROVLINK_ACCESS_WRITE	= 1 << 1,
};

/**
 * enum provlink_change - What a change notice reports
 * @PROVLINK_CHANGE_INSERT: something was inserted.
 * @PROVLINK_CHANGE_UPDATE: something was updated.
 * @PROVLINK_CHANGE_DELETE: something was deleted.
 * @PROVLINK_CHANGE_MERGED: the observer fell behind. This notice stands for
 *	several, and names the observer's own path.
 */
enum provlink_change {
	PROVLINK_CHANGE_INSERT	= 1 << 0,
	PROVLINK_CHANGE_UPDATE	= 1 << 1,
	PROVLINK_CHANGE_DELETE	= 1 << 2,
	PROVLINK_CHANGE_MERGED	= 1 << 3,
};

/**
 * enum provlink_cause - How a host ended
 * @PROVLINK_CAUSE_NONE: it has not.
 * @PROVLINK_CAUSE_EXITED: it exited; the code is its status.
 * @PROVLINK_CAUSE_SIGNALED: a signal killed it; the code is the signal.
 * @PROVLINK_CAUSE_OOM: the OOM killer killed it.
 * @PROVLINK_CAUSE_CASCADE: a provider that it held stably died.
 * @PROVLINK_CAUSE_CLOSED: it closed the handle.
 * @PROVLINK_CAUSE_EXEC: it ran exec.
 * @PROVLINK_CAUSE_STOPPED: it was stopped by force.
 * @PROVLINK_CAUSE_UNRESPONSIVE: it was reported, and left a call unanswered.
 * @PROVLINK_CAUSE_LAUNCH_FAILED: it never published.
 */
enum provlink_cause {
	PROVLINK_CAUSE_NONE,
	PROVLINK_CAUSE_EXITED,
	PROVLINK_CAUSE_SIGNALED,
	PROVLINK_CAUSE_OOM,
	PROVLINK_CAUSE_CASCADE,
	PROVLINK_CAUSE_CLOSED,
	PROVLINK_CAUSE_EXEC,
	PROVLINK_CAUSE_STOPPED,
	PROVLINK_CAUSE_UNRESPONSIVE,
	PROVLINK_CAUSE_LAUNCH_FAILED,
};

/**
 * enum provlink_spared - Why the cascade spares a stable client
 * @PROVLINK_SPARED_NOT: it does not.
 * @PROVLINK_SPARED_PERSISTENT: the process is persistent.
 * @PROVLINK_SPARED_MANAGER: it is the manager.
 * @PROVLINK_SPARED_INIT: it is the machine's init.
 * @PROVLINK_SPARED_PRIVILEGED: it has run exec since it opened the handle, and
 *	the opener's credentials could not signal it.
 */
enum provlink_spared {
	PROVLINK_SPARED_NOT,
	PROVLINK_SPARED_PERSISTENT,
	PROVLINK_SPARED_MANAGER,
	PROVLINK_SPARED_INIT,
	PROVLINK_SPARED_PRIVILEGED,
};

/**
 * enum provlink_failure_reason - Why a launch came to nothing
 * @PROVLINK_FAILURE_NONE: none has.
 * @PROVLINK_FAILURE_SPAWN: the program could not be started; the code is an
 *	errno.
 * @PROVLINK_FAILURE_SETUP: the host could not set the provider up; the code is
 *	an errno.
 * @PROVLINK_FAILURE_DIED: the host kept dying before it published; the code is
 *	the last wait status.
 * @PROVLINK_FAILURE_TIMEOUT: the host did not publish in time.
 * @PROVLINK_FAILURE_CYCLE: the launch waited on itself; the detail names the
 *	cycle.
 * @PROVLINK_FAILURE_CRASHES: the host kept crashing after it published; the
 *	code is the last wait status.
 * @PROVLINK_FAILURE_STOPPED: it was stopped by force.
 * @PROVLINK_FAILURE_WITHDRAWN: its declaration was withdrawn or disabled.
 */
enum provlink_failure_reason {
	PROVLINK_FAILURE_NONE,
	PROVLINK_FAILURE_SPAWN,
	PROVLINK_FAILURE_SETUP,
	PROVLINK_FAILURE_DIED,
	PROVLINK_FAILURE_TIMEOUT,
	PROVLINK_FAILURE_CYCLE,
	PROVLINK_FAILURE_CRASHES,
	PROVLINK_FAILURE_STOPPED,
	PROVLINK_FAILURE_WITHDRAWN,
};

/**
 * struct provlink_failure - Why a launch came to nothing
 * @reason: an &enum provlink_failure_reason.
 * @code: as @reason says.
 * @detail: NUL-terminated text, perhaps empty. It may come from the host.
 */
struct provlink_failure {
	__u32 reason;
	__s32 code;
	char detail[248];
};

/**
 * struct provlink_task - A process
 * @id: names the process for as long as the module is loaded; 0 for none.
 * @pid: its pid.
 * @uid: its real uid.
 * @oom_score_adj: its OOM score adjustment.
 * @cause: how it, or its part as a host, ended: an &enum provlink_cause.
 * @code: as @cause says.
 * @reserved: zero.
 * @comm: its name, NUL-terminated. The process chooses it.
 */
struct provlink_task {
	__aligned_u64 id;
	__s32 pid;
	__u32 uid;
	__s32 oom_score_adj;
	__u32 cause;
	__s32 code;
	__u32 reserved;
	char comm[16];
};

/**
 * struct provlink_text - Bytes in the caller's memory
 * @data: their address.
 * @length: their number.
 * @reserved: must be zero.
 */
struct provlink_text {
	__aligned_u64 data;
	__u32 length;
	__u32 reserved;
};

/**
 * struct provlink_name - An authority to look up
 * @data: its address.
 * @length: its length.
 * @uid: whose instance is meant. With PROVLINK_UID_NONE the name is looked up
 *	in system scope, then in the caller's.
 */
struct provlink_name {
	__aligned_u64 data;
	__u32 length;
	__u32 uid;
};

#define PROVLINK_IOC_TYPE		0xbb
#define PROVLINK_IOC(nr)		_IO(PROVLINK_IOC_TYPE, nr)

/**
 * enum provlink_feature - What this kernel lets the driver do
 * @PROVLINK_FEATURE_EARLY_SIGNAL: notice a death as the fatal signal is sent.
 * @PROVLINK_FEATURE_EARLY_CORE: notice a crash before the core is dumped.
 * @PROVLINK_FEATURE_EARLY_EXIT: notice an exit before the memory is freed.
 */
enum provlink_feature {
	PROVLINK_FEATURE_EARLY_SIGNAL	= 1 << 0,
	PROVLINK_FEATURE_EARLY_CORE	= 1 << 1,
	PROVLINK_FEATURE_EARLY_EXIT	= 1 << 2,
};

/**
 * struct provlink_ioc_version - PROVLINK_IOC_VERSION: describe the driver
 * @size: sizeof(struct provlink_ioc_version).
 * @abi: out: PROVLINK_ABI_VERSION, which rises with each addition.
 * @features: out: a mask of &enum provlink_feature.
 * @manager_pid: out: the manager's pid, or -1 if none runs.
 * @reserved: must be zero.
 *
 * Return: 0.
 */
struct provlink_ioc_version {
	__u32 size;
	__u32 abi;
	__aligned_u64 features;
	__s32 manager_pid;
	__u32 reserved;
};

#define PROVLINK_IOC_VERSION		PROVLINK_IOC(0x00)

/**
 * enum provlink_handle_flags - Settings of a handle
 * @PROVLINK_HANDLE_UNTIL_EXIT: it lasts until the process ends, through exec
 *	and close.
 * @PROVLINK_HANDLE_PERSISTENT: the cascade spares the whole process, for the
 *	rest of its life or until this is cleared. Only root can set it.
 * @PROVLINK_HANDLE_MANAGER: it is the manager's. Only root can set it.
 * @PROVLINK_HANDLE_MONITOR: it gets PROVLINK_EVENT_RECORDS.
 * @PROVLINK_HANDLE_BLOCKING: PROVLINK_IOC_SERVE sleeps until there is work, and
 *	poll() leaves calls and host events to it. Clearing this wakes sleepers.
 * @PROVLINK_HANDLE_INSTALLER: it gets PROVLINK_EVENT_INSTALL.
 * @PROVLINK_HANDLE_RETAIN: in @set alone: change the retain time.
 */
enum provlink_handle_flags {
	PROVLINK_HANDLE_UNTIL_EXIT	= 1 << 0,
	PROVLINK_HANDLE_PERSISTENT	= 1 << 1,
	PROVLINK_HANDLE_MANAGER		= 1 << 2,
	PROVLINK_HANDLE_MONITOR		= 1 << 3,
	PROVLINK_HANDLE_BLOCKING	= 1 << 4,
	PROVLINK_HANDLE_INSTALLER	= 1 << 5,
	PROVLINK_HANDLE_RETAIN		= 1 << 6,
};

/**
 * struct provlink_ioc_configure - PROVLINK_IOC_CONFIGURE: set up a handle
 * @size: sizeof(struct provlink_ioc_configure).
 * @set: the &enum provlink_handle_flags to set.
 * @clear: those to clear; none of those in @set.
 * @reserved: must be zero.
 * @retain_ns: with PROVLINK_HANDLE_RETAIN, how long a lingering reference
 *	lasts; otherwise zero. A new handle has one second.
 *
 * Return: 0, or EEXIST if another handle is the manager's.
 */
struct provlink_ioc_configure {
	__u32 size;
	__u32 set;
	__u32 clear;
	__u32 reserved;
	__aligned_u64 retain_ns;
};

#define PROVLINK_IOC_CONFIGURE		PROVLINK_IOC(0x01)

/**
 * struct provlink_publication - One provider to publish
 * @authorities: its authorities, as ``a;b``.
 * @flags: any of PROVLINK_PROVIDER_EXPORTED, _CALLS and _FOLD_CASE. A
 *	declaration overrules the first.
 * @reserved: must be zero.
 * @provider: out: its id. It means nothing if the publish fails.
 */
struct provlink_publication {
	struct provlink_text authorities;
	__u32 flags;
	__u32 reserved;
	__aligned_u64 provider;
};

/**
 * struct provlink_ioc_publish - PROVLINK_IOC_PUBLISH: become a host
 * @size: sizeof(struct provlink_ioc_publish).
 * @count: how many providers, 1 to PROVLINK_PUBLISH_MAX. All are published, or
 *	none.
 * @publications: the address of that many &struct provlink_publication.
 *
 * Naming any authority of a declared provider publishes it under all of them.
 * Otherwise root publishes in system scope and other users in their own.
 *
 * Return: 0, or EEXIST (also for a user who names an authority that is
 * published in system scope), EACCES (declared for another user), EINVAL (also
 * for an authority named twice, or outside the declaration of the others),
 * ESHUTDOWN (the manager is ending this host), EMSGSIZE, EDQUOT.
 */
struct provlink_ioc_publish {
	__u32 size;
	__u32 count;
	__aligned_u64 publications;
};

#define PROVLINK_IOC_PUBLISH		PROVLINK_IOC(0x02)

/**
 * enum provlink_retire_mode - Ways to end a provider
 * @PROVLINK_RETIRE_NOW: retire it, unless something holds it stably.
 * @PROVLINK_RETIRE_DRAIN: take no new stable references, and retire when the
 *	last one goes. A drain is called off if the handle that began it ends.
 * @PROVLINK_RETIRE_CANCEL: call a drain off.
 * @PROVLINK_RETIRE_IDLE: retire it if it has had no connection for @idle_ns.
 * @PROVLINK_RETIRE_FORCE: kill its host, with the cascade, and end any launch.
 */
enum provlink_retire_mode {
	PROVLINK_RETIRE_NOW,
	PROVLINK_RETIRE_DRAIN,
	PROVLINK_RETIRE_CANCEL,
	PROVLINK_RETIRE_IDLE,
	PROVLINK_RETIRE_FORCE,
};

/**
 * struct provlink_ioc_retire - PROVLINK_IOC_RETIRE: end a provider
 * @size: sizeof(struct provlink_ioc_retire).
 * @mode: an &enum provlink_retire_mode.
 * @provider: the id of a provider that this handle hosts. With @name, 0 or the
 *	instance that the name must still lead to.
 * @name: empty, or the provider to end. It takes root, or the provider's own
 *	user if they could signal its host.
 * @idle_ns: for PROVLINK_RETIRE_IDLE; otherwise zero.
 * @holders: the address of room for @max_holders pids.
 * @max_holders: may be zero.
 * @nr_holders: out, on EBUSY: how many connections hold it stably. The first of
 *	their pids are in @holders.
 *
 * Calls in flight go on. Once they have finished, the host gets
 * PROVLINK_EVENT_FINISHED.
 *
 * Return: the provider's new &enum provlink_state, or EBUSY, ESHUTDOWN (it has
 * retired already), ESTALE, ENOENT, ENOTCONN.
 */
struct provlink_ioc_retire {
	__u32 size;
	__u32 mode;
	__aligned_u64 provider;
	struct provlink_name name;
	__aligned_u64 idle_ns;
	__aligned_u64 holders;
	__u32 max_holders;
	__u32 nr_holders;
};

#define PROVLINK_IOC_RETIRE		PROVLINK_IOC(0x03)

/**
 * enum provlink_locality - Where an acquired provider runs
 * @PROVLINK_REMOTE: in another process. Only this makes a connection.
 * @PROVLINK_LOCAL: this process hosts it.
 * @PROVLINK_LOCAL_INSTALL: this process is meant to host it, and should set it
 *	up and publish it now.
 * @PROVLINK_LOCAL_COPY: it is multiprocess, and this process should run a copy
 *	of its own, unpublished.
 */
enum provlink_locality {
	PROVLINK_REMOTE,
	PROVLINK_LOCAL,
	PROVLINK_LOCAL_INSTALL,
	PROVLINK_LOCAL_COPY,
};

/**
 * struct provlink_link_state - A connection and its provider
 * @connection: the connection's id, or 0 unless it is remote.
 * @provider: the provider's id. It changes when a launching one is published.
 * @locality: an &enum provlink_locality.
 * @state: an &enum provlink_state.
 * @flags: the provider's &enum provlink_provider_flags.
 * @pid: the host's pid.
 * @count: the references held, by &enum provlink_ref.
 * @epoch_index: which counter of PROVLINK_MAP_EPOCHS to watch, once published.
 * @epoch: the value of that counter for which @state holds.
 * @reserved: zero.
 */
struct provlink_link_state {
	__aligned_u64 connection;
	__aligned_u64 provider;
	__u32 locality;
	__u32 state;
	__u32 flags;
	__s32 pid;
	__u32 count[PROVLINK_REF_KINDS];
	__u32 epoch_index;
	__u32 epoch;
	__u32 reserved;
};

/**
 * enum provlink_acquire_flags - Ways to acquire
 * @PROVLINK_ACQUIRE_NO_LAUNCH: neither launch nor wait.
 * @PROVLINK_ACQUIRE_NO_WAIT: return a waiting connection at once. The outcome
 *	comes as PROVLINK_EVENT_READY or PROVLINK_EVENT_FAILED.
 * @PROVLINK_ACQUIRE_HAS_CODE: the caller could run this provider itself, and
 *	understands PROVLINK_LOCAL_INSTALL and PROVLINK_LOCAL_COPY.
 * @PROVLINK_ACQUIRE_AT_PATH: @access is needed at @path, not just somewhere.
 * @PROVLINK_ACQUIRE_RESTART: a signal whose handler has SA_RESTART restarts the
 *	wait, for the rest of its time. Since ABI 2.
 */
enum provlink_acquire_flags {
	PROVLINK_ACQUIRE_NO_LAUNCH	= 1 << 0,
	PROVLINK_ACQUIRE_NO_WAIT	= 1 << 1,
	PROVLINK_ACQUIRE_HAS_CODE	= 1 << 2,
	PROVLINK_ACQUIRE_AT_PATH	= 1 << 3,
	PROVLINK_ACQUIRE_RESTART	= 1 << 4,
};

/**
 * struct provlink_ioc_acquire - PROVLINK_IOC_ACQUIRE: take a reference
 * @size: sizeof(struct provlink_ioc_acquire).
 * @flags: a mask of &enum provlink_acquire_flags.
 * @name: the provider. A user who has no instance of their own leads to the one
 *	in system scope.
 * @kind: an &enum provlink_ref.
 * @access: the &enum provlink_access that the caller is going to need, so that
 *	a request that would be refused launches nothing. Zero means any.
 * @path: with PROVLINK_ACQUIRE_AT_PATH; otherwise empty.
 * @timeout_ns: the longest wait for a launch, or zero for the declared one. A
 *	wait that is interrupted leaves the rest of its time here.
 * @failure: 0, or the address of a &struct provlink_failure to be filled in on
 *	EHOSTDOWN and EDEADLK.
 * @cancel: 0, or the address of a 32-bit word. If the word is not zero, nothing
 *	is acquired or launched. See &struct provlink_ioc_cancel.
 * @link: out: the result.
 *
 * Makes the handle's connection to the provider, or adds to it. If the provider
 * is declared and not published, or is draining, this waits for a launch. A
 * wait that ends early leaves no reference. A draining provider that has no
 * successor to wait for still takes unstable references.
 *
 * Return: 0, or ENOENT, EACCES, ESHUTDOWN, ERANGE, EDQUOT, EMSGSIZE, ENOTCONN,
 * ENXIO, ESRCH, EHOSTDOWN, EDEADLK, ETIMEDOUT, ECANCELED, EINTR, ESTALE (another
 * thread released the waiting connection).
 */
struct provlink_ioc_acquire {
	__u32 size;
	__u32 flags;
	struct provlink_name name;
	__u32 kind;
	__u32 access;
	struct provlink_text path;
	__aligned_u64 timeout_ns;
	__aligned_u64 failure;
	__aligned_u64 cancel;
	struct provlink_link_state link;
};

#define PROVLINK_IOC_ACQUIRE		PROVLINK_IOC(0x04)

/**
 * enum provlink_ref_flags - Ways to change counts
 * @PROVLINK_REF_LINGER: give up one unstable reference when the handle's retain
 *	time has passed, unless the counts are touched again before then.
 */
enum provlink_ref_flags {
	PROVLINK_REF_LINGER	= 1 << 0,
};

/**
 * struct provlink_ioc_ref - PROVLINK_IOC_REF: change a connection's counts
 * @size: sizeof(struct provlink_ioc_ref).
 * @flags: a mask of &enum provlink_ref_flags.
 * @connection: its id.
 * @delta: what to add to each count, by &enum provlink_ref. All or none are
 *	applied. All zero only ends a lingering, or starts it anew.
 * @reserved: must be zero.
 *
 * A reference added to a provider that has ended never kills.
 *
 * Return: the provider's &enum provlink_state, or ESTALE, ERANGE (a count would
 * go below zero or overflow, all would reach zero, or no unstable reference
 * would be left to linger), ESHUTDOWN (a stable one, while it drains).
 */
struct provlink_ioc_ref {
	__u32 size;
	__u32 flags;
	__aligned_u64 connection;
	__s32 delta[PROVLINK_REF_KINDS];
	__u32 reserved;
};

#define PROVLINK_IOC_REF		PROVLINK_IOC(0x05)

/**
 * struct provlink_ioc_release - PROVLINK_IOC_RELEASE: give a reference up
 * @size: sizeof(struct provlink_ioc_release).
 * @kind: an &enum provlink_ref.
 * @connection: its id. With its last reference it ends, and its unread events
 *	are dropped.
 *
 * Return: 0, or ESTALE, ERANGE.
 */
struct provlink_ioc_release {
	__u32 size;
	__u32 kind;
	__aligned_u64 connection;
};

#define PROVLINK_IOC_RELEASE		PROVLINK_IOC(0x06)

/**
 * struct provlink_ioc_ping - PROVLINK_IOC_PING: ask how a connection is
 * @size: sizeof(struct provlink_ioc_ping).
 * @reserved: must be zero.
 * @connection: its id.
 * @link: out: the answer, from the driver's own state. The host is not asked.
 *
 * Return: 0, or ESTALE.
 */
struct provlink_ioc_ping {
	__u32 size;
	__u32 reserved;
	__aligned_u64 connection;
	struct provlink_link_state link;
};

#define PROVLINK_IOC_PING		PROVLINK_IOC(0x07)

/**
 * struct provlink_payload - A request or a reply
 * @data: the address of its bytes. As received: inside a mapped buffer, or 0 if
 *	@length is not zero and they wait for PROVLINK_IOC_FETCH.
 * @fds: the address of its descriptors. To receive: 0, or of room for
 *	PROVLINK_PAYLOAD_FDS_MAX, which arrive close-on-exec.
 * @length: the number of bytes, up to PROVLINK_PAYLOAD_MAX.
 * @nr_fds: the number of descriptors.
 * @tag: passed on untouched.
 *
 * Closing a descriptor drops the process's POSIX locks on that file, and can
 * take long. So a receiver can have the driver *hold* the descriptors, and take
 * only those that it wants with PROVLINK_IOC_FETCH_FDS. The others cost it
 * nothing. A delivery that fails gives the receiver no descriptor. If a security
 * module refuses only some, or another thread takes the last free numbers
 * meanwhile, those descriptors arrive as -1.
 *
 * A sender can have the driver *seal* a payload of up to PROVLINK_SEALED_MAX
 * bytes. The driver copies the bytes into a new memfd, seals it, and adds it as
 * the last descriptor. The payload arrives with a @length of zero. The memfd is
 * charged to the client's cgroup, for a reply too. If that is full, the call
 * fails with ENOMEM.
 */
struct provlink_payload {
	__aligned_u64 data;
	__aligned_u64 fds;
	__u32 length;
	__u32 nr_fds;
	__aligned_u64 tag;
};

/**
 * enum provlink_call_flags - Ways to call; since ABI 2
 * @PROVLINK_CALL_HOLD_FDS: hold the reply's descriptors in the driver. The
 *	reply's @fds is ignored.
 * @PROVLINK_CALL_SEAL: seal the request.
 *
 * They have the values of their counterparts in &enum provlink_serve_flags.
 */
enum provlink_call_flags {
	PROVLINK_CALL_HOLD_FDS	= 1 << 2,
	PROVLINK_CALL_SEAL	= 1 << 3,
};

/**
 * struct provlink_ioc_call - PROVLINK_IOC_CALL: call, and wait for the reply
 * @size: sizeof(struct provlink_ioc_call).
 * @flags: a mask of &enum provlink_call_flags.
 * @connection: whom to call.
 * @call: zero to make a call. It comes back as the call's id when the call is
 *	not over: after EINTR, when the same struct resumes the wait without
 *	sending anything again; and when the driver holds the reply's bytes or
 *	descriptors, until PROVLINK_IOC_FETCH ends the call.
 * @timeout_ns: how long to wait, or zero for no limit.
 * @cancel: 0, or the address of a 32-bit word. If the word is not zero, the
 *	call is not made. See &struct provlink_ioc_cancel.
 * @buffer: 0, or the address of a PROVLINK_MAP_REPLY buffer for the reply.
 * @request: what to send.
 * @reply: out, except for its @fds: the answer.
 *
 * The caller must have some access to the provider at this moment.
 *
 * Return: 0, or ESTALE, EACCES, EOWNERDEAD, ESHUTDOWN, ENOTCONN (still
 * launching), EOPNOTSUPP, ETIMEDOUT, ECANCELED, EINTR, EMSGSIZE, EDQUOT, EBADF,
 * EMFILE (one side had no room for the descriptors), EIO (the host failed to
 * take the request or to give the reply).
 */
struct provlink_ioc_call {
	__u32 size;
	__u32 flags;
	__aligned_u64 connection;
	__aligned_u64 call;
	__aligned_u64 timeout_ns;
	__aligned_u64 cancel;
	__aligned_u64 buffer;
	struct provlink_payload request;
	struct provlink_payload reply;
};

#define PROVLINK_IOC_CALL		PROVLINK_IOC(0x08)

/**
 * struct provlink_ioc_cancel - PROVLINK_IOC_CANCEL: cancel calls and waits
 * @size: sizeof(struct provlink_ioc_cancel).
 * @reserved: must be zero.
 * @cancel: ends each unanswered call of this handle that was made with this
 *	address. Set the word first, and no call can slip through.
 *
 * It also ends each acquire that sleeps on this handle and whose word is set.
 *
 * Return: 0.
 */
struct provlink_ioc_cancel {
	__u32 size;
	__u32 reserved;
	__aligned_u64 cancel;
};

#define PROVLINK_IOC_CANCEL		PROVLINK_IOC(0x09)

/**
 * enum provlink_serve_flags - What to do
 * @PROVLINK_SERVE_RECEIVE: take the next call.
 * @PROVLINK_SERVE_NO_WAIT: do not sleep for one, even if the handle blocks.
 * @PROVLINK_SERVE_HOLD_FDS: hold the request's descriptors in the driver. The
 *	request's @fds is ignored. Since ABI 2.
 * @PROVLINK_SERVE_SEAL: seal the reply. If the caller does not get it, the
 *	ioctl does not sleep for the next call. Since ABI 2.
 */
enum provlink_serve_flags {
	PROVLINK_SERVE_RECEIVE	= 1 << 0,
	PROVLINK_SERVE_NO_WAIT	= 1 << 1,
	PROVLINK_SERVE_HOLD_FDS	= 1 << 2,
	PROVLINK_SERVE_SEAL	= 1 << 3,
};

/**
 * enum provlink_serve_pending - What else waits for the host
 * @PROVLINK_PENDING_EVENTS: there are host events to read.
 * @PROVLINK_PENDING_CALLS: more calls are queued.
 */
enum provlink_serve_pending {
	PROVLINK_PENDING_EVENTS	= 1 << 0,
	PROVLINK_PENDING_CALLS	= 1 << 1,
};

/**
 * struct provlink_ioc_serve - PROVLINK_IOC_SERVE: reply, then receive
 * @size: sizeof(struct provlink_ioc_serve).
 * @flags: a mask of &enum provlink_serve_flags.
 * @reply_to: the call to answer, or zero. Any thread may answer any call.
 * @reply: the answer.
 * @reply_error: out: 0 if the caller got it; otherwise ECANCELED if the caller
 *	had gone, or the errno that its call failed with. Either way the call is
 *	over, and its request's buffer is free.
 * @pending: out: a mask of &enum provlink_serve_pending.
 * @call: out: the id of the call received, or zero if there was none: it was
 *	not to sleep, there are events, or a signal is pending.
 * @provider: out: the provider called.
 * @connection: out: the caller's connection.
 * @request: out, except for its @fds: the request.
 * @pid: out: the calling process.
 * @uid: out: its effective uid.
 * @gid: out: its effective gid.
 * @access: out: the &enum provlink_access that it has at every path.
 * @some_access: out: those that it has at some path. PROVLINK_IOC_INQUIRE says
 *	which.
 * @reserved: must be zero.
 *
 * Return: 0, or ESTALE, EMSGSIZE. After these two the call is still unanswered.
 */
struct provlink_ioc_serve {
	__u32 size;
	__u32 flags;
	__aligned_u64 reply_to;
	struct provlink_payload reply;
	__u32 reply_error;
	__u32 pending;
	__aligned_u64 call;
	__aligned_u64 provider;
	__aligned_u64 connection;
	struct provlink_payload request;
	__s32 pid;
	__u32 uid;
	__u32 gid;
	__u32 access;
	__u32 some_access;
	__u32 reserved;
};

#define PROVLINK_IOC_SERVE		PROVLINK_IOC(0x0a)

/**
 * enum provlink_fetch_flags - What to fetch
 * @PROVLINK_FETCH_REPLY: the reply to a call that this handle made; not the
 *	request of one that it serves.
 * @PROVLINK_FETCH_SEALED: for PROVLINK_IOC_FETCH_FDS alone: only memfds that are
 *	sealed against writing, shrinking and growing, and that hold at most
 *	PROVLINK_SEALED_MAX bytes.
 */
enum provlink_fetch_flags {
	PROVLINK_FETCH_REPLY	= 1 << 0,
	PROVLINK_FETCH_SEALED	= 1 << 1,
};

/**
 * struct provlink_ioc_fetch - PROVLINK_IOC_FETCH: get bytes that had no buffer
 * @size: sizeof(struct provlink_ioc_fetch).
 * @flags: a mask of &enum provlink_fetch_flags.
 * @call: the call's id.
 * @to: room for all of the bytes; or empty, to drop them. Either works once.
 *
 * For a reply this ends the call, and drops the descriptors that are still held.
 *
 * Return: 0, or ESTALE, EMSGSIZE, ECANCELED (the caller has gone, and took its
 * request along).
 */
struct provlink_ioc_fetch {
	__u32 size;
	__u32 flags;
	__aligned_u64 call;
	struct provlink_text to;
};

#define PROVLINK_IOC_FETCH		PROVLINK_IOC(0x0b)

/**
 * enum provlink_inquiry - Questions about a call that is being served
 * @PROVLINK_INQUIRE_WANTED: does the caller still wait?
 * @PROVLINK_INQUIRE_ACCESS: what &enum provlink_access has it at @path?
 * @PROVLINK_INQUIRE_WATCH: send one PROVLINK_EVENT_CLIENT_GONE when its
 *	connection ends.
 * @PROVLINK_INQUIRE_ACCESS_BELOW: what access has it at @path and at every path
 *	below it?
 */
enum provlink_inquiry {
	PROVLINK_INQUIRE_WANTED,
	PROVLINK_INQUIRE_ACCESS,
	PROVLINK_INQUIRE_WATCH,
	PROVLINK_INQUIRE_ACCESS_BELOW,
};

/**
 * struct provlink_ioc_inquire - PROVLINK_IOC_INQUIRE: ask about a caller
 * @size: sizeof(struct provlink_ioc_inquire).
 * @inquiry: an &enum provlink_inquiry.
 * @call: the call's id.
 * @path: for a question about access; otherwise empty.
 *
 * Return: 0 or the access, or ECANCELED (the caller, or for a watch its
 * connection, has gone), ESTALE, EDQUOT, EMSGSIZE.
 */
struct provlink_ioc_inquire {
	__u32 size;
	__u32 inquiry;
	__aligned_u64 call;
	struct provlink_text path;
};

#define PROVLINK_IOC_INQUIRE		PROVLINK_IOC(0x0c)

/**
 * struct provlink_ioc_report - PROVLINK_IOC_REPORT: say that a host hangs
 * @size: sizeof(struct provlink_ioc_report).
 * @reserved: must be zero.
 * @connection: the connection to its provider.
 *
 * The report is recorded. If it is root's or the provider's own user's, and the
 * provider has a not-responding timeout, the host is killed once a call that is
 * unanswered now has been so for that long.
 *
 * Return: 0, or ESTALE, EOWNERDEAD, ESHUTDOWN, ENOTCONN.
 */
struct provlink_ioc_report {
	__u32 size;
	__u32 reserved;
	__aligned_u64 connection;
};

#define PROVLINK_IOC_REPORT		PROVLINK_IOC(0x0d)

/**
 * enum provlink_path_flags - How far a path reaches
 * @PROVLINK_PATH_BELOW: to all that is below it, too.
 */
enum provlink_path_flags {
	PROVLINK_PATH_BELOW	= 1 << 0,
};

/**
 * struct provlink_ioc_grant - PROVLINK_IOC_GRANT and PROVLINK_IOC_REVOKE
 * @size: sizeof(struct provlink_ioc_grant).
 * @flags: a mask of &enum provlink_path_flags.
 * @provider: a provider that this handle hosts.
 * @path: what is granted. A revoke takes the access from the grants on this
 *	path and, with PROVLINK_PATH_BELOW, from those below it.
 * @uid: to whom. A revoke takes PROVLINK_UID_NONE for everyone.
 * @access: a mask of &enum provlink_access, not empty.
 *
 * Grants add to the rules, whether or not the provider is exported. They last
 * as long as its declaration or, without one, its instance.
 *
 * Return: 0, or ESTALE, ESHUTDOWN, EDQUOT, EMSGSIZE.
 */
struct provlink_ioc_grant {
	__u32 size;
	__u32 flags;
	__aligned_u64 provider;
	struct provlink_text path;
	__u32 uid;
	__u32 access;
};

#define PROVLINK_IOC_GRANT		PROVLINK_IOC(0x0e)
#define PROVLINK_IOC_REVOKE		PROVLINK_IOC(0x0f)

/**
 * struct provlink_ioc_observe - PROVLINK_IOC_OBSERVE: ask for change notices
 * @size: sizeof(struct provlink_ioc_observe).
 * @flags: a mask of &enum provlink_path_flags.
 * @name: a provider that is published or declared. Nothing is launched.
 * @path: what to observe. A change above it is reported too.
 * @observer: out: the observer's id.
 *
 * The observer outlives the provider. It needs read access now, and each notice
 * is judged again, by the credentials that it was made with.
 *
 * Return: 0, or ENOENT, EACCES, EDQUOT, EMSGSIZE.
 */
struct provlink_ioc_observe {
	__u32 size;
	__u32 flags;
	struct provlink_name name;
	struct provlink_text path;
	__aligned_u64 observer;
};

#define PROVLINK_IOC_OBSERVE		PROVLINK_IOC(0x10)

/**
 * struct provlink_ioc_unobserve - PROVLINK_IOC_UNOBSERVE: end an observer
 * @size: sizeof(struct provlink_ioc_unobserve).
 * @reserved: must be zero.
 * @observer: its id.
 *
 * Return: 0, or ESTALE.
 */
struct provlink_ioc_unobserve {
	__u32 size;
	__u32 reserved;
	__aligned_u64 observer;
};

#define PROVLINK_IOC_UNOBSERVE		PROVLINK_IOC(0x11)

/**
 * enum provlink_notify_flags - Ways to notify
 * @PROVLINK_NOTIFY_PROBE: tell nobody, and only ask whether the provider has an
 *	observer.
 */
enum provlink_notify_flags {
	PROVLINK_NOTIFY_PROBE	= 1 << 0,
};

/**
 * struct provlink_ioc_notify - PROVLINK_IOC_NOTIFY: tell observers of a change
 * @size: sizeof(struct provlink_ioc_notify).
 * @change: a mask of &enum provlink_change, not empty and not merged.
 * @provider: a provider that this handle hosts, or zero to use @name.
 * @name: empty, or a provider of the caller's own user: for a multiprocess
 *	copy, which has no id.
 * @path: what changed.
 * @pid: the process that made the change, or 0 if that is unknown. Since ABI 2.
 * @flags: a mask of &enum provlink_notify_flags. Since ABI 2.
 *
 * Return: 0, or 1 if a probe finds an observer; or ESTALE, ENOENT, EACCES,
 * EMSGSIZE.
 */
struct provlink_ioc_notify {
	__u32 size;
	__u32 change;
	__aligned_u64 provider;
	struct provlink_name name;
	struct provlink_text path;
	__s32 pid;
	__u32 flags;
};

#define PROVLINK_IOC_NOTIFY		PROVLINK_IOC(0x12)

/**
 * enum provlink_entry_type - What an entry is
 * @PROVLINK_ENTRY_EVENT: a &struct provlink_event_entry.
 * @PROVLINK_ENTRY_RECORD: a &struct provlink_record_entry.
 * @PROVLINK_ENTRY_PROVIDER: a &struct provlink_provider_entry.
 * @PROVLINK_ENTRY_CONNECTION: a &struct provlink_connection_entry.
 * @PROVLINK_ENTRY_HOST: a &struct provlink_host_entry.
 */
enum provlink_entry_type {
	PROVLINK_ENTRY_EVENT = 1,
	PROVLINK_ENTRY_RECORD,
	PROVLINK_ENTRY_PROVIDER,
	PROVLINK_ENTRY_CONNECTION,
	PROVLINK_ENTRY_HOST,
};

/**
 * struct provlink_entry - The head of everything that the driver writes out
 * @size: the distance to the next entry, a multiple of 8.
 * @type: an &enum provlink_entry_type. Skip those that you do not know.
 *
 * Entries grow at their ends. Their strings follow them, NUL-terminated, and a
 * field that ends in ``_at`` is a string's offset from the head.
 */
struct provlink_entry {
	__u32 size;
	__u32 type;
};

/**
 * enum provlink_event_type - What happened; ignore those that you do not know
 * @PROVLINK_EVENT_DIED: the provider of connection @id died.
 * @PROVLINK_EVENT_RETIRED: the provider of connection @id retired.
 * @PROVLINK_EVENT_READY: waiting connection @id now has its provider.
 * @PROVLINK_EVENT_FAILED: the wait of connection @id ended with the errno in
 *	@value. The connection is dead, and is to be released. EAGAIN says that a
 *	drain was called off: acquire again.
 * @PROVLINK_EVENT_CHANGE: observer @id is told of the &enum provlink_change in
 *	@value, at the path in the text.
 * @PROVLINK_EVENT_RECORDS: there are new records.
 * @PROVLINK_EVENT_LAUNCH: to the manager: launch @id needs a host that runs as
 *	the uid in @value. The text is the declaration's first authority, @flags
 *	its flags, and @host its dead predecessor if that is not yet reaped.
 * @PROVLINK_EVENT_HOSTS: to the manager: one of its hosts, or a provider of
 *	one, has changed state or gained or lost a connection.
 * @PROVLINK_EVENT_FINISHED: a host event: provider @id has retired and its last
 *	call is over. Its id is stale from now on.
 * @PROVLINK_EVENT_CLIENT_GONE: a host event: watched connection @id has ended.
 * @PROVLINK_EVENT_INSTALL: a host event: set up and publish the provider whose
 *	authorities are the text, or fail launch @id.
 */
enum provlink_event_type {
	PROVLINK_EVENT_DIED = 1,
	PROVLINK_EVENT_RETIRED,
	PROVLINK_EVENT_READY,
	PROVLINK_EVENT_FAILED,
	PROVLINK_EVENT_CHANGE,
	PROVLINK_EVENT_RECORDS,
	PROVLINK_EVENT_LAUNCH,
	PROVLINK_EVENT_HOSTS,
	PROVLINK_EVENT_FINISHED,
	PROVLINK_EVENT_CLIENT_GONE,
	PROVLINK_EVENT_INSTALL,
};

/**
 * struct provlink_event_entry - An event
 * @head: its size and type.
 * @type: an &enum provlink_event_type, which says what the rest means.
 * @value: a number. For a death, an &enum provlink_spared.
 * @id: what the event is about.
 * @flags: the provider's &enum provlink_provider_flags.
 * @text_at: a string. For a connection, the provider's first authority.
 * @host: for a connection, the host and how it ended.
 * @failure: for a wait that failed, why.
 * @changer_pid: for a change, the process that made it, as the provider says.
 *	It is 0 if that is unknown, and in a merged notice. Since ABI 2: an
 *	older driver's @text_at is not beyond this field.
 * @reserved: zero.
 */
struct provlink_event_entry {
	struct provlink_entry head;
	__u32 type;
	__u32 value;
	__aligned_u64 id;
	__u32 flags;
	__u32 text_at;
	struct provlink_task host;
	struct provlink_failure failure;
	__s32 changer_pid;
	__u32 reserved;
};

/**
 * enum provlink_queue - A handle's two queues of events
 * @PROVLINK_QUEUE_CLIENT: all but the host events.
 * @PROVLINK_QUEUE_HOST: the host events.
 */
enum provlink_queue {
	PROVLINK_QUEUE_CLIENT,
	PROVLINK_QUEUE_HOST,
};

/**
 * struct provlink_ioc_event - PROVLINK_IOC_EVENT: read one event
 * @size: sizeof(struct provlink_ioc_event).
 * @queue: an &enum provlink_queue.
 * @to: room for at least PROVLINK_ENTRY_MAX bytes.
 *
 * It never sleeps. poll() reports EPOLLIN while there is an event or a call to
 * take, EPOLLHUP once the handle has ended, and EPOLLERR to another process. No
 * queue overflows: an event lives in the thing that it is about.
 *
 * Return: the entry's size, or EAGAIN, EMSGSIZE.
 */
struct provlink_ioc_event {
	__u32 size;
	__u32 queue;
	struct provlink_text to;
};

#define PROVLINK_IOC_EVENT		PROVLINK_IOC(0x13)

/**
 * enum provlink_record_type - What was recorded
 * @PROVLINK_RECORD_KILLED: the cascade killed @client.
 * @PROVLINK_RECORD_SPARED: it spared @client; @value is an &enum
 *	provlink_spared.
 * @PROVLINK_RECORD_PUBLISHED: the provider was published.
 * @PROVLINK_RECORD_RETIRED: it retired.
 * @PROVLINK_RECORD_DIED: it died.
 * @PROVLINK_RECORD_LAUNCHED: it was given @host to launch in; @value counts the
 *	attempts.
 * @PROVLINK_RECORD_LAUNCH_FAILED: its launch came to nothing, or it crashed too
 *	often; see @failure.
 * @PROVLINK_RECORD_SLOW_CALL: a call by @client took @duration_ns.
 * @PROVLINK_RECORD_NOT_RESPONDING: @client reported the host, whose oldest
 *	unanswered call was @duration_ns old.
 */
enum provlink_record_type {
	PROVLINK_RECORD_KILLED = 1,
	PROVLINK_RECORD_SPARED,
	PROVLINK_RECORD_PUBLISHED,
	PROVLINK_RECORD_RETIRED,
	PROVLINK_RECORD_DIED,
	PROVLINK_RECORD_LAUNCHED,
	PROVLINK_RECORD_LAUNCH_FAILED,
	PROVLINK_RECORD_SLOW_CALL,
	PROVLINK_RECORD_NOT_RESPONDING,
};

/**
 * struct provlink_record_entry - Something that happened
 * @head: its size and type.
 * @type: an &enum provlink_record_type.
 * @value: as @type says.
 * @id: rises with each record.
 * @time_ns: when, by CLOCK_REALTIME.
 * @duration_ns: as @type says. For a stable client, its connection's age.
 * @provider: the provider's id.
 * @flags: its &enum provlink_provider_flags.
 * @uid: its user.
 * @authority_at: its first authority.
 * @origin_at: for a death and its kills, the authority whose death began the
 *	cascade; empty if the reader may not see that provider.
 * @client: the client, if there is one.
 * @host: the host. If the cascade killed it, the record of that has its id as
 *	@client.
 * @origin: the host whose end began the cascade.
 * @failure: why the launch came to nothing, if it did.
 */
struct provlink_record_entry {
	struct provlink_entry head;
	__u32 type;
	__u32 value;
	__aligned_u64 id;
	__aligned_u64 time_ns;
	__aligned_u64 duration_ns;
	__aligned_u64 provider;
	__u32 flags;
	__u32 uid;
	__u32 authority_at;
	__u32 origin_at;
	struct provlink_task client;
	struct provlink_task host;
	struct provlink_task origin;
	struct provlink_failure failure;
};

/**
 * struct provlink_ioc_records - PROVLINK_IOC_RECORDS: read records
 * @size: sizeof(struct provlink_ioc_records).
 * @lost: out: 1 if a record of the caller's after @after is no longer kept.
 * @after: read those with a higher id, oldest first. Out: where to go on from,
 *	which for a value past the newest record is the newest.
 * @to: room for at least PROVLINK_ENTRY_MAX bytes.
 *
 * Users see the records of their own processes and providers, and the
 * publishing and ending of providers that they may use. Root sees all.
 *
 * Return: the number of bytes, 0 when there are no more; or EMSGSIZE.
 */
struct provlink_ioc_records {
	__u32 size;
	__u32 lost;
	__aligned_u64 after;
	struct provlink_text to;
};

#define PROVLINK_IOC_RECORDS		PROVLINK_IOC(0x14)

/**
 * struct provlink_provider_entry - A provider; its connections follow it
 * @head: its size and type.
 * @id: its id; 0 if it is only declared, or failed.
 * @launcher: the id of the manager's host that it belongs to, or 0. That is not
 *	@host if a child of the program published it.
 * @age_ns: how long ago it was published, or its launch began.
 * @idle_ns: how long it has had no connection.
 * @lockout_ns: for how much longer it is failed.
 * @state: an &enum provlink_state.
 * @flags: a mask of &enum provlink_provider_flags.
 * @uid: its user; PROVLINK_UID_NONE for a user-scope declaration as such.
 * @authorities_at: its authorities, as ``a;b``.
 * @attempts: how many hosts its launch has been given.
 * @calls: how many calls are in flight.
 * @host: its host.
 * @failure: why its last launch failed.
 */
struct provlink_provider_entry {
	struct provlink_entry head;
	__aligned_u64 id;
	__aligned_u64 launcher;
	__aligned_u64 age_ns;
	__aligned_u64 idle_ns;
	__aligned_u64 lockout_ns;
	__u32 state;
	__u32 flags;
	__u32 uid;
	__u32 authorities_at;
	__u32 attempts;
	__u32 calls;
	struct provlink_task host;
	struct provlink_failure failure;
};

/**
 * enum provlink_connection_flags - Properties of a connection
 * @PROVLINK_CONNECTION_WAITING: it waits for a launch.
 * @PROVLINK_CONNECTION_DEAD: its provider has died or retired.
 * @PROVLINK_CONNECTION_LINGERING: it is in its retain time.
 * @PROVLINK_CONNECTION_UNTIL_EXIT: its handle lasts until the process ends.
 */
enum provlink_connection_flags {
	PROVLINK_CONNECTION_WAITING	= 1 << 0,
	PROVLINK_CONNECTION_DEAD	= 1 << 1,
	PROVLINK_CONNECTION_LINGERING	= 1 << 2,
	PROVLINK_CONNECTION_UNTIL_EXIT	= 1 << 3,
};

/**
 * struct provlink_connection_entry - A connection to the provider before it
 * @head: its size and type.
 * @id: its id.
 * @age_ns: how long ago it was made.
 * @total: the references ever added, by &enum provlink_ref.
 * @count: those held now.
 * @flags: a mask of &enum provlink_connection_flags.
 * @spared: if it is stable, why the provider's death would not, or did not,
 *	kill the client: an &enum provlink_spared.
 * @reserved: zero.
 * @client: the client.
 */
struct provlink_connection_entry {
	struct provlink_entry head;
	__aligned_u64 id;
	__aligned_u64 age_ns;
	__aligned_u64 total[PROVLINK_REF_KINDS];
	__u32 count[PROVLINK_REF_KINDS];
	__u32 flags;
	__u32 spared;
	__u32 reserved;
	struct provlink_task client;
};

/**
 * enum provlink_host_flags - Properties of a manager's host
 * @PROVLINK_HOST_STARTED: it has published something.
 * @PROVLINK_HOST_DISMISSED: it may publish nothing more.
 */
enum provlink_host_flags {
	PROVLINK_HOST_STARTED	= 1 << 0,
	PROVLINK_HOST_DISMISSED	= 1 << 1,
};

/**
 * struct provlink_host_entry - A process that a manager started, until reaped
 * @head: its size and type.
 * @cookie: what the manager stored with it.
 * @flags: a mask of &enum provlink_host_flags.
 * @uid: the user that it was started for.
 * @providers: how many providers it has that are launching, serving, or retired
 *	with calls in flight.
 * @label_at: the label of the declaration that it was started for.
 * @host: the process. Its id is the host's.
 */
struct provlink_host_entry {
	struct provlink_entry head;
	__aligned_u64 cookie;
	__u32 flags;
	__u32 uid;
	__u32 providers;
	__u32 label_at;
	struct provlink_task host;
};

/**
 * enum provlink_snapshot_flags - What a snapshot holds
 * @PROVLINK_SNAPSHOT_HOSTS: only the manager's hosts, each followed by its
 *	providers. For root alone.
 */
enum provlink_snapshot_flags {
	PROVLINK_SNAPSHOT_HOSTS	= 1 << 0,
};

/**
 * struct provlink_ioc_snapshot - PROVLINK_IOC_SNAPSHOT: the present state
 * @size: sizeof(struct provlink_ioc_snapshot).
 * @flags: a mask of &enum provlink_snapshot_flags.
 * @to: room for the entries.
 *
 * It holds each provider that the caller may use or is connected to, an ended
 * one for as long as it has connections or uses, and then each declaration that
 * has no instance. Users see their own connections, and all those to their own
 * providers. Root sees all.
 *
 * It is taken in pieces. Whatever exists throughout appears exactly once. A
 * provider's connections come in no particular order.
 *
 * Return: the number of bytes. If that is more than the room, nothing was
 * written.
 */
struct provlink_ioc_snapshot {
	__u32 size;
	__u32 flags;
	struct provlink_text to;
};

#define PROVLINK_IOC_SNAPSHOT		PROVLINK_IOC(0x15)

/**
 * enum provlink_principal_type - Whom a principal names
 * @PROVLINK_PRINCIPAL_USER: an effective uid.
 * @PROVLINK_PRINCIPAL_GROUP: an effective or supplementary gid.
 * @PROVLINK_PRINCIPAL_EVERYONE: everyone; the id is zero.
 */
enum provlink_principal_type {
	PROVLINK_PRINCIPAL_USER,
	PROVLINK_PRINCIPAL_GROUP,
	PROVLINK_PRINCIPAL_EVERYONE,
};

/**
 * struct provlink_principal - Access for someone
 * @type: an &enum provlink_principal_type.
 * @access: a mask of &enum provlink_access.
 * @id: the uid or gid.
 */
struct provlink_principal {
	__u16 type;
	__u16 access;
	__u32 id;
};

/**
 * struct provlink_rule - Who may use a path and all below it
 * @path: the path. Of the rules that cover a path, the longest alone counts.
 *	No two may have the same path, whatever its letter case.
 * @principals: the address of the &struct provlink_principal.
 * @nr_principals: their number.
 * @reserved: must be zero.
 */
struct provlink_rule {
	struct provlink_text path;
	__aligned_u64 principals;
	__u32 nr_principals;
	__u32 reserved;
};

/**
 * struct provlink_ioc_declare - PROVLINK_IOC_DECLARE: declare a provider
 * @size: sizeof(struct provlink_ioc_declare).
 * @flags: a mask of &enum provlink_provider_flags, without _CALLS, _FOLD_CASE
 *	and _DECLARED.
 * @authorities: its authorities, as ``a;b``.
 * @label: any text. Providers with one label and one user share a host.
 * @uid: the user that it runs as; PROVLINK_UID_NONE in user scope.
 * @nr_rules: the number of rules.
 * @rules: the address of the &struct provlink_rule, which count if it is
 *	exported. Its own user and root always have all access.
 * @publish_timeout_ns: how long a host has to publish it; zero for 10 s.
 * @wait_timeout_ns: how long a client waits for it; zero for 20 s.
 * @lockout_ns: how long it stays failed; zero for 30 s.
 * @not_responding_ns: see &struct provlink_ioc_report; zero for never.
 *
 * For the manager alone. It replaces the declaration with the same first
 * authority and scope, and applies at once to an instance that runs as the right
 * user. Declarations outlive the manager.
 *
 * Return: 0, or EEXIST (another declaration has an authority), EMSGSIZE.
 */
struct provlink_ioc_declare {
	__u32 size;
	__u32 flags;
	struct provlink_text authorities;
	struct provlink_text label;
	__u32 uid;
	__u32 nr_rules;
	__aligned_u64 rules;
	__aligned_u64 publish_timeout_ns;
	__aligned_u64 wait_timeout_ns;
	__aligned_u64 lockout_ns;
	__aligned_u64 not_responding_ns;
};

#define PROVLINK_IOC_DECLARE		PROVLINK_IOC(0x16)

/**
 * struct provlink_ioc_withdraw - PROVLINK_IOC_WITHDRAW: end a declaration
 * @size: sizeof(struct provlink_ioc_withdraw).
 * @flags: zero or PROVLINK_PROVIDER_USER_SCOPE.
 * @authority: one of its authorities.
 *
 * For the manager alone. Waiters get ENOENT. An instance that runs goes on,
 * under its last rules.
 *
 * Return: 0, or ENOENT.
 */
struct provlink_ioc_withdraw {
	__u32 size;
	__u32 flags;
	struct provlink_text authority;
};

#define PROVLINK_IOC_WITHDRAW		PROVLINK_IOC(0x17)

/**
 * struct provlink_ioc_assign - PROVLINK_IOC_ASSIGN: give a launch its host
 * @size: sizeof(struct provlink_ioc_assign).
 * @pid: a new host: a child of the manager that leads its own session, or is
 *	about to. Its session counts as part of it. Zero to use @host.
 * @launch: the launch's id; or zero, only to replace the cookie of @host.
 * @host: zero, or the id of a host that runs. If it has published before, it
 *	is asked to install the provider.
 * @cookie: stored with a new host.
 *
 * For the manager alone. The publish timeout starts now; when it ends, a host
 * that has published nothing is killed. If the host dies first, the launch is
 * offered again while anyone waits, three times at most. A new manager is
 * offered every launch that has no host.
 *
 * Return: 0, or ESTALE (the launch is over or has a host; without a launch,
 * there is no such host), EOWNERDEAD (the host is dead or dismissed, or there
 * is no such child), EEXIST (the child is a host already).
 */
struct provlink_ioc_assign {
	__u32 size;
	__s32 pid;
	__aligned_u64 launch;
	__aligned_u64 host;
	__aligned_u64 cookie;
};

#define PROVLINK_IOC_ASSIGN		PROVLINK_IOC(0x18)

/**
 * struct provlink_ioc_fail - PROVLINK_IOC_FAIL: give a launch up
 * @size: sizeof(struct provlink_ioc_fail).
 * @error: a positive errno.
 * @launch: the launch's id, or zero to use @name.
 * @name: empty, or the provider that is being launched.
 * @detail: why, in words; at most 247 bytes.
 *
 * For the manager, which could not start the program, and for the launch's
 * host, which could not set the provider up.
 *
 * Return: 0, or ESTALE (there is no such launch), EMSGSIZE.
 */
struct provlink_ioc_fail {
	__u32 size;
	__u32 error;
	__aligned_u64 launch;
	struct provlink_name name;
	struct provlink_text detail;
};

#define PROVLINK_IOC_FAIL		PROVLINK_IOC(0x19)

/**
 * struct provlink_ioc_dismiss - PROVLINK_IOC_DISMISS: prepare to end a host
 * @size: sizeof(struct provlink_ioc_dismiss).
 * @reserved: must be zero.
 * @host: its id.
 *
 * For the manager alone. The host can publish nothing from now on, so ending it
 * harms nobody.
 *
 * Return: 0, or EBUSY (it has providers), ESTALE.
 */
struct provlink_ioc_dismiss {
	__u32 size;
	__u32 reserved;
	__aligned_u64 host;
};

#define PROVLINK_IOC_DISMISS		PROVLINK_IOC(0x1a)

/**
 * struct provlink_ioc_reset - PROVLINK_IOC_RESET: clear a provider's failure
 * @size: sizeof(struct provlink_ioc_reset).
 * @reserved: must be zero.
 * @name: the provider. It takes root or its own user.
 *
 * Return: 0, or ENOENT.
 */
struct provlink_ioc_reset {
	__u32 size;
	__u32 reserved;
	struct provlink_name name;
};

#define PROVLINK_IOC_RESET		PROVLINK_IOC(0x1b)

/**
 * struct provlink_ioc_use - PROVLINK_IOC_USE: count work that outlasts a call
 * @size: sizeof(struct provlink_ioc_use).
 * @delta: 1 as the work begins, and -1 as it ends.
 * @provider: a provider that this handle hosts.
 *
 * A use counts among the provider's calls in flight. So the provider is not
 * idle, and PROVLINK_EVENT_FINISHED waits for the use to end. A use is never
 * slow or unanswered. Since ABI 2.
 *
 * Return: 0, or ESTALE, ERANGE, ESHUTDOWN (the provider has retired, and its
 * last call is over).
 */
struct provlink_ioc_use {
	__u32 size;
	__s32 delta;
	__aligned_u64 provider;
};

#define PROVLINK_IOC_USE		PROVLINK_IOC(0x1c)

/**
 * struct provlink_ioc_fetch_fds - PROVLINK_IOC_FETCH_FDS: take held descriptors
 * @size: sizeof(struct provlink_ioc_fetch_fds).
 * @flags: a mask of &enum provlink_fetch_flags.
 * @call: the call's id.
 * @fds: the address of room for @count descriptors, which arrive close-on-exec.
 * @first: the index of the first one wanted.
 * @count: how many, at least one. Each can be taken once.
 *
 * Since ABI 2.
 *
 * Return: 0, or ESTALE, EINVAL (also for a descriptor that is not held),
 * ECANCELED (the caller has gone), EMFILE, EBADMSG, EMSGSIZE.
 */
struct provlink_ioc_fetch_fds {
	__u32 size;
	__u32 flags;
	__aligned_u64 call;
	__aligned_u64 fds;
	__u32 first;
	__u32 count;
};

#define PROVLINK_IOC_FETCH_FDS		PROVLINK_IOC(0x1d)

#endif /* _UAPI_LINUX_PROVLINK_H */

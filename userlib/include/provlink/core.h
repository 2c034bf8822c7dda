/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_CORE_H
#define PROVLINK_CORE_H

#include <linux/provlink.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
#define PROVLINK_VERBATIM(...)	__VA_ARGS__
#define PROVLINK_BEGIN_DECLS	_Pragma("GCC visibility push(default)") extern "C" {
#define PROVLINK_END_DECLS	PROVLINK_VERBATIM(} _Pragma("GCC visibility pop"))
#else
#define PROVLINK_BEGIN_DECLS	_Pragma("GCC visibility push(default)")
#define PROVLINK_END_DECLS	_Pragma("GCC visibility pop")
#endif

PROVLINK_BEGIN_DECLS

/**
 * DOC: Library conventions
 *
 * Functions return 0 or a negative errno, and may be called from any thread.
 * Those that free something accept NULL. A time's name ends in its unit.
 *
 * A *name* is ``authority`` or ``user@authority``, where the user is a login
 * name or a uid. A *path* is empty or a series of ``/segment``.
 *
 * Zero is the default for each member of a struct of options, and NULL for the
 * whole struct. Members named ``reserved`` must be zero.
 *
 * After fork(), the parent's handle and providers fail in the child with
 * -EACCES, and its connections are not held there. The child may open its own.
 */

struct provlink;

/**
 * provlink_open() - Get the process's handle
 * @link: gets the handle. Opens and closes are counted.
 *
 * Return: 0, -ENODEV if the module is not loaded, or -EDQUOT.
 */
int provlink_open(struct provlink **link);

/**
 * provlink_close() - Undo one provlink_open()
 * @link: the handle.
 *
 * The last close ends the connections and the thread pool. Providers that have
 * not retired die, and are torn down. No other thread may be using the handle,
 * and no hook or listener may make the last close.
 */
void provlink_close(struct provlink *link);

/**
 * provlink_set_retain_time() - Set how long a released connection lingers
 * @link: the handle.
 * @retain_ns: one second at first. Zero ends a connection with its last release.
 *
 * Return: 0 or a negative errno.
 */
int provlink_set_retain_time(struct provlink *link, uint64_t retain_ns);

/**
 * provlink_set_until_exit() - Make the handle last through exec and close
 * @link: the handle.
 * @on: whether what it holds and hosts lasts until the process ends.
 *
 * Return: 0 or a negative errno.
 */
int provlink_set_until_exit(struct provlink *link, bool on);

/**
 * provlink_set_persistent() - Have the cascade spare this process
 * @link: the handle.
 * @on: whether the process is told of a death instead of being killed.
 *
 * Return: 0, or -EACCES without CAP_SYS_ADMIN.
 */
int provlink_set_persistent(struct provlink *link, bool on);

/**
 * struct provlink_driver_info - The loaded driver
 * @abi: its PROVLINK_ABI_VERSION.
 * @manager_pid: the manager's pid, or -1 if none runs.
 * @features: a mask of &enum provlink_feature.
 * @reserved: zero.
 */
struct provlink_driver_info {
	uint32_t abi;
	pid_t manager_pid;
	uint64_t features;
	uint64_t reserved[4];
};

/**
 * provlink_get_driver_info() - Describe the driver
 * @link: the handle.
 * @info: filled in.
 *
 * Return: 0 or a negative errno.
 */
int provlink_get_driver_info(struct provlink *link, struct provlink_driver_info *info);

/**
 * enum provlink_support - Features that an older module lacks
 * @PROVLINK_SUPPORT_CHANGER_PID: a notice names the process that made the change.
 * @PROVLINK_SUPPORT_IS_OBSERVED: provlink_is_observed() works.
 * @PROVLINK_SUPPORT_TRANSFERS: a stream that is being transferred counts as use.
 */
enum provlink_support {
	PROVLINK_SUPPORT_CHANGER_PID,
	PROVLINK_SUPPORT_IS_OBSERVED,
	PROVLINK_SUPPORT_TRANSFERS,
};

/**
 * provlink_check_support() - Ask whether the loaded module has a feature
 * @link: the handle.
 * @what: the feature.
 *
 * Return: 0, or -EOPNOTSUPP. Then provlink_error_message() names the feature.
 */
int provlink_check_support(struct provlink *link, enum provlink_support what);

/**
 * provlink_version() - The library's version
 *
 * Return: a static string such as "1.0.0".
 */
const char *provlink_version(void);

PROVLINK_END_DECLS

#endif /* PROVLINK_CORE_H */

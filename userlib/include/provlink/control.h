/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_CONTROL_H
#define PROVLINK_CONTROL_H

#include <provlink/provider.h>

PROVLINK_BEGIN_DECLS

/**
 * struct provlink_stop_options - Ways to stop a provider
 * @instance: if not zero, the provider id that the name must still lead to.
 * @idle_ns: for PROVLINK_RETIRE_IDLE.
 * @holders: if not NULL, filled in on -EBUSY.
 * @reserved: must be zero.
 */
struct provlink_stop_options {
	uint64_t instance;
	uint64_t idle_ns;
	struct provlink_holders *holders;
	uint64_t reserved[4];
};

/**
 * provlink_stop() - Retire, drain or kill a provider by its name
 * @link: the handle. A drain is called off if it ends.
 * @name: the provider.
 * @mode: how.
 * @options: or NULL.
 *
 * It takes root, or the provider's own user if they could signal its host. Only
 * PROVLINK_RETIRE_FORCE signals the host.
 *
 * Return: the provider's new &enum provlink_state, or -EBUSY, -ESHUTDOWN, -ESTALE,
 * -ENOENT, -ENOTCONN, -EACCES.
 */
int provlink_stop(struct provlink *link, const char *name, enum provlink_retire_mode mode,
		  const struct provlink_stop_options *options);

/**
 * provlink_reset() - Clear a provider's failure, so that it can be launched
 * @link: the handle.
 * @name: the provider.
 *
 * Return: 0, or -ENOENT, -EACCES.
 */
int provlink_reset(struct provlink *link, const char *name);

PROVLINK_END_DECLS

#endif /* PROVLINK_CONTROL_H */

/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_MANAGER_H
#define PROVLINK_MANAGER_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: The manager
 *
 * The manager declares providers and starts their hosts. It learns of work from
 * PROVLINK_EVENT_LAUNCH and PROVLINK_EVENT_HOSTS, and of its hosts from a snapshot
 * with PROVLINK_SNAPSHOT_HOSTS. Anyone else gets -EACCES from these functions.
 */

/**
 * struct provlink_access_rule - Who may use a path and all below it
 * @path: the path. Of the rules that cover a path, the longest alone counts.
 * @principals: who may do what.
 * @nr_principals: their number.
 */
struct provlink_access_rule {
	const char *path;
	const struct provlink_principal *principals;
	size_t nr_principals;
};

/**
 * struct provlink_declaration - A provider that can be launched
 * @authorities: its authorities, as ``a;b``.
 * @label: providers with one label and one user share a host.
 * @flags: a mask of &enum provlink_provider_flags.
 * @uid: the user that it runs as. Ignored in user scope.
 * @rules: they count if it is exported. With none, other users have no access.
 * @nr_rules: their number.
 * @publish_timeout_ns: how long a host has to publish it; zero for 10 s.
 * @wait_timeout_ns: how long a client waits for it; zero for 20 s.
 * @lockout_ns: how long it stays failed; zero for 30 s.
 * @not_responding_ns: how long a reported host may leave a call unanswered; zero
 *	for ever.
 * @reserved: must be zero.
 */
struct provlink_declaration {
	const char *authorities;
	const char *label;
	uint32_t flags;
	uid_t uid;
	const struct provlink_access_rule *rules;
	size_t nr_rules;
	uint64_t publish_timeout_ns;
	uint64_t wait_timeout_ns;
	uint64_t lockout_ns;
	uint64_t not_responding_ns;
	uint64_t reserved[8];
};

/**
 * provlink_set_manager() - Become the manager, or stop being it
 * @link: the handle.
 * @on: which.
 *
 * Return: 0, or -EEXIST if there is another, -EACCES without CAP_SYS_ADMIN.
 */
int provlink_set_manager(struct provlink *link, bool on);

/**
 * provlink_manager_declare() - Declare a provider, or replace its declaration
 * @link: the manager's handle.
 * @declaration: the declaration, which outlives the manager.
 *
 * Return: 0, or -EEXIST, -EINVAL, -EMSGSIZE.
 */
int provlink_manager_declare(struct provlink *link, const struct provlink_declaration *declaration);

/**
 * provlink_manager_withdraw() - End a declaration
 * @link: the manager's handle.
 * @authority: one of its authorities.
 * @flags: zero or PROVLINK_PROVIDER_USER_SCOPE.
 *
 * Return: 0 or -ENOENT.
 */
int provlink_manager_withdraw(struct provlink *link, const char *authority, uint32_t flags);

/**
 * provlink_manager_assign_child() - Give a launch a new host
 * @link: the manager's handle.
 * @launch: the id from PROVLINK_EVENT_LAUNCH.
 * @pid: a child that leads its own session, or is about to.
 * @cookie: stored with the host.
 *
 * Return: 0, or -ESTALE, -EOWNERDEAD, -EEXIST.
 */
int provlink_manager_assign_child(struct provlink *link, uint64_t launch, pid_t pid,
				  uint64_t cookie);

/**
 * provlink_manager_assign_host() - Give a launch to a host that runs
 * @link: the manager's handle.
 * @launch: the id from PROVLINK_EVENT_LAUNCH.
 * @host: the host's id. If it has published, it is asked to install the provider.
 *
 * Return: 0, or -ESTALE, -EOWNERDEAD.
 */
int provlink_manager_assign_host(struct provlink *link, uint64_t launch, uint64_t host);

/**
 * provlink_manager_set_cookie() - Replace what is stored with a host
 * @link: the manager's handle.
 * @host: the host's id.
 * @cookie: the new value.
 *
 * Return: 0 or -ESTALE.
 */
int provlink_manager_set_cookie(struct provlink *link, uint64_t host, uint64_t cookie);

/**
 * provlink_manager_fail() - Give a launch up
 * @link: the manager's handle.
 * @launch: the id from PROVLINK_EVENT_LAUNCH.
 * @error: a negative errno.
 * @detail: why, in words, or NULL. It is cut to what &struct provlink_failure holds.
 *
 * Return: 0 or -ESTALE.
 */
int provlink_manager_fail(struct provlink *link, uint64_t launch, int error, const char *detail);

/**
 * provlink_manager_dismiss() - Let a host publish no more, so that it can be ended
 * @link: the manager's handle.
 * @host: the host's id.
 *
 * Return: 0, or -EBUSY if it has providers, -ESTALE.
 */
int provlink_manager_dismiss(struct provlink *link, uint64_t host);

PROVLINK_END_DECLS

#endif /* PROVLINK_MANAGER_H */

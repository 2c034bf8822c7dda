/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_CONNECTION_H
#define PROVLINK_CONNECTION_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: Connections
 *
 * The library counts references itself, and tells the driver only when a count
 * crosses between 0 and 1. All who acquire one provider get the same pointer.
 * That pointer is a ticket, not an address: it is safe to pass at any later
 * time, and never comes to mean another connection. Once no reference is held,
 * a release gives -ERANGE and anything else -ESTALE.
 */

struct provlink_cancellation;
struct provlink_connection;

/* What provlink_acquire_with() returns for a connection that is still waiting. */
#define PROVLINK_WAITING	1

/**
 * struct provlink_acquire_options - Ways to acquire
 * @flags: a mask of PROVLINK_ACQUIRE_NO_LAUNCH, PROVLINK_ACQUIRE_NO_WAIT and
 *	PROVLINK_ACQUIRE_RESTART.
 * @access: the &enum provlink_access that is going to be needed, so that a
 *	request that would be refused launches nothing.
 * @path: where @access is needed, or NULL for anywhere.
 * @timeout_ns: the longest wait for a launch, or zero for the declared one.
 * @failure: if not NULL, cleared, and filled in on -EHOSTDOWN and -EDEADLK.
 * @cancellation: lets another thread end the wait for a launch.
 * @reserved: must be zero.
 */
struct provlink_acquire_options {
	uint32_t flags;
	uint32_t access;
	const char *path;
	uint64_t timeout_ns;
	struct provlink_failure *failure;
	struct provlink_cancellation *cancellation;
	uint64_t reserved[4];
};

/**
 * provlink_acquire() - Take a reference, launching the provider if need be
 * @link: the handle.
 * @authority: the provider's name.
 * @kind: with PROVLINK_STABLE, the provider's death kills this process.
 * @connection: gets the connection, which never leads to a dead provider.
 *
 * Return: 0, or -ENOENT, -EACCES, -EINVAL, -EMSGSIZE, -ESHUTDOWN, -ERANGE, -EDQUOT;
 * and for a launch -ENXIO, -ESRCH, -EHOSTDOWN, -EDEADLK, -ETIMEDOUT, -EINTR.
 */
int provlink_acquire(struct provlink *link, const char *authority, enum provlink_ref kind,
		     struct provlink_connection **connection);

/**
 * provlink_acquire_with() - Take a reference, with options
 * @link: the handle.
 * @name: the provider.
 * @kind: the kind of reference.
 * @options: or NULL.
 * @connection: gets the connection.
 *
 * Return: as provlink_acquire(), -ECANCELED, or -ENOTCONN with PROVLINK_ACQUIRE_NO_LAUNCH.
 * With PROVLINK_ACQUIRE_NO_WAIT also PROVLINK_WAITING: the reference is held, and
 * PROVLINK_EVENT_READY or PROVLINK_EVENT_FAILED follows. Release it after either.
 */
int provlink_acquire_with(struct provlink *link, const char *name, enum provlink_ref kind,
			  const struct provlink_acquire_options *options,
			  struct provlink_connection **connection);

/**
 * provlink_hold() - Add a reference to a connection that is held
 * @connection: the connection.
 * @kind: the kind to add.
 *
 * Return: 0, or -EOWNERDEAD, -ESHUTDOWN (retired, or draining and this is the
 * first stable reference), -ERANGE, -ESTALE. An error adds nothing.
 */
int provlink_hold(struct provlink_connection *connection, enum provlink_ref kind);

/**
 * provlink_release() - Give a reference up
 * @connection: the connection.
 * @kind: the kind to give up.
 *
 * After the last release an unstable reference lingers for the retain time, so
 * that the next acquire is cheap. An external reference leaves none.
 *
 * Return: 0, or -ERANGE if no such reference is held.
 */
int provlink_release(struct provlink_connection *connection, enum provlink_ref kind);

/**
 * provlink_ping() - Ask the driver how a connection's provider is
 * @connection: the connection.
 * @state: if not NULL, gets the driver's view, also of a provider that has ended.
 *
 * Return: 0 if it serves, or -EOWNERDEAD, -ESHUTDOWN (retired), -ENOTCONN (still
 * launching), -ESTALE.
 */
int provlink_ping(struct provlink_connection *connection, struct provlink_link_state *state);

/**
 * provlink_report_not_responding() - Say that a provider's host hangs
 * @connection: the connection.
 *
 * The report is recorded. The host is killed only if its manifest asks for that,
 * the report is root's or its own user's, and a call does stay unanswered.
 *
 * Return: 0, or -EOWNERDEAD, -ESHUTDOWN, -ENOTCONN, -ESTALE, -EINVAL (it is local).
 */
int provlink_report_not_responding(struct provlink_connection *connection);

PROVLINK_END_DECLS

#endif /* PROVLINK_CONNECTION_H */

/* SPDX-License-Identifier: MIT */
/* What provlinkd tells the other programs: in calls to it, and in a host's environment. */
#ifndef PROVLINK_COMMON_MANAGER_CALLS_H
#define PROVLINK_COMMON_MANAGER_CALLS_H

/* This is the manager's own provider. Only root can call it. */
#define MANAGER_AUTHORITY		"provlink.manager"

/*
 * This variable names the providers that a host is to publish, separated by
 * spaces. Each is written as "a;b". The one that caused the launch comes first.
 */
#define MANAGER_AUTHORITIES_VARIABLE	"PROVLINK_AUTHORITIES"

/* A call's tag says what is asked. The manager answers an unknown tag with -EINVAL. */
enum manager_call {
	/* The reply's tag is 1 if there were problems, and its bytes name them. */
	MANAGER_CALL_RELOAD,
	/* The manager replies once its event loop has run. */
	MANAGER_CALL_PING,

	/* The bytes of these requests are the id of a host, as a uint64_t. */

	/* The reply's tag is 1 if a recent stop of that host came to SIGKILL. */
	MANAGER_CALL_WAS_KILLED,
	/* The reply's tag is that host's stop timeout in milliseconds. */
	MANAGER_CALL_STOP_TIMEOUT,
};

#endif /* PROVLINK_COMMON_MANAGER_CALLS_H */

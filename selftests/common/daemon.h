/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A real provlinkd for a RULE() to work with, and the scripted_host programs that it starts. The
 * first use makes a directory for the case; the end of the case kills the daemon and its hosts.
 */
#ifndef SELFTESTS_DAEMON_H
#define SELFTESTS_DAEMON_H

#include <provlink.h>

#include "scene.h"

/* Deadlines that no case is about, and that a slow machine must not meet. */
#define PATIENT "publish-timeout = 1h\nwait-timeout = 1h\nfailure-timeout = 1h\n"

/* A path in the case's directory, where anyone may write. The manifests are in "manifests". */
const char *case_path(const char *name);

const char *manifest_path(const char *name);
void manifest_write(const char *name, const char *format, ...) PRINTF_LIKE(2);
/* Declares the name for a scripted_host with these steps, with more lines for its manifest. */
void manifest_scripted(const char *name, const char *steps, const char *lines);

struct daemon_options {
	void (*prepare)(void);		/* run in the new process, before exec */
	const char *option, *value;
};

/* These return its pid once it has said, as it would to systemd, that it is ready. */
pid_t daemon_start(void);
pid_t daemon_start_with(struct daemon_options options);
/* Returns its wait status. */
int daemon_kill(int signal);
/* Returns the problems that it names, or "" if it says that all is well. */
const char *daemon_reload(void);
/* Returns once it has acted on all that has happened. */
void daemon_catch_up(void);

/* Makes a call with this tag and, unless it is 0, this host id. Returns the reply's tag. */
long daemon_ask(uint32_t tag, uint64_t host);

/* For a prepare hook: gives the daemon a mount namespace of its own. */
void own_mounts(void);

/* Waits for this text in its log, and shows the log if it does not come. */
bool log_says(const char *format, ...) PRINTF_LIKE(1);
bool log_has(const char *text);

/* Hosts with the step "gate" wait there while it is shut. */
void gate_shut(void);
void gate_open(void);

/* How many scripted hosts have started, and the pid of one, counting from 1, once it has. */
int starts(void);
pid_t nth_host(int n);
/* The pid of the process that a host last started by the step "fork" or "daemonize". */
pid_t last_worker(void);
bool process_runs(pid_t pid);
/* Waits until it does not. */
bool process_ends(pid_t pid);
/* Whether its /proc/PID/status has this text. Shows the file if not. */
bool status_has(pid_t pid, const char *line);

/* The test's own handle, on which nothing lingers, and a root actor to look with. */
struct provlink *own_link(void);
struct actor *viewer(void);
/* Acquires the provider, has its host take a step, and releases it. Returns the host's pid. */
long visit(const char *name, const char *step);
/* The errno with which the library's acquire fails, and why. */
int refusal(const char *name, struct provlink_failure *why);

#endif

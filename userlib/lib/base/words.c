// SPDX-License-Identifier: MIT
/* Names for programs, and sentences for people. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include <provlink/words.h>

#include "common/array.h"

#define WORD_FOR(words, value)	word_at(words, ARRAY_SIZE(words), value)

static const char *word_at(const char *const *words, size_t count, unsigned int value)
{
	return value < count && words[value] ? words[value] : "unknown";
}

const char *provlink_ref_name(enum provlink_ref kind)
{
	static const char *const names[] = {
		[PROVLINK_UNSTABLE] = "unstable",
		[PROVLINK_STABLE] = "stable",
		[PROVLINK_EXTERNAL] = "external",
	};

	return WORD_FOR(names, kind);
}

const char *provlink_state_name(enum provlink_state state)
{
	static const char *const names[] = {
		[PROVLINK_STATE_PUBLISHED] = "published",
		[PROVLINK_STATE_DRAINING] = "draining",
		[PROVLINK_STATE_LAUNCHING] = "launching",
		[PROVLINK_STATE_RETIRED] = "retired",
		[PROVLINK_STATE_DEAD] = "dead",
		[PROVLINK_STATE_DECLARED] = "declared",
		[PROVLINK_STATE_FAILED] = "failed",
	};

	return WORD_FOR(names, state);
}

const char *provlink_cause_name(enum provlink_cause cause)
{
	static const char *const names[] = {
		[PROVLINK_CAUSE_NONE] = "none",
		[PROVLINK_CAUSE_EXITED] = "exited",
		[PROVLINK_CAUSE_SIGNALED] = "signaled",
		[PROVLINK_CAUSE_OOM] = "oom",
		[PROVLINK_CAUSE_CASCADE] = "cascade",
		[PROVLINK_CAUSE_CLOSED] = "closed",
		[PROVLINK_CAUSE_EXEC] = "exec",
		[PROVLINK_CAUSE_STOPPED] = "stopped",
		[PROVLINK_CAUSE_UNRESPONSIVE] = "unresponsive",
		[PROVLINK_CAUSE_LAUNCH_FAILED] = "launch-failed",
	};

	return WORD_FOR(names, cause);
}

const char *provlink_spared_name(enum provlink_spared spared)
{
	static const char *const names[] = {
		[PROVLINK_SPARED_NOT] = "not",
		[PROVLINK_SPARED_PERSISTENT] = "persistent",
		[PROVLINK_SPARED_MANAGER] = "manager",
		[PROVLINK_SPARED_INIT] = "init",
		[PROVLINK_SPARED_PRIVILEGED] = "privileged",
	};

	return WORD_FOR(names, spared);
}

const char *provlink_failure_name(enum provlink_failure_reason reason)
{
	static const char *const names[] = {
		[PROVLINK_FAILURE_NONE] = "none",
		[PROVLINK_FAILURE_SPAWN] = "spawn",
		[PROVLINK_FAILURE_SETUP] = "setup",
		[PROVLINK_FAILURE_DIED] = "died",
		[PROVLINK_FAILURE_TIMEOUT] = "timeout",
		[PROVLINK_FAILURE_CYCLE] = "cycle",
		[PROVLINK_FAILURE_CRASHES] = "crashes",
		[PROVLINK_FAILURE_STOPPED] = "stopped",
		[PROVLINK_FAILURE_WITHDRAWN] = "withdrawn",
	};

	return WORD_FOR(names, reason);
}

const char *provlink_record_name(enum provlink_record_type type)
{
	static const char *const names[] = {
		[PROVLINK_RECORD_KILLED] = "killed",
		[PROVLINK_RECORD_SPARED] = "spared",
		[PROVLINK_RECORD_PUBLISHED] = "published",
		[PROVLINK_RECORD_RETIRED] = "retired",
		[PROVLINK_RECORD_DIED] = "died",
		[PROVLINK_RECORD_LAUNCHED] = "launched",
		[PROVLINK_RECORD_LAUNCH_FAILED] = "launch-failed",
		[PROVLINK_RECORD_SLOW_CALL] = "slow-call",
		[PROVLINK_RECORD_NOT_RESPONDING] = "not-responding",
	};

	return WORD_FOR(names, type);
}

const char *provlink_describe_spared(enum provlink_spared spared)
{
	static const char *const reasons[] = {
		[PROVLINK_SPARED_NOT] = "it is not spared",
		[PROVLINK_SPARED_PERSISTENT] = "it is persistent",
		[PROVLINK_SPARED_MANAGER] = "it is the manager",
		[PROVLINK_SPARED_INIT] = "it is the machine's init",
		[PROVLINK_SPARED_PRIVILEGED] = "it runs a program that its user could not signal",
	};

	return WORD_FOR(reasons, spared);
}

/* Names and details come from other processes, and end up on terminals. */
static void make_printable(char *text)
{
	for (unsigned char *at = (unsigned char *)text; *at; at++) {
		if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0)
			memset(at, '?', 2);
		else if (*at < ' ' || *at == 0x7f)
			*at = '?';
	}
}

static __attribute__((format(printf, 3, 4)))
char *format_text(char *buffer, size_t size, const char *format, ...)
{
	va_list arguments;

	if (!size)
		return buffer;
	va_start(arguments, format);
	vsnprintf(buffer, size, format, arguments);
	va_end(arguments);
	make_printable(buffer);
	return buffer;
}

static char *format_signal(char *buffer, size_t size, int signal)
{
	const char *name = sigabbrev_np(signal);

	return name ? format_text(buffer, size, "was killed by SIG%s", name) :
		      format_text(buffer, size, "was killed by signal %d", signal);
}

static char *format_exit(char *buffer, size_t size, int status)
{
	return format_text(buffer, size, "exited with status %d", status);
}

char *provlink_describe_end(char *buffer, size_t size, const struct provlink_task *host)
{
	static const char *const ends[] = {
		[PROVLINK_CAUSE_NONE] = "has not ended",
		[PROVLINK_CAUSE_OOM] = "was killed by the OOM killer",
		[PROVLINK_CAUSE_CASCADE] = "was killed because a provider that it held stably died",
		[PROVLINK_CAUSE_CLOSED] = "closed its handle",
		[PROVLINK_CAUSE_EXEC] = "ran exec",
		[PROVLINK_CAUSE_STOPPED] = "was stopped by force",
		[PROVLINK_CAUSE_UNRESPONSIVE] = "was killed for not responding",
		[PROVLINK_CAUSE_LAUNCH_FAILED] = "never published",
	};

	if (host->cause == PROVLINK_CAUSE_EXITED)
		return format_exit(buffer, size, host->code);
	if (host->cause == PROVLINK_CAUSE_SIGNALED)
		return format_signal(buffer, size, host->code);
	return format_text(buffer, size, "%s",
		   host->cause < ARRAY_SIZE(ends) ? ends[host->cause] : "ended");
}

static const char *system_error(int error)
{
	return strerrordesc_np(error) ?: "unknown error";
}

char *provlink_describe_failure(char *buffer, size_t size, const struct provlink_failure *failure)
{
	static const char *const reasons[] = {
		[PROVLINK_FAILURE_NONE] = "no launch has failed",
		[PROVLINK_FAILURE_SPAWN] = "its program could not be started",
		[PROVLINK_FAILURE_SETUP] = "its host could not set it up",
		[PROVLINK_FAILURE_DIED] = "its host kept dying before it published",
		[PROVLINK_FAILURE_TIMEOUT] = "its host did not publish it in time",
		[PROVLINK_FAILURE_CYCLE] = "its launch waits on itself",
		[PROVLINK_FAILURE_CRASHES] = "its host keeps crashing",
		[PROVLINK_FAILURE_STOPPED] = "it was stopped by force",
		[PROVLINK_FAILURE_WITHDRAWN] = "its manifest was removed or disabled",
	};
	int length = strnlen(failure->detail, sizeof(failure->detail));
	char code[128] = "", end[64];

	if (failure->reason == PROVLINK_FAILURE_DIED || failure->reason == PROVLINK_FAILURE_CRASHES)
		format_text(code, sizeof(code), " (the last one %s)", WIFSIGNALED(failure->code) ?
		    format_signal(end, sizeof(end), WTERMSIG(failure->code)) :
		    format_exit(end, sizeof(end), WEXITSTATUS(failure->code)));
	else if (failure->reason == PROVLINK_FAILURE_SPAWN ||
		 failure->reason == PROVLINK_FAILURE_SETUP)
		/* The detail often quotes the same error. */
		if (!memmem(failure->detail, length, system_error(failure->code),
			    strlen(system_error(failure->code))))
			format_text(code, sizeof(code), " (%s)", system_error(failure->code));
	return format_text(buffer, size, "%s%s%.*s%s", WORD_FOR(reasons, failure->reason), length ? ": " : "",
		   length, failure->detail, code);
}

struct explanation {
	int error;
	const char *sentence;		/* the cause, "; ", and what to do */
};

static const struct explanation explanations[] = {
	{ ENODEV, "the provlink module is not loaded; load it with 'sudo modprobe provlink'" },
	{ ENOENT, "no such provider; start its host or install its manifest, and see 'provlink status'" },
	{ EACCES, "not permitted; ask the provider's owner for access, or run as a user who has it" },
	{ EEXIST, "the authority is taken; see who has it with 'provlink status', or choose another" },
	{ EOWNERDEAD, "the provider died; acquire it again to reach its successor" },
	{ ESHUTDOWN, "the provider is draining or has retired; acquire it again once it is back" },
	{ ERANGE, "a reference count would leave its range; release only what is held" },
	{ EHOSTDOWN, "the provider failed to launch; fix that, then clear it with 'provlink reset'" },
	{ ETIMEDOUT, "timed out; see what the host is doing with 'provlink status', or allow more time" },
	{ ECANCELED, "the call was cancelled; make it again if it is still needed" },
	{ EDEADLK, "the launch is in a cycle; make a host publish before it acquires" },
	{ EBUSY, "stable references stand in the way; see who holds them with 'provlink impact'" },
	{ EDQUOT, "a per-user limit is reached; release something, or raise it in /sys/module/provlink/parameters" },
	{ EMSGSIZE, "too large; send less at a time, or use a shorter name or path" },
	{ EINVAL, "malformed input; an authority is 1 to 255 ASCII letters, digits, '.', '_' and '-'" },
	{ ENXIO, "the provider is disabled; enable it in its manifest and run 'provlink reload'" },
	{ ESRCH, "the provider has to be launched and no manager is running; start provlinkd" },
	{ ENOTCONN, "the provider is declared but not running; acquire it to launch it" },
	{ EOPNOTSUPP, "not supported by this provider; use an operation that it offers" },
	{ ESTALE, "the connection has ended; acquire the provider again" },
	{ EBADMSG, "the other side sent a malformed message; check that both use libprovlink" },
	{ EREMOTEIO, "the provider failed to handle the call; see its host's log" },
};

static int positive(int error)
{
	return error < 0 ? (int)-(unsigned int)error : error;
}

const char *provlink_strerror(int error)
{
	error = positive(error);
	for (size_t i = 0; i < ARRAY_SIZE(explanations); i++)
		if (explanations[i].error == error)
			return explanations[i].sentence;
	return system_error(error);
}

char *provlink_describe_error(char *buffer, size_t size, int error, const char *name,
			      const struct provlink_failure *failure)
{
	const char *sentence = provlink_strerror(error);
	int cause = strcspn(sentence, ";");
	char why[PROVLINK_DESCRIPTION_MAX / 2] = "";

	if (!name || positive(error) == ENODEV)
		name = "";
	if (failure && failure->reason != PROVLINK_FAILURE_NONE)
		provlink_describe_failure(why, sizeof(why), failure);
	return format_text(buffer, size, "%.300s%s%.*s%s%s%s", name, *name ? ": " : "", cause, sentence,
		   *why ? ": " : "", why, sentence + cause);
}

/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_WORDS_H
#define PROVLINK_WORDS_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: Words
 *
 * A *name* here is a fixed word for programs to read, such as "published", or
 * "unknown". A description is for people and may change. Those that fill a
 * buffer cut their text to fit, put ``?`` for control characters, and return
 * the buffer.
 */

/* Room for any description. */
#define PROVLINK_DESCRIPTION_MAX	1024

/**
 * provlink_strerror() - Say what an error means and what to do next
 * @error: an errno of either sign.
 *
 * Return: a static sentence, with no capital and no full stop.
 */
const char *provlink_strerror(int error);

/**
 * provlink_describe_error() - Say what went wrong with a provider, and what to do
 * @buffer: room for the sentence.
 * @size: how much.
 * @error: an errno of either sign.
 * @name: the provider, or NULL.
 * @failure: why its launch failed, or NULL.
 *
 * Return: @buffer.
 */
char *provlink_describe_error(char *buffer, size_t size, int error, const char *name,
			      const struct provlink_failure *failure);

/**
 * provlink_describe_end() - Say how a host ended, as in "was killed by SIGTERM"
 * @buffer: room for the words.
 * @size: how much.
 * @host: the host.
 *
 * Return: @buffer.
 */
char *provlink_describe_end(char *buffer, size_t size, const struct provlink_task *host);

/**
 * provlink_describe_failure() - Say why a launch failed
 * @buffer: room for words such as "its host did not publish it in time".
 * @size: how much.
 * @failure: the failure.
 *
 * Return: @buffer.
 */
char *provlink_describe_failure(char *buffer, size_t size, const struct provlink_failure *failure);

/**
 * provlink_describe_spared() - Say why a client is spared, as in "it is persistent"
 * @spared: the reason.
 *
 * Return: a static string.
 */
const char *provlink_describe_spared(enum provlink_spared spared);

/**
 * provlink_ref_name() - Name a kind of reference
 * @kind: the kind.
 *
 * Return: "unstable", "stable" or "external".
 */
const char *provlink_ref_name(enum provlink_ref kind);

/**
 * provlink_state_name() - Name a provider's state
 * @state: the state.
 *
 * Return: the end of the constant's name in lower case, such as "published".
 */
const char *provlink_state_name(enum provlink_state state);

/**
 * provlink_cause_name() - Name how a host ended
 * @cause: the cause.
 *
 * Return: a word such as "exited" or "launch-failed".
 */
const char *provlink_cause_name(enum provlink_cause cause);

/**
 * provlink_spared_name() - Name why a client is spared
 * @spared: the reason.
 *
 * Return: a word such as "persistent".
 */
const char *provlink_spared_name(enum provlink_spared spared);

/**
 * provlink_failure_name() - Name why a launch failed
 * @reason: the reason.
 *
 * Return: a word such as "timeout".
 */
const char *provlink_failure_name(enum provlink_failure_reason reason);

/**
 * provlink_record_name() - Name a type of record
 * @type: the type.
 *
 * Return: a word such as "killed" or "slow-call".
 */
const char *provlink_record_name(enum provlink_record_type type);

PROVLINK_END_DECLS

#endif /* PROVLINK_WORDS_H */

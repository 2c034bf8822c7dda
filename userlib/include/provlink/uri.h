/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_URI_H
#define PROVLINK_URI_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

struct provlink_matcher;
struct provlink_uri;

/**
 * provlink_uri_parse() - Parse a URI
 * @text: ``content://[user@]authority[/path][?query]``, with percent-encoding.
 * @uri: where to leave it.
 *
 * Empty segments are dropped, and ``.`` and ``..`` are resolved, however they
 * are encoded. A fragment and ``%00`` are refused.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_uri_parse(const char *text, struct provlink_uri **uri);

/**
 * provlink_uri_new() - Begin to build a URI
 * @authority: ``authority`` or ``user@authority``.
 * @uri: where to leave it.
 *
 * Return: 0, or -EINVAL, -ENOMEM.
 */
int provlink_uri_new(const char *authority, struct provlink_uri **uri);

/**
 * provlink_uri_copy() - Copy a URI
 * @uri: the original.
 * @copy: where to leave the copy.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_uri_copy(const struct provlink_uri *uri, struct provlink_uri **copy);

/**
 * provlink_uri_free() - Free a URI
 * @uri: the URI, or NULL.
 */
void provlink_uri_free(struct provlink_uri *uri);

/**
 * provlink_uri_append() - Add a segment to the path
 * @uri: the URI. Any change to it ends the life of the strings got from it.
 * @segment: plain text, not encoded. It cannot be empty, ``.`` or ``..``.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_uri_append(struct provlink_uri *uri, const char *segment);

/**
 * provlink_uri_append_id() - Add a number to the path
 * @uri: the URI.
 * @id: the number.
 *
 * Return: 0, or -EMSGSIZE, -ENOMEM.
 */
int provlink_uri_append_id(struct provlink_uri *uri, int64_t id);

/**
 * provlink_uri_truncate() - Shorten the path
 * @uri: the URI.
 * @depth: how many segments to keep at most.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_uri_truncate(struct provlink_uri *uri, size_t depth);

/**
 * provlink_uri_add_parameter() - Add ``key=value`` to the query
 * @uri: the URI.
 * @key: plain text, not empty.
 * @value: plain text.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_uri_add_parameter(struct provlink_uri *uri, const char *key, const char *value);

/**
 * provlink_uri_string() - Get a URI as text
 * @uri: the URI.
 *
 * Return: printable ASCII without spaces, which parses to the same URI.
 */
const char *provlink_uri_string(const struct provlink_uri *uri);

/**
 * provlink_uri_user() - Get the user
 * @uri: the URI.
 *
 * Return: the name or number before the ``@``, or NULL.
 */
const char *provlink_uri_user(const struct provlink_uri *uri);

/**
 * provlink_uri_authority() - Get the authority
 * @uri: the URI.
 *
 * Return: the authority, without the user.
 */
const char *provlink_uri_authority(const struct provlink_uri *uri);

/**
 * provlink_uri_path() - Get the path that access is checked at
 * @uri: the URI.
 *
 * Return: ``/segment`` for each segment, with only ``/`` and ``%`` encoded.
 */
const char *provlink_uri_path(const struct provlink_uri *uri);

/**
 * provlink_uri_depth() - Count the segments
 * @uri: the URI.
 *
 * Return: their number.
 */
size_t provlink_uri_depth(const struct provlink_uri *uri);

/**
 * provlink_uri_segment() - Get a segment
 * @uri: the URI.
 * @index: which one, from 0.
 *
 * Return: its decoded text, or NULL past the last.
 */
const char *provlink_uri_segment(const struct provlink_uri *uri, size_t index);

/**
 * provlink_uri_id() - Get the last segment as a number
 * @uri: the URI.
 * @id: where to leave it.
 *
 * A number has one spelling: decimal, with no plus sign or leading zero.
 *
 * Return: 0, or -EINVAL if the URI does not end in a 64-bit number.
 */
int provlink_uri_id(const struct provlink_uri *uri, int64_t *id);

/**
 * provlink_uri_parameter() - Look a key up in the query
 * @uri: the URI.
 * @key: plain text.
 *
 * Return: the decoded value of its first occurrence, or NULL.
 */
const char *provlink_uri_parameter(const struct provlink_uri *uri, const char *key);

/**
 * provlink_uri_plain_numbers() - Respell numbers such as ``007`` and ``+7``
 * @data: not used.
 * @uri: the URI.
 * @canonical: where to leave the respelled URI, or NULL if nothing changes.
 *
 * This can serve as a provider's ``canonicalize`` operation.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_uri_plain_numbers(void *data, const struct provlink_uri *uri,
			       struct provlink_uri **canonical);

/**
 * provlink_matcher_new() - Make a table of URI patterns
 * @matcher: where to leave it. Once filled, it can be shared among threads.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_matcher_new(struct provlink_matcher **matcher);

/**
 * provlink_matcher_free() - Free a matcher
 * @matcher: the matcher, or NULL.
 */
void provlink_matcher_free(struct provlink_matcher *matcher);

/**
 * provlink_matcher_add() - Add a pattern
 * @matcher: the matcher.
 * @authority: the authority to match, or NULL for any.
 * @pattern: a path such as ``notes/#``. The segment ``#`` matches a number, as
 *	provlink_uri_id() spells it, and ``*`` any segment. Others are
 *	percent-decoded and match themselves.
 * @code: what provlink_matcher_match() returns for it; not negative.
 *
 * Return: 0, or -EINVAL, -EEXIST, -ENOMEM.
 */
int provlink_matcher_add(struct provlink_matcher *matcher, const char *authority,
			 const char *pattern, int code);

/**
 * provlink_matcher_match() - Find the pattern for a URI
 * @matcher: the matcher.
 * @uri: the URI.
 *
 * Of several that match, the first segment in which they differ decides: text
 * beats ``#``, which beats ``*``. After that, a named authority beats any.
 *
 * Return: the pattern's code, or -ENOENT.
 */
int provlink_matcher_match(const struct provlink_matcher *matcher, const struct provlink_uri *uri);

PROVLINK_END_DECLS

#endif /* PROVLINK_URI_H */

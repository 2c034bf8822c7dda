/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_CALL_H
#define PROVLINK_CALL_H

#include <provlink/connection.h>

PROVLINK_BEGIN_DECLS

#define PROVLINK_MESSAGE_MAX		(256 << 20)	/* bytes in a request or reply */
#define PROVLINK_MESSAGE_FDS_MAX	64		/* descriptors with either */

/**
 * struct provlink_message - A request or a reply
 * @data: its bytes. As received they are read-only, and the sender cannot change
 *	them.
 * @length: their number.
 * @fds: its descriptors. Those received are close-on-exec, and are closed with
 *	the message: to keep one, put -1 in its place.
 * @nr_fds: their number.
 * @tag: passed on untouched.
 */
struct provlink_message {
	const void *data;
	size_t length;
	int *fds;
	uint32_t nr_fds;
	uint32_t tag;
};

/**
 * struct provlink_call_options - Ways to call
 * @timeout_ns: how long to wait for the reply, or zero for no limit.
 * @cancellation: lets another thread end the call.
 * @reserved: must be zero.
 */
struct provlink_call_options {
	uint64_t timeout_ns;
	struct provlink_cancellation *cancellation;
	uint64_t reserved[4];
};

/**
 * provlink_transact() - Send bytes to a provider, and wait for its reply
 * @connection: a connection that is held.
 * @request: what to send, or NULL for nothing. Its descriptors stay the caller's.
 * @options: or NULL.
 * @reply: gets the reply, for provlink_reply_free(); NULL drops it.
 *
 * The request is delivered at most once, and signals do not end the wait. A
 * provider in this process runs in the calling thread.
 *
 * Return: 0, the handler's error, or -EOWNERDEAD, -ESHUTDOWN, -ENOTCONN, -EACCES,
 * -EOPNOTSUPP, -ETIMEDOUT, -ECANCELED, -EMSGSIZE, -EDQUOT, -EBADF, -EMFILE,
 * -ESTALE, -EBADMSG (the other side broke the protocol).
 */
int provlink_transact(struct provlink_connection *connection,
		      const struct provlink_message *request,
		      const struct provlink_call_options *options, struct provlink_message **reply);

/**
 * provlink_reply_free() - Free a reply, and close the descriptors left in it
 * @message: from provlink_transact(). It may outlive its connection and the handle,
 *	but a forked child must not read it.
 */
void provlink_reply_free(struct provlink_message *message);

/**
 * provlink_cancellation_new() - Make a token that cancels calls and acquires
 * @cancellation: gets the token. Any number of calls may share it.
 *
 * Return: 0 or -ENOMEM.
 */
int provlink_cancellation_new(struct provlink_cancellation **cancellation);

/**
 * provlink_cancel() - End what uses a token, now and from now on
 * @cancellation: the token.
 *
 * This is safe in a signal handler.
 */
void provlink_cancel(struct provlink_cancellation *cancellation);

/**
 * provlink_is_cancelled() - Has provlink_cancel() been called?
 * @cancellation: the token, or NULL.
 *
 * Return: true if it has.
 */
bool provlink_is_cancelled(const struct provlink_cancellation *cancellation);

/**
 * provlink_cancellation_free() - Free a token
 * @cancellation: a token that nothing is using.
 */
void provlink_cancellation_free(struct provlink_cancellation *cancellation);

PROVLINK_END_DECLS

#endif /* PROVLINK_CALL_H */

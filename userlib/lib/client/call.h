/* SPDX-License-Identifier: MIT */
/* The caller's side of a call. */
#ifndef PROVLINK_LIB_CLIENT_CALL_H
#define PROVLINK_LIB_CLIENT_CALL_H

#include <provlink/call.h>

/*
 * Works as provlink_transact(), but the request is for the provider's content operations.
 * A reply that has over @max_reply_fds descriptors arrives with none.
 */
int transact_content(struct provlink_connection *connection,
		     const struct provlink_message *request, uint32_t max_reply_fds,
		     const struct provlink_call_options *options, struct provlink_message **reply);

#endif /* PROVLINK_LIB_CLIENT_CALL_H */

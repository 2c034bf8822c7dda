/* SPDX-License-Identifier: MIT */
/* The caller's side of a call. */
#ifndef PROVLINK_LIB_CLIENT_CALL_H
#define PROVLINK_LIB_CLIENT_CALL_H

#include <provlink/call.h>

/* Works as provlink_transact(), but the request is for the provider's content operations. */
int transact_content(struct provlink_connection *connection,
		     const struct provlink_message *request,
		     const struct provlink_call_options *options, struct provlink_message **reply);

#endif /* PROVLINK_LIB_CLIENT_CALL_H */

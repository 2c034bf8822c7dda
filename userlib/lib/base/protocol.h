/* SPDX-License-Identifier: MIT */
/*
 * Where the transport meets the content protocol. The transport marks content
 * requests and routes them; it knows nothing of what they say.
 */
#ifndef PROVLINK_LIB_BASE_PROTOCOL_H
#define PROVLINK_LIB_BASE_PROTOCOL_H

#include <provlink/provider.h>

/* As provlink_transact(), but the request goes to content_serve(). */
int transact_content(struct provlink_connection *connection,
		     const struct provlink_message *request,
		     const struct provlink_call_options *options, struct provlink_message **reply);

/* Did the reply come before a fork? Its bytes may not be mapped in the child. */
bool reply_is_inherited(const struct provlink_message *message);

/* As provlink_request_watch_client(), but for content_client_gone(). */
int request_watch_content(struct provlink_request *request);

const struct provlink_provider_ops *provider_ops(const struct provlink_provider *provider);
void *provider_data(const struct provlink_provider *provider);

/* The first of the authorities that it was published with. */
const char *provider_authority(const struct provlink_provider *provider);

/* Is this one of those? A manifest may give it more, which are not known here. */
bool provider_has_authority(const struct provlink_provider *provider, const char *authority);

/* What content_provider_begin() left. */
void *provider_content(const struct provlink_provider *provider);

/*
 * The content side defines the rest, for providers that have a content operation.
 * No lock of the transport is held in them.
 */

/* Runs before the provider's set_up hook. */
int content_provider_begin(struct provlink_provider *provider, void **content);

/* Runs before its tear_down hook, when no request or reply callback is running. */
void content_provider_end(struct provlink_provider *provider);

/* As the transact operation. */
int content_serve(struct provlink_request *request, const struct provlink_message *message);

/* Runs for each client of request_watch_content(), local ones too. */
void content_client_gone(struct provlink_provider *provider, uint64_t client);

#endif /* PROVLINK_LIB_BASE_PROTOCOL_H */

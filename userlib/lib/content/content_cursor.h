/* SPDX-License-Identifier: MIT */
/* The cursors that a host keeps. These run the provider's code, so the lock must not be held. */
#ifndef PROVLINK_LIB_CONTENT_CONTENT_CURSOR_H
#define PROVLINK_LIB_CONTENT_CONTENT_CURSOR_H

#include "lib/content/answer.h"
#include "lib/content/content_context.h"

/* Gives the provider an empty table of cursors. */
int content_provider_begin(struct provlink_provider *provider);

/* Closes the provider's cursors and frees their table. No request may be running. */
void content_provider_end(struct provlink_provider *provider);

/* Closes all cursors of a client. */
void content_client_gone(struct provlink_provider *provider, uint64_t client);

/* Closes one cursor of a client. An @id of zero names none. */
void content_close_cursor(struct provlink_provider *provider, uint64_t client, uint64_t id);

/* Runs a query and writes its first rows. If there are more, it keeps a cursor. */
int content_query(struct provlink_context *context, struct verb_request *request,
		  struct answer *answer);

/* Writes more rows of a kept cursor, having checked the caller's access again. */
int content_fetch(struct provlink_context *context, struct verb_request *request,
		  struct answer *answer);

#endif /* PROVLINK_LIB_CONTENT_CONTENT_CURSOR_H */

/* SPDX-License-Identifier: MIT */
/* The providers whose code runs in this process. */
#ifndef PROVLINK_LIB_HOST_PROVIDER_H
#define PROVLINK_LIB_HOST_PROVIDER_H

#include <provlink/provider.h>

#include "lib/base/handle.h"

struct content_hooks {
	int (*begin)(struct provlink_provider *provider);
	void (*end)(struct provlink_provider *provider);
	int (*serve)(struct provlink_request *request, const struct provlink_message *message);
	void (*client_gone)(struct provlink_provider *provider, uint64_t client);
};

struct provlink_provider {
	struct table_node published;	/* the key is the driver's id, or 0 if there is none */
	struct list all;
	struct provlink *link;
	const struct provlink_provider_ops *ops;	/* never NULL */
	void *data;
	void *content;
	unsigned long refs;		/* keep the memory */
	atomic_ulong uses;		/* put tear_down off: one for each operation that runs */
	bool is_copy;
	bool retired;
	bool finished;			/* it has given up its own use, and takes no new ones */
	const char *authorities;
	char authority[];		/* the first; all of them follow it */
};

/* Steps through "a;b", to NULL. */
const char *next_authority(const char *authorities);
bool authorities_contain(const char *authorities, const char *authority, size_t length);

bool ops_have_content(const struct provlink_provider_ops *ops);
int provider_check_info(const struct provlink_provider_info *info);

/* Makes a provider, with one use, and runs its set-up hooks. */
int provider_set_up(struct provlink *link, const struct provlink_provider_info *info,
		    struct provlink_provider **result);

/* The last use tears it down. */
void provider_end_use(struct provlink_provider *provider);

/* Gives up the use that it began with. */
void provider_finish(struct provlink_provider *provider);

/* The driver has said that the provider's last call is over. */
void provider_finished(struct provlink *link, uint64_t id);

/* @call is the driver's id of a call by @client, or zero if that is local. */
int provider_watch_client(struct provlink_provider *provider, uint64_t client, uint64_t call,
			  bool content);
void provider_client_gone(struct provlink *link, uint64_t client);

/* Tears down and frees them all, once the handle is closed. */
void providers_destroy(struct provlink *link);

int provider_check_published(const struct provlink_provider *provider);
bool provider_has_authority(const struct provlink_provider *provider, const char *authority);

/* A provider's id goes stale only after it has retired. */
static inline int stale_means_retired(int ret)
{
	return ret == -ESTALE ? -ESHUTDOWN : ret;
}

/* The rest need the lock. */

void provider_unref(struct provlink_provider *provider);

static inline struct provlink_provider *provider_find(const struct provlink *link, uint64_t id)
{
	return owner_of(table_find(&link->published, id), struct provlink_provider, published);
}

#endif /* PROVLINK_LIB_HOST_PROVIDER_H */

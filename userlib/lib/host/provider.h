/* SPDX-License-Identifier: MIT */
/*
 * The providers whose code runs in this process.
 *
 * A reference keeps a provider's memory. A use puts its tear-down off. Unless a function
 * says that it needs the lock, the lock must not be held, since hooks may run.
 */
#ifndef PROVLINK_LIB_HOST_PROVIDER_H
#define PROVLINK_LIB_HOST_PROVIDER_H

#include <provlink/provider.h>

#include "lib/base/handle.h"

/* The content layer does these for a provider that has a content operation. */
struct content_hooks {
	/* This runs before the provider's set_up hook. */
	int (*begin)(struct provlink_provider *provider);
	/* This runs before its tear_down hook, when no request is running. */
	void (*end)(struct provlink_provider *provider);
	/* This answers a content request, as the transact operation does a plain one. */
	int (*serve)(struct provlink_request *request, const struct provlink_message *message);
	/* This runs for each client of request_watch_content(), local ones too. */
	void (*client_gone)(struct provlink_provider *provider, uint64_t client);
};

struct provlink_provider {
	struct table_node published;	/* the key is the driver's id, or 0 if there is none */
	struct list all;
	struct provlink *link;
	const struct provlink_provider_ops *ops;	/* never NULL */
	void *data;
	void *content;			/* belongs to the content hooks */
	unsigned long refs;
	atomic_ulong uses;		/* one until it finishes, and one for each hook that runs */
	bool is_copy;
	bool retired;
	bool finished;			/* it has given up its own use, and takes no new ones */
	const char *authorities;
	char authority[];		/* the first; all of them follow it */
};

/* Returns the authority after the first in "a;b", or NULL. */
const char *next_authority(const char *authorities);

/* Returns whether "a;b" lists the @length bytes at @authority. */
bool authorities_contain(const char *authorities, const char *authority, size_t length);

/* Returns whether @ops has any operation that the resolver can reach. */
bool ops_have_content(const struct provlink_provider_ops *ops);

/* Returns -EINVAL for an unknown flag, a missing name or a non-zero reserved member. */
int provider_check_info(const struct provlink_provider_info *info);

/* Makes a provider and runs its set-up hooks. provider_finish() undoes that. */
int provider_set_up(struct provlink *link, const struct provlink_provider_info *info,
		    struct provlink_provider **result);

/* Ends one use. The last one runs the tear-down hooks, and may free the provider. */
void provider_end_use(struct provlink_provider *provider);

/* Stops the provider taking new uses, and ends the use that it began with. */
void provider_finish(struct provlink_provider *provider);

/* Answers PROVLINK_EVENT_FINISHED, which says that the provider's last call is over. */
void provider_finish_by_id(struct provlink *link, uint64_t id);

/*
 * Has a hook run when @client has gone: the content layer's with @content, or else the
 * provider's. @call is the driver's id of a call by @client, or zero if that is local.
 */
int provider_watch_client(struct provlink_provider *provider, uint64_t client, uint64_t call,
			  bool content);

/* Runs the hooks that watch @client, once. */
void provider_client_gone(struct provlink *link, uint64_t client);

/* Tears down and frees every provider, once the handle is closed. */
void providers_destroy(struct provlink *link);

/* Fails unless the driver knows @provider by an id. It needs no lock. */
int provider_check_published(const struct provlink_provider *provider);

/*
 * Returns whether the provider was published with @authority. A manifest may give it more
 * authorities, which are not known here.
 */
bool provider_has_authority(const struct provlink_provider *provider, const char *authority);

/* Turns -ESTALE into -ESHUTDOWN, since a provider's id goes stale only after it retires. */
static inline int stale_means_retired(int ret)
{
	return ret == -ESTALE ? -ESHUTDOWN : ret;
}

/* Needs the lock. Drops a reference, and frees the provider with the last one. */
void provider_unref(struct provlink_provider *provider);

/* Needs the lock. Returns the provider with the driver's @id, or NULL. */
static inline struct provlink_provider *provider_find(const struct provlink *link, uint64_t id)
{
	return owner_of(table_find(&link->published, id), struct provlink_provider, published);
}

#endif /* PROVLINK_LIB_HOST_PROVIDER_H */

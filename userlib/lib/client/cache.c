// SPDX-License-Identifier: MIT
/* Finding cached connections by ticket, id and name. */
#include <stdlib.h>

#include "lib/client/cache.h"

void cache_init(struct cache *cache)
{
	table_init(&cache->by_ticket);
	table_init(&cache->by_id);
	table_init(&cache->aliases);
	list_init(&cache->pending);
	cache->retain = true;
}

void cache_destroy(struct cache *cache)
{
	struct table_node *node, *next;

	for (node = table_next(&cache->by_id, NULL); node; node = next) {
		next = table_next(&cache->by_id, node);
		cache_forget(cache, owner_of(node, struct cached, by_id));
	}
	table_destroy(&cache->by_ticket);
	table_destroy(&cache->by_id);
	table_destroy(&cache->aliases);
}

void cache_add(struct cache *cache, struct cached *cached, uint64_t id)
{
	/* The count goes on through close and fork. It can wrap only on 32 bits. */
	static uintptr_t ticket;

	do
		ticket++;
	while (!ticket || table_find(&cache->by_ticket, ticket));
	table_add(&cache->by_ticket, &cached->by_ticket, ticket);
	table_add(&cache->by_id, &cached->by_id, id);
	list_init(&cached->pending);
}

void cache_forget(struct cache *cache, struct cached *cached)
{
	memset(cache->recent, 0, sizeof(cache->recent));
	while (cached->aliases) {
		struct alias *alias = cached->aliases;

		cached->aliases = alias->next;
		table_remove(&cache->aliases, &alias->node);
		free(alias);
	}
	list_remove(&cached->pending);
	table_remove(&cache->by_ticket, &cached->by_ticket);
	table_remove(&cache->by_id, &cached->by_id);
	free(cached);
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
	hash = (hash ^ word) * 0xff51afd7ed558ccdULL;
	return hash ^ hash >> 32;
}

/* The hash takes a word at a time, so that long names stay cheap. */
static uint64_t hash_name(const char *name)
{
	size_t length = strlen(name);
	uint64_t hash = length, word = 0;

	if (length < sizeof(word)) {
		while (*name)
			word = word << 8 | (unsigned char)*name++;
		return word;
	}
	for (size_t at = 0; at + sizeof(word) < length; at += sizeof(word)) {
		memcpy(&word, name + at, sizeof(word));
		hash = mix(hash, word);
	}
	memcpy(&word, name + length - sizeof(word), sizeof(word));
	return mix(hash, word);
}

struct alias *cache_find_alias(const struct cache *cache, const char *name)
{
	uint64_t hash = hash_name(name);
	struct table_node *node = table_find(&cache->aliases, hash);

	while (node && strcmp(owner_of(node, struct alias, node)->name, name))
		node = table_match(node->next, hash);
	return owner_of(node, struct alias, node);
}

void cache_set_name(struct cache *cache, struct cached *cached, const char *name)
{
	struct alias *alias = cache_find_alias(cache, name);

	if (alias) {
		struct alias **at = &alias->cached->aliases;

		while (*at != alias)
			at = &(*at)->next;
		*at = alias->next;
	} else {
		size_t size = strlen(name) + 1;

		alias = malloc(sizeof(*alias) + size);
		if (!alias)
			return;
		memcpy(alias->name, name, size);
		table_add(&cache->aliases, &alias->node, hash_name(name));
	}
	alias->cached = cached;
	alias->next = cached->aliases;
	cached->aliases = alias;
}

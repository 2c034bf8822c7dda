/* SPDX-License-Identifier: MIT */
/*
 * Intrusive containers: a hash table whose 64-bit keys may repeat, and a list. They do
 * no locking, and never free a node.
 */
#ifndef PROVLINK_LIB_BASE_TABLE_H
#define PROVLINK_LIB_BASE_TABLE_H

#include <stddef.h>
#include <stdint.h>

static inline void *container_at(void *member, size_t offset)
{
	return member ? (char *)member - offset : NULL;
}

/* This is the kernel's container_of(), except that NULL stays NULL. */
#define owner_of(pointer, type, member) ((type *)container_at(pointer, offsetof(type, member)))

struct table_node {
	struct table_node *next;
	uint64_t key;
};

struct table {
	struct table_node **buckets;
	unsigned int bits;
	size_t count;
	struct table_node *first_buckets[8];
};

/* Makes an empty table. It points into itself, so it must not be moved. */
void table_init(struct table *table);

/* Frees the buckets. */
void table_destroy(struct table *table);

/* Adds a node. It cannot fail: a table that cannot grow only gets slower. */
void table_add(struct table *table, struct table_node *node, uint64_t key);

/* Removes a node that is in the table. */
void table_remove(struct table *table, struct table_node *node);

/* Returns the node after @node, or the first for NULL. Call it before removing @node. */
struct table_node *table_next(const struct table *table, const struct table_node *node);

static inline size_t table_bucket(const struct table *table, uint64_t key)
{
	return key * 0x9e3779b97f4a7c15ULL >> (64 - table->bits);
}

/* Returns the first node with @key along the chain that begins at @node, or NULL. */
static inline struct table_node *table_match(struct table_node *node, uint64_t key)
{
	while (node && node->key != key)
		node = node->next;
	return node;
}

/* Returns a node with @key, or NULL. */
static inline struct table_node *table_find(const struct table *table, uint64_t key)
{
	return table_match(table->buckets[table_bucket(table, key)], key);
}

struct list {
	struct list *next;
	struct list *prev;
};

/* Makes an empty list, or an item that is on no list. */
static inline void list_init(struct list *list)
{
	list->next = list;
	list->prev = list;
}

/* Returns the first item, or NULL. */
static inline struct list *list_first(const struct list *list)
{
	return list->next == list ? NULL : list->next;
}

/* Adds @item at the end. */
static inline void list_append(struct list *list, struct list *item)
{
	item->next = list;
	item->prev = list->prev;
	list->prev->next = item;
	list->prev = item;
}

/* Takes @item off its list. It does nothing to an item that is on no list. */
static inline void list_remove(struct list *item)
{
	item->prev->next = item->next;
	item->next->prev = item->prev;
	list_init(item);
}

#endif /* PROVLINK_LIB_BASE_TABLE_H */

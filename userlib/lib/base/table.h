/* SPDX-License-Identifier: MIT */
/* Intrusive containers: a hash table on 64-bit keys, which may repeat, and a list. */
#ifndef PROVLINK_LIB_BASE_TABLE_H
#define PROVLINK_LIB_BASE_TABLE_H

#include <stddef.h>
#include <stdint.h>

static inline void *containing(void *member, size_t offset)
{
	return member ? (char *)member - offset : NULL;
}

/* As the kernel's container_of(), but NULL stays NULL. */
#define owner_of(pointer, type, member) ((type *)containing(pointer, offsetof(type, member)))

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

void table_init(struct table *table);
void table_destroy(struct table *table);

/* It cannot fail: a table that cannot grow only gets slower. */
void table_add(struct table *table, struct table_node *node, uint64_t key);
void table_remove(struct table *table, struct table_node *node);

/* Walks every node, from NULL. Get the next one before removing a node. */
struct table_node *table_next(const struct table *table, const struct table_node *node);

static inline size_t table_bucket(const struct table *table, uint64_t key)
{
	return key * 0x9e3779b97f4a7c15ULL >> (64 - table->bits);
}

/* The first node with this key, from @node along its chain. */
static inline struct table_node *table_match(struct table_node *node, uint64_t key)
{
	while (node && node->key != key)
		node = node->next;
	return node;
}

static inline struct table_node *table_find(const struct table *table, uint64_t key)
{
	return table_match(table->buckets[table_bucket(table, key)], key);
}

struct list {
	struct list *next;
	struct list *prev;
};

static inline void list_init(struct list *list)
{
	list->next = list;
	list->prev = list;
}

static inline struct list *list_first(const struct list *list)
{
	return list->next == list ? NULL : list->next;
}

static inline void list_append(struct list *list, struct list *item)
{
	item->next = list;
	item->prev = list->prev;
	list->prev->next = item;
	list->prev = item;
}

/* Harmless for an item that is on no list. */
static inline void list_remove(struct list *item)
{
	item->prev->next = item->next;
	item->next->prev = item->prev;
	list_init(item);
}

#endif /* PROVLINK_LIB_BASE_TABLE_H */

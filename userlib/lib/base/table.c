// SPDX-License-Identifier: MIT
/* The intrusive hash table. */
#include <stdlib.h>

#include "lib/base/table.h"

void table_init(struct table *table)
{
	*table = (struct table){ .buckets = table->first_buckets, .bits = 3 };
}

void table_destroy(struct table *table)
{
	if (table->buckets != table->first_buckets)
		free(table->buckets);
}

static void add_to_bucket(struct table *table, struct table_node *node)
{
	struct table_node **bucket = &table->buckets[table_bucket(table, node->key)];

	node->next = *bucket;
	*bucket = node;
}

static void grow(struct table *table)
{
	size_t size = (size_t)1 << table->bits;
	struct table_node **old = table->buckets;
	struct table_node **buckets = calloc(2 * size, sizeof(*buckets));

	if (!buckets)
		return;
	table->buckets = buckets;
	table->bits++;
	for (size_t i = 0; i < size; i++) {
		while (old[i]) {
			struct table_node *node = old[i];

			old[i] = node->next;
			add_to_bucket(table, node);
		}
	}
	if (old != table->first_buckets)
		free(old);
}

void table_add(struct table *table, struct table_node *node, uint64_t key)
{
	if (table->count++ >> table->bits)
		grow(table);
	node->key = key;
	add_to_bucket(table, node);
}

void table_remove(struct table *table, struct table_node *node)
{
	struct table_node **at = &table->buckets[table_bucket(table, node->key)];

	while (*at != node)
		at = &(*at)->next;
	*at = node->next;
	table->count--;
}

struct table_node *table_next(const struct table *table, const struct table_node *node)
{
	if (node && node->next)
		return node->next;
	for (size_t i = node ? table_bucket(table, node->key) + 1 : 0; !(i >> table->bits); i++)
		if (table->buckets[i])
			return table->buckets[i];
	return NULL;
}

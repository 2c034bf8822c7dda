/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_TREE_H
#define PROVLINK_BASE_TREE_H

/* Trees that find objects by number. Nodes are embedded, so adding cannot fail. Callers lock. */

#include <linux/rbtree.h>
#include <linux/types.h>

struct provlink_node {
	struct rb_node rb;
	u64 id;
};

static inline u64 provlink_node_id(const struct rb_node *rb)
{
	return rb_entry(rb, struct provlink_node, rb)->id;
}

static inline int provlink_node_compare(const void *id, const struct rb_node *rb)
{
	if (*(const u64 *)id == provlink_node_id(rb))
		return 0;
	return *(const u64 *)id < provlink_node_id(rb) ? -1 : 1;
}

static inline bool provlink_node_less(struct rb_node *a, const struct rb_node *b)
{
	return provlink_node_id(a) < provlink_node_id(b);
}

static inline void provlink_tree_add(struct rb_root *tree, struct provlink_node *node)
{
	rb_add(&node->rb, tree, provlink_node_less);
}

static inline void provlink_tree_remove(struct rb_root *tree, struct provlink_node *node)
{
	rb_erase(&node->rb, tree);
}

static inline struct rb_node *provlink_tree_search(const struct rb_root *tree, u64 id)
{
	return rb_find(&id, tree, provlink_node_compare);
}

/* Returns the node with the least id that is not below @id. A walk in steps resumes with it. */
static inline struct rb_node *provlink_tree_search_from(const struct rb_root *tree, u64 id)
{
	struct rb_node *rb = tree->rb_node, *found = NULL;

	while (rb) {
		if (provlink_node_id(rb) < id) {
			rb = rb->rb_right;
		} else {
			found = rb;
			rb = rb->rb_left;
		}
	}
	return found;
}

/* These take the type of the objects, whose node is the member "node". */
#define provlink_tree_entry(link, type)		rb_entry_safe(link, type, node.rb)
#define provlink_tree_find(tree, id, type) \
	provlink_tree_entry(provlink_tree_search(tree, id), type)
#define provlink_tree_from(tree, id, type) \
	provlink_tree_entry(provlink_tree_search_from(tree, id), type)
#define provlink_tree_first(tree, type)		provlink_tree_entry(rb_first(tree), type)
#define provlink_tree_next(object) \
	provlink_tree_entry(rb_next(&(object)->node.rb), typeof(*(object)))
#define provlink_tree_for_each(object, tree)				\
	for (object = provlink_tree_first(tree, typeof(*(object))); object;	\
	     object = provlink_tree_next(object))

#endif /* PROVLINK_BASE_TREE_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_TEXT_H
#define PROVLINK_BASE_TEXT_H

/* The two kinds of text that the driver understands: authorities and paths. */

#include <linux/kref.h>
#include <linux/provlink.h>
#include <linux/string.h>
#include <linux/uidgid.h>

/* Bytes that something else owns. */
struct provlink_span {
	const char *text;
	unsigned int length;
};

/* A checked list of authorities, "a;b". It never changes. */
struct provlink_authorities {
	struct kref kref;
	unsigned int count;
	u16 start[PROVLINK_AUTHORITIES_MAX + 1];	/* of each authority, and past the last */
	char text[];
};

/* A checked &struct provlink_name. */
struct provlink_query {
	struct provlink_span name;
	kuid_t uid;	/* invalid if no user is named */
	char text[PROVLINK_AUTHORITY_MAX];
};

/* Returns the list's authority @i. The span borrows from the list. */
static inline struct provlink_span provlink_authority(const struct provlink_authorities *list,
						      unsigned int i)
{
	return (struct provlink_span) {
		.text = list->text + list->start[i],
		.length = list->start[i + 1] - list->start[i] - 1,
	};
}

/* Returns the whole list as text. The span borrows from the list. */
static inline struct provlink_span
provlink_authorities_text(const struct provlink_authorities *list)
{
	return (struct provlink_span) { list->text, list->start[list->count] - 1 };
}

/* Takes a reference, and returns @list. */
static inline struct provlink_authorities *
provlink_authorities_get(struct provlink_authorities *list)
{
	kref_get(&list->kref);
	return list;
}

/* Returns true if userspace left @text unused. */
static inline bool provlink_text_is_empty(const struct provlink_text *text)
{
	return !text->length && !text->reserved;
}

/* Copies @span and adds a NUL, so @to needs room for one more byte than @span has. */
static inline void provlink_span_to_string(char *to, struct provlink_span span)
{
	if (span.length)
		memcpy(to, span.text, span.length);
	to[span.length] = '\0';
}

/* Folds ASCII case if @fold_case. tolower() also folds Latin-1, which would corrupt UTF-8. */
static inline char provlink_fold(char c, bool fold_case)
{
	return fold_case && c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

int provlink_span_compare(struct provlink_span a, struct provlink_span b);
int provlink_span_import(struct provlink_span *span, const struct provlink_text *from,
			 unsigned int limit);
void provlink_span_free(struct provlink_span span);

struct provlink_authorities *provlink_authorities_parse(struct provlink_span text);
struct provlink_authorities *provlink_authorities_import(const struct provlink_text *from);
void provlink_authorities_put(struct provlink_authorities *list);

int provlink_query_import(struct provlink_query *query, const struct provlink_name *from);

int provlink_path_import(struct provlink_span *path, const struct provlink_text *from);
bool provlink_path_covers(struct provlink_span prefix, struct provlink_span path, bool fold_case);

#endif /* PROVLINK_BASE_TEXT_H */

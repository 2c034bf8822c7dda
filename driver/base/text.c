// SPDX-License-Identifier: GPL-2.0-only
/* Copying authorities and paths from userspace, checking them, and comparing them. */

#include <linux/cred.h>
#include <linux/ctype.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "base/text.h"

#define AUTHORITIES_TEXT_MAX (PROVLINK_AUTHORITIES_MAX * (PROVLINK_AUTHORITY_MAX + 1) - 1)

/* Orders spans by length, and then by their bytes. Returns 0 if they are equal. */
int provlink_span_compare(struct provlink_span a, struct provlink_span b)
{
	if (a.length != b.length)
		return a.length < b.length ? -1 : 1;
	return a.length ? memcmp(a.text, b.text, a.length) : 0;
}

/*
 * Copies in up to @limit bytes that hold no NUL. The caller frees them with
 * provlink_span_free(). After a failure @span is empty. May sleep.
 */
int provlink_span_import(struct provlink_span *span, const struct provlink_text *from,
			 unsigned int limit)
{
	char *text;
	int err = 0;

	*span = (struct provlink_span) { "", 0 };
	if (from->reserved)
		return -EINVAL;
	if (from->length > limit)
		return -EMSGSIZE;
	if (!from->length)
		return 0;

	text = kmalloc(from->length, GFP_KERNEL_ACCOUNT);
	if (!text)
		return -ENOMEM;
	if (copy_from_user(text, u64_to_user_ptr(from->data), from->length))
		err = -EFAULT;
	else if (memchr(text, '\0', from->length))
		err = -EINVAL;

	if (err)
		kfree(text);
	else
		*span = (struct provlink_span) { text, from->length };
	return err;
}

/* Frees an imported span. An empty one has no memory. */
void provlink_span_free(struct provlink_span span)
{
	if (span.length)
		kfree(span.text);
}

static bool is_authority(struct provlink_span name)
{
	unsigned int i;

	for (i = 0; i < name.length; i++) {
		char c = name.text[i];

		if (!(isascii(c) && isalnum(c)) && c != '.' && c != '_' && c != '-')
			return false;
	}
	return name.length;
}

static int add_authority(struct provlink_authorities *list, unsigned int end)
{
	struct provlink_span name;
	unsigned int i;

	if (list->count == PROVLINK_AUTHORITIES_MAX)
		return -EMSGSIZE;
	list->start[list->count + 1] = end + 1;
	name = provlink_authority(list, list->count);
	if (name.length > PROVLINK_AUTHORITY_MAX)
		return -EMSGSIZE;
	if (!is_authority(name))
		return -EINVAL;
	for (i = 0; i < list->count; i++)
		if (!provlink_span_compare(name, provlink_authority(list, i)))
			return -EINVAL;
	list->count++;
	return 0;
}

/* Returns a checked copy of the list "a;b" with one reference, or an error pointer. May sleep. */
struct provlink_authorities *provlink_authorities_parse(struct provlink_span text)
{
	struct provlink_authorities *list;
	unsigned int i;
	int err = 0;

	list = kzalloc(struct_size(list, text, text.length), GFP_KERNEL_ACCOUNT);
	if (!list)
		return ERR_PTR(-ENOMEM);
	kref_init(&list->kref);
	memcpy(list->text, text.text, text.length);

	for (i = 0; i <= text.length && !err; i++)
		if (i == text.length || text.text[i] == ';')
			err = add_authority(list, i);
	if (err) {
		kfree(list);
		return ERR_PTR(err);
	}
	return list;
}

/* Does as provlink_authorities_parse(), for text in userspace. */
struct provlink_authorities *provlink_authorities_import(const struct provlink_text *from)
{
	struct provlink_authorities *list;
	struct provlink_span text;
	int err;

	err = provlink_span_import(&text, from, AUTHORITIES_TEXT_MAX);
	if (err)
		return ERR_PTR(err);
	list = provlink_authorities_parse(text);
	provlink_span_free(text);
	return list;
}

static void release_authorities(struct kref *kref)
{
	kfree(container_of(kref, struct provlink_authorities, kref));
}

/* Drops a reference. @list may be NULL. Does not sleep. */
void provlink_authorities_put(struct provlink_authorities *list)
{
	if (list)
		kref_put(&list->kref, release_authorities);
}

/* Copies in and checks a name to look up. The result needs no freeing. May sleep. */
int provlink_query_import(struct provlink_query *query, const struct provlink_name *from)
{
	if (from->length > sizeof(query->text))
		return -EMSGSIZE;
	if (copy_from_user(query->text, u64_to_user_ptr(from->data), from->length))
		return -EFAULT;
	query->name = (struct provlink_span) { query->text, from->length };
	if (!is_authority(query->name))
		return -EINVAL;

	query->uid = INVALID_UID;
	if (from->uid == PROVLINK_UID_NONE)
		return 0;
	query->uid = make_kuid(current_user_ns(), from->uid);
	return uid_valid(query->uid) ? 0 : -EINVAL;
}

static bool is_path(struct provlink_span path)
{
	if (!path.length)
		return true;
	return path.text[0] == '/' && path.text[path.length - 1] != '/' &&
	       !strnstr(path.text, "//", path.length);
}

/* Does as provlink_span_import(), and also checks that the text is a path. */
int provlink_path_import(struct provlink_span *path, const struct provlink_text *from)
{
	int err = provlink_span_import(path, from, PROVLINK_PATH_MAX);

	if (err || is_path(*path))
		return err;
	provlink_span_free(*path);
	path->length = 0;
	return -EINVAL;
}

/* Returns true if @path is the same as @prefix, or below it. */
bool provlink_path_covers(struct provlink_span prefix, struct provlink_span path, bool fold_case)
{
	unsigned int i;

	if (path.length < prefix.length)
		return false;
	if (path.length > prefix.length && path.text[prefix.length] != '/')
		return false;
	for (i = 0; i < prefix.length; i++)
		if (provlink_fold(prefix.text[i], fold_case) !=
		    provlink_fold(path.text[i], fold_case))
			return false;
	return true;
}

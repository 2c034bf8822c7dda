// SPDX-License-Identifier: MIT
/* Users, groups and lists of them. */
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "manifest/internal.h"

#define LIST_SEPARATORS MANIFEST_BLANKS ","

/* A uid that has no account gets the kernel's overflow gid. */
#define NO_GROUP 65534

static bool is_number(const char *text)
{
	return *text && !text[strspn(text, "0123456789")];
}

/* A number needs no account. The id -1 is refused, since setresuid() reads it as "unchanged". */
static bool look_up(const char *name, struct manifest_entry *entry)
{
	unsigned long long id = UINT32_MAX;

	if (is_number(name)) {
		id = strtoull(name, NULL, 10);
	} else if (strlen(name) > MANIFEST_MAX_NAME) {
		return false;
	} else if (entry->group) {
		const struct group *group = getgrnam(name);

		if (group)
			id = group->gr_gid;
	} else {
		const struct passwd *user = getpwnam(name);

		if (user)
			id = user->pw_uid;
	}
	entry->id = (uint32_t)id;
	return id < UINT32_MAX;
}

static bool look_up_word(const char *word, struct manifest_entry *entry)
{
	entry->group = *word == '@';
	return look_up(word + entry->group, entry);
}

gid_t manifest_default_gid(uid_t uid)
{
	return uid ? NO_GROUP : 0;
}

/* Returns whether @name is no mistake in itself, so that its account may have been deleted. */
static bool could_name_an_account(const char *name)
{
	return *name && !is_number(name) && !strchr(name, ';');
}

static int set_missing_user(const struct manifest_place *place, struct manifest *manifest,
			    const char *name)
{
	manifest_report(place, "no such user " MANIFEST_QUOTED, name);
	if (!place->lenient || !could_name_an_account(name))
		return -EINVAL;
	manifest->user_missing = true;
	manifest->user = strdup(name);
	return manifest->user ? 0 : manifest_errno(place, ENOMEM);
}

int manifest_set_user(const struct manifest_place *place, struct manifest *manifest,
		      const char *name)
{
	struct manifest_entry entry = { .group = false };
	const struct passwd *user;

	manifest->user_by_name = !is_number(name);
	if (!look_up(name, &entry))
		return set_missing_user(place, manifest, name);
	user = manifest->user_by_name ? getpwnam(name) : getpwuid(entry.id);
	manifest->uid = entry.id;
	if (!user) {
		manifest->gid = manifest_default_gid(entry.id);
		return 0;
	}
	manifest->gid = user->pw_gid;
	manifest->user = strdup(user->pw_name);
	return manifest->user ? 0 : manifest_errno(place, ENOMEM);
}

static int compare_entries(const void *left, const void *right)
{
	const struct manifest_entry *a = left, *b = right;

	if (a->group != b->group)
		return a->group - b->group;
	return (a->id > b->id) - (a->id < b->id);
}

bool manifest_list_has(const struct manifest_list *list, const struct manifest_entry *entry)
{
	return list->count &&
	       bsearch(entry, list->entries, list->count, sizeof(*entry), compare_entries);
}

/* A list only grants access, so it is safe to load one without a name that is unknown. */
static int report_unknown(const struct manifest_place *place, const char *name, bool group)
{
	bool left_out = place->lenient && could_name_an_account(name);

	manifest_report(place, "no such %s " MANIFEST_QUOTED "%s%s", group ? "group" : "user", name,
			left_out ? ", so the list applies without it" : "",
			strpbrk(name, MANIFEST_BLANKS ";") ?
			"; separate names with unquoted spaces" : "");
	return left_out ? 0 : -EINVAL;
}

static int add_entry(const struct manifest_place *place, struct manifest_list *list,
		     const char *word)
{
	struct manifest_entry entry = { .name = NULL }, *grown;
	size_t at = list->count;

	if (!strcmp(word, "*")) {
		list->everyone = true;
		return 0;
	}
	if (!look_up_word(word, &entry))
		return report_unknown(place, word + entry.group, entry.group);
	if (manifest_list_has(list, &entry))
		return 0;

	grown = reallocarray(list->entries, list->count + 1, sizeof(entry));
	if (!grown)
		return manifest_errno(place, ENOMEM);
	list->entries = grown;
	if (!is_number(word + entry.group)) {
		entry.name = strdup(word + entry.group);
		if (!entry.name)
			return manifest_errno(place, ENOMEM);
	}
	for (; at && compare_entries(&grown[at - 1], &entry) > 0; at--)
		grown[at] = grown[at - 1];
	grown[at] = entry;
	list->count++;
	return 0;
}

/* In "alice ; bob", the writer probably meant bob as a user and not as a comment. */
static bool comment_is_a_list(char *comment)
{
	struct manifest_entry entry;
	size_t count = 0;
	char *rest;

	for (const char *word = strtok_r(comment, LIST_SEPARATORS ";", &rest);
	     word && count < MANIFEST_MAX_ENTRIES;
	     word = strtok_r(NULL, LIST_SEPARATORS ";", &rest), count++)
		if (!look_up_word(word, &entry))
			return false;
	return count;
}

int manifest_set_list(const struct manifest_place *place, struct manifest_list *list, char *value)
{
	char *comment = manifest_cut_comment(value, ";");
	size_t count = 0;
	char *word;
	int err;

	if (comment && comment_is_a_list(comment))
		return manifest_invalid(place,
					"what follows ';' could be users or a comment; separate users with spaces, or begin the comment with '#'");

	*list = (struct manifest_list) { .given = true };
	while ((err = manifest_next_word(place, &value, LIST_SEPARATORS, &word)) > 0) {
		if (++count > MANIFEST_MAX_ENTRIES)
			return manifest_invalid(place, "more than %d users and groups in one list",
						MANIFEST_MAX_ENTRIES);
		err = add_entry(place, list, word);
		if (err)
			return err;
	}
	while (list->everyone && list->count)
		free(list->entries[--list->count].name);
	return err;
}

void manifest_print_entry(FILE *out, const struct manifest_entry *entry)
{
	const struct passwd *user = entry->group ? NULL : getpwuid(entry->id);
	const struct group *group = entry->group ? getgrgid(entry->id) : NULL;
	struct manifest_entry again = *entry;
	char name[MANIFEST_MAX_NAME + 1] = "";

	if (user || group)
		snprintf(name, sizeof(name), "%s", user ? user->pw_name : group->gr_name);
	if (entry->group)
		fputc('@', out);
	if (manifest_is_name(name) && look_up(name, &again) && again.id == entry->id)
		fputs(name, out);
	else
		fprintf(out, "%u", entry->id);
}

static bool is_current(const struct manifest_entry *entry)
{
	struct manifest_entry again = *entry;

	return !entry->name || (look_up(entry->name, &again) && again.id == entry->id);
}

/* A list that was inherited has the names of one that was given. */
static bool list_is_current(const struct manifest_list *list)
{
	for (size_t i = 0; list->given && i < list->count; i++)
		if (!is_current(&list->entries[i]))
			return false;
	return true;
}

bool manifest_names_are_current(const struct manifest *manifest)
{
	const struct manifest_entry user = { .id = manifest->uid, .name = manifest->user };

	for (size_t i = 0; i < manifest->rule_count; i++)
		if (!list_is_current(&manifest->rules[i].read) ||
		    !list_is_current(&manifest->rules[i].write))
			return false;
	return !manifest->user_by_name || manifest->user_missing || is_current(&user);
}

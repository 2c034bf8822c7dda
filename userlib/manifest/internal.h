/* SPDX-License-Identifier: MIT */
/*
 * What the files of the manifest reader share. A function that takes a place and
 * returns an int reports its own failure there, and returns a negative errno.
 */
#ifndef PROVLINK_MANIFEST_INTERNAL_H
#define PROVLINK_MANIFEST_INTERNAL_H

#include <errno.h>
#include <sys/stat.h>

#include "common/authority.h"
#include "manifest/manifest.h"

#define MANIFEST_BLANKS " \t\v\f"

/* This format cuts a user's text short, so that the cause stays in sight. */
#define MANIFEST_QUOTED "\"%.80s\""

/* A place says where a mistake is. Line 0 stands for the whole file. */
struct manifest_place {
	const struct manifest_reporter *reporter;
	const char *path;
	unsigned int line;
	bool lenient;		/* a name that has no account is reported, but is no failure */
};

/* report.c */

/* Escapes the message, and passes it to the reporter with the file and line in front. */
__attribute__((format(printf, 2, 3)))
void manifest_report(const struct manifest_place *place, const char *format, ...);
#define manifest_invalid(place, ...) (manifest_report(place, __VA_ARGS__), -EINVAL)

/* Reports the positive errno @error, and returns its negative. */
int manifest_errno(const struct manifest_place *place, int error);

/* This reporter discards its messages. */
extern const struct manifest_reporter manifest_silent_reporter;

/* manifest.c */

/* Returns a manifest with the defaults and one reference, or NULL without memory. */
struct manifest *manifest_new(const char *path);

/* Returns the last component of @path, as a pointer into it. */
const char *manifest_file_name(const char *path);

/* parse.c */

/* Does the work of manifest_parse(), for the file that @place names. */
int manifest_parse_at(const struct manifest_place *place, const void *bytes, size_t size,
		      struct manifest **manifest);

/* load.c */

/* Does the work of manifest_load(), for the file that @place names. */
int manifest_load_at(const struct manifest_place *place, enum manifest_trust trust,
		     struct manifest **manifest);

/* Returns whether @path leads to /dev/null, by a way that @trust accepts. */
bool manifest_is_masked(const char *path, enum manifest_trust trust);

/* fallback.c */

/*
 * Looks up the names of the last good declaration in *@manifest again. If an account
 * has changed, reports that and replaces the reference. Fails only with -ENOMEM.
 */
int manifest_refresh(struct manifest **manifest, const struct manifest_reporter *reporter);

/* Makes a disabled copy of @manifest that shares no process. Fails only with -ENOMEM. */
int manifest_copy_disabled(const struct manifest *manifest, struct manifest **copy);

/* decode.c */

/* Converts @bytes to a UTF-8 string whose lines end in \n. The caller frees *@text. */
int manifest_decode(const struct manifest_place *place, const unsigned char *bytes, size_t size,
		    char **text);

/* words.c: these change their text in place, and return pointers into it. */

/* Drops the blanks at both ends. */
char *manifest_trim(char *text);

/* Trims, and drops a pair of quotes around the whole of @text. */
char *manifest_unquote(char *text);

/* Turns unquoted no-break spaces and byte-order marks into plain spaces. */
void manifest_normalise_spaces(char *line);

/* Returns the first of @marks that begins an unquoted word, or NULL. */
char *manifest_find_comment(char *text, const char *marks);

/* Ends @text where a comment begins. Returns what follows the mark, or NULL. */
char *manifest_cut_comment(char *text, const char *marks);

/* Unquotes the next word and moves *@text past it. Returns 1, or 0 at the end of *@text. */
int manifest_next_word(const struct manifest_place *place, char **text, const char *separators,
		       char **word);

/* Returns whether @text is not empty and has only the characters of an authority. */
bool manifest_is_name(const char *text);

/* Refuses a word that has a control character or is not UTF-8. */
int manifest_check_printable(const struct manifest_place *place, const char *word);

/* keys.c */

enum manifest_kind {
	MANIFEST_AUTHORITIES,
	MANIFEST_EXEC,
	MANIFEST_SCOPE,
	MANIFEST_USER,
	MANIFEST_PROCESS,
	MANIFEST_SIGNAL,
	MANIFEST_FLAG,
	MANIFEST_DEADLINE,	/* a duration above zero */
	MANIFEST_DELAY,		/* any duration */
	MANIFEST_TIMER,		/* any duration, or none */
	MANIFEST_LIST,
};

struct manifest_key {
	const char *name;
	enum manifest_kind kind;
	size_t offset;		/* in struct manifest; of a list, in struct manifest_rule */
	bool print_if_set;	/* the first release refuses it, so its default is not printed */
};

#define MANIFEST_KEYS 22

/* The keys are in canonical order. The first five have their kind as their index. */
extern const struct manifest_key manifest_keys[MANIFEST_KEYS];

/* Returns the key called @name in any letter case, or else the one most like it. */
const struct manifest_key *manifest_nearest_key(const char *name);

/* values.c */

/* Parses @value, which it changes, into @manifest. A list goes into @rule instead. */
int manifest_set_value(const struct manifest_place *place, struct manifest *manifest,
		       struct manifest_rule *rule, const struct manifest_key *key, char *value);

/* users.c: these may wait for the user database. */

/* Looks up the name or number @name, and makes it the user of @manifest. */
int manifest_set_user(const struct manifest_place *place, struct manifest *manifest,
		      const char *name);

/* Parses @value, which it changes, into @list. */
int manifest_set_list(const struct manifest_place *place, struct manifest_list *list, char *value);

/* Returns whether @list has @entry itself. It does not expand groups or "*". */
bool manifest_list_has(const struct manifest_list *list, const struct manifest_entry *entry);

/* Prints @entry by the name that its id has now, if that is plain, and else by number. */
void manifest_print_entry(FILE *out, const struct manifest_entry *entry);

/* Returns whether each name in @manifest still has the id that it had. */
bool manifest_names_are_current(const struct manifest *manifest);

/* rules.c */

/* Appends a rule with no lists for @prefix, which it changes. */
int manifest_add_rule(const struct manifest_place *place, struct manifest *manifest, char *prefix);

/* Sorts the rules, and fills each list that was left out from the enclosing rule. */
int manifest_inherit_lists(const struct manifest_place *place, struct manifest *manifest);

/* trust.c */

/* Returns whether @st describes /dev/null. */
bool manifest_is_null_device(const struct stat *st);

/* Returns -EPERM if anyone but root or the caller could have written the place's file. */
int manifest_check_trust(const struct manifest_place *place);

/* claims.c */

/* There is one slot for each file name. Either member can be NULL. */
struct manifest_slot {
	struct manifest *current;	/* what the file says now; holds a reference */
	struct manifest *previous;	/* its last good declaration */
};

/* Reports clashes, and leaves in each ->current what is to be used. Fails only with -ENOMEM. */
int manifest_resolve_claims(struct manifest_slot *slots, size_t count,
			    const struct manifest_reporter *reporter);

#endif /* PROVLINK_MANIFEST_INTERNAL_H */

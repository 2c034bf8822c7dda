/* SPDX-License-Identifier: MIT */
/* What the parts of the manifest parser share. */
#ifndef PROVLINK_MANIFEST_INTERNAL_H
#define PROVLINK_MANIFEST_INTERNAL_H

#include <errno.h>

#include "manifest/manifest.h"

#define MANIFEST_BLANKS " \t\v\f"
#define MANIFEST_NAME_CHARACTERS \
	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

/* Users' text in a message, cut short so that the cause stays in sight. */
#define MANIFEST_QUOTED "\"%.80s\""

/* Where a mistake is. Line 0 stands for the whole file. */
struct manifest_place {
	const struct manifest_reporter *reporter;
	const char *path;
	unsigned int line;
};

/* report.c */
__attribute__((format(printf, 2, 3)))
void manifest_report(const struct manifest_place *place, const char *format, ...);
#define manifest_invalid(place, ...) (manifest_report(place, __VA_ARGS__), -EINVAL)
int manifest_errno(const struct manifest_place *place, int error);

/* manifest.c */
struct manifest *manifest_new(const char *path);
const char *manifest_file_name(const char *path);

/* decode.c: makes a string whose lines end in \n. */
int manifest_decode(const struct manifest_place *place, const unsigned char *bytes, size_t size,
		    char **text);

/* words.c: those that change text do so in place. */
char *manifest_trim(char *text);
char *manifest_unquote(char *text);
void manifest_plain_spaces(char *line);
char *manifest_find_comment(char *text, const char *marks);
char *manifest_cut_comment(char *text, const char *marks);
int manifest_next_word(const struct manifest_place *place, char **text, const char *separators,
		       char **word);
bool manifest_is_name(const char *text);
int manifest_check_printable(const struct manifest_place *place, const char *word);

/* keys.c */
enum manifest_kind {
	MANIFEST_AUTHORITIES,
	MANIFEST_EXEC,
	MANIFEST_SCOPE,
	MANIFEST_USER,
	MANIFEST_PROCESS,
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
};

#define MANIFEST_KEYS 19

/* In canonical order. The keys that have a kind to themselves are indexed by it. */
extern const struct manifest_key manifest_keys[MANIFEST_KEYS];

const struct manifest_key *manifest_nearest_key(const char *name);

/* values.c */
int manifest_set_value(const struct manifest_place *place, struct manifest *manifest,
		       struct manifest_rule *rule, const struct manifest_key *key, char *value);

/* users.c */
int manifest_set_user(const struct manifest_place *place, struct manifest *manifest,
		      const char *name);
int manifest_set_list(const struct manifest_place *place, struct manifest_list *list, char *value);
bool manifest_list_has(const struct manifest_list *list, const struct manifest_entry *entry);
void manifest_print_entry(FILE *out, const struct manifest_entry *entry, bool names);

/* rules.c */
int manifest_add_rule(const struct manifest_place *place, struct manifest *manifest, char *prefix);
int manifest_inherit_lists(const struct manifest_place *place, struct manifest *manifest);

/* trust.c */
int manifest_check_trust(const struct manifest_place *place);

/* claims.c: one for each file name. Either member can be NULL. */
struct manifest_slot {
	struct manifest *current;	/* what the file says now; holds a reference */
	struct manifest *previous;	/* its last good declaration */
};

/* Reports clashes, and leaves in each ->current what is to be used. */
int manifest_settle_claims(struct manifest_slot *slots, size_t count,
			   const struct manifest_reporter *reporter);

#endif /* PROVLINK_MANIFEST_INTERNAL_H */

/* SPDX-License-Identifier: MIT */
/*
 * Manifests: the files that declare providers. provlink-manifest(5)
 * gives the format.
 *
 * Functions return 0 or a negative errno. Only one thread at a time may parse or
 * print, because inih's options and the results of user lookups are global.
 */
#ifndef PROVLINK_MANIFEST_H
#define PROVLINK_MANIFEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

#include "common/manager_calls.h"

#define MANIFEST_DIRECTORIES		"/usr/lib/provlink", "/etc/provlink"
#define MANIFEST_SUFFIX			".provider"
#define MANIFEST_MAX_FILE_SIZE		(1 << 20)
#define MANIFEST_MAX_AUTHORITIES	16
#define MANIFEST_MAX_NAME		255	/* an authority or a process */
#define MANIFEST_MAX_EXEC		(1 << 17)	/* its words and their NULs */
#define MANIFEST_MAX_RULES		32	/* counting the root one */
#define MANIFEST_MAX_ENTRIES		256	/* in one list */
#define MANIFEST_MAX_PREFIX		1024	/* once decoded */

#define MANIFEST_PUBLISH_TIMEOUT_MS	10000
#define MANIFEST_WAIT_TIMEOUT_MS	20000
#define MANIFEST_FAILURE_TIMEOUT_MS	30000
#define MANIFEST_OOM_RESTORE_TIMEOUT_MS	20000

/* A duration has this value if the manifest leaves it to the manager. */
#define MANIFEST_UNSET			UINT32_MAX

enum manifest_scope {
	MANIFEST_SCOPE_SYSTEM,
	MANIFEST_SCOPE_USER,
};

struct manifest_entry {
	bool group;
	uint32_t id;		/* a gid if @group, else a uid */
	char *name;		/* as it was written; NULL for a number */
};

/*
 * A list says who has access besides root and the provider's own user. Inheritance
 * and the defaults are already applied, so an empty list means nobody else.
 */
struct manifest_list {
	bool given;		/* written in this section, not inherited */
	bool everyone;		/* then there are no entries */
	size_t count;
	struct manifest_entry *entries;	/* users, then groups; sorted, distinct */
};

struct manifest_rule {
	char *prefix;		/* "/" or "/a/b": decoded, no trailing slash */
	struct manifest_list read;
	struct manifest_list write;
};

/* A manifest does not change once it has been loaded. */
struct manifest {
	_Atomic unsigned int references;
	char *path;
	const char *name;	/* the last component of @path */

	size_t authority_count;
	char *authorities[MANIFEST_MAX_AUTHORITIES];
	enum manifest_scope scope;

	char **argv;		/* NULL-terminated; argv[0] is absolute or has no slash */
	char *process;		/* NULL for a host of its own */

	/* A host in system scope runs as this user. */
	char *user;		/* NULL if @uid is not in the user database */
	uid_t uid;
	gid_t gid;
	bool user_by_name;	/* it was not written as a number */
	bool user_missing;	/* @user names no account: the provider is disabled, with @uid 0 */

	bool enabled;
	bool exported;
	bool persistent;
	bool autostart;
	bool resident;
	bool multiprocess;
	bool kill_waiters;

	uint32_t publish_timeout_ms;		/* never 0 */
	uint32_t wait_timeout_ms;		/* never 0 */
	uint32_t failure_timeout_ms;		/* never 0 */
	uint32_t oom_restore_timeout_ms;	/* 0: at once */
	uint32_t idle_timeout_ms;		/* 0: none */
	uint32_t not_responding_timeout_ms;	/* 0: none */
	uint32_t stop_timeout_ms;		/* or MANIFEST_UNSET */
	int stop_signal;

	/*
	 * The rules apply only if @exported. rules[0] is "/", from [provider].
	 * Each prefix comes before those that it encloses.
	 */
	size_t rule_count;
	struct manifest_rule rules[MANIFEST_MAX_RULES];

	/* The report of a clash with another file names these lines. */
	unsigned int authorities_line;
	unsigned int process_line;
};

/*
 * A reporter gets each mistake as "FILE:LINE: CAUSE" or "FILE: CAUSE". The message
 * has no newline, and is already safe for a terminal or a log.
 */
struct manifest_reporter {
	void (*report)(void *data, const char *message);
	void *data;
};

enum manifest_trust {
	MANIFEST_TRUST_ANY,
	/* Refuse a file that anyone but root or the caller could have written. */
	MANIFEST_TRUST_ROOT,
};

/*
 * Parses @bytes, and reports every failure. @path only names them in messages.
 * The caller gets one reference to *@manifest.
 */
int manifest_parse(const char *path, const void *bytes, size_t size,
		   const struct manifest_reporter *reporter, struct manifest **manifest);

/*
 * Parses the output of manifest_print_saved(). A name that has no account is reported,
 * but is no failure. A list leaves that name out, and as the user it sets @user_missing.
 */
int manifest_parse_saved(const char *path, const void *bytes, size_t size,
			 const struct manifest_reporter *reporter, struct manifest **manifest);

/* Reads the file at @path, and parses it as manifest_parse() does. */
int manifest_load(const char *path, enum manifest_trust trust,
		  const struct manifest_reporter *reporter, struct manifest **manifest);

/* Adds a reference, which keeps @manifest after its set is freed. Returns @manifest. */
struct manifest *manifest_get(struct manifest *manifest);

/* Drops a reference, and frees @manifest with the last one. Accepts NULL. */
void manifest_put(struct manifest *manifest);

/* Returns the group of a host whose uid has no account. */
gid_t manifest_default_gid(uid_t uid);

/* Returns whether both run the same program as the same user in the same scope. */
bool manifest_same_host(const struct manifest *a, const struct manifest *b);

/* Prints the canonical form: a manifest with the same meaning and the defaults filled in. */
void manifest_print(FILE *out, const struct manifest *manifest);

/*
 * Prints the canonical form with each user and group as it was written. So a name is
 * looked up again when the text is parsed, and a number stays. This makes no lookup.
 */
void manifest_print_saved(FILE *out, const struct manifest *manifest);

/* No two manifests of a set claim one authority, or disagree on a process. */
struct manifest_set {
	size_t count;
	struct manifest **manifests;	/* sorted by name */
	size_t refused;			/* the number of problems that were reported */
};

/*
 * Loads *.provider from the NULL-terminated @directories; of files with one
 * name, the last wins. A directory that does not exist counts as empty.
 *
 * A refused file is reported and stops no other. If @previous, which may be
 * NULL and is left as it is, has a declaration from a file of that name, the
 * new set keeps it. The names in it are looked up again.
 *
 * A name in a list that has no account is reported and left out, and the file is
 * loaded. A link to /dev/null disables the provider that its file name declared.
 *
 * The caller frees *@set. Fails only with -ENOMEM.
 */
int manifest_set_load(const char *const *directories, enum manifest_trust trust,
		      const struct manifest_set *previous,
		      const struct manifest_reporter *reporter, struct manifest_set **set);

/* Returns a new set that shares the manifests of @set, or NULL without memory. */
struct manifest_set *manifest_set_copy(const struct manifest_set *set);

/* Returns the manifest of the file called @name, or NULL. @set may be NULL. */
struct manifest *manifest_set_find(const struct manifest_set *set, const char *name);

/* Frees @set and drops its references. Accepts NULL. */
void manifest_set_free(struct manifest_set *set);

/*
 * Does the work of "provlink check". Prints the meaning of each good file to @out.
 * Prints the mistakes, and the clashes among the files, to @err. Returns -EINVAL
 * if there were any.
 */
int manifest_check(const char *const *paths, size_t count, FILE *out, FILE *err);

#endif /* PROVLINK_MANIFEST_H */

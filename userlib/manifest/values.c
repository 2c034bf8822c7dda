// SPDX-License-Identifier: MIT
/* What the value of each kind of key means. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "manifest/internal.h"

static bool is_keyword(const char *value, const char *const *keywords)
{
	while (*keywords && strcasecmp(value, *keywords) != 0)
		keywords++;
	return *keywords;
}

static int copy_name(const struct manifest_place *place, const char *what, const char *name,
		     char **copy)
{
	size_t length = strlen(name);

	if (!length)
		return manifest_invalid(place, "an empty %s", what);
	if (length > MANIFEST_MAX_NAME)
		return manifest_invalid(place, "%s " MANIFEST_QUOTED " is longer than %d characters",
					what, name, MANIFEST_MAX_NAME);
	if (!manifest_is_name(name))
		return manifest_invalid(place, "%s " MANIFEST_QUOTED
					" may have only ASCII letters, digits, '.', '_' and '-'",
					what, name);
	*copy = strdup(name);
	return *copy ? 0 : manifest_errno(place, ENOMEM);
}

static int add_authority(const struct manifest_place *place, struct manifest *manifest,
			 const char *name)
{
	size_t count = manifest->authority_count;
	int err;

	if (count == MANIFEST_MAX_AUTHORITIES)
		return manifest_invalid(place, "more than %d authorities", MANIFEST_MAX_AUTHORITIES);
	if (strpbrk(name, MANIFEST_BLANKS ","))
		return manifest_invalid(place, MANIFEST_QUOTED
					" is not one authority; ';' separates them, and '#' begins a comment",
					name);
	if (!strcmp(name, MANAGER_AUTHORITY))
		return manifest_invalid(place, "authority \"%s\" is the manager's own", name);
	for (size_t i = 0; i < count; i++)
		if (!strcmp(manifest->authorities[i], name))
			return manifest_invalid(place, "authority \"%s\" is listed twice", name);
	err = copy_name(place, "authority", name, &manifest->authorities[count]);
	if (!err)
		manifest->authority_count++;
	return err;
}

static int set_authorities(const struct manifest_place *place, struct manifest *manifest,
			   char *value)
{
	int err;

	manifest->authorities_line = place->line;
	value = manifest_trim(manifest_unquote(value));
	do {
		err = add_authority(place, manifest, manifest_unquote(strsep(&value, ";")));
	} while (!err && value && *value);
	return err;
}

static int split_exec(const struct manifest_place *place, char **argv, char *value)
{
	size_t size = 0;
	char *word;
	int err;

	while ((err = manifest_next_word(place, &value, MANIFEST_BLANKS, &word)) > 0) {
		size += strlen(word) + 1;
		if (size > MANIFEST_MAX_EXEC)
			return manifest_invalid(place, "exec is longer than %d bytes",
						MANIFEST_MAX_EXEC);
		err = manifest_check_printable(place, word);
		if (err)
			return err;
		*argv = strdup(word);
		if (!*argv++)
			return manifest_errno(place, ENOMEM);
	}
	return err;
}

static int set_exec(const struct manifest_place *place, struct manifest *manifest, char *value)
{
	const char *program;
	int err;

	if (manifest_find_comment(value, ";"))
		return manifest_invalid(place,
					"';' in exec could be an argument or a comment; quote it, or begin the comment with '#'");

	/* All words but the last take two bytes or more. */
	manifest->argv = calloc(strlen(value) / 2 + 2, sizeof(*manifest->argv));
	if (!manifest->argv)
		return manifest_errno(place, ENOMEM);
	err = split_exec(place, manifest->argv, value);
	if (err)
		return err;

	program = manifest->argv[0];
	if (!program || !*program)
		return manifest_invalid(place, "exec names no program");
	if (*program != '/' && strchr(program, '/'))
		return manifest_invalid(place, "the program " MANIFEST_QUOTED
					" is a relative path; give an absolute one", program);
	return 0;
}

static int set_scope(const struct manifest_place *place, struct manifest *manifest,
		     const char *value)
{
	if (!strcasecmp(value, "user"))
		manifest->scope = MANIFEST_SCOPE_USER;
	else if (strcasecmp(value, "system") != 0)
		return manifest_invalid(place, "scope must be system or user, not " MANIFEST_QUOTED,
					value);
	return 0;
}

static int set_flag(const struct manifest_place *place, const struct manifest_key *key,
		    bool *flag, const char *value)
{
	static const char *const yes[] = { "true", "yes", "on", "1", NULL };
	static const char *const no[] = { "false", "no", "off", "0", NULL };

	*flag = is_keyword(value, yes);
	if (!*flag && !is_keyword(value, no))
		return manifest_invalid(place, "%s must be true or false, not " MANIFEST_QUOTED,
					key->name, value);
	return 0;
}

static int set_signal(const struct manifest_place *place, const struct manifest_key *key,
		      int *signal, const char *value)
{
	const char *name = value + (strncasecmp(value, "SIG", 3) ? 0 : 3);

	for (int number = 1; number < NSIG; number++) {
		const char *known = sigabbrev_np(number);
		char digits[sizeof("-2147483648")];

		snprintf(digits, sizeof(digits), "%d", number);
		if (!strcmp(value, digits) || (known && !strcasecmp(name, known))) {
			*signal = number;
			return 0;
		}
	}
	return manifest_invalid(place, "%s must be a signal such as INT, SIGINT or 2, not "
				MANIFEST_QUOTED, key->name, value);
}

static int set_duration(const struct manifest_place *place, const struct manifest_key *key,
			uint32_t *ms, const char *value)
{
	static const char *const none[] = { "none", "never", "off", NULL };
	int err;

	if (key->kind == MANIFEST_TIMER && is_keyword(value, none))
		return 0;
	err = text_parse_duration(value, ms);
	if (err == -ERANGE)
		return manifest_invalid(place, "%s is longer than 49 days", key->name);
	if (err)
		return manifest_invalid(place,
					"%s must be a duration such as 10, 1.5s, 250ms or 2min, not "
					MANIFEST_QUOTED, key->name, value);
	if (key->kind == MANIFEST_DEADLINE && !*ms)
		return manifest_invalid(place, "%s must be above zero", key->name);
	return 0;
}

/* In a value of one word, ';' can only begin a comment. */
static const char *single_word(char *value)
{
	manifest_cut_comment(value, ";");
	return manifest_unquote(value);
}

int manifest_set_value(const struct manifest_place *place, struct manifest *manifest,
		       struct manifest_rule *rule, const struct manifest_key *key, char *value)
{
	void *field = (key->kind == MANIFEST_LIST ? (char *)rule : (char *)manifest) + key->offset;

	manifest_cut_comment(value, "#");
	switch (key->kind) {
	case MANIFEST_AUTHORITIES:
		return set_authorities(place, manifest, value);
	case MANIFEST_EXEC:
		return set_exec(place, manifest, value);
	case MANIFEST_SCOPE:
		return set_scope(place, manifest, single_word(value));
	case MANIFEST_USER:
		return manifest_set_user(place, manifest, single_word(value));
	case MANIFEST_PROCESS:
		manifest->process_line = place->line;
		return copy_name(place, "process name", single_word(value), &manifest->process);
	case MANIFEST_SIGNAL:
		return set_signal(place, key, field, single_word(value));
	case MANIFEST_FLAG:
		return set_flag(place, key, field, single_word(value));
	case MANIFEST_LIST:
		return manifest_set_list(place, field, value);
	default:
		return set_duration(place, key, field, single_word(value));
	}
}

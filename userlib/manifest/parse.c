// SPDX-License-Identifier: MIT
/*
 * The structure of a manifest. inih reads the keys, values and comment lines.
 * Section headers are taken before it sees them, because it would cut one
 * short at 49 bytes, and say nothing of one that has no keys.
 */
#include <errno.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "manifest/internal.h"

struct parser {
	struct manifest_place place;
	struct manifest *manifest;
	char *unread;
	const char *line;
	int err;
	struct manifest_rule *section;		/* NULL before the first */
	unsigned int provider_line;
	unsigned int provider_keys[MANIFEST_KEYS];	/* the line of each, or 0 */
	unsigned int path_keys[MANIFEST_KEYS];		/* likewise, in this section */
};

static int begin_provider(struct parser *parser)
{
	if (parser->provider_line)
		return manifest_invalid(&parser->place,
					"a second [provider] after line %u; one file declares one provider",
					parser->provider_line);
	parser->provider_line = parser->place.line;
	parser->section = parser->manifest->rules;
	return 0;
}

static int begin_path(struct parser *parser, char *prefix)
{
	struct manifest *manifest = parser->manifest;
	int err = manifest_add_rule(&parser->place, manifest, manifest_unquote(prefix));

	if (err)
		return err;
	parser->section = &manifest->rules[manifest->rule_count - 1];
	memset(parser->path_keys, 0, sizeof(parser->path_keys));
	return 0;
}

/* @header is what follows the opening bracket. */
static int begin_section(struct parser *parser, char *header)
{
	const size_t path_length = strlen("path");
	char *close;

	manifest_cut_comment(header, "#;");
	close = strrchr(header, ']');
	if (!close)
		return manifest_invalid(&parser->place, "the section header has no closing ']'");
	*close = '\0';
	close = manifest_trim(close + 1);
	if (*close && *close != '#' && *close != ';')
		return manifest_invalid(&parser->place,
					MANIFEST_QUOTED " follows the section header", close);

	header = manifest_trim(header);
	if (!strcasecmp(header, "provider"))
		return begin_provider(parser);
	if (!strncasecmp(header, "path", path_length) &&
	    strchr(MANIFEST_BLANKS "/", header[path_length]))
		return begin_path(parser, header + path_length);
	return manifest_invalid(&parser->place,
				"unknown section [%.80s]; there are [provider] and [path /PREFIX]",
				header);
}

/* inih calls this in place of fgets(). Its buffer has room for the whole text. */
static char *read_line(char *buffer, int size, void *data)
{
	struct parser *parser = data;
	char *line = strsep(&parser->unread, "\n");

	if (!line)
		return NULL;
	parser->place.line++;
	manifest_normalise_spaces(line);
	line = manifest_trim(line);
	if (*line == '[') {
		parser->err = begin_section(parser, line + 1);
		*line = '\0';
	}
	parser->line = line;
	snprintf(buffer, (size_t)size, "%s\n", line);
	return parser->err ? NULL : buffer;
}

static int set_key(struct parser *parser, const char *name, const char *value)
{
	const struct manifest_key *key = manifest_nearest_key(name);
	const struct manifest_place *place = &parser->place;
	bool in_provider = parser->section == parser->manifest->rules;
	unsigned int *lines = in_provider ? parser->provider_keys : parser->path_keys;
	unsigned int *line = &lines[key - manifest_keys];
	char *copy;
	int err;

	if (!parser->section)
		return manifest_invalid(place, MANIFEST_QUOTED " comes before [provider]", name);
	if (strcasecmp(name, key->name) != 0)
		return manifest_invalid(place, "unknown key " MANIFEST_QUOTED
					"; the nearest known one is \"%s\"", name, key->name);
	if (!in_provider && key->kind != MANIFEST_LIST)
		return manifest_invalid(place,
					"%s belongs in [provider]; a [path] section has only read and write",
					key->name);
	if (*line)
		return manifest_invalid(place, "%s is already set on line %u", key->name, *line);
	*line = place->line;

	copy = strdup(value);
	if (!copy)
		return manifest_errno(place, ENOMEM);
	err = manifest_set_value(place, parser->manifest, parser->section, key, copy);
	free(copy);
	return err;
}

static int take_key(void *data, const char *section __attribute__((unused)), const char *name,
		    const char *value)
{
	struct parser *parser = data;

	parser->err = set_key(parser, name, value);
	return !parser->err;
}

static int read_lines(struct parser *parser)
{
	int failed_line;

	/* Indentation means nothing, and what ';' means depends on the key. */
	ini_allow_multiline = false;
	ini_allow_inline_comments = false;
	ini_stop_on_first_error = true;
	ini_use_stack = false;
	ini_max_line = (int)(strlen(parser->unread) + sizeof("\r\n"));
	ini_initial_alloc = ini_max_line;

	failed_line = ini_parse_stream(read_line, parser, take_key, parser);
	if (parser->err || !failed_line)
		return parser->err;
	if (failed_line < 0)
		return manifest_errno(&parser->place, ENOMEM);
	return manifest_invalid(&parser->place, "expected KEY = VALUE or a [section], not "
				MANIFEST_QUOTED, parser->line);
}

static int check_autostart(struct parser *parser)
{
	struct manifest_place place = parser->place;

	place.line = parser->provider_keys[manifest_nearest_key("autostart") - manifest_keys];
	if (!parser->manifest->persistent)
		return manifest_invalid(&place, "autostart needs persistent = true");
	if (parser->manifest->scope == MANIFEST_SCOPE_USER)
		return manifest_invalid(&place,
					"autostart cannot go with scope = user, where each instance is started for its user");
	return 0;
}

static int finish(struct parser *parser)
{
	const unsigned int *lines = parser->provider_keys;
	struct manifest_place *place = &parser->place;
	struct manifest *manifest = parser->manifest;
	int err = 0;

	place->line = parser->provider_line;
	if (!parser->provider_line)
		return manifest_invalid(place, "there is no [provider] section");
	if (!lines[MANIFEST_AUTHORITIES])
		return manifest_invalid(place, "[provider] lacks the required key authorities");
	if (!lines[MANIFEST_EXEC])
		return manifest_invalid(place, "[provider] lacks the required key exec");

	if (manifest->scope == MANIFEST_SCOPE_USER && lines[MANIFEST_USER]) {
		place->line = lines[MANIFEST_USER];
		return manifest_invalid(place,
					"user cannot go with scope = user, where each instance runs as the user that it serves");
	}
	if (manifest->user_missing)
		manifest->enabled = false;
	if (manifest->autostart)
		err = check_autostart(parser);
	if (!err && manifest->scope == MANIFEST_SCOPE_SYSTEM && !lines[MANIFEST_USER])
		err = manifest_set_user(place, manifest, "0");
	return err ? err : manifest_inherit_lists(place, manifest);
}

static int parse_text(struct parser *parser, char *text, struct manifest **manifest)
{
	int err;

	parser->unread = text;
	parser->manifest = manifest_new(parser->place.path);
	if (!parser->manifest)
		return manifest_errno(&parser->place, ENOMEM);
	err = read_lines(parser);
	if (!err)
		err = finish(parser);
	if (err)
		manifest_put(parser->manifest);
	else
		*manifest = parser->manifest;
	return err;
}

int manifest_parse_at(const struct manifest_place *place, const void *bytes, size_t size,
		      struct manifest **manifest)
{
	struct parser parser = { .place = *place };
	char *text;
	int err;

	if (size > MANIFEST_MAX_FILE_SIZE)
		return manifest_invalid(place, "the file is larger than %d bytes",
					MANIFEST_MAX_FILE_SIZE);
	err = manifest_decode(place, bytes, size, &text);
	if (err)
		return err;
	err = parse_text(&parser, text, manifest);
	free(text);
	return err;
}

int manifest_parse(const char *path, const void *bytes, size_t size,
		   const struct manifest_reporter *reporter, struct manifest **manifest)
{
	const struct manifest_place place = { .reporter = reporter, .path = path };

	return manifest_parse_at(&place, bytes, size, manifest);
}

int manifest_parse_saved(const char *path, const void *bytes, size_t size,
			 const struct manifest_reporter *reporter, struct manifest **manifest)
{
	const struct manifest_place place = { .reporter = reporter, .path = path, .lenient = true };

	return manifest_parse_at(&place, bytes, size, manifest);
}

// SPDX-License-Identifier: MIT
/* The canonical form. It depends on what a manifest means, not on how it was written. */
#include <signal.h>
#include <string.h>

#include "common/text.h"
#include "manifest/internal.h"

static void print_quoted(FILE *out, const char *word)
{
	if (!strchr(word, '\'') && strpbrk(word, "\"\\$`")) {
		fprintf(out, "'%s'", word);
		return;
	}
	fputc('"', out);
	for (; *word; word++) {
		if (strchr("\"\\$`", *word))
			fputc('\\', out);
		fputc(*word, out);
	}
	fputc('"', out);
}

/* Words are quoted as for a shell, so that a user can try the line in one. */
static void print_word(FILE *out, const char *word)
{
	if (*word && !word[strspn(word, AUTHORITY_CHARACTERS "/=:,@%+")])
		fputs(word, out);
	else
		print_quoted(out, word);
}

static void print_user(FILE *out, const struct manifest *manifest, bool saved)
{
	if (saved && manifest->user && manifest->user_by_name)
		print_word(out, manifest->user);
	else if (!saved && manifest->user)
		text_print(out, manifest->user);
	else
		fprintf(out, "%u", manifest->uid);
}

static void print_duration(FILE *out, enum manifest_kind kind, const uint32_t *ms)
{
	if (kind == MANIFEST_TIMER && !*ms)
		fputs("none", out);
	else if (*ms % 1000)
		fprintf(out, "%ums", *ms);
	else
		fprintf(out, "%us", *ms / 1000);
}

static void print_signal(FILE *out, int number)
{
	if (sigabbrev_np(number))
		fprintf(out, "SIG%s", sigabbrev_np(number));
	else
		fprintf(out, "%d", number);
}

static bool is_set(enum manifest_kind kind, const void *field)
{
	if (kind == MANIFEST_FLAG)
		return *(const bool *)field;
	if (kind == MANIFEST_SIGNAL)
		return *(const int *)field != SIGTERM;
	return *(const uint32_t *)field != MANIFEST_UNSET;
}

static void print_key(FILE *out, const struct manifest *manifest, const struct manifest_key *key,
		      bool saved)
{
	const void *field = (const char *)manifest + key->offset;

	if (key->kind == MANIFEST_LIST || (key->kind == MANIFEST_PROCESS && !manifest->process) ||
	    (key->kind == MANIFEST_USER && manifest->scope == MANIFEST_SCOPE_USER) ||
	    (key->print_if_set && !is_set(key->kind, field)))
		return;

	fprintf(out, "%s = ", key->name);
	switch (key->kind) {
	case MANIFEST_AUTHORITIES:
		for (size_t i = 0; i < manifest->authority_count; i++)
			fprintf(out, "%s%s", i ? ";" : "", manifest->authorities[i]);
		break;
	case MANIFEST_EXEC:
		for (size_t i = 0; manifest->argv[i]; i++) {
			fputs(i ? " " : "", out);
			print_word(out, manifest->argv[i]);
		}
		break;
	case MANIFEST_SCOPE:
		fputs(manifest->scope == MANIFEST_SCOPE_USER ? "user" : "system", out);
		break;
	case MANIFEST_USER:
		print_user(out, manifest, saved);
		break;
	case MANIFEST_PROCESS:
		fputs(manifest->process, out);
		break;
	case MANIFEST_SIGNAL:
		print_signal(out, *(const int *)field);
		break;
	case MANIFEST_FLAG:
		fputs(*(const bool *)field ? "true" : "false", out);
		break;
	default:
		print_duration(out, key->kind, field);
	}
	fputc('\n', out);
}

static void print_saved_entry(FILE *out, const struct manifest_entry *entry)
{
	if (entry->group)
		fputc('@', out);
	if (entry->name && manifest_is_name(entry->name))
		fputs(entry->name, out);
	else if (entry->name)
		print_quoted(out, entry->name);
	else
		fprintf(out, "%u", entry->id);
}

static void print_list(FILE *out, const char *name, const struct manifest_list *list, bool saved)
{
	fprintf(out, "%s =", name);
	if (list->everyone)
		fputs(" *", out);
	else if (!list->count)
		fputs(" # only root and the provider's own user", out);
	for (size_t i = 0; i < list->count; i++) {
		fputc(' ', out);
		if (saved)
			print_saved_entry(out, &list->entries[i]);
		else
			manifest_print_entry(out, &list->entries[i]);
	}
	fputc('\n', out);
}

static bool has_writer_beyond_readers(const struct manifest *manifest,
				      const struct manifest_rule *rule)
{
	if (rule->read.everyone)
		return false;
	for (size_t i = 0; i < rule->write.count; i++) {
		const struct manifest_entry *entry = &rule->write.entries[i];
		bool always_reads = !entry->group && (!entry->id || entry->id == manifest->uid);

		if (!always_reads && !manifest_list_has(&rule->read, entry))
			return true;
	}
	return rule->write.everyone;
}

static void print_rule(FILE *out, const struct manifest *manifest, const struct manifest_rule *rule,
		       bool saved)
{
	if (!manifest->exported)
		fputs("# Not exported, so these lists let nobody in.\n", out);
	print_list(out, "read", &rule->read, saved);
	if (manifest->exported && has_writer_beyond_readers(manifest, rule))
		fputs("# These may write here even if they may not read:\n", out);
	print_list(out, "write", &rule->write, saved);
}

static void print_prefix(FILE *out, const char *prefix)
{
	for (; *prefix; prefix++) {
		if (strchr(AUTHORITY_CHARACTERS "/~", *prefix))
			fputc(*prefix, out);
		else
			fprintf(out, "%%%02X", (unsigned char)*prefix);
	}
}

static void print(FILE *out, const struct manifest *manifest, bool saved)
{
	fputs("[provider]\n", out);
	for (size_t i = 0; i < MANIFEST_KEYS; i++)
		print_key(out, manifest, &manifest_keys[i], saved);
	print_rule(out, manifest, manifest->rules, saved);

	for (size_t i = 1; i < manifest->rule_count; i++) {
		fputs("\n[path ", out);
		print_prefix(out, manifest->rules[i].prefix);
		fputs("]\n", out);
		print_rule(out, manifest, &manifest->rules[i], saved);
	}
}

void manifest_print(FILE *out, const struct manifest *manifest)
{
	print(out, manifest, false);
}

void manifest_print_saved(FILE *out, const struct manifest *manifest)
{
	print(out, manifest, true);
}

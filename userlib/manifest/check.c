// SPDX-License-Identifier: MIT
/* Checking the files that a user names. */
#include <errno.h>
#include <stdlib.h>

#include "common/text.h"
#include "manifest/internal.h"

static void print_mistake(void *err, const char *message)
{
	fprintf(err, "%s\n", message);
}

int manifest_check(const char *const *paths, size_t count, FILE *out, FILE *err)
{
	const struct manifest_reporter reporter = { print_mistake, err };
	const struct manifest_place place = { .reporter = &reporter, .path = "check" };
	struct manifest_slot *slots = calloc(count, sizeof(*slots));
	size_t good = 0;
	int result;

	if (!slots)
		return manifest_errno(&place, ENOMEM);
	for (size_t i = 0; i < count; i++) {
		if (!manifest_is_masked(paths[i], MANIFEST_TRUST_ANY)) {
			manifest_load(paths[i], MANIFEST_TRUST_ANY, &reporter, &slots[i].current);
			continue;
		}
		fputs("# ", out);
		text_print(out, paths[i]);
		fputs(" is masked, so its provider is disabled\n", out);
		good++;
	}
	result = manifest_resolve_claims(slots, count, &reporter);

	for (size_t i = 0; i < count; i++) {
		if (!slots[i].current)
			continue;
		if (count > 1) {
			fputs(good ? "\n# " : "# ", out);
			text_print(out, paths[i]);
			fputc('\n', out);
		}
		manifest_print(out, slots[i].current);
		manifest_put(slots[i].current);
		good++;
	}
	free(slots);
	if (result)
		return manifest_errno(&place, -result);
	return good == count ? 0 : -EINVAL;
}

// SPDX-License-Identifier: MIT
/* Deriving a declaration from an earlier one, for a file that is refused or masked. */
#include <errno.h>
#include <stdlib.h>

#include "manifest/internal.h"

/* The copy is printed and parsed, which looks each name up again. */
static int copy_manifest(const struct manifest *manifest, struct manifest **copy)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	int err;

	if (!out)
		return -ENOMEM;
	manifest_print_saved(out, manifest);
	err = ferror(out);
	if (!fclose(out) && !err)
		err = manifest_parse_saved(manifest->path, text, size, &manifest_silent_reporter,
					   copy);
	else
		err = -ENOMEM;
	free(text);
	if (err)
		return -ENOMEM;
	(*copy)->authorities_line = manifest->authorities_line;
	(*copy)->process_line = manifest->process_line;
	return 0;
}

int manifest_refresh(struct manifest **manifest, const struct manifest_reporter *reporter)
{
	const struct manifest_place place = { .reporter = reporter, .path = (*manifest)->path };
	struct manifest *copy;

	if (manifest_names_are_current(*manifest))
		return 0;
	if (copy_manifest(*manifest, &copy))
		return -ENOMEM;
	manifest_report(&place, "its last good declaration %s", copy->user_missing ?
			"is disabled, because its user no longer exists" :
			"is updated, because an account that it names has changed or is gone");
	manifest_put(*manifest);
	*manifest = copy;
	return 0;
}

int manifest_copy_disabled(const struct manifest *manifest, struct manifest **copy)
{
	if (copy_manifest(manifest, copy))
		return -ENOMEM;
	(*copy)->enabled = false;
	free((*copy)->process);
	(*copy)->process = NULL;
	return 0;
}

// SPDX-License-Identifier: MIT
/* Adds each of its arguments as a note, and then lists all the notes. */
#include <stdio.h>
#include <stdlib.h>

#include <provlink.h>

#define NOTES "content://notes/notes"

static int list(struct provlink_resolver *resolver)
{
	struct provlink_cursor *cursor;
	int err = provlink_query(resolver, NOTES, NULL, &cursor);

	if (err)
		return err;
	while ((err = provlink_cursor_next(cursor)) > 0)
		printf("%lld: %s\n", (long long)provlink_cursor_integer(cursor, 0),
		       provlink_cursor_text(cursor, 1));
	provlink_cursor_close(cursor);
	return err;
}

static int add(struct provlink_resolver *resolver, const char *text)
{
	struct provlink_values *values;
	int err = provlink_values_new(&values);

	if (err)
		return err;
	err = provlink_values_put_text(values, "text", text);
	if (!err)
		err = provlink_insert(resolver, NOTES, values, NULL);
	provlink_values_free(values);
	return err;
}

int main(int argc, char **argv)
{
	struct provlink_resolver *resolver = NULL;
	struct provlink *link;
	int err = provlink_open(&link);

	if (err) {
		fprintf(stderr, "notes-client: %s\n", provlink_strerror(err));
		return EXIT_FAILURE;
	}
	err = provlink_resolver_new(link, PROVLINK_STABLE, &resolver);
	for (int i = 1; !err && i < argc; i++)
		err = add(resolver, argv[i]);
	if (!err)
		err = list(resolver);
	if (err)
		fprintf(stderr, "notes-client: %s\n", provlink_error_message());
	provlink_resolver_free(resolver);
	provlink_close(link);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

// SPDX-License-Identifier: MIT
/* Serves content://notes/notes: a table of texts that is kept in memory. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <provlink.h>

#define MAX_NOTES 1000

enum { ALL_NOTES, ONE_NOTE };

struct notebook {
	struct provlink_matcher *matcher;
	char *notes[MAX_NOTES];
	int64_t count;
};

static int query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, struct provlink_rows *rows)
{
	struct notebook *book = data;
	int64_t wanted = 0;
	int match = provlink_matcher_match(book->matcher, uri);

	if (match < 0)
		return match;
	if (provlink_params_where(params))
		return provlink_context_fail(context, -EINVAL, "notes takes no selection");
	if (match == ONE_NOTE)
		provlink_uri_id(uri, &wanted);

	/* The row writer remembers its errors, and fails the query with them. */
	provlink_rows_add_column(rows, "id");
	provlink_rows_add_column(rows, "text");
	for (int64_t id = 1; id <= book->count; id++) {
		const char *text = book->notes[id - 1];
		const struct provlink_value cells[] = {
			{ .type = PROVLINK_INTEGER, .integer = id },
			{ .type = PROVLINK_TEXT, .data = text, .length = strlen(text) },
		};

		if (match == ALL_NOTES || id == wanted)
			provlink_rows_add(rows, cells);
	}
	return 0;
}

static int insert(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		  const struct provlink_values *values, struct provlink_uri **created)
{
	const struct provlink_value *text = provlink_values_get(values, "text");
	struct notebook *book = data;
	int err;

	if (provlink_matcher_match(book->matcher, uri) != ALL_NOTES)
		return provlink_context_fail(context, -EINVAL, "new notes go into /notes");
	if (!text || text->type != PROVLINK_TEXT)
		return provlink_context_fail(context, -EINVAL, "a note needs a text");
	if (book->count == MAX_NOTES)
		return provlink_context_fail(context, -ENOSPC, "the notebook is full");

	err = provlink_uri_copy(uri, created);
	if (!err)
		err = provlink_uri_append_id(*created, book->count + 1);
	if (!err)
		err = provlink_context_notify(context, *created, PROVLINK_CHANGE_INSERT);
	if (err)
		return err;
	book->notes[book->count] = strdup(text->data);
	if (!book->notes[book->count])
		return -ENOMEM;
	book->count++;
	return 0;
}

static const struct provlink_provider_ops ops = {
	.canonicalize = provlink_uri_plain_numbers,
	.query = query,
	.insert = insert,
};

int main(void)
{
	static struct notebook book;
	struct provlink *link;
	int err = provlink_matcher_new(&book.matcher);

	if (!err)
		err = provlink_matcher_add(book.matcher, NULL, "notes", ALL_NOTES);
	if (!err)
		err = provlink_matcher_add(book.matcher, NULL, "notes/#", ONE_NOTE);
	if (!err)
		err = provlink_open(&link);
	if (!err)
		err = provlink_publish(link, "notes", &ops, &book, NULL);
	/* With one thread, the operations need no lock. */
	if (!err)
		err = provlink_serve(link, 1);
	if (err)
		fprintf(stderr, "notes-provider: %s\n", provlink_strerror(err));
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

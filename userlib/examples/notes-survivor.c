// SPDX-License-Identifier: MIT
/* Counts the notes, outlives the provider, and counts again when there is a new one. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <provlink.h>

static int count_notes(struct provlink_resolver *resolver)
{
	struct provlink_cursor *cursor;
	uint64_t count;
	int err = provlink_query(resolver, "content://notes/notes", NULL, &cursor);

	if (err)
		return err;
	err = provlink_cursor_count(cursor, &count);
	if (!err)
		printf("connected: %llu notes\n", (unsigned long long)count);
	provlink_cursor_close(cursor);
	return err;
}

static int await_end(struct provlink *link)
{
	char how[PROVLINK_DESCRIPTION_MAX];
	struct provlink_event *event;
	bool ended = false;

	while (!ended) {
		int err = provlink_read_event(link, -1, &event);

		if (err == -EINTR)
			continue;
		if (err)
			return err;
		if (event->type == PROVLINK_EVENT_DIED)
			printf("the host %s\n",
			       provlink_describe_end(how, sizeof(how), &event->host));
		ended = event->type == PROVLINK_EVENT_DIED || event->type == PROVLINK_EVENT_RETIRED;
		provlink_event_free(event);
	}
	return 0;
}

/* Uses one instance of the provider for as long as that lasts. */
static int follow(struct provlink *link)
{
	struct provlink_resolver *resolver;
	int err = provlink_resolver_new(link, PROVLINK_UNSTABLE, &resolver);

	if (err)
		return err;
	err = provlink_resolver_bind(resolver, "notes");
	if (!err)
		err = count_notes(resolver);
	if (!err)
		err = await_end(link);
	provlink_resolver_free(resolver);
	return err;
}

int main(void)
{
	struct provlink *link;
	int err = provlink_open(&link);

	setvbuf(stdout, NULL, _IOLBF, 0);
	while (!err || err == -EOWNERDEAD || err == -ESHUTDOWN || err == -ENOENT) {
		/* A provider with a manifest is launched. Any other has to be waited for. */
		if (err == -ENOENT)
			usleep(200000);
		err = follow(link);
	}
	fprintf(stderr, "notes-survivor: %s\n", provlink_strerror(err));
	return EXIT_FAILURE;
}

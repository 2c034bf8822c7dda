// SPDX-License-Identifier: GPL-2.0-only
/*
 * content-host AUTHORITY: a provider with what provlink-sqlite lacks. Its files are those
 * of the current directory, its methods return what they were given, and an insert's row
 * has the extra "id".
 */
#include <errno.h>
#include <fcntl.h>
#include <provlink.h>
#include <string.h>
#include <unistd.h>

#include "support.h"

static int call(void *data, struct provlink_context *context, const char *method, const char *arg,
		const struct provlink_values *extras, struct provlink_values *result)
{
	int err;

	if (!strcmp(method, "crash"))
		_exit(1);
	while (!strcmp(method, "hang"))
		pause();
	err = provlink_values_put_text(result, method, arg);
	for (size_t i = 0; i < provlink_values_count(extras) && !err; i++)
		err = provlink_values_put(result, provlink_values_name(extras, i),
					  provlink_values_at(extras, i));
	return err;
}

static int insert(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		  const struct provlink_values *values, struct provlink_uri **created)
{
	const struct provlink_value *id;

	id = provlink_values_get(provlink_context_extras(context), "id");
	return provlink_uri_copy(uri, created) ?:
	       provlink_uri_append_id(*created, id ? id->integer : 0);
}

static int remove_file(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		       const struct provlink_params *params, uint64_t *count)
{
	*count = !unlink(provlink_uri_segment(uri, 0));
	return 0;
}

static int open_file(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		     int flags, int *fd)
{
	const char *name = provlink_uri_segment(uri, 0);
	int ends[2];

	/* Its other end stays open for as long as the host lives. */
	if (!strcmp(name, "stream")) {
		MUST(!pipe2(ends, O_NONBLOCK) && write(ends[1], "part\n", 5) == 5);
		*fd = ends[0];
		return 0;
	}
	*fd = open(name, flags == O_RDONLY ? flags : flags | O_CREAT, 0600);
	return *fd < 0 ? provlink_context_fail(context, -errno, "cannot open %s", name) : 0;
}

int main(int argc, char **argv)
{
	static const struct provlink_provider_ops ops = {
		.insert = insert, .remove = remove_file, .call = call, .open_file = open_file,
	};
	struct provlink *link;

	MUST(argc == 2 && !provlink_open(&link));
	MUST(!provlink_publish(link, argv[1], &ops, NULL, NULL));
	return -provlink_serve(link, 1);
}

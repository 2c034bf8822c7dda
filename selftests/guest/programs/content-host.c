// SPDX-License-Identifier: GPL-2.0-only
/*
 * content-host AUTHORITY: a provider with what provlink-sqlite lacks. Its files are those
 * of the current directory, its methods return what they were given, and an insert's row
 * has the extra "id".
 *
 * /pipe/NAME is a stream that a thread copies to or from the file NAME, which may be a
 * FIFO. /verdict/NAME is the same with a verdict. If the file "crash" exists, the next
 * open removes it and ends the host.
 */
#include <errno.h>
#include <fcntl.h>
#include <provlink.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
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

struct transfer {
	char *name;
	bool reads;
	int pipe;
	struct provlink_stream *stream;	/* NULL if there is no verdict */
};

static int copy(int from, int to)
{
	char bytes[4096];
	ssize_t length;

	while ((length = read(from, bytes, sizeof(bytes))) > 0)
		if (write(to, bytes, length) != length)
			return -errno;
	return length ? -errno : 0;
}

static void *run_transfer(void *data)
{
	struct transfer *transfer = data;
	int fd = open(transfer->name, transfer->reads ? O_RDONLY : O_WRONLY | O_CREAT, 0600);
	int err = fd < 0 ? -errno : 0;

	if (!err) {
		err = transfer->reads ? copy(fd, transfer->pipe) : copy(transfer->pipe, fd);
		close(fd);
	}
	close(transfer->pipe);
	provlink_stream_end(transfer->stream, err, err ? "the copy failed" : NULL);
	free(transfer->name);
	free(transfer);
	return NULL;
}

static int open_stream(struct provlink_context *context, const char *name, bool reads,
		       bool gives_verdict)
{
	struct transfer *transfer = malloc(sizeof(*transfer));
	pthread_t thread;
	int ends[2];

	MUST(transfer && !pipe(ends));
	*transfer = (struct transfer){ strdup(name), reads, ends[reads] };
	MUST(!gives_verdict || !provlink_context_begin_stream(context, &transfer->stream));
	MUST(!pthread_create(&thread, NULL, run_transfer, transfer) && !pthread_detach(thread));
	return ends[!reads];
}

static int open_file(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		     int flags, int *fd)
{
	const char *name = provlink_uri_segment(uri, 0);
	int ends[2];

	if (!unlink("crash"))
		_exit(1);
	if (provlink_uri_depth(uri) == 2) {
		*fd = open_stream(context, provlink_uri_segment(uri, 1), flags == O_RDONLY,
				  !strcmp(name, "verdict"));
		return 0;
	}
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

	signal(SIGPIPE, SIG_IGN);
	MUST(argc == 2 && !provlink_open(&link));
	MUST(!provlink_publish(link, argv[1], &ops, NULL, NULL));
	return -provlink_serve(link, 1);
}

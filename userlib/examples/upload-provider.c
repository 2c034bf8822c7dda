// SPDX-License-Identifier: MIT
/* A provider that takes uploads through a pipe, and prints the size of each whole one. */

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <provlink.h>

#define UPLOAD_MAX (1 << 20)

struct upload {
	struct provlink_stream *stream;
	int fd;
};

static void *receive(void *argument)
{
	struct upload *upload = argument;
	size_t total = 0;
	char bytes[4096];
	ssize_t length;
	int err;

	do {
		length = read(upload->fd, bytes, sizeof(bytes));
		total += length > 0 ? length : 0;
	} while (length > 0 && total <= UPLOAD_MAX);

	if (length)
		err = length < 0 ? -errno : -EFBIG;
	else
		err = provlink_stream_check_client(upload->stream);
	if (!err)
		dprintf(STDOUT_FILENO, "received %zu bytes\n", total);
	close(upload->fd);
	provlink_stream_end(upload->stream, err, err == -EFBIG ? "an upload is 1 MiB at most" : NULL);
	free(upload);
	return NULL;
}

static int open_file(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		     int flags, int *fd)
{
	struct upload *upload;
	pthread_t thread;
	int ends[2], err;

	(void)data;
	(void)uri;
	if ((flags & O_ACCMODE) != O_WRONLY)
		return provlink_context_fail(context, -EACCES, "an upload can only be written");
	if (pipe(ends))
		return -errno;
	*fd = ends[1];
	upload = calloc(1, sizeof(*upload));
	err = upload ? provlink_context_begin_stream(context, &upload->stream) : -ENOMEM;
	if (!err) {
		upload->fd = ends[0];
		err = -pthread_create(&thread, NULL, receive, upload);
		if (!err)
			return -pthread_detach(thread);
		provlink_stream_end(upload->stream, err, NULL);
	}
	close(ends[0]);
	free(upload);
	return err;
}

int main(void)
{
	static const struct provlink_provider_ops ops = { .open_file = open_file };
	struct provlink *link;
	int err = provlink_open(&link);

	if (!err)
		err = provlink_publish(link, "upload", &ops, NULL, NULL);
	if (!err)
		err = provlink_serve(link, 1);
	if (err)
		fprintf(stderr, "upload-provider: %s\n", provlink_strerror(err));
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

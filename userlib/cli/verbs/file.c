// SPDX-License-Identifier: MIT
/* provlink read and provlink write. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "cli/verbs/file.h"

#define CHUNK_SIZE	(128 << 10)

/* This much of a regular file is read before the provider's file is emptied. */
#define READ_AHEAD_SIZE	(8 << 20)

/* The part of standard input that has been read and not yet written. */
struct input {
	char *bytes;
	size_t length;
	bool ended;
};

/* Returns whether to repeat a read or write that failed. @fd may be non-blocking. */
static bool should_retry(int fd, short events)
{
	struct pollfd wanted = { .fd = fd, .events = events };

	if (errno == EAGAIN && poll(&wanted, 1, -1) >= 0)
		return true;
	return errno == EINTR;
}

static bool is_same_regular_file(int fd, const struct provlink_file *file)
{
	struct stat a, b;

	return !fstat(fd, &a) && S_ISREG(a.st_mode) && !fstat(provlink_file_fd(file), &b) &&
	       a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* Closes @file after a copy that ended with @status. Returns the command's status. */
static int end_transfer(const struct request *request, struct provlink_file *file, int status)
{
	if (status) {
		provlink_file_abort(file);
		return status;
	}
	return provlink_file_finish(file) ? request_error(request) : CLI_SUCCESS;
}

static int write_output(const char *bytes, size_t length)
{
	while (length) {
		ssize_t done = write(STDOUT_FILENO, bytes, length);

		if (done >= 0) {
			bytes += done;
			length -= done;
		} else if (errno == EPIPE) {
			return CLI_FAILURE;
		} else if (!should_retry(STDOUT_FILENO, POLLOUT)) {
			return cli_error("cannot write the output: %s", strerror(errno));
		}
	}
	return CLI_SUCCESS;
}

static int copy_to_output(const struct request *request, struct provlink_file *file)
{
	static char bytes[CHUNK_SIZE];
	int status = CLI_SUCCESS;
	ssize_t length;

	if (is_same_regular_file(STDOUT_FILENO, file))
		return cli_error("the output is the provider's own file");
	while (!status && (length = provlink_file_read(file, bytes, sizeof(bytes))))
		status = length < 0 ? request_error(request) : write_output(bytes, length);
	return status;
}

int verb_read(const struct request *request)
{
	struct provlink_file *file;

	if (provlink_open_file(request->resolver, provlink_uri_string(request->uri), O_RDONLY,
			       &file))
		return request_error(request);
	return end_transfer(request, file, copy_to_output(request, file));
}

/* Adds up to @size bytes to @input, which must have room for them. */
static int read_input(struct input *input, size_t size)
{
	ssize_t length;

	while ((length = read(STDIN_FILENO, input->bytes + input->length, size)) < 0)
		if (!should_retry(STDIN_FILENO, POLLIN))
			return cli_error("cannot read the input: %s", strerror(errno));
	input->length += length;
	input->ended = !length;
	return CLI_SUCCESS;
}

/* Reads the start of the input. A pipe or terminal is read only once, so that it streams. */
static int read_ahead(struct input *input)
{
	struct stat about;
	bool regular = !fstat(STDIN_FILENO, &about) && S_ISREG(about.st_mode);
	int status;

	do
		status = read_input(input, CHUNK_SIZE);
	while (!status && regular && !input->ended && input->length <= READ_AHEAD_SIZE);
	return status;
}

static int copy_from_input(const struct request *request, struct provlink_file *file,
			   struct input *input)
{
	bool is_own_file = !input->ended && is_same_regular_file(STDIN_FILENO, file);
	int status = CLI_SUCCESS;

	if (is_own_file && request->append)
		return cli_error("the input is the provider's own file");
	while (!status) {
		if (provlink_file_write(file, input->bytes, input->length))
			return request_error(request);
		if (is_own_file)
			return cli_error("the input is the provider's own file, and was cut short");
		if (input->ended)
			break;
		input->length = 0;
		status = read_input(input, CHUNK_SIZE);
	}
	return status;
}

int verb_write(const struct request *request)
{
	struct input input = { .bytes = cli_check_alloc(malloc(READ_AHEAD_SIZE + CHUNK_SIZE)) };
	int flags = O_WRONLY | (request->append ? O_APPEND : O_TRUNC);
	struct provlink_file *file;
	/* Opening empties the file, so the input is first shown to be readable. */
	int status = read_ahead(&input);

	if (!status &&
	    provlink_open_file(request->resolver, provlink_uri_string(request->uri), flags, &file))
		status = request_error(request);
	else if (!status)
		status = end_transfer(request, file, copy_from_input(request, file, &input));
	free(input.bytes);
	return status;
}

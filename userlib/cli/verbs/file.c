// SPDX-License-Identifier: MIT
/* provlink read and provlink write. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "cli/verbs/file.h"

struct end {
	int fd;
	const char *name;
};

/* The provider decides whether its descriptor blocks. */
static bool try_again(int fd, short events)
{
	struct pollfd wanted = { .fd = fd, .events = events };

	return errno == EINTR || (errno == EAGAIN && poll(&wanted, 1, -1) >= 0);
}

static int write_all(struct end to, const char *bytes, size_t length)
{
	while (length) {
		ssize_t done = write(to.fd, bytes, length);

		if (done >= 0) {
			bytes += done;
			length -= done;
		} else if (errno == EPIPE && to.fd == STDOUT_FILENO) {
			return CLI_FAILURE;
		} else if (!try_again(to.fd, POLLOUT)) {
			return cli_error("cannot write %s: %s", to.name, strerror(errno));
		}
	}
	return CLI_SUCCESS;
}

static int copy(struct end from, struct end to)
{
	static char buffer[128 << 10];
	int status = CLI_SUCCESS;
	ssize_t length;

	while (!status && (length = read(from.fd, buffer, sizeof(buffer)))) {
		if (length > 0)
			status = write_all(to, buffer, length);
		else if (!try_again(from.fd, POLLIN))
			status = cli_error("cannot read %s: %s", from.name, strerror(errno));
	}
	return status;
}

/* A pipe ends in the same way when its provider is done as when it has died. */
static int check_stream(struct end file, struct provlink_connection *connection)
{
	struct stat status;

	if (!fstat(file.fd, &status) && S_ISREG(status.st_mode))
		return CLI_SUCCESS;
	if (connection && provlink_ping(connection, NULL) != -EOWNERDEAD)
		return CLI_SUCCESS;
	return cli_error("%s may be incomplete: its provider died", file.name);
}

static int transfer(const struct request *request, int flags)
{
	struct end end = { .name = provlink_uri_string(request->uri) };
	struct provlink_connection *connection;
	struct provlink_file *file;
	int status, err = provlink_open_file(request->resolver, end.name, flags, &file);

	if (err)
		return request_error(request);
	end.fd = provlink_file_fd(file);
	connection = request_hold_provider(request);

	if (flags == O_RDONLY)
		status = copy(end, (struct end){ STDOUT_FILENO, "the output" });
	else
		status = copy((struct end){ STDIN_FILENO, "the input" }, end);
	status = status ?: check_stream(end, connection);

	if (connection)
		provlink_release(connection, PROVLINK_EXTERNAL);
	err = provlink_file_close(file);
	if (err && !status)
		status = cli_error("cannot close %s: %s", end.name, strerror(-err));
	return status;
}

int verb_read(const struct request *request)
{
	return transfer(request, O_RDONLY);
}

int verb_write(const struct request *request)
{
	/* A provider that stops reading is an error to report. */
	signal(SIGPIPE, SIG_IGN);
	return transfer(request, O_WRONLY | (request->append ? O_APPEND : O_TRUNC));
}

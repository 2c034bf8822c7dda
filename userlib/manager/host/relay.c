// SPDX-License-Identifier: MIT
/* The relay process, and the manager's side of the socket to it. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/stdfds.h"
#include "manager/base/log.h"
#include "manager/base/mappings.h"
#include "manager/host/relay.h"

#define SOURCE_MAX	(MANIFEST_MAX_NAME + sizeof("[2147483647]"))
#define RELAY_SOCKET	(STDERR_FILENO + 1)

/* The manager never waits for the relay, so the socket has room for thousands of new hosts. */
#define SOCKET_ROOM	(4 << 20)

/* A slow reader of the log slows the hosts down. One that has stalled loses lines. */
#define LOG_WAIT_MS	1000
#define LOG_FINISH_MS	60000

/* A stream is the output of one host. A line that fills the buffer is split. */
struct stream {
	char source[SOURCE_MAX];
	size_t length;
	char buffer[4096];
};

union descriptor_message {
	struct cmsghdr header;
	char bytes[CMSG_SPACE(sizeof(int))];
};

/* This counts the open streams and the manager's socket. The relay exits at zero. */
static unsigned int open_inputs;

static int close_input(sd_event_source *input)
{
	sd_event *loop = sd_event_source_get_event(input);

	sd_event_source_disable_unref(input);
	return --open_inputs ? 0 : sd_event_exit(loop, 0);
}

static int add_input(sd_event *loop, int fd, sd_event_io_handler_t handler, void *data)
{
	sd_event_source *input;
	int err = watch_input(loop, fd, handler, data, &input);

	if (!err)
		open_inputs++;
	return log_failure(err, "relay a host's output");
}

static void log_lines(struct stream *stream, bool last)
{
	const char *line = stream->buffer, *end = line + stream->length, *newline;

	for (; (newline = memchr(line, '\n', end - line)); line = newline + 1)
		log_text(stream->source, line, newline - line);
	stream->length = end - line;
	if (stream->length == sizeof(stream->buffer) || (last && stream->length)) {
		log_text(stream->source, line, stream->length);
		stream->length = 0;
	}
	memmove(stream->buffer, line, stream->length);
}

static int on_output(struct sd_event_source *input, int fd, uint32_t events __always_unused,
		     void *data)
{
	struct stream *stream = data;
	ssize_t got = read(fd, stream->buffer + stream->length,
			   sizeof(stream->buffer) - stream->length);

	if (got < 0 && errno == EAGAIN)
		return 0;
	if (got > 0) {
		stream->length += got;
		log_lines(stream, false);
		return 0;
	}
	log_lines(stream, true);
	free(stream);
	return close_input(input);
}

static int on_new_host(struct sd_event_source *input, int socket, uint32_t events __always_unused,
		       void *data __always_unused)
{
	char source[SOURCE_MAX] = "";
	struct iovec text = { source, sizeof(source) - 1 };
	union descriptor_message control;
	struct msghdr message = {
		.msg_iov = &text,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	struct stream *stream;
	int fd;

	if (recvmsg(socket, &message, 0) <= 0)
		return close_input(input);
	if (!CMSG_FIRSTHDR(&message)) {
		log_failure(-EMFILE, "relay a host's output");
		return 0;
	}
	memcpy(&fd, CMSG_DATA(&control.header), sizeof(fd));
	stream = calloc(1, sizeof(*stream));
	if (!stream) {
		log_failure(-ENOMEM, "relay a host's output");
		close(fd);
		return 0;
	}
	memcpy(stream->source, source, sizeof(source));
	if (add_input(sd_event_source_get_event(input), fd, on_output, stream))
		free(stream);
	return 0;
}

/* The relay keeps the manager's signal mask, so SIGTERM and SIGINT do not end it. */
static int run_relay(int socket)
{
	sd_event *loop;
	int err;

	setsid();
	prctl(PR_SET_NAME, "provlink-relay");
	if (dup2(socket, RELAY_SOCKET) < 0 || chdir("/"))
		return -errno;
	close(STDIN_FILENO);
	close(STDOUT_FILENO);
	closefrom(RELAY_SOCKET + 1);
	err = stdfds_reserve();
	log_init_child();
	if (err || sd_event_new(&loop) < 0 || add_input(loop, RELAY_SOCKET, on_new_host, NULL))
		return err ?: -ENOMEM;
	log_use_loop(loop, LOG_WAIT_MS);
	err = sd_event_loop(loop);
	log_finish(LOG_FINISH_MS);
	return err;
}

/* This forks twice, so that the manager's children are exactly its hosts. */
static int fork_relay(int socket)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		pid = fork();
		if (!pid)
			_exit(log_failure(run_relay(socket), "relay the hosts' output") < 0);
		_exit(pid < 0 ? errno : 0);
	}
	if (pid < 0 || waitpid(pid, &status, 0) < 0)
		return -errno;
	return -WEXITSTATUS(status);
}

static int on_relay_gone(struct sd_event_source *source __always_unused, int fd __always_unused,
			 uint32_t events __always_unused, void *data)
{
	struct manager *manager = data;

	log_line("the output relay has died; starting another for new hosts");
	manager->relay = sd_event_source_disable_unref(manager->relay);
	/* The next review hides them again. */
	mappings_hide_from_children(false);
	return relay_start(manager) ? sd_event_exit(manager->loop, EXIT_FAILURE) : 0;
}

int relay_start(struct manager *manager)
{
	int sockets[2], err;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets))
		return log_failure(-errno, "start the relay");
	setsockopt(sockets[0], SOL_SOCKET, SO_SNDBUFFORCE, &(int) { SOCKET_ROOM }, sizeof(int));
	err = fork_relay(sockets[1]);
	close(sockets[1]);
	if (err)
		close(sockets[0]);
	else
		err = watch_input(manager->loop, sockets[0], on_relay_gone, manager, &manager->relay);
	return log_failure(err, "start the relay");
}

int relay_attach(const struct manager *manager, int fd, const char *name, pid_t pid)
{
	int socket = sd_event_source_get_io_fd(manager->relay);
	char source[SOURCE_MAX];
	struct iovec text = { source, snprintf(source, sizeof(source), "%s[%d]", name, pid) };
	union descriptor_message control = {
		.header = {
			.cmsg_len = CMSG_LEN(sizeof(fd)),
			.cmsg_level = SOL_SOCKET,
			.cmsg_type = SCM_RIGHTS,
		},
	};
	const struct msghdr message = {
		.msg_iov = &text,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	memcpy(CMSG_DATA(&control.header), &fd, sizeof(fd));
	return sendmsg(socket, &message, MSG_NOSIGNAL | MSG_DONTWAIT) < 0 ? -errno : 0;
}

int relay_open_pipe(uid_t uid, int ends[2])
{
	char path[sizeof("/proc/self/fd/-2147483648")];
	int err;

	if (pipe2(ends, O_NONBLOCK | O_CLOEXEC))
		return -errno;
	close(ends[1]);

	/*
	 * The host's end is open for reading too, so the host gets no SIGPIPE if the relay
	 * is killed. The host's user owns the pipe, so the host can open /dev/stderr.
	 */
	snprintf(path, sizeof(path), "/proc/self/fd/%d", ends[0]);
	ends[1] = fchown(ends[0], uid, -1) ? -1 : open(path, O_RDWR | O_CLOEXEC);
	if (ends[1] >= 0)
		return 0;
	err = -errno;
	close(ends[0]);
	return err;
}

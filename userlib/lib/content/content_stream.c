// SPDX-License-Identifier: MIT
/*
 * The host's side of opening a file, and of the stream that may follow.
 *
 * A stream is a transfer until its verdict has been sent. A provider can promise to
 * give that verdict itself. For a provider that does not, a thread watches the pipe,
 * and gives the verdict once the provider has closed its end.
 */
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include "common/array.h"
#include "common/clock.h"
#include "lib/base/fd.h"
#include "lib/base/pipe.h"
#include "lib/base/thread.h"
#include "lib/content/content_stream.h"
#include "lib/host/transfer.h"

/* Clients must not be able to use up the host's threads and descriptors. */
#define WATCHED_STREAMS_MAX	128
#define WATCHER_STACK_SIZE	(256 << 10)

/* A provider may keep its end open for good. Its pipe is use only this long once empty. */
#define EMPTY_PIPE_GRACE_NS	(10 * NSEC_PER_SEC)

struct provlink_stream {
	struct transfer transfer;
	int verdict_fd;		/* both are -1 if the client takes no verdict */
	int closed_fd;

	/* Only a watched stream has these. */
	bool client_writes;
	int pipe_fd;		/* a pin if the client writes, or else a copy of its end */
};

/* An open_file operation that runs. */
struct opening {
	struct answer *answer;
	bool takes_verdict;
	bool promised;
};

static atomic_uint nr_watched;

static void free_stream(struct provlink_stream *stream)
{
	fd_close(&stream->pipe_fd);
	fd_close(&stream->verdict_fd);
	fd_close(&stream->closed_fd);
	transfer_end(&stream->transfer);
	free(stream);
}

/* Leaves the client's descriptors in @fds, which the answer closes whatever happens. */
static int open_channel(struct provlink_stream *stream, int *fds)
{
	int ends[2], ret;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return -errno;
	ret = fds_adopt(ends, ARRAY_SIZE(ends));
	stream->verdict_fd = ends[0];
	fds[STREAM_FD_VERDICT] = ends[1];
	if (ret)
		return ret;
	/* The client must be unable to send descriptors, which the host would have to close. */
	if (shutdown(stream->verdict_fd, SHUT_RD))
		return -errno;
	stream->closed_fd = fd_adopt(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
	if (stream->closed_fd < 0)
		return stream->closed_fd;
	return fds_duplicate(&fds[STREAM_FD_CLOSED], &stream->closed_fd, 1);
}

static void withdraw_channel(struct answer *answer)
{
	fd_close(&answer->fds[STREAM_FD_VERDICT]);
	fd_close(&answer->fds[STREAM_FD_CLOSED]);
}

static int new_stream(const struct opening *opening, struct provlink_stream **result)
{
	struct provlink_stream *stream = malloc(sizeof(*stream));
	int ret;

	if (!stream)
		return -ENOMEM;
	*stream = (struct provlink_stream){ .verdict_fd = -1, .closed_fd = -1, .pipe_fd = -1 };
	transfer_begin(&stream->transfer, opening->answer->provider);
	ret = opening->takes_verdict ? open_channel(stream, opening->answer->fds) : 0;
	if (ret) {
		withdraw_channel(opening->answer);
		free_stream(stream);
		return ret;
	}
	*result = stream;
	return 0;
}

int provlink_context_begin_stream(struct provlink_context *context,
				  struct provlink_stream **stream)
{
	struct opening *opening = context->opening;
	int err;

	if (!stream || !opening || opening->promised)
		return fail(-EINVAL, "only open_file can begin a stream, and only one");
	err = new_stream(opening, stream);
	if (err)
		return fail(err, "cannot begin a stream: %s", strerror(-err));
	opening->promised = true;
	return 0;
}

int provlink_stream_check_client(const struct provlink_stream *stream)
{
	if (stream->closed_fd < 0 || fd_poll_now(stream->closed_fd, POLLIN) & POLLIN)
		return 0;
	return fail(-ECONNABORTED, "the client gave the stream up, or died");
}

/* If this fails, the client finds the socket closed, and takes the stream as cut. */
static void send_verdict(int fd, int error, const char *message)
{
	struct verb_reply reply = { .error = error < -VERB_ERRNO_MAX ? -EIO : error };
	struct wire_writer writer = {};
	char text[PROVLINK_DESCRIPTION_MAX];

	if (error && message) {
		*(char *)mempcpy(text, message, strnlen(message, sizeof(text) - 1)) = '\0';
		reply.text = text;
	}
	verb_begin_reply(&writer);
	if (!verb_end_reply(&writer, &reply))
		send(fd, writer.data, writer.length, MSG_DONTWAIT | MSG_NOSIGNAL);
	wire_writer_clear(&writer);
}

void provlink_stream_end(struct provlink_stream *stream, int error, const char *message)
{
	if (!stream)
		return;
	/* The verdict goes first, because the end of the transfer can end this process. */
	if (stream->verdict_fd >= 0)
		send_verdict(stream->verdict_fd, error < 0 ? error : -error, message);
	free_stream(stream);
}

/* Sleeps until the client has closed its file, or the provider has closed the end that it fills. */
static void await_close(const struct provlink_stream *stream)
{
	struct pollfd wanted[] = {
		{ .fd = stream->verdict_fd },
		{ .fd = stream->closed_fd, .events = POLLIN },
		{ .fd = stream->client_writes ? -1 : stream->pipe_fd, .events = POLLRDHUP },
	};

	while (poll(wanted, ARRAY_SIZE(wanted), -1) < 0 && errno == EINTR)
		;
}

/* Sleeps until the provider has closed the end that it drains, or has had time enough. */
static void await_provider(const struct provlink_stream *stream)
{
	uint64_t empty_since_ns = clock_ns(CLOCK_MONOTONIC);
	int pause_ms = 0;

	while (!transfer_lost_handle(&stream->transfer)) {
		int unread = stream->pipe_fd < 0 ? 0 : pipe_probe(stream->pipe_fd);
		uint64_t now_ns = clock_ns(CLOCK_MONOTONIC);

		if (unread > 0)
			empty_since_ns = now_ns;
		if (unread == -EPIPE || now_ns - empty_since_ns >= EMPTY_PIPE_GRACE_NS)
			return;
		pause_ms = pipe_next_pause_ms(pause_ms);
		poll(NULL, 0, pause_ms);
	}
}

static void *watch_stream(void *argument)
{
	struct provlink_stream *stream = argument;

	pthread_setname_np(pthread_self(), "provlink-stream");
	await_close(stream);
	if (stream->client_writes)
		await_provider(stream);
	/* A host that is shutting down closes its pipes whether or not it is done with them. */
	if (transfer_saw_shutdown(&stream->transfer))
		free_stream(stream);
	else
		provlink_stream_end(stream, 0, NULL);
	nr_watched--;
	return NULL;
}

/* Returns whether a thread has taken @stream over. */
static bool start_watcher(struct provlink_stream *stream, int fd)
{
	pthread_t thread;

	stream->pipe_fd = stream->client_writes ? pipe_pin(fd) : fd_duplicate(fd);
	if (stream->pipe_fd < 0 && !stream->client_writes)
		return false;
	if (++nr_watched > WATCHED_STREAMS_MAX ||
	    thread_start(&thread, WATCHER_STACK_SIZE, watch_stream, stream)) {
		nr_watched--;
		return false;
	}
	pthread_detach(thread);
	return true;
}

/* Arranges a verdict for a provider that promised none. The open succeeds even without. */
static enum verdict_source watch_provider(const struct opening *opening, bool client_writes)
{
	int fd = opening->answer->fds[STREAM_FD_DATA];
	struct provlink_stream *stream;

	if (!fd_is_stream(fd) || new_stream(opening, &stream))
		return VERDICT_NONE;
	stream->client_writes = client_writes;
	if (!client_writes && stream_writer_has_closed(fd)) {
		provlink_stream_end(stream, 0, NULL);
	} else if (!start_watcher(stream, fd)) {
		withdraw_channel(opening->answer);
		free_stream(stream);
		return VERDICT_NONE;
	}
	return VERDICT_FROM_LIBRARY;
}

static int open_flags(unsigned int mode)
{
	int flags = O_RDONLY;

	if (mode & VERB_MODE_WRITE)
		flags = mode & VERB_MODE_READ ? O_RDWR : O_WRONLY;
	return flags | (mode & VERB_MODE_TRUNCATE ? O_TRUNC : 0) |
	       (mode & VERB_MODE_APPEND ? O_APPEND : 0);
}

int content_open_file(struct provlink_context *context, struct verb_request *request,
		      struct answer *answer)
{
	struct opening opening = {
		.answer = answer,
		.takes_verdict = request->position == VERB_OPEN_TAKES_VERDICT,
	};
	int err;

	if (!context->ops->open_file)
		return context_unsupported(context, "opening a file");
	context->opening = &opening;
	err = context->ops->open_file(context->data, context, request->batch.steps->uri,
				      open_flags(request->mode), &answer->fds[STREAM_FD_DATA]);
	context->opening = NULL;
	if (err < 0)
		return err;
	if (answer->fds[STREAM_FD_DATA] < 0)
		return fail(-EIO, "the provider opened no file");
	if (opening.takes_verdict)
		answer->reply.count = opening.promised ? VERDICT_FROM_PROVIDER :
				      watch_provider(&opening, request->mode & VERB_MODE_WRITE);
	return 0;
}

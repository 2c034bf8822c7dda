// SPDX-License-Identifier: MIT
/*
 * The client's open file.
 *
 * A pipe ends in the same way when its provider is done as when its host has died. So
 * a stream is whole only if a verdict says so, or if the provider's end was seen to be
 * closed while the provider still served. The driver notices a death before the dead
 * process's descriptors are closed, which makes the second test safe.
 */
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/clock.h"
#include "lib/base/cancellation.h"
#include "lib/base/error.h"
#include "lib/base/fd.h"
#include "lib/base/pipe.h"
#include "lib/content/file.h"

/* A cancellation has no descriptor, so a wait looks at it this often. */
#define WAIT_SLICE_MS		100

/* A provider that promised no verdict is given this long to close its end. */
#define CLOSE_GRACE_NS		(2 * NSEC_PER_SEC)

/* A result that is not known yet. The others are 0 and the negative errnos. */
#define UNDECIDED		1

struct provlink_file {
	struct route route;
	int fds[STREAM_FDS];
	enum verdict_source source;
	bool is_stream;
	bool writes;
	bool seen_whole;	/* the provider closed its end while it still served */
	char name[];
};

int file_new(struct route *route, struct provlink_message *message, uint64_t source, int flags,
	     struct provlink_file **result)
{
	size_t name_size = strlen(route->name) + 1;
	struct provlink_file *file;

	if (source > VERDICT_FROM_PROVIDER || message->nr_fds != (source ? STREAM_FDS : 1)) {
		reference_release(&route->reference);
		return fail(-EBADMSG, "provider %s did not send one file", route->name);
	}
	file = malloc(sizeof(*file) + name_size);
	if (!file) {
		reference_release(&route->reference);
		return fail_no_memory();
	}
	*file = (struct provlink_file){
		.route = *route,
		.fds = { -1, -1, -1 },
		.source = source,
		.is_stream = fd_is_stream(message->fds[STREAM_FD_DATA]),
		.writes = (flags & O_ACCMODE) != O_RDONLY,
	};
	file->route.name = memcpy(file->name, route->name, name_size);
	/* A program may free its token while the file is still open. */
	cancellation_keep(route->cancellation);
	for (uint32_t i = 0; i < message->nr_fds; i++) {
		file->fds[i] = message->fds[i];
		message->fds[i] = -1;
	}
	*result = file;
	return 0;
}

int provlink_file_fd(const struct provlink_file *file)
{
	return file->fds[STREAM_FD_DATA];
}

/* Fails if a wait that began at @since_ns has been cancelled or has run out of time. */
static int check_wait(const struct provlink_file *file, uint64_t since_ns)
{
	if (provlink_is_cancelled(file->route.cancellation))
		return error_describe(-ECANCELED, file->name, NULL);
	if (file->route.timeout_ns &&
	    clock_ns(CLOCK_MONOTONIC) - since_ns >= file->route.timeout_ns)
		return fail(-ETIMEDOUT, "timed out: the stream of provider %s has stalled",
			    file->name);
	return 0;
}

static bool limits_waits(const struct provlink_file *file)
{
	return file->route.timeout_ns || file->route.cancellation;
}

/* Sleeps until @fd has @events, for @timeout_ms at most. Returns the events. */
static short await_events(int fd, short events, int timeout_ms)
{
	struct pollfd wanted = { .fd = fd, .events = events };

	poll(&wanted, 1, timeout_ms);
	return wanted.revents;
}

/* Waits until the file can be read or written. Returns its events, or a negative errno. */
static int await_data(const struct provlink_file *file, short events)
{
	int slice_ms = limits_waits(file) ? WAIT_SLICE_MS : -1;
	uint64_t since_ns = clock_ns(CLOCK_MONOTONIC);
	int ret = 0;

	while (!ret)
		ret = check_wait(file, since_ns) ?:
		      await_events(provlink_file_fd(file), events, slice_ms);
	return ret;
}

/* Returns -EOWNERDEAD or -ESHUTDOWN if the provider has died or retired, or else 0. */
static int provider_ending(const struct provlink_file *file)
{
	int err = provlink_ping(file->route.reference.connection, NULL);

	return err == -EOWNERDEAD || err == -ESHUTDOWN ? err : 0;
}

static int fail_as_cut(const struct provlink_file *file, int error)
{
	const char *cause = error == -EOWNERDEAD ? "its provider died" :
			    error == -ESHUTDOWN ? "its provider was stopped" :
						  "its provider stopped reading";

	return fail(error, "the stream of %s may be incomplete: %s", file->name, cause);
}

ssize_t provlink_file_read(struct provlink_file *file, void *buffer, size_t size)
{
	for (;;) {
		int events = await_data(file, POLLIN | POLLRDHUP);
		ssize_t length;

		if (events < 0)
			return events;
		/* What the pipe still holds is then whole, even if the host ends later. */
		if (events & (POLLHUP | POLLRDHUP) && !file->source && !file->writes &&
		    !file->seen_whole)
			file->seen_whole = !provider_ending(file);
		length = read(provlink_file_fd(file), buffer, size);
		if (length >= 0)
			return length;
		if (errno != EINTR && errno != EAGAIN)
			return fail(-errno, "cannot read the file of provider %s: %m", file->name);
	}
}

/* Returns the verdict if it has come, or UNDECIDED. It stays there to be read again. */
static int peek_verdict(const struct provlink_file *file)
{
	char bytes[VERB_REPLY_HEAD + 2 * PROVLINK_DESCRIPTION_MAX];
	struct verb_reply reply;
	ssize_t length;
	int err;

	if (!file->source)
		return UNDECIDED;
	length = recv(file->fds[STREAM_FD_VERDICT], bytes, sizeof(bytes), MSG_PEEK | MSG_DONTWAIT);
	if (length < 0 && errno == EAGAIN)
		return UNDECIDED;
	if (length <= 0)
		return fail_as_cut(file, provider_ending(file) ?: -ESHUTDOWN);
	err = verb_get_reply(&reply, bytes, length) ?: reply_error(&reply);
	values_clear(&reply.values);
	return err;
}

/*
 * Returns the verdict, an error if the host has ended without giving one, or UNDECIDED.
 * A host that sends verdicts outlives its provider's retirement until the stream ends.
 */
static int check_outcome(const struct provlink_file *file)
{
	int ending = provider_ending(file);
	int verdict = peek_verdict(file);

	if (verdict != UNDECIDED)
		return verdict;
	if (ending == -EOWNERDEAD || (ending && !file->source))
		return fail_as_cut(file, ending);
	return UNDECIDED;
}

/* Waits for the outcome. If @limit_ns is not zero, returns UNDECIDED after that long. */
static int await_outcome(const struct provlink_file *file, uint64_t limit_ns)
{
	uint64_t since_ns = clock_ns(CLOCK_MONOTONIC);
	int ret;

	while ((ret = check_outcome(file)) == UNDECIDED) {
		if (limit_ns && clock_ns(CLOCK_MONOTONIC) - since_ns >= limit_ns)
			break;
		ret = check_wait(file, since_ns);
		if (ret)
			break;
		await_events(file->fds[STREAM_FD_VERDICT], POLLIN, WAIT_SLICE_MS);
	}
	return ret;
}

/* The provider's end has closed with bytes unread. Returns the best reason that is known. */
static int fail_as_unread(const struct provlink_file *file)
{
	int err = file->source == VERDICT_FROM_PROVIDER ? await_outcome(file, 0) :
							  check_outcome(file);

	return err < 0 ? err : fail_as_cut(file, -EPIPE);
}

int provlink_file_write(struct provlink_file *file, const void *bytes, size_t length)
{
	/* A pipe that poll() calls writable takes only this much without blocking. */
	size_t most = file->is_stream && limits_waits(file) ? PIPE_BUF : SSIZE_MAX;

	while (length) {
		ssize_t done = await_data(file, POLLOUT);

		if (done < 0)
			return (int)done;
		done = fd_write_quietly(provlink_file_fd(file), bytes, length < most ? length : most);
		if (done == -EINTR || done == -EAGAIN)
			continue;
		if (done == -EPIPE || done == -ECONNRESET)
			return fail_as_unread(file);
		if (done < 0)
			return fail((int)done, "cannot write the file of provider %s: %s",
				    file->name, strerror((int)-done));
		bytes = (const char *)bytes + done;
		length -= done;
	}
	return 0;
}

/* Waits until the provider has read what was written, or has stopped reading. */
static int await_drain(const struct provlink_file *file)
{
	int fd = provlink_file_fd(file), before = 0, pause_ms = 0, unread;
	uint64_t since_ns = 0;

	while ((unread = stream_unread(fd)) && !stream_reader_has_closed(fd)) {
		int err = check_outcome(file);

		if (unread != before)
			since_ns = clock_ns(CLOCK_MONOTONIC);
		before = unread;
		err = err < 0 ? err : check_wait(file, since_ns);
		if (err)
			return err;
		pause_ms = pipe_next_pause_ms(pause_ms);
		await_events(fd, 0, pause_ms);
	}
	return 0;
}

/* Closes the file's own descriptor, having told the provider that this is on purpose. */
static int close_data(struct provlink_file *file)
{
	static const uint64_t one = 1;
	int fd = provlink_file_fd(file), closed = file->fds[STREAM_FD_CLOSED];

	if (closed >= 0 && fd_poll_now(closed, POLLOUT) & POLLOUT)
		fd_write_quietly(closed, &one, sizeof(one));
	file->fds[STREAM_FD_DATA] = -1;
	return close(fd) ? fail(-errno, "cannot close the file: %m") : 0;
}

/* Decides whether a stream that was read is whole, if its provider promised no verdict. */
static int close_reading(struct provlink_file *file, bool waits)
{
	int ret;

	if (file->seen_whole)
		return 0;
	ret = check_outcome(file);
	if (ret != UNDECIDED || !file->source || !stream_writer_has_closed(provlink_file_fd(file)))
		return ret;
	/* The host's library is about to say whether the provider closed its end by itself. */
	if (waits || provider_ending(file))
		ret = await_outcome(file, CLOSE_GRACE_NS);
	if (ret == UNDECIDED && provider_ending(file))
		return fail_as_cut(file, -ESHUTDOWN);
	return ret;
}

/* A host on library 1.0 does not say when its provider is done, so look at the pipe. */
static int await_reader_gone(const struct provlink_file *file, int pin)
{
	uint64_t since_ns = clock_ns(CLOCK_MONOTONIC);

	for (int pause_ms = 1;; pause_ms = pipe_next_pause_ms(pause_ms)) {
		int unread = pipe_probe(pin);
		int ret = check_outcome(file);

		if (ret != UNDECIDED || unread < 0 ||
		    clock_ns(CLOCK_MONOTONIC) - since_ns >= CLOSE_GRACE_NS)
			return ret;
		poll(NULL, 0, pause_ms);
	}
}

/* Decides whether a stream that was written is whole, if its provider promised no verdict. */
static int close_writing(struct provlink_file *file, bool waits)
{
	int fd = provlink_file_fd(file), pin = -1;
	int ret = waits ? await_drain(file) : 0;

	if (ret)
		return ret;
	if (stream_reader_has_closed(fd) && stream_unread(fd))
		return fail_as_unread(file);
	ret = check_outcome(file);
	if (ret != UNDECIDED || !waits)
		return ret;
	if (!file->source)
		pin = pipe_pin(fd);
	ret = close_data(file);
	if (!ret && file->source) {
		/* The provider has every byte, so its slowness is no longer a stall. */
		file->route.timeout_ns = 0;
		ret = await_outcome(file, CLOSE_GRACE_NS);
	} else if (!ret && pin >= 0) {
		ret = await_reader_gone(file, pin);
	}
	fd_close(&pin);
	return ret;
}

static void free_file(struct provlink_file *file)
{
	fds_close(file->fds, STREAM_FDS);
	reference_release(&file->route.reference);
	provlink_cancellation_free(file->route.cancellation);
	free(file);
}

static int close_file(struct provlink_file *file, bool waits)
{
	int ret = 0;

	if (!file)
		return 0;
	/* A forked child holds no reference, and the transfer is its parent's to end. */
	if (provlink_ping(file->route.reference.connection, NULL) == -ESTALE) {
		free_file(file);
		return 0;
	}
	if (file->source == VERDICT_FROM_PROVIDER)
		ret = close_data(file) ?: await_outcome(file, 0);
	else if (file->is_stream)
		ret = file->writes ? close_writing(file, waits) : close_reading(file, waits);
	if (ret >= 0)
		ret = provlink_file_fd(file) >= 0 ? close_data(file) : 0;
	free_file(file);
	return ret;
}

int provlink_file_close(struct provlink_file *file)
{
	return close_file(file, false);
}

int provlink_file_finish(struct provlink_file *file)
{
	return close_file(file, true);
}

void provlink_file_abort(struct provlink_file *file)
{
	if (file)
		free_file(file);
}

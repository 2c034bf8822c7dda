// SPDX-License-Identifier: MIT
/* Writing lines to the log, without waiting for its reader. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/text.h"
#include "manager/base/log.h"
#include "manager/base/watch.h"

#define QUEUE_SIZE	(1 << 20)

/* O_NONBLOCK cannot be set on standard error itself, because other programs share it. */
enum write_method {
	WRITE_PLAIN,		/* a regular file, or a pipe or terminal that was opened again */
	WRITE_SOCKET,
	WRITE_AFTER_POLL,
};

static FILE *lines;

static struct log_output {
	int fd;
	enum write_method method;
	sd_event_source *writable;
	int wait_ms;

	char *queue;
	size_t start, end;
	unsigned long dropped;
} output;

static bool becomes_writable(int timeout_ms)
{
	return poll(&(struct pollfd) { .fd = output.fd, .events = POLLOUT }, 1, timeout_ms) > 0;
}

/* Returns how many bytes are dealt with. Those that meet an error are discarded. */
static size_t write_some(const char *text, size_t length)
{
	ssize_t written;

	if (output.method == WRITE_SOCKET)
		written = send(output.fd, text, length, MSG_DONTWAIT | MSG_NOSIGNAL);
	else if (output.method == WRITE_PLAIN)
		written = write(output.fd, text, length);
	else
		written = becomes_writable(0) ? write(output.fd, text, MIN(length, PIPE_BUF)) : 0;
	if (written < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : length;
	return written;
}

/* Lines are written one by one, so that those of the manager and the relay do not mix. */
static void write_queue(void)
{
	size_t written = 1;

	while (written && output.start < output.end) {
		const char *line = output.queue + output.start;
		size_t left = output.end - output.start;
		const char *newline = memchr(line, '\n', left);

		written = write_some(line, newline ? (size_t)(newline + 1 - line) : left);
		output.start += written;
		if (output.start == output.end && output.dropped) {
			output.start = 0;
			output.end = snprintf(output.queue, QUEUE_SIZE,
					      "provlinkd: the log's reader fell behind; lines lost: %lu\n",
					      output.dropped);
			output.dropped = 0;
		}
	}
	if (output.writable)
		sd_event_source_set_enabled(output.writable, written ? SD_EVENT_OFF : SD_EVENT_ON);
}

static void wait_until_queue_is(size_t length, int timeout_ms)
{
	uint64_t now = monotonic_ms(), deadline = now + timeout_ms;

	for (; output.end - output.start > length && now < deadline; now = monotonic_ms())
		if (becomes_writable((int)(deadline - now)))
			write_queue();
}

static bool make_room(size_t length)
{
	if (!output.queue)
		output.queue = malloc(QUEUE_SIZE);
	if (!output.queue)
		return false;
	if (output.end + length > QUEUE_SIZE) {
		wait_until_queue_is(QUEUE_SIZE / 2, output.wait_ms);
		output.end -= output.start;
		memmove(output.queue, output.queue + output.start, output.end);
		output.start = 0;
	}
	return output.end + length <= QUEUE_SIZE;
}

/* stdio calls this with each line. */
static ssize_t write_line(void *cookie __always_unused, const char *line, size_t length)
{
	size_t written = output.start == output.end ? write_some(line, length) : 0;

	if (written == length)
		return (ssize_t)length;
	if (output.dropped || !make_room(length - written)) {
		output.dropped += output.start < output.end;
	} else {
		memcpy(output.queue + output.end, line + written, length - written);
		output.end += length - written;
		write_queue();
	}
	return (ssize_t)length;
}

static void open_output(void)
{
	struct stat st;
	int fd, number;

	output = (struct log_output) { .fd = STDERR_FILENO };
	if (fstat(STDERR_FILENO, &st) || S_ISREG(st.st_mode) || S_ISDIR(st.st_mode))
		return;
	output.method = S_ISSOCK(st.st_mode) ? WRITE_SOCKET : WRITE_AFTER_POLL;

	/* Opening the master of a pseudo-terminal again would make another terminal. */
	if (!S_ISFIFO(st.st_mode) &&
	    (!isatty(STDERR_FILENO) || !ioctl(STDERR_FILENO, TIOCGPTN, &number)))
		return;
	fd = open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (fd >= 0)
		output = (struct log_output) { .fd = fd };
}

int log_init(void)
{
	static char buffer[1 << 15];

	open_output();
	lines = fopencookie(NULL, "w", (cookie_io_functions_t) { .write = write_line });
	if (!lines)
		return -ENOMEM;
	setvbuf(lines, buffer, _IOFBF, sizeof(buffer));
	return 0;
}

/* The parent writes the lines that were queued before the fork. */
void log_init_child(void)
{
	free(output.queue);
	open_output();
}

static int on_writable(struct sd_event_source *source __always_unused, int fd __always_unused,
		       uint32_t events __always_unused, void *data __always_unused)
{
	write_queue();
	return 0;
}

/* epoll refuses a regular file, which never makes a line wait. */
void log_use_loop(sd_event *loop, int wait_ms)
{
	output.wait_ms = wait_ms;
	if (sd_event_add_io(loop, &output.writable, output.fd, EPOLLOUT, on_writable, NULL) >= 0)
		write_queue();
}

void log_finish(int timeout_ms)
{
	output.writable = sd_event_source_disable_unref(output.writable);
	wait_until_queue_is(0, timeout_ms);
}

void log_text(const char *source, const char *text, size_t length)
{
	text_print(lines, source);
	fputs(": ", lines);
	text_write(lines, text, length);
	fputc('\n', lines);
	fflush(lines);
}

void log_line(const char *format, ...)
{
	const char *shown;
	va_list args;
	char *text;

	va_start(args, format);
	text = text_vformat(format, args);
	va_end(args);
	shown = text ? text : strerror(ENOMEM);
	log_text("provlinkd", shown, strlen(shown));
	free(text);
}

int log_failure(int result, const char *what)
{
	if (result < 0)
		log_line("cannot %s: %s", what, strerror(-result));
	return result;
}

/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_STREAM_H
#define PROVLINK_STREAM_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

struct provlink_context;
struct provlink_stream;

/**
 * provlink_context_begin_stream() - Promise a verdict on the file being opened
 * @context: the call being served, inside the ``open_file`` operation.
 * @stream: where to leave the stream. Pass it to provlink_stream_end() exactly
 *	once, even if the operation goes on to fail.
 *
 * The provider is in use until then. No idle timeout or gentle stop ends its host,
 * and the client's provlink_file_close() waits.
 *
 * Return: 0, or -EINVAL (another operation, or a second promise), -ENOMEM, -EMFILE.
 */
int provlink_context_begin_stream(struct provlink_context *context,
				  struct provlink_stream **stream);

/**
 * provlink_stream_check_client() - Ask whether the client wrote all that it meant to
 * @stream: a stream that has been read to its end.
 *
 * A pipe also ends when its writer dies, so ask this before you store the bytes. A
 * client on library 1.0 cannot say, and always passes.
 *
 * Return: 0 if the client closed the file, or -ECONNABORTED if it gave up or died.
 */
int provlink_stream_check_client(const struct provlink_stream *stream);

/**
 * provlink_stream_end() - Give the verdict, and free the stream
 * @stream: the stream, or NULL. Close your end of the pipe too, before or after.
 * @error: 0 if the transfer is whole, or a negative errno.
 * @message: the reason for an error, or NULL.
 *
 * Any thread of the process that began the stream may call this, also after the last
 * provlink_close(). It never waits.
 */
void provlink_stream_end(struct provlink_stream *stream, int error, const char *message);

PROVLINK_END_DECLS

#endif /* PROVLINK_STREAM_H */

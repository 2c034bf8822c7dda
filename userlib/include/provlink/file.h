/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_FILE_H
#define PROVLINK_FILE_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: Files and streams
 *
 * provlink_open_file() gives a descriptor that the provider opened. If that is a
 * pipe or a socket, the file is a *stream*: the provider fills or drains it later.
 * The end of a stream's bytes does not show that it is whole. Closing it does.
 *
 * The resolver's timeout and cancellation apply anew to each wait in these
 * functions. A file is for one thread at a time.
 */

struct provlink_file;

/**
 * provlink_file_fd() - Get a file's descriptor
 * @file: the file.
 *
 * Return: a close-on-exec descriptor that belongs to @file.
 */
int provlink_file_fd(const struct provlink_file *file);

/**
 * provlink_file_read() - Wait for some bytes of a file, and read them
 * @file: the file.
 * @buffer: room for the bytes.
 * @size: how much.
 *
 * Return: their number, 0 at the end, or -ETIMEDOUT, -ECANCELED, an error of read().
 */
ssize_t provlink_file_read(struct provlink_file *file, void *buffer, size_t size);

/**
 * provlink_file_write() - Write all of some bytes to a file
 * @file: the file.
 * @bytes: the bytes.
 * @length: their number.
 *
 * This raises neither SIGPIPE nor SIGXFSZ.
 *
 * Return: 0, or -ETIMEDOUT, -ECANCELED, an error of write(). If the provider has
 * stopped reading, the error is its verdict, or -EOWNERDEAD, -ESHUTDOWN, -EPIPE.
 */
int provlink_file_write(struct provlink_file *file, const void *bytes, size_t length);

/**
 * provlink_file_close() - Close a file, and give up its reference
 * @file: the file, or NULL. It is gone whatever is returned.
 *
 * This waits for the provider's verdict if the provider promised one. Otherwise it
 * does not wait for the provider, so written bytes may not have been stored yet.
 *
 * Return: 0, or the error of close(). For a stream also the provider's verdict;
 * -EOWNERDEAD or -ESHUTDOWN if the host ended before the stream was known to be
 * whole; -EPIPE if the provider left written bytes unread; -ETIMEDOUT, -ECANCELED.
 */
int provlink_file_close(struct provlink_file *file);

/**
 * provlink_file_finish() - Close a file, once the provider has taken all of it
 * @file: the file, or NULL. It is gone whatever is returned.
 *
 * This is provlink_file_close(), but it also waits for a provider that gives no
 * verdicts. It waits until that provider has read every byte that was written, and
 * then for up to 2 s until it has closed its end.
 *
 * Return: as provlink_file_close().
 */
int provlink_file_finish(struct provlink_file *file);

/**
 * provlink_file_abort() - Close a file whose transfer has been given up
 * @file: the file, or NULL.
 *
 * This does not wait, and leaves provlink_error_message() as it is. The provider's
 * provlink_stream_check_client() then fails.
 */
void provlink_file_abort(struct provlink_file *file);

PROVLINK_END_DECLS

#endif /* PROVLINK_FILE_H */

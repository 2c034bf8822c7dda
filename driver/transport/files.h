/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_FILES_H
#define PROVLINK_TRANSPORT_FILES_H

/**
 * DOC: Files in flight
 *
 * The descriptors of a payload travel as references to their files. A set of
 * them has one owner at a time, and no lock.
 *
 * A file that the receiver was not given must cost it nothing. Closing a
 * descriptor would drop the receiver's POSIX locks on the file, so a descriptor
 * that has been installed is never taken back. The last fput() runs the file's
 * release, which takes as long as the sender likes. So only the sender's own
 * threads drop such a file. Any other task hands it to a work item. Each sending
 * user has one such item running at most, and pays for the files that wait.
 */

#include "object/handle.h"

struct provlink_files;

struct provlink_files *provlink_files_import(const struct provlink_payload *payload, bool seal,
					     struct provlink_handle *sender,
					     const struct provlink_handle *client);
unsigned int provlink_files_count(const struct provlink_files *files);
int provlink_files_install(struct provlink_files **files,
			   const struct provlink_ioc_fetch_fds *wanted);
void provlink_files_drop(struct provlink_files *files);

int provlink_files_init(void);
void provlink_files_exit(void);

#endif /* PROVLINK_TRANSPORT_FILES_H */

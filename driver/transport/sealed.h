/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_SEALED_H
#define PROVLINK_TRANSPORT_SEALED_H

/* Sealed memfds, which carry the payloads that are too large for a buffer. */

#include <linux/fs.h>

#include "object/handle.h"

struct file *provlink_sealed_create(const struct provlink_payload *payload,
				    const struct provlink_handle *client);
int provlink_sealed_check(const struct file *file);

#endif /* PROVLINK_TRANSPORT_SEALED_H */

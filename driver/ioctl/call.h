/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_IOCTL_CALL_H
#define PROVLINK_IOCTL_CALL_H

#include "object/handle.h"

int provlink_fetch_reply(struct provlink_handle *client, const struct provlink_ioc_fetch *cmd);

#endif /* PROVLINK_IOCTL_CALL_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_IOCTL_FETCH_H
#define PROVLINK_IOCTL_FETCH_H

/* What PROVLINK_IOC_SERVE shares with PROVLINK_IOC_FETCH_FDS. */

#include "object/handle.h"

int provlink_fetch_request_fds(struct provlink_handle *host,
			       const struct provlink_ioc_fetch_fds *cmd);

#endif /* PROVLINK_IOCTL_FETCH_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_CLIENT_H
#define PROVLINK_CLIENT_H

#include "handle.h"

int provlink_fetch_reply(struct provlink_handle *client, const struct provlink_ioc_fetch *cmd);

#endif /* PROVLINK_CLIENT_H */

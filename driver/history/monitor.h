/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_HISTORY_MONITOR_H
#define PROVLINK_HISTORY_MONITOR_H

/*
 * A monitor is a handle that gets an event when there is a new record that it may
 * read. All of this needs the topology lock.
 */

#include "object/handle.h"

/* Makes @handle a monitor of what the current task may read. */
void provlink_monitor_start(struct provlink_handle *handle);

/* Has a monitor that has read its event wait for the next record. */
void provlink_monitor_rearm(struct provlink_handle *handle);

/* Makes @handle no monitor, if it is one. */
void provlink_monitor_stop(struct provlink_handle *handle);

/* Tells the monitors of a new record: the first few now, and the rest by a job of @user's. */
void provlink_monitors_tell(struct provlink_user *user);

#endif /* PROVLINK_HISTORY_MONITOR_H */

/* SPDX-License-Identifier: MIT */
/* Copying the driver's records of launches and of hosts that hang into the log. */
#ifndef PROVLINK_MANAGER_POLICY_RECORDS_H
#define PROVLINK_MANAGER_POLICY_RECORDS_H

#include "manager/state/manager.h"

/* Logs the records that are new since the last call, and passes them on to autostart. */
void records_read(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_RECORDS_H */

/* SPDX-License-Identifier: MIT */
/* Copying the driver's records of launches and of hosts that hang into the log. */
#ifndef PROVLINKD_RECORDS_H
#define PROVLINKD_RECORDS_H

#include "manager.h"

void records_log(struct manager *manager);

#endif /* PROVLINKD_RECORDS_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_DEBUGFS_H
#define PROVLINK_DEBUGFS_H

void provlink_debugfs_init(void);
void provlink_debugfs_exit(void);

#endif /* PROVLINK_DEBUGFS_H */

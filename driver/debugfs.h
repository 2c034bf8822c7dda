/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_DEBUGFS_H
#define PROVLINK_DEBUGFS_H

/* These make and remove the files in debugfs. A failure is ignored. */
void provlink_debugfs_init(void);
void provlink_debugfs_exit(void);

#endif /* PROVLINK_DEBUGFS_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_DISPATCH_H
#define PROVLINK_DISPATCH_H

struct file;

/* This is the device's ioctl operation. It checks the handle and the struct, and runs a handler. */
long provlink_dispatch(struct file *file, unsigned int number, unsigned long argument);

#endif /* PROVLINK_DISPATCH_H */

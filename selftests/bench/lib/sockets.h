/* SPDX-License-Identifier: GPL-2.0-only */
/* Binding an AF_UNIX socket. */
#ifndef BENCH_SOCKETS_H
#define BENCH_SOCKETS_H

/* A close-on-exec AF_UNIX socket of this @type, bound to @path. */
int bind_socket(const char *path, int type);

#endif

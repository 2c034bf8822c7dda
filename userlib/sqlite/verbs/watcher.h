/* SPDX-License-Identifier: MIT */
/*
 * The thread that acts between calls. It tells observers of other programs' writes, clears
 * up after a replaced file, and closes idle connections. With nothing to do, it sleeps.
 */
#ifndef PROVLINK_SQLITE_VERBS_WATCHER_H
#define PROVLINK_SQLITE_VERBS_WATCHER_H

#include <provlink.h>

/*
 * Starts the thread, after pool_setup(). @provider gets the notices; it may be NULL, and
 * must otherwise stay valid until watcher_stop(). Returns 0 or a negative errno.
 */
int watcher_start(struct provlink_provider *provider);

/* Ends the thread, and waits for it. */
void watcher_stop(void);

#endif /* PROVLINK_SQLITE_VERBS_WATCHER_H */

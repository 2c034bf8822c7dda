/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The rules for counts, deaths and launches, with no concurrency, clock or access check. Each
 * function returns what the ioctl of its name should. Nothing here touches the driver.
 */
#ifndef SELFTESTS_MODEL_H
#define SELFTESTS_MODEL_H

#include <stdbool.h>

#include <linux/provlink.h>

#define MODEL_PROCESSES		6
#define MODEL_HANDLES		(2 * MODEL_PROCESSES)
#define MODEL_NAMES		5
#define MODEL_STEPS		400	/* each makes one provider and one connection at most */

#define for_each(item, array) \
	for (typeof(&(array)[0]) item = (array); item < (&(array))[1]; item++)

struct process {
	enum { ALIVE, DYING, BURYING, GONE } life;
	enum provlink_cause cause;
	bool crashed;
	bool persistent;
	bool launched, has_published;	/* as a host that the manager started */
};

struct handle {
	struct process *process;
	bool ended;
};

struct name {
	bool declared, kill_waiters;
	struct provider *instance, *launch;
	bool failed;
	unsigned int crashes;
};

struct provider {
	struct name *name;
	enum provlink_state state;
	struct handle *handle;
	struct process *host;		/* while it launches, the one that it was given, if any */
	unsigned int attempts;
	bool offered;			/* the manager has an event to read */
	int error;
	__u64 id;			/* the driver's */
};

struct connection {
	struct handle *handle;		/* NULL once it has ended */
	struct provider *provider;
	__s64 count[PROVLINK_REF_KINDS], total[PROVLINK_REF_KINDS];
	bool outcome_unread, ending_unread;
	enum provlink_spared spared;
	__u64 id;			/* the driver's */
};

struct model {
	struct process processes[MODEL_PROCESSES];
	struct handle handles[MODEL_HANDLES];
	struct name names[MODEL_NAMES];
	struct provider providers[MODEL_STEPS];
	struct connection connections[MODEL_STEPS];
	unsigned int nr_providers, nr_connections;
	unsigned long host_deaths, spared;
};

extern struct model model;

int model_publish(struct handle *handle, struct name *name);
int model_retire(struct provider *provider, enum provlink_retire_mode mode);
/* It never sleeps. The connection is NULL if the provider is local. */
int model_acquire(struct handle *handle, struct name *name, enum provlink_ref kind, bool may_launch,
		  struct connection **connection);
int model_ref(struct connection *connection, const __s32 delta[PROVLINK_REF_KINDS]);
int model_release(struct connection *connection, enum provlink_ref kind);

int model_assign(struct provider *launch, struct process *process);
void model_fail(struct provider *launch);
void model_reset(struct name *name);
int model_stop_by_force(struct name *name);

/* These leave every process that ends, and every victim, GONE. */
void model_close(struct handle *handle);
void model_die(struct process *process, enum provlink_cause cause, bool crashed);

#endif

/* SPDX-License-Identifier: MIT */
/*
 * Threads for work that may wait, such as a user lookup. Each job that waits has a
 * thread to itself, up to a limit, so one slow job does not hold up the others.
 */
#ifndef PROVLINK_MANAGER_BASE_WORKER_H
#define PROVLINK_MANAGER_BASE_WORKER_H

#include <sys/queue.h>
#include <systemd/sd-event.h>

/* A job is the first member of the struct that holds its input and its result. */
struct job {
	STAILQ_ENTRY(job) link;
	void (*run)(struct job *job);	/* runs in a worker thread */
	void (*done)(struct job *job);	/* runs afterwards in the loop, and may free @job */
};

/* Has @loop finish the jobs that have run. Returns 0 or a negative errno. */
int worker_init(sd_event *loop);

/*
 * Queues @job, which cannot be cancelled. Returns 0, or a negative errno if there is no
 * thread to run it. If the manager exits first, the job's done() is never called.
 */
int worker_submit(struct job *job);

#endif /* PROVLINK_MANAGER_BASE_WORKER_H */

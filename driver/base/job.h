/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_JOB_H
#define PROVLINK_BASE_JOB_H

/**
 * DOC: Jobs
 *
 * A job is work that is too long for one hold of the topology lock. It is embedded
 * in the object that it works on, so queueing it cannot fail.
 *
 * Each user has a queue of jobs and one worker, which runs at ordinary priority
 * and gives each job a step in turn. So one user's jobs never wait behind
 * another's.
 *
 * A job keeps its progress in its object. Any task that holds the topology lock
 * can therefore take the next step, and nobody ever waits for a worker.
 */

#include "base/quota.h"

/* A task does this many steps of a job that it causes, before it leaves the rest to a worker. */
#define PROVLINK_INLINE_STEPS 8

struct provlink_job;

/* It runs under the topology lock, and may drop it. It dequeues the job once that is done. */
typedef void provlink_job_step_t(struct provlink_job *job);

struct provlink_job {
	struct list_head link;
	provlink_job_step_t *step;
};

static inline void provlink_job_init(struct provlink_job *job, provlink_job_step_t *step)
{
	INIT_LIST_HEAD(&job->link);
	job->step = step;
}

static inline bool provlink_job_is_queued(const struct provlink_job *job)
{
	return !list_empty(&job->link);
}

/* The rest need the topology lock. */

/* Queues @job for @user's worker. Returns false if it was queued already. */
bool provlink_job_queue(struct provlink_job *job, struct provlink_user *user);

/* Takes @job off its queue, if it is on one. */
void provlink_job_dequeue(struct provlink_job *job);

/* Takes a step for the next user's worker, which may drop the lock. Returns false if idle. */
bool provlink_jobs_help(void);

#endif /* PROVLINK_BASE_JOB_H */

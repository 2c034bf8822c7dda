// SPDX-License-Identifier: GPL-2.0-only
#include "base/core.h"
#include "base/job.h"
#include "base/timer.h"

/* These users' workers are queued or running, and each holds a reference to its user. */
static LIST_HEAD(busy_users);
static unsigned int nr_jobs;

static bool step_next_job(struct provlink_user *user)
{
	struct provlink_job *job = list_first_entry_or_null(&user->jobs, typeof(*job), link);

	if (!job)
		return false;
	list_move_tail(&job->link, &user->jobs);
	job->step(job);
	return true;
}

static void run_jobs(struct work_struct *work)
{
	struct provlink_user *user = container_of(work, struct provlink_user, worker);

	provlink_lock();
	while (step_next_job(user))
		provlink_relock();
	list_del_init(&user->busy_link);
	provlink_unlock();
	provlink_user_put(user);
}

bool provlink_job_queue(struct provlink_job *job, struct provlink_user *user)
{
	provlink_assert_locked();
	if (provlink_job_is_queued(job))
		return false;
	list_add_tail(&job->link, &user->jobs);
	nr_jobs++;

	if (!user->worker.func)
		INIT_WORK(&user->worker, run_jobs);
	if (list_empty(&user->busy_link)) {
		list_add_tail(&provlink_user_get(user)->busy_link, &busy_users);
		queue_work(provlink_workqueue, &user->worker);
	}
	return true;
}

void provlink_job_dequeue(struct provlink_job *job)
{
	provlink_assert_locked();
	if (!provlink_job_is_queued(job))
		return;
	list_del_init(&job->link);
	nr_jobs--;
}

bool provlink_jobs_help(void)
{
	struct provlink_user *user;

	provlink_assert_locked();
	if (!nr_jobs)
		return false;
	user = list_first_entry(&busy_users, struct provlink_user, busy_link);
	list_move_tail(&user->busy_link, &busy_users);
	step_next_job(user);
	return true;
}

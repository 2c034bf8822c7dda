// SPDX-License-Identifier: MIT
/* The worker threads, and the queues to and from them. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/eventfd.h>

#include "manager/base/watch.h"
#include "manager/base/worker.h"

#define THREADS_MAX	64
#define STACK_SIZE	(256 << 10)

STAILQ_HEAD(job_queue, job);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t job_queued = PTHREAD_COND_INITIALIZER;
static int finished_fd;

/* The lock guards these. */
static struct job_queue queued = STAILQ_HEAD_INITIALIZER(queued);
static struct job_queue finished = STAILQ_HEAD_INITIALIZER(finished);
static unsigned int thread_count;
static unsigned int unfinished_count;

static struct job *take_job(void)
{
	struct job *job;

	pthread_mutex_lock(&lock);
	while (STAILQ_EMPTY(&queued))
		pthread_cond_wait(&job_queued, &lock);
	job = STAILQ_FIRST(&queued);
	STAILQ_REMOVE_HEAD(&queued, link);
	pthread_mutex_unlock(&lock);
	return job;
}

/* Returns whether the thread is still needed. One is kept beyond those that have a job. */
static bool finish_job(struct job *job)
{
	bool needed;

	pthread_mutex_lock(&lock);
	STAILQ_INSERT_TAIL(&finished, job, link);
	needed = thread_count <= unfinished_count--;
	if (!needed)
		thread_count--;
	pthread_mutex_unlock(&lock);
	eventfd_write(finished_fd, 1);
	return needed;
}

static void *run_thread(void *data __always_unused)
{
	struct job *job;

	do {
		job = take_job();
		job->run(job);
	} while (finish_job(job));
	return NULL;
}

static int on_finished(struct sd_event_source *source __always_unused, int fd,
		       uint32_t events __always_unused, void *data __always_unused)
{
	struct job *job, *next;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_mutex_lock(&lock);
	job = STAILQ_FIRST(&finished);
	STAILQ_INIT(&finished);
	pthread_mutex_unlock(&lock);
	for (; job; job = next) {
		next = STAILQ_NEXT(job, link);
		job->done(job);
	}
	return 0;
}

/* Each fork would copy a heap for each thread, and a page table for each large stack. */
static void keep_threads_small(void)
{
	pthread_attr_t attributes;

	mallopt(M_ARENA_MAX, 1);
	if (pthread_getattr_default_np(&attributes))
		return;
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	pthread_setattr_default_np(&attributes);
	pthread_attr_destroy(&attributes);
}

int worker_init(sd_event *loop)
{
	keep_threads_small();
	finished_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (finished_fd < 0)
		return -errno;
	return sd_event_add_io(loop, NULL, finished_fd, EPOLLIN, on_finished, NULL);
}

int worker_submit(struct job *job)
{
	pthread_t thread;
	int error = 0;

	pthread_mutex_lock(&lock);
	if (thread_count <= unfinished_count && thread_count < THREADS_MAX) {
		error = pthread_create(&thread, NULL, run_thread, NULL);
		if (!error) {
			pthread_detach(thread);
			thread_count++;
		}
	}
	if (thread_count) {
		STAILQ_INSERT_TAIL(&queued, job, link);
		unfinished_count++;
		error = 0;
	}
	pthread_mutex_unlock(&lock);
	pthread_cond_signal(&job_queued);
	return -error;
}

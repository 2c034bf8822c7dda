// SPDX-License-Identifier: MIT
/* The thread pool. It keeps one thread idle, so that a call never waits for a handler. */
#include "lib/base/thread.h"
#include "lib/host/server.h"

static void *run_thread(void *link);

/* Needs the lock. The thread counts as idle from the start. */
static int add_thread(struct provlink *link)
{
	struct pool *pool = &link->pool;
	int ret;

	if (!pool->threads_left || pool->stop)
		return 0;
	pool->idle++;
	ret = thread_start(&pool->threads[pool->nr_threads], PROVLINK_POOL_STACK_SIZE, run_thread,
			   link);
	if (ret) {
		pool->idle--;
		return ret;
	}
	pool->nr_threads++;
	pool->threads_left--;
	return 0;
}

static bool is_ending(const struct pool *pool)
{
	return pool->stop || (pool->quit && pool->mode == POOL_FOREGROUND);
}

static int serve_until_end(struct provlink *link)
{
	struct pool *pool = &link->pool;
	struct server server;
	int ret = 0;

	server_init(&server, link);
	while (ret >= 0 && !is_ending(pool)) {
		ret = server_receive(&server, 0);
		if (ret > 0) {
			if (!--pool->idle && pool->threads_left) {
				link_lock();
				add_thread(link);
				link_unlock();
			}
			server_work(&server);
			pool->idle++;
		} else if (!ret || ret == -EINTR) {
			/* A signal came, or a provlink_quit() that was meant for another pool. */
			ret = device_configure(link->fd, PROVLINK_HANDLE_BLOCKING, true);
		}
	}
	server_destroy(&server);
	/* This thread may have set the flag again after the ending pool cleared it. */
	device_configure(link->fd, PROVLINK_HANDLE_BLOCKING, false);
	return ret < 0 ? ret : 0;
}

static void *run_thread(void *link)
{
	pthread_setname_np(pthread_self(), "provlink-pool");
	serve_until_end(link);
	return NULL;
}

static int start_pool(struct provlink *link, enum pool_mode mode, unsigned int max_threads)
{
	bool foreground = mode == POOL_FOREGROUND;
	int ret = link_check(link);
	struct pool *pool;

	if (ret || !max_threads || max_threads > PROVLINK_POOL_MAX)
		return ret ?: -EINVAL;
	pool = &link->pool;
	link_lock();
	ret = pool->mode ? -EBUSY : device_configure(link->fd, PROVLINK_HANDLE_BLOCKING, true);
	if (!ret) {
		pool->mode = mode;
		pool->idle = foreground;
		pool->threads_left = max_threads - foreground;
		ret = foreground ? 0 : add_thread(link);
		if (ret) {
			pool->mode = POOL_NONE;
			device_configure(link->fd, PROVLINK_HANDLE_BLOCKING, false);
		}
	}
	link_unlock();
	return ret;
}

/* Needs the lock, and drops it while the threads finish. */
static void stop_pool(struct provlink *link)
{
	struct pool *pool = &link->pool;

	pool->endings++;
	pool->stop = true;
	link_unlock();
	device_configure(link->fd, PROVLINK_HANDLE_BLOCKING, false);
	for (unsigned int i = 0; i < pool->nr_threads; i++)
		pthread_join(pool->threads[i], NULL);
	link_lock();
	pool->nr_threads = 0;
	pool->stop = false;
	pool->mode = POOL_NONE;
	condition_broadcast(&link->changed);
}

int provlink_serve(struct provlink *link, unsigned int max_threads)
{
	int ret = start_pool(link, POOL_FOREGROUND, max_threads);

	if (ret)
		return ret;
	ret = serve_until_end(link);
	link_lock();
	stop_pool(link);
	link->pool.quit = false;
	link_unlock();
	return ret;
}

void provlink_quit(struct provlink *link)
{
	int saved_errno = errno;

	if (link_check(link))
		return;
	link->pool.endings++;
	link->pool.quit = true;
	if (link->pool.mode == POOL_FOREGROUND)
		device_configure(link->fd, PROVLINK_HANDLE_BLOCKING, false);
	errno = saved_errno;
}

int provlink_pool_start(struct provlink *link, unsigned int max_threads)
{
	return start_pool(link, POOL_BACKGROUND, max_threads);
}

static bool is_pool_thread(const struct pool *pool)
{
	for (unsigned int i = 0; i < pool->nr_threads; i++)
		if (pthread_equal(pool->threads[i], pthread_self()))
			return true;
	return false;
}

int provlink_pool_stop(struct provlink *link)
{
	int ret = link_check(link);

	if (ret)
		return ret;
	link_lock();
	if (link->pool.mode == POOL_BACKGROUND && is_pool_thread(&link->pool))
		ret = -EDEADLK;
	while (!ret && link->pool.mode == POOL_BACKGROUND) {
		if (link->pool.stop)
			link_wait(link);
		else
			stop_pool(link);
	}
	link_unlock();
	return ret;
}

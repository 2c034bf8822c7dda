// SPDX-License-Identifier: MIT
/* Answering calls to the manager, and running one reload at a time. */
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "manager/control.h"
#include "manager/host/stop.h"
#include "manager/policy/reload.h"

enum call_state { CALL_NEW, CALL_RELOADING, CALL_ANSWERED };

/* A call is on its handler's stack, and on the list for as long as the handler waits. */
struct call {
	LIST_ENTRY(call) link;
	enum manager_call kind;
	uint64_t host;
	enum call_state state;
	int64_t result;		/* the reply's tag, or a negative errno */
	char *report;
};

LIST_HEAD(call_list, call);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t answered = PTHREAD_COND_INITIALIZER;
static int new_calls_fd;

/* The lock guards these, and the calls on the list. */
static struct call_list calls;
static bool stopping;

/* Only the main thread uses these. */
static struct provlink_provider *provider;
static bool reload_wanted, reloading;

static void answer(struct call *call, int64_t result)
{
	call->result = result;
	call->state = CALL_ANSWERED;
	pthread_cond_broadcast(&answered);
}

static int64_t stop_timeout_of(const struct manager *manager, uint64_t id)
{
	const struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->id == id)
			return host_stop_timeout(host);
	return -ENOENT;
}

/* A reload that is running may have read the files already, so a new call waits for the next. */
static void take_call(const struct manager *manager, struct call *call)
{
	if (call->kind == MANAGER_CALL_PING) {
		answer(call, 0);
	} else if (call->kind == MANAGER_CALL_WAS_KILLED) {
		answer(call, host_was_killed(manager, call->host));
	} else if (call->kind == MANAGER_CALL_STOP_TIMEOUT) {
		answer(call, stop_timeout_of(manager, call->host));
	} else if (!reloading) {
		call->state = CALL_RELOADING;
		reload_wanted = true;
	}
}

static void on_reloaded(struct manager *manager __always_unused, int result, const char *report)
{
	struct call *call;

	pthread_mutex_lock(&lock);
	LIST_FOREACH(call, &calls, link) {
		if (call->state != CALL_RELOADING)
			continue;
		call->report = strdup(report);
		if (!call->report)
			answer(call, -ENOMEM);
		else
			answer(call, result < 0 ? result : result > 0);
	}
	pthread_mutex_unlock(&lock);
	reloading = false;
	eventfd_write(new_calls_fd, 1);
}

static int on_new_calls(struct sd_event_source *source __always_unused, int fd,
			uint32_t events __always_unused, void *manager)
{
	struct call *call;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_mutex_lock(&lock);
	LIST_FOREACH(call, &calls, link)
		if (call->state == CALL_NEW)
			take_call(manager, call);
	pthread_mutex_unlock(&lock);

	if (reload_wanted && !reloading) {
		reload_wanted = false;
		reloading = true;
		reload_start(manager, on_reloaded);
	}
	return 0;
}

/* This runs in a pool thread. It gives the thread back within a second if the caller leaves. */
static void wait_for_answer(struct call *call, struct provlink_request *request)
{
	pthread_mutex_lock(&lock);
	LIST_INSERT_HEAD(&calls, call, link);
	eventfd_write(new_calls_fd, 1);
	while (call->state != CALL_ANSWERED && !stopping &&
	       !provlink_request_is_cancelled(request)) {
		struct timespec until;

		clock_gettime(CLOCK_MONOTONIC, &until);
		until.tv_sec++;
		pthread_cond_clockwait(&answered, &lock, CLOCK_MONOTONIC, &until);
	}
	LIST_REMOVE(call, link);
	pthread_mutex_unlock(&lock);
}

/* This runs in a pool thread. */
static int on_call(void *data __always_unused, struct provlink_request *request,
		   const struct provlink_message *message)
{
	bool names_host = message->tag == MANAGER_CALL_WAS_KILLED ||
			  message->tag == MANAGER_CALL_STOP_TIMEOUT;
	struct call call = { .kind = (enum manager_call)message->tag, .result = -ESHUTDOWN };
	struct provlink_message reply = { 0 };
	int err;

	if (message->tag > MANAGER_CALL_STOP_TIMEOUT ||
	    message->length != (names_host ? sizeof(call.host) : 0))
		return -EINVAL;
	if (names_host)
		memcpy(&call.host, message->data, sizeof(call.host));
	wait_for_answer(&call, request);

	reply.tag = call.result;
	reply.data = call.report;
	reply.length = call.report ? strlen(call.report) : 0;
	err = call.result < 0 ? (int)call.result : provlink_reply(request, &reply);
	free(call.report);
	return err;
}

int control_publish(struct manager *manager)
{
	static const struct provlink_provider_ops ops = { .transact = on_call };

	return provlink_publish(manager->link, MANAGER_AUTHORITY, &ops, NULL, &provider);
}

int control_serve(struct manager *manager)
{
	int err;

	new_calls_fd = eventfd(reload_wanted, EFD_NONBLOCK | EFD_CLOEXEC);
	if (new_calls_fd < 0)
		return -errno;
	err = sd_event_add_io(manager->loop, NULL, new_calls_fd, EPOLLIN, on_new_calls, manager);
	return err < 0 ? err : provlink_pool_start(manager->link, PROVLINK_POOL_MAX);
}

void control_request_reload(void)
{
	reload_wanted = true;
	if (new_calls_fd > 0)
		eventfd_write(new_calls_fd, 1);
}

void control_stop(void)
{
	if (provider)
		provlink_retire(provider, NULL);
	pthread_mutex_lock(&lock);
	stopping = true;
	pthread_cond_broadcast(&answered);
	pthread_mutex_unlock(&lock);
}

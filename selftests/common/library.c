// SPDX-License-Identifier: GPL-2.0-only
#include "library.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

static struct provlink *opened;

struct provlink *my_link(void)
{
	if (provlink_fd(opened) < 0)
		MUST(!provlink_open(&opened));
	return opened;
}

void my_link_close(void)
{
	provlink_close(opened);
	opened = NULL;
}

struct actor *lib_actor(uid_t uid)
{
	return actor_start_with((struct actor_options){ .uid = uid, .no_handle = true });
}

struct arguments {
	const char *name;
	long connection;
	unsigned int number;
	struct obliging *state;
};

static long run_acquire(struct actor *self, void *argument)
{
	const struct arguments *args = argument;
	struct provlink_connection *connection;

	return provlink_acquire(my_link(), args->name, args->number, &connection) ?:
	       (long)connection;
}

void lib_begin_acquire(struct actor *client, const char *name, enum provlink_ref kind)
{
	const struct arguments args = { .name = name, .number = kind };

	actor_begin(client, run_acquire, &args, sizeof(args));
}

long lib_acquire(struct actor *client, const char *name, enum provlink_ref kind)
{
	lib_begin_acquire(client, name, kind);
	return actor_finish(client, NULL);
}

static long run_release(struct actor *self, void *argument)
{
	const struct arguments *args = argument;

	return provlink_release((struct provlink_connection *)args->connection, args->number);
}

long lib_release(struct actor *client, long connection, enum provlink_ref kind)
{
	struct arguments args = { .connection = connection, .number = kind };

	return actor_run(client, run_release, &args, sizeof(args));
}

struct provlink_connection *must_acquire(const char *name, enum provlink_ref kind)
{
	struct provlink_connection *connection;
	int ret = provlink_acquire(my_link(), name, kind, &connection);

	if (ret)
		give_up("cannot acquire %s: %s", name, provlink_strerror(ret));
	return connection;
}

long order(struct provlink_connection *connection, enum order what, const char *text)
{
	const struct provlink_message request = {
		.data = text,
		.length = text ? strlen(text) + 1 : 0,
		.tag = what,
	};
	struct provlink_message *reply;
	long ret = provlink_transact(connection, &request, NULL, &reply);

	if (!ret)
		ret = reply->tag;
	provlink_reply_free(reply);
	return ret;
}

static long run_order(struct actor *self, void *argument)
{
	const struct arguments *args = argument;

	return order((struct provlink_connection *)args->connection, args->number, NULL);
}

void lib_begin_order(struct actor *client, long connection, enum order what)
{
	const struct arguments args = { .connection = connection, .number = what };

	actor_begin(client, run_order, &args, sizeof(args));
}

long lib_order(struct actor *client, long connection, enum order what)
{
	lib_begin_order(client, connection, what);
	return actor_finish(client, NULL);
}

/* 251 is prime, so no shift by a power of two leaves the pattern the same. */
#define PERIOD	251

void pattern_fill(void *bytes, size_t size)
{
	size_t done;

	for (done = 0; done < size && done < PERIOD; done++)
		((unsigned char *)bytes)[done] = done;
	for (; done < size; done *= 2)
		memcpy((char *)bytes + done, bytes, done < size - done ? done : size - done);
}

bool pattern_holds(const void *bytes, size_t size)
{
	const unsigned char *at = bytes;

	for (size_t i = 0; i < size && i < PERIOD; i++)
		if (at[i] != i)
			return false;
	return size && (size <= PERIOD || !memcmp(at, at + PERIOD, size - PERIOD));
}

static void free_pattern(void *bytes, int error)
{
	free(bytes);
}

static int reply_pattern(struct provlink_request *request, size_t size)
{
	void *bytes = malloc(size ?: 1);

	MUST(bytes);
	if (size <= PROVLINK_MESSAGE_MAX)
		pattern_fill(bytes, size);
	return provlink_reply_borrowed(request, &(struct provlink_message){ bytes, size },
				       free_pattern, bytes);
}

static void note_late_reply(void *data, int error)
{
	((struct obliging *)data)->late_replies += error == -ECANCELED;
}

static int forward(struct provlink_request *request, const char *authority)
{
	struct provlink_connection *next;
	long ret = provlink_acquire(my_link(), authority, PROVLINK_UNSTABLE, &next);

	if (ret)
		return ret;
	ret = order(next, ORDER_NAME_HOST, NULL);
	MUST(!provlink_release(next, PROVLINK_UNSTABLE));
	return ret < 0 ? ret : provlink_reply(request, &(struct provlink_message){ .tag = ret });
}

static int handle_order(struct obliging *state, struct provlink_request *request,
		const struct provlink_message *message)
{
	const struct provlink_message caller = {
		.data = provlink_request_caller(request),
		.length = sizeof(struct provlink_caller),
	};

	switch ((enum order)message->tag) {
	case ORDER_ECHO:
		return provlink_reply_borrowed(request, message, NULL, NULL);
	case ORDER_COPY:
		return provlink_reply(request, message);
	case ORDER_IDENTIFY:
		return provlink_reply(request, &caller);
	case ORDER_NAME_HOST:
		return provlink_reply(request, &(struct provlink_message){ .tag = getpid() });
	case ORDER_AWAIT_GATE:
		MUST(EVENTUALLY(state->gate_is_open));
		return provlink_reply(request, message);
	case ORDER_AWAIT_CANCEL:
		MUST(EVENTUALLY(provlink_request_is_cancelled(request)));
		return provlink_reply_borrowed(request, message, note_late_reply, state);
	case ORDER_FAIL:
		return *(const int *)message->data;
	case ORDER_PATTERN:
		return reply_pattern(request, *(const size_t *)message->data);
	case ORDER_FORWARD:
		return forward(request, message->data);
	case ORDER_WATCH:
		return provlink_request_watch_client(request) ?: provlink_reply(request, &caller);
	case ORDER_MAY_WRITE:
		return provlink_request_check_access(request, message->data, 0,
						     PROVLINK_ACCESS_WRITE);
	case ORDER_QUIT:
		provlink_quit(my_link());
		return 0;
	}
	return -EINVAL;
}

static int obliging_transact(void *data, struct provlink_request *request,
			     const struct provlink_message *message)
{
	struct obliging *state = data;
	int ret;

	state->entered++;
	ret = handle_order(state, request, message);
	state->left++;
	return ret;
}

static int obliging_set_up(void *data, struct provlink_provider *provider)
{
	struct obliging *state = data;

	state->provider = provider;
	state->set_ups++;
	return state->set_up_error;
}

static void obliging_tear_down(void *data)
{
	struct obliging *state = data;

	MUST(state->entered == state->left);
	state->tear_downs++;
}

static void obliging_client_gone(void *data, uint64_t client)
{
	struct obliging *state = data;

	MUST(client);
	state->clients_gone++;
}

const struct provlink_provider_ops obliging_ops = {
	.set_up = obliging_set_up,
	.tear_down = obliging_tear_down,
	.transact = obliging_transact,
	.client_gone = obliging_client_gone,
};

struct obliging *obliging_new(void)
{
	return shared_alloc(sizeof(struct obliging));
}

static long run_publish(struct actor *self, void *argument)
{
	const struct arguments *args = argument;
	const struct provlink_provider_info info = {
		.authorities = args->name,
		.ops = &obliging_ops,
		.data = args->state,
		.flags = PROVLINK_PROVIDER_EXPORTED,
	};
	int ret = provlink_publish_all(my_link(), &info, 1, NULL);

	return ret || !args->number ? ret : provlink_pool_start(my_link(), args->number);
}

long obliging_publish(struct actor *host, const char *authorities, struct obliging *state,
		      unsigned int threads)
{
	struct arguments args = {
		.name = authorities,
		.number = threads,
		.state = state ?: obliging_new(),
	};

	return actor_run(host, run_publish, &args, sizeof(args));
}

struct actor *obliging_host(const char *authorities, struct obliging *state, unsigned int threads)
{
	struct actor *host = lib_actor(ROOT);

	MUST(!obliging_publish(host, authorities, state, threads));
	return host;
}

int proc_entries(pid_t pid, const char *directory)
{
	char path[64];
	int count = 0;
	DIR *list;

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, directory);
	list = opendir(path);
	MUST(list);
	for (struct dirent *entry = readdir(list); entry; entry = readdir(list))
		count += entry->d_name[0] != '.';
	closedir(list);
	return count;
}

long system_calls_of(void (*prepare)(void), void (*work)(void))
{
	pid_t child = fork();
	long stops = 0;
	int status;

	MUST(child >= 0);
	if (!child) {
		prepare();
		MUST(!ptrace(PTRACE_TRACEME, 0, 0, 0));
		kill(getpid(), SIGSTOP);
		work();
		_exit(0);
	}
	MUST(waitpid(child, &status, 0) == child && WIFSTOPPED(status));
	do {
		MUST(!ptrace(PTRACE_SYSCALL, child, 0, 0) && waitpid(child, &status, 0) == child);
		stops++;
	} while (WIFSTOPPED(status) && WSTOPSIG(status) == SIGTRAP);
	MUST(!status);

	/* Each call stops twice, and so does the exit. */
	return stops / 2 - 1;
}

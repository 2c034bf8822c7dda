// SPDX-License-Identifier: GPL-2.0-only
/* What each load does. Documentation/performance.rst lists them with their sizes. */
#include "load.h"

#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define PROVIDERS	2000
#define CLIENT_HANDLES	50	/* each holds every provider */
#define MANY_HANDLES	4000
#define MANY_OBJECTS	16000
#define MONITORS	1000
#define OBSERVERS	8000
#define DEPENDANTS	1000
#define CALLS_IN_FLIGHT	8000
#define RECORDS		1024
#define LONG_PATH	4000
#define RETAIN_NS	(20 * MILLISECOND)

/* A process runs one load, so the loads can share these. */
static int handle;
static pid_t child, idlers[DEPENDANTS];
static __u64 provider, connections[MANY_OBJECTS];
static char room[16 << 20];

static int open_handle(void)
{
	return LOAD_TRY(raw_open());
}

/* Such paths differ only at their ends, so comparing two takes as long as it can. */
static struct provlink_text long_path(unsigned int number)
{
	static char path[LONG_PATH + 1] = "/";

	if (!path[1])
		memset(path + 1, 'p', LONG_PATH - 1);
	snprintf(path + LONG_PATH - 10, 11, "%010u", number);
	return raw_bytes(path, LONG_PATH);
}

static __u64 publish(int fd, const char *name)
{
	struct provlink_publication one = { .authorities = raw_text(name),
					    .flags = PROVLINK_PROVIDER_CALLS };

	LOAD_IOCTL(fd, PUBLISH, &RAW(publish, .count = 1, .publications = raw_address(&one)));
	return one.provider;
}

static __u64 acquire(int fd, const char *name, enum provlink_ref kind)
{
	struct provlink_ioc_acquire args = RAW(acquire, .flags = PROVLINK_ACQUIRE_NO_WAIT,
					       .name = raw_name(name), .kind = kind);

	LOAD_IOCTL(fd, ACQUIRE, &args);
	return args.link.connection;
}

static void observe(int fd, const char *name, struct provlink_text path)
{
	LOAD_IOCTL(fd, OBSERVE, &RAW(observe, .name = raw_name(name), .path = path));
}

static void host_some(unsigned int count)
{
	handle = open_handle();
	for (unsigned int i = 0; i < count; i++)
		provider = publish(handle, load_authority(i));
}

static void host_one(void)
{
	host_some(1);
}

static void host_many(void)
{
	host_some(load_scaled(PROVIDERS));
}

static void host_most(void)
{
	host_some(load_scaled(MANY_OBJECTS));
}

static void end_child(void)
{
	load_end_child(child);
}

/* These loads are controls, which never open the device. */

static void compute(void)
{
	for (volatile unsigned int i = 0; i < 100000; i++)
		;
}

static void fill_memory(void)
{
	memset(room, 1, 1 << 20);
}

static void use_the_kernel(void)
{
	load_end_child(load_start_child(fill_memory));
}

static void do_nothing(void)
{
}

static void start_idlers(void)
{
	for (unsigned int i = 0; i < load_scaled(DEPENDANTS); i++)
		idlers[i] = load_start_child(do_nothing);
}

static void reap_children(void)
{
	while (wait(NULL) > 0)
		;
}

static void kill_idlers(void)
{
	for (unsigned int i = 0; i < load_scaled(DEPENDANTS); i++)
		kill(idlers[i], SIGKILL);
	reap_children();
}

/* Many connections */

static void hold_many(void)
{
	for (unsigned int i = 0; i < CLIENT_HANDLES; i++) {
		handle = open_handle();
		for (unsigned int j = 0; j < load_scaled(PROVIDERS); j++)
			acquire(handle, load_authority(j), PROVLINK_UNSTABLE);
	}
}

static void hold_many_of_child(void)
{
	child = load_start_child(host_many);
	hold_many();
}

static void let_child_hold_many(void)
{
	host_many();
	child = load_start_child(hold_many);
}

static void take_snapshot(void)
{
	struct provlink_ioc_snapshot args = RAW(snapshot, .to = raw_bytes(room, sizeof(room)));

	if (LOAD_IOCTL(handle, SNAPSHOT, &args) > (long)sizeof(room))
		load_check(-EMSGSIZE, "the snapshot");
}

static void hold_most_of_child(void)
{
	child = load_start_child(host_most);
	handle = open_handle();
	LOAD_IOCTL(handle, CONFIGURE,
		   &RAW(configure, .set = PROVLINK_HANDLE_RETAIN, .retain_ns = RETAIN_NS));
	for (unsigned int i = 0; i < load_scaled(MANY_OBJECTS); i++)
		connections[i] = acquire(handle, load_authority(i), PROVLINK_UNSTABLE);
}

static void let_all_linger(void)
{
	for (unsigned int i = 0; i < load_scaled(MANY_OBJECTS); i++)
		LOAD_IOCTL(handle, REF, &RAW(ref, .flags = PROVLINK_REF_LINGER,
					     .connection = connections[i]));
	usleep(RETAIN_NS * 3 / 2 / 1000);
}

/* Many handles */

static void open_monitors(void)
{
	for (unsigned int i = 0; i < load_scaled(MONITORS); i++)
		LOAD_IOCTL(open_handle(), CONFIGURE,
			   &RAW(configure, .set = PROVLINK_HANDLE_MONITOR));
}

static void fill_many_handles(void)
{
	for (unsigned int i = 0; i < load_scaled(MANY_HANDLES); i++) {
		handle = open_handle();
		publish(handle, load_authority(i));
		for (unsigned int j = 0; j < MANY_OBJECTS / MANY_HANDLES; j++)
			observe(handle, load_authority(i), raw_text(""));
	}
}

static void let_child_fill_many_handles(void)
{
	child = load_start_child(fill_many_handles);
}

static void hold_with_many_handles(const char *name, enum provlink_ref kind)
{
	for (unsigned int i = 0; i < load_scaled(MANY_HANDLES); i++)
		acquire(open_handle(), name, kind);
}

static void hold_one_of_child(void)
{
	child = load_start_child(host_one);
	hold_with_many_handles(load_authority(0), PROVLINK_UNSTABLE);
}

static void hold_one_stably(void)
{
	hold_with_many_handles(load_authority(0), PROVLINK_STABLE);
}

static void let_child_hold_one_stably(void)
{
	host_one();
	load_start_child(hold_one_stably);
}

static void try_to_retire(void)
{
	struct provlink_ioc_retire args = RAW(retire, .provider = provider,
					      .holders = raw_address(room),
					      .max_holders = MANY_HANDLES);

	if (raw_ioctl(handle, PROVLINK_IOC_RETIRE, &args) != -EBUSY)
		load_check(-EINVAL, "a retire was not refused");
}

static void declare_launched(void)
{
	handle = open_handle();
	LOAD_IOCTL(handle, CONFIGURE, &RAW(configure, .set = PROVLINK_HANDLE_MANAGER));
	LOAD_IOCTL(handle, DECLARE,
		   &RAW(declare, .flags = PROVLINK_PROVIDER_USER_SCOPE, .uid = PROVLINK_UID_NONE,
			.authorities = raw_text(LOAD_DECLARED_NAME),
			.label = raw_text(LOAD_DECLARED_NAME), .wait_timeout_ns = HOUR));
}

static void wait_with_many_handles(void)
{
	hold_with_many_handles(LOAD_DECLARED_NAME, PROVLINK_UNSTABLE);
}

static void let_child_wait(void)
{
	load_start_child(wait_with_many_handles);
}

static void publish_launched(void)
{
	publish(open_handle(), LOAD_DECLARED_NAME);
}

/* Many processes */

static void depend_on_host(void)
{
	acquire(open_handle(), load_authority(0), PROVLINK_STABLE);
}

static void start_dependants(void)
{
	child = load_start_child(host_one);
	for (unsigned int i = 0; i < load_scaled(DEPENDANTS); i++)
		load_start_child(depend_on_host);
}

static void end_dependants(void)
{
	end_child();
	reap_children();
}

/* Long text */

static void observe_long_path(void)
{
	host_one();
	for (unsigned int i = 0; i < load_scaled(OBSERVERS); i++)
		observe(handle, load_authority(0), long_path(0));
}

static void notify_long_path(void)
{
	LOAD_IOCTL(handle, NOTIFY, &RAW(notify, .change = PROVLINK_CHANGE_UPDATE,
					.provider = provider, .path = long_path(0)));
}

static struct provlink_ioc_grant grant_of(struct provlink_text path)
{
	return RAW(grant, .provider = provider, .path = path, .uid = LOAD_UID + 1,
		   .access = PROVLINK_ACCESS_READ);
}

static void grant_long_paths(void)
{
	host_one();
	for (unsigned int i = 0; i < load_scaled(MANY_OBJECTS); i++) {
		struct provlink_ioc_grant args = grant_of(long_path(i));

		LOAD_IOCTL(handle, GRANT, &args);
	}
}

static void revoke_another_path(void)
{
	struct provlink_ioc_grant args = grant_of(long_path(MANY_OBJECTS));

	args.flags = PROVLINK_PATH_BELOW;
	args.uid = PROVLINK_UID_NONE;
	LOAD_IOCTL(handle, REVOKE, &args);
}

static void publish_most_at_once(void)
{
	const size_t size = PROVLINK_AUTHORITIES_MAX * (PROVLINK_AUTHORITY_MAX + 1);
	struct provlink_publication all[PROVLINK_PUBLISH_MAX] = {};
	const unsigned int count = load_scaled(PROVLINK_PUBLISH_MAX);
	char *end = room;

	for (unsigned int i = 0; i < count; i++) {
		all[i].authorities = raw_bytes(end, size - 1);
		for (unsigned int j = 0; j < PROVLINK_AUTHORITIES_MAX; j++)
			end += sprintf(end, "%0*u;", PROVLINK_AUTHORITY_MAX,
				       i * PROVLINK_AUTHORITIES_MAX + j);
	}
	handle = open_handle();
	LOAD_IOCTL(handle, PUBLISH,
		   &RAW(publish, .count = count, .publications = raw_address(all)));
	close(handle);
}

/* Calls and records */

static void connect_to_child(void)
{
	child = load_start_child(host_one);
	handle = open_handle();
	connections[0] = acquire(handle, load_authority(0), PROVLINK_UNSTABLE);
}

static void begin_many_calls(void)
{
	connect_to_child();
	for (unsigned int i = 0; i < load_scaled(CALLS_IN_FLIGHT); i++) {
		long result = load_begin_call(handle, &RAW(call, .connection = connections[0],
							   .request = raw_payload(room, 64)));

		if (result != -EINTR)
			LOAD_TRY(result);
	}
}

static void send_largest_request(void)
{
	struct provlink_ioc_call args = RAW(call, .connection = connections[0], .timeout_ns = 1,
					    .request = raw_payload(room, PROVLINK_PAYLOAD_MAX));
	long result = raw_ioctl(handle, PROVLINK_IOC_CALL, &args);

	if (result != -ETIMEDOUT)
		LOAD_TRY(result);
}

static void report_and_read_records(void)
{
	struct provlink_ioc_records args = RAW(records, .to = raw_bytes(room, sizeof(room)));

	for (unsigned int i = 0; i < load_scaled(RECORDS); i++)
		LOAD_IOCTL(handle, REPORT, &RAW(report, .connection = connections[0]));
	while (LOAD_IOCTL(handle, RECORDS, &args))
		;
}

const struct load loads[] = {
	{ .name = "compute", .act = compute, .repeats = true, .is_control = true },
	{ .name = "forks", .act = use_the_kernel, .repeats = true, .is_control = true },
	{ "exits", start_idlers, kill_idlers, .is_control = true },
	{ "snapshots", hold_many_of_child, take_snapshot, .repeats = true },
	{ "client-exit", let_child_hold_many, .act = end_child },
	{ "host-exit", hold_many_of_child, .act = end_child },
	{ "monitors", open_monitors, load_end_third_user, .prepare_third_user = host_many },
	{ "observers", observe_long_path, notify_long_path, .repeats = true },
	{ "lingering", hold_most_of_child, .act = let_all_linger },
	{ "handles", let_child_fill_many_handles, .act = end_child },
	{ "popular-host", hold_one_of_child, .act = end_child },
	{ "retires", let_child_hold_one_stably, try_to_retire, .repeats = true },
	{ "waiters", let_child_wait, publish_launched, .prepare_third_user = declare_launched,
	  .needs_manager = true },
	{ "dependants", start_dependants, .act = end_dependants },
	{ "revokes", grant_long_paths, revoke_another_path, .repeats = true },
	{ .name = "publishes", .act = publish_most_at_once, .repeats = true },
	{ "calls", begin_many_calls, .act = end_child },
	{ "payloads", connect_to_child, send_largest_request, .repeats = true },
	{ "records", connect_to_child, report_and_read_records, .repeats = true },
	{}
};

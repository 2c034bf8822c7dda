// SPDX-License-Identifier: GPL-2.0-only
/* What the storm's neighbour sends to the witness's host, and what must hold all the same. */
#include "storm.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "linger.h"
#include "load.h"

#define AUTHORITY	"storm.witness"
#define KEPT_REPLIES	8
#define KEPT_SIZE	(512 << 10)
/* One more than the driver keeps of a user's records. */
#define REPORTS		1025

/* A request with any other tag gets an empty reply with the same tag. */
enum { WANTS_BYTES = 1, WANTS_SEALED_BYTES };

static struct actor *host, *client;
static const char *host_cgroup;
static int locked_file = -1;

/* The host wants no descriptor. It refuses them in both of the ways that the driver offers. */
static long serve_for_ever(struct actor *self, void *unused)
{
	static char zeros[KEPT_SIZE];
	struct provlink_ioc_serve got = {};

	for (;;) {
		const __u64 tag = got.request.tag;
		const bool large = tag == WANTS_BYTES || tag == WANTS_SEALED_BYTES;
		__u32 flags = PROVLINK_SERVE_RECEIVE | (one_in(2) ? PROVLINK_SERVE_HOLD_FDS : 0);

		if (got.call && tag == WANTS_SEALED_BYTES)
			flags |= PROVLINK_SERVE_SEAL;
		got = RAW(serve, flags, got.call);
		if (got.reply_to) {
			got.reply = raw_payload(zeros, large ? sizeof(zeros) : 0);
			got.reply.tag = tag;
		}
		MUST(!raw_ioctl(self->fd, PROVLINK_IOC_SERVE, &got));
	}
	return 0;
}

static long lock_file(struct actor *self, void *unused)
{
	return raw_result(fcntl(locked_file, F_SETLK, &(struct flock){ .l_type = F_WRLCK }));
}

void witness_start(void)
{
	if (locked_file < 0)
		locked_file = memfd_create("locked", MFD_CLOEXEC);
	host = actor_start_with((struct actor_options){ .uid = USER1, .no_handle = true });
	host_cgroup = cgroup_enter(host);
	host->fd = actor_reopen(host)->fd;
	hosting(host, AUTHORITY, CALLS | EXPORTED);
	MUST(!do_configure(host, PROVLINK_HANDLE_BLOCKING, 0));
	MUST(!actor_run(host, lock_file, NULL, 0));
	actor_begin(host, serve_for_ever, NULL, 0);
	client = client_start(USER1, AUTHORITY, PROVLINK_STABLE);
}

void witness_call(struct totals *totals)
{
	const __u64 tag = random_bits() | 1ULL << 63;
	struct provlink_ioc_call args = RAW(call, .connection = client->connection,
					    .request.tag = tag);
	long result = actor_ioctl(client, PROVLINK_IOC_CALL, &args);
	struct flock lock = { .l_type = F_WRLCK };

	if (result || args.reply.tag != tag)
		fault("the witness's call gave %ld, with the tag %llx for %llx", result,
		      args.reply.tag, tag);
	MUST(!fcntl(locked_file, F_GETLK, &lock));
	if (lock.l_type == F_UNLCK)
		fault("the witness's host has lost its file lock");
	totals->operations++;
	totals->replies++;
}

/* Turns an actor of root's into a client that belongs to the neighbour. */
static struct actor *as_neighbour(struct actor *actor)
{
	MUST(!actor_syscall(actor, SYS_setresuid, LOAD_UID, LOAD_UID, LOAD_UID));
	MUST(!actor_syscall(actor, SYS_prctl, PR_SET_PDEATHSIG, SIGKILL));
	actor->fd = actor_reopen(actor)->fd;
	actor->connection = do_acquire_with(actor,
					    RAW(acquire, .name = raw_name_of(USER1, AUTHORITY)));
	MUST((long)actor->connection > 0);
	return actor;
}

static struct actor *root_start(void)
{
	return actor_start_with((struct actor_options){ .no_handle = true });
}

static struct provlink_ioc_call call_with_descriptor(struct actor *sender, int fd)
{
	int *room = actor_room(sender, sizeof(fd));

	*room = fd;
	return RAW(call, .connection = sender->connection, .request.fds = raw_address(room),
		   .request.nr_fds = 1);
}

static void send_locked_file(struct totals *totals)
{
	struct actor *sender = as_neighbour(root_start());

	for (int i = 0; i < 16; i++) {
		struct provlink_ioc_call args = call_with_descriptor(sender, locked_file);
		long result = actor_ioctl(sender, PROVLINK_IOC_CALL, &args);

		if (result && result != -EMFILE)
			fault("a call with a descriptor gave %ld", result);
		witness_call(totals);
	}
	actor_free(sender);
}

/* The host is stopped meanwhile, so that the driver is left with the socket's last reference. */
static void send_lingering_socket(struct totals *totals)
{
	struct actor *sender = root_start(), *thread;
	const int fd = actor_run(sender, make_lingering_socket, NULL, 0);
	struct provlink_ioc_call args = call_with_descriptor(as_neighbour(sender), fd);

	stop_actor(host);
	thread = actor_thread(sender);
	actor_begin_ioctl(thread, PROVLINK_IOC_CALL, &args);
	MUST(EVENTUALLY(look_at_provider(client, AUTHORITY)->calls));
	MUST(!actor_syscall(sender, SYS_close, fd));
	MUST(!kill(host->pid, SIGCONT));
	witness_call(totals);
	witness_call(totals);
	actor_free(sender);
}

static long host_memory(void)
{
	return strtol(file_read("%s/memory.current", host_cgroup), NULL, 10);
}

static void keep_replies(struct totals *totals)
{
	struct actor *keeper = as_neighbour(root_start());
	const long before = host_memory();

	for (int i = 0; i < 2 * KEPT_REPLIES; i++)
		MUST(!actor_ioctl(keeper, PROVLINK_IOC_CALL,
				  &RAW(call, PROVLINK_CALL_HOLD_FDS, keeper->connection,
				       .request.tag = i % 2 ? WANTS_BYTES : WANTS_SEALED_BYTES)));
	/* A cgroup's count is coarse. The replies of either kind alone would pass this. */
	if (host_memory() - before > KEPT_REPLIES * KEPT_SIZE * 3 / 4)
		fault("kept replies cost their host %ld bytes", host_memory() - before);
	witness_call(totals);
	actor_free(keeper);
}

static long report_often(struct actor *self, void *connection)
{
	long result = 0;

	for (int i = 0; i < REPORTS && !result; i++)
		result = raw_ioctl(self->fd, PROVLINK_IOC_REPORT,
				   &RAW(report, .connection = *(__u64 *)connection));
	return result;
}

/* The reports must neither end the host nor push the witness's own records out. */
static void report_after_cascade(struct totals *totals)
{
	struct actor *reporter = as_neighbour(root_start()), *doomed_host, *dependant;

	records_skip();
	doomed_host = host_start(USER1, "storm.doomed", 0);
	dependant = client_start(USER1, "storm.doomed", PROVLINK_STABLE);
	actor_kill(doomed_host, SIGKILL);
	if (!actor_was_killed(dependant))
		fault("missed kill: the witness's dependant outlived its host");
	totals->host_deaths++;
	totals->kills++;

	MUST(!actor_run(reporter, report_often, &reporter->connection, sizeof(__u64)));
	witness_call(totals);
	if (!record_find(client, PROVLINK_RECORD_KILLED, dependant->pid) ||
	    !record_find(client, PROVLINK_RECORD_DIED, doomed_host->pid))
		fault("the witness has lost the records of its cascade");
	actor_free(dependant);
	actor_free(doomed_host);
	actor_free(reporter);
}

void (*const witness_trials[])(struct totals *totals) = {
	send_locked_file, send_lingering_socket, keep_replies, report_after_cascade, NULL
};

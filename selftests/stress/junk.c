// SPDX-License-Identifier: GPL-2.0-only
/* Processes that send junk, at one another's providers too, and bystanders who must not notice. */
#include "junk.h"

#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

#define SENDERS		2
#define STEPS		2000	/* of one sender */

int junk_fd;
static struct totals *sent;

static bool is_documented(long error)
{
	static const int errors[] = {
		ENOTTY, EINVAL, E2BIG, EFAULT, EACCES, EBADF, ENOENT, ESTALE, EEXIST, EOWNERDEAD,
		ESHUTDOWN, ERANGE, EHOSTDOWN, ENXIO, ESRCH, ENOTCONN, EDEADLK, ETIMEDOUT, ECANCELED,
		EBUSY, EOPNOTSUPP, EDQUOT, EMSGSIZE, EAGAIN, EINTR, EMFILE, EIO, EBADMSG,
	};

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (errors[i] == error)
			return true;
	return false;
}

static bool is_for_root(unsigned long command, const void *args)
{
	const struct provlink_ioc_configure *configure = args;
	const struct provlink_ioc_snapshot *snapshot = args;

	switch (command) {
	case PROVLINK_IOC_CONFIGURE:
		return configure->set & (PROVLINK_HANDLE_PERSISTENT | PROVLINK_HANDLE_MANAGER);
	case PROVLINK_IOC_SNAPSHOT:
		return snapshot->flags & PROVLINK_SNAPSHOT_HOSTS;
	case PROVLINK_IOC_DECLARE:
	case PROVLINK_IOC_WITHDRAW:
	case PROVLINK_IOC_ASSIGN:
	case PROVLINK_IOC_DISMISS:
		return true;
	}
	return false;
}

/* A signal ends whatever would wait for good. It repeats, as the first may come too early. */
static void set_alarm(long microseconds)
{
	const struct timeval period = { 0, microseconds };

	setitimer(ITIMER_REAL, &(struct itimerval){ period, period }, NULL);
}

long junk_ioctl(unsigned long command, void *args)
{
	size_t size = *(__u32 *)args;
	void *copy = junk_copy(args, size);
	bool forbidden;
	long result;

	if (one_in(64))
		raw_ioctl(junk_fd, command, raw_pointer(junk_room().data));
	memcpy(copy, args, size);
	if (one_in(4))
		junk_damage(copy, size);
	/* This comes first, since a damaged pointer may lead the output over the arguments. */
	forbidden = geteuid() && is_for_root(command, copy);
	result = raw_ioctl(junk_fd, command, copy);
	memcpy(args, copy, size);

	__atomic_add_fetch(&sent->operations, 1, __ATOMIC_RELAXED);
	if (command == PROVLINK_IOC_CALL && !result)
		__atomic_add_fetch(&sent->replies, 1, __ATOMIC_RELAXED);
	if (result == -ESTALE && one_in(2))
		junk_forget();
	if (result < 0 && !is_documented(-result))
		fault("ioctl %#lx failed with the undocumented error %ld", command, result);
	if (result >= 0 && forbidden)
		fault("ioctl %#lx did for an ordinary user what only root may ask", command);
	return result;
}

static void map(void)
{
	size_t size = ONE_OF(size_t, 1, 4096, 4096, 12288, 32768, PROVLINK_PAYLOAD_MAX,
			     PROVLINK_PAYLOAD_MAX + 1);
	off_t offset = ONE_OF(off_t, PROVLINK_MAP_EPOCHS, PROVLINK_MAP_REQUEST, PROVLINK_MAP_REPLY,
			      PROVLINK_MAP_REPLY, PROVLINK_MAP_REPLY + 4096, 1L << 44);
	int protection = ONE_OF(int, PROT_READ, PROT_READ, PROT_READ, PROT_NONE, PROT_WRITE);
	char *address = mmap(NULL, size, protection, one_in(8) ? MAP_PRIVATE : MAP_SHARED, junk_fd,
			     offset);

	if (address == MAP_FAILED)
		return;
	if (!mprotect(address, size, PROT_READ | PROT_WRITE))
		fault("a mapping at offset %#lx could be made writable", offset);
	junk_remember(ID_BUFFER, raw_address(address));

	switch (random_below(8)) {
	case 0:
		munmap(address, size);
		break;
	case 1:
		munmap(address, 1);
		break;
	case 2:
		mremap(address, size, 2 * size, MREMAP_MAYMOVE);
		break;
	case 3:
		mremap(address, 0, size, MREMAP_MAYMOVE);
		break;
	case 4:
		madvise(address, size, ONE_OF(int, MADV_DONTNEED, MADV_DOFORK, MADV_REMOVE));
		break;
	}
}

static void reopen(void)
{
	int fd = raw_open();

	if (fd >= 0)
		MUST(dup2(fd, junk_fd) == junk_fd && !close(fd));
}

/* Junk ends the role, the declaration and the launch that the manager's ioctls need. */
static void manage(void)
{
	struct actor self = { .fd = junk_fd };
	struct provlink_ioc_acquire args = RAW(acquire, PROVLINK_ACQUIRE_NO_WAIT,
					       raw_name(JUNK_LAUNCHED));

	if (do_configure(&self, PROVLINK_HANDLE_MANAGER, 0))
		return;
	do_declare(&self, JUNK_LAUNCHED, ROOT, 0);
	actor_ioctl(&self, PROVLINK_IOC_RESET, &RAW(reset, .name = args.name));
	if (!actor_ioctl(&self, PROVLINK_IOC_ACQUIRE, &args))
		junk_remember(ID_LAUNCH, args.link.provider);
	for (int i = 0; i < 8; i++) {
		junk_clear_arena();
		act_at_random(junk_manager_ioctls);
	}
}

static void wait_for_work(void)
{
	poll(&(struct pollfd){ junk_fd, POLLIN }, 1, 1);
}

static void some_ioctl(void)
{
	junk_clear_arena();
	act_at_random(junk_ioctls);
}

static void interrupt(int signal)
{
}

static long send_junk(struct actor *self, void *seed)
{
	static const struct choice steps[] = {
		{ 500, some_ioctl }, { 10, map }, { 10, wait_for_work }, { 1, reopen },
		{ 20, manage }, {}
	};

	random_seed(*(uint64_t *)seed);
	junk_fd = self->fd;
	junk_map_arena();
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = interrupt }, NULL);
	set_alarm(10000);
	for (int i = 0; i < STEPS; i++)
		act_at_random(steps);
	set_alarm(0);
	return 0;
}

/* Whatever it is sent, it sends back. */
static long answer_calls(struct actor *self, void *unused)
{
	static const char bytes[PROVLINK_PAYLOAD_MAX];
	int fds[PROVLINK_PAYLOAD_FDS_MAX];
	struct provlink_ioc_serve got = {};

	do_configure(self, PROVLINK_HANDLE_BLOCKING, 0);
	for (;;) {
		struct provlink_payload reply = got.request;

		reply.data = raw_address(bytes);
		if (got.call)
			do_reply(self, got.call, reply);
		for (__u32 i = 0; got.call && i < reply.nr_fds; i++)
			close(fds[i]);
		count_events(self, PROVLINK_EVENT_FINISHED);
		got = RAW(serve, PROVLINK_SERVE_RECEIVE, .request.fds = raw_address(fds));
		MUST(!actor_ioctl(self, PROVLINK_IOC_SERVE, &got));
	}
	return 0;
}

static long make_calls(struct actor *self, void *unused)
{
	for (;;) {
		long connection = do_acquire_with(self, RAW(acquire, PROVLINK_ACQUIRE_NO_LAUNCH,
							    raw_name(JUNK_CALLED)));
		struct provlink_ioc_call args = RAW(call, .connection = connection,
			.timeout_ns = SECOND, .request = raw_payload("request", 7));

		if (actor_ioctl(self, PROVLINK_IOC_CALL, &args))
			usleep(2000);
		else if (args.call)
			do_read(self, args.call, PROVLINK_FETCH_REPLY, &args.reply);
		do_release(self, connection, PROVLINK_UNSTABLE);
	}
	return 0;
}

static struct actor *start_answering_host(void)
{
	struct actor *host = host_start(ROOT, JUNK_BYSTANDER, EXPORTED | CALLS);

	actor_begin(host, answer_calls, NULL, 0);
	return host;
}

/* A sender may be killed, by a cascade or a forced stop. Nothing else may end it. */
static void run_senders(uid_t uid, struct totals *totals)
{
	struct actor *senders[SENDERS];

	sent = shared_copy(totals, sizeof(*totals));
	actor_begin(actor_start(uid), make_calls, NULL, 0);
	for (int i = 0; i < SENDERS; i++)
		senders[i] = actor_start(uid);
	for (int i = 0; i < SENDERS; i++)
		actor_begin(senders[i], send_junk, &(uint64_t){ random_bits() }, sizeof(uint64_t));
	for (int i = 0; i < SENDERS; i++) {
		actor_finish(senders[i], NULL);
		if (actor_kill(senders[i], SIGKILL) != SIGKILL)
			fault("a sender ended with status %#x", actor_wait(senders[i]));
	}
	*totals = *sent;
}

void send_junk_as_user(struct totals *totals)
{
	struct actor *manager = manager_start(), *host = start_answering_host();
	struct actor *client = client_start(USER2, JUNK_BYSTANDER, PROVLINK_STABLE);

	MUST(!do_declare(manager, JUNK_DECLARED, USER1, 0));
	run_senders(USER1, totals);

	if (!actor_is_alive(manager) || !actor_is_alive(host) || !actor_is_alive(client))
		fault("a bystander was killed");
	if (!counts_are(client, 1, 0) || try_call(client))
		fault("a bystander's connection has been harmed");
}

void send_junk_as_manager(struct totals *totals)
{
	start_answering_host();
	run_senders(ROOT, totals);
}

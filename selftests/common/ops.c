// SPDX-License-Identifier: GPL-2.0-only
#include "ops.h"

#include <poll.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

long do_configure(struct actor *actor, __u32 set, __u32 clear)
{
	return actor_ioctl(actor, PROVLINK_IOC_CONFIGURE,
			   &RAW(configure, .set = set, .clear = clear));
}

long do_set_retain(struct actor *actor, __u64 retain_ns)
{
	return actor_ioctl(actor, PROVLINK_IOC_CONFIGURE,
			   &RAW(configure, .set = PROVLINK_HANDLE_RETAIN, .retain_ns = retain_ns));
}

long do_close(struct actor *actor)
{
	return actor_syscall(actor, SYS_close, actor->fd);
}

long do_map(struct actor *actor, long offset, size_t size)
{
	return actor_syscall(actor, SYS_mmap, 0, size, PROT_READ, MAP_SHARED, actor->fd, offset);
}

static long publish(struct actor *self, void *argument)
{
	struct provlink_publication *publication = argument;

	return raw_ioctl(self->fd, PROVLINK_IOC_PUBLISH,
			 &RAW(publish, .count = 1, .publications = raw_address(publication))) ?:
	       (long)publication->provider;
}

long do_publish(struct actor *host, const char *authorities, __u32 flags)
{
	struct provlink_publication publication = { raw_text(authorities), flags };

	return actor_run(host, publish, &publication, sizeof(publication));
}

long do_retire(struct actor *host, __u64 provider, enum provlink_retire_mode mode)
{
	return actor_ioctl(host, PROVLINK_IOC_RETIRE,
			   &RAW(retire, .mode = mode, .provider = provider));
}

long do_retire_named(struct actor *actor, const char *authority, enum provlink_retire_mode mode)
{
	return actor_ioctl(actor, PROVLINK_IOC_RETIRE,
			   &RAW(retire, .mode = mode, .name = raw_name(authority)));
}

long do_acquire_with(struct actor *client, struct provlink_ioc_acquire args)
{
	return actor_ioctl(client, PROVLINK_IOC_ACQUIRE, &args) ?: (long)args.link.connection;
}

long do_acquire(struct actor *client, const char *authority, enum provlink_ref kind)
{
	return do_acquire_with(client, RAW(acquire, .name = raw_name(authority), .kind = kind));
}

long do_ref(struct actor *client, __u64 connection, int stable, int unstable)
{
	return actor_ioctl(client, PROVLINK_IOC_REF,
			   &RAW(ref, .connection = connection, .delta[PROVLINK_STABLE] = stable,
				.delta[PROVLINK_UNSTABLE] = unstable));
}

long do_release(struct actor *client, __u64 connection, enum provlink_ref kind)
{
	return actor_ioctl(client, PROVLINK_IOC_RELEASE,
			   &RAW(release, .kind = kind, .connection = connection));
}

long do_ping(struct actor *client, __u64 connection, struct provlink_link_state *link)
{
	struct provlink_ioc_ping args = RAW(ping, .connection = connection);
	long result = actor_ioctl(client, PROVLINK_IOC_PING, &args);

	if (link)
		*link = args.link;
	return result ?: args.link.state;
}

void begin_call(struct actor *client, __u64 connection, const char *text)
{
	actor_begin_ioctl(client, PROVLINK_IOC_CALL,
			  &RAW(call, .connection = connection,
			       .request = raw_payload(text, strlen(text))));
	actor_blocks(client);
}

long do_receive(struct actor *host, struct provlink_ioc_serve *request)
{
	struct provlink_ioc_serve args;
	long result;

	MUST(EVENTUALLY((args = RAW(serve, .flags = PROVLINK_SERVE_RECEIVE,
				    .request.fds = request ? request->request.fds : 0),
			 result = actor_ioctl(host, PROVLINK_IOC_SERVE, &args),
			 result || args.call)));
	if (request)
		*request = args;
	return result ?: (long)args.call;
}

long do_reply(struct actor *host, __u64 call, struct provlink_payload reply)
{
	struct provlink_ioc_serve args = RAW(serve, .reply_to = call, .reply = reply);

	return actor_ioctl(host, PROVLINK_IOC_SERVE, &args) ?: -(long)args.reply_error;
}

long do_inquire(struct actor *host, __u64 call, enum provlink_inquiry inquiry, const char *path)
{
	return actor_ioctl(host, PROVLINK_IOC_INQUIRE,
			   &RAW(inquire, .inquiry = inquiry, .call = call,
				.path = path ? raw_text(path) : raw_bytes(NULL, 0)));
}

struct copy {
	void *to;
	const void *from;
	size_t size;
};

static long copy_bytes(struct actor *self, void *argument)
{
	const struct copy *copy = argument;

	if (copy->size)
		memcpy(copy->to, copy->from, copy->size);
	return 0;
}

const char *do_read(struct actor *actor, __u64 call, __u32 fetch_flags,
		    const struct provlink_payload *payload)
{
	char *bytes = actor_room(actor, payload->length + 1);
	struct copy copy = { bytes, raw_pointer(payload->data), payload->length };
	long result;

	if (payload->data || !payload->length)
		result = actor_run(actor, copy_bytes, &copy, sizeof(copy));
	else
		result = actor_ioctl(actor, PROVLINK_IOC_FETCH,
				     &RAW(fetch, .flags = fetch_flags, .call = call,
					  .to = raw_bytes(bytes, payload->length)));
	if (result)
		give_up("cannot read a payload: %s", strerror(-result));
	bytes[payload->length] = '\0';
	return bytes;
}

long do_grant(struct actor *host, __u64 provider, const char *path, __u32 flags, uid_t uid,
	      __u32 access)
{
	return actor_ioctl(host, PROVLINK_IOC_GRANT,
			   &RAW(grant, flags, provider, raw_text(path), uid, access));
}

long do_revoke(struct actor *host, __u64 provider, const char *path, __u32 flags, uid_t uid,
	       __u32 access)
{
	return actor_ioctl(host, PROVLINK_IOC_REVOKE,
			   &RAW(grant, flags, provider, raw_text(path), uid, access));
}

long do_observe(struct actor *actor, const char *authority, const char *path, __u32 flags)
{
	struct provlink_ioc_observe args = RAW(observe, flags, raw_name(authority), raw_text(path));

	return actor_ioctl(actor, PROVLINK_IOC_OBSERVE, &args) ?: (long)args.observer;
}

long do_notify(struct actor *host, __u64 provider, const char *path, __u32 change)
{
	return actor_ioctl(host, PROVLINK_IOC_NOTIFY,
			   &RAW(notify, change, provider, .path = raw_text(path)));
}

struct actor *manager_start(void)
{
	struct actor *manager = actor_start(ROOT);

	MUST(!do_configure(manager, PROVLINK_HANDLE_MANAGER, 0));
	return manager;
}

long do_declare(struct actor *manager, const char *authorities, uid_t uid, __u32 flags)
{
	return actor_ioctl(manager, PROVLINK_IOC_DECLARE,
			   &RAW(declare, flags, raw_text(authorities), raw_text(authorities), uid));
}

long do_assign(struct actor *manager, __u64 launch, pid_t child)
{
	return actor_ioctl(manager, PROVLINK_IOC_ASSIGN, &RAW(assign, child, launch));
}

long do_withdraw(struct actor *manager, const char *authority, __u32 flags)
{
	return actor_ioctl(manager, PROVLINK_IOC_WITHDRAW,
			   &RAW(withdraw, flags, raw_text(authority)));
}

static long poll_handle(struct actor *self, void *timeout_ms)
{
	struct pollfd handle = { self->fd, POLLIN };

	return poll(&handle, 1, *(int *)timeout_ms) < 0 ? -errno : handle.revents;
}

long do_poll(struct actor *actor, int timeout_ms)
{
	return actor_run(actor, poll_handle, &timeout_ms, sizeof(timeout_ms));
}

const struct provlink_event_entry *next_event(struct actor *actor, enum provlink_queue queue)
{
	void *event = actor_room(actor, PROVLINK_ENTRY_MAX);
	long result = actor_ioctl(actor, PROVLINK_IOC_EVENT,
				  &RAW(event, queue, raw_bytes(event, PROVLINK_ENTRY_MAX)));

	if (result == -EAGAIN)
		return NULL;
	if (result <= 0)
		give_up("process %d cannot read an event: %ld", actor->pid, result);
	return event;
}

static enum provlink_queue queue_of(enum provlink_event_type type)
{
	return type >= PROVLINK_EVENT_FINISHED ? PROVLINK_QUEUE_HOST : PROVLINK_QUEUE_CLIENT;
}

static const struct provlink_event_entry *next_of_type(struct actor *actor,
						       enum provlink_event_type type)
{
	const struct provlink_event_entry *event;

	do {
		event = next_event(actor, queue_of(type));
	} while (event && event->type != type);
	return event;
}

const struct provlink_event_entry *await_event(struct actor *actor, enum provlink_event_type type)
{
	const struct provlink_event_entry *event;

	EVENTUALLY(event = next_of_type(actor, type));
	if (!event)
		give_up("process %d gets no event of type %d", actor->pid, type);
	return event;
}

int count_events(struct actor *actor, enum provlink_event_type type)
{
	int count = 0;

	while (next_of_type(actor, type))
		count++;
	return count;
}

// SPDX-License-Identifier: GPL-2.0-only
/* One plausible form of each ioctl. */
#include "junk.h"

#include <unistd.h>

#define SEND(command, args)	junk_ioctl(PROVLINK_IOC_##command, args)
#define SOME_FLAGS(last)	random_below((last) << 1)
#define FEW_FLAGS(last)		(SOME_FLAGS(last) & SOME_FLAGS(last))

static const struct provlink_name no_name;

/* Nested structs are damaged apart from the ioctl's own. */
static void *nested(const void *data, size_t size)
{
	void *copy = junk_copy(data, size);

	if (one_in(6))
		junk_damage(copy, size);
	return copy;
}

static __u64 cancel_word(void)
{
	return one_in(4) ? junk_room().data : 0;
}

static void version(void)
{
	SEND(VERSION, &RAW(version));
}

static void configure(void)
{
	__u32 set = FEW_FLAGS(PROVLINK_HANDLE_RETAIN);

	SEND(CONFIGURE, &RAW(configure, set, FEW_FLAGS(PROVLINK_HANDLE_INSTALLER) & ~set,
			     .retain_ns = set & PROVLINK_HANDLE_RETAIN ? junk_duration() : 0));
}

static void publish(void)
{
	struct provlink_publication list[3] = {}, *sent;
	__u32 count = ONE_OF(__u32, 1, 1, 1, 2, 3);

	for (__u32 i = 0; i < count; i++) {
		list[i].authorities = junk_authorities();
		list[i].flags = SOME_FLAGS(PROVLINK_PROVIDER_FOLD_CASE) |
				(one_in(4) ? 0 : PROVLINK_PROVIDER_CALLS);
	}
	sent = nested(list, count * sizeof(*list));
	if (!SEND(PUBLISH, &RAW(publish, count, raw_address(sent))))
		junk_remember(ID_PROVIDER, sent->provider);
}

static void retire(void)
{
	struct provlink_ioc_retire args = RAW(retire, .holders = junk_room().data,
					      .max_holders = random_below(3));

	args.mode = one_in(200) ? PROVLINK_RETIRE_FORCE : random_below(PROVLINK_RETIRE_FORCE);
	args.name = one_in(2) ? junk_name() : no_name;
	args.provider = args.name.length && !one_in(4) ? 0 : junk_id(ID_PROVIDER);
	args.idle_ns = args.mode == PROVLINK_RETIRE_IDLE ? junk_duration() : 0;
	SEND(RETIRE, &args);
}

static void acquire(void)
{
	struct provlink_ioc_acquire args = RAW(acquire, FEW_FLAGS(PROVLINK_ACQUIRE_AT_PATH),
		junk_name(), random_below(PROVLINK_REF_KINDS), FEW_FLAGS(PROVLINK_ACCESS_WRITE),
		.timeout_ns = junk_duration(), .failure = junk_room().data,
		.cancel = cancel_word());

	if (args.flags & PROVLINK_ACQUIRE_AT_PATH)
		args.path = junk_path();
	if (SEND(ACQUIRE, &args))
		return;
	junk_remember(ID_CONNECTION, args.link.connection);
	if (args.link.state == PROVLINK_STATE_LAUNCHING)
		junk_remember(ID_LAUNCH, args.link.provider);
}

static void ref(void)
{
	struct provlink_ioc_ref args = RAW(ref, one_in(4), junk_id(ID_CONNECTION));

	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++)
		args.delta[kind] = one_in(12) ? ONE_OF(int, INT32_MIN, INT32_MAX, INT32_MAX - 1) :
				   ONE_OF(int, -1, 0, 0, 0, 1);
	SEND(REF, &args);
}

static void release(void)
{
	SEND(RELEASE, &RAW(release, random_below(PROVLINK_REF_KINDS), junk_id(ID_CONNECTION)));
}

static void ping(void)
{
	SEND(PING, &RAW(ping, .connection = junk_id(ID_CONNECTION)));
}

static void call(void)
{
	struct provlink_ioc_call args = RAW(call, .timeout_ns = junk_duration(),
		.cancel = cancel_word(), .buffer = one_in(4) ? junk_id(ID_BUFFER) : 0,
		.request = junk_payload(), .reply.fds = junk_room().data);

	args.connection = junk_id(ID_CONNECTION);
	args.flags = FEW_FLAGS(PROVLINK_CALL_SEAL);
	args.call = one_in(6) ? junk_id(ID_CALL) : 0;
	SEND(CALL, &args);
	junk_remember(ID_CALL, args.call);
}

static void cancel(void)
{
	SEND(CANCEL, &RAW(cancel, .cancel = junk_room().data));
}

static void serve(void)
{
	struct provlink_ioc_serve args = RAW(serve, !one_in(4), .request.fds = junk_room().data);

	if (one_in(4))
		args.flags |= PROVLINK_SERVE_NO_WAIT;
	if (one_in(3))
		args.flags |= PROVLINK_SERVE_HOLD_FDS;
	if (one_in(2)) {
		args.flags |= one_in(6) ? PROVLINK_SERVE_SEAL : 0;
		args.reply_to = junk_id(ID_REQUEST);
		args.reply = junk_payload();
	}
	if (!SEND(SERVE, &args))
		junk_remember(ID_REQUEST, args.call);
}

static void fetch(void)
{
	bool reply = one_in(2);

	SEND(FETCH, &RAW(fetch, reply, junk_id(reply ? ID_CALL : ID_REQUEST),
			 one_in(4) ? raw_bytes(NULL, 0) : junk_room()));
}

static void fetch_fds(void)
{
	__u32 flags = SOME_FLAGS(PROVLINK_FETCH_SEALED);

	SEND(FETCH_FDS, &RAW(fetch_fds, flags,
			     junk_id(flags & PROVLINK_FETCH_REPLY ? ID_CALL : ID_REQUEST),
			     junk_room().data, random_below(2), 1 + random_below(2)));
}

static void use(void)
{
	SEND(USE, &RAW(use, ONE_OF(int, 1, -1, -1), junk_id(ID_PROVIDER)));
}

static void inquire(void)
{
	struct provlink_ioc_inquire args = RAW(inquire, random_below(4), junk_id(ID_REQUEST));

	if (args.inquiry != PROVLINK_INQUIRE_WANTED && args.inquiry != PROVLINK_INQUIRE_WATCH)
		args.path = junk_path();
	SEND(INQUIRE, &args);
}

static void report(void)
{
	SEND(REPORT, &RAW(report, .connection = junk_id(ID_CONNECTION)));
}

static void grant_or_revoke(void)
{
	junk_ioctl(one_in(2) ? PROVLINK_IOC_GRANT : PROVLINK_IOC_REVOKE,
		   &RAW(grant, one_in(2), junk_id(ID_PROVIDER), junk_path(), junk_uid(),
			1 + random_below(3)));
}

static void observe(void)
{
	struct provlink_ioc_observe args = RAW(observe, one_in(2), junk_name(), junk_path());

	if (!SEND(OBSERVE, &args))
		junk_remember(ID_OBSERVER, args.observer);
}

static void unobserve(void)
{
	SEND(UNOBSERVE, &RAW(unobserve, .observer = junk_id(ID_OBSERVER)));
}

static void notify(void)
{
	bool by_name = one_in(3);

	SEND(NOTIFY, &RAW(notify, SOME_FLAGS(PROVLINK_CHANGE_DELETE),
			  by_name ? 0 : junk_id(ID_PROVIDER), by_name ? junk_name() : no_name,
			  junk_path(), ONE_OF(pid_t, 0, 0, 1, -1, getpid()), one_in(8)));
}

static void event(void)
{
	const struct provlink_text room = junk_room();
	struct provlink_ioc_event args = RAW(event, one_in(2), room);
	const struct provlink_event_entry *entry = raw_pointer(room.data);

	if (SEND(EVENT, &args) > 0 && args.to.data == room.data &&
	    (entry->type == PROVLINK_EVENT_LAUNCH || entry->type == PROVLINK_EVENT_INSTALL))
		junk_remember(ID_LAUNCH, entry->id);
}

static void records(void)
{
	SEND(RECORDS, &RAW(records, 0, random_bits() >> random_below(64), junk_room()));
}

static void snapshot(void)
{
	const struct provlink_text room = junk_room();
	struct provlink_ioc_snapshot args = RAW(snapshot, one_in(3), room);
	const struct provlink_host_entry *first = raw_pointer(room.data);
	long size = SEND(SNAPSHOT, &args);

	if (size > 0 && size <= args.to.length && args.to.data == room.data &&
	    first->head.type == PROVLINK_ENTRY_HOST)
		junk_remember(ID_HOST, first->host.id);
}

static void declare(void)
{
	struct provlink_ioc_declare args = RAW(declare, FEW_FLAGS(PROVLINK_PROVIDER_KILL_WAITERS),
		junk_authorities(), junk_path(), ROOT, random_below(4), 0, junk_duration(),
		junk_duration(), junk_duration(), junk_duration());
	struct provlink_principal principals[3];
	struct provlink_rule rules[3];

	args.flags &= ~(PROVLINK_PROVIDER_CALLS | PROVLINK_PROVIDER_FOLD_CASE |
			PROVLINK_PROVIDER_DECLARED);
	if (args.flags & PROVLINK_PROVIDER_USER_SCOPE)
		args.uid = PROVLINK_UID_NONE;
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(principals); j++)
			principals[j] = (struct provlink_principal){ random_below(3),
				1 + random_below(3), one_in(12) ? junk_uid() : 0 };
		rules[i] = (struct provlink_rule){ junk_path(),
			raw_address(nested(principals, sizeof(principals))), random_below(4) };
	}
	args.rules = raw_address(nested(rules, sizeof(rules)));
	SEND(DECLARE, &args);
}

static void withdraw(void)
{
	SEND(WITHDRAW, &RAW(withdraw, one_in(3) ? PROVLINK_PROVIDER_USER_SCOPE : 0,
			    junk_authorities()));
}

/* A child that lasts as long as its parent, unless the driver kills it. */
static pid_t idle_child(void)
{
	static pid_t child;

	if (child && !one_in(3))
		return child;
	child = actor_start_with((struct actor_options){ .no_handle = true })->pid;
	return child;
}

static void assign(void)
{
	pid_t pid = ONE_OF(pid_t, 0, 0, 1, -1, getpid(), getppid());

	if (one_in(2) && !geteuid())
		pid = idle_child();
	SEND(ASSIGN, &RAW(assign, pid, junk_id(ID_LAUNCH), pid ? 0 : junk_id(ID_HOST)));
}

static void fail(void)
{
	bool by_name = one_in(2);

	SEND(FAIL, &RAW(fail, 1 + random_below(100), by_name ? 0 : junk_id(ID_LAUNCH),
			by_name ? junk_name() : no_name, junk_authorities()));
}

static void dismiss(void)
{
	SEND(DISMISS, &RAW(dismiss, .host = junk_id(ID_HOST)));
}

static void reset(void)
{
	SEND(RESET, &RAW(reset, .name = junk_name()));
}

/* Any command at all of the driver's type, with words of noise. */
static void noise(void)
{
	__u32 words[64] = { 8 + 8 * random_below(ARRAY_SIZE(words) / 2) };

	junk_damage(words + 1, sizeof(words) - sizeof(*words));
	junk_ioctl(PROVLINK_IOC(random_below(40)) | (one_in(4) ? random_bits() << 16 : 0), words);
}

const struct choice junk_ioctls[] = {
	{ 1, version }, { 2, configure }, { 8, publish }, { 3, retire }, { 12, acquire },
	{ 6, ref }, { 8, release }, { 2, ping }, { 10, call }, { 2, cancel }, { 16, serve },
	{ 5, fetch }, { 5, inquire }, { 2, report }, { 5, grant_or_revoke }, { 3, observe },
	{ 2, unobserve }, { 4, notify }, { 8, event }, { 1, records }, { 2, snapshot },
	{ 1, declare }, { 1, withdraw }, { 1, assign }, { 1, fail }, { 1, dismiss }, { 1, reset },
	{ 3, fetch_fds }, { 2, use }, { 3, noise }, {}
};

const struct choice junk_manager_ioctls[] = {
	{ 4, declare }, { 1, withdraw }, { 3, assign }, { 1, fail }, { 1, dismiss },
	{ 2, snapshot }, {}
};

// SPDX-License-Identifier: GPL-2.0-only
/* Every ioctl refuses each kind of bad argument with its own error, and changes nothing. */
#include <stddef.h>

#include "rule.h"
#include "scene.h"

#define PAGE		4096
#define UNKNOWN_ID	0x7fffffffffffff00

/* A way to spoil one field of an argument that is otherwise good. */
struct flaw {
	const char *field;
	size_t offset, size;
	__u64 value;
	int error;
};

#define FLAW(type, field, value, error)						\
	{ #field, offsetof(struct provlink_ioc_##type, field),			\
	  sizeof(RAW(type).field), value, error }
#define UNKNOWN(type, field)	FLAW(type, field, 1U << 31, EINVAL)
#define RESERVED(type, field)	FLAW(type, field, 1, EINVAL)
#define POINTER(type, field)	FLAW(type, field, 1, EFAULT)
#define ID(type, field)		FLAW(type, field, UNKNOWN_ID, ESTALE)
#define TOO_LONG(type, field)	FLAW(type, field, ~0U, EMSGSIZE)

/* A handle on which each ioctl would do something, if it were not refused. */
struct stage {
	struct actor *me, *stranger, *child;
	__u64 call, observer, launch, host;
	char room[PROVLINK_ENTRY_MAX];
};

static void set_stage(struct stage *stage)
{
	struct actor *me = manager_self(), *host = launched_host(me, declare_args("old", ROOT, 0));
	struct actor *client;

	do_retire(host, host->provider, PROVLINK_RETIRE_NOW);
	stage->host = look_at_host(me, host->pid)->host.id;
	stage->me = hosting(me, "mine", CALLS);
	stage->observer = do_observe(me, "mine", "", BELOW);
	stage->launch = await_event(waiting(me, "old", PROVLINK_UNSTABLE),
				    PROVLINK_EVENT_LAUNCH)->id;
	stage->child = host_start(ROOT, "db", CALLS);
	holding(me, "db", PROVLINK_UNSTABLE);
	client = client_start(ROOT, "mine", PROVLINK_UNSTABLE);
	begin_call(client, client->connection, "request");
	stage->call = do_receive(me, NULL);
	stage->stranger = actor_start(ROOT);
	stage->stranger->fd = me->fd;
	MUST(!do_notify(me, me->provider, "/a", PROVLINK_CHANGE_UPDATE));
}

/* All that can be seen of the driver's state, less what time alone changes. */
static char *describe(struct actor *me)
{
	struct entries providers = look_at_all(me, 0), connections = providers;
	const struct provlink_connection_entry *connection;
	const struct provlink_provider_entry *provider;
	size_t size;
	char *text;
	FILE *to = open_memstream(&text, &size);

	while ((provider = entries_next(&providers, PROVLINK_ENTRY_PROVIDER)))
		fprintf(to, "%llu/%u/%u/%u/%u ", provider->id, provider->state, provider->flags,
			provider->calls, provider->attempts);
	while ((connection = entries_next(&connections, PROVLINK_ENTRY_CONNECTION)))
		fprintf(to, "%llu/%u/%llu/%u/%u ", connection->id, connection->flags,
			connection->total[PROVLINK_UNSTABLE], connection->count[PROVLINK_UNSTABLE],
			connection->count[PROVLINK_STABLE]);
	providers = records_read(me);
	fprintf(to, "%td %ld %ld %ld", providers.end - providers.next, do_poll(me, 0),
		objects_alive("observers"), objects_alive("grants"));
	fclose(to);
	return text;
}

/* A struct that has grown is still accepted at the size that it was released with. */
static __u32 least_size(unsigned long command, __u32 size)
{
	return command == PROVLINK_IOC_NOTIFY ? offsetof(struct provlink_ioc_notify, pid) : size;
}

/* Flaws end with an empty one. Afterwards the argument itself, in a larger struct, must work. */
static void check(struct __test_metadata *_metadata, struct stage *stage, unsigned long command,
		  const void *good, const struct flaw *flaws)
{
	const __u32 size = *(const __u32 *)good;
	char *before = describe(stage->me), *after;
	__u32 args[PAGE / 2] = {};
	int fd = stage->me->fd;
	long result;

	for (; flaws->field; flaws++) {
		memcpy(args, good, size);
		memcpy((char *)args + flaws->offset, &flaws->value, flaws->size);
		EXPECT_EQ(-flaws->error, raw_ioctl(fd, command, args))
			TH_LOG("%s = %#llx", flaws->field, flaws->value);
	}
	memcpy(args, good, size);
	EXPECT_EQ(-EACCES, actor_ioctl(stage->stranger, command, args));
	EXPECT_EQ(-EFAULT, raw_ioctl(fd, command, NULL));
	args[0] = least_size(command, size) - 1;
	EXPECT_EQ(-EINVAL, raw_ioctl(fd, command, args));
	args[0] = PAGE + 8;
	EXPECT_EQ(-E2BIG, raw_ioctl(fd, command, args));
	args[0] = size + 8;
	args[size / sizeof(*args) + 1] = 1;
	EXPECT_EQ(-E2BIG, raw_ioctl(fd, command, args));

	after = describe(stage->me);
	EXPECT_STREQ(before, after);
	free(before);
	free(after);
	args[size / sizeof(*args) + 1] = 0;
	result = raw_ioctl(fd, command, args);
	EXPECT_TRUE(command == PROVLINK_IOC_CALL ? result == -ETIMEDOUT : result >= 0)
		TH_LOG("ioctl %#lx: %ld", command, result);
}

FIXTURE(bad_arguments)
{
	struct stage stage;
};

FIXTURE_SETUP(bad_arguments)
{
	rule_begin();
	set_stage(&self->stage);
}

FIXTURE_TEARDOWN(bad_arguments)
{
	leave_no_trace();
}

#define REFUSALS(name)	TEST_F_TIMEOUT(bad_arguments, name, RULE_TIMEOUT)
#define ME		(self->stage.me)
#define ROOM		raw_bytes(self->stage.room, PROVLINK_ENTRY_MAX)
#define CHECK(command, good, ...)						\
	check(_metadata, &self->stage, PROVLINK_IOC_##command, &(good),		\
	      (const struct flaw[]){ __VA_ARGS__, {} })

REFUSALS(to_version_and_configure_change_nothing)
{
	EXPECT_EQ(-ENOTTY, raw_ioctl(ME->fd, PROVLINK_IOC(0xff), &RAW(version)));
	EXPECT_EQ(-ENOTTY, raw_ioctl(ME->fd, _IO(PROVLINK_IOC_TYPE + 1, 0), &RAW(version)));
	EXPECT_EQ(-ENOTTY, raw_ioctl(ME->fd, _IOR(PROVLINK_IOC_TYPE, 0, int), &RAW(version)));
	CHECK(VERSION, RAW(version),
	      RESERVED(version, reserved));
	CHECK(CONFIGURE, RAW(configure, PROVLINK_HANDLE_UNTIL_EXIT),
	      UNKNOWN(configure, set), UNKNOWN(configure, clear), RESERVED(configure, reserved),
	      RESERVED(configure, retain_ns),
	      FLAW(configure, clear, PROVLINK_HANDLE_UNTIL_EXIT, EINVAL),
	      FLAW(configure, clear, PROVLINK_HANDLE_RETAIN, EINVAL));
	ASSERT_EQ(0, do_configure(ME, 0, PROVLINK_HANDLE_UNTIL_EXIT));
}

#define ARRAY(type, ...) raw_address((type[]) { __VA_ARGS__ })
#define PUBLICATION(error, ...) \
	FLAW(publish, publications, ARRAY(struct provlink_publication, { __VA_ARGS__ }), error)

REFUSALS(to_publish_and_retire_change_nothing)
{
	static const struct provlink_publication read_only = { { (uintptr_t)"new", 3 } };
	const struct provlink_text name = raw_text("new");

	CHECK(PUBLISH, RAW(publish, 1, ARRAY(struct provlink_publication, { name })),
	      POINTER(publish, publications), TOO_LONG(publish, count),
	      FLAW(publish, publications, raw_address(&read_only), EFAULT),
	      PUBLICATION(EINVAL, name, 1U << 31), PUBLICATION(EINVAL, name, 0, 1),
	      PUBLICATION(EINVAL, name, PROVLINK_PROVIDER_PERSISTENT),
	      PUBLICATION(EINVAL, { name.data, 3, 1 }), PUBLICATION(EFAULT, { 1, 3 }),
	      PUBLICATION(EMSGSIZE, { name.data, ~0U }));
	CHECK(RETIRE, RAW(retire, PROVLINK_RETIRE_NOW, ME->provider),
	      FLAW(retire, mode, PROVLINK_RETIRE_FORCE + 1, EINVAL), ID(retire, provider),
	      RESERVED(retire, idle_ns));
	CHECK(RETIRE, RAW(retire, PROVLINK_RETIRE_DRAIN, 0, raw_name("db")),
	      POINTER(retire, name.data), TOO_LONG(retire, name.length), ID(retire, provider));
}

REFUSALS(to_acquire_ref_release_and_ping_change_nothing)
{
	static const struct provlink_ioc_acquire read_only = {
		sizeof(read_only), 0, { (uintptr_t)"db", 2, PROVLINK_UID_NONE }
	};

	EXPECT_EQ(-EFAULT, raw_ioctl(ME->fd, PROVLINK_IOC_ACQUIRE, (void *)&read_only));
	EXPECT_TRUE(counts_are(ME, 0, 1));
	CHECK(ACQUIRE, RAW(acquire, PROVLINK_ACQUIRE_AT_PATH, raw_name("db"),
			   .path = raw_text("/a")),
	      UNKNOWN(acquire, flags), FLAW(acquire, flags, 0, EINVAL),
	      POINTER(acquire, name.data), TOO_LONG(acquire, name.length),
	      FLAW(acquire, name.length, 0, EINVAL), FLAW(acquire, name.length, 1, ENOENT),
	      FLAW(acquire, kind, PROVLINK_REF_KINDS, EINVAL), UNKNOWN(acquire, access),
	      POINTER(acquire, path.data), RESERVED(acquire, path.reserved),
	      TOO_LONG(acquire, path.length), POINTER(acquire, cancel));
	CHECK(REF, RAW(ref, 0, ME->connection, { 1 }),
	      UNKNOWN(ref, flags), ID(ref, connection), FLAW(ref, connection, 0, ESTALE),
	      FLAW(ref, connection, ME->provider, ESTALE), RESERVED(ref, reserved),
	      FLAW(ref, delta[PROVLINK_STABLE], -1, ERANGE));
	CHECK(RELEASE, RAW(release, PROVLINK_UNSTABLE, ME->connection),
	      ID(release, connection), FLAW(release, kind, PROVLINK_REF_KINDS, EINVAL),
	      FLAW(release, kind, PROVLINK_STABLE, ERANGE));
	CHECK(PING, RAW(ping, 0, ME->connection),
	      RESERVED(ping, reserved), ID(ping, connection));
	CHECK(REPORT, RAW(report, 0, ME->connection),
	      RESERVED(report, reserved), ID(report, connection));
}

REFUSALS(to_call_cancel_inquire_fetch_and_serve_change_nothing)
{
	const __u64 call = self->stage.call;

	CHECK(CALL, RAW(call, 0, ME->connection, .timeout_ns = 1,
			.request = { raw_address("x"), ARRAY(int, STDIN_FILENO), 1, 1 }),
	      RESERVED(call, flags), ID(call, connection), ID(call, call),
	      FLAW(call, call, call, ESTALE), FLAW(call, cancel, 4, EFAULT),
	      FLAW(call, buffer, PAGE, EINVAL), POINTER(call, request.data),
	      POINTER(call, request.fds), TOO_LONG(call, request.length),
	      TOO_LONG(call, request.nr_fds), FLAW(call, request.fds, ARRAY(int, -1), EBADF));
	CHECK(CANCEL, RAW(cancel, 0, PAGE),
	      RESERVED(cancel, reserved));
	CHECK(INQUIRE, RAW(inquire, PROVLINK_INQUIRE_ACCESS, call, raw_text("/a")),
	      UNKNOWN(inquire, inquiry), FLAW(inquire, inquiry, PROVLINK_INQUIRE_WATCH, EINVAL),
	      ID(inquire, call), POINTER(inquire, path.data), RESERVED(inquire, path.reserved),
	      TOO_LONG(inquire, path.length));
	CHECK(FETCH, RAW(fetch, 0, call, ROOM),
	      UNKNOWN(fetch, flags), ID(fetch, call), POINTER(fetch, to.data),
	      RESERVED(fetch, to.reserved), FLAW(fetch, to.length, 1, EMSGSIZE));
	CHECK(SERVE, RAW(serve, 0, call),
	      UNKNOWN(serve, flags), ID(serve, reply_to), RESERVED(serve, reserved),
	      TOO_LONG(serve, reply.length), TOO_LONG(serve, reply.nr_fds));
}

REFUSALS(to_grant_revoke_observe_and_notify_change_nothing)
{
	struct provlink_ioc_grant grant = RAW(grant, 0, ME->provider, raw_text("/a"), USER1, READ);

	CHECK(GRANT, grant,
	      UNKNOWN(grant, flags), ID(grant, provider), POINTER(grant, path.data),
	      RESERVED(grant, path.reserved), TOO_LONG(grant, path.length),
	      FLAW(grant, uid, PROVLINK_UID_NONE, EINVAL), UNKNOWN(grant, access),
	      FLAW(grant, access, 0, EINVAL));
	CHECK(REVOKE, grant,
	      UNKNOWN(grant, flags), ID(grant, provider), POINTER(grant, path.data),
	      RESERVED(grant, path.reserved), TOO_LONG(grant, path.length), UNKNOWN(grant, access),
	      FLAW(grant, access, 0, EINVAL));
	CHECK(OBSERVE, RAW(observe, 0, raw_name("db"), raw_text("/a")),
	      UNKNOWN(observe, flags), POINTER(observe, name.data), TOO_LONG(observe, name.length),
	      POINTER(observe, path.data), RESERVED(observe, path.reserved),
	      TOO_LONG(observe, path.length), FLAW(observe, path.data, raw_address("/\0"), EINVAL));
	CHECK(NOTIFY, RAW(notify, PROVLINK_CHANGE_INSERT, ME->provider, .path = raw_text("/a")),
	      UNKNOWN(notify, change), FLAW(notify, change, 0, EINVAL),
	      FLAW(notify, change, PROVLINK_CHANGE_MERGED, EINVAL), ID(notify, provider),
	      POINTER(notify, path.data), RESERVED(notify, path.reserved),
	      TOO_LONG(notify, path.length), UNKNOWN(notify, flags), UNKNOWN(notify, pid));
	CHECK(UNOBSERVE, RAW(unobserve, 0, self->stage.observer),
	      RESERVED(unobserve, reserved), ID(unobserve, observer));
}

REFUSALS(to_read_events_records_and_snapshots_change_nothing)
{
	CHECK(RECORDS, RAW(records, .to = ROOM),
	      POINTER(records, to.data), RESERVED(records, to.reserved),
	      FLAW(records, to.length, PROVLINK_ENTRY_MAX - 1, EMSGSIZE));
	CHECK(SNAPSHOT, RAW(snapshot, 0, ROOM),
	      UNKNOWN(snapshot, flags), POINTER(snapshot, to.data),
	      RESERVED(snapshot, to.reserved));

	/* With one event left, one that is lost shows. */
	count_events(ME, PROVLINK_EVENT_CHANGE);
	ASSERT_EQ(0, do_notify(ME, ME->provider, "/a", PROVLINK_CHANGE_UPDATE));
	CHECK(EVENT, RAW(event, PROVLINK_QUEUE_CLIENT, ROOM),
	      POINTER(event, to.data), RESERVED(event, to.reserved),
	      FLAW(event, queue, PROVLINK_QUEUE_HOST + 1, EINVAL),
	      FLAW(event, queue, PROVLINK_QUEUE_HOST, EAGAIN),
	      FLAW(event, to.length, PROVLINK_ENTRY_MAX - 1, EMSGSIZE));
}

#define ACCESS_RULE(error, ...) \
	FLAW(declare, rules, ARRAY(struct provlink_rule, { __VA_ARGS__ }), error)
#define PRINCIPAL(...) \
	ACCESS_RULE(EINVAL, {}, ARRAY(struct provlink_principal, { __VA_ARGS__ }), 1)

REFUSALS(to_declare_and_withdraw_change_nothing)
{
	CHECK(DECLARE, RAW(declare, EXPORTED, raw_text("new"), raw_text("label"), ROOT, 1,
			   ARRAY(struct provlink_rule, {})),
	      UNKNOWN(declare, flags), FLAW(declare, flags, CALLS, EINVAL),
	      FLAW(declare, flags, PROVLINK_PROVIDER_USER_SCOPE, EINVAL),
	      FLAW(declare, uid, PROVLINK_UID_NONE, EINVAL), POINTER(declare, authorities.data),
	      RESERVED(declare, authorities.reserved), TOO_LONG(declare, authorities.length),
	      FLAW(declare, authorities.length, 0, EINVAL), POINTER(declare, label.data),
	      RESERVED(declare, label.reserved), TOO_LONG(declare, label.length),
	      FLAW(declare, nr_rules, PROVLINK_RULES_MAX + 1, EMSGSIZE), POINTER(declare, rules),
	      ACCESS_RULE(EINVAL, raw_text("no slash")), ACCESS_RULE(EINVAL, .reserved = 1),
	      ACCESS_RULE(EFAULT, {}, 1, 1),
	      ACCESS_RULE(EMSGSIZE, {}, 1, PROVLINK_PRINCIPALS_MAX + 1),
	      PRINCIPAL(PROVLINK_PRINCIPAL_EVERYONE + 1, READ),
	      PRINCIPAL(PROVLINK_PRINCIPAL_EVERYONE, READ, 1),
	      PRINCIPAL(PROVLINK_PRINCIPAL_USER, WRITE << 1),
	      PRINCIPAL(PROVLINK_PRINCIPAL_USER, READ, PROVLINK_UID_NONE),
	      PRINCIPAL(PROVLINK_PRINCIPAL_GROUP, READ, PROVLINK_UID_NONE));
	CHECK(WITHDRAW, RAW(withdraw, 0, raw_text("new")),
	      UNKNOWN(withdraw, flags), POINTER(withdraw, authority.data),
	      RESERVED(withdraw, authority.reserved), TOO_LONG(withdraw, authority.length));
}

REFUSALS(to_assign_fail_dismiss_and_reset_change_nothing)
{
	const __u64 launch = self->stage.launch;

	CHECK(DISMISS, RAW(dismiss, 0, self->stage.host),
	      RESERVED(dismiss, reserved), ID(dismiss, host));
	CHECK(ASSIGN, RAW(assign, self->stage.child->pid, launch),
	      ID(assign, launch), FLAW(assign, host, self->stage.host, EINVAL),
	      FLAW(assign, pid, 0, EINVAL));
	CHECK(FAIL, RAW(fail, EIO, launch, .detail = raw_text("why")),
	      ID(fail, launch), FLAW(fail, error, 0, EINVAL), FLAW(fail, error, -EIO, EINVAL),
	      POINTER(fail, detail.data), RESERVED(fail, detail.reserved),
	      TOO_LONG(fail, detail.length));
	CHECK(RESET, RAW(reset, 0, raw_name("old")),
	      RESERVED(reset, reserved), POINTER(reset, name.data), TOO_LONG(reset, name.length));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* Whichever allocation or user copy fails, a request is refused cleanly or is done whole. */
#include <sys/mman.h>

#include "rule.h"
#include "stress/inject.h"

static __u64 provider, connection, call;
static const __u32 cancel_word;

static struct provlink_text room(void)
{
	return raw_bytes(shared_alloc(PROVLINK_ENTRY_MAX), PROVLINK_ENTRY_MAX);
}

static void connect_to_host(enum provlink_ref kind)
{
	provider = MADE(do_publish(host, "db", PROVLINK_PROVIDER_CALLS));
	connection = MADE(do_acquire(client, "db", kind));
}

static __u64 begin_launch(void)
{
	MUST(!do_declare(manager, "db;alias", ROOT, 0));
	connection = MADE(do_acquire_with(client, RAW(acquire, PROVLINK_ACQUIRE_NO_WAIT,
						      raw_name("db"))));
	return await_event(manager, PROVLINK_EVENT_LAUNCH)->id;
}

static void give_launch_up(void)
{
	MUST(!actor_ioctl(manager, PROVLINK_IOC_FAIL, &RAW(fail, ENOENT, begin_launch())));
}

/* The call is made by another thread, so that the client can still be asked for its state. */
static void receive_call(void)
{
	struct actor *caller = actor_thread(client);

	connect_to_host(PROVLINK_UNSTABLE);
	actor_begin_ioctl(caller, PROVLINK_IOC_CALL,
			  &RAW(call, .connection = connection, .cancel = raw_address(&cancel_word),
			       .request = raw_payload("request", 7)));
	MUST(actor_blocks(caller));
	call = MADE(do_receive(host, NULL));
}

static struct actor *start_without_handle(void)
{
	return actor_start_with((struct actor_options){ .no_handle = true });
}

static long open_handle(int unused)
{
	int fd = raw_open();

	return fd < 0 ? fd : 0;
}

INJECT(opening_the_device)
{
	return (struct trial){ start_without_handle(), .request = open_handle };
}

static long map(int fd, off_t offset, size_t size)
{
	return mmap(NULL, size, PROT_READ, MAP_SHARED, fd, offset) == MAP_FAILED ? -errno : 0;
}

static long map_epochs(int fd)
{
	return map(fd, PROVLINK_MAP_EPOCHS, PROVLINK_EPOCHS * sizeof(__u32));
}

static long map_requests(int fd)
{
	return map(fd, PROVLINK_MAP_REQUEST, 8192);
}

static long map_replies(int fd)
{
	return map(fd, PROVLINK_MAP_REPLY, 8192);
}

INJECT(mapping_the_epochs)
{
	return (struct trial){ client, .request = map_epochs };
}

INJECT(mapping_a_request_buffer)
{
	return (struct trial){ host, .request = map_requests };
}

INJECT(mapping_a_reply_buffer)
{
	return (struct trial){ client, .request = map_replies };
}

INJECT(asking_for_the_version)
{
	return TRIAL(client, VERSION, RAW(version));
}

INJECT(configuring)
{
	connect_to_host(PROVLINK_STABLE);
	return TRIAL(client, CONFIGURE, RAW(configure, PROVLINK_HANDLE_UNTIL_EXIT));
}

INJECT(publishing_several_with_a_waiter)
{
	const struct provlink_publication list[] = { { raw_text("a;b") }, { raw_text("db") } };

	begin_launch();
	return TRIAL(host, PUBLISH, RAW(publish, 2, raw_address(shared_copy(list, sizeof(list)))));
}

INJECT(retiring_by_name)
{
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(manager, RETIRE, RAW(retire, .name = raw_name("db")));
}

INJECT(being_told_who_holds_a_provider)
{
	connect_to_host(PROVLINK_STABLE);
	return TRIAL(host, RETIRE, RAW(retire, .provider = provider, .holders = room().data,
				       .max_holders = 4));
}

INJECT(draining)
{
	connect_to_host(PROVLINK_STABLE);
	return TRIAL(host, RETIRE, RAW(retire, PROVLINK_RETIRE_DRAIN, provider));
}

INJECT(acquiring)
{
	MADE(do_publish(host, "db", 0));
	return TRIAL(client, ACQUIRE, RAW(acquire, PROVLINK_ACQUIRE_AT_PATH, raw_name("db"),
					  PROVLINK_STABLE, .path = raw_text("/a"),
					  .cancel = raw_address(&cancel_word)));
}

INJECT(acquiring_again)
{
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(client, ACQUIRE, RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE));
}

INJECT(acquiring_with_a_launch)
{
	MUST(!do_declare(manager, "db;alias", PROVLINK_UID_NONE, PROVLINK_PROVIDER_USER_SCOPE));
	return TRIAL(client, ACQUIRE, RAW(acquire, PROVLINK_ACQUIRE_NO_WAIT, raw_name("db")));
}

INJECT(acquiring_a_provider_that_has_failed)
{
	give_launch_up();
	return TRIAL(host, ACQUIRE, RAW(acquire, 0, raw_name("db"), .failure = room().data));
}

INJECT(changing_counts)
{
	connect_to_host(PROVLINK_STABLE);
	MUST(!do_set_retain(client, HOUR));
	return TRIAL(client, REF, RAW(ref, PROVLINK_REF_LINGER, connection, { 1, -1 }));
}

INJECT(releasing)
{
	connect_to_host(PROVLINK_STABLE);
	return TRIAL(client, RELEASE, RAW(release, PROVLINK_STABLE, connection));
}

INJECT(pinging)
{
	connect_to_host(PROVLINK_STABLE);
	return TRIAL(client, PING, RAW(ping, .connection = connection));
}

INJECT(cancelling)
{
	receive_call();
	return TRIAL(client, CANCEL, RAW(cancel, .cancel = raw_address(&cancel_word)));
}

INJECT(asking_for_a_callers_access)
{
	receive_call();
	return TRIAL(host, INQUIRE, RAW(inquire, PROVLINK_INQUIRE_ACCESS, call, raw_text("/a")));
}

INJECT(watching_a_caller)
{
	receive_call();
	return TRIAL(host, INQUIRE, RAW(inquire, PROVLINK_INQUIRE_WATCH, call));
}

INJECT(fetching_a_request)
{
	receive_call();
	return TRIAL(host, FETCH, RAW(fetch, 0, call, room()));
}

INJECT(reporting)
{
	receive_call();
	return TRIAL(client, REPORT, RAW(report, .connection = connection));
}

INJECT(granting)
{
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(host, GRANT, RAW(grant, 0, provider, raw_text("/a"), USER1,
				      PROVLINK_ACCESS_READ));
}

INJECT(revoking)
{
	connect_to_host(PROVLINK_UNSTABLE);
	MUST(!do_grant(host, provider, "/a", 0, USER1, PROVLINK_ACCESS_READ));
	return TRIAL(host, REVOKE, RAW(grant, 0, provider, raw_text("/a"), USER1,
				       PROVLINK_ACCESS_READ));
}

INJECT(observing)
{
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(client, OBSERVE, RAW(observe, 0, raw_name("db"), raw_text("/a")));
}

INJECT(ending_an_observer)
{
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(client, UNOBSERVE,
		     RAW(unobserve, .observer = MADE(do_observe(client, "db", "/a", 0))));
}

/* Short of memory, the notice may be a merged one. It may not be missing. */
static void read_notice(long result, const void *args)
{
	MUST(count_events(client, PROVLINK_EVENT_CHANGE) == !result);
}

INJECT(notifying)
{
	connect_to_host(PROVLINK_UNSTABLE);
	MADE(do_observe(client, "db", "/a", 0));
	return TRIAL(host, NOTIFY, RAW(notify, PROVLINK_CHANGE_INSERT, .name = raw_name("db"),
				       .path = raw_text("/a")), .conclude = read_notice);
}

INJECT(reading_a_death)
{
	connect_to_host(PROVLINK_UNSTABLE);
	MUST(!do_close(host));
	host = actor_reopen(host);
	return TRIAL(client, EVENT, RAW(event, PROVLINK_QUEUE_CLIENT, room()));
}

INJECT(reading_a_change)
{
	connect_to_host(PROVLINK_UNSTABLE);
	MADE(do_observe(client, "db", "/a", 0));
	MUST(!do_notify(host, provider, "/a", PROVLINK_CHANGE_INSERT));
	return TRIAL(client, EVENT, RAW(event, PROVLINK_QUEUE_CLIENT, room()));
}

INJECT(reading_records)
{
	struct provlink_ioc_records args = RAW(records, 0, UINT64_MAX, room());

	MUST(!actor_ioctl(client, PROVLINK_IOC_RECORDS, &args));
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(client, RECORDS, args);
}

INJECT(taking_a_snapshot)
{
	connect_to_host(PROVLINK_UNSTABLE);
	return TRIAL(client, SNAPSHOT, RAW(snapshot, 0, room()));
}

INJECT(replacing_a_declaration)
{
	static const struct provlink_principal user = { .access = PROVLINK_ACCESS_READ, USER1 };
	const struct provlink_rule rules[] = {
		{ raw_text(""), raw_address(&user), 1 }, { raw_text("/a"), raw_address(&user), 1 },
	};

	begin_launch();
	return TRIAL(manager, DECLARE, RAW(declare, PROVLINK_PROVIDER_EXPORTED, raw_text("db;new"),
					   raw_text("label"), ROOT, 2,
					   raw_address(shared_copy(rules, sizeof(rules)))));
}

INJECT(withdrawing)
{
	begin_launch();
	return TRIAL(manager, WITHDRAW, RAW(withdraw, 0, raw_text("db")));
}

INJECT(assigning_a_host)
{
	return TRIAL(manager, ASSIGN, RAW(assign, start_without_handle()->pid, begin_launch()));
}

INJECT(giving_a_launch_up)
{
	begin_launch();
	return TRIAL(manager, FAIL, RAW(fail, ENOENT, 0, raw_name("db"), raw_text("why")));
}

INJECT(dismissing_a_host)
{
	pid_t child = host->pid;

	MUST(!do_assign(manager, begin_launch(), child));
	MUST(!do_withdraw(manager, "db", 0));
	return TRIAL(manager, DISMISS, RAW(dismiss, .host = look_at_host(manager, child)->host.id));
}

INJECT(resetting)
{
	give_launch_up();
	return TRIAL(manager, RESET, RAW(reset, .name = raw_name("db")));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only
/* Path rules, grants and observers, in every spelling of a URI. */
#include "rule.h"
#include "sample.h"

#define READ	PROVLINK_ACCESS_READ
#define WRITE	PROVLINK_ACCESS_WRITE
#define BELOW	PROVLINK_PATH_BELOW

static const char *const seventh_item[] = {
	SAMPLE "/items/7", SAMPLE "/items/7/", SAMPLE "//items///7", SAMPLE "/%69tems/%37",
	SAMPLE "/items/./7", SAMPLE "/open/../items/7", SAMPLE "/open/%2e%2E/items/7",
	SAMPLE "/ITEMS/7", "content://alias/items/7", "CONTENT://0@sample/items/7",
	SAMPLE "/items/007", SAMPLE "/Items/+7?a=b", SAMPLE "/seventh",
};

/* It takes the provider to know the last three. */
#define KNOWN_SPELLINGS	(ARRAY_SIZE(seventh_item) - 3)

#define for_each_spelling(i) for (size_t i = 0; i < ARRAY_SIZE(seventh_item); i++)

/* Everyone may read, and also write in /open, but do nothing with the seventh item. */
static long declare_rules(struct actor *self, void *unused)
{
	static const struct provlink_principal read = { PROVLINK_PRINCIPAL_EVERYONE, READ };
	static const struct provlink_principal both = { PROVLINK_PRINCIPAL_EVERYONE, READ | WRITE };
	static const struct provlink_access_rule rules[] = {
		{ "", &read, 1 }, { "/open", &both, 1 }, { "/items/7" },
	};
	const struct provlink_declaration declaration = {
		"sample;alias", "sample", PROVLINK_PROVIDER_EXPORTED, ROOT,
		rules, ARRAY_SIZE(rules),
	};

	return provlink_set_manager(sample_link(), true) ?:
	       provlink_manager_declare(sample_link(), &declaration);
}

static struct actor *declare(void)
{
	struct actor *manager;

	sample_begin();
	manager = actor_start(ROOT);
	MUST(!actor_run(manager, declare_rules, NULL, 0));
	return manager;
}

static struct actor *start(void)
{
	sample_begin();
	return sample_host_with(&sample_ops, PROVLINK_PROVIDER_FOLD_CASE);
}

/* With rules. The manager goes, so that the test can withdraw the declaration. */
static struct actor *start_declared(void)
{
	actor_free(declare());
	return sample_host_with(&sample_ops, PROVLINK_PROVIDER_FOLD_CASE);
}

static long try(struct actor *client, enum sample_verb verb, const char *uri)
{
	long result = client_do(client, PROVLINK_EXTERNAL, verb, uri);

	if (!result)
		MUST(!client_do(client, PROVLINK_EXTERNAL, CLOSE, NULL));
	return result;
}

struct grant {
	const char *uri;
	unsigned int flags, access;
	bool revoke;
};

static long change_grant(struct actor *self, void *argument)
{
	const struct grant *grant = argument;

	return (grant->revoke ? provlink_revoke_uri : provlink_grant_uri)
		(sample_provider, grant->uri, grant->flags, USER1, grant->access);
}

static long grant(struct actor *host, struct grant what)
{
	return actor_run(host, change_grant, &what, sizeof(what));
}

RULE(each_verb_needs_its_own_right_before_the_provider_runs)
{
	struct actor *client;

	start_declared();
	client = actor_start(USER1);
	for (enum sample_verb verb = INSERT; verb < NR_VERBS; verb++)
		EXPECT_EQ(-EACCES, try(client, verb, SAMPLE "/items"));
	EXPECT_EQ(-EACCES, try(client, WRITE_FILE, SAMPLE "/items"));
	EXPECT_STREQ("user 1001 is not permitted to read and write " SAMPLE "/items",
		     sample->message);
	EXPECT_EQ(-EACCES, try(client, CALL, SAMPLE "/open"));
	EXPECT_EQ(0, sample->operations);

	for (enum sample_verb verb = 0; verb < CALL; verb++)
		EXPECT_EQ(0, try(client, verb, verb < INSERT ? SAMPLE "/items" : SAMPLE "/open"));
	EXPECT_EQ(USER1, sample->caller_uid);
}

RULE(a_rule_holds_for_every_spelling)
{
	struct actor *client;

	start_declared();
	client = actor_start(USER1);
	for_each_spelling(i)
		for (enum sample_verb verb = QUERY; verb <= GET_TYPE; verb++) {
			EXPECT_EQ(-EACCES, try(client, verb, seventh_item[i]))
				TH_LOG("%s", seventh_item[i]);
		}
	EXPECT_EQ(0, sample->operations);
	EXPECT_EQ(0, try(client, QUERY, SAMPLE "/items/70"));
	EXPECT_EQ(0, try(client, QUERY, SAMPLE "/items%2F7"));
}

RULE(a_grant_holds_for_every_spelling_and_can_be_made_and_revoked_in_any)
{
	struct actor *host = start(), *client = actor_start(USER1);

	for_each_spelling(i) {
		const char *other = seventh_item[(i + 5) % ARRAY_SIZE(seventh_item)];

		ASSERT_EQ(0, grant(host, (struct grant){ other, 0, READ }));
		EXPECT_EQ(0, try(client, QUERY, seventh_item[i])) TH_LOG("%s", seventh_item[i]);
		EXPECT_EQ(-EACCES, try(client, DELETE, seventh_item[i]));
		EXPECT_EQ(-EACCES, try(client, QUERY, SAMPLE "/items"));
		ASSERT_EQ(0, grant(host, (struct grant){ seventh_item[i], 0, READ, true }));
		EXPECT_EQ(-EACCES, try(client, QUERY, other));
	}
	EXPECT_EQ(-EINVAL, grant(host, (struct grant){ "content://other/items", 0, READ }));
}

/* Counts the caller's access to the seventh item, to all below that, and to everything. */
static int report_access(void *data, struct provlink_context *context,
			 const struct provlink_uri *uri, const struct provlink_params *params,
			 uint64_t *count)
{
	struct provlink_uri *other;

	MUST(!provlink_uri_parse(SAMPLE "/seventh", &other));
	*count = provlink_context_access(context, other, 0) * 100 +
		 provlink_context_access(context, other, BELOW) * 10 +
		 provlink_context_access(context, NULL, 0);
	provlink_uri_free(other);
	return 0;
}

static long count_deleted(struct actor *self, void *unused)
{
	uint64_t count;

	return provlink_delete(own_resolver(PROVLINK_STABLE), SAMPLE "/open", NULL, &count) ?:
	       (long)count;
}

RULE(a_provider_can_ask_what_its_caller_may_do_elsewhere)
{
	const struct provlink_provider_ops ops = {
		.canonicalize = sample_ops.canonicalize,
		.remove = report_access,
	};
	struct actor *host = sample_host_with(&ops, 0), *client = actor_start(USER1);

	ASSERT_EQ(0, grant(host, (struct grant){ SAMPLE "/open", 0, WRITE }));
	EXPECT_EQ(0, actor_run(client, count_deleted, NULL, 0));
	ASSERT_EQ(0, grant(host, (struct grant){ SAMPLE "/items/7", 0, READ }));
	EXPECT_EQ(100, actor_run(client, count_deleted, NULL, 0));
	EXPECT_EQ(333, actor_run(actor_start(ROOT), count_deleted, NULL, 0));
}

RULE(a_cursor_is_judged_again_at_each_fetch)
{
	struct actor *host = start(), *client = actor_start(USER1);

	ASSERT_EQ(0, grant(host, (struct grant){ SAMPLE "/items", BELOW, READ }));
	ASSERT_EQ(0, grant(host, (struct grant){ SAMPLE "/numbers", BELOW, READ }));
	ASSERT_EQ(0, client_do(client, PROVLINK_STABLE, QUERY, SAMPLE_LARGE));
	ASSERT_EQ(0, grant(host, (struct grant){ SAMPLE "/numbers", BELOW, READ, true }));
	EXPECT_EQ(-EACCES, client_do(client, PROVLINK_STABLE, COUNT_ROWS, NULL));
	EXPECT_EQ(1, sample->fills);
}

struct last_step {
	enum provlink_step kind;
	const char *uri;
};

static long apply_steps(struct actor *self, void *argument)
{
	const struct last_step *step = argument;
	struct provlink_batch *batch;

	return provlink_batch_new(&batch) ?:
	       provlink_batch_add(batch, PROVLINK_STEP_INSERT, SAMPLE "/open", NULL, NULL) ?:
	       provlink_batch_add(batch, PROVLINK_STEP_ASSERT, SAMPLE "/items", NULL, NULL) ?:
	       provlink_batch_add(batch, step->kind, step->uri, NULL, NULL) ?:
	       provlink_apply_batch(own_resolver(PROVLINK_STABLE), batch);
}

RULE(every_step_of_a_batch_is_judged_before_any_runs)
{
	struct last_step refused[] = {
		{ PROVLINK_STEP_DELETE, SAMPLE "/items" },
		{ PROVLINK_STEP_UPDATE, SAMPLE "/open/../items" },
		{ PROVLINK_STEP_ASSERT, SAMPLE "/items/007" },
	}, allowed = { PROVLINK_STEP_DELETE, SAMPLE "/open/1" };
	struct actor *client;

	start_declared();
	client = actor_start(USER1);
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		EXPECT_EQ(-EACCES, actor_run(client, apply_steps, &refused[i], sizeof(allowed)));
	EXPECT_EQ(0, sample->operations);
	EXPECT_EQ(0, actor_run(client, apply_steps, &allowed, sizeof(allowed)));
}

RULE(a_refused_client_causes_no_launch)
{
	struct actor *manager = declare(), *client = actor_start(USER1);

	for (size_t i = 0; i < KNOWN_SPELLINGS; i++) {
		EXPECT_EQ(-EACCES, try(client, QUERY, seventh_item[i]))
			TH_LOG("%s", seventh_item[i]);
	}
	EXPECT_EQ(-EACCES, try(client, INSERT, SAMPLE "/items/007"));
	EXPECT_EQ(-EACCES, try(client, CALL, SAMPLE "/open"));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(manager, "sample"));
}

static struct actor *serve_launch(struct actor *manager)
{
	MUST(EVENTUALLY(state_of(manager, "sample") == PROVLINK_STATE_LAUNCHING));
	return sample_host();
}

RULE(a_padded_number_gets_the_same_answer_from_a_provider_that_has_to_be_launched)
{
	struct actor *manager = declare(), *client = actor_start(USER1), *host;

	client_begin(client, PROVLINK_EXTERNAL, QUERY, SAMPLE "/items/007");
	host = serve_launch(manager);
	EXPECT_EQ(-EACCES, actor_finish(client, NULL));

	ASSERT_EQ(0, grant(host, (struct grant){ SAMPLE "/items/8", 0, WRITE }));
	actor_kill(host, SIGKILL);
	client_begin(client, PROVLINK_EXTERNAL, DELETE, SAMPLE "/items/008");
	serve_launch(manager);
	EXPECT_EQ(0, actor_finish(client, NULL));
}

struct observation {
	const char *uri;
	unsigned int flags;
};

static long observe(struct actor *self, void *argument)
{
	const struct observation *what = argument;

	return provlink_observe_uri(own_resolver(PROVLINK_STABLE), what->uri, what->flags, NULL,
				    NULL, NULL);
}

static long start_observing(struct actor *observer, const char *uri, unsigned int flags)
{
	struct observation what = { uri, flags };

	return actor_run(observer, observe, &what, sizeof(what));
}

static long read_notices(struct actor *self, void *argument)
{
	FILE *out = fmemopen(argument, 256, "w");
	struct provlink_event *event;

	while (!provlink_read_event(sample_link(), 0, &event)) {
		if (event->type == PROVLINK_EVENT_CHANGE)
			fprintf(out, "%u%s ", event->value, event->text);
		provlink_event_free(event);
	}
	return fclose(out);
}

/* Each as its change and its path. They have all come by the time of the reply. */
static const char *notices(struct actor *observer)
{
	static char text[256];

	memset(text, 0, sizeof(text));
	MUST(!actor_run(observer, read_notices, text, sizeof(text)));
	return text;
}

static long change(enum sample_verb verb, const char *uri)
{
	return own_do(PROVLINK_UNSTABLE, verb, uri);
}

RULE(an_observer_is_told_of_each_change_holds_nothing_and_outlives_the_host)
{
	struct actor *host = start_declared(), *exact = actor_start(USER1);
	struct actor *below = actor_start(USER1);

	ASSERT_EQ(0, start_observing(exact, SAMPLE "/items", 0));
	ASSERT_EQ(0, start_observing(below, SAMPLE "/items", BELOW));
	for (enum provlink_ref kind = 0; kind < PROVLINK_REF_KINDS; kind++)
		EXPECT_EQ(0, references_of(host, below->pid, kind));
	ASSERT_EQ(0, change(INSERT, SAMPLE "/items"));
	EXPECT_STREQ("1/items/1 ", notices(below));
	ASSERT_EQ(0, change(UPDATE, SAMPLE "/items/01"));
	EXPECT_STREQ("2/items/1 ", notices(below));
	ASSERT_EQ(0, change(DELETE, SAMPLE "/other"));
	ASSERT_EQ(0, change(DELETE, SAMPLE "/items/007"));
	EXPECT_STREQ("", notices(below));
	EXPECT_STREQ("", notices(exact));

	actor_kill(host, SIGKILL);
	sample_host();
	ASSERT_EQ(0, change(DELETE, SAMPLE "/items"));
	EXPECT_STREQ("4/items ", notices(exact));
}

static long notify(struct actor *self, void *uri)
{
	return provlink_notify_uri(sample_provider, *(const char **)uri, PROVLINK_CHANGE_UPDATE);
}

RULE(an_observer_gets_one_answer_for_every_spelling)
{
	struct actor *host = start_declared(), *refused = actor_start(USER1);
	const char *padded = SAMPLE "/items/0007";

	for_each_spelling(i) {
		struct actor *observer = actor_start(ROOT);

		EXPECT_EQ(-EACCES, start_observing(refused, seventh_item[i], 0));
		ASSERT_EQ(0, start_observing(observer, seventh_item[i], 0));
		ASSERT_EQ(0, actor_run(host, notify, &padded, sizeof(padded)));
		EXPECT_STREQ("2/items/7 ", notices(observer)) TH_LOG("%s", seventh_item[i]);
	}
}

RULE(observing_launches_the_provider_only_to_have_a_padded_number_spelled)
{
	struct actor *manager = declare(), *observer = actor_start(USER1);
	const struct observation padded = { SAMPLE "/items/007" };

	EXPECT_EQ(0, start_observing(observer, SAMPLE "/items/8", 0));
	EXPECT_EQ(-EACCES, start_observing(observer, SAMPLE "/items/7", 0));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(manager, "sample"));

	actor_begin(observer, observe, &padded, sizeof(padded));
	serve_launch(manager);
	EXPECT_EQ(-EACCES, actor_finish(observer, NULL));
}

RULE(a_batch_that_is_rolled_back_tells_no_observer)
{
	struct provlink_batch *batch;
	struct actor *observer;

	start();
	observer = actor_start(ROOT);
	ASSERT_EQ(0, start_observing(observer, SAMPLE, BELOW));
	ASSERT_EQ(0, provlink_batch_new(&batch));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_INSERT, SAMPLE "/items", NULL, NULL));
	ASSERT_EQ(0, provlink_batch_expect(batch, 2));
	EXPECT_EQ(-EDOM, provlink_apply_batch(own_resolver(PROVLINK_UNSTABLE), batch));
	EXPECT_STREQ("", notices(observer));
	ASSERT_EQ(0, provlink_batch_expect(batch, 1));
	EXPECT_EQ(0, provlink_apply_batch(own_resolver(PROVLINK_UNSTABLE), batch));
	EXPECT_STREQ("1/items/1 ", notices(observer));
}

TEST_HARNESS_MAIN

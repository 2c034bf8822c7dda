// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "base/registry.h"

#define SYSTEM	PROVLINK_SYSTEM_SCOPE
#define USER	KUIDT_INIT(1001)
#define OTHER	KUIDT_INIT(1002)

KUNIT_DEFINE_ACTION_WRAPPER(put_list, provlink_authorities_put, struct provlink_authorities *);

static struct provlink_span span(const char *text)
{
	return (struct provlink_span) { text, strlen(text) };
}

/* Returns the registration, or the error. */
static struct provlink_registration *add(struct kunit *test, struct rb_root *registry,
					 const char *text, kuid_t scope)
{
	struct provlink_registration *names = kunit_kzalloc(test, sizeof(*names), GFP_KERNEL);
	struct provlink_authorities *list = provlink_authorities_parse(span(text));

	KUNIT_ASSERT_NOT_NULL(test, names);
	if (IS_ERR(list))
		return ERR_CAST(list);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, put_list, list), 0);
	return ERR_PTR(provlink_register(registry, names, list, scope)) ?: names;
}

static struct provlink_registration *find(struct rb_root *registry, const char *name, kuid_t scope)
{
	struct provlink_registry_entry *entry = provlink_registry_find(registry, span(name), scope);

	return entry ? provlink_registration_of(entry) : NULL;
}

static void any_authority_leads_to_the_same_object(struct kunit *test)
{
	struct rb_root registry = RB_ROOT;
	struct provlink_registration *names = add(test, &registry, "db;com.example.db;d", SYSTEM);

	KUNIT_EXPECT_PTR_EQ(test, find(&registry, "db", SYSTEM), names);
	KUNIT_EXPECT_PTR_EQ(test, find(&registry, "com.example.db", SYSTEM), names);
	KUNIT_EXPECT_PTR_EQ(test, find(&registry, "d", SYSTEM), names);
	KUNIT_EXPECT_NULL(test, find(&registry, "DB", SYSTEM));
	KUNIT_EXPECT_NULL(test, find(&registry, "com.example", SYSTEM));

	provlink_unregister(&registry, names);
	KUNIT_EXPECT_TRUE(test, RB_EMPTY_ROOT(&registry));
}

static void authorities_are_taken_all_or_none(struct kunit *test)
{
	struct rb_root registry = RB_ROOT;
	struct provlink_registration *first = add(test, &registry, "b", SYSTEM);

	KUNIT_EXPECT_EQ(test, PTR_ERR(add(test, &registry, "a;b;c", SYSTEM)), -EEXIST);
	KUNIT_EXPECT_NULL(test, find(&registry, "a", SYSTEM));
	KUNIT_EXPECT_PTR_EQ(test, find(&registry, "b", SYSTEM), first);
}

static void each_scope_has_its_own_names(struct kunit *test)
{
	struct rb_root registry = RB_ROOT;
	struct provlink_registration *system = add(test, &registry, "db", SYSTEM);
	struct provlink_registration *user = add(test, &registry, "db;ea;da", USER);
	struct provlink_registry_entry *entry;
	int scopes = 0;

	KUNIT_EXPECT_PTR_EQ(test, find(&registry, "db", SYSTEM), system);
	KUNIT_EXPECT_PTR_EQ(test, find(&registry, "db", USER), user);
	KUNIT_EXPECT_NULL(test, find(&registry, "db", OTHER));

	for (entry = provlink_registry_find_any(&registry, span("db")); entry;
	     entry = provlink_registry_next(entry))
		scopes++;
	KUNIT_EXPECT_EQ(test, scopes, 2);
}

static void malformed_lists_are_refused(struct kunit *test)
{
	static const char *const malformed[] = { "", ";", "a;", ";a", "a;;b", "a b", "a/b", "a@b",
						 "caf\xe9", "a;b;a" };
	static const char seventeen[] = "a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p;q";
	struct rb_root registry = RB_ROOT;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(malformed); i++)
		KUNIT_EXPECT_EQ_MSG(test, PTR_ERR(add(test, &registry, malformed[i], SYSTEM)),
				    -EINVAL, "%s", malformed[i]);
	KUNIT_EXPECT_EQ(test, PTR_ERR(add(test, &registry, seventeen, USER)), -EMSGSIZE);
	KUNIT_EXPECT_TRUE(test, RB_EMPTY_ROOT(&registry));
}

static void a_path_covers_whole_segments(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, provlink_path_covers(span(""), span("/a"), false));
	KUNIT_EXPECT_TRUE(test, provlink_path_covers(span("/a"), span("/a"), false));
	KUNIT_EXPECT_TRUE(test, provlink_path_covers(span("/a"), span("/a/b"), false));
	KUNIT_EXPECT_FALSE(test, provlink_path_covers(span("/a"), span("/ab"), false));
	KUNIT_EXPECT_FALSE(test, provlink_path_covers(span("/a/b"), span("/a"), false));
	KUNIT_EXPECT_FALSE(test, provlink_path_covers(span("/a"), span("/A"), false));
	KUNIT_EXPECT_TRUE(test, provlink_path_covers(span("/a"), span("/A"), true));
	KUNIT_EXPECT_FALSE(test, provlink_path_covers(span("/\xc3"), span("/\xe3"), true));
}

static struct kunit_case registry_cases[] = {
	KUNIT_CASE(any_authority_leads_to_the_same_object),
	KUNIT_CASE(authorities_are_taken_all_or_none),
	KUNIT_CASE(each_scope_has_its_own_names),
	KUNIT_CASE(malformed_lists_are_refused),
	KUNIT_CASE(a_path_covers_whole_segments),
	{}
};

static struct kunit_suite registry_suite = {
	.name = "provlink_registry",
	.test_cases = registry_cases,
};

kunit_test_suite(registry_suite);

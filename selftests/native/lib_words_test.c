// SPDX-License-Identifier: GPL-2.0-only
/* The library's sentences and names. */
#include <kselftest_harness.h>
#include <provlink.h>

static char text[PROVLINK_DESCRIPTION_MAX];

TEST(each_error_has_its_own_sentence_with_the_authority_and_advice)
{
	static const int errors[] = {
		ENOENT, EACCES, EEXIST, EOWNERDEAD, ESHUTDOWN, ERANGE, EHOSTDOWN, ETIMEDOUT,
		ECANCELED, EDEADLK, EBUSY, EDQUOT, EMSGSIZE, EINVAL, ENXIO, ESRCH, ENOTCONN,
	};

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		provlink_describe_error(text, sizeof(text), -errors[i], "notes", NULL);
		EXPECT_EQ(0, strncmp(text, "notes: ", 7));
		EXPECT_STREQ(provlink_strerror(errors[i]), text + 7);
		EXPECT_NE(NULL, strstr(text, "; "));
		for (size_t j = 0; j < i; j++)
			EXPECT_STRNE(provlink_strerror(errors[j]), text + 7);
	}
	EXPECT_STREQ("No space left on device", provlink_strerror(-ENOSPC));
	EXPECT_STREQ("unknown error", provlink_strerror(INT32_MIN));
}

TEST(a_missing_module_is_named_with_the_way_to_load_it)
{
	provlink_describe_error(text, sizeof(text), -ENODEV, "notes", NULL);
	EXPECT_STREQ("the provlink module is not loaded; load it with 'sudo modprobe provlink'",
		     text);
}

TEST(a_failed_launch_says_why)
{
	const struct provlink_failure spawn = { PROVLINK_FAILURE_SPAWN, ENOENT, "/bin/x" };
	const struct provlink_failure crashes = { PROVLINK_FAILURE_CRASHES, SIGSEGV };
	const struct provlink_failure died = { PROVLINK_FAILURE_DIED, 3 << 8 };

	EXPECT_STREQ("its program could not be started: /bin/x (No such file or directory)",
		     provlink_describe_failure(text, sizeof(text), &spawn));
	EXPECT_STREQ("its host keeps crashing (the last one was killed by SIGSEGV)",
		     provlink_describe_failure(text, sizeof(text), &crashes));
	provlink_describe_error(text, sizeof(text), -EHOSTDOWN, "notes", &died);
	EXPECT_NE(NULL, strstr(text, "(the last one exited with status 3); "));
}

TEST(foreign_text_cannot_steer_a_terminal_or_crowd_out_the_advice)
{
	struct provlink_failure failure = { PROVLINK_FAILURE_CYCLE };
	char name[2000] = "a\033[2J\n\302\233b";

	memset(failure.detail, 'x', sizeof(failure.detail));
	memset(name + strlen(name), 'n', 1900);
	provlink_describe_error(text, sizeof(text), -EDEADLK, name, &failure);
	EXPECT_EQ(0, strncmp(text, "a?[2J???b", 9));
	EXPECT_STREQ(strchr(provlink_strerror(EDEADLK), ';'), strchr(text, ';'));
	EXPECT_STREQ("not", provlink_describe_error(text, 4, -EACCES, NULL, NULL));
}

TEST(every_value_has_a_name_and_newer_ones_are_unknown)
{
	for (int i = 0; i <= PROVLINK_CAUSE_LAUNCH_FAILED; i++)
		EXPECT_STRNE("unknown", provlink_cause_name(i));
	for (int i = 0; i <= PROVLINK_STATE_FAILED; i++)
		EXPECT_STRNE("unknown", provlink_state_name(i));
	for (int i = 0; i <= PROVLINK_FAILURE_WITHDRAWN; i++)
		EXPECT_STRNE("unknown", provlink_failure_name(i));
	for (int i = 0; i <= PROVLINK_SPARED_PRIVILEGED; i++)
		EXPECT_STRNE("unknown", provlink_spared_name(i));
	for (int i = PROVLINK_RECORD_KILLED; i <= PROVLINK_RECORD_NOT_RESPONDING; i++)
		EXPECT_STRNE("unknown", provlink_record_name(i));
	EXPECT_STREQ("unknown", provlink_record_name(0));
	EXPECT_STREQ("unknown", provlink_ref_name(PROVLINK_REF_KINDS));
	EXPECT_STREQ("unknown", provlink_state_name(-1));
}

TEST_HARNESS_MAIN

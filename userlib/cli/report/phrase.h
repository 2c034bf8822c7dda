/* SPDX-License-Identifier: MIT */
/*
 * Parts of sentences. They are returned by value, so that phrase_age(ns).text
 * can be an argument. They are not escaped: whatever prints them does that.
 */
#ifndef PROVLINK_CLI_REPORT_PHRASE_H
#define PROVLINK_CLI_REPORT_PHRASE_H

#include <provlink.h>

#define NS_PER_MS 1000000

struct phrase {
	char text[2 * PROVLINK_DESCRIPTION_MAX];
};

/* Cuts the text to fit. */
__attribute__((format(printf, 1, 2)))
struct phrase phrase_format(const char *format, ...);

struct phrase phrase_age(uint64_t ns);			/* "250ms", "3min" */
struct phrase phrase_time(uint64_t ns);			/* RFC 3339, in local time */
struct phrase phrase_user(uid_t uid);			/* the login name, or the number */
struct phrase phrase_process(const struct provlink_task *task);	/* "sleep (pid 7)" */
struct phrase phrase_end(const struct provlink_task *host);	/* "exited with status 1" */
struct phrase phrase_failure(const struct provlink_failure *failure);

/* The name by which the caller would ask for a provider: "db" or "user1@db". */
struct phrase phrase_provider(const char *authorities, uint32_t flags, uid_t uid);

/* "db died: its host ...", and "db retired from ...". */
struct phrase phrase_death(const char *name, const struct provlink_task *host);
struct phrase phrase_retirement(const char *name, const struct provlink_task *host);

/* A record's provider, and all that the record says. */
const char *record_authority(const struct provlink_record_entry *record);
struct phrase phrase_record(const struct provlink_record_entry *record);

#endif /* PROVLINK_CLI_REPORT_PHRASE_H */

/* SPDX-License-Identifier: MIT */
/*
 * Parts of sentences about the driver's entries. They are returned by value, so that
 * phrase_age(ns).text can be an argument. They are escaped only when they are printed.
 */
#ifndef PROVLINK_CLI_REPORT_PHRASE_H
#define PROVLINK_CLI_REPORT_PHRASE_H

#include <provlink.h>

struct phrase {
	char text[2 * PROVLINK_DESCRIPTION_MAX];
};

/* Formats as printf() does, and cuts the text to fit. */
__attribute__((format(printf, 1, 2)))
struct phrase phrase_format(const char *format, ...);

/* Returns a duration, such as "250ms" or "3min". */
struct phrase phrase_age(uint64_t ns);

/* Returns a time since the epoch as local time, in the format of RFC 3339. */
struct phrase phrase_time(uint64_t ns);

/* Returns the login name of @uid, or its number if it has no name. */
struct phrase phrase_user(uid_t uid);

/* Returns a process's name and pid, such as "sleep (pid 7)". */
struct phrase phrase_process(const struct provlink_task *task);

/* Returns how @host ended, such as "exited with status 1". */
struct phrase phrase_end(const struct provlink_task *host);

/* Returns why a launch failed. */
struct phrase phrase_failure(const struct provlink_failure *failure);

/* Returns the name by which the caller would ask for a provider: "db" or "user1@db". */
struct phrase phrase_provider(const char *authorities, uint32_t flags, uid_t uid);

/* Returns "@name died: its host ...". */
struct phrase phrase_death(const char *name, const struct provlink_task *host);

/* Returns "@name retired from ...". */
struct phrase phrase_retirement(const char *name, const struct provlink_task *host);

/* Returns the authority of the record's provider. The string borrows from @record. */
const char *record_authority(const struct provlink_record_entry *record);

/* Returns a sentence with all that @record says. */
struct phrase phrase_record(const struct provlink_record_entry *record);

#endif /* PROVLINK_CLI_REPORT_PHRASE_H */

// SPDX-License-Identifier: MIT
/* Parts of sentences about the driver's entries. */
#include <inttypes.h>
#include <pwd.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/report/phrase.h"
#include "common/array.h"
#include "common/clock.h"

struct phrase phrase_format(const char *format, ...)
{
	struct phrase phrase;
	va_list args;

	va_start(args, format);
	vsnprintf(phrase.text, sizeof(phrase.text), format, args);
	va_end(args);
	return phrase;
}

struct phrase phrase_age(uint64_t ns)
{
	static const struct {
		uint64_t ms;
		const char *name;
	} units[] = { { 86400000, "d" }, { 3600000, "h" }, { 60000, "min" }, { 1000, "s" } };
	uint64_t ms = ns / NSEC_PER_MSEC;

	/* A unit is used only for two or more, so that rounding down never halves the age. */
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (ms >= 2 * units[i].ms)
			return phrase_format("%" PRIu64 "%s", ms / units[i].ms, units[i].name);
	return phrase_format("%" PRIu64 "ms", ms);
}

struct phrase phrase_time(uint64_t ns)
{
	uint64_t ms = ns / NSEC_PER_MSEC;
	time_t seconds = ms / 1000;
	char date[32], zone[8];
	struct tm parts = {};

	localtime_r(&seconds, &parts);
	strftime(date, sizeof(date), "%FT%T", &parts);
	strftime(zone, sizeof(zone), "%z", &parts);
	return phrase_format("%s.%03d%.3s:%s", date, (int)(ms % 1000), zone, zone + 3);
}

struct phrase phrase_user(uid_t uid)
{
	/* The last name is cached, since each lookup reads the user database. */
	static struct phrase last;
	static uid_t last_uid;
	const struct passwd *account;

	if (!*last.text || uid != last_uid) {
		account = getpwuid(uid);
		last = account ? phrase_format("%s", account->pw_name) : phrase_format("%u", uid);
		last_uid = uid;
	}
	return last;
}

struct phrase phrase_process(const struct provlink_task *task)
{
	if (!task->id)
		return phrase_format("an unknown process");
	if (!task->pid)
		return phrase_format("%s (in another pid namespace)", task->comm);
	return phrase_format("%s (pid %d)", task->comm, task->pid);
}

struct phrase phrase_end(const struct provlink_task *host)
{
	struct phrase phrase;

	provlink_describe_end(phrase.text, sizeof(phrase.text), host);
	return phrase;
}

struct phrase phrase_failure(const struct provlink_failure *failure)
{
	struct phrase phrase;

	provlink_describe_failure(phrase.text, sizeof(phrase.text), failure);
	return phrase;
}

struct phrase phrase_provider(const char *authorities, uint32_t flags, uid_t uid)
{
	int length = strcspn(authorities, ";");

	if (!(flags & PROVLINK_PROVIDER_USER_SCOPE) || uid == PROVLINK_UID_NONE || uid == geteuid())
		return phrase_format("%.*s", length, authorities);
	return phrase_format("%s@%.*s", phrase_user(uid).text, length, authorities);
}

struct phrase phrase_death(const char *name, const struct provlink_task *host)
{
	return phrase_format("%s died: its host %s %s", name, phrase_process(host).text,
			     phrase_end(host).text);
}

struct phrase phrase_retirement(const char *name, const struct provlink_task *host)
{
	return phrase_format("%s retired from %s", name, phrase_process(host).text);
}

const char *record_authority(const struct provlink_record_entry *record)
{
	return provlink_entry_text(&record->head, record->authority_at);
}

static struct phrase phrase_dependency(const struct provlink_record_entry *record, const char *name)
{
	if (record->host.cause == PROVLINK_CAUSE_LAUNCH_FAILED)
		return phrase_format("it waited for %s, which could not be launched", name);
	return phrase_format("it depended on %s, hosted by %s", name,
			     phrase_process(&record->host).text);
}

struct phrase phrase_record(const struct provlink_record_entry *record)
{
	struct phrase name = phrase_provider(record_authority(record), record->flags, record->uid);
	struct phrase client = phrase_process(&record->client);

	switch (record->type) {
	case PROVLINK_RECORD_KILLED:
		return phrase_format("%s was killed: %s", client.text,
				     phrase_dependency(record, name.text).text);
	case PROVLINK_RECORD_SPARED:
		return phrase_format("%s was spared, as %s: %s", client.text,
				     provlink_describe_spared(record->value),
				     phrase_dependency(record, name.text).text);
	case PROVLINK_RECORD_PUBLISHED:
		return phrase_format("%s was published by %s", name.text,
				     phrase_process(&record->host).text);
	case PROVLINK_RECORD_RETIRED:
		return phrase_retirement(name.text, &record->host);
	case PROVLINK_RECORD_DIED:
		return phrase_death(name.text, &record->host);
	case PROVLINK_RECORD_LAUNCHED:
		return phrase_format("%s is being launched in pid %d, attempt %u", name.text,
				     record->host.pid, record->value);
	case PROVLINK_RECORD_LAUNCH_FAILED:
		return phrase_format("%s failed: %s", name.text,
				     phrase_failure(&record->failure).text);
	case PROVLINK_RECORD_SLOW_CALL:
		return phrase_format("%s took %s over a call from %s", name.text,
				     phrase_age(record->duration_ns).text, client.text);
	case PROVLINK_RECORD_NOT_RESPONDING:
		return phrase_format("%s is not responding, says %s; its oldest call is %s old",
				     name.text, client.text, phrase_age(record->duration_ns).text);
	default:
		return phrase_format("%s: something that this version does not know", name.text);
	}
}

// SPDX-License-Identifier: MIT
/* Turning the driver's records into log lines. */
#include <errno.h>
#include <inttypes.h>

#include "manager/base/log.h"
#include "manager/policy/autostart.h"
#include "manager/policy/records.h"

static void log_record(const struct provlink_record_entry *record)
{
	char name[CATALOG_NAME_MAX], words[PROVLINK_DESCRIPTION_MAX];
	const char *authority = provlink_entry_text(&record->head, record->authority_at);

	catalog_name(catalog_key(record->flags, authority), record->uid, name);
	switch (record->type) {
	case PROVLINK_RECORD_LAUNCHED:
		log_line("%s: launching in pid %d, attempt %u", name, record->host.pid,
			 record->value);
		break;
	case PROVLINK_RECORD_LAUNCH_FAILED:
		log_line("%s: %s", name,
			 provlink_describe_failure(words, sizeof(words), &record->failure));
		break;
	case PROVLINK_RECORD_NOT_RESPONDING:
		log_line("%s: pid %d is reported as not responding, after %" PRIu64
			 " ms, by %s (pid %d, uid %u)", name, record->host.pid,
			 (uint64_t)record->duration_ns / NSEC_PER_MSEC, record->client.comm,
			 record->client.pid, record->client.uid);
		break;
	case PROVLINK_RECORD_DIED:
		log_line("%s: died, as pid %d %s", name, record->host.pid,
			 provlink_describe_end(words, sizeof(words), &record->host));
		break;
	}
}

/* Only declared providers are logged: any user can make records of others at will. */
void records_read(struct manager *manager)
{
	const struct provlink_record_entry *record;
	int err;

	while (!(err = provlink_records_next(manager->records, &record)) || err == -EOVERFLOW) {
		if (err) {
			autostart_note_record(manager, NULL);
		} else if (record->flags & PROVLINK_PROVIDER_DECLARED) {
			log_record(record);
			autostart_note_record(manager, record);
		}
	}
}

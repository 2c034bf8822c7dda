/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_INSPECT_H
#define PROVLINK_INSPECT_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

struct provlink_records;
struct provlink_snapshot;

/* For provlink_records_open(): skip all that has been recorded so far. */
#define PROVLINK_RECORDS_NEW	UINT64_MAX

/**
 * provlink_entry_text() - One of an entry's strings
 * @entry: the entry's head.
 * @at: one of its members that end in ``_at``.
 *
 * Return: the string, valid as long as the entry; empty if there is none.
 */
const char *provlink_entry_text(const struct provlink_entry *entry, uint32_t at);

/**
 * provlink_snapshot_take() - Get the state that the caller may see, at one instant
 * @link: the handle.
 * @flags: a mask of &enum provlink_snapshot_flags.
 * @snapshot: gets the snapshot.
 *
 * Return: 0, or -EACCES, -ENOMEM.
 */
int provlink_snapshot_take(struct provlink *link, uint32_t flags,
			   struct provlink_snapshot **snapshot);

/**
 * provlink_snapshot_free() - Free a snapshot and its entries
 * @snapshot: the snapshot.
 */
void provlink_snapshot_free(struct provlink_snapshot *snapshot);

/**
 * provlink_snapshot_next_host() - Walk a snapshot of the manager's hosts
 * @snapshot: taken with PROVLINK_SNAPSHOT_HOSTS.
 * @previous: the last result, or NULL to begin.
 *
 * Return: the next host, or NULL.
 */
const struct provlink_host_entry *
provlink_snapshot_next_host(const struct provlink_snapshot *snapshot,
			    const struct provlink_host_entry *previous);

/**
 * provlink_snapshot_next_provider() - Walk the providers
 * @snapshot: the snapshot.
 * @host: only this host's providers, or NULL for all.
 * @previous: the last result, or NULL to begin.
 *
 * Return: the next provider, or NULL.
 */
const struct provlink_provider_entry *
provlink_snapshot_next_provider(const struct provlink_snapshot *snapshot,
				const struct provlink_host_entry *host,
				const struct provlink_provider_entry *previous);

/**
 * provlink_snapshot_next_connection() - Walk a provider's connections
 * @snapshot: the snapshot.
 * @provider: the provider.
 * @previous: the last result, or NULL to begin.
 *
 * Return: the next connection, or NULL.
 */
const struct provlink_connection_entry *
provlink_snapshot_next_connection(const struct provlink_snapshot *snapshot,
				  const struct provlink_provider_entry *provider,
				  const struct provlink_connection_entry *previous);

/**
 * provlink_records_open() - Begin to read records, oldest first
 * @link: the handle, which must outlive the reader.
 * @after: read those with a higher id: 0 for all, or PROVLINK_RECORDS_NEW.
 * @records: gets the reader, which is for one thread at a time.
 *
 * Return: 0 or a negative errno.
 */
int provlink_records_open(struct provlink *link, uint64_t after, struct provlink_records **records);

/**
 * provlink_records_next() - Read one record, without sleeping
 * @records: the reader.
 * @record: gets the record, valid until the next read.
 *
 * Return: 0; -EAGAIN if there is no more for now; or -EOVERFLOW, once, where
 * records were dropped before they could be read. Reading can go on after both.
 */
int provlink_records_next(struct provlink_records *records,
			  const struct provlink_record_entry **record);

/**
 * provlink_records_close() - Free a reader
 * @records: the reader.
 */
void provlink_records_close(struct provlink_records *records);

/**
 * provlink_set_monitor() - Get PROVLINK_EVENT_RECORDS when there are new records
 * @link: the handle.
 * @on: whether to.
 *
 * Return: 0 or a negative errno.
 */
int provlink_set_monitor(struct provlink *link, bool on);

PROVLINK_END_DECLS

#endif /* PROVLINK_INSPECT_H */

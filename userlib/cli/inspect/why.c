// SPDX-License-Identifier: MIT
/* provlink why: follows the records of a kill back to its first cause. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/report/json.h"
#include "cli/report/phrase.h"

enum { OPTION_JSON = 1 };

/* A record of a kill, a spared process or a death. The history lists them newest first. */
struct entry {
	struct entry *older;
	struct provlink_record_entry record;	/* last: its strings follow it */
};

static void free_history(struct entry *history)
{
	while (history) {
		struct entry *older = history->older;

		free(history);
		history = older;
	}
}

static int read_history(struct provlink *link, struct entry **history)
{
	const struct provlink_record_entry *record;
	struct provlink_records *records;
	int err = provlink_records_open(link, 0, &records);

	if (err)
		return err;
	while (!err || err == -EOVERFLOW) {
		struct entry *entry;

		err = provlink_records_next(records, &record);
		if (err || (record->type != PROVLINK_RECORD_KILLED &&
			    record->type != PROVLINK_RECORD_SPARED &&
			    record->type != PROVLINK_RECORD_DIED))
			continue;
		entry = cli_check_alloc(malloc(offsetof(struct entry, record) + record->head.size));
		memcpy(&entry->record, record, record->head.size);
		entry->older = *history;
		*history = entry;
	}
	provlink_records_close(records);
	return err == -EAGAIN ? 0 : err;
}

static const struct provlink_task *affected_process(const struct entry *entry)
{
	const struct provlink_record_entry *record = &entry->record;

	return record->type == PROVLINK_RECORD_DIED ? &record->host : &record->client;
}

static const struct entry *find_record(const struct entry *from, uint32_t type, uint64_t process)
{
	while (from && (from->record.type != type || affected_process(from)->id != process))
		from = from->older;
	return from;
}

/* Returns the record that says most about the latest process that had @pid, or NULL. */
static const struct entry *find_latest_for_pid(const struct entry *history, pid_t pid)
{
	uint64_t process;

	while (history && affected_process(history)->pid != pid)
		history = history->older;
	if (!history)
		return NULL;
	process = affected_process(history)->id;
	return find_record(history, PROVLINK_RECORD_KILLED, process) ?:
	       find_record(history, PROVLINK_RECORD_SPARED, process) ?: history;
}

static bool is_first_in_cascade(const struct entry *entry)
{
	return entry->record.host.cause != PROVLINK_CAUSE_CASCADE;
}

/* Returns the kill of this record's host, if there was one and the caller can see it. */
static const struct entry *find_cause(const struct entry *entry)
{
	if (is_first_in_cascade(entry))
		return NULL;
	return find_record(entry->older, PROVLINK_RECORD_KILLED, entry->record.host.id);
}

/* The death with which a cascade began. */
struct first_cause {
	const char *authority;	/* empty if the caller may not know it */
	const struct provlink_task *host;
};

static struct first_cause get_first_cause(const struct entry *last)
{
	const struct provlink_record_entry *record = &last->record;

	if (is_first_in_cascade(last))
		return (struct first_cause){ record_authority(record), &record->host };
	return (struct first_cause){ provlink_entry_text(&record->head, record->origin_at),
				     &record->origin };
}

static void print_first_cause(const struct entry *last)
{
	struct first_cause first = get_first_cause(last);

	if (last->record.host.cause == PROVLINK_CAUSE_LAUNCH_FAILED)
		cli_print("First cause: %s failed: %s", first.authority,
			  phrase_failure(&last->record.failure).text);
	else if (first.host->cause == PROVLINK_CAUSE_LAUNCH_FAILED && *first.authority)
		cli_print("First cause: %s could not be launched", first.authority);
	else if (*first.authority)
		cli_print("First cause: %s, the host of %s, %s", phrase_process(first.host).text,
			  first.authority, phrase_end(first.host).text);
	else
		cli_print("First cause: the death of a provider that you may not see");
}

static void print_chain(const struct entry *latest)
{
	const struct entry *last = latest;

	cli_print("%s", phrase_record(&latest->record).text);
	for (const struct entry *cause = find_cause(latest); cause; cause = find_cause(cause)) {
		cli_print("  %s", phrase_record(&cause->record).text);
		last = cause;
	}
	if (!is_first_in_cascade(last))
		cli_print("  The kills before that are other users', or no longer on record.");
	print_first_cause(last);
	cli_print("Time: %s", phrase_time(latest->record.time_ns).text);
}

static json_t *step_json(const struct provlink_record_entry *record)
{
	bool spared = record->type == PROVLINK_RECORD_SPARED;
	json_t *object = process_json(&record->client);
	const char *reason = "dependency-died";

	if (spared)
		reason = "spared";
	else if (record->host.cause == PROVLINK_CAUSE_LAUNCH_FAILED)
		reason = "launch-failed";
	put_member(object, "reason", json_string(reason));
	put_member(object, "time", json_string(phrase_time(record->time_ns).text));
	put_member(object, "authority", text_json(record_authority(record)));
	put_host(object, &record->host);
	put_member(object, "spared", spared_json(spared ? record->value : PROVLINK_SPARED_NOT));
	put_member(object, "failure", failure_json(&record->failure));
	return object;
}

static json_t *chain_json(const struct entry *latest)
{
	json_t *object = step_json(&latest->record), *chain = json_array(), *origin = json_object();
	const struct entry *last = latest;
	struct first_cause first;

	for (const struct entry *cause = find_cause(latest); cause; cause = find_cause(cause)) {
		add_element(chain, step_json(&cause->record));
		last = cause;
	}
	put_member(object, "chain", chain);

	first = get_first_cause(last);
	put_member(origin, "authority",
		   *first.authority ? text_json(first.authority) : json_null());
	put_host(origin, first.host);
	put_member(object, "first_cause", origin);
	return object;
}

static int print_answer(const struct entry *latest, pid_t pid, bool json)
{
	if (latest && latest->record.type != PROVLINK_RECORD_DIED) {
		if (json)
			print_json(chain_json(latest), LAYOUT_INDENTED);
		else
			print_chain(latest);
		return latest->record.type == PROVLINK_RECORD_KILLED ? CLI_SUCCESS : CLI_FAILURE;
	}

	if (json)
		print_json(json_pack("{si ss}", "pid", pid, "reason", "not-killed"),
			   LAYOUT_INDENTED);
	if (latest && is_first_in_cascade(latest))
		return cli_error("the cascade did not kill pid %d; %s", pid,
				 phrase_record(&latest->record).text);
	return cli_error("no record that you may see says that the cascade killed pid %d", pid);
}

static pid_t parse_pid(const char *text)
{
	char *end;
	long pid = strtol(text, &end, 10);

	if (*end || pid < 1 || pid > INT_MAX)
		cli_usage("\"%s\" is not a pid", text);
	return pid;
}

static int why_main(int argc, char **argv)
{
	struct entry *history = NULL;
	struct provlink *link;
	bool json = false;
	int err, status;
	pid_t pid;

	while (cli_next_option(argc, argv))
		json = true;
	pid = parse_pid(cli_one_operand(argc, argv, "PID"));
	link = cli_open();
	if (!link)
		return CLI_FAILURE;

	err = read_history(link, &history);
	if (err)
		status = cli_error("cannot read the records: %s", provlink_strerror(err));
	else
		status = print_answer(find_latest_for_pid(history, pid), pid, json);
	free_history(history);
	return status;
}

const struct cli_command why_command = {
	.name = "why",
	.synopsis = "PID [--json]",
	.summary = "say why the cascade killed a process",
	.details = "The direct cause comes first, then the chain back to the first cause.\n"
		   "Exits 1 if the cascade did not kill it.",
	.options = (const struct cli_option[]){
		{ "json", OPTION_JSON, NULL, "print JSON" },
		{}
	},
	.run = why_main,
};

// SPDX-License-Identifier: MIT
/* provlink why */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/commands.h"
#include "cli/report/json.h"
#include "cli/report/phrase.h"

enum { OPTION_JSON = 1 };

/* A kill, a sparing or a death. The history is a list of them, newest first. */
struct past {
	struct past *older;
	struct provlink_record_entry record;	/* last: its strings follow it */
};

static void free_history(struct past *history)
{
	while (history) {
		struct past *older = history->older;

		free(history);
		history = older;
	}
}

static int read_history(struct provlink *link, struct past **history)
{
	const struct provlink_record_entry *record;
	struct provlink_records *records;
	int err = provlink_records_open(link, 0, &records);

	if (err)
		return err;
	while (!err || err == -EOVERFLOW) {
		struct past *past;

		err = provlink_records_next(records, &record);
		if (err || (record->type != PROVLINK_RECORD_KILLED &&
			    record->type != PROVLINK_RECORD_SPARED &&
			    record->type != PROVLINK_RECORD_DIED))
			continue;
		past = cli_need(malloc(offsetof(struct past, record) + record->head.size));
		memcpy(&past->record, record, record->head.size);
		past->older = *history;
		*history = past;
	}
	provlink_records_close(records);
	return err == -EAGAIN ? 0 : err;
}

static const struct provlink_task *subject(const struct past *past)
{
	const struct provlink_record_entry *record = &past->record;

	return record->type == PROVLINK_RECORD_DIED ? &record->host : &record->client;
}

static const struct past *find_record(const struct past *from, uint32_t type, uint64_t process)
{
	while (from && (from->record.type != type || subject(from)->id != process))
		from = from->older;
	return from;
}

/* The record that says most about the latest process to have had @pid. */
static const struct past *find_fate(const struct past *history, pid_t pid)
{
	while (history && subject(history)->pid != pid)
		history = history->older;
	if (!history)
		return NULL;
	return find_record(history, PROVLINK_RECORD_KILLED, subject(history)->id) ?:
	       find_record(history, PROVLINK_RECORD_SPARED, subject(history)->id) ?: history;
}

static bool began_the_cascade(const struct past *past)
{
	return past->record.host.cause != PROVLINK_CAUSE_CASCADE;
}

/* The kill of this record's host, if there was one and the caller can see it. */
static const struct past *find_cause(const struct past *past)
{
	if (began_the_cascade(past))
		return NULL;
	return find_record(past->older, PROVLINK_RECORD_KILLED, past->record.host.id);
}

/* Where the chain that ends in @last began. */
struct first_cause {
	const char *authority;	/* empty if the caller may not know it */
	const struct provlink_task *host;
};

static struct first_cause first_cause(const struct past *last)
{
	const struct provlink_record_entry *record = &last->record;

	if (began_the_cascade(last))
		return (struct first_cause){ record_authority(record), &record->host };
	return (struct first_cause){ provlink_entry_text(&record->head, record->origin_at),
				     &record->origin };
}

static void print_first_cause(const struct past *last)
{
	struct first_cause first = first_cause(last);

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

static void print_chain(const struct past *fate)
{
	const struct past *last = fate;

	cli_print("%s", phrase_record(&fate->record).text);
	for (const struct past *cause = find_cause(fate); cause; cause = find_cause(cause)) {
		cli_print("  %s", phrase_record(&cause->record).text);
		last = cause;
	}
	if (!began_the_cascade(last))
		cli_print("  The kills before that are other users', or no longer on record.");
	print_first_cause(last);
	cli_print("Time: %s", phrase_time(fate->record.time_ns).text);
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
	put(object, "reason", json_string(reason));
	put(object, "time", json_string(phrase_time(record->time_ns).text));
	put(object, "authority", text_json(record_authority(record)));
	put_host(object, &record->host);
	put(object, "spared", spared_json(spared ? record->value : PROVLINK_SPARED_NOT));
	put(object, "failure", failure_json(&record->failure));
	return object;
}

static json_t *chain_json(const struct past *fate)
{
	json_t *object = step_json(&fate->record), *chain = json_array(), *origin = json_object();
	const struct past *last = fate;
	struct first_cause first;

	for (const struct past *cause = find_cause(fate); cause; cause = find_cause(cause)) {
		append(chain, step_json(&cause->record));
		last = cause;
	}
	put(object, "chain", chain);

	first = first_cause(last);
	put(origin, "authority", *first.authority ? text_json(first.authority) : json_null());
	put_host(origin, first.host);
	put(object, "first_cause", origin);
	return object;
}

static int explain(const struct past *fate, pid_t pid, bool json)
{
	if (fate && fate->record.type != PROVLINK_RECORD_DIED) {
		if (json)
			print_json(chain_json(fate), LAYOUT_INDENTED);
		else
			print_chain(fate);
		return fate->record.type == PROVLINK_RECORD_KILLED ? CLI_SUCCESS : CLI_FAILURE;
	}

	if (json)
		print_json(json_pack("{si ss}", "pid", pid, "reason", "not-killed"),
			   LAYOUT_INDENTED);
	if (fate && began_the_cascade(fate))
		return cli_error("the cascade did not kill pid %d; %s", pid,
				 phrase_record(&fate->record).text);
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
	struct past *history = NULL;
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
		status = explain(find_fate(history, pid), pid, json);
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

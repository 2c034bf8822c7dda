// SPDX-License-Identifier: MIT
/* provlink monitor: prints the driver's records as they are made. */
#include <errno.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/report/await.h"
#include "cli/report/json.h"
#include "cli/report/view.h"

enum { OPTION_JSON = 1, OPTION_HISTORY };

static json_t *record_json(const struct provlink_record_entry *record)
{
	bool spared = record->type == PROVLINK_RECORD_SPARED;
	json_t *object = json_object();

	put_member(object, "event", json_string(provlink_record_name(record->type)));
	put_member(object, "time", json_string(phrase_time(record->time_ns).text));
	put_member(object, "authority", text_json(record_authority(record)));
	put_member(object, "uid", json_integer(record->uid));
	put_host(object, &record->host);
	put_member(object, "client",
		   record->client.id ? process_json(&record->client) : json_null());
	put_member(object, "spared", spared_json(spared ? record->value : PROVLINK_SPARED_NOT));
	put_member(object, "failure", failure_json(&record->failure));
	put_member(object, "duration_ms",
		   record->duration_ns ? milliseconds_json(record->duration_ns) : json_null());
	put_member(object, "text", text_json(phrase_record(record).text));
	return object;
}

static void print_record(const struct provlink_record_entry *record, bool json)
{
	if (provider_is_hidden(record_authority(record), record->flags))
		return;
	if (json)
		print_json(record_json(record), LAYOUT_ONE_LINE);
	else
		cli_print("%s %s", phrase_time(record->time_ns).text, phrase_record(record).text);
}

static void print_overflow(bool json)
{
	if (json)
		print_json(json_pack("{ss}", "event", "lost"), LAYOUT_ONE_LINE);
	else
		cli_print("Some records were dropped before they could be read.");
}

static int print_new_records(struct provlink_records *records, bool json)
{
	const struct provlink_record_entry *record;
	int err;

	while ((err = provlink_records_next(records, &record)) != -EAGAIN) {
		if (err == -EOVERFLOW)
			print_overflow(json);
		else if (!err)
			print_record(record, json);
		else
			return err;
	}
	cli_flush();
	return 0;
}

static int monitor_main(int argc, char **argv)
{
	struct provlink_records *records = NULL;
	uint64_t after = PROVLINK_RECORDS_NEW;
	struct provlink *link;
	bool json = false;
	int id, err;

	while ((id = cli_next_option(argc, argv))) {
		if (id == OPTION_JSON)
			json = true;
		else
			after = 0;
	}
	cli_no_operands(argc, argv);
	cli_require_output();
	link = open_monitor();
	if (!link)
		return CLI_FAILURE;

	/* Standard output is polled too, so that the command ends as soon as its reader leaves. */
	err = provlink_records_open(link, after, &records);
	while (!err) {
		err = print_new_records(records, json);
		if (!err && await_event(link, STDOUT_FILENO, 0, NO_DEADLINE) == WAKEUP_DESCRIPTOR)
			break;
	}
	provlink_records_close(records);
	return err ? cli_error("cannot read the records: %s", provlink_strerror(err)) : CLI_SUCCESS;
}

const struct cli_command monitor_command = {
	.name = "monitor",
	.synopsis = "[--json] [--history]",
	.summary = "print publishes, launches, deaths and kills as they happen",
	.options = (const struct cli_option[]){
		{ "json", OPTION_JSON, NULL, "print one JSON object a line" },
		{ "history", OPTION_HISTORY, NULL, "first print those that are on record" },
		{}
	},
	.run = monitor_main,
};

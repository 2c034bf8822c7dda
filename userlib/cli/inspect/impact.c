// SPDX-License-Identifier: MIT
/* provlink impact */
#include <stdlib.h>
#include <string.h>

#include "cli/base/commands.h"
#include "cli/report/forecast.h"
#include "cli/report/json.h"
#include "cli/report/table.h"

enum { OPTION_JSON = 1 };
enum { OUTCOME, PID, USER, NAME, BECAUSE };

static const struct {
	const char *name;
	const char *colour;
} outcomes[] = {
	[OUTCOME_TOLD] = { "told", NULL },
	[OUTCOME_SPARED] = { "spared", "brown" },
	[OUTCOME_KILLED] = { "killed", "red" },
};

static json_t *first_authority_json(const struct provlink_provider_entry *provider)
{
	const char *authorities = provider_authorities(provider);

	return json_stringn(authorities, strcspn(authorities, ";"));
}

static json_t *forecast_json(const struct provlink_provider_entry *provider,
			     const struct forecast *forecast)
{
	json_t *object = json_object();

	put(object, "authority", first_authority_json(provider));
	put(object, "pid",
	    provider_runs(provider) ? json_integer(provider->host.pid) : json_null());
	put(object, "complete", json_boolean(forecast->complete));
	for (enum outcome outcome = OUTCOME_KILLED; outcome > OUTCOME_NONE; outcome--)
		put(object, outcomes[outcome].name, json_array());

	for (size_t i = 0; i < forecast->count; i++) {
		const struct fate *fate = &forecast->fates[i];
		json_t *process = process_json(&fate->connection->client);
		bool spared = fate->outcome == OUTCOME_SPARED;

		put(process, "authority", first_authority_json(fate->provider));
		put(process, "depth", json_integer(fate->depth));
		put(process, "spared",
		    spared_json(spared ? fate->connection->spared : PROVLINK_SPARED_NOT));
		append(json_object_get(object, outcomes[fate->outcome].name), process);
	}
	return object;
}

static void add_fate(struct libscols_line *line, const struct fate *fate)
{
	const struct provlink_task *client = &fate->connection->client;

	table_write(line, OUTCOME, "%s", outcomes[fate->outcome].name);
	table_colour(line, OUTCOME, outcomes[fate->outcome].colour);
	table_write(line, PID, "%d", client->pid);
	table_write(line, USER, "%s", phrase_user(client->uid).text);
	table_write(line, NAME, "%s", client->comm);
	table_write(line, BECAUSE, "it holds %s %s", provider_name(fate->provider).text,
		    fate->outcome == OUTCOME_TOLD ? "unstably" : "stably");
	if (fate->outcome == OUTCOME_SPARED)
		table_write(line, BECAUSE, "but %s",
			    provlink_describe_spared(fate->connection->spared));
}

static void print_forecast(const struct provlink_provider_entry *provider,
			   const struct forecast *forecast)
{
	static const struct table_column columns[] = {
		[OUTCOME] = { "OUTCOME", 0 },
		[PID] = { "PID", SCOLS_FL_RIGHT },
		[USER] = { "USER", 0 },
		[NAME] = { "NAME", 0 },
		[BECAUSE] = { "BECAUSE", 0 },
	};
	struct libscols_table *table;

	if (!provider_runs(provider)) {
		cli_print("%s does not run, so it cannot die.", provider_name(provider).text);
		return;
	}
	cli_print("If %s, the host of %s, died now%s", phrase_process(&provider->host).text,
		  provider_name(provider).text,
		  forecast->count ? ":" : ", nobody would be killed or told.");
	if (forecast->count) {
		table = table_new(columns, ARRAY_SIZE(columns));
		for (size_t i = 0; i < forecast->count; i++)
			add_fate(table_add_line(table, NULL), &forecast->fates[i]);
		table_print(table);
	}
	if (!forecast->complete)
		cli_print("Other users' processes may be missing: only root sees them all.");
}

static int impact_main(int argc, char **argv)
{
	const struct provlink_provider_entry *provider;
	struct forecast forecast;
	struct provlink *link;
	bool json = false;
	const char *name;
	struct view view;

	while (cli_next_option(argc, argv))
		json = true;
	name = cli_one_operand(argc, argv, "AUTHORITY");
	link = cli_open();
	if (!link)
		return CLI_FAILURE;

	view_take(&view, link);
	provider = view_find(&view, link, name);
	if (provider) {
		forecast = forecast_death(&view, provider);
		if (json)
			print_json(forecast_json(provider, &forecast), LAYOUT_INDENTED);
		else
			print_forecast(provider, &forecast);
		free(forecast.fates);
	}
	view_free(&view);
	return provider ? CLI_SUCCESS : CLI_FAILURE;
}

const struct cli_command impact_command = {
	.name = "impact",
	.synopsis = "AUTHORITY [--json]",
	.summary = "say who would be killed, told and spared if a provider died now",
	.details = "The death is its host's, so that process's other providers count too.\n"
		   "It changes nothing.",
	.options = (const struct cli_option[]){
		{ "json", OPTION_JSON, NULL, "print JSON" },
		{}
	},
	.run = impact_main,
};

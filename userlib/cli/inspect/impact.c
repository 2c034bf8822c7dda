// SPDX-License-Identifier: MIT
/* provlink impact: who would be killed, told and spared if a provider died. */
#include <stdlib.h>
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/report/forecast.h"
#include "cli/report/json.h"
#include "cli/report/table.h"
#include "common/array.h"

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

	put_member(object, "authority", first_authority_json(provider));
	put_member(object, "pid",
		   provider_runs(provider) ? json_integer(provider->host.pid) : json_null());
	put_member(object, "complete", json_boolean(forecast->complete));
	for (enum outcome outcome = OUTCOME_KILLED; outcome > OUTCOME_NONE; outcome--)
		put_member(object, outcomes[outcome].name, json_array());

	for (size_t i = 0; i < forecast->count; i++) {
		const struct effect *effect = &forecast->effects[i];
		json_t *process = process_json(&effect->connection->client);
		bool spared = effect->outcome == OUTCOME_SPARED;

		put_member(process, "authority", first_authority_json(effect->provider));
		put_member(process, "depth", json_integer(effect->depth));
		put_member(process, "spared",
			   spared_json(spared ? effect->connection->spared : PROVLINK_SPARED_NOT));
		add_element(json_object_get(object, outcomes[effect->outcome].name), process);
	}
	return object;
}

static void add_effect(struct libscols_line *line, const struct effect *effect)
{
	const struct provlink_task *client = &effect->connection->client;

	table_write(line, OUTCOME, "%s", outcomes[effect->outcome].name);
	table_colour(line, OUTCOME, outcomes[effect->outcome].colour);
	table_write(line, PID, "%d", client->pid);
	table_write(line, USER, "%s", phrase_user(client->uid).text);
	table_write(line, NAME, "%s", client->comm);
	table_write(line, BECAUSE, "it holds %s %s", provider_name(effect->provider).text,
		    effect->outcome == OUTCOME_TOLD ? "unstably" : "stably");
	if (effect->outcome == OUTCOME_SPARED)
		table_write(line, BECAUSE, "but %s",
			    provlink_describe_spared(effect->connection->spared));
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
			add_effect(table_add_line(table, NULL), &forecast->effects[i]);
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
		free(forecast.effects);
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

// SPDX-License-Identifier: MIT
/* provlink status --dot. Arrows lead from a client to a provider, and on to its host. */
#include <stdio.h>
#include <stdlib.h>

#include "cli/base/output.h"
#include "cli/inspect/status_formats.h"
#include "common/text.h"

/* Within a quoted label, Graphviz acts on backslashes and on HTML entities. */
static void print_label_text(const char *text)
{
	char *escaped = cli_check_alloc(text_escape(text));

	for (const char *at = escaped; *at; at++) {
		if (*at == '"' || *at == '\\')
			printf("\\%c", *at);
		else if (*at == '&')
			fputs("&amp;", stdout);
		else
			putchar(*at);
	}
	free(escaped);
}

/* A process may be printed twice, since Graphviz merges nodes of the same name. */
static void print_process(const struct provlink_task *task)
{
	printf("\tprocess%llu [label=\"", (unsigned long long)task->id);
	print_label_text(task->comm);
	printf("\\npid %d\"];\n", task->pid);
}

static void print_connection(size_t index, const struct provlink_connection_entry *connection)
{
	const char *separator = "";

	print_process(&connection->client);
	printf("\tprocess%llu -> provider%zu [style=%s, label=\"",
	       (unsigned long long)connection->client.id, index,
	       connection->count[PROVLINK_STABLE] ? "solid" : "dashed");
	for (int kind = 0; kind < PROVLINK_REF_KINDS; kind++) {
		if (!connection->count[kind])
			continue;
		printf("%s%s %u", separator, provlink_ref_name(kind), connection->count[kind]);
		separator = "\\n";
	}
	printf("%s\"];\n", connection->flags & PROVLINK_CONNECTION_WAITING ? "\\nwaiting" : "");
}

static void print_provider(size_t index, const struct provlink_provider_entry *provider)
{
	printf("\tprovider%zu [shape=box, color=%s, label=\"", index,
	       provider_runs(provider) ? "black" : "gray");
	print_label_text(provider_name(provider).text);
	printf("\\n%s\"];\n", provlink_state_name(provider->state));

	if (!provider->host.id)
		return;
	print_process(&provider->host);
	printf("\tprovider%zu -> process%llu [style=dotted, label=\"host\"];\n", index,
	       (unsigned long long)provider->host.id);
}

void status_print_dot(const struct view *view)
{
	puts("digraph provlink {\n\trankdir=LR;");
	for (size_t i = 0; i < view->count; i++) {
		print_provider(i, view->providers[i]);
		for_each_connection(connection, view, view->providers[i])
			print_connection(i, connection);
	}
	puts("}");
}

/* SPDX-License-Identifier: MIT */
/* The formats of provlink status. Each prints on standard output. */
#ifndef PROVLINK_CLI_INSPECT_STATUS_FORMATS_H
#define PROVLINK_CLI_INSPECT_STATUS_FORMATS_H

#include "cli/report/view.h"

/* Prints a table in which each provider has its connections below it. */
void status_print_tree(const struct view *view);

/* Prints one JSON object. */
void status_print_json(const struct view *view);

/* Prints a Graphviz graph. */
void status_print_dot(const struct view *view);

#endif /* PROVLINK_CLI_INSPECT_STATUS_FORMATS_H */

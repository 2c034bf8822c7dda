/* SPDX-License-Identifier: MIT */
/* The formats of provlink status. */
#ifndef PROVLINK_CLI_INSPECT_STATUS_H
#define PROVLINK_CLI_INSPECT_STATUS_H

#include "cli/report/view.h"

void status_print_tree(const struct view *view);
void status_print_json(const struct view *view);
void status_print_dot(const struct view *view);

/* The word for one of a provider's flags, or NULL if it is not worth showing. */
const char *status_flag_name(uint32_t flag);

size_t status_count_waiters(const struct view *view,
			    const struct provlink_provider_entry *provider);

#endif /* PROVLINK_CLI_INSPECT_STATUS_H */

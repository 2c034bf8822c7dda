/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_HOOKS_H
#define PROVLINK_HOOKS_H

/**
 * DOC: Hooks
 *
 * The exit tracepoint sees every death, but late: after a core dump, and after
 * the memory is freed. The others see most deaths sooner. Each of them fires only
 * once the kernel can no longer let the process live.
 */

/* Attaches the hooks, and sets provlink_features to say which of the optional ones work. */
int provlink_hooks_start(void);

/* Detaches them, and waits until none runs. */
void provlink_hooks_stop(void);

#endif /* PROVLINK_HOOKS_H */

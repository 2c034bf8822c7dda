// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/moduleparam.h>
#include <linux/sched/signal.h>
#include <linux/tracepoint.h>
#include <trace/events/sched.h>
#include <trace/events/signal.h>

#include "base/compat.h"
#include "base/core.h"
#include "hooks.h"
#include "lifecycle/memory.h"
#include "object/mark.h"

static bool early_notice = true;
module_param(early_notice, bool, 0444);
MODULE_PARM_DESC(early_notice, "Notice deaths before the exit tracepoint does");

static void on_exit(void *data, PROVLINK_EXIT_PROBE_PARAMS)
{
	if (!atomic_read(&task->signal->live))
		provlink_mark_exited(task);
}

static void on_exec(void *data, struct task_struct *task, pid_t old_pid, struct linux_binprm *bprm)
{
	provlink_mark_exec(task);
}

/* It runs under siglock. A fatal signal that dumps no core has just set this flag, for good. */
static void on_signal_sent(void *data, int signal, struct kernel_siginfo *info,
			   struct task_struct *task, int group, int result)
{
	if (unlikely(task->signal->flags & SIGNAL_GROUP_EXIT))
		provlink_mark_exited(task);
}

/*
 * It runs under siglock, after any tracer has had its say. With a second thread
 * alive, a fatal signal may end this thread alone: the other may be in exec. If it
 * is not, it is killed next, and takes its SIGKILL here with the flag set.
 */
static void on_signal_taken(void *data, int signal, struct kernel_siginfo *info,
			    struct k_sigaction *action)
{
	const struct signal_struct *shared = current->signal;

	if (shared->flags & SIGNAL_GROUP_EXIT)
		provlink_mark_exited(current);
	else if (action->sa.sa_handler == SIG_DFL && !sig_kernel_ignore(signal) &&
		 !sig_kernel_stop(signal) && !(shared->flags & SIGNAL_UNKILLABLE) &&
		 atomic_read(&shared->live) == 1)
		provlink_mark_dying(current, signal);
}

struct hook {
	const char *name;
	void *probe;
	u64 feature;	/* 0 if the driver cannot do without it */
	struct tracepoint *tracepoint;
	bool registered;
};

static struct hook hooks[] = {
	{ "sched_process_exit", on_exit },
	{ "sched_process_exec", on_exec },
	{ "signal_generate", on_signal_sent, PROVLINK_FEATURE_EARLY_SIGNAL },
	{ "signal_deliver", on_signal_taken, PROVLINK_FEATURE_EARLY_CORE },
};

static void match_by_name(struct tracepoint *tracepoint, void *data)
{
	struct hook *hook = data;

	if (!strcmp(tracepoint->name, hook->name))
		hook->tracepoint = tracepoint;
}

/* These tracepoints are not exported, so they are found by name. */
static int attach(struct hook *hook)
{
	int err;

	for_each_kernel_tracepoint(match_by_name, hook);
	err = hook->tracepoint ? tracepoint_probe_register(hook->tracepoint, hook->probe, NULL) :
				 -ENOENT;
	hook->registered = !err;
	if (err)
		pr_warn("cannot use the tracepoint %s: %pe\n", hook->name, ERR_PTR(err));
	else
		provlink_features |= hook->feature;
	return hook->feature ? 0 : err;
}

int provlink_hooks_start(void)
{
	unsigned int i;
	int err = 0;

	/* A probe is registered untyped, so have the compiler check it. */
	check_trace_callback_type_sched_process_exit(on_exit);
	check_trace_callback_type_sched_process_exec(on_exec);
	check_trace_callback_type_signal_generate(on_signal_sent);
	check_trace_callback_type_signal_deliver(on_signal_taken);

	for (i = 0; i < ARRAY_SIZE(hooks) && !err; i++)
		if (early_notice || !hooks[i].feature)
			err = attach(&hooks[i]);
	if (err)
		provlink_hooks_stop();
	else if (early_notice && provlink_memory_start())
		provlink_features |= PROVLINK_FEATURE_EARLY_EXIT;
	return err;
}

void provlink_hooks_stop(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(hooks); i++)
		if (hooks[i].registered)
			tracepoint_probe_unregister(hooks[i].tracepoint, hooks[i].probe, NULL);
	tracepoint_synchronize_unregister();
	provlink_memory_stop();
}

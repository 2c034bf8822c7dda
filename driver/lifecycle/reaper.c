// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kthread.h>

#include "lifecycle/cascade.h"
#include "lifecycle/death.h"
#include "lifecycle/reaper.h"
#include "lifecycle/teardown.h"
#include "object/mark.h"

#define STEPS_IN_A_TURN		3
#define STEPS_WITHOUT_KILL_MAX	1024

static struct task_struct *reaper;

/* Gives the next marked process its turn. Returns false if there is none. */
static bool take_turn(void)
{
	struct provlink_process *process = provlink_marks_next();
	unsigned int i;

	if (!process)
		return false;
	for (i = 0; i < STEPS_IN_A_TURN; i++) {
		if (!provlink_cascade_step(process, U64_MAX) ||
		    process->steps_without_kill > STEPS_WITHOUT_KILL_MAX) {
			provlink_marks_dequeue(process, !list_empty(&process->unchecked_providers));
			provlink_teardown_queue(process);
			break;
		}
	}
	return true;
}

static void empty_the_queue(void)
{
	provlink_lock();
	while (take_turn())
		provlink_relock();
	provlink_unlock();
}

static int run_reaper(void *unused)
{
	while (!kthread_should_stop()) {
		provlink_marks_wait();
		empty_the_queue();
	}
	return 0;
}

bool provlink_settle_upstream(struct provlink_provider *provider, unsigned int *turns)
{
	if (provlink_settle(provider))
		return true;
	if (!provlink_state_serves(provider->state) || !provider->host->nr_holders || !*turns ||
	    !take_turn())
		return false;
	--*turns;
	provlink_relock();
	return true;
}

bool provlink_help(unsigned int turns)
{
	unsigned int taken;

	provlink_lock();
	for (taken = 0; taken < turns; taken++) {
		bool killing = take_turn();

		if (!provlink_jobs_help() && !killing)
			break;
		provlink_relock();
	}
	provlink_unlock();
	return taken;
}

int provlink_reaper_start(void)
{
	reaper = kthread_run(run_reaper, NULL, "provlink_reaper");
	if (IS_ERR(reaper))
		return PTR_ERR(reaper);
	sched_set_fifo(reaper);
	return 0;
}

void provlink_reaper_stop(void)
{
	kthread_stop(reaper);
	empty_the_queue();
}

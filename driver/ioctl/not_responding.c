// SPDX-License-Identifier: GPL-2.0-only
/* Hosts that are reported as not responding. The driver believes only the calls it sees. */

#include "ioctl/ioctl.h"
#include "object/record.h"
#include "transport/call.h"

static void review_suspects(struct work_struct *work);

/* Reported providers whose oldest call is not yet overdue. Under the topology lock. */
static LIST_HEAD(suspects);
static DECLARE_DELAYED_WORK(review_work, review_suspects);

/* Returns in how many jiffies to look again, or 0 if the case is closed. */
static unsigned long review(struct provlink_provider *provider)
{
	const struct provlink_declaration *declaration = provider->service->declaration;
	const struct provlink_handle *host = provider->handle;
	unsigned long started, due, now = jiffies;

	if (!declaration || !declaration->not_responding_ns ||
	    !provlink_calls_oldest(provider, &started) || time_after(started, provider->reported))
		return 0;
	due = started + provlink_ticks(declaration->not_responding_ns);
	if (time_before(now, due))
		return due - now;
	/* The host may have run a setuid program since a user reported it. */
	if (provider->reported_by_root ||
	    !provlink_process_escalated(provider->host, host->exec_id, host->cred))
		provlink_process_kill(provider->host, PROVLINK_CAUSE_UNRESPONSIVE);
	return 0;
}

static void review_all(void)
{
	struct provlink_provider *provider, *next;
	unsigned long delay, soonest = ULONG_MAX;

	provlink_assert_locked();
	list_for_each_entry_safe(provider, next, &suspects, suspect_link) {
		delay = review(provider);
		if (delay)
			soonest = min(soonest, delay);
		else
			list_del_init(&provider->suspect_link);
	}
	if (!list_empty(&suspects))
		mod_delayed_work(system_unbound_wq, &review_work, soonest);
}

static void review_suspects(struct work_struct *work)
{
	provlink_lock();
	review_all();
	provlink_unlock();
}

static int report(struct provlink_connection *connection)
{
	struct provlink_provider *provider = connection->provider;
	struct provlink_caller caller = provlink_current_caller();
	int err = provlink_state_error(provlink_connection_state(connection));
	unsigned long started;
	u64 age = 0;

	if (err)
		return err;
	if (provlink_calls_oldest(provider, &started))
		age = jiffies64_to_nsecs(jiffies - started);
	provlink_record_client(PROVLINK_RECORD_NOT_RESPONDING, provider, connection->handle,
			       age, 0);

	if (caller.root || (provlink_caller_owns(&caller, provider->service->acl.owner) &&
			    provlink_process_is_killable(provider->host))) {
		if (list_empty(&provider->suspect_link) || caller.root)
			provider->reported_by_root = caller.root;
		provider->reported = jiffies;
		list_move_tail(&provider->suspect_link, &suspects);
		review_all();
	}
	return 0;
}

int provlink_ioctl_report(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_report *cmd = ioctl->cmd;
	struct provlink_connection *connection;
	int err;

	if (cmd->reserved)
		return -EINVAL;
	err = provlink_lock_handle(ioctl->handle);
	if (err)
		return err;
	connection = provlink_connection_find(ioctl->handle, cmd->connection);
	err = connection ? report(connection) : -ESTALE;
	provlink_unlock();
	return err;
}

void provlink_reports_exit(void)
{
	cancel_delayed_work_sync(&review_work);
}

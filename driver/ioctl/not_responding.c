// SPDX-License-Identifier: GPL-2.0-only
/* Hosts that are reported as not responding. The driver believes only the calls it sees. */

#include "history/record.h"
#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "object/kill.h"
#include "transport/call.h"

static void check_reported_work(struct work_struct *work);

/* Their oldest calls are not yet overdue. Only providers declared with a timeout get here. */
static LIST_HEAD(reported);
static DECLARE_DELAYED_WORK(check_work, check_reported_work);

static bool has_timeout(const struct provlink_provider *provider)
{
	const struct provlink_declaration *declaration = provider->service->declaration;

	return declaration && declaration->not_responding_ns;
}

static bool may_have_host_killed(const struct provlink_provider *provider,
				 const struct provlink_caller *caller)
{
	if (!provlink_caller_owns(caller, provider->service->acl.owner) ||
	    provlink_process_is_local_init(provider->host))
		return false;
	return caller->root || provlink_process_may_be_signalled(provider->host);
}

/* Returns in how many jiffies to look again, or 0 if there is no need to. */
static unsigned long check_reported(struct provlink_provider *provider)
{
	const struct provlink_declaration *declaration = provider->service->declaration;
	const struct provlink_handle *host = provider->handle;
	unsigned long started, due, now = jiffies;

	if (!has_timeout(provider) || provlink_provider_is_dying(provider) ||
	    !provlink_calls_oldest(provider, &started) || time_after(started, provider->reported))
		return 0;
	due = started + provlink_ticks(declaration->not_responding_ns);
	if (time_before(now, due))
		return due - now;
	/* The host may have run a setuid program since a user reported it. */
	if (provider->reported_by_root ||
	    !provlink_process_escalated(provider->host, host->exec_id, host->cred))
		provlink_process_kill(provider->host, PROVLINK_CAUSE_UNRESPONSIVE, true);
	return 0;
}

static void check_all_reported(void)
{
	struct provlink_provider *provider, *next;
	unsigned long delay, soonest = ULONG_MAX;

	provlink_assert_locked();
	list_for_each_entry_safe(provider, next, &reported, reported_link) {
		delay = check_reported(provider);
		if (delay)
			soonest = min(soonest, delay);
		else
			list_del_init(&provider->reported_link);
	}
	if (!list_empty(&reported))
		mod_delayed_work(provlink_workqueue, &check_work, soonest);
}

static void check_reported_work(struct work_struct *work)
{
	provlink_lock();
	check_all_reported();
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

	if (has_timeout(provider) && may_have_host_killed(provider, &caller)) {
		if (list_empty(&provider->reported_link) || caller.root)
			provider->reported_by_root = caller.root;
		provider->reported = jiffies;
		list_move_tail(&provider->reported_link, &reported);
		check_all_reported();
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
	connection = provlink_lock_connection(ioctl->handle, cmd->connection);
	if (IS_ERR(connection))
		return PTR_ERR(connection);
	err = report(connection);
	provlink_unlock();
	return err;
}

void provlink_reports_exit(void)
{
	cancel_delayed_work_sync(&check_work);
}

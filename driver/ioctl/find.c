// SPDX-License-Identifier: GPL-2.0-only
#include "ioctl/find.h"
#include "lifecycle/death.h"
#include "lifecycle/reaper.h"
#include "lifecycle/tell.h"

struct provlink_connection *provlink_lock_connection(const struct provlink_handle *handle, u64 id)
{
	unsigned int turns = PROVLINK_HELP_TURNS_MAX;
	struct provlink_connection *connection;
	int err;

	while (!(err = provlink_lock_handle(handle))) {
		connection = provlink_connection_find(handle, id);
		if (connection && !provlink_settle_upstream(connection->provider, &turns)) {
			/* The caller may see the new state, so its event must be there too. */
			provlink_tell_connection(connection);
			return connection;
		}
		provlink_unlock();
		if (!connection)
			return ERR_PTR(-ESTALE);
	}
	return ERR_PTR(err);
}

/* Returns true if it had something to do, after which @target is stale. */
static bool settle_target(const struct provlink_target *target, unsigned int *turns)
{
	return target->instance ? provlink_settle_upstream(target->instance, turns) :
				  provlink_settle_launch(target->service);
}

int provlink_lock_target(const struct provlink_handle *handle, const struct provlink_query *query,
			 struct provlink_target *target)
{
	unsigned int turns = PROVLINK_HELP_TURNS_MAX;
	int err = 0;

	while (!err && !(err = provlink_lock_handle(handle))) {
		err = provlink_lookup(target, query);
		if (!err && !settle_target(target, &turns))
			return 0;
		provlink_unlock();
	}
	return err;
}

int provlink_lock_own_target(const struct provlink_handle *handle,
			     const struct provlink_query *query, struct provlink_target *target)
{
	struct provlink_caller caller = provlink_current_caller();
	int err = provlink_lock_target(handle, query, target);

	if (err)
		return err;
	/* Here a user's name never falls back to a provider that someone else runs. */
	if (uid_valid(query->uid) && !uid_eq(query->uid, target->owner))
		err = -ENOENT;
	else if (!provlink_caller_owns(&caller, target->owner))
		err = -EACCES;
	if (err)
		provlink_unlock();
	return err;
}

/* A path is checked without the lock, and the answer counts if the name still leads there. */
int provlink_lock_target_for(const struct provlink_handle *handle,
			     const struct provlink_query *query, struct provlink_target *target,
			     const struct provlink_span *path, u32 access)
{
	struct provlink_caller caller = provlink_current_caller();
	struct provlink_target checked = {};
	u32 allowed = 0;
	int err;

	while (!(err = provlink_lock_target(handle, query, target))) {
		if (!path || provlink_caller_owns(&caller, target->owner)) {
			allowed = provlink_target_access(target, &caller, NULL);
			break;
		}
		if (checked.service == target->service && checked.declaration == target->declaration)
			break;
		provlink_target_put(&checked);
		checked = *target;
		provlink_target_get(&checked);
		provlink_unlock();
		allowed = provlink_target_access(&checked, &caller, path);
	}
	if (path)
		provlink_target_put(&checked);
	if (err || (allowed && !(access & ~allowed)))
		return err;
	provlink_unlock();
	return -EACCES;
}

int provlink_lock_hosted_or_own(const struct provlink_handle *handle, u64 id,
				const struct provlink_query *query, struct provlink_target *target)
{
	struct provlink_provider *provider;

	if (query)
		return provlink_lock_own_target(handle, query, target);
	provider = provlink_lock_hosted(handle, id);
	if (IS_ERR(provider))
		return PTR_ERR(provider);
	provlink_target_of(target, provider);
	return 0;
}

int provlink_lock_manager(const struct provlink_handle *handle)
{
	if (!provlink_is_root() || provlink_lock_handle(handle))
		return -EACCES;
	if (handle == provlink_manager)
		return 0;
	provlink_unlock();
	return -EACCES;
}

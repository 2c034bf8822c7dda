// SPDX-License-Identifier: MIT
/* A sorted snapshot of the driver's providers, and lookups in it. */
#include <errno.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/link.h"
#include "cli/base/output.h"
#include "cli/report/view.h"
#include "common/manager_calls.h"

const char *provider_authorities(const struct provlink_provider_entry *provider)
{
	return provlink_entry_text(&provider->head, provider->authorities_at);
}

struct phrase provider_name(const struct provlink_provider_entry *provider)
{
	return phrase_provider(provider_authorities(provider), provider->flags, provider->uid);
}

bool provider_runs(const struct provlink_provider_entry *provider)
{
	return provider->state == PROVLINK_STATE_PUBLISHED ||
	       provider->state == PROVLINK_STATE_DRAINING;
}

bool provider_has_ended(const struct provlink_provider_entry *provider)
{
	return provider->state == PROVLINK_STATE_RETIRED || provider->state == PROVLINK_STATE_DEAD;
}

const char *provider_flag_name(uint32_t flag)
{
	switch (flag) {
	case PROVLINK_PROVIDER_EXPORTED:	return "exported";
	case PROVLINK_PROVIDER_CALLS:		return "serves-calls";
	case PROVLINK_PROVIDER_DECLARED:	return "manifest";
	case PROVLINK_PROVIDER_DISABLED:	return "disabled";
	case PROVLINK_PROVIDER_PERSISTENT:	return "persistent";
	case PROVLINK_PROVIDER_RESIDENT:	return "resident";
	case PROVLINK_PROVIDER_MULTIPROCESS:	return "multiprocess";
	case PROVLINK_PROVIDER_KILL_WAITERS:	return "kill-waiters";
	default:				return NULL;
	}
}

size_t view_count_waiters(const struct view *view, const struct provlink_provider_entry *provider)
{
	size_t count = 0;

	for_each_connection(connection, view, provider)
		count += !!(connection->flags & PROVLINK_CONNECTION_WAITING);
	return count;
}

static bool in_user_scope(const struct provlink_provider_entry *provider)
{
	return provider->flags & PROVLINK_PROVIDER_USER_SCOPE;
}

static int state_sort_order(const struct provlink_provider_entry *provider)
{
	if (provider_runs(provider))
		return 0;
	if (provider->state == PROVLINK_STATE_LAUNCHING)
		return 1;
	if (provider->state == PROVLINK_STATE_FAILED)
		return 2;
	return provider_has_ended(provider) ? 4 : 3;
}

static int compare_providers(const void *first, const void *second)
{
	const struct provlink_provider_entry *a = *(const struct provlink_provider_entry **)first;
	const struct provlink_provider_entry *b = *(const struct provlink_provider_entry **)second;

	return compare_numbers(state_sort_order(a), state_sort_order(b)) ?:
	       strcmp(provider_authorities(a), provider_authorities(b)) ?:
	       compare_numbers(in_user_scope(a), in_user_scope(b)) ?:
	       compare_numbers(a->uid, b->uid) ?: compare_numbers(b->id, a->id);
}

bool provider_is_hidden(const char *authorities, uint32_t flags)
{
	return !(flags & PROVLINK_PROVIDER_USER_SCOPE) && !strcmp(authorities, MANAGER_AUTHORITY);
}

void view_take(struct view *view, struct provlink *link)
{
	const struct provlink_provider_entry *provider = NULL;
	size_t count = 1;
	int err;

	*view = (struct view){};
	err = provlink_snapshot_take(link, 0, &view->snapshot);
	if (err)
		cli_fatal("cannot read the driver's state: %s", provlink_strerror(err));

	while ((provider = provlink_snapshot_next_provider(view->snapshot, NULL, provider)))
		count++;
	view->providers = cli_check_alloc(calloc(count, sizeof(*view->providers)));
	while ((provider = provlink_snapshot_next_provider(view->snapshot, NULL, provider)))
		if (!provider_is_hidden(provider_authorities(provider), provider->flags))
			view->providers[view->count++] = provider;
	qsort(view->providers, view->count, sizeof(*view->providers), compare_providers);
}

void view_free(struct view *view)
{
	free(view->providers);
	provlink_snapshot_free(view->snapshot);
}

static bool has_authority(const struct provlink_provider_entry *provider, const char *authority)
{
	const char *list = provider_authorities(provider);
	size_t wanted = strlen(authority);

	while (*list) {
		size_t length = strcspn(list, ";");

		if (length == wanted && !memcmp(list, authority, length))
			return true;
		list += length + !!list[length];
	}
	return false;
}

static const struct provlink_provider_entry *
find_in_scope(const struct view *view, const char *authority, bool user_scope, uid_t uid)
{
	for (size_t i = 0; i < view->count && !provider_has_ended(view->providers[i]); i++) {
		const struct provlink_provider_entry *provider = view->providers[i];

		if (in_user_scope(provider) != user_scope || !has_authority(provider, authority))
			continue;
		if (!user_scope || provider->uid == uid || provider->uid == PROVLINK_UID_NONE)
			return provider;
	}
	return NULL;
}

static bool parse_user(const char *name, size_t length, uid_t *uid)
{
	struct phrase user = phrase_format("%.*s", (int)length, name);
	const struct passwd *account;

	if (length && strspn(user.text, "0123456789") == length) {
		unsigned long long number = strtoull(user.text, NULL, 10);

		*uid = number;
		return number < PROVLINK_UID_NONE;
	}
	account = getpwnam(user.text);
	if (account)
		*uid = account->pw_uid;
	return account;
}

static const struct provlink_provider_entry *look_up(const struct view *view, const char *name)
{
	const char *at = strrchr(name, '@');
	uid_t uid;

	if (!at)
		return find_in_scope(view, name, false, 0) ?:
		       find_in_scope(view, name, true, geteuid());
	if (!parse_user(name, at - name, &uid))
		return NULL;
	return find_in_scope(view, at + 1, true, uid) ?: find_in_scope(view, at + 1, false, 0);
}

/* A snapshot leaves out what is private, so only the driver knows why a name is not there. */
static int get_lookup_error(struct provlink *link, const char *name)
{
	const struct provlink_acquire_options options = { .flags = PROVLINK_ACQUIRE_NO_LAUNCH };
	struct provlink_connection *connection;
	int err = provlink_acquire_with(link, name, PROVLINK_EXTERNAL, &options, &connection);

	if (!err)
		provlink_release(connection, PROVLINK_EXTERNAL);
	return err ?: -ENOENT;
}

const struct provlink_provider_entry *view_find(const struct view *view, struct provlink *link,
						const char *name)
{
	const struct provlink_provider_entry *provider = look_up(view, name);

	if (!provider)
		cli_provider_error(name, get_lookup_error(link, name));
	return provider;
}

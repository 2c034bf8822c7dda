// SPDX-License-Identifier: MIT
/* What a provider can ask of the call that it serves, and its notices and grants. */
#include <stdlib.h>
#include <string.h>

#include "lib/content/content_context.h"
#include "lib/data/uri.h"

#define CHANGES		(PROVLINK_CHANGE_INSERT | PROVLINK_CHANGE_UPDATE | PROVLINK_CHANGE_DELETE)

int provlink_context_fail(struct provlink_context *context, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	error_vset(&context->message, error, format, arguments);
	va_end(arguments);
	return error;
}

const char *context_error_text(struct provlink_context *context, int error)
{
	if (context->message.error == error)
		return context->message.text;
	if (thread_error()->error != error)
		error_set(error, "provider %s failed: %s", context->provider->authority,
			    strerror(-error));
	return thread_error()->text;
}

int context_unsupported(struct provlink_context *context, const char *operation)
{
	return fail(-EOPNOTSUPP, "%s is not supported by provider %s", operation,
		    context->provider->authority);
}

int provlink_context_cancelled(struct provlink_context *context)
{
	return provlink_request_is_cancelled(context->request);
}

void provlink_context_caller(const struct provlink_context *context, pid_t *pid, uid_t *uid,
			     gid_t *gid)
{
	const struct provlink_caller *caller = provlink_request_caller(context->request);

	if (pid)
		*pid = caller->pid;
	if (uid)
		*uid = caller->uid;
	if (gid)
		*gid = caller->gid;
}

const struct provlink_values *provlink_context_extras(const struct provlink_context *context)
{
	return provlink_params_extras(context->insert ? &context->insert->params : NULL);
}

void provlink_context_ignore_row(struct provlink_context *context)
{
	if (context->insert)
		context->insert->count = 0;
}

void provlink_context_set_data(struct provlink_context *context, void *data)
{
	context->call_data = data;
}

void *provlink_context_data(const struct provlink_context *context)
{
	return context->call_data;
}

int content_canonicalize(struct provlink_provider *provider, const struct provlink_uri *uri,
		  struct provlink_uri **canonical)
{
	const struct provlink_provider_ops *ops = provider->ops;
	int err = 0;

	*canonical = NULL;
	if (ops->canonicalize)
		err = ops->canonicalize(provider->data, uri, canonical);
	if (err >= 0)
		return 0;
	provlink_uri_free(*canonical);
	*canonical = NULL;
	return err;
}

int context_check_access(struct provlink_context *context, const char *path, unsigned int access)
{
	static const char *const verbs[] = {
		[PROVLINK_ACCESS_READ] = "read",
		[PROVLINK_ACCESS_WRITE] = "write",
		[PROVLINK_ACCESS_READ | PROVLINK_ACCESS_WRITE] = "read and write",
	};
	int err = provlink_request_check_access(context->request, path, 0, access);

	if (err == -EACCES)
		return fail(err, "user %u is not permitted to %s " URI_SCHEME "%s%s",
			    provlink_request_caller(context->request)->uid, verbs[access],
			    context->provider->authority, path);
	return err;
}

unsigned int provlink_context_access(struct provlink_context *context,
				     const struct provlink_uri *uri, unsigned int flags)
{
	const struct provlink_caller *caller = provlink_request_caller(context->request);
	unsigned int access = caller->access;
	struct provlink_uri *canonical;

	if (!uri || access == caller->some_access ||
	    content_canonicalize(context->provider, uri, &canonical))
		return access;
	uri = canonical ?: uri;
	for (unsigned int right = PROVLINK_ACCESS_READ; right <= PROVLINK_ACCESS_WRITE; right <<= 1)
		if (!provlink_request_check_access(context->request, uri->path, flags, right))
			access |= right;
	provlink_uri_free(canonical);
	return access;
}

static int keep_notice(struct provlink_context *context, const char *path, unsigned int change)
{
	struct notice *notices = context->notices;
	size_t count = context->nr_notices;

	if (count && !strcmp(notices[count - 1].path, path)) {
		notices[count - 1].change |= change;
		return 0;
	}
	notices = array_grow(notices, count, &context->notices_capacity, sizeof(*notices));
	if (!notices)
		return fail_no_memory();
	context->notices = notices;
	notices[count] = (struct notice){ .path = strdup(path), .change = change };
	if (!notices[count].path)
		return fail_no_memory();
	context->nr_notices++;
	return 0;
}

int provlink_context_notify(struct provlink_context *context, const struct provlink_uri *uri,
			    unsigned int change)
{
	struct provlink_uri *canonical;
	int err;

	if (!change || change & ~CHANGES)
		return fail(-EINVAL, "a notice reports an insert, an update or a delete");
	err = content_canonicalize(context->provider, uri, &canonical) ?:
	      keep_notice(context, (canonical ?: uri)->path, change);
	provlink_uri_free(canonical);
	return err;
}

void context_end_notices(struct provlink_context *context, bool send)
{
	pid_t caller = provlink_request_caller(context->request)->pid;

	for (size_t i = 0; i < context->nr_notices; i++) {
		const struct notice *notice = &context->notices[i];

		/* The change is made: a lost notice must not make the caller repeat it. */
		if (send)
			provlink_notify_path_by(context->provider, notice->path, notice->change,
						caller);
		free(notice->path);
	}
	free(context->notices);
	context->notices = NULL;
	context->nr_notices = 0;
	context->notices_capacity = 0;
}

static int parse_own(struct provlink_provider *provider, const char *text,
		     struct provlink_uri **uri)
{
	struct provlink_uri *canonical;
	int err = provlink_uri_parse(text, uri);

	if (err)
		return err;
	if (!provider_has_authority(provider, (*uri)->authority))
		return fail(-EINVAL, "%s is not a URI of provider %s", (*uri)->text,
			    provider->authority);
	err = content_canonicalize(provider, *uri, &canonical);
	if (err)
		return fail(err, "the provider cannot spell %s: %s", (*uri)->text, strerror(-err));
	if (canonical) {
		provlink_uri_free(*uri);
		*uri = canonical;
	}
	return 0;
}

int provlink_notify_uri_by(struct provlink_provider *provider, const char *uri,
			   unsigned int change, pid_t pid)
{
	struct provlink_uri *own = NULL;
	int err = parse_own(provider, uri, &own);

	if (!err)
		err = error_describe(provlink_notify_path_by(provider, own->path, change, pid),
			       own->name, NULL);
	provlink_uri_free(own);
	return err;
}

int provlink_notify_uri(struct provlink_provider *provider, const char *uri, unsigned int change)
{
	return provlink_notify_uri_by(provider, uri, change, 0);
}

int provlink_grant_uri(struct provlink_provider *provider, const char *uri, unsigned int flags,
		       uid_t uid, unsigned int access)
{
	struct provlink_uri *own = NULL;
	int err = parse_own(provider, uri, &own);

	if (!err)
		err = error_describe(provlink_grant_path(provider, own->path, flags, uid, access),
			       own->name, NULL);
	provlink_uri_free(own);
	return err;
}

int provlink_revoke_uri(struct provlink_provider *provider, const char *uri, unsigned int flags,
			uid_t uid, unsigned int access)
{
	struct provlink_uri *own = NULL;
	int err = parse_own(provider, uri, &own);

	if (!err)
		err = error_describe(provlink_revoke_path(provider, own->path, flags, uid, access),
			       own->name, NULL);
	provlink_uri_free(own);
	return err;
}

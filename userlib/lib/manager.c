// SPDX-License-Identifier: MIT
/* What only the manager may ask of the driver. */
#include <provlink/manager.h>

#include "lib/base/device.h"
#include "lib/base/handle.h"

int provlink_set_manager(struct provlink *link, bool on)
{
	return link_configure(link, PROVLINK_HANDLE_MANAGER, on);
}

int provlink_manager_declare(struct provlink *link, const struct provlink_declaration *declaration)
{
	struct provlink_rule rules[PROVLINK_RULES_MAX];
	struct provlink_ioc_declare io;

	if (!declaration || !is_zeroed(declaration->reserved) ||
	    (declaration->nr_rules && !declaration->rules))
		return -EINVAL;
	if (declaration->nr_rules > PROVLINK_RULES_MAX)
		return -EMSGSIZE;
	for (size_t i = 0; i < declaration->nr_rules; i++) {
		const struct provlink_access_rule *rule = &declaration->rules[i];

		if (rule->nr_principals > PROVLINK_PRINCIPALS_MAX)
			return -EMSGSIZE;
		rules[i] = (struct provlink_rule){
			.path = text_of(rule->path),
			.principals = address_of(rule->principals),
			.nr_principals = rule->nr_principals,
		};
	}
	io = (struct provlink_ioc_declare){
		.size = sizeof(io),
		.flags = declaration->flags,
		.authorities = text_of(declaration->authorities),
		.label = text_of(declaration->label),
		.uid = declaration->flags & PROVLINK_PROVIDER_USER_SCOPE ? PROVLINK_UID_NONE :
									   declaration->uid,
		.nr_rules = declaration->nr_rules,
		.rules = declaration->nr_rules ? address_of(rules) : 0,
		.publish_timeout_ns = declaration->publish_timeout_ns,
		.wait_timeout_ns = declaration->wait_timeout_ns,
		.lockout_ns = declaration->lockout_ns,
		.not_responding_ns = declaration->not_responding_ns,
	};
	return link_ioctl(link, PROVLINK_IOC_DECLARE, &io);
}

int provlink_manager_withdraw(struct provlink *link, const char *authority, uint32_t flags)
{
	struct provlink_ioc_withdraw io = {
		.size = sizeof(io),
		.flags = flags,
		.authority = text_of(authority),
	};

	return link_ioctl(link, PROVLINK_IOC_WITHDRAW, &io);
}

int provlink_manager_assign_child(struct provlink *link, uint64_t launch, pid_t pid,
				  uint64_t cookie)
{
	struct provlink_ioc_assign io = {
		.size = sizeof(io),
		.pid = pid,
		.launch = launch,
		.cookie = cookie,
	};

	return link_ioctl(link, PROVLINK_IOC_ASSIGN, &io);
}

int provlink_manager_assign_host(struct provlink *link, uint64_t launch, uint64_t host)
{
	struct provlink_ioc_assign io = { .size = sizeof(io), .launch = launch, .host = host };

	return link_ioctl(link, PROVLINK_IOC_ASSIGN, &io);
}

int provlink_manager_set_cookie(struct provlink *link, uint64_t host, uint64_t cookie)
{
	struct provlink_ioc_assign io = { .size = sizeof(io), .host = host, .cookie = cookie };

	return link_ioctl(link, PROVLINK_IOC_ASSIGN, &io);
}

int provlink_manager_fail(struct provlink *link, uint64_t launch, int error, const char *detail)
{
	return link_check(link) ?: device_fail(link->fd, launch, NULL, error, detail);
}

int provlink_manager_dismiss(struct provlink *link, uint64_t host)
{
	struct provlink_ioc_dismiss io = { .size = sizeof(io), .host = host };

	return link_ioctl(link, PROVLINK_IOC_DISMISS, &io);
}

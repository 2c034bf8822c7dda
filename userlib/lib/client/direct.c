// SPDX-License-Identifier: MIT
/* Direct handles, which have no cache and use the driver's own counts. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include <provlink/direct.h>

#include "lib/base/device.h"
#include "lib/base/event.h"
#include "lib/client/acquire.h"

struct provlink_direct {
	int fd;
};

int provlink_direct_open(struct provlink_direct **direct)
{
	int fd = direct ? device_open() : -EINVAL;

	if (fd < 0)
		return fd;
	*direct = malloc(sizeof(**direct));
	if (!*direct) {
		close(fd);
		return -ENOMEM;
	}
	(*direct)->fd = fd;
	return 0;
}

void provlink_direct_close(struct provlink_direct *direct)
{
	if (direct)
		close(direct->fd);
	free(direct);
}

int provlink_direct_fd(const struct provlink_direct *direct)
{
	return direct ? direct->fd : -EINVAL;
}

int provlink_direct_acquire(struct provlink_direct *direct, const char *name,
			    enum provlink_ref kind, const struct provlink_acquire_options *options,
			    struct provlink_link_state *state)
{
	int ret = direct && state ? acquire_prepare(&options) : -EINVAL;
	struct provlink_name parsed;

	/* provlink_cancel() reaches only the process's own handle. */
	if (!ret)
		ret = options->cancellation ? -EINVAL : name_parse(name, &parsed);
	return ret ?: device_acquire(direct->fd, &parsed, kind, options, 0, state);
}

int provlink_direct_ref(struct provlink_direct *direct, uint64_t connection, int32_t stable,
			int32_t unstable)
{
	const int32_t delta[PROVLINK_REF_KINDS] = {
		[PROVLINK_STABLE] = stable,
		[PROVLINK_UNSTABLE] = unstable,
	};

	return direct ? device_ref(direct->fd, connection, delta, 0) : -EINVAL;
}

int provlink_direct_release(struct provlink_direct *direct, uint64_t connection,
			    enum provlink_ref kind)
{
	return direct ? device_release(direct->fd, connection, kind) : -EINVAL;
}

int provlink_direct_ping(struct provlink_direct *direct, uint64_t connection,
			 struct provlink_link_state *state)
{
	return direct && state ? device_ping(direct->fd, connection, state) : -EINVAL;
}

int provlink_direct_read_event(struct provlink_direct *direct, struct provlink_event **event)
{
	return direct && event ? event_read(direct->fd, PROVLINK_QUEUE_CLIENT, event) : -EINVAL;
}

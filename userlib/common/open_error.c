// SPDX-License-Identifier: MIT
/* Why the device cannot be opened, for a program's error message. */
#include <errno.h>
#include <linux/provlink.h>
#include <stddef.h>
#include <unistd.h>

#include "common/open_error.h"

#define BIND_DEVICE	"\"BindPaths=" PROVLINK_DEVICE "\""
#define ALLOW_DEVICE	"\"DeviceAllow=" PROVLINK_DEVICE " rw\""
#define IN_A_CONTAINER	"start a container with \"--device " PROVLINK_DEVICE "\""

#define CURE_MISSING	"give a unit that has PrivateDevices=yes " BIND_DEVICE " and " ALLOW_DEVICE
#define CURE_FORBIDDEN	"give the unit " ALLOW_DEVICE

const char *describe_sandbox_error(int err)
{
	if (err == -ENODEV && !access(MODULE_DIRECTORY, F_OK))
		return "the module is loaded, but " PROVLINK_DEVICE " is missing here; "
		       CURE_MISSING ", or " IN_A_CONTAINER;
	if (err == -EPERM)
		return "a device policy forbids opening " PROVLINK_DEVICE "; "
		       CURE_FORBIDDEN ", or " IN_A_CONTAINER;
	return NULL;
}

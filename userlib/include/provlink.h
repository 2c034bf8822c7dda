/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_H
#define PROVLINK_H

#include <provlink/call.h>
#include <provlink/connection.h>
#include <provlink/control.h>
#include <provlink/core.h>
#include <provlink/direct.h>
#include <provlink/event.h>
#include <provlink/inspect.h>
#include <provlink/manager.h>
#include <provlink/provider.h>
#include <provlink/resolver.h>
#include <provlink/serve.h>
#include <provlink/words.h>

#endif /* PROVLINK_H */

/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM provlink

#if !defined(PROVLINK_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define PROVLINK_TRACE_H

#include <linux/tracepoint.h>

#include "object/connection.h"

#define PROVLINK_TRACE_NAME_SIZE (provlink_provider_name(provider).length + 1)

DECLARE_EVENT_CLASS(provlink_provider_class,
	TP_PROTO(const struct provlink_provider *provider, struct pid *host),
	TP_ARGS(provider, host),
	TP_STRUCT__entry(
		__field(u64, id)
		__field(pid_t, host)
		__field(u32, cause)
		__field(int, code)
		__dynamic_array(char, authority, PROVLINK_TRACE_NAME_SIZE)
	),
	TP_fast_assign(
		__entry->id = provider->node.id;
		__entry->host = pid_nr(host);
		__entry->cause = provider->exit_info.cause;
		__entry->code = provider->exit_info.code;
		provlink_span_to_string(__get_str(authority), provlink_provider_name(provider));
	),
	TP_printk("authority=%s id=%llu host=%d cause=%u code=%d", __get_str(authority),
		  __entry->id, __entry->host, __entry->cause, __entry->code)
);

DEFINE_EVENT(provlink_provider_class, provlink_launch,
	TP_PROTO(const struct provlink_provider *provider, struct pid *host),
	TP_ARGS(provider, host));
DEFINE_EVENT(provlink_provider_class, provlink_publish,
	TP_PROTO(const struct provlink_provider *provider, struct pid *host),
	TP_ARGS(provider, host));
DEFINE_EVENT(provlink_provider_class, provlink_retire,
	TP_PROTO(const struct provlink_provider *provider, struct pid *host),
	TP_ARGS(provider, host));
DEFINE_EVENT(provlink_provider_class, provlink_death,
	TP_PROTO(const struct provlink_provider *provider, struct pid *host),
	TP_ARGS(provider, host));

DECLARE_EVENT_CLASS(provlink_connection_class,
	TP_PROTO(const struct provlink_provider *provider,
		 const struct provlink_connection *connection),
	TP_ARGS(provider, connection),
	TP_STRUCT__entry(
		__field(u64, id)
		__field(pid_t, client)
		__field(pid_t, host)
		__dynamic_array(char, authority, PROVLINK_TRACE_NAME_SIZE)
	),
	TP_fast_assign(
		__entry->id = connection->node.id;
		__entry->client = pid_nr(connection->handle->process->pid);
		__entry->host = provider->host ? pid_nr(provider->host->pid) : 0;
		provlink_span_to_string(__get_str(authority), provlink_provider_name(provider));
	),
	TP_printk("authority=%s connection=%llu client=%d host=%d", __get_str(authority),
		  __entry->id, __entry->client, __entry->host)
);

DEFINE_EVENT(provlink_connection_class, provlink_acquire,
	TP_PROTO(const struct provlink_provider *provider,
		 const struct provlink_connection *connection),
	TP_ARGS(provider, connection));
DEFINE_EVENT(provlink_connection_class, provlink_release,
	TP_PROTO(const struct provlink_provider *provider,
		 const struct provlink_connection *connection),
	TP_ARGS(provider, connection));
DEFINE_EVENT(provlink_connection_class, provlink_kill,
	TP_PROTO(const struct provlink_provider *provider,
		 const struct provlink_connection *connection),
	TP_ARGS(provider, connection));

#endif /* PROVLINK_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH lifecycle
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>

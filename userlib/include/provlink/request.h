/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_REQUEST_H
#define PROVLINK_REQUEST_H

#include <provlink/call.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: Requests
 *
 * A request is valid until its handler returns, and the reply is sent then. The
 * last reply that the handler set counts; with none, the reply is empty.
 *
 * A child that the handler makes with fork() has its own copy of the request's
 * bytes, for as long as it lives. It cannot reply. That copy is not made for
 * _Fork(), clone() or another thread's fork(): copy what such a child needs first.
 */

struct provlink_provider;
struct provlink_request;

/**
 * struct provlink_caller - Who made a request, as the driver reports it
 * @pid: the calling process.
 * @uid: its effective uid.
 * @gid: its effective gid.
 * @access: the &enum provlink_access that it has at every path.
 * @some_access: those that it has at some path.
 * @client: names its connection, as the client_gone hook does.
 *
 * Only the library makes these, and it may add members at the end.
 */
struct provlink_caller {
	pid_t pid;
	uid_t uid;
	gid_t gid;
	uint32_t access;
	uint32_t some_access;
	uint64_t client;
};

/**
 * provlink_request_caller() - Who is calling?
 * @request: the request.
 *
 * Return: the caller, valid as long as @request.
 */
const struct provlink_caller *provlink_request_caller(const struct provlink_request *request);

/**
 * provlink_request_provider() - Who is being called?
 * @request: the request.
 *
 * Return: the provider.
 */
struct provlink_provider *provlink_request_provider(const struct provlink_request *request);

/**
 * provlink_request_check_access() - May the caller do this here?
 * @request: the request.
 * @path: where.
 * @flags: PROVLINK_PATH_BELOW if it is needed at every path below, too; or zero.
 * @access: a mask of &enum provlink_access, all of which is needed.
 *
 * Return: 0, or -EACCES, -ECANCELED, -EMSGSIZE.
 */
int provlink_request_check_access(struct provlink_request *request, const char *path,
				  uint32_t flags, uint32_t access);

/**
 * provlink_request_is_cancelled() - Has the caller stopped waiting?
 * @request: the request.
 *
 * Return: true if it cancelled, ran out of time or died.
 */
bool provlink_request_is_cancelled(struct provlink_request *request);

/**
 * provlink_request_watch_client() - Have the client_gone hook run for this caller
 * @request: the request.
 *
 * The hook runs once, when the caller's connection ends. In a pool that can be
 * before this returns, so first store what the hook is to free.
 *
 * Return: 0, or -ECANCELED (it has gone already), -EDQUOT, -ENOMEM.
 */
int provlink_request_watch_client(struct provlink_request *request);

/**
 * provlink_reply() - Set the reply to a copy of a message
 * @request: the request.
 * @reply: its bytes are copied and its descriptors duplicated.
 *
 * Return: 0, or -EMSGSIZE, -ENOMEM, -EBADF, -EMFILE; with module 1.0 also -EFBIG.
 */
int provlink_reply(struct provlink_request *request, const struct provlink_message *reply);

/**
 * provlink_reply_borrowed() - Set the reply without copying it
 * @request: the request.
 * @reply: its bytes and descriptors must outlive the handler, as the request's
 *	own do. The struct and the array of descriptors need not.
 * @done: if not NULL, called once they are no longer needed, whatever happens:
 *	with 0 if the reply was delivered, or else a negative errno.
 * @data: passed to @done.
 *
 * Return: 0 or -EMSGSIZE.
 */
int provlink_reply_borrowed(struct provlink_request *request, const struct provlink_message *reply,
			    void (*done)(void *data, int error), void *data);

PROVLINK_END_DECLS

#endif /* PROVLINK_REQUEST_H */

// SPDX-License-Identifier: MIT
/* The mapped buffers for requests, and the reply objects that are kept for reuse. */
#include <stdlib.h>
#include <sys/mman.h>

#include "lib/base/buffer.h"

/* Mappings count against the user's limit, which all of their processes share. */
#define REPLY_BYTES_MAX		(8 << 20)
#define SPARE_REPLIES_MAX	32
#define CLASS_BYTES_MAX		(2 << 20)
#define CLASS_BUFFERS_MAX	32

struct request_buffer {
	struct request_buffer *next;
	void *mapping;
	size_t size;
};

static size_t class_size(unsigned int class)
{
	return (size_t)BUFFER_MIN << class;
}

static unsigned int class_of(size_t length)
{
	unsigned int class = 0;

	while (class < BUFFER_CLASSES - 1 && class_size(class) < length)
		class++;
	return class;
}

void buffers_add_request(struct provlink *link, size_t length)
{
	struct request_buffer *buffer = calloc(1, sizeof(*buffer));
	struct buffers *buffers = &link->buffers;
	unsigned int class = class_of(length);
	unsigned int *count = &buffers->nr_requests[class];

	if (!buffer)
		return;
	buffer->size = class_size(class);
	link_lock();
	if (*count < CLASS_BUFFERS_MAX && *count * buffer->size < CLASS_BYTES_MAX)
		buffer->mapping = device_map(link->fd, PROVLINK_MAP_REQUEST, buffer->size);
	if (buffer->mapping) {
		buffer->next = buffers->requests;
		buffers->requests = buffer;
		(*count)++;
	} else {
		free(buffer);
	}
	link_unlock();
}

struct reply *reply_get(struct provlink *link)
{
	struct reply *reply = link->buffers.spare_replies;

	if (reply) {
		link->buffers.spare_replies = reply->next;
		link->buffers.nr_spare_replies--;
		return reply;
	}
	reply = calloc(1, sizeof(*reply));
	if (reply) {
		reply->link_serial = link->serial;
		reply->process_serial = this_process->serial;
	}
	return reply;
}

bool reply_is_inherited(const struct provlink_message *message)
{
	const struct reply *reply = owner_of((void *)message, struct reply, received.message);

	return reply->process_serial != this_process->serial;
}

static void destroy_reply(struct reply *reply)
{
	if (reply->buffer && !reply_is_inherited(&reply->received.message))
		munmap(reply->buffer, reply->size);
	free(reply);
}

static void grow_reply(struct provlink *link, struct reply *reply)
{
	size_t size = class_size(class_of(reply->wanted));
	size_t total = link->buffers.reply_bytes - reply->size + size;
	void *buffer;

	reply->wanted = 0;
	buffer = total <= REPLY_BYTES_MAX ? device_map(link->fd, PROVLINK_MAP_REPLY, size) : NULL;
	if (!buffer)
		return;
	if (reply->buffer)
		munmap(reply->buffer, reply->size);
	reply->buffer = buffer;
	reply->size = size;
	link->buffers.reply_bytes = total;
}

static bool keep_reply(struct provlink *link, struct reply *reply)
{
	struct buffers *buffers = &link->buffers;

	if (buffers->nr_spare_replies == SPARE_REPLIES_MAX) {
		buffers->reply_bytes -= reply->size;
		return false;
	}
	if (reply->wanted > reply->size)
		grow_reply(link, reply);
	reply->next = buffers->spare_replies;
	buffers->spare_replies = reply;
	buffers->nr_spare_replies++;
	return true;
}

void provlink_reply_free(struct provlink_message *message)
{
	struct reply *reply = owner_of(message, struct reply, received.message);
	struct provlink *link;
	bool kept;

	if (!reply)
		return;
	received_close(&reply->received);
	link = link_lock();
	kept = link && link->serial == reply->link_serial && keep_reply(link, reply);
	link_unlock();
	if (!kept)
		destroy_reply(reply);
}

void buffers_destroy(struct buffers *buffers)
{
	while (buffers->spare_replies) {
		struct reply *reply = buffers->spare_replies;

		buffers->spare_replies = reply->next;
		destroy_reply(reply);
	}
	while (buffers->requests) {
		struct request_buffer *buffer = buffers->requests;

		buffers->requests = buffer->next;
		munmap(buffer->mapping, buffer->size);
		free(buffer);
	}
}

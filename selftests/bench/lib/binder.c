// SPDX-License-Identifier: GPL-2.0-only
/*
 * Binder through raw ioctls. Each side frees its last buffer and sends its next
 * message in the same write as the read that waits for the answer. The host is
 * the context manager, so its handle is 0.
 */
#include <fcntl.h>
#include <linux/android/binder.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "binder.h"
#include "transport.h"

#define DEVICE		"/dev/binder"
#define CLAIM_TRIES	1000

struct commands {
	unsigned char bytes[128];
	size_t size;
};

static int device;

static void open_device(void)
{
	device = open(DEVICE, O_RDWR | O_CLOEXEC);
	if (device < 0 || mmap(NULL, MIB, PROT_READ, MAP_PRIVATE, device, 0) == MAP_FAILED)
		die_of(DEVICE, errno);
}

static inline void add(struct commands *commands, uint32_t command, const void *argument)
{
	unsigned char *end = commands->bytes + commands->size;

	memcpy(end, &command, sizeof(command));
	memcpy(end + sizeof(command), argument, _IOC_SIZE(command));
	commands->size += sizeof(command) + _IOC_SIZE(command);
}

static inline void add_message(struct commands *commands, uint32_t command,
			       binder_uintptr_t bytes, size_t size)
{
	const struct binder_transaction_data message = {
		.data_size = size,
		.data.ptr.buffer = bytes,
	};

	add(commands, command, &message);
}

/* Writes the @commands, and reads until a message of the @awaited kind comes. */
static void exchange(struct commands *commands, uint32_t awaited,
		     struct binder_transaction_data *message)
{
	unsigned char input[256];
	struct binder_write_read io = {
		.write_buffer = (uintptr_t)commands->bytes,
		.write_size = commands->size,
		.read_buffer = (uintptr_t)input,
		.read_size = sizeof(input),
	};
	uint32_t kind;

	commands->size = 0;
	for (;; io.write_size = io.write_consumed = io.read_consumed = 0) {
		SYS(ioctl(device, BINDER_WRITE_READ, &io));
		for (size_t at = 0; at < io.read_consumed; at += _IOC_SIZE(kind)) {
			memcpy(&kind, input + at, sizeof(kind));
			at += sizeof(kind);
			if (kind == awaited) {
				memcpy(message, input + at, sizeof(*message));
				return;
			}
			if (kind != BR_NOOP && kind != BR_TRANSACTION_COMPLETE)
				die("binder answered %#x", kind);
		}
	}
}

/* Binder lets go of an earlier benchmark's host some time after its death. */
static void claim_context(void)
{
	for (int tries = 1; ioctl(device, BINDER_SET_CONTEXT_MGR, 0); tries++) {
		if (errno != EBUSY || tries == CLAIM_TRIES)
			die_of("becoming binder's context manager", errno);
		usleep(1000);
	}
}

static void serve(void *unused)
{
	struct binder_transaction_data request;
	struct commands commands = {};

	open_device();
	claim_context();
	add(&commands, BC_ENTER_LOOPER, "");
	ready();
	for (;;) {
		exchange(&commands, BR_TRANSACTION, &request);
		add_message(&commands, BC_REPLY, request.data.ptr.buffer, request.data_size);
		add(&commands, BC_FREE_BUFFER, &request.data.ptr.buffer);
	}
}

static size_t start(pid_t partners[PARTNERS_MAX])
{
	partners[0] = spawn(serve, NULL);
	open_device();
	return 1;
}

static const void *echo(const void *request, size_t size)
{
	static struct commands commands;
	struct binder_transaction_data reply;

	add_message(&commands, BC_TRANSACTION, (uintptr_t)request, size);
	exchange(&commands, BR_REPLY, &reply);
	if (reply.data_size != size)
		die("binder's reply has the wrong size");
	add(&commands, BC_FREE_BUFFER, &reply.data.ptr.buffer);
	return (const void *)(uintptr_t)reply.data.ptr.buffer;
}

const struct transport binder_transport = { "binder", start, echo };

void binder_change_reference(uint32_t command)
{
	const uint32_t words[] = { command, 0 };
	struct binder_write_read io = {
		.write_buffer = (uintptr_t)words,
		.write_size = sizeof(words),
	};

	SYS(ioctl(device, BINDER_WRITE_READ, &io));
}

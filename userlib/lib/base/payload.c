// SPDX-License-Identifier: MIT
/* Turning payloads into messages, and large messages into memfds. */
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "lib/base/payload.h"

#define SEALS	(F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW)

#ifndef MFD_NOEXEC_SEAL
#define MFD_NOEXEC_SEAL	0x0008U
#endif

static int fill_and_seal(int fd, const char *bytes, size_t length)
{
	while (length) {
		ssize_t written = fd_write_quietly(fd, bytes, length);

		if (written < 0 && written != -EINTR)
			return (int)written;
		if (written > 0) {
			bytes += written;
			length -= written;
		}
	}
	return fcntl(fd, F_ADD_SEALS, SEALS) ? -errno : 0;
}

int message_seal(const struct provlink_message *message)
{
	const unsigned int flags = MFD_CLOEXEC | MFD_ALLOW_SEALING;
	int fd = memfd_create("provlink", flags | MFD_NOEXEC_SEAL);
	int ret;

	/* Kernels before 6.3 lack the flag, and later ones can insist on it. */
	if (fd < 0 && errno == EINVAL)
		fd = memfd_create("provlink", flags);
	fd = fd_adopt(fd);
	if (fd < 0)
		return fd;
	ret = fill_and_seal(fd, message->data, message->length);
	if (!ret)
		return fd;
	close(fd);
	return ret;
}

/*
 * The sender must be unable to change the bytes, and must have paid for them: reading
 * a hole would take the receiver's memory, and in huge pages could raise SIGBUS.
 */
static int map_sealed(struct received *received, int fd)
{
	int seals = fcntl(fd, F_GET_SEALS);
	struct statfs system;
	struct stat file;
	void *mapping;

	if (seals < 0 || (seals & SEALS) != SEALS || fstatfs(fd, &system) ||
	    system.f_type != TMPFS_MAGIC || fstat(fd, &file))
		return -EBADMSG;
	if (file.st_size > PROVLINK_MESSAGE_MAX)
		return -EMSGSIZE;
	if (!file.st_size || file.st_blocks * 512 < file.st_size)
		return -EBADMSG;

	mapping = mmap(NULL, file.st_size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, fd, 0);
	if (mapping == MAP_FAILED)
		return errno == ENOMEM ? -ENOMEM : -EBADMSG;
	received->mapping = mapping;
	received->mapping_size = file.st_size;
	received->message.data = mapping;
	received->message.length = file.st_size;
	return 0;
}

static int fetch_fds(const struct delivery *delivery, int *to, uint32_t first, uint32_t count,
		     uint32_t flags)
{
	struct provlink_ioc_fetch_fds io = {
		.size = sizeof(io),
		.flags = flags | (delivery->is_reply ? PROVLINK_FETCH_REPLY : 0),
		.call = delivery->call,
		.fds = address_of(to),
		.first = first,
		.count = count,
	};

	return device_ioctl(delivery->link->fd, PROVLINK_IOC_FETCH_FDS, &io);
}

/* Maps the memfd, which is descriptor @index of the payload. */
static int open_sealed(struct received *received, const struct delivery *delivery, uint32_t index)
{
	int *fd = &received->fds[index];
	int ret = 0;

	if (link_has_abi_2(delivery->link))
		ret = fetch_fds(delivery, fd, index, 1, PROVLINK_FETCH_SEALED);
	if (ret)
		return ret;
	ret = fds_adopt(fd, 1) ?: map_sealed(received, *fd);
	fd_close(fd);
	return ret;
}

/*
 * Closing a descriptor drops this process's POSIX locks on its file, and can block. So
 * the descriptors that the receiver has no use for are left in the driver.
 */
static __attribute__((noinline)) int take_fds(struct received *received,
					      const struct provlink_payload *payload,
					      const struct delivery *delivery)
{
	bool sealed = payload->tag & TAG_SEALED;
	uint32_t count = payload->nr_fds - sealed;
	int ret;

	if (!payload->nr_fds || count > PROVLINK_MESSAGE_FDS_MAX || (sealed && payload->length))
		return -EBADMSG;
	ret = sealed ? open_sealed(received, delivery, count) : 0;
	if (ret || !count || count > delivery->max_fds)
		return ret;
	if (link_has_abi_2(delivery->link))
		ret = fetch_fds(delivery, received->fds, 0, count, 0);
	if (ret)
		return ret;
	received->nr_fds = count;
	received->message.nr_fds = count;
	return fds_adopt(received->fds, count);
}

/*
 * Fetches the bytes if they are @wanted, or else has the driver drop them. For a reply,
 * this also ends the call.
 */
static int fetch_bytes(struct received *received, const struct delivery *delivery, bool wanted)
{
	struct provlink_ioc_fetch io = {
		.size = sizeof(io),
		.flags = delivery->is_reply ? PROVLINK_FETCH_REPLY : 0,
		.call = delivery->call,
	};
	int ret;

	if (wanted) {
		received->heap = malloc(received->message.length);
		received->message.data = received->heap;
		io.to.data = address_of(received->heap);
		io.to.length = received->heap ? received->message.length : 0;
	}
	ret = device_ioctl(delivery->link->fd, PROVLINK_IOC_FETCH, &io);
	return wanted && !received->heap ? -ENOMEM : ret;
}

static void forget_resources(struct received *received)
{
	received->heap = NULL;
	received->mapping = NULL;
	received->nr_fds = 0;
}

int received_open(struct received *received, const struct provlink_payload *payload,
		  const struct delivery *delivery)
{
	uint64_t known = UINT32_MAX | TAG_SEALED | (delivery->is_reply ? TAG_ERROR : TAG_CONTENT);
	int ret = 0;

	forget_resources(received);
	if (payload->nr_fds && !link_has_abi_2(delivery->link))
		received->nr_fds = payload->nr_fds;
	received->message = (struct provlink_message){
		.data = payload->length ? (const void *)(uintptr_t)payload->data : "",
		.length = payload->length,
		.fds = received->fds,
		.tag = payload->tag,
	};
	if (payload->tag & ~known)
		ret = -EBADMSG;
	else if (payload->nr_fds || payload->tag & TAG_SEALED)
		ret = take_fds(received, payload, delivery);
	if (delivery->is_reply ? delivery->call : payload_needs_fetch(payload))
		ret = fetch_bytes(received, delivery, !ret && payload_needs_fetch(payload)) ?: ret;
	return ret;
}

int received_copy(struct received *received, const struct provlink_message *message,
		  bool copy_bytes)
{
	int ret = fds_duplicate(received->fds, message->fds, message->nr_fds);

	forget_resources(received);
	if (ret)
		return ret;
	received->nr_fds = message->nr_fds;
	received->message = *message;
	received->message.fds = received->fds;
	if (!message->length) {
		received->message.data = "";
	} else if (copy_bytes) {
		received->heap = malloc(message->length);
		if (!received->heap)
			return -ENOMEM;
		received->message.data = memcpy(received->heap, message->data, message->length);
	}
	return 0;
}

void received_close(struct received *received)
{
	if (!received_owns_any(received))
		return;
	fds_close(received->fds, received->nr_fds);
	free(received->heap);
	if (received->mapping)
		munmap(received->mapping, received->mapping_size);
	forget_resources(received);
}

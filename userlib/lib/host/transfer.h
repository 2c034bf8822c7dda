/* SPDX-License-Identifier: MIT */
/*
 * A transfer is work that a provider goes on with after its call has been answered.
 * The driver counts it like a call in flight, so the host is neither idle nor done.
 *
 * A transfer holds no pointer, so it can outlive its provider and the handle. These
 * functions take the lock themselves.
 */
#ifndef PROVLINK_LIB_HOST_TRANSFER_H
#define PROVLINK_LIB_HOST_TRANSFER_H

#include <provlink/provider.h>

struct transfer {
	uint64_t link_serial;
	uint64_t provider;		/* the driver's id, or 0 if the driver does not count it */
	unsigned int pool_endings;	/* the pool's count when the transfer began */
};

/* Begins a transfer, inside a call to @provider. An older module does not count it. */
void transfer_begin(struct transfer *transfer, const struct provlink_provider *provider);

/* Returns whether the program has closed the handle since the transfer began. */
bool transfer_lost_handle(const struct transfer *transfer);

/* Returns whether the program has closed the handle or ended a pool since then. */
bool transfer_saw_shutdown(const struct transfer *transfer);

/* Ends the transfer. A retired provider's host may be ended as soon as this is called. */
void transfer_end(const struct transfer *transfer);

#endif /* PROVLINK_LIB_HOST_TRANSFER_H */

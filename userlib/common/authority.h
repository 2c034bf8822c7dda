/* SPDX-License-Identifier: MIT */
/* The spelling of an authority. */
#ifndef PROVLINK_COMMON_AUTHORITY_H
#define PROVLINK_COMMON_AUTHORITY_H

/* These are the characters that the driver accepts in an authority. */
#define AUTHORITY_CHARACTERS \
	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

#endif /* PROVLINK_COMMON_AUTHORITY_H */

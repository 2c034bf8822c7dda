/* SPDX-License-Identifier: MIT */
/* A parsed URI, and what the library's own files need of it. */
#ifndef PROVLINK_LIB_DATA_URI_H
#define PROVLINK_LIB_DATA_URI_H

#include <stdbool.h>

#include <provlink/uri.h>

#define URI_SCHEME	"content://"
#define URI_TEXT_MAX	65535

/* One allocation holds every part. A change parses new text, and replaces them all. */
struct provlink_uri {
	const char **segments;		/* the allocation */
	size_t depth;
	const char **parameters;	/* key, value, key, value */
	size_t nr_parameters;
	const char *name;		/* [user@]authority */
	const char *user;
	const char *authority;
	const char *path;
	const char *text;
};

/* Percent-decodes into @to, which must have room. Returns the end, or NULL for a bad escape. */
char *uri_decode(char *to, const char *from, size_t length);

/* Percent-encodes into @to, which needs three bytes for each. Returns the end. */
char *uri_encode(char *to, const char *from);

/* Gives @uri the contents of @with, and frees @with. */
void uri_replace(struct provlink_uri *uri, struct provlink_uri *with);

/* Replaces the authority, and keeps the user. */
int uri_set_authority(struct provlink_uri *uri, const char *authority);

/* Returns whether @segment is "." or "..". */
bool uri_is_dots(const char *segment);

/* Returns whether @segment is a 64-bit number in its one spelling, and stores it. */
bool uri_parse_number(const char *segment, int64_t *number);

#endif /* PROVLINK_LIB_DATA_URI_H */

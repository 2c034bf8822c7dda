/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_LIB_DATA_URI_H
#define PROVLINK_LIB_DATA_URI_H

#include <stdbool.h>

#include <provlink/uri.h>

#define URI_SCHEME	"content://"
#define URI_TEXT_MAX	65535

/* One allocation holds it all. A change parses new text, and replaces the lot. */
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

/* These write at @to, which must have room, and return the end. Decoding can give NULL. */
char *uri_decode(char *to, const char *from, size_t length);
char *uri_encode(char *to, const char *from);

/* Takes @with. */
void uri_replace(struct provlink_uri *uri, struct provlink_uri *with);
int uri_set_authority(struct provlink_uri *uri, const char *authority);

bool uri_is_dots(const char *segment);
bool uri_parse_number(const char *segment, int64_t *number);

#endif /* PROVLINK_LIB_DATA_URI_H */

// SPDX-License-Identifier: MIT
/*
 * Converting the bytes that an editor saved to text with plain line ends. UTF-16 is
 * decoded here because iconv needs modules that a small system may lack.
 */
#include <errno.h>
#include <stdlib.h>

#include "manifest/internal.h"

enum encoding { UTF8, UTF16_LE, UTF16_BE };

struct decoder {
	struct manifest_place place;
	enum encoding encoding;
	const unsigned char *at, *end;
	char *out;
};

/* A manifest begins with an ASCII character, so a zero byte there means UTF-16. */
static enum encoding detect_encoding(const unsigned char *bytes, size_t size)
{
	if (size < 2)
		return UTF8;
	if (!bytes[1] || (bytes[0] == 0xff && bytes[1] == 0xfe))
		return UTF16_LE;
	if (!bytes[0] || (bytes[0] == 0xfe && bytes[1] == 0xff))
		return UTF16_BE;
	return UTF8;
}

static bool read_utf16_unit(struct decoder *decoder, uint32_t *unit)
{
	const unsigned char *at = decoder->at;

	if (decoder->end - at < 2)
		return false;
	*unit = decoder->encoding == UTF16_LE ? at[0] | at[1] << 8 : at[0] << 8 | at[1];
	decoder->at += 2;
	return true;
}

/* Reads a whole character of UTF-16, but one byte of UTF-8. */
static bool read_character(struct decoder *decoder, uint32_t *code)
{
	uint32_t low;

	if (decoder->encoding == UTF8) {
		*code = *decoder->at++;
		return true;
	}
	if (!read_utf16_unit(decoder, code))
		return false;
	if (*code < 0xd800 || *code > 0xdfff)
		return true;
	if (*code > 0xdbff || !read_utf16_unit(decoder, &low) || low < 0xdc00 || low > 0xdfff)
		return false;
	*code = 0x10000 + ((*code & 0x3ff) << 10 | (low & 0x3ff));
	return true;
}

static void write_utf8(struct decoder *decoder, uint32_t code)
{
	static const unsigned char lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	unsigned int trailing = 0;

	if (decoder->encoding != UTF8)
		trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
	*decoder->out++ = (char)(lead[trailing] | code >> 6 * trailing);
	while (trailing--)
		*decoder->out++ = (char)(0x80 | (code >> 6 * trailing & 0x3f));
}

static int convert(struct decoder *decoder)
{
	const uint32_t dos_end_of_file = 0x1a;
	uint32_t code, last = 0;

	for (; decoder->at < decoder->end; last = code) {
		if (!read_character(decoder, &code))
			return manifest_invalid(&decoder->place,
						"broken UTF-16; save the file as UTF-8");
		if (!code)
			return manifest_invalid(&decoder->place,
						"a NUL character; save the file as UTF-8 text");
		if ((code == '\n' && last == '\r') ||
		    (code == dos_end_of_file && decoder->at == decoder->end))
			continue;
		decoder->place.line += code == '\r' || code == '\n';
		write_utf8(decoder, code == '\r' ? '\n' : code);
	}
	*decoder->out = '\0';
	return 0;
}

int manifest_decode(const struct manifest_place *place, const unsigned char *bytes, size_t size,
		    char **text)
{
	/* Two bytes of UTF-16 make at most three of UTF-8. */
	char *buffer = malloc(size + size / 2 + 1);
	struct decoder decoder = {
		.place = { .reporter = place->reporter, .path = place->path, .line = 1 },
		.encoding = detect_encoding(bytes, size),
		.at = bytes,
		.end = bytes + size,
		.out = buffer,
	};
	int err;

	if (!buffer)
		return manifest_errno(place, ENOMEM);
	err = convert(&decoder);
	if (err)
		free(buffer);
	else
		*text = buffer;
	return err;
}

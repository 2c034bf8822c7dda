// SPDX-License-Identifier: GPL-2.0-only
/* Making plausible and damaged arguments. */
#include "junk.h"

#include <sys/mman.h>

#define ARENA		((char *)0x200000000000)
#define SCRATCH_SIZE	(128UL << 10)			/* arguments */
#define ARENA_SIZE	(SCRATCH_SIZE + PROVLINK_PAYLOAD_MAX + 4096)	/* and room after them */
#define REMEMBERED	4

static size_t used;
static __u64 ids[ID_KINDS][REMEMBERED], *last_id = *ids;

void junk_map_arena(void)
{
	MUST(mmap(ARENA, ARENA_SIZE, PROT_READ | PROT_WRITE,
		  MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == ARENA);
}

void junk_clear_arena(void)
{
	used = 0;
}

static void *reserve(size_t size)
{
	char *place = ARENA + used;

	used += (size + 7) & ~7UL;
	MUST(used <= SCRATCH_SIZE);
	return place;
}

void *junk_copy(const void *data, size_t size)
{
	return memcpy(reserve(size), data, size);
}

void junk_damage(void *data, size_t size)
{
	do {
		__u32 *word = (__u32 *)data + random_below(size / sizeof(*word));

		*word = ONE_OF(__u32, 0, 1, *word + 1, *word - 1, *word ^ 1U << random_below(32),
			       *word ^ 1U << random_below(8), 255, 256, 4096, 4097, INT32_MAX,
			       1U << 31, UINT32_MAX, random_bits());
	} while (one_in(3));
}

void junk_remember(enum junk_id kind, __u64 id)
{
	__u64 *place = &PICK(ids[kind]);

	for (int i = 0; i < REMEMBERED; i++) {
		if (ids[kind][i] == id)
			return;
		if (!ids[kind][i])
			place = &ids[kind][i];
	}
	*place = id ?: *place;
}

/* Sometimes it is one of another kind. */
__u64 junk_id(enum junk_id kind)
{
	if (one_in(32) && kind != ID_BUFFER)
		kind = random_below(ID_BUFFER);
	for (int tries = 0; tries < 2 * REMEMBERED; tries++) {
		last_id = &PICK(ids[kind]);
		if (*last_id)
			break;
	}
	return *last_id;
}

void junk_forget(void)
{
	*last_id = 0;
}

__u64 junk_duration(void)
{
	return ONE_OF(__u64, 0, 1, MILLISECOND, MILLISECOND, HOUR, INT64_MAX, UINT64_MAX);
}

__u32 junk_uid(void)
{
	return ONE_OF(__u32, ROOT, USER1, USER1, USER2, PROVLINK_UID_NONE, PROVLINK_UID_NONE - 1);
}

/* Now and then it runs off the end of the arena, or is no user address at all. */
static __u64 address_for(size_t size)
{
	if (!one_in(24))
		return raw_address(ARENA + SCRATCH_SIZE);
	return ONE_OF(__u64, 0, raw_address(ARENA + ARENA_SIZE - size / 2), -4096ULL,
		      0xffffffff81000000, 1ULL << 63);
}

struct provlink_text junk_room(void)
{
	__u32 size = one_in(8) ? random_below(PROVLINK_ENTRY_MAX) : 4 * PROVLINK_ENTRY_MAX;

	return (struct provlink_text){ address_for(size), size };
}

static struct provlink_text text_of(const char *text)
{
	return raw_bytes(junk_copy(text, strlen(text)), strlen(text));
}

/* Text of about the longest length allowed, with separators and perhaps any byte in it. */
static struct provlink_text long_text(size_t limit, char first, char separator)
{
	size_t length = limit - 1 + random_below(3), gap = ONE_OF(size_t, 2, 16, 2 * limit);
	char *text = reserve(length);

	for (size_t i = 0; i < length; i++)
		text[i] = i % gap == gap - 1 ? separator : 'a' + i / gap % 26;
	text[0] = first;
	if (one_in(3))
		text[random_below(length)] = random_bits();
	return raw_bytes(text, length);
}

struct provlink_text junk_authorities(void)
{
	static const char *const usual[] = {
		"junk.a", "junk.b", JUNK_CALLED, JUNK_DECLARED, JUNK_BYSTANDER, JUNK_BYSTANDER,
	};
	static const char *const odd[] = {
		"", ";", "junk.a;", ";junk.a", "junk.a;junk.a", "junk.a;junk.b", "junk.c;junk.e",
		"junk.d;" JUNK_DECLARED, JUNK_LAUNCHED, "junk a", "%s%n",
		"a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p",
	};

	if (one_in(24))
		return long_text(PROVLINK_AUTHORITY_MAX, 'j', ';');
	return text_of(one_in(8) ? PICK(odd) : PICK(usual));
}

struct provlink_name junk_name(void)
{
	struct provlink_text text = junk_authorities();

	return (struct provlink_name){ text.data, text.length,
				       one_in(6) ? junk_uid() : PROVLINK_UID_NONE };
}

struct provlink_text junk_path(void)
{
	static const char *const usual[] = { "", "/a", "/A", "/a/b", "/ab", "/b" };
	static const char *const odd[] = { "/", "a", "//", "/a/" };

	if (one_in(24))
		return long_text(PROVLINK_PATH_MAX, '/', '/');
	return text_of(one_in(12) ? PICK(odd) : PICK(usual));
}

struct provlink_payload junk_payload(void)
{
	struct provlink_payload payload = { .tag = random_bits() };
	int fds[PROVLINK_PAYLOAD_FDS_MAX + 1] = {};

	payload.length = one_in(64) ? PROVLINK_PAYLOAD_MAX + random_below(2) :
			 ONE_OF(__u32, 0, 1, 64, 4096, 4097, 20000);
	payload.data = address_for(payload.length);
	if (one_in(4)) {
		payload.nr_fds = ONE_OF(__u32, 1, 1, 2, ARRAY_SIZE(fds) - 1, ARRAY_SIZE(fds));
		fds[random_below(payload.nr_fds)] = ONE_OF(int, 0, junk_fd, junk_fd, -1, 999);
		payload.fds = raw_address(junk_copy(fds, sizeof(fds)));
	}
	return payload;
}

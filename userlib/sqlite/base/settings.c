// SPDX-License-Identifier: MIT
/* Parses the command line, and writes to the log. */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "sqlite/base/settings.h"

#define EXIT_USAGE		2

/* SQLite's page cache and sorter take 2 MiB each before any row does. */
#define MEMORY_LIMIT_MIN	(8 << 20)

struct settings settings = {
	.time_limit_ms = 30000,
	.busy_timeout_ms = 60000,
	.stop_timeout_ms = 3000,
	.memory_limit = 128 << 20,
	.temp_limit = 512 << 20,
};

static const char help[] =
	"Usage: provlink-sqlite --authority A[;B] [OPTION...] FILE\n"
	"Serve each table and view of an SQLite database as content://A/TABLE[/ROWID].\n"
	"\n"
	"  --authority A[;B]    the names to publish; provlinkd supplies them\n"
	"  --exported           let other users read\n"
	"  --read-only          refuse every write\n"
	"  --foreign-keys       enforce the database's foreign keys\n"
	"  --time-limit TIME    the work that one call may cause (30s)\n"
	"  --memory-limit SIZE  the memory that one query or write may take (128M)\n"
	"  --temp-limit SIZE    the disk for one sort, or a user's cursors (512M)\n"
	"  --busy-timeout TIME  how long to wait for a locked database (60s)\n"
	"  --stop-timeout TIME  how long SIGTERM waits for stable clients (3s)\n"
	"  --help, --version\n"
	"\n"
	"A TIME is in seconds or has a unit, as in 250ms. A SIZE is in bytes, K, M or G.\n";

static void vlog_error(const char *format, va_list args)
{
	char *text = text_vformat(format, args);

	fprintf(stderr, "provlink-sqlite: %s\n", text ?: "out of memory");
	free(text);
}

void log_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vlog_error(format, args);
	va_end(args);
}

__attribute__((format(printf, 1, 2), noreturn))
static void wrong_usage(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vlog_error(format, args);
	va_end(args);
	fputs("Try 'provlink-sqlite --help'.\n", stderr);
	exit(EXIT_USAGE);
}

static uint32_t parse_time(const char *option)
{
	uint32_t ms;

	if (text_parse_duration(optarg, &ms))
		wrong_usage("--%s takes a time below 49 days, such as 5 or 250ms, not '%s'",
			    option, optarg);
	return ms;
}

/* The power of two that a unit stands for, or -1. */
static int unit_shift(const char *unit)
{
	static const char letters[] = "KMG";
	const char *letter = strchr(letters, toupper((unsigned char)*unit));

	if (!*unit)
		return 0;
	if (!letter || (unit[1] && strcasecmp(unit + 1, "B") && strcasecmp(unit + 1, "iB")))
		return -1;
	return 10 * (letter - letters + 1);
}

static int64_t parse_size(const char *option, const char *text)
{
	long long number;
	char *unit;
	int shift;

	errno = 0;
	number = strtoll(text, &unit, 10);
	shift = unit_shift(unit);
	if (!isdigit((unsigned char)*text) || errno || shift < 0 || number > INT64_MAX >> shift)
		wrong_usage("--%s takes a size such as 65536, 64M or 1G, not '%s'", option, text);
	return number << shift;
}

/* The manager lists the host's providers with spaces between them, the launched one first. */
static const char *authorities_from_manager(void)
{
	const char *list = getenv("PROVLINK_AUTHORITIES") ?: "";
	size_t length = strcspn(list, " ");

	return length ? strndup(list, length) : NULL;
}

static void check_settings(void)
{
	if (!settings.authorities)
		settings.authorities = authorities_from_manager();
	if (!settings.authorities)
		wrong_usage("--authority is missing");
	if (!settings.time_limit_ms)
		wrong_usage("--time-limit must be above zero");
	if (settings.memory_limit < MEMORY_LIMIT_MIN)
		wrong_usage("--memory-limit must be at least %dM", MEMORY_LIMIT_MIN >> 20);
}

void settings_parse(int argc, char **argv)
{
	static const struct option options[] = {
		{ "authority", required_argument, NULL, 'a' },
		{ "exported", no_argument, NULL, 'e' },
		{ "read-only", no_argument, NULL, 'r' },
		{ "foreign-keys", no_argument, NULL, 'f' },
		{ "time-limit", required_argument, NULL, 't' },
		{ "memory-limit", required_argument, NULL, 'm' },
		{ "temp-limit", required_argument, NULL, 'T' },
		{ "busy-timeout", required_argument, NULL, 'b' },
		{ "stop-timeout", required_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int id, index;

	while ((id = getopt_long(argc, argv, ":h", options, &index)) != -1) {
		switch (id) {
		case 'a':
			if (settings.authorities)
				wrong_usage("--authority is given twice; write several as 'a;b'");
			settings.authorities = optarg;
			break;
		case 'e':
			settings.exported = true;
			break;
		case 'r':
			settings.read_only = true;
			break;
		case 'f':
			settings.foreign_keys = true;
			break;
		case 't':
			settings.time_limit_ms = parse_time(options[index].name);
			break;
		case 'm':
			settings.memory_limit = parse_size(options[index].name, optarg ?: "");
			break;
		case 'T':
			settings.temp_limit = parse_size(options[index].name, optarg ?: "");
			break;
		case 'b':
			settings.busy_timeout_ms = parse_time(options[index].name);
			break;
		case 's':
			settings.stop_timeout_ms = parse_time(options[index].name);
			break;
		case 'h':
			fputs(help, stdout);
			exit(EXIT_SUCCESS);
		case 'V':
			printf("provlink-sqlite %s, with SQLite %s\n", PROVLINK_VERSION_STRING,
			       sqlite3_libversion());
			exit(EXIT_SUCCESS);
		case ':':
			wrong_usage("%s needs a value", argv[optind - 1]);
		default:
			if (optopt && strncmp(argv[optind - 1], "--", 2))
				wrong_usage("unknown option '-%c'", optopt);
			wrong_usage("unknown option '%s'", argv[optind - 1]);
		}
	}
	check_settings();
	if (optind == argc)
		wrong_usage("FILE is missing");
	if (optind + 1 < argc)
		wrong_usage("unexpected '%s': it serves one FILE", argv[optind + 1]);
	settings.file = argv[optind];
}

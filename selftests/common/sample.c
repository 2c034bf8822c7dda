// SPDX-License-Identifier: GPL-2.0-only
#include "sample.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

struct sample *sample;
struct provlink_provider *sample_provider;

void sample_begin(void)
{
	sample = shared_alloc(sizeof(*sample));
}

char sample_pattern(uint64_t row, size_t offset)
{
	return row * 7 + offset / 256;
}

static void make_trouble(struct provlink_context *context)
{
	enum sample_trouble trouble = atomic_exchange(&sample->trouble, NO_TROUBLE);

	if (trouble)
		sample->troubled = true;
	if (trouble == CRASH)
		raise(SIGKILL);
	if (trouble == AWAIT_CANCEL)
		sample->saw_cancel = EVENTUALLY(provlink_context_cancelled(context));
	if (trouble == AWAIT_GO)
		MUST(EVENTUALLY(sample->go));
	if (trouble == RETIRE)
		MUST(!provlink_retire(sample_provider, NULL));
}

static long parameter(const struct provlink_uri *uri, const char *key)
{
	return strtol(provlink_uri_parameter(uri, key) ?: "0", NULL, 10);
}

static bool is_under(const struct provlink_uri *uri, const char *table)
{
	return !strcmp(provlink_uri_segment(uri, 0) ?: "", table);
}

static int enter(struct provlink_context *context, const struct provlink_uri *uri)
{
	sample->operations++;
	provlink_context_caller(context, &sample->caller_pid, &sample->caller_uid, NULL);
	make_trouble(context);
	if (uri && is_under(uri, "fail"))
		return provlink_context_fail(context, -parameter(uri, "errno"), "it is \033[7m%s",
					     "broken");
	return 0;
}

struct numbers {
	uint64_t rows;
	size_t width;
	uint64_t pace;
	char bytes[];
};

static int write_numbers(struct numbers *numbers, uint64_t row, struct provlink_rows *rows)
{
	uint64_t pause = numbers->pace ? row + numbers->pace : UINT64_MAX;
	int wanted = 1;

	for (; wanted > 0 && row < numbers->rows && row < pause; row++) {
		const struct provlink_value cells[] = {
			{ .type = PROVLINK_INTEGER, .integer = row },
			{ .type = PROVLINK_BLOB, .data = numbers->bytes, .length = numbers->width },
		};

		for (size_t at = 0; at < numbers->width; at += 256)
			memset(numbers->bytes + at, sample_pattern(row, at),
			       MIN(numbers->width - at, 256));
		wanted = provlink_rows_add(rows, cells);
	}
	return wanted < 0 ? wanted : row < numbers->rows;
}

static int fill_numbers(void *state, struct provlink_context *context, uint64_t position,
			struct provlink_rows *rows)
{
	sample->fills++;
	make_trouble(context);
	return write_numbers(state, position, rows);
}

static void release_numbers(void *state)
{
	free(state);
	sample->sources--;
}

static int query_numbers(const struct provlink_uri *uri, struct provlink_rows *rows)
{
	struct numbers *numbers = malloc(sizeof(*numbers) + parameter(uri, "width"));
	int err;

	MUST(numbers);
	*numbers = (struct numbers){
		parameter(uri, "rows"), parameter(uri, "width"), parameter(uri, "pace"),
	};
	sample->sources++;
	provlink_rows_add_column(rows, "position");
	provlink_rows_add_column(rows, "bytes");
	if (is_under(uri, "numbers"))
		return provlink_rows_set_source(rows, fill_numbers, release_numbers, numbers);
	err = write_numbers(numbers, 0, rows);
	release_numbers(numbers);
	return err;
}

static int query_blank(size_t width, struct provlink_rows *rows)
{
	char *bytes = calloc(width, 1);
	const struct provlink_value cell = { PROVLINK_BLOB, .data = bytes, .length = width };

	MUST(bytes);
	bytes[width - 1] = 1;
	provlink_rows_add_column(rows, "bytes");
	provlink_rows_add(rows, &cell);
	free(bytes);
	return 0;
}

static int query_echo(const struct provlink_uri *uri, const struct provlink_params *params,
		      struct provlink_rows *rows)
{
	const struct provlink_values *sets[] = {
		provlink_params_arguments(params), provlink_params_extras(params),
	};
	const char *const texts[] = {
		provlink_uri_string(uri), provlink_params_where(params),
		provlink_params_sort(params),
	};
	struct provlink_value cells[32];
	size_t count = 0;

	for (; count < 3; count++) {
		provlink_rows_add_column(rows, provlink_params_column(params, count) ?: "");
		cells[count] = (struct provlink_value){
			.type = texts[count] ? PROVLINK_TEXT : PROVLINK_NULL,
			.data = texts[count],
			.length = strlen(texts[count] ?: ""),
		};
	}
	for (size_t set = 0; set < 2; set++) {
		for (size_t i = 0; count < 32 && i < provlink_values_count(sets[set]); i++) {
			provlink_rows_add_column(rows, provlink_values_name(sets[set], i) ?: "");
			cells[count++] = *provlink_values_at(sets[set], i);
		}
	}
	return provlink_rows_add(rows, cells);
}

static bool is_selected(size_t index, const struct provlink_uri *uri,
			const struct provlink_params *params)
{
	const struct provlink_values *arguments = provlink_params_arguments(params);
	const struct provlink_value *number = provlink_values_at(arguments, 0);
	int64_t id;

	if (!is_under(uri, "items") || !sample->items.numbers[index])
		return false;
	if (provlink_uri_depth(uri) > 1 && (provlink_uri_id(uri, &id) || id != index + 1))
		return false;
	return !number || number->integer == sample->items.numbers[index];
}

static int query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, struct provlink_rows *rows)
{
	int err = enter(context, uri);

	if (err)
		return err;
	if (is_under(uri, "numbers") || is_under(uri, "stored"))
		return query_numbers(uri, rows);
	if (is_under(uri, "blank"))
		return query_blank(parameter(uri, "width"), rows);
	if (is_under(uri, "echo"))
		return query_echo(uri, params, rows);
	provlink_rows_add_column(rows, "id");
	provlink_rows_add_column(rows, "number");
	for (size_t i = 0; i < sample->items.count; i++) {
		const struct provlink_value cells[] = {
			{ .type = PROVLINK_INTEGER, .integer = i + 1 },
			{ .type = PROVLINK_INTEGER, .integer = sample->items.numbers[i] },
		};

		if (is_selected(i, uri, params))
			provlink_rows_add(rows, cells);
	}
	return 0;
}

static int64_t number_in(const struct provlink_values *values)
{
	const struct provlink_value *number = provlink_values_get(values, "number");

	return number ? number->integer : 1;
}

static int insert(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		  const struct provlink_values *values, struct provlink_uri **created)
{
	const struct provlink_value *bytes = provlink_values_get(values, "bytes");
	int err = enter(context, uri);

	if (err)
		return err;
	if (number_in(values) < 0 || sample->items.count == SAMPLE_ITEMS_MAX)
		return provlink_context_fail(context, -ERANGE, "no room for that");
	sample->items.numbers[sample->items.count++] = number_in(values);
	sample->bytes_inserted += bytes ? bytes->length : 0;
	return provlink_uri_copy(uri, created) ?:
	       provlink_uri_append_id(*created, sample->items.count) ?:
	       provlink_context_notify(context, *created, PROVLINK_CHANGE_INSERT);
}

static int set_numbers(struct provlink_context *context, const struct provlink_uri *uri,
		       const struct provlink_params *params, int64_t number, uint64_t *count)
{
	int err = enter(context, uri);

	for (size_t i = 0; !err && i < sample->items.count; i++) {
		if (is_selected(i, uri, params)) {
			sample->items.numbers[i] = number;
			++*count;
		}
	}
	return err ?: provlink_context_notify(context, uri, number ? PROVLINK_CHANGE_UPDATE :
								     PROVLINK_CHANGE_DELETE);
}

static int update(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		  const struct provlink_values *values, const struct provlink_params *params,
		  uint64_t *count)
{
	return set_numbers(context, uri, params, number_in(values), count);
}

static int erase(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, uint64_t *count)
{
	return set_numbers(context, uri, params, 0, count);
}

static int transaction(void *data, struct provlink_context *context, struct provlink_batch *batch)
{
	const struct sample_items before = sample->items;
	int err = enter(context, NULL) ?: provlink_batch_run(batch, context);

	if (err)
		sample->items = before;
	return err;
}

/* Returns the extras, the method, and as many zero bytes as the argument says. */
static int call(void *data, struct provlink_context *context, const char *method, const char *arg,
		const struct provlink_values *extras, struct provlink_values *result)
{
	size_t size = strtoul(arg ?: "0", NULL, 10);
	void *zeroes = calloc(size + 1, 1);
	int err = enter(context, NULL) ?: provlink_values_put_text(result, "method", method) ?:
		  provlink_values_put_blob(result, "zeroes", zeroes, size);

	for (size_t i = 0; !err && i < provlink_values_count(extras); i++)
		err = provlink_values_put(result, provlink_values_name(extras, i),
					  provlink_values_at(extras, i));
	free(zeroes);
	return err;
}

static int open_file(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		     int flags, int *fd)
{
	*fd = memfd_create("sample", MFD_CLOEXEC);
	dprintf(*fd, "%s %d", provlink_uri_path(uri), flags);
	return enter(context, uri);
}

static int get_type(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		    char **type)
{
	*type = is_under(uri, "items") ? strdup("text/x-item") : NULL;
	return enter(context, uri);
}

static int canonicalize(void *data, const struct provlink_uri *uri, struct provlink_uri **canonical)
{
	if (is_under(uri, "seventh"))
		return provlink_uri_parse(SAMPLE "/items/7", canonical);
	return provlink_uri_plain_numbers(data, uri, canonical);
}

const struct provlink_provider_ops sample_ops = {
	.canonicalize = canonicalize,
	.query = query,
	.insert = insert,
	.update = update,
	.remove = erase,
	.batch = transaction,
	.call = call,
	.open_file = open_file,
	.get_type = get_type,
};

static long publish(struct actor *self, void *info)
{
	return provlink_publish_all(sample_link(), info, 1, &sample_provider) ?:
	       provlink_pool_start(sample_link(), 4);
}

struct actor *sample_host_with(const struct provlink_provider_ops *ops, uint32_t flags)
{
	struct provlink_provider_info info = { "sample;alias", ops, .flags = flags };
	struct actor *host = actor_start(ROOT);

	MUST(!actor_run(host, publish, &info, sizeof(info)));
	return host;
}

struct actor *sample_host(void)
{
	return sample_host_with(&sample_ops, 0);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "ledger.h"

#include <errno.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>

#include "../terminal/output.h"
#include "base/array.h"
#include "format/atomic-file.h"
#include "format/csv-row.h"
#include "format/text.h"

#define LOG_SIZE_LIMIT (16 * MIB)

static const char *const columns[] = { "chip", "uid", "id", "time" };

const struct grant *grants_find_uid(const struct grants *grants, const char *uid)
{
	for (size_t i = 0; i < grants->count; i++)
		if (strcmp(grants->items[i].uid, uid) == 0)
			return &grants->items[i];

	return NULL;
}

const struct grant *grants_find_id(const struct grants *grants, const char *id)
{
	for (size_t i = 0; i < grants->count; i++)
		if (strcmp(grants->items[i].id, id) == 0)
			return &grants->items[i];

	return NULL;
}

static int add(struct grants *grants, const struct grant *grant)
{
	if (ARRAY_RESERVE(grants->items, grants->capacity, grants->count + 1) < 0)
		return fail_no_memory();

	grants->items[grants->count++] = *grant;
	return EXIT_DONE;
}

static bool drop(struct grants *grants, const char *id)
{
	const struct grant *grant = grants_find_id(grants, id);

	if (grant)
		grants->items[grant - grants->items] = grants->items[--grants->count];
	return grant;
}

static bool is_header(const struct csv_row *row)
{
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (i >= row->count || strcasecmp(row->field[i], columns[i]) != 0)
			return false;

	return true;
}

/* Strictly, since a spreadsheet may have dropped digits. Returns what is wrong, or NULL. */
static const char *parse_grant(const struct csv_row *row, struct grant *ret_grant)
{
	int type = hitag_type_from_name(row->field[0]);
	uint64_t value;

	if (row->count < ARRAY_SIZE(columns) || type < 0)
		return "not a line of a batch's log, whose first columns are chip, uid, id and "
		       "time";
	if (parse_id(row->field[1], (enum hitag_type)type, &value, ret_grant->uid, NULL) < 0)
		return "the uid is not whole; a spreadsheet may have saved it as a number";
	if (parse_id(row->field[2], HITAG_TYPE_EM4100, &value, ret_grant->id, NULL) < 0 &&
	    parse_id(row->field[2], HITAG_TYPE_FDX_B, &value, ret_grant->id, NULL) < 0)
		return "the id is not whole; a spreadsheet may have saved it as a number";

	snprintf(ret_grant->chip, sizeof(ret_grant->chip), "%s", row->field[0]);
	snprintf(ret_grant->time, sizeof(ret_grant->time), "%s", row->field[3]);
	return NULL;
}

/* The first line has the *@separator of all. It stays as it was for an empty file. */
static int load(const char *path, struct grants *grants, char *separator)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct hitag_error error;
	bool is_first = true;
	char *line;
	int r;

	r = text_open(path, LOG_SIZE_LIMIT, &text, &error);
	if (r == -ENOENT)
		return EXIT_DONE;

	while (r >= 0 && (r = text_read_line(text, &line, &error)) > 0) {
		struct csv_row row;
		struct grant grant;
		const char *fault;

		if (is_first)
			*separator = csv_find_separator(line);
		is_first = false;
		csv_split(line, *separator, &row);
		if (row.count == 0 || is_header(&row))
			continue;

		fault = parse_grant(&row, &grant);
		if (fault)
			r = text_error(text, &error, "%s", fault);
		else if (add(grants, &grant))
			return EXIT_FAILED;
	}
	return r < 0 ? fail_file(r, &error) : EXIT_DONE;
}

static int sync_log(struct ledger *ledger)
{
	if (fflush(ledger->log) != 0 || fsync(fileno(ledger->log)) < 0)
		return fail(EXIT_FAILED, "%s: cannot write: %m", ledger->path);

	return EXIT_DONE;
}

static int lock_log(struct ledger *ledger)
{
	ledger->log = fopen(ledger->path, "a+e");
	if (!ledger->log)
		return fail(EXIT_USAGE, "%s: cannot write: %m", ledger->path);
	if (flock(fileno(ledger->log), LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
		return fail(EXIT_REFUSED, "%s: another batch is using this log", ledger->path);

	return EXIT_DONE;
}

static void print_row(FILE *stream, char separator, const char *const fields[ARRAY_SIZE(columns)])
{
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		fprintf(stream, "%s%c", fields[i], i + 1 < ARRAY_SIZE(columns) ? separator : '\n');
}

/* An editor may have left the last line open, or saved the file in a wider encoding than ours. */
static int start_line(struct ledger *ledger)
{
	bool is_empty = fseek(ledger->log, -1, SEEK_END) < 0;
	bool is_open = !is_empty && fgetc(ledger->log) != '\n';
	char head[4];
	size_t size;

	rewind(ledger->log);
	size = fread(head, 1, sizeof(head), ledger->log);
	if (memchr(head, 0, size))
		return fail(EXIT_USAGE, "%s: to be added to, it must be saved as UTF-8",
			    ledger->path);

	fseek(ledger->log, 0, SEEK_END);
	if (is_empty)
		print_row(ledger->log, ledger->separator, columns);
	else if (is_open)
		fputc('\n', ledger->log);
	return sync_log(ledger);
}

int ledger_open(struct ledger *ledger, const char *path, bool is_writing)
{
	char pending_separator;
	struct stat file;
	int code;

	ledger->path = path;
	ledger->separator = ',';
	if (!path)
		return EXIT_DONE;
	if ((stat(path, &file) == 0 && !S_ISREG(file.st_mode)) || inherited_stream(path) >= 0)
		return fail(EXIT_USAGE, "%s: a log must be a file of its own, to be read again",
			    path);
	if (asprintf(&ledger->pending_path, "%s.pending", path) < 0) {
		ledger->pending_path = NULL;
		return fail_no_memory();
	}

	code = is_writing ? lock_log(ledger) : EXIT_DONE;
	if (!code)
		code = load(path, &ledger->done, &ledger->separator) ?:
			       load(ledger->pending_path, &ledger->pending, &pending_separator);
	if (code)
		return code;

	for (size_t i = 0; i < ledger->done.count; i++)
		drop(&ledger->pending, ledger->done.items[i].id);

	return is_writing ? start_line(ledger) : EXIT_DONE;
}

void ledger_close(struct ledger *ledger)
{
	fclosep(&ledger->log);
	free(ledger->pending_path);
	free(ledger->done.items);
	free(ledger->pending.items);
}

static void print_grant(FILE *stream, char separator, const struct grant *grant)
{
	const char *const fields[] = { grant->chip, grant->uid, grant->id, grant->time };

	print_row(stream, separator, fields);
}

static int save_pending(const struct ledger *ledger)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;
	struct hitag_error error;
	int r;

	if (!ledger->path || (ledger->pending.count == 0 && unlink(ledger->pending_path) == 0))
		return EXIT_DONE;

	r = atomic_file_open(ledger->pending_path, false, &file, &error);
	for (size_t i = 0; r >= 0 && i < ledger->pending.count; i++)
		print_grant(atomic_file_stream(file), ',', &ledger->pending.items[i]);
	if (r >= 0)
		r = atomic_file_commit(file, &error);

	return r < 0 ? fail_file(r, &error) : EXIT_DONE;
}

static struct grant grant_now(const struct dump *tag, const char *id)
{
	struct grant grant;
	time_t now = time(NULL);
	struct tm utc;

	snprintf(grant.chip, sizeof(grant.chip), "%s", hitag_type_name(tag->type));
	snprintf(grant.uid, sizeof(grant.uid), "%s", tag->id);
	snprintf(grant.id, sizeof(grant.id), "%s", id);
	strftime(grant.time, sizeof(grant.time), "%FT%TZ", gmtime_r(&now, &utc));
	return grant;
}

int ledger_reserve(struct ledger *ledger, const struct dump *tag, const char *id)
{
	struct grant grant = grant_now(tag, id);

	drop(&ledger->pending, id);
	return add(&ledger->pending, &grant) ?: save_pending(ledger);
}

int ledger_release(struct ledger *ledger, const char *id)
{
	return drop(&ledger->pending, id) ? save_pending(ledger) : EXIT_DONE;
}

int ledger_confirm(struct ledger *ledger, const struct dump *tag, const char *id)
{
	struct grant grant = grant_now(tag, id);
	int code = add(&ledger->done, &grant);

	if (!code && ledger->log) {
		print_grant(ledger->log, ledger->separator, &grant);
		code = sync_log(ledger);
	}
	return code ?: ledger_release(ledger, id);
}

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
#include "format/text.h"

#define HEADER	       "chip,uid,id,time"
#define LOG_SIZE_LIMIT (16 * MIB)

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

/* Strictly: a log that a spreadsheet has saved may have lost digits, and with them an ID. */
static bool parse_grant(char *line, struct grant *ret_grant)
{
	const char *chip = strsep(&line, ","), *uid = strsep(&line, ",");
	const char *id = strsep(&line, ","), *time = strsep(&line, ",");
	int type = hitag_type_from_name(chip);
	uint64_t value;

	if (!time || type < 0 ||
	    parse_id(uid, (enum hitag_type)type, &value, ret_grant->uid, NULL) < 0 ||
	    (parse_id(id, HITAG_TYPE_EM4100, &value, ret_grant->id, NULL) < 0 &&
	     parse_id(id, HITAG_TYPE_FDX_B, &value, ret_grant->id, NULL) < 0))
		return false;

	snprintf(ret_grant->chip, sizeof(ret_grant->chip), "%s", chip);
	snprintf(ret_grant->time, sizeof(ret_grant->time), "%s", time);
	return true;
}

static int load(const char *path, struct grants *grants)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct hitag_error error;
	char *line;
	int r;

	r = text_open(path, LOG_SIZE_LIMIT, &text, &error);
	if (r == -ENOENT)
		return EXIT_DONE;

	while (r >= 0 && (r = text_read_line(text, &line, &error)) > 0) {
		struct grant grant;

		if (strcmp(line, HEADER) == 0)
			continue;
		if (!parse_grant(line, &grant))
			r = text_error(text, &error,
				       "not a line of a batch's log, which is " HEADER);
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

/* An editor may have left the last line open. */
static int start_line(struct ledger *ledger)
{
	bool is_empty = fseek(ledger->log, -1, SEEK_END) < 0;
	bool is_open = !is_empty && fgetc(ledger->log) != '\n';

	fseek(ledger->log, 0, SEEK_END);
	fputs(is_empty ? HEADER "\n" : is_open ? "\n" : "", ledger->log);
	return sync_log(ledger);
}

int ledger_open(struct ledger *ledger, const char *path, bool is_writing)
{
	struct stat file;
	int code;

	ledger->path = path;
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
		code = load(path, &ledger->done) ?: load(ledger->pending_path, &ledger->pending);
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

static void print_grant(FILE *stream, const struct grant *grant)
{
	fprintf(stream, "%s,%s,%s,%s\n", grant->chip, grant->uid, grant->id, grant->time);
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
		print_grant(atomic_file_stream(file), &ledger->pending.items[i]);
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
		print_grant(ledger->log, &grant);
		code = sync_log(ledger);
	}
	return code ?: ledger_release(ledger, id);
}

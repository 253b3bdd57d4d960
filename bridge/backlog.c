// SPDX-License-Identifier: LGPL-2.1-or-later
#include "backlog.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "base/array.h"
#include "format/parse.h"

#define SEGMENT_RECORDS 1024
#define SEGMENT_SUFFIX	".jsonl"
#define NUMBER_DIGITS	16
#define NUMBER_FORMAT	"%016" PRIu64
#define NUMBER_LIMIT	UINT64_C(9999999999999999)
#define NAME_SIZE	32

struct backlog {
	int directory;
	uint64_t *segments; /* the first record of each, ascending */
	size_t segment_count, segment_capacity;
	uint64_t delivered, next, end; /* ascending */
	int delivered_fd;
	struct json_object *newest;

	int append_fd; /* the newest segment, if it has room */
	off_t append_size;
	bool needs_sync;

	FILE *stream; /* stands at record @next, of the segment that begins with @stream_first */
	uint64_t stream_first;
};

/* What a pass over a segment found. */
struct survey {
	uint64_t lines;
	uint64_t sound; /* lines before the first that is spoilt */
	off_t size;	/* without a last line that was not finished */
	struct json_object *last;
};

static void name_segment(uint64_t first, char ret_name[NAME_SIZE])
{
	(void)snprintf(ret_name, NAME_SIZE, NUMBER_FORMAT SEGMENT_SUFFIX, first);
}

static int open_segment(const struct backlog *backlog, uint64_t first, int flags)
{
	char name[NAME_SIZE];
	int fd;

	name_segment(first, name);
	fd = openat(backlog->directory, name, flags | O_CLOEXEC, 0600);
	return fd < 0 ? -errno : fd;
}

static int remove_segment(struct backlog *backlog, size_t index)
{
	uint64_t *segment = &backlog->segments[index];
	char name[NAME_SIZE];

	name_segment(*segment, name);
	if (unlinkat(backlog->directory, name, 0) < 0 && errno != ENOENT)
		return -errno;

	memmove(segment, segment + 1, (--backlog->segment_count - index) * sizeof(*segment));
	return 0;
}

static int open_stream(const struct backlog *backlog, uint64_t first, FILE **ret_stream)
{
	int fd = open_segment(backlog, first, O_RDONLY);

	if (fd < 0)
		return fd;

	*ret_stream = fdopen(fd, "r");
	if (*ret_stream)
		return 0;

	closep(&fd);
	return -ENOMEM;
}

/* The length of the next whole line, or 0. *ret_object is NULL if the line is spoilt. */
static ssize_t read_line(FILE *stream, struct json_object **ret_object)
{
	_cleanup_free_ char *line = NULL;
	size_t size = 0;
	ssize_t length;

	clearerr(stream);
	length = getline(&line, &size, stream);
	*ret_object = NULL;
	if (length <= 0 || line[length - 1] != '\n')
		return 0;

	/* The parser would take two lines that have run together for the first of them. */
	if (line[0] == '{' && strchr(line, '}') == line + length - 2)
		*ret_object = json_tokener_parse(line);
	return length;
}

static int survey_segment(const struct backlog *backlog, uint64_t first, struct survey *ret_survey)
{
	_cleanup_fclose_ FILE *stream = NULL;
	int r = open_stream(backlog, first, &stream);
	struct survey survey = { 0 };
	struct json_object *object;
	ssize_t length;

	if (r < 0)
		return r;

	while ((length = read_line(stream, &object)) > 0) {
		if (object) {
			survey.sound += survey.sound == survey.lines;
			json_object_put(survey.last);
			survey.last = object;
		}
		survey.lines++;
		survey.size += length;
	}
	*ret_survey = survey;
	return 0;
}

/* How many segments begin at or before record @number. The last of them holds it. */
static size_t segments_up_to(const struct backlog *backlog, uint64_t number)
{
	size_t count = 0;

	while (count < backlog->segment_count && backlog->segments[count] <= number)
		count++;
	return count;
}

/* Reads the number that @text begins with, if @suffix is all that follows. */
static bool parse_number(const char *text, const char *suffix, uint64_t *ret_number)
{
	char digits[NUMBER_DIGITS + 1] = "";

	if (strspn(text, "0123456789") != NUMBER_DIGITS ||
	    strcmp(text + NUMBER_DIGITS, suffix) != 0)
		return false;

	memcpy(digits, text, NUMBER_DIGITS);
	return parse_unsigned(digits, NUMBER_LIMIT, ret_number, NULL) >= 0;
}

static int list_segments(struct backlog *backlog)
{
	_cleanup_free_ struct dirent **entries = NULL;
	int r = 0, count = scandirat(backlog->directory, ".", &entries, NULL, alphasort);
	uint64_t first;

	if (count < 0)
		return -errno;

	for (int i = 0; i < count; i++) {
		if (r >= 0 && parse_number(entries[i]->d_name, SEGMENT_SUFFIX, &first)) {
			r = ARRAY_RESERVE(backlog->segments, backlog->segment_capacity,
					  backlog->segment_count + 1);
			if (r >= 0)
				backlog->segments[backlog->segment_count++] = first;
		}
		free(entries[i]);
	}
	return r;
}

/* Drops what a crash has left half written. The daemon is asked for that again. */
static int find_end(struct backlog *backlog)
{
	struct survey survey = { 0 };
	uint64_t first = 0;
	int r;

	while (backlog->segment_count && !survey.lines) {
		first = backlog->segments[backlog->segment_count - 1];
		r = survey_segment(backlog, first, &survey);
		if (r >= 0 && !survey.lines)
			r = remove_segment(backlog, backlog->segment_count - 1);
		if (r < 0)
			return r;
	}
	backlog->newest = survey.last;
	backlog->end = first + survey.lines;
	if (!survey.lines)
		return 0;

	backlog->append_size = survey.size;
	backlog->append_fd = open_segment(backlog, first, O_WRONLY);
	if (backlog->append_fd < 0)
		return backlog->append_fd;
	return ftruncate(backlog->append_fd, survey.size) < 0 ? -errno : 0;
}

static int store_delivered(const struct backlog *backlog)
{
	char text[NAME_SIZE];
	int length = snprintf(text, sizeof(text), NUMBER_FORMAT "\n", backlog->delivered);

	return pwrite(backlog->delivered_fd, text, (size_t)length, 0) < 0 ? -errno : 0;
}

static int find_delivered(struct backlog *backlog)
{
	char text[NUMBER_DIGITS + sizeof("\n")] = "";
	struct survey survey;
	size_t count;
	int r;

	backlog->delivered_fd =
		openat(backlog->directory, "delivered", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (backlog->delivered_fd < 0 || read(backlog->delivered_fd, text, sizeof(text) - 1) < 0)
		return -errno;
	if (!parse_number(text, "\n", &backlog->delivered))
		backlog->delivered = backlog->segment_count ? backlog->segments[0] : backlog->end;

	/* Behind a spoilt line the numbers may have slipped, so none there counts as delivered. */
	count = backlog->segment_count ? segments_up_to(backlog, backlog->delivered) : 0;
	if (count) {
		uint64_t first = backlog->segments[count - 1];

		r = survey_segment(backlog, first, &survey);
		if (r < 0)
			return r;
		json_object_put(survey.last);
		backlog->delivered = MIN(backlog->delivered, first + survey.sound);
	}
	backlog->next = backlog->delivered = MIN(backlog->delivered, backlog->end);

	r = store_delivered(backlog);
	return r >= 0 && fdatasync(backlog->delivered_fd) < 0 ? -errno : r;
}

int backlog_open(int directory, struct backlog **ret_backlog)
{
	_cleanup_(backlog_closep) struct backlog *backlog = malloc(sizeof(*backlog));
	int r;

	if (!backlog)
		return -ENOMEM;

	*backlog = (struct backlog){ .directory = directory, .delivered_fd = -1, .append_fd = -1 };
	r = list_segments(backlog);
	if (r >= 0)
		r = find_end(backlog);
	if (r >= 0)
		r = find_delivered(backlog);
	if (r < 0)
		return r;

	*ret_backlog = TAKE_PTR(backlog);
	return 0;
}

void backlog_close(struct backlog *backlog)
{
	if (!backlog)
		return;

	fclosep(&backlog->stream);
	closep(&backlog->append_fd);
	closep(&backlog->delivered_fd);
	json_object_put(backlog->newest);
	free(backlog->segments);
	free(backlog);
}

struct json_object *backlog_newest(const struct backlog *backlog)
{
	return backlog->newest;
}

uint64_t backlog_count(const struct backlog *backlog)
{
	return backlog->end - backlog->delivered;
}

int backlog_sync(struct backlog *backlog)
{
	if (!backlog->needs_sync)
		return 0;

	backlog->needs_sync = false;
	return fdatasync(backlog->append_fd) < 0 ? -errno : 0;
}

static int begin_segment(struct backlog *backlog)
{
	_cleanup_close_ int fd = -1;
	int r = backlog_sync(backlog);

	if (r >= 0)
		r = ARRAY_RESERVE(backlog->segments, backlog->segment_capacity,
				  backlog->segment_count + 1);
	if (r < 0)
		return r;

	fd = open_segment(backlog, backlog->end, O_WRONLY | O_CREAT | O_TRUNC);
	if (fd < 0)
		return fd;

	/* Not every file system can. */
	(void)fsync(backlog->directory);
	closep(&backlog->append_fd);
	backlog->append_fd = TAKE_FD(fd);
	backlog->append_size = 0;
	backlog->segments[backlog->segment_count++] = backlog->end;
	return 0;
}

int backlog_append(struct backlog *backlog, struct json_object *object)
{
	const char *text = json_to_line(object);
	_cleanup_free_ char *line = NULL;
	ssize_t length, done = 0;
	int r = 0;

	if (!backlog->segment_count ||
	    backlog->end - backlog->segments[backlog->segment_count - 1] >= SEGMENT_RECORDS)
		r = begin_segment(backlog);
	if (r < 0)
		return r;
	if (!text || (length = asprintf(&line, "%s\n", text)) < 0)
		return -ENOMEM;

	while (done < length) {
		ssize_t written = pwrite(backlog->append_fd, line + done, (size_t)(length - done),
					 backlog->append_size + done);

		if (written < 0) {
			/* Even if this fails, a part of a line is no record and is written over. */
			r = -errno;
			return ftruncate(backlog->append_fd, backlog->append_size) < 0 ? -errno : r;
		}
		done += written;
	}
	backlog->append_size += length;
	backlog->end++;
	backlog->needs_sync = true;
	return 0;
}

static void close_stream(struct backlog *backlog)
{
	fclosep(&backlog->stream);
	backlog->stream = NULL;
}

static int seek_next(struct backlog *backlog, uint64_t first)
{
	struct json_object *object;
	int r;

	if (backlog->stream && backlog->stream_first == first)
		return 0;

	close_stream(backlog);
	r = open_stream(backlog, first, &backlog->stream);
	if (r < 0)
		return r;

	backlog->stream_first = first;
	for (uint64_t i = first; i < backlog->next && read_line(backlog->stream, &object); i++)
		json_object_put(object);
	return 0;
}

int backlog_read(struct backlog *backlog, struct record *ret_record)
{
	size_t count = segments_up_to(backlog, backlog->next);
	uint64_t end = count < backlog->segment_count ? backlog->segments[count] : backlog->end;
	struct json_object *object = NULL;
	int r;

	if (backlog->next == backlog->end)
		return 0;

	r = count ? seek_next(backlog, backlog->segments[count - 1]) : -ENOENT;
	if (r < 0 && r != -ENOENT)
		return r;

	/* A segment that is gone or cut short has lost all its other records. */
	if (r >= 0 && read_line(backlog->stream, &object))
		end = backlog->next + 1;

	*ret_record = (struct record){ end, object ? 0 : end - backlog->next, object };
	backlog->next = end;
	return 1;
}

void backlog_rewind(struct backlog *backlog)
{
	close_stream(backlog);
	backlog->next = backlog->delivered;
}

/* If any of this fails, records are only sent once more after a restart. */
void backlog_release(struct backlog *backlog, uint64_t end)
{
	backlog->delivered = end;
	if (store_delivered(backlog) < 0)
		return;

	/* The next segment must have a record on the disk, to say where to go on. */
	while (backlog->segment_count > 1 && backlog->segments[1] < end)
		if (backlog_sync(backlog) < 0 || fdatasync(backlog->delivered_fd) < 0 ||
		    remove_segment(backlog, 0) < 0)
			return;
}

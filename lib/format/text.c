// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/text.h"

#include <fcntl.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

#include "base/array.h"

#define CHUNK_SIZE ((size_t)32768)
/* Two bytes of UTF-16 become three of UTF-8 at most. */
#define DECODED_CHUNK_SIZE (CHUNK_SIZE / 2 * 3)

struct text {
	char *name;
	int fd;
	uint64_t size_limit;
	uint64_t size_read;
	bool at_end;

	bool encoding_known;
	bool converting;
	iconv_t converter;
	char raw[CHUNK_SIZE];
	size_t raw_size;
	bool after_cr;

	/* The decoded text that was not handed out yet is from @start to @end. */
	char *buffer;
	size_t capacity, start, end;
	unsigned long line_number;
};

static int too_large(const struct text *text, struct hitag_error *error)
{
	uint64_t limit = text->size_limit;
	const char *unit = "bytes";

	if (limit % GIB == 0) {
		limit /= GIB;
		unit = "GiB";
	} else if (limit % MIB == 0) {
		limit /= MIB;
		unit = "MiB";
	} else if (limit % KIB == 0) {
		limit /= KIB;
		unit = "KiB";
	}
	return error_set(error, -EFBIG, "%s: larger than the limit of %" PRIu64 " %s", text->name,
			 limit, unit);
}

int text_set_limit(struct text *text, uint64_t size_limit, struct hitag_error *error)
{
	struct stat status;

	text->size_limit = size_limit;
	if (fstat(text->fd, &status) < 0)
		return error_set(error, -EINVAL, "%s: %m", text->name);

	return S_ISREG(status.st_mode) && (uint64_t)status.st_size > size_limit ?
		       too_large(text, error) :
		       0;
}

int text_open_fd(int fd, const char *name, uint64_t size_limit, struct text **ret_text,
		 struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = calloc(1, sizeof(*text));
	int r;

	if (!text)
		return error_no_memory(error);

	text->fd = fcntl(fd, F_DUPFD_CLOEXEC, 3);
	if (text->fd < 0)
		return error_set(error, -EINVAL, "%s: %m", name);
	text->name = strdup(name);
	if (!text->name)
		return error_no_memory(error);

	r = text_set_limit(text, size_limit, error);
	if (r < 0)
		return r;

	*ret_text = TAKE_PTR(text);
	return 0;
}

int text_open(const char *path, uint64_t size_limit, struct text **ret_text,
	      struct hitag_error *error)
{
	_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);

	if (fd < 0)
		return error_set(error, errno == ENOENT ? -ENOENT : -EINVAL, "%s: %m", path);

	return text_open_fd(fd, path, size_limit, ret_text, error);
}

void text_close(struct text *text)
{
	if (!text)
		return;

	if (text->converting)
		(void)iconv_close(text->converter);
	if (text->buffer)
		explicit_bzero(text->buffer, text->capacity);
	explicit_bzero(text->raw, sizeof(text->raw));
	closep(&text->fd);
	free(text->buffer);
	free(text->name);
	free(text);
}

static int read_raw(struct text *text, struct hitag_error *error)
{
	while (!text->at_end && text->raw_size < CHUNK_SIZE) {
		ssize_t n = read(text->fd, text->raw + text->raw_size, CHUNK_SIZE - text->raw_size);

		if (n < 0 && errno == EINTR)
			continue;
		if (n < 0)
			return error_set(error, -EINVAL, "%s: %m", text->name);

		text->at_end = n == 0;
		text->raw_size += (size_t)n;
		text->size_read += (size_t)n;
		if (text->size_read > text->size_limit)
			return too_large(text, error);
	}
	return 0;
}

static void drop_raw(struct text *text, size_t count)
{
	text->raw_size -= count;
	memmove(text->raw, text->raw + count, text->raw_size);
}

int text_peek(struct text *text, const uint8_t **ret_bytes, struct hitag_error *error)
{
	int r = read_raw(text, error);

	*ret_bytes = (const uint8_t *)text->raw;
	return r < 0 ? r : (int)text->raw_size;
}

int text_read_bytes(struct text *text, void *bytes, size_t size, struct hitag_error *error)
{
	int r = text->raw_size < size ? read_raw(text, error) : 0;

	if (r < 0)
		return r;

	size = MIN(size, text->raw_size);
	memcpy(bytes, text->raw, size);
	drop_raw(text, size);
	return (int)size;
}

/* Skips a byte-order mark and names the encoding; NULL stands for UTF-8. */
static const char *sniff_encoding(struct text *text)
{
	static const struct {
		const char *mark;
		size_t size;
		const char *encoding;
	} marks[] = {
		{ "\xef\xbb\xbf", 3, NULL },	   { "\xff\xfe\0\0", 4, "UTF-32LE" },
		{ "\0\0\xfe\xff", 4, "UTF-32BE" }, { "\xff\xfe", 2, "UTF-16LE" },
		{ "\xfe\xff", 2, "UTF-16BE" },
	};
	const char *raw = text->raw;

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		if (text->raw_size >= marks[i].size &&
		    memcmp(raw, marks[i].mark, marks[i].size) == 0) {
			drop_raw(text, marks[i].size);
			return marks[i].encoding;
		}
	}

	/* All our formats begin in ASCII, so UTF-16 shows even without a mark. */
	if (text->raw_size >= 4 && raw[0] && !raw[1] && raw[2] && !raw[3])
		return "UTF-16LE";
	if (text->raw_size >= 4 && !raw[0] && raw[1] && !raw[2] && raw[3])
		return "UTF-16BE";
	return NULL;
}

static int choose_encoding(struct text *text, struct hitag_error *error)
{
	const char *encoding = sniff_encoding(text);

	text->encoding_known = true;
	if (!encoding)
		return 0;

	text->converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)text->converter == -1)
		return error_set(error, -EINVAL, "%s: this system cannot read %s; save it as UTF-8",
				 text->name, encoding);

	text->converting = true;
	return 0;
}

/* Moves the raw bytes to @out as UTF-8, and returns how many came out. */
static int decode_raw(struct text *text, char *out, struct hitag_error *error)
{
	size_t in_left = text->raw_size, out_left = DECODED_CHUNK_SIZE;
	char *in = text->raw;

	if (!text->converting) {
		memcpy(out, in, in_left);
		text->raw_size = 0;
		return (int)in_left;
	}

	/* EINVAL is half a character, whose other half comes with the next chunk. */
	if (iconv(text->converter, &in, &in_left, &out, &out_left) == (size_t)-1 &&
	    (errno != EINVAL || text->at_end))
		return error_set(error, -EINVAL, "%s: not a text file, or broken UTF-16",
				 text->name);

	drop_raw(text, text->raw_size - in_left);
	return (int)(DECODED_CHUNK_SIZE - out_left);
}

static size_t unify_line_ends(struct text *text, char *chunk, size_t size)
{
	size_t kept = 0;

	if (!text->after_cr && !memchr(chunk, '\r', size))
		return size;

	for (size_t i = 0; i < size; i++) {
		bool is_cr = chunk[i] == '\r';

		if (is_cr)
			chunk[kept++] = '\n';
		else if (chunk[i] != '\n' || !text->after_cr)
			chunk[kept++] = chunk[i];
		text->after_cr = is_cr;
	}
	return kept;
}

/* Appends the next chunk to the buffer, and leaves room for a terminator behind it. */
static int fill(struct text *text, struct hitag_error *error)
{
	char *chunk;
	int r;

	if (text->start > 0) {
		text->end -= text->start;
		memmove(text->buffer, text->buffer + text->start, text->end);
		text->start = 0;
	}
	if (ARRAY_RESERVE(text->buffer, text->capacity, text->end + DECODED_CHUNK_SIZE + 1) < 0)
		return error_no_memory(error);

	r = read_raw(text, error);
	if (r >= 0 && !text->encoding_known)
		r = choose_encoding(text, error);
	if (r < 0)
		return r;

	chunk = text->buffer + text->end;
	r = decode_raw(text, chunk, error);
	if (r < 0)
		return r;
	if (memchr(chunk, '\0', (size_t)r))
		return error_set(error, -EINVAL, "%s: not a text file", text->name);

	text->end += unify_line_ends(text, chunk, (size_t)r);
	return 0;
}

/* Finds the end of the next line, reading more as needed. Returns 0 if there is no line. */
static int find_line_end(struct text *text, char **ret_end, struct hitag_error *error)
{
	for (;;) {
		size_t size = text->end - text->start;
		char *end = size ? memchr(text->buffer + text->start, '\n', size) : NULL;
		int r;

		if (end) {
			*ret_end = end;
			return 1;
		}
		if (size > TEXT_LINE_LIMIT)
			return error_set(error, -EFBIG,
					 "%s:%lu: the line is longer than the limit of 1 MiB",
					 text->name, text->line_number + 1);
		if (text->at_end && text->raw_size == 0) {
			if (size == 0)
				return 0;
			text->buffer[text->end++] = '\n';
			continue;
		}

		r = fill(text, error);
		if (r < 0)
			return r;
	}
}

/* Also other control characters, such as the ^Z that ends a DOS file. */
static bool is_blank(char c)
{
	return (unsigned char)c <= ' ';
}

static bool is_no_break_space(const char *p)
{
	return p[0] == '\xc2' && p[1] == '\xa0';
}

int text_read_line(struct text *text, char **ret_line, struct hitag_error *error)
{
	char *line, *end;

	do {
		int r = find_line_end(text, &end, error);

		if (r <= 0)
			return r;

		line = text->buffer + text->start;
		text->start = (size_t)(end + 1 - text->buffer);
		text->line_number++;

		while (line < end && (is_blank(*line) || is_no_break_space(line)))
			line += is_blank(*line) ? 1 : 2;
		while (line < end &&
		       (is_blank(end[-1]) || (end - line >= 2 && is_no_break_space(end - 2))))
			end -= is_blank(end[-1]) ? 1 : 2;
	} while (line == end);

	*end = '\0';
	*ret_line = line;
	return (int)(end - line);
}

const char *text_name(const struct text *text)
{
	return text->name;
}

int text_fd(const struct text *text)
{
	return text->fd;
}

void text_describe(const struct text *text, struct hitag_error *error, const char *format, ...)
{
	struct hitag_error cause;
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(cause.message, sizeof(cause.message), format, arguments);
	va_end(arguments);
	error_describe(error, "%s:%lu: %s", text->name, text->line_number, cause.message);
}

int text_load(const char *path, size_t size_limit, char **ret_string, struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	int r;

	r = text_open(path, size_limit, &text, error);
	if (r < 0)
		return r;

	do {
		r = fill(text, error);
		if (r < 0)
			return r;
	} while (!text->at_end);

	text->buffer[text->end] = '\0';
	*ret_string = TAKE_PTR(text->buffer);
	return 0;
}

int text_load_bytes(struct text *file, uint8_t **ret_data, size_t *ret_size,
		    struct hitag_error *error)
{
	int r;

	do {
		if (ARRAY_RESERVE(file->buffer, file->capacity, file->end + CHUNK_SIZE) < 0)
			return error_no_memory(error);
		r = read_raw(file, error);
		if (r < 0)
			return r;

		file->end += (size_t)decode_raw(file, file->buffer + file->end, error);
	} while (!file->at_end);

	*ret_size = file->end;
	*ret_data = (uint8_t *)TAKE_PTR(file->buffer);
	return 0;
}

int binary_load(const char *path, size_t size_limit, uint8_t **ret_data, size_t *ret_size,
		struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *file = NULL;
	int r = text_open(path, size_limit, &file, error);

	return r < 0 ? r : text_load_bytes(file, ret_data, ret_size, error);
}

bool path_has_suffix(const char *path, const char *suffix)
{
	size_t length = strlen(path), suffix_length = strlen(suffix);

	return length >= suffix_length && strcasecmp(path + length - suffix_length, suffix) == 0;
}

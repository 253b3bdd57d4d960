// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/capture-file.h"

#include <string.h>

#include "format/flipper-raw.h"
#include "format/logic-csv.h"
#include "format/sigrok.h"
#include "format/vcd.h"
#include "format/wav.h"

enum kind_name {
	KIND_VCD,
	KIND_SIGROK,
	KIND_FLIPPER,
	KIND_CSV,
	KIND_WAV,
	KIND_PM3,
	KIND_TRACE,
	KINDS,
};

static const struct kind {
	const char *suffix;
	const char *magics[3];
	uint64_t size_limit;
	int (*open_wires)(struct text *file, struct wires **ret_wires, struct hitag_error *error);
	int (*load_samples)(struct text *file, struct samples *samples, struct hitag_error *error);
} kinds[KINDS] = {
	[KIND_VCD] = { ".vcd", { NULL }, VCD_SIZE_LIMIT, vcd_open, NULL },
	[KIND_SIGROK] = { ".sr", { "PK\3\4" }, SIGROK_SIZE_LIMIT, sigrok_open, NULL },
	[KIND_FLIPPER] = { "sk.raw",
			   { FLIPPER_RAW_MAGIC },
			   FLIPPER_RAW_SIZE_LIMIT,
			   flipper_raw_open,
			   NULL },
	[KIND_CSV] = { ".csv", { NULL }, LOGIC_CSV_SIZE_LIMIT, logic_csv_open, NULL },
	[KIND_WAV] = { ".wav", { "RIFF", "RIFX", "RF64" }, WAV_SIZE_LIMIT, NULL, wav_load },
	[KIND_PM3] = { ".pm3", { NULL }, SAMPLES_SIZE_LIMIT, NULL, samples_load },
	[KIND_TRACE] = { ".trace", { NULL }, TRACE_SIZE_LIMIT, NULL, NULL },
};

static const struct kind *kind_by_mark(const char *path, const uint8_t *head, size_t size)
{
	for (const struct kind *kind = kinds; kind < kinds + KINDS; kind++)
		for (size_t i = 0; i < ARRAY_SIZE(kind->magics) && kind->magics[i]; i++)
			if (size >= 4 && memcmp(head, kind->magics[i], 4) == 0)
				return kind;

	for (const struct kind *kind = kinds; kind < kinds + KINDS; kind++)
		if (path_has_suffix(path, kind->suffix))
			return kind;

	return NULL;
}

/* Keeps what is ASCII in any of the encodings. False for what is no text. */
static bool squeeze(const uint8_t *head, size_t size, char *ascii, size_t capacity)
{
	size_t count = 0, zeros = 0;

	for (size_t i = 0; i < size && count + 1 < capacity; i++) {
		zeros = head[i] ? 0 : zeros + 1;
		/* Two characters of UTF-32 have at most six zeros between them. */
		if (zeros > 6 || (head[i] && head[i] < '\t'))
			return false;
		if (head[i] && head[i] < 0x80)
			ascii[count++] = (char)head[i];
	}

	ascii[count] = '\0';
	return true;
}

static bool is_one_number(const char *line)
{
	line += strspn(line, "+-0123456789");
	return strspn(line, " \t") == strcspn(line, "\r\n");
}

static const struct kind *kind_by_content(const uint8_t *head, size_t size)
{
	char ascii[4096];
	const char *line = ascii;

	if (!squeeze(head, size, ascii, sizeof(ascii)))
		return trace_begins(head, size) ? &kinds[KIND_TRACE] : NULL;

	line += strspn(line, " \t\r\n");
	if (!*line || *line == '$' || strncmp(line, "META", 4) == 0)
		return &kinds[KIND_VCD];
	if (is_one_number(line))
		return &kinds[KIND_PM3];
	if (logic_csv_begins(ascii))
		return &kinds[KIND_CSV];

	return trace_begins(head, size) ? &kinds[KIND_TRACE] : NULL;
}

int capture_file_open(const char *path, struct capture_file *ret_capture, struct hitag_error *error)
{
	const struct kind *kind;
	const uint8_t *head;
	struct text *file;
	int r;

	*ret_capture = (struct capture_file){ 0 };
	r = strcmp(path, "-") == 0 ?
		    text_open_fd(STDIN_FILENO, "standard input", UINT64_MAX, &file, error) :
		    text_open(path, UINT64_MAX, &file, error);
	if (r < 0)
		return r;

	ret_capture->file = file;
	r = text_peek(file, &head, error);
	if (r <= 0)
		return r < 0 ? r :
			       error_set(error, -EINVAL, "%s: the file is empty", text_name(file));

	kind = kind_by_mark(path, head, (size_t)r) ?: kind_by_content(head, (size_t)r);
	if (!kind)
		return error_set(error, -EINVAL,
				 "%s: a file of no known kind; captures are VCD, sigrok .sr, "
				 "CSV, WAV, Flipper .raw, and Proxmark3 .pm3 and .trace",
				 text_name(file));

	r = text_set_limit(file, kind->size_limit, error);
	if (r < 0)
		return r;
	if (kind->open_wires)
		return kind->open_wires(file, &ret_capture->wires, error);
	if (kind->load_samples)
		return kind->load_samples(file, &ret_capture->samples, error);

	return trace_load(file, &ret_capture->trace, error);
}

void capture_file_done(struct capture_file *capture)
{
	wires_close(capture->wires);
	samples_done(&capture->samples);
	trace_done(&capture->trace);
	text_close(capture->file);
}

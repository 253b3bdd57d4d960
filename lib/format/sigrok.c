// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/sigrok.h"

#include <ini.h>
#include <string.h>

#include "format/archive.h"

#define METADATA_LIMIT ((size_t)(64 * KIB))
#define UNIT_LIMIT     (WIRE_LIMIT / 8)
#define BUFFER_SIZE    65536
#define STEM_SIZE      64

struct session {
	struct wires wires;
	struct archive archive;

	double rate_hz;
	size_t unit;	      /* bytes to a sample */
	char stem[STEM_SIZE]; /* of the chunks' names */
	char probe[WIRE_LIMIT][WIRE_NAME_SIZE];
	bool too_many_probes;
	uint8_t bit_of[WIRE_LIMIT]; /* for each wire */
	uint8_t mask[UNIT_LIMIT];   /* of those bits */

	zip_file_t *chunk;
	bool in_one_piece;
	unsigned int chunks_opened;
	uint64_t unpacked;
	uint8_t buffer[BUFFER_SIZE];
	size_t start, end;

	uint64_t samples_read;
	uint8_t sample[UNIT_LIMIT]; /* the last one that brought a change */
	size_t next_wire;	    /* to be looked up in it */
};

#define refuse(session, error, format, ...) \
	error_set(error, -EINVAL, "%s: " format, text_name((session)->wires.file), ##__VA_ARGS__)

static int take_setting(void *userdata, const char *section, const char *name, const char *value)
{
	struct session *session = userdata;

	if (strcmp(section, "device 1") != 0)
		return 1;

	if (strcmp(name, "samplerate") == 0) {
		session->rate_hz = wires_parse_rate(value);
	} else if (strcmp(name, "unitsize") == 0) {
		session->unit = strtoul(value, NULL, 10);
	} else if (strcmp(name, "capturefile") == 0) {
		(void)snprintf(session->stem, STEM_SIZE, "%s", value);
	} else if (strncmp(name, "probe", strlen("probe")) == 0) {
		unsigned long number = strtoul(name + strlen("probe"), NULL, 10);

		if (number > WIRE_LIMIT)
			session->too_many_probes = true;
		else if (number > 0)
			(void)snprintf(session->probe[number - 1], WIRE_NAME_SIZE, "%s",
				       *value ? value : name);
	}

	return 1;
}

static int read_metadata(struct session *session, struct hitag_error *error)
{
	_cleanup_free_ char *text = calloc(1, METADATA_LIMIT + 2);
	zip_file_t *member;
	zip_int64_t size;

	if (!text)
		return error_no_memory(error);

	member = zip_fopen(session->archive.zip, "metadata", 0);
	if (!member)
		return refuse(session, error, "a zip, but no sigrok session: it has no metadata");

	size = zip_fread(member, text, METADATA_LIMIT + 1);
	(void)zip_fclose(member);
	if (size < 0)
		return refuse(session, error, "the metadata is damaged");
	if ((size_t)size > METADATA_LIMIT)
		return error_set(error, -EFBIG, "%s: the metadata is past the limit of 64 KiB",
				 text_name(session->wires.file));

	/* Lines that we do not need may have any form. What we need is checked next. */
	(void)ini_parse_string(text, take_setting, session);
	return 0;
}

static int name_wires(struct session *session, struct hitag_error *error)
{
	if (session->too_many_probes || session->unit > UNIT_LIMIT)
		return error_set(error, -EFBIG, "%s: more wires than the limit of %d",
				 text_name(session->wires.file), WIRE_LIMIT);

	for (size_t bit = 0; bit < 8 * session->unit; bit++) {
		int wire;

		if (!session->probe[bit][0])
			continue;

		wire = wires_add(&session->wires, session->probe[bit], error);
		if (wire < 0)
			return wire;

		session->bit_of[wire] = (uint8_t)bit;
		session->mask[bit / 8] |= (uint8_t)(1 << bit % 8);
	}

	if (session->wires.count == 0 || !session->stem[0])
		return refuse(session, error, "the session has no logic channel");
	if (session->rate_hz == 0)
		return refuse(session, error, "no samplerate, so its times mean nothing");

	session->next_wire = session->wires.count;
	return 0;
}

static int unpacks_too_far(const struct session *session, struct hitag_error *error)
{
	return error_set(error, -EFBIG, "%s: unpacks to more than the limit of 4 GiB",
			 text_name(session->wires.file));
}

static void name_chunk(const struct session *session, unsigned int number,
		       char name[static 2 * STEM_SIZE])
{
	(void)snprintf(name, (size_t)2 * STEM_SIZE, session->in_one_piece ? "%s" : "%s-%u",
		       session->stem, number);
}

/* Goes by what the directory claims, to refuse at once. Reading counts again. */
static int check_chunks(struct session *session, struct hitag_error *error)
{
	zip_t *zip = session->archive.zip;
	size_t length = strlen(session->stem);
	unsigned int chunks = 0;
	uint64_t total = 0;

	session->in_one_piece = zip_name_locate(zip, session->stem, 0) >= 0;
	for (zip_int64_t i = 0; i < zip_get_num_entries(zip, 0); i++) {
		zip_stat_t member;

		if (zip_stat_index(zip, (zip_uint64_t)i, 0, &member) < 0 ||
		    strncmp(member.name, session->stem, length) != 0)
			continue;
		if (member.size > SIGROK_UNPACKED_LIMIT - total)
			return unpacks_too_far(session, error);

		total += member.size;
		chunks += member.name[length] == '-';
	}

	for (unsigned int number = 1; number <= MAX(chunks, 1); number++) {
		char name[2 * STEM_SIZE];

		name_chunk(session, number, name);
		if (zip_name_locate(zip, name, 0) < 0)
			return refuse(session, error, "chunk %u of the samples is missing", number);
	}

	return 0;
}

/* 1 with the next chunk open, or 0 if there is none. */
static int open_chunk(struct session *session, struct hitag_error *error)
{
	zip_t *zip = session->archive.zip;
	char name[2 * STEM_SIZE];

	name_chunk(session, session->chunks_opened + 1, name);
	if ((session->in_one_piece && session->chunks_opened > 0) ||
	    zip_name_locate(zip, name, 0) < 0)
		return 0;

	session->chunks_opened++;
	session->chunk = zip_fopen(zip, name, 0);
	return session->chunk ? 1 :
				refuse(session, error, "the samples cannot be unpacked: %s",
				       zip_strerror(zip));
}

/* 1 with at least one whole sample in the buffer, or 0 at the end. */
static int fill(struct session *session, struct hitag_error *error)
{
	while (session->end - session->start < session->unit) {
		int r = session->chunk ? 1 : open_chunk(session, error);
		zip_int64_t size;

		if (r <= 0)
			return r;

		session->end -= session->start;
		memmove(session->buffer, session->buffer + session->start, session->end);
		session->start = 0;
		size = zip_fread(session->chunk, session->buffer + session->end,
				 BUFFER_SIZE - session->end);
		if (size < 0)
			return refuse(session, error, "the samples are damaged: %s",
				      zip_file_strerror(session->chunk));
		if (size == 0)
			(void)zip_fclose(TAKE_PTR(session->chunk));

		session->end += (size_t)size;
		session->unpacked += (uint64_t)size;
		if (session->unpacked > SIGROK_UNPACKED_LIMIT)
			return unpacks_too_far(session, error);
	}

	return 1;
}

/* How many of the buffer's samples, from the first on, bring no change. */
static size_t count_unchanged(const struct session *session)
{
	const uint8_t *data = session->buffer + session->start;
	size_t unit = session->unit, count = (session->end - session->start) / unit;

	for (size_t i = 0; i < count; i++) {
		for (size_t byte = 0; byte < unit; byte++)
			if ((data[i * unit + byte] ^ session->sample[byte]) & session->mask[byte])
				return i;

		/* Most of a capture is rest. */
		if (i == 0 && memcmp(data, data + unit, (count - 1) * unit) == 0)
			break;
	}

	return count;
}

/* 1 with the next sample that brings a change, or 0 at the end. */
static int next_sample(struct session *session, struct hitag_error *error)
{
	const char *fault;
	int r;

	while ((r = fill(session, error)) > 0) {
		size_t same = session->samples_read > 0 ? count_unchanged(session) : 0;

		session->samples_read += same;
		session->start += same * session->unit;
		if (session->end - session->start >= session->unit)
			break;
	}
	if (r < 0)
		return r;

	fault = wires_advance(&session->wires,
			      (double)session->samples_read * (NSEC_PER_SEC / session->rate_hz));
	if (fault)
		return refuse(session, error, "%s", fault);
	if (r == 0)
		return 0;

	memcpy(session->sample, session->buffer + session->start, session->unit);
	session->start += session->unit;
	session->samples_read++;
	session->next_wire = 0;
	return 1;
}

static int read_change(struct wires *wires, struct wire_change *ret_change,
		       struct hitag_error *error)
{
	struct session *session = (struct session *)wires;
	int r;

	do {
		while (session->next_wire < wires->count) {
			size_t wire = session->next_wire++, bit = session->bit_of[wire];

			if (wires_set(wires, wire, session->sample[bit / 8] >> bit % 8 & 1,
				      ret_change))
				return 1;
		}
	} while ((r = next_sample(session, error)) > 0);

	return r;
}

static void done(struct wires *wires)
{
	struct session *session = (struct session *)wires;

	if (session->chunk)
		(void)zip_fclose(session->chunk);
	archive_done(&session->archive);
}

int sigrok_open(struct text *file, struct wires **ret_wires, struct hitag_error *error)
{
	struct session *session = calloc(1, sizeof(*session));
	_cleanup_(wires_closep) struct wires *wires = (struct wires *)session;
	int r;

	if (!session)
		return error_no_memory(error);

	*wires = (struct wires){ .read = read_change, .done = done, .file = file };
	r = archive_open(&session->archive, file, error);
	if (r >= 0)
		r = read_metadata(session, error);
	if (r >= 0)
		r = name_wires(session, error);
	if (r >= 0)
		r = check_chunks(session, error);
	if (r < 0)
		return r;

	*ret_wires = TAKE_PTR(wires);
	return 0;
}

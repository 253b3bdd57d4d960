// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/flipper-raw.h"

#include <endian.h>
#include <string.h>

#define VERSION 1

struct header {
	char magic[4];
	uint32_t version;
	float carrier_hz, duty;
	uint32_t largest_block;
};

struct recording {
	struct wires wires;
	uint32_t largest_block;
	uint32_t block_left; /* bytes that are not in the buffer yet */
	uint8_t buffer[4096];
	size_t start, end;

	/* Of the pulse at hand. */
	uint64_t fall_us, end_us;
	bool fall_is_next;
};

static int refuse(const struct recording *recording, const char *cause, struct hitag_error *error)
{
	return error_set(error, -EINVAL, "%s: %s", text_name(recording->wires.file), cause);
}

/* 1 with bytes in the buffer, or 0 at the end. */
static int fill(struct recording *recording, struct hitag_error *error)
{
	struct text *file = recording->wires.file;
	uint32_t size;
	int r;

	while (recording->block_left == 0) {
		r = text_read_bytes(file, &size, sizeof(size), error);
		if (r <= 0)
			return r;
		if (r != sizeof(size))
			return refuse(recording, "the last block is cut short", error);
		if (le32toh(size) > recording->largest_block)
			return refuse(recording, "a block is larger than the header allows", error);

		recording->block_left = le32toh(size);
	}

	r = text_read_bytes(file, recording->buffer,
			    MIN(recording->block_left, sizeof(recording->buffer)), error);
	if (r <= 0)
		return r < 0 ? r : refuse(recording, "the last block is cut short", error);

	recording->block_left -= (uint32_t)r;
	recording->start = 0;
	recording->end = (size_t)r;
	return 1;
}

/* 1 with a number of seven bits to the byte, lowest first, or 0 at the end. */
static int read_number(struct recording *recording, uint64_t *ret_number, struct hitag_error *error)
{
	*ret_number = 0;

	for (unsigned int shift = 0; shift < 32; shift += 7) {
		int r = recording->start < recording->end ? 1 : fill(recording, error);
		uint8_t byte;

		if (r <= 0)
			return r;

		byte = recording->buffer[recording->start++];
		*ret_number |= (uint64_t)(byte & 0x7f) << shift;
		if (!(byte & 0x80))
			return 1;
	}

	return refuse(recording, "a pulse's length has more than 32 bits", error);
}

static int move_to(struct recording *recording, uint64_t time_us, struct hitag_error *error)
{
	const char *fault = wires_advance(&recording->wires, (double)time_us * NSEC_PER_USEC);

	return fault ? refuse(recording, fault, error) : 0;
}

/* 1 at the start of the next pulse, or 0 at the end. */
static int next_pulse(struct recording *recording, struct hitag_error *error)
{
	uint64_t high_us, period_us;
	int r = move_to(recording, recording->end_us, error);

	if (r >= 0)
		r = read_number(recording, &high_us, error);
	if (r > 0)
		r = read_number(recording, &period_us, error);
	if (r <= 0)
		return r;

	recording->fall_us = recording->end_us + MIN(high_us, period_us);
	recording->end_us += period_us;
	return 1;
}

static int read_change(struct wires *wires, struct wire_change *ret_change,
		       struct hitag_error *error)
{
	struct recording *recording = (struct recording *)wires;
	bool rises = !recording->fall_is_next;
	int r = rises ? next_pulse(recording, error) :
			move_to(recording, recording->fall_us, error);

	if (r < 0 || (rises && r == 0))
		return r;

	recording->fall_is_next = rises;
	return wires_set(wires, 0, rises, ret_change);
}

int flipper_raw_open(struct text *file, struct wires **ret_wires, struct hitag_error *error)
{
	struct recording *recording = calloc(1, sizeof(*recording));
	_cleanup_(wires_closep) struct wires *wires = (struct wires *)recording;
	struct header header;
	int r;

	if (!recording)
		return error_no_memory(error);

	*wires = (struct wires){ .read = read_change, .file = file };
	r = text_read_bytes(file, &header, sizeof(header), error);
	if (r < 0)
		return r;
	if (r != sizeof(header) || memcmp(header.magic, FLIPPER_RAW_MAGIC, 4) != 0)
		return refuse(recording, "not a Flipper's raw file: it has no RIFL header", error);
	if (le32toh(header.version) != VERSION)
		return refuse(recording, "only version 1 of a Flipper's raw file is known", error);

	recording->largest_block = le32toh(header.largest_block);
	r = wires_add(wires, "demod", error);
	if (r < 0)
		return r;

	*ret_wires = TAKE_PTR(wires);
	return 0;
}

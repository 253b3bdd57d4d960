// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/trace.h"

/* A time of four bytes and a duration of two, both useless for HITAG, and then the length. */
#define LENGTH_OFFSET 6
#define HEADER_SIZE   8
#define FROM_TAG      0x8000U

static unsigned int length_word(const uint8_t *record)
{
	return record[LENGTH_OFFSET] | (unsigned int)record[LENGTH_OFFSET + 1] << 8;
}

static size_t data_size(const uint8_t *record)
{
	return length_word(record) & ~FROM_TAG;
}

/* Behind the data is room for a parity bit to each byte. */
static size_t record_size(const uint8_t *record)
{
	return HEADER_SIZE + data_size(record) + (MAX(data_size(record), 1) + 7) / 8;
}

_Static_assert(BITS_MAX / 8 == 232, "the message below names the limit");

static const char *find_fault(const uint8_t *record, size_t left)
{
	if (left >= HEADER_SIZE && data_size(record) > BITS_MAX / 8)
		return "is longer than any HITAG frame, past the limit of 232 bytes";
	if (left < HEADER_SIZE || left < record_size(record))
		return "is cut short";

	return NULL;
}

bool trace_begins(const uint8_t *head, size_t size)
{
	size_t offset = 0;

	while (offset < size && !find_fault(head + offset, size - offset))
		offset += record_size(head + offset);

	/* The head of a long file may end inside a record. */
	return offset == size || (offset > KIB && size - offset < KIB);
}

int trace_load(struct text *file, struct trace *ret_trace, struct hitag_error *error)
{
	_cleanup_free_ uint8_t *data = NULL;
	const char *path = text_name(file);
	size_t size;
	int r = text_load_bytes(file, &data, &size, error);

	if (r < 0)
		return r;

	for (size_t offset = 0; offset < size; offset += record_size(data + offset)) {
		const char *fault = find_fault(data + offset, size - offset);

		if (fault)
			return error_set(error, -EINVAL,
					 "%s: not a Proxmark3 trace: the record at byte %zu %s",
					 path, offset, fault);
	}

	*ret_trace = (struct trace){ TAKE_PTR(data), size };
	return 0;
}

void trace_done(struct trace *trace)
{
	free(trace->data);
	*trace = (struct trace){ 0 };
}

bool trace_next(const struct trace *trace, size_t *offset, struct trace_frame *ret_frame)
{
	const uint8_t *record, *data;
	size_t size;

	if (*offset >= trace->size)
		return false;

	record = trace->data + *offset;
	data = record + HEADER_SIZE;
	size = data_size(record);

	ret_frame->from_tag = length_word(record) & FROM_TAG;
	ret_frame->bits.count = 0;
	for (size_t i = 0; i < size; i++)
		bits_put_msb(&ret_frame->bits, data[i], 8);
	/* For HITAG, the first parity byte says how many bits of the last data byte count. */
	if (size > 0 && data[size] > 0 && data[size] < 8)
		ret_frame->bits.count -= 8U - data[size];

	*offset += record_size(record);
	return true;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/samples.h"

#include "base/array.h"

int samples_load(struct text *text, struct samples *samples, struct hitag_error *error)
{
	size_t capacity = 0;
	char *line, *end;
	int r;

	while ((r = text_read_line(text, &line, error)) > 0) {
		long value = strtol(line, &end, 10);

		if (*end || value < -INT16_MAX || value > INT16_MAX)
			return text_error(text, error,
					  "a sample must be a whole number from -%d to %d",
					  INT16_MAX, INT16_MAX);
		if (samples->count == SAMPLES_LIMIT)
			return error_set(error, -EFBIG, "%s: more samples than the limit of %d",
					 text_name(text), SAMPLES_LIMIT);
		if (ARRAY_RESERVE(samples->value, capacity, samples->count + 1) < 0)
			return error_no_memory(error);

		samples->value[samples->count++] = (int16_t)value;
	}
	if (r == 0 && samples->count == 0)
		return error_set(error, -EINVAL, "%s: the file is empty", text_name(text));

	return r;
}

void samples_done(struct samples *samples)
{
	free(samples->value);
	*samples = (struct samples){ 0 };
}

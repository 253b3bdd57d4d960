// SPDX-License-Identifier: LGPL-2.1-or-later
/* Field files: whatever is accepted must also run in the simulator, and be saved again. */
#include "format/field.h"
#include "fuzz.h"
#include "sim/sim.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct radio_exchange listen = { .listen_ns = 20 * NSEC_PER_MSEC };
	const char *path = fuzz_file("field.json", data, size);
	_cleanup_(field_freep) struct field *field = NULL, *saved = NULL;
	_cleanup_(radio_closep) struct radio *radio = NULL;
	struct hitag_error error = {};
	struct radio_result result;

	if (checked(field_load(path, &field, &error), &error, path) < 0)
		return 0;

	if (sim_radio_new(field, &radio) < 0 || radio->ops->exchange(radio, &listen, &result) < 0)
		abort();

	if (field->tag_count > 0 && (field_save_tag(path, 0, &field->tags[0], &error) < 0 ||
				     field_load(path, &saved, &error) < 0)) {
		fprintf(stderr, "%s\n", error.message);
		abort();
	}
	return 0;
}

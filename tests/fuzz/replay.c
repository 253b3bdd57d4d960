// SPDX-License-Identifier: LGPL-2.1-or-later
/* Stands in for libFuzzer, so that `make test` can run the stored cases with any compiler. */
#include "format/text.h"
#include "fuzz.h"

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		_cleanup_free_ uint8_t *data = NULL;
		struct hitag_error error;
		size_t size;

		if (binary_load(argv[i], MIB, &data, &size, &error) < 0) {
			fprintf(stderr, "%s\n", error.message);
			return EXIT_FAILURE;
		}
		fprintf(stderr, "replaying %s\n", argv[i]);
		LLVMFuzzerTestOneInput(data, size);
	}
	return EXIT_SUCCESS;
}

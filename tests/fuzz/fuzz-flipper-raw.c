// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Flipper's raw file, without the decoders behind it. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_read_capture(fuzz_file("capture.ask.raw", data, size));
	return 0;
}

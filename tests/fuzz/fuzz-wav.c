// SPDX-License-Identifier: LGPL-2.1-or-later
/* A WAV file, without the decoders behind it. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_read_capture(fuzz_file("capture.wav", data, size));
	return 0;
}

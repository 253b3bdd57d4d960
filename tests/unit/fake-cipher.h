/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A stand-in for HITAG 1's cipher. It is made up, has no strength, and no tag speaks it. */
#pragma once

#include <hitag.h>

#include "sim/random.h"

/* The reader and the tags need one each, as it holds the state of a session. */
struct fake_cipher {
	struct hitag1_cipher ops;
	struct sim_random stream;
};

const struct hitag1_cipher *fake_cipher_init(struct fake_cipher *cipher);

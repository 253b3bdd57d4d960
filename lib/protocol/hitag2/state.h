/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdbool.h>

#include "coding/cipher.h"

/* The session with a HITAG 2. */
struct hitag2_state {
	uint32_t uid, config;
	bool biphase;
	bool logged_in;
	bool encrypted;
	struct cipher cipher;
};

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The stream cipher of HITAG 2 and HITAG S. Numbers have their first bit on air at the top. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct cipher {
	uint64_t state; /* s0 is bit 0 */
};

void cipher_start(struct cipher *cipher, uint64_t key, uint32_t uid, uint32_t nonce);
/* The next @width (at most 32) bits of the keystream. */
uint32_t cipher_next(struct cipher *cipher, unsigned int width);
/* XORs the keystream onto bits, one to a byte. */
void cipher_apply(struct cipher *cipher, uint8_t *bits, size_t count);

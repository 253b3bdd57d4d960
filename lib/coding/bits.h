/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame as bits in on-air order, one to a byte. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The longest frame is the whole memory of a HITAG µ in an inventory answer. */
#define BITS_MAX 1856

struct bits {
	size_t count;
	uint8_t bit[BITS_MAX];
};

/* Append the low @width (at most 64) bits of @value. Bits past BITS_MAX are dropped. */
void bits_put_msb(struct bits *bits, uint64_t value, unsigned int width);
void bits_put_lsb(struct bits *bits, uint64_t value, unsigned int width);
/* The number in @width (at most 64) bits from @offset on. Bits past the end read as 0. */
uint64_t bits_get_msb(const struct bits *bits, size_t offset, unsigned int width);
uint64_t bits_get_lsb(const struct bits *bits, size_t offset, unsigned int width);
/* The low @width bits of @value in the opposite order. */
uint64_t bits_reverse(uint64_t value, unsigned int width);

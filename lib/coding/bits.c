// SPDX-License-Identifier: LGPL-2.1-or-later
#include "coding/bits.h"

void bits_put_msb(struct bits *bits, uint64_t value, unsigned int width)
{
	while (width > 0 && bits->count < BITS_MAX)
		bits->bit[bits->count++] = (value >> --width) & 1;
}

void bits_put_lsb(struct bits *bits, uint64_t value, unsigned int width)
{
	bits_put_msb(bits, bits_reverse(value, width), width);
}

uint64_t bits_get_msb(const struct bits *bits, size_t offset, unsigned int width)
{
	uint64_t value = 0;

	for (size_t i = offset; i < offset + width; i++)
		value = value << 1 | (i < bits->count ? bits->bit[i] : 0);

	return value;
}

uint64_t bits_get_lsb(const struct bits *bits, size_t offset, unsigned int width)
{
	return bits_reverse(bits_get_msb(bits, offset, width), width);
}

uint64_t bits_reverse(uint64_t value, unsigned int width)
{
	uint64_t reversed = 0;

	for (unsigned int i = 0; i < width; i++)
		reversed = reversed << 1 | ((value >> i) & 1);

	return reversed;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "coding/cipher.h"

#define TABLE_A 0x2c79U
#define TABLE_B 0x6671U
#define TABLE_C 0x7907287bU

#define TAP(n) (UINT64_C(1) << (n))
#define FEEDBACK_TAPS                                                                        \
	(TAP(0) | TAP(2) | TAP(3) | TAP(6) | TAP(7) | TAP(8) | TAP(16) | TAP(22) | TAP(23) | \
	 TAP(26) | TAP(30) | TAP(41) | TAP(42) | TAP(43) | TAP(46) | TAP(47))

static unsigned int look_up(unsigned int table, uint64_t state, int a, int b, int c, int d)
{
	uint64_t index = (state >> a & 1) | (state >> b & 1) << 1 | (state >> c & 1) << 2 |
			 (state >> d & 1) << 3;

	return table >> index & 1;
}

static unsigned int filter(uint64_t state)
{
	unsigned int index = look_up(TABLE_A, state, 1, 2, 4, 5) |
			     look_up(TABLE_B, state, 7, 11, 13, 14) << 1 |
			     look_up(TABLE_B, state, 16, 20, 22, 25) << 2 |
			     look_up(TABLE_B, state, 27, 28, 30, 32) << 3 |
			     look_up(TABLE_A, state, 33, 42, 43, 45) << 4;

	return TABLE_C >> index & 1;
}

void cipher_start(struct cipher *cipher, uint64_t key, uint32_t uid, uint32_t nonce)
{
	uint64_t seed = (uint64_t)uid << 16 | (key >> 32 & 0xffff);
	uint32_t mixed = nonce ^ (uint32_t)key;
	uint64_t state = 0;

	for (int i = 47; i >= 0; i--)
		state = state >> 1 | (seed >> i & 1) << 47;

	for (int i = 31; i >= 0; i--) {
		state >>= 1;
		state |= (uint64_t)(filter(state) ^ (mixed >> i & 1)) << 47;
	}

	cipher->state = state;
}

uint32_t cipher_next(struct cipher *cipher, unsigned int width)
{
	uint32_t keystream = 0;

	for (unsigned int i = 0; i < width; i++) {
		uint64_t feedback = (uint64_t)__builtin_parityll(cipher->state & FEEDBACK_TAPS);

		cipher->state = cipher->state >> 1 | feedback << 47;
		keystream = keystream << 1 | filter(cipher->state);
	}

	return keystream;
}

void cipher_apply(struct cipher *cipher, uint8_t *bits, size_t count)
{
	for (size_t i = 0; i < count; i++)
		bits[i] ^= (uint8_t)cipher_next(cipher, 1);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fake-cipher.h"

static void start(void *userdata, uint32_t key, uint32_t uid, uint32_t nonce)
{
	struct sim_random *stream = userdata;

	stream->state = (uint64_t)key << 32 | uid;
	stream->state = sim_random_next(stream) ^ nonce;
}

/* The plain bits feed back, so that mixing up the two directions shows. */
static void apply(struct sim_random *stream, uint8_t *bits, size_t count, bool given_plain)
{
	for (size_t i = 0; i < count; i++) {
		uint8_t changed = (uint8_t)(bits[i] ^ sim_random_below(stream, 2));

		stream->state += given_plain ? bits[i] : changed;
		bits[i] = changed;
	}
}

static void encrypt_bits(void *userdata, uint8_t *bits, size_t count)
{
	apply(userdata, bits, count, true);
}

static void decrypt_bits(void *userdata, uint8_t *bits, size_t count)
{
	apply(userdata, bits, count, false);
}

const struct hitag1_cipher *fake_cipher_init(struct fake_cipher *cipher)
{
	*cipher = (struct fake_cipher){
		.ops = { start, encrypt_bits, decrypt_bits, &cipher->stream },
	};
	return &cipher->ops;
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Bits in on-air order. The reader has its own code for this, so that no mistake is shared. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The longest is a HITAG µ's whole memory, read in inventory mode. */
#define SIM_PAYLOAD_BITS 1856

struct sim_payload {
	size_t count;
	uint8_t bits[SIM_PAYLOAD_BITS];
};

/* Cheaper than an initialiser, which would clear every bit. */
#define SIM_PAYLOAD(name)        \
	struct sim_payload name; \
	(name).count = 0

static inline void sim_put_msb(struct sim_payload *payload, uint64_t value, unsigned int width)
{
	while (width--)
		payload->bits[payload->count++] = value >> width & 1;
}

static inline void sim_put_lsb(struct sim_payload *payload, uint64_t value, unsigned int width)
{
	for (unsigned int i = 0; i < width; i++)
		payload->bits[payload->count++] = value >> i & 1;
}

static inline uint64_t sim_get_msb(const uint8_t *bits, unsigned int width)
{
	uint64_t value = 0;

	for (unsigned int i = 0; i < width; i++)
		value = value << 1 | bits[i];

	return value;
}

static inline uint64_t sim_get_lsb(const uint8_t *bits, unsigned int width)
{
	uint64_t value = 0;

	while (width--)
		value = value << 1 | bits[width];

	return value;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag-mu-8265/hitag-mu-8265.h"

#define EM4100_CONFIG (MU8265_TALKS_FIRST | MU8265_LENGTH_SHORT)
#define FDXB_CONFIG   (MU8265_TALKS_FIRST | MU8265_BIPHASE | MU8265_RATE_4K)

/* The low byte but for bit 4, and a bit that some chips are sold with. */
#define TRIED_BITS 0x000001efU

static const struct setting settings[] = {
	{ "talk-first",
	  "it repeats its first blocks unasked",
	  MU8265_TALKS_FIRST,
	  0,
	  { "off", "on" } },
	{ "length",
	  "how much it repeats",
	  MU8265_LENGTH,
	  0,
	  { "128-bit", "64-bit", "128-bit", "128-bit" } },
	{ "rate", "bit rate when it talks first", MU8265_RATE, 0, { "2k", "4k", "8k", "2k" } },
	{ "force-2k", "the rate is 2k, whatever is set", MU8265_FORCE_2K, 0, { "off", "on" } },
	{ "coding", "coding when it talks first", MU8265_BIPHASE, 0, { "manchester", "biphase" } },
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "talk-first", "off", "it speaks only when asked" },
	{ "force-2k", "off", "the rate is as set" },
	{ 0 },
};

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	(void)config;
	return HITAG_ACCESS_READ | HITAG_ACCESS_WRITE | HITAG_ACCESS_WRITE_NEEDS_KEY |
	       (page == MU_PASSWORD_BLOCK ? HITAG_ACCESS_SECRET | HITAG_ACCESS_READ_NEEDS_KEY : 0);
}

static int secret_in_force(uint32_t config)
{
	(void)config;
	return HITAG_SECRET_PASSWORD;
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	(void)config;
	(void)page;
	return 0;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	return new_config & ~config & ~TRIED_BITS ?
		       "it sets bits of which nobody knows what they do to this chip" :
		       NULL;
}

/* The whole block, as copiers write it. */
static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	bool animal = emitted == HITAG_FAMILY_FDX_B;

	(void)type;
	*config = animal ? FDXB_CONFIG : EM4100_CONFIG;
	*ret_first = 0;
	*ret_count = MU_TALK_FIRST_BLOCKS / (animal ? 1U : 2U);
	return 0;
}

static int shape_emission(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			  unsigned int *count)
{
	bool is_short = *count <= MU_TALK_FIRST_BLOCKS / 2;

	(void)type;
	if (bit_t0 == 40)
		return -EOPNOTSUPP;

	*config = MU8265_TALKS_FIRST | (is_short ? MU8265_LENGTH_SHORT : 0);
	*config |= bit_t0 == 32 ? MU8265_RATE_4K : bit_t0 == 16 ? MU8265_RATE_8K : 0;
	*count = MU_TALK_FIRST_BLOCKS / (is_short ? 2U : 1U);
	return 0;
}

const struct memory_model mu8265_memory = {
	.factory_config = EM4100_CONFIG,
	.lowest_bit_first = true,
	.settings = settings,
	.meanings = meanings,
	.secrets = {
		[HITAG_SECRET_PASSWORD] = { 0, { { MU_PASSWORD_BLOCK, 0xffffffff } } },
	},
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.secret_in_force = secret_in_force,
	.one_way_change = one_way_change,
	.emit_in_config = emit_in_config,
	.shape_emission = shape_emission,
};

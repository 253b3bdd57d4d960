// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"

/* They lock NXP's chip. Nobody has reported what they do to these. */
#define UNTRIED_BITS (HITAG_S_LCON | HITAG_S_LKP | HITAG_S_CON2)

static const struct setting settings[] = {
	{ "authentication", "the tag asks for its password", HITAG_S_AUT, 1, { "off", "on" } },
	{ "talk-first",
	  "how much it repeats unasked, from page 4 on",
	  HITAG_S_TTFM,
	  4,
	  { "off", "64-bit", "128-bit", "32-bit" } },
	{ "rate", "bit rate when it talks first", HITAG_S_TTFDR, 4, { "4k", "8k", "2k" } },
	{ "coding", "coding when it talks first", HITAG_S_TTFC, 4, { "manchester", "biphase" } },
	{ "talk-longer",
	  "it repeats 96, 160 or 256 bits in place of 64, 128 or 32",
	  S82XX_LONGER_STREAM,
	  4,
	  { "off", "on" } },
	{ "fsk", "it talks first in FSK", S82XX_FSK, 4, { "off", "on" } },
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "authentication", "off", "the tag asks for no password" },
	{ "talk-first", "off", "it speaks only when asked" },
	{ "talk-longer", "off", "it repeats as much as talk-first says" },
	{ "fsk", "off", "it talks first in ASK" },
	{ 0 },
};

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	bool writable = page > 0 && page < S82XX_FIRST_FIXED_PAGE;
	unsigned int access = HITAG_ACCESS_READ | (writable ? HITAG_ACCESS_WRITE : 0);

	(void)type;
	if (page == 0 || !(config & HITAG_S_AUT))
		return access;

	return access | HITAG_ACCESS_READ_NEEDS_KEY |
	       (writable ? HITAG_ACCESS_WRITE_NEEDS_KEY : 0) |
	       (page == S82XX_PASSWORD_PAGE ? HITAG_ACCESS_SECRET : 0);
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	(void)config;
	(void)page;
	return 0;
}

static int secret_in_force(uint32_t config)
{
	return config & HITAG_S_AUT ? HITAG_SECRET_PASSWORD : -ENOENT;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	if (new_config & ~config & UNTRIED_BITS)
		return "it sets bits that lock NXP's chip, and nobody knows what they do to this "
		       "one";
	if (hitag_s_type(new_config) == HITAG_TYPE_S && hitag_s_type(config) != HITAG_TYPE_S)
		return "with this memory size in page 1, the tag would pass for a HITAG 1";

	return NULL;
}

static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	*config &= ~(S82XX_LONGER_STREAM | S82XX_FSK);
	return hitag_s_memory.emit_in_config(type, config, emitted, ret_first, ret_count);
}

static int shape_emission(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			  unsigned int *count)
{
	return hitag_s_memory.shape_emission(type, config, bit_t0, count);
}

#define MEMORY_AS_SOLD(config)                                                                 \
	{                                                                                      \
		.factory_config = (config), .uid_is_page_0 = true, .settings = settings,       \
		.meanings = meanings,                                                          \
		.secrets[HITAG_SECRET_PASSWORD] = { 0xbbdd3399,                                \
						    { { S82XX_PASSWORD_PAGE, UINT32_MAX } } }, \
		.page_access = page_access, .fixed_bits = fixed_bits,                          \
		.secret_in_force = secret_in_force, .one_way_change = one_way_change,          \
		.emit_in_config = emit_in_config, .shape_emission = shape_emission,            \
	}

const struct memory_model s8211_memory = MEMORY_AS_SOLD(S8211_CONFIG);
const struct memory_model s8268_memory = MEMORY_AS_SOLD(S8268_CONFIG);

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag2/hitag2.h"

#define READABLE (HITAG_ACCESS_READ | HITAG_ACCESS_READ_NEEDS_KEY)
#define WRITABLE (HITAG_ACCESS_WRITE | HITAG_ACCESS_WRITE_NEEDS_KEY)

#define PASSWORD_PAGE 1

static const struct setting settings[] = {
	{ "authentication", "how a reader logs in", HITAG2_CRYPTO, 3, { "password", "crypto" } },
	{ "talk-first",
	  "what it repeats unasked: A is EM4100, B is FDX-B",
	  HITAG2_MODE,
	  3,
	  { "public-b", "public-a", "public-c", "off" } },
	{ "coding", "coding of its answers", HITAG2_BIPHASE, 3, { "manchester", "biphase" } },
	{ "lock-config",
	  "these settings are frozen; for good",
	  HITAG2_CONFIG_LOCKED,
	  3,
	  { "off", "on" } },
	{ "lock-keys",
	  "the password and key are hidden and fixed; for good",
	  HITAG2_SECRETS_LOCKED,
	  3,
	  { "off", "on" } },
	{ "lock-4-5", "pages 4-5 are read-only", HITAG2_PAGES_45_LOCKED, 3, { "off", "on" } },
	{ "lock-6-7", "pages 6-7 are read-only", HITAG2_PAGES_67_LOCKED, 3, { "off", "on" } },
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "authentication", "password", "the tag asks for its password" },
	{ "authentication", "crypto", "the tag asks for its key" },
	{ "talk-first", "public-a", "it repeats pages 4-5 unasked, as an EM4100 does" },
	{ "talk-first", "public-b", "it repeats pages 4-7 unasked, as an FDX-B tag does" },
	{ "talk-first", "public-c", "it repeats its data unasked, in public mode C" },
	{ "talk-first", "off", "it speaks only when asked" },
	{ "lock-config", "off", "these settings can be changed" },
	{ "lock-keys", "off", "the password and key can be read and changed" },
	{ "lock-4-5", "off", "pages 4-5 are not locked" },
	{ "lock-6-7", "off", "pages 6-7 are not locked" },
	{ 0 },
};

static const uint32_t lock_bits[HITAG2_PAGE_COUNT] = {
	0,
	HITAG2_SECRETS_LOCKED,
	HITAG2_SECRETS_LOCKED,
	HITAG2_CONFIG_LOCKED,
	HITAG2_PAGES_45_LOCKED,
	HITAG2_PAGES_45_LOCKED,
	HITAG2_PAGES_67_LOCKED,
	HITAG2_PAGES_67_LOCKED,
};

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	unsigned int secret = page <= HITAG2_CONFIG_PAGE ? HITAG_ACCESS_SECRET : 0;

	(void)type;
	if (page == 0)
		return HITAG_ACCESS_READ;
	if (!(config & lock_bits[page]))
		return secret | READABLE | WRITABLE;
	if (page == PASSWORD_PAGE || (page < HITAG2_CONFIG_PAGE && config & HITAG2_CRYPTO))
		return secret;

	return secret | READABLE;
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	return page == HITAG2_CONFIG_PAGE ? config & HITAG2_SECRETS_LOCKED : 0;
}

static int secret_in_force(uint32_t config)
{
	return config & HITAG2_CRYPTO ? HITAG_SECRET_KEY : HITAG_SECRET_PASSWORD;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	uint32_t set = new_config & ~config;

	if (set & HITAG2_CONFIG_LOCKED)
		return "the configuration would be frozen, and every page lock made permanent";
	if (set & HITAG2_SECRETS_LOCKED)
		return "the password and key could never be read or changed again";

	return NULL;
}

static int lock_in_config(uint32_t *config, unsigned int page)
{
	/* The locks of the data pages can be lifted until the configuration is frozen. */
	*config |= lock_bits[page] | (page > HITAG2_CONFIG_PAGE ? HITAG2_CONFIG_LOCKED : 0);
	return 0;
}

static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	bool animal = emitted == HITAG_FAMILY_FDX_B;

	(void)type;
	*config = (*config & ~HITAG2_MODE) | (animal ? HITAG2_MODE_PUBLIC_B : HITAG2_MODE_PUBLIC_A);
	*ret_first = HITAG2_TALK_FIRST_PAGE;
	*ret_count = animal ? 4 : 2;
	return 0;
}

const struct memory_model hitag2_memory = {
	.factory_config = 0x06aa4854,
	.uid_is_page_0 = true,
	.settings = settings,
	.meanings = meanings,
	.secrets = {
		[HITAG_SECRET_KEY] = { 0x4f4e4d494b52, { { 2, 0x0000ffff }, { 1, 0xffffffff } } },
		[HITAG_SECRET_PASSWORD] = { 0x4d494b52, { { PASSWORD_PAGE, 0xffffffff } } },
		[HITAG_SECRET_TAG_PASSWORD] = { 0xaa4854, { { 3, HITAG2_TAG_PASSWORD } } },
	},
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.secret_in_force = secret_in_force,
	.one_way_change = one_way_change,
	.lock_in_config = lock_in_config,
	.emit_in_config = emit_in_config,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag-s/hitag-s.h"
#include "protocol/hitag1s/frames.h"
#include "protocol/inferred.h"

#define LAST_KEY_PAGE 3
#define PIGEON_PAGE   5
/* Data 0 and 1; the other two bytes of the page stay writable in a racing pigeon's ring. */
#define PIGEON_LOCKED_BITS 0xffff0000U

#define CON1_SHIFT	16
#define CON1_EM4100	0x24U
#define TALK_FIRST_BITS (HITAG_S_TTFC | HITAG_S_TTFDR | HITAG_S_TTFM)

#define LOCK_SETTING(n, first, pages)                                                    \
	{                                                                                \
		"lock-" pages, "pages " pages " are read-only", HITAG_S_LCK(n), (first), \
		{                                                                        \
			"off", "on"                                                      \
		}                                                                        \
	}

static const struct setting settings[] = {
	{ "authentication", "the tag asks for its key", HITAG_S_AUT, 1, { "off", "on" } },
	{ "talk-first",
	  "how much it repeats unasked, from page 4 on",
	  HITAG_S_TTFM,
	  4,
	  { "off", "64-bit", "128-bit", "32-bit" } },
	{ "rate",
	  "bit rate when it talks first",
	  HITAG_S_TTFDR,
	  4,
	  { "4k", "8k", "2k", "2k-pigeon" } },
	{ "coding", "coding when it talks first", HITAG_S_TTFC, 4, { "manchester", "biphase" } },
	{ "lock-config",
	  "these settings are frozen and locks cannot be lifted; for good",
	  HITAG_S_LCON,
	  1,
	  { "off", "on" } },
	{ "lock-keys",
	  "pages 2-3 are read-only, and hidden with authentication",
	  HITAG_S_LKP,
	  2,
	  { "off", "on" } },
	LOCK_SETTING(7, 4, "4-5"),
	LOCK_SETTING(6, 6, "6-7"),
	LOCK_SETTING(5, 8, "8-11"),
	LOCK_SETTING(4, 12, "12-15"),
	LOCK_SETTING(3, 16, "16-23"),
	LOCK_SETTING(2, 24, "24-31"),
	LOCK_SETTING(1, 32, "32-47"),
	LOCK_SETTING(0, 48, "48-63"),
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "authentication", "off", "the tag asks for no key" },
	{ "talk-first", "off", "it speaks only when asked" },
	{ "lock-config", "off", "these settings can be changed" },
	{ "lock-keys", "off", "pages 2-3 are not locked" },
	{ "lock-4-5", "off", "pages 4-5 are not locked" },
	{ "lock-6-7", "off", "pages 6-7 are not locked" },
	{ "lock-8-11", "off", "pages 8-11 are not locked" },
	{ "lock-12-15", "off", "pages 12-15 are not locked" },
	{ "lock-16-23", "off", "pages 16-23 are not locked" },
	{ "lock-24-31", "off", "pages 24-31 are not locked" },
	{ "lock-32-47", "off", "pages 32-47 are not locked" },
	{ "lock-48-63", "off", "pages 48-63 are not locked" },
	{ 0 },
};

enum hitag_type hitag_s_type(uint32_t config)
{
	static const enum hitag_type types[] = { HITAG_TYPE_S32, HITAG_TYPE_S256, HITAG_TYPE_S2048,
						 HITAG_TYPE_S };

	return types[(config & HITAG_S_MEMORY_TYPE) >> __builtin_ctz(HITAG_S_MEMORY_TYPE)];
}

/* The bit that locks a page from 2 on: each lock setting holds until the next one's page. */
static uint32_t lock_bit(unsigned int page)
{
	uint32_t bit = HITAG_S_LKP;

	for (const struct setting *setting = settings; setting->name; setting++)
		if (setting->mask & HITAG_S_CON2 && setting->page <= page)
			bit = setting->mask;

	return bit;
}

static bool is_pigeon_page(uint32_t config, unsigned int page)
{
	return page == PIGEON_PAGE && (config & HITAG_S_TTFDR) == HITAG_S_TTFDR;
}

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	bool locked = page > HITAG1S_CONFIG_PAGE && config & lock_bit(page);
	unsigned int access = HITAG_ACCESS_READ;

	(void)type;
	if (page == 0)
		return access;
	if (!locked || is_pigeon_page(config, page))
		access |= HITAG_ACCESS_WRITE;
	if (!(config & HITAG_S_AUT))
		return access;

	if (page <= LAST_KEY_PAGE)
		access = HITAG_ACCESS_SECRET | (locked ? 0 : access);
	if (access & HITAG_ACCESS_READ)
		access |= HITAG_ACCESS_READ_NEEDS_KEY;
	if (access & HITAG_ACCESS_WRITE)
		access |= HITAG_ACCESS_WRITE_NEEDS_KEY;

	return access;
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	uint32_t fixed = HITAG_S_CON0;

	(void)type;
	if (page != HITAG1S_CONFIG_PAGE)
		return is_pigeon_page(config, page) && config & lock_bit(page) ?
			       PIGEON_LOCKED_BITS :
			       0;

	if (config & HITAG_S_LCON)
		fixed |= HITAG_S_CON1 | (config & HITAG_S_CON2);
	if (config & HITAG_S_AUT && config & HITAG_S_LKP)
		fixed |= HITAG_S_PWDH0;

	return fixed;
}

static int secret_in_force(uint32_t config)
{
	return config & HITAG_S_AUT ? HITAG_SECRET_KEY : -ENOENT;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	uint32_t set = new_config & ~config;

	if (set & HITAG_S_LCON)
		return "the configuration would be frozen, and every page lock made permanent";
	if (config & HITAG_S_LCON && set & HITAG_S_CON2)
		return "the configuration is frozen, so a page lock can never be lifted";

	return NULL;
}

static int lock_in_config(uint32_t *config, unsigned int page)
{
	*config |= HITAG_S_LCON | (page > HITAG1S_CONFIG_PAGE ? lock_bit(page) : 0);
	return 0;
}

static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	bool animal = emitted == HITAG_FAMILY_FDX_B;
	uint32_t con1 = animal ? INFERRED_HITAG_S_FDXB_CON1 : CON1_EM4100;

	if (type == HITAG_TYPE_S32)
		return -EOPNOTSUPP;

	*config = (*config & ~TALK_FIRST_BITS) | con1 << CON1_SHIFT;
	*ret_first = HITAG_S_TALK_FIRST_PAGE;
	*ret_count = animal ? 4 : 2;
	return 0;
}

static int shape_emission(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			  unsigned int *count)
{
	uint32_t rate = bit_t0 == 32 ? 0 : bit_t0 == 16 ? 1 : 2;

	(void)type;
	if (bit_t0 == 40)
		return -EOPNOTSUPP;

	*count = *count > 2 ? 4 : 2;
	*config = (*config & ~(HITAG_S_TTFDR | HITAG_S_TTFM)) |
		  rate << __builtin_ctz(HITAG_S_TTFDR) | *count / 2 << __builtin_ctz(HITAG_S_TTFM);
	return 0;
}

const struct memory_model hitag_s_memory = {
	.factory_config = 0x000000aa,
	.uid_is_page_0 = true,
	.settings = settings,
	.meanings = meanings,
	.secrets = {
		[HITAG_SECRET_KEY] = { 0x4f4e4d494b52, { { 2, 0x0000ffff }, { 3, 0xffffffff } } },
		[HITAG_SECRET_TAG_PASSWORD] = { 0xaa4854, { { 1, HITAG_S_PWDH0 }, { 2, 0xffff0000 } } },
	},
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.secret_in_force = secret_in_force,
	.one_way_change = one_way_change,
	.lock_in_config = lock_in_config,
	.emit_in_config = emit_in_config,
	.shape_emission = shape_emission,
};

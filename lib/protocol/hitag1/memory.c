// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag1/hitag1.h"
#include "protocol/hitag1s/frames.h"

#define READ_WRITE   (HITAG_ACCESS_READ | HITAG_ACCESS_WRITE)
#define CONFIG_BYTES 0xffff0000U

#define LOCK_SETTING(block, pages)                                                               \
	{                                                                                        \
		"lock-" pages, "pages " pages " are read-only", HITAG1_BLOCK_WRITABLE(block), 1, \
		{                                                                                \
			"on", "off"                                                              \
		}                                                                                \
	}

static const struct setting settings[] = {
	{ "access-16-31",
	  "whether pages 16-31 need the cipher",
	  HITAG1_BLOCKS_PUBLIC,
	  1,
	  { "secret", "public" } },
	{ "lock-config",
	  "these settings are frozen; for good",
	  HITAG1_CONFIG_WRITABLE,
	  1,
	  { "on", "off" } },
	{ "lock-keys",
	  "the keys in pages 2-3 cannot be written",
	  HITAG1_KEYS_WRITABLE,
	  1,
	  { "on", "off" } },
	{ "lock-logdata",
	  "the logdata in pages 4-7 cannot be read or written",
	  HITAG1_LOGDATA_OPEN,
	  1,
	  { "on", "off" } },
	LOCK_SETTING(2, "8-11"),
	LOCK_SETTING(3, "12-15"),
	LOCK_SETTING(4, "16-19"),
	LOCK_SETTING(5, "20-23"),
	LOCK_SETTING(6, "24-27"),
	LOCK_SETTING(7, "28-31"),
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "access-16-31", "secret", "pages 16-31 need the cipher" },
	{ "access-16-31", "public", "pages 16-31 need no cipher" },
	{ "lock-config", "off", "these settings can be changed" },
	{ "lock-keys", "off", "the keys in pages 2-3 are not locked" },
	{ "lock-logdata", "off", "the logdata in pages 4-7 are not locked" },
	{ "lock-8-11", "off", "pages 8-11 are not locked" },
	{ "lock-12-15", "off", "pages 12-15 are not locked" },
	{ "lock-16-19", "off", "pages 16-19 are not locked" },
	{ "lock-20-23", "off", "pages 20-23 are not locked" },
	{ "lock-24-27", "off", "pages 24-27 are not locked" },
	{ "lock-28-31", "off", "pages 28-31 are not locked" },
	{ 0 },
};

/* The bit that allows a page from 1 to 31 to be written. */
static uint32_t write_bit(unsigned int page)
{
	if (page == HITAG1S_CONFIG_PAGE)
		return HITAG1_CONFIG_WRITABLE;
	if (page <= HITAG1_KEY_B_PAGE)
		return HITAG1_KEYS_WRITABLE;
	if (page < HITAG1_FIRST_BLOCK_ACCESS_PAGE)
		return HITAG1_LOGDATA_OPEN;

	return HITAG1_BLOCK_WRITABLE(page / HITAG1S_BLOCK_PAGES);
}

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	unsigned int write;

	(void)type;
	if (page == 0)
		return HITAG_ACCESS_READ;
	if (page >= HITAG1_FIRST_PUBLIC_PAGE)
		return READ_WRITE;

	write = config & write_bit(page) ? HITAG_ACCESS_WRITE : 0;
	if (page == HITAG1S_CONFIG_PAGE ||
	    (page >= HITAG1_FIRST_OPTIONAL_PAGE && config & HITAG1_BLOCKS_PUBLIC))
		return HITAG_ACCESS_READ | write;
	if (page >= HITAG1_FIRST_BLOCK_ACCESS_PAGE)
		return HITAG_ACCESS_NEEDS_CIPHER | HITAG_ACCESS_READ | write;
	if (page > HITAG1_KEY_B_PAGE && write)
		write = READ_WRITE;

	return HITAG_ACCESS_NEEDS_CIPHER | HITAG_ACCESS_SECRET | write;
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	if (page != HITAG1S_CONFIG_PAGE)
		return 0;

	return config & HITAG1_CONFIG_WRITABLE ? HITAG1_RESERVED : CONFIG_BYTES;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	if (config & ~new_config & HITAG1_CONFIG_WRITABLE)
		return "the configuration would be frozen, and every page lock made permanent";

	return NULL;
}

static int lock_in_config(uint32_t *config, unsigned int page)
{
	if (page >= HITAG1_FIRST_PUBLIC_PAGE)
		return -EOPNOTSUPP;

	*config &= ~(HITAG1_CONFIG_WRITABLE | (page > 0 ? write_bit(page) : 0));
	return 0;
}

const struct memory_model hitag1_memory = {
	.factory_config = 0xff370000,
	.uid_is_page_0 = true,
	.settings = settings,
	.meanings = meanings,
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.one_way_change = one_way_change,
	.lock_in_config = lock_in_config,
};

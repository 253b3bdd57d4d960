// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/em4x05/em4x05.h"

#define RATE	     0x0000003fU
#define CODING	     0x000003c0U
#define MANCHESTER   0x00000040U
#define BIPHASE	     0x00000080U
#define DELAYED_ON   0x00003000U
#define LAST_WORD    0x0003c000U
#define DISABLE	     0x00800000U
#define READER_FIRST 0x01000000U
#define PIGEON	     0x04000000U

#define RATE_OF(bit_t0)	   ((bit_t0) / 2 - 1)
#define LAST_WORD_OF(word) ((uint32_t)(word) << 14)

static const struct setting_value rates[] = {
	{ "2k", RATE_OF(64) },
	{ "4k", RATE_OF(32) },
	{ "8k", RATE_OF(16) },
	{ 0 },
};

static const struct setting_value codings[] = {
	{ "manchester", MANCHESTER },
	{ "biphase", BIPHASE },
	{ 0 },
};

static const struct setting_value last_words[] = {
	{ "5", LAST_WORD_OF(5) },   { "6", LAST_WORD_OF(6) },
	{ "7", LAST_WORD_OF(7) },   { "8", LAST_WORD_OF(8) },
	{ "9", LAST_WORD_OF(9) },   { "10", LAST_WORD_OF(10) },
	{ "11", LAST_WORD_OF(11) }, { "12", LAST_WORD_OF(12) },
	{ "13", LAST_WORD_OF(13) }, { 0 },
};

static const struct setting settings[] = {
	{ "rate", "bit rate", RATE, .page = 0 },
	{ "coding", "coding", CODING, .page = 0 },
	{ "last-page", "it sends pages 5 to this one", LAST_WORD, .page = 0 },
	{ "password-read", "whether reading needs the password", EM4X05_READ_LOGIN,
	  .choices = { "off", "on" } },
	{ "password-write", "whether writing needs the password", EM4X05_WRITE_LOGIN,
	  .choices = { "off", "on" } },
	{ "allow-disable", "whether a reader may silence it", DISABLE, .choices = { "off", "on" } },
	{ "reader-talks-first", "whether it is silent until it is asked", READER_FIRST,
	  .choices = { "off", "on" } },
	{ "pigeon", "whether it sends only halves of pages 6 and 7", PIGEON,
	  .choices = { "off", "on" } },
	{ 0 },
};

static const struct wide_setting wide_settings[] = {
	{ RATE, rates },
	{ CODING, codings },
	{ LAST_WORD, last_words },
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "password-read", "off", "anyone may read" },
	{ "password-read", "on", "reading needs the password" },
	{ "password-write", "off", "anyone may write" },
	{ "password-write", "on", "writing and locking need the password" },
	{ "allow-disable", "off", "no reader can silence it" },
	{ "allow-disable", "on", "a reader may silence it" },
	{ "reader-talks-first", "off", "it talks unasked" },
	{ "reader-talks-first", "on", "it is silent until it is asked" },
	{ "pigeon", "off", "it sends whole pages" },
	{ "pigeon", "on", "it sends page 5 and the low halves of 6 and 7" },
	{ 0 },
};

int em4x05_type(uint32_t info)
{
	unsigned int code = (info & EM4X05_CHIP_CODE) >> 1;

	return code == 8 ? HITAG_TYPE_EM4205 : code == 9 ? HITAG_TYPE_EM4305 : -ENOENT;
}

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	unsigned int access = HITAG_ACCESS_READ;

	(void)type;
	if (page == EM4X05_PASSWORD_WORD)
		return HITAG_ACCESS_WRITE | HITAG_ACCESS_WRITE_NEEDS_KEY | HITAG_ACCESS_SECRET;

	if (page > EM4X05_UID_WORD && config & EM4X05_READ_LOGIN)
		access |= HITAG_ACCESS_READ_NEEDS_KEY;
	if (page != EM4X05_UID_WORD && page < EM4X05_PROTECTION_WORD)
		access |= HITAG_ACCESS_WRITE |
			  (config & EM4X05_WRITE_LOGIN ? HITAG_ACCESS_WRITE_NEEDS_KEY : 0);

	return access;
}

/* The chip would let them be written, and could then no longer be told from other chips. */
static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	(void)config;
	return page == EM4X05_INFO_WORD ? EM4X05_CHIP_CODE | EM4X05_CAPACITOR : 0;
}

static int secret_in_force(uint32_t config)
{
	return config & (EM4X05_READ_LOGIN | EM4X05_WRITE_LOGIN) ? HITAG_SECRET_PASSWORD : -ENOENT;
}

static bool has_value(const struct setting_value *values, uint32_t bits)
{
	while (values->name && values->bits != bits)
		values++;

	return values->name != NULL;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	if (!has_value(codings, new_config & CODING) ||
	    !has_value(last_words, new_config & LAST_WORD) || new_config & ~config & DELAYED_ON ||
	    !(has_value(rates, new_config & RATE) || (new_config & RATE) == (config & RATE)))
		return "the chip might answer in a way that this reader cannot read";
	if (new_config & ~config & READER_FIRST)
		return "the chip would look like an empty field, unless its family is named";

	return NULL;
}

static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	bool animal = emitted == HITAG_FAMILY_FDX_B;

	(void)type;
	*ret_first = EM4X05_FIRST_SENT_WORD;
	*ret_count = animal ? 4 : 2;
	*config &= EM4X05_READ_LOGIN | EM4X05_WRITE_LOGIN | DISABLE;
	*config |= animal ? BIPHASE | RATE_OF(32) : MANCHESTER | RATE_OF(64);
	*config |= LAST_WORD_OF(*ret_first + *ret_count - 1);
	return 0;
}

/* Other families round the count up. */
static int shape_emission(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			  unsigned int *count) /* NOLINT(readability-non-const-parameter) */
{
	(void)type;
	*config &= ~(RATE | LAST_WORD);
	*config |= RATE_OF(bit_t0) | LAST_WORD_OF(EM4X05_FIRST_SENT_WORD + *count - 1);
	return 0;
}

const struct memory_model em4x05_memory = {
	.factory_config = LAST_WORD_OF(8) | BIPHASE | RATE_OF(32),
	.lowest_bit_first = true,
	.settings = settings,
	.wide_settings = wide_settings,
	.meanings = meanings,
	.secrets = {
		[HITAG_SECRET_PASSWORD] = { 0, { { EM4X05_PASSWORD_WORD, 0xffffffff } } },
	},
	.identity_pages = 1U << EM4X05_INFO_WORD | 1U << EM4X05_UID_WORD |
			  3U << EM4X05_PROTECTION_WORD,
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.secret_in_force = secret_in_force,
	.one_way_change = one_way_change,
	.emit_in_config = emit_in_config,
	.shape_emission = shape_emission,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/t5577/t5577.h"

#define BLANK		  0x000880e8U
#define RATE_SHIFT	  18
#define BASIC_RATES	  8
#define BASIC_RATE(index) ((uint32_t)(index) << RATE_SHIFT)
/* RF/(2n + 2) */
#define EXTENDED_RATE(bit_t0) (BASIC_RATE((bit_t0) / 2 - 1) | T5577_EXTENDED)

/* Of the options block: how the chip takes commands. */
#define DOWNLINK	      0x00000c00U
#define DOWNLINK_LEADING_ZERO 0x00000800U

static const unsigned int basic_bit_t0[BASIC_RATES] = { 8, 16, 32, 40, 50, 64, 100, 128 };

static const struct setting_value rates[] = {
	{ "2k", BASIC_RATE(5) },
	{ "4k", BASIC_RATE(2) },
	{ "8k", BASIC_RATE(1) },
	{ "rf/40", BASIC_RATE(3) },
	{ "rf/50", BASIC_RATE(4) },
	{ "rf/100", BASIC_RATE(6) },
	{ "rf/128", BASIC_RATE(7) },
	{ "2k", EXTENDED_RATE(64) },
	{ "4k", EXTENDED_RATE(32) },
	{ "8k", EXTENDED_RATE(16) },
	{ 0 },
};

static const struct setting_value codings[] = {
	{ "manchester", T5577_MANCHESTER },
	{ "biphase", T5577_DIPHASE },
	{ "inverted-biphase", T5577_BIPHASE },
	{ 0 },
};

static const struct setting_value last_blocks[] = {
	{ "0", 0x00 }, { "1", 0x20 }, { "2", 0x40 }, { "3", 0x60 }, { "4", 0x80 },
	{ "5", 0xa0 }, { "6", 0xc0 }, { "7", 0xe0 }, { 0 },
};

static const struct setting settings[] = {
	{ "rate", "bit rate", T5577_RATE | T5577_EXTENDED, .page = 0 },
	{ "coding", "coding", T5577_CODING, .page = 0 },
	{ "last-page", "it sends pages 1 to this one", T5577_LAST_BLOCK, .page = 0 },
	{ "terminator", "a mark between the passes", T5577_TERMINATOR, .choices = { "off", "on" } },
	{ "authentication", "whether reading and writing need the password", T5577_PASSWORD,
	  .choices = { "off", "on" } },
	{ "answer-on-request", "whether it is silent until it gets the password", T5577_ON_REQUEST,
	  .choices = { "off", "on" } },
	{ 0 },
};

static const struct wide_setting wide_settings[] = {
	{ T5577_RATE | T5577_EXTENDED, rates },
	{ T5577_CODING, codings },
	{ T5577_LAST_BLOCK, last_blocks },
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "last-page", "0", "it sends its configuration" },
	{ "last-page", "7", "it sends pages 1 to 7, and so any password" },
	{ "terminator", "off", "one pass of its stream follows the other" },
	{ "authentication", "off", "anyone may read and write" },
	{ "authentication", "on", "reading and writing pages need the password" },
	{ "answer-on-request", "off", "it talks unasked" },
	{ "answer-on-request", "on",
	  "with authentication, it is silent until it gets the password" },
	{ 0 },
};

static bool has_key(uint32_t block)
{
	return block >> 28 == 6 || block >> 28 == 9;
}

static bool is_extended(uint32_t config)
{
	return has_key(config) && config & T5577_EXTENDED;
}

unsigned int t5577_bit_t0(uint32_t config)
{
	unsigned int rate = (config & T5577_RATE) >> RATE_SHIFT;

	return is_extended(config) ? 2 * rate + 2 : basic_bit_t0[rate % BASIC_RATES];
}

static unsigned int extra_bits_of(uint32_t config)
{
	if (!(config & T5577_TERMINATOR))
		return 0;

	return is_extended(config) ? T5577_MARKER_BITS : T5577_TERMINATOR_BITS;
}

bool t5577_config_fits(uint32_t config, unsigned int bit_t0, bool biphase, unsigned int extra_bits)
{
	uint32_t extended_only = (T5577_RATE & ~BASIC_RATE(BASIC_RATES - 1)) | T5577_EXTENDED |
				 T5577_ONE_TIME | T5577_FAST | T5577_INVERT;
	uint32_t coding = config & T5577_CODING;

	return !(config & T5577_RESERVED) && (is_extended(config) || !(config & extended_only)) &&
	       (biphase ? coding == T5577_BIPHASE || coding == T5577_DIPHASE :
			  coding == T5577_MANCHESTER) &&
	       t5577_bit_t0(config) == bit_t0 && extra_bits_of(config) == extra_bits;
}

bool t5555_config_fits(uint32_t config, unsigned int bit_t0, bool biphase)
{
	return (config >> 20 == 0x600 || config >> 20 == 0xe60) &&
	       2 * (config >> 12 & 0x3f) + 2 == bit_t0 && (config >> 4 & 7) == (biphase ? 6 : 0);
}

uint32_t t5577_config_for(enum hitag_family emitted, unsigned int bit_t0)
{
	uint32_t config = emitted == HITAG_FAMILY_FDX_B ? T5577_DIPHASE | 4 * T5577_LAST_BLOCK_1 :
							  T5577_MANCHESTER | 2 * T5577_LAST_BLOCK_1;

	for (unsigned int rate = 0; rate < BASIC_RATES; rate++)
		if (basic_bit_t0[rate] == bit_t0)
			config |= BASIC_RATE(rate);

	return config;
}

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	unsigned int access = HITAG_ACCESS_READ;

	(void)type;
	if (page != T5577_MIRROR_PAGE && !(is_extended(config) && config & T5577_ONE_TIME))
		access |= HITAG_ACCESS_WRITE;
	if (!(config & T5577_PASSWORD))
		return access;

	access |= HITAG_ACCESS_READ_NEEDS_KEY;
	if (access & HITAG_ACCESS_WRITE)
		access |= HITAG_ACCESS_WRITE_NEEDS_KEY;

	return access | (page == T5577_PASSWORD_PAGE ? HITAG_ACCESS_SECRET : 0);
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)type;
	(void)config;
	(void)page;
	return 0;
}

static const char *never_written(unsigned int page, uint32_t value)
{
	if (page == T5577_CONFIG_PAGE && value & T5577_FAST && is_extended(value))
		return "with the fast downlink, any HITAG reader's commands could overwrite the "
		       "chip";
	if (page == T5577_OPTIONS_PAGE && has_key(value) && value & DOWNLINK &&
	    (value & DOWNLINK) != DOWNLINK_LEADING_ZERO)
		return "the chip would take commands only in a form that this reader cannot send";

	return NULL;
}

/* With all of its blocks in the stream, the chip sends its password to anyone. */
static void hide_secret(uint32_t *config)
{
	if ((*config & T5577_LAST_BLOCK) == T5577_LAST_BLOCK)
		*config -= T5577_LAST_BLOCK_1;
}

static int secret_in_force(uint32_t config)
{
	return config & T5577_PASSWORD ? HITAG_SECRET_PASSWORD : -ENOENT;
}

static const char *one_way_change(uint32_t config, uint32_t new_config)
{
	bool biphase = (new_config & T5577_CODING) != T5577_MANCHESTER;
	unsigned int bit_t0 = t5577_bit_t0(new_config), extra_bits = extra_bits_of(new_config);
	uint32_t silent = T5577_ON_REQUEST | T5577_PASSWORD;

	if (is_extended(new_config) && new_config & T5577_ONE_TIME)
		return "no page could ever be written again";
	if (!t5577_config_fits(new_config, bit_t0, biphase, extra_bits) ||
	    !stream_rate_is_readable(bit_t0) || (biphase && extra_bits == T5577_TERMINATOR_BITS))
		return "the chip would send in a way that this reader cannot read";
	if ((new_config & silent) == silent && (config & silent) != silent)
		return "the chip would look like an empty field to anyone without its password";

	return NULL;
}

static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	(void)type;
	*config &= T5577_KEY | T5577_PASSWORD;
	*config |= t5577_config_for(emitted, emitted == HITAG_FAMILY_FDX_B ? 32 : 64);
	*ret_first = 1;
	*ret_count = (*config & T5577_LAST_BLOCK) / T5577_LAST_BLOCK_1;
	return 0;
}

/* Other families round the count up. */
static int shape_emission(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			  unsigned int *count) /* NOLINT(readability-non-const-parameter) */
{
	(void)type;
	*config &= ~(T5577_RATE | T5577_LAST_BLOCK);
	*config |= (t5577_config_for(HITAG_FAMILY_EM4100, bit_t0) & T5577_RATE) |
		   *count * T5577_LAST_BLOCK_1;
	return 0;
}

const struct memory_model t5577_memory = {
	.factory_config = BLANK,
	.settings = settings,
	.wide_settings = wide_settings,
	.meanings = meanings,
	.secrets = {
		[HITAG_SECRET_PASSWORD] = { 0, { { T5577_PASSWORD_PAGE, 0xffffffff } } },
	},
	.identity_pages = 1U << T5577_MIRROR_PAGE | 3U << T5577_ID_PAGE,
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.never_written = never_written,
	.hide_secret = hide_secret,
	.secret_in_force = secret_in_force,
	.one_way_change = one_way_change,
	.emit_in_config = emit_in_config,
	.shape_emission = shape_emission,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag-mu/hitag-mu.h"
#include "protocol/inferred.h"

#define RESERVED	0xffffff80U
#define TALK_FIRST_BITS (MU_RATE | MU_BIPHASE)

static const struct setting settings[] = {
	{ "rate", "bit rate when it talks first", MU_RATE, 0, { "2k", "4k", "8k" } },
	{ "coding", "coding when it talks first", MU_BIPHASE, 0, { "manchester", "biphase" } },
	{ "password-0-3",
	  "what blocks 0-3 need the password for",
	  MU_GUARD_ID_WRITES,
	  0,
	  { "off", "write" } },
	{ "password-4-15",
	  "what blocks 4-15 need the password for",
	  MU_GUARD_LOWER_WRITES,
	  MU_TALK_FIRST_BLOCKS,
	  { "off", "write" } },
	{ "password-16-54",
	  "what blocks 16-54 need the password for",
	  MU_GUARD_UPPER_WRITES | MU_GUARD_UPPER,
	  MU_FIRST_UPPER_BLOCK,
	  { "off", "write", "read-write", "read-write" } },
	{ 0 },
};

static const struct meaning meanings[] = {
	{ "password-0-3", "off", "blocks 0-3 need no password" },
	{ "password-0-3", "write", "writing blocks 0-3 needs the password" },
	{ "password-4-15", "off", "blocks 4-15 need no password" },
	{ "password-4-15", "write", "writing blocks 4-15 needs the password" },
	{ "password-16-54", "off", "blocks 16-54 need no password" },
	{ "password-16-54", "write", "writing blocks 16-54 needs the password" },
	{ "password-16-54", "read-write", "reading and writing blocks 16-54 need the password" },
	{ 0 },
};

enum hitag_type mu_type(uint8_t ic_reference)
{
	switch (ic_reference) {
	case 0x10:
		return HITAG_TYPE_MU;
	case 0x20:
		return HITAG_TYPE_MU_ADVANCED;
	case 0x30:
		return HITAG_TYPE_MU_ADVANCED_PLUS;
	default:
		return INFERRED_MU_UNLISTED_TYPE;
	}
}

static uint32_t write_guards(unsigned int block)
{
	if (block < MU_TALK_FIRST_BLOCKS)
		return MU_GUARD_ID_WRITES;
	if (block < MU_FIRST_UPPER_BLOCK)
		return MU_GUARD_LOWER_WRITES;

	return block < MU_PASSWORD_BLOCK ? MU_GUARD_UPPER_WRITES | MU_GUARD_UPPER : MU_GUARDS;
}

static unsigned int page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	unsigned int access = HITAG_ACCESS_READ | HITAG_ACCESS_WRITE;

	(void)type;
	if (config & write_guards(page))
		access |= HITAG_ACCESS_WRITE_NEEDS_KEY;
	if (page >= MU_FIRST_UPPER_BLOCK && page < MU_PASSWORD_BLOCK && config & MU_GUARD_UPPER)
		access |= HITAG_ACCESS_READ_NEEDS_KEY;
	/* What a tag gives for its password is only believed once that has logged in. */
	if (page == MU_PASSWORD_BLOCK)
		access |= HITAG_ACCESS_SECRET | HITAG_ACCESS_READ_NEEDS_KEY;

	return access;
}

static uint32_t fixed_bits(enum hitag_type type, uint32_t config, unsigned int page)
{
	(void)config;
	if (page != MU_CONFIG_BLOCK)
		return 0;

	return RESERVED | (type == HITAG_TYPE_MU_ISO18000 ? TALK_FIRST_BITS : 0);
}

static int secret_in_force(uint32_t config)
{
	return config & MU_GUARDS ? HITAG_SECRET_PASSWORD : -ENOENT;
}

static void lock_group(enum hitag_type type, unsigned int page, unsigned int *ret_first,
		       unsigned int *ret_last)
{
	/* One data sheet has block 18h in the group and one does not, so count on the worse. */
	bool in_group = page >= INFERRED_MU_LOCK_GROUP(HITAG_TYPE_MU_ADVANCED_PLUS) &&
			page < MU_PASSWORD_BLOCK;

	*ret_first = in_group ? MIN(page, INFERRED_MU_LOCK_GROUP(type)) : page;
	*ret_last = in_group ? hitag_type_page_count(type) - 1 : page;
}

static int emit_in_config(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			  unsigned int *ret_first, unsigned int *ret_count)
{
	if (type == HITAG_TYPE_MU_ISO18000)
		return -EOPNOTSUPP;

	*config &= ~TALK_FIRST_BITS;
	*config |= emitted == HITAG_FAMILY_FDX_B ? MU_RATE_4K | MU_BIPHASE : MU_RATE_2K;
	*ret_first = 0;
	*ret_count = MU_TALK_FIRST_BLOCKS;
	return 0;
}

static int shape_emission(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			  unsigned int *count)
{
	(void)type;
	if (bit_t0 == 40)
		return -EOPNOTSUPP;

	*config = (*config & ~MU_RATE) | (bit_t0 == 64 ? MU_RATE_2K :
					  bit_t0 == 32 ? MU_RATE_4K :
							 MU_RATE_8K);
	*count = MU_TALK_FIRST_BLOCKS;
	return 0;
}

const struct memory_model hitag_mu_memory = {
	.factory_config = MU_RATE_4K | MU_BIPHASE,
	.lowest_bit_first = true,
	.settings = settings,
	.meanings = meanings,
	.secrets = {
		[HITAG_SECRET_PASSWORD] = { 0xffffffff, { { MU_PASSWORD_BLOCK, 0xffffffff } } },
	},
	.page_access = page_access,
	.fixed_bits = fixed_bits,
	.secret_in_force = secret_in_force,
	.lock_group = lock_group,
	.emit_in_config = emit_in_config,
	.shape_emission = shape_emission,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model.h"

#include "sim/plain.h"

#define READ  1U
#define WRITE 2U

static bool config_bit(const struct field_tag *tag, unsigned int bit)
{
	int page = hitag_type_config_page(tag->type);

	return page >= 0 && tag->pages[page] >> bit & 1;
}

static unsigned int unless_locked(bool locked)
{
	return locked ? READ : READ | WRITE;
}

static unsigned int hitag1_rights(const struct field_tag *tag, unsigned int page, bool has_secrets)
{
	if (page < 2)
		return unless_locked(page == 0 || !config_bit(tag, 20));
	if (page >= 32)
		return READ | WRITE;
	if (!has_secrets && (page < 16 || !config_bit(tag, 16)))
		return 0;
	if (page < 4)
		return config_bit(tag, 30) ? WRITE : 0;
	if (page < 8)
		return config_bit(tag, 31) ? READ | WRITE : 0;

	return unless_locked(!config_bit(tag, 31 - page / 4));
}

static unsigned int hitag2_rights(const struct field_tag *tag, unsigned int page, bool has_secrets)
{
	if (!has_secrets)
		return 0;
	if (config_bit(tag, 31) && (page == 1 || page == 2))
		return page == 2 && !config_bit(tag, 27) ? READ : 0;

	return unless_locked(page == 0 || (page >= 3 && config_bit(tag, 31 - page / 2)));
}

static bool s_page_is_locked(const struct field_tag *tag, unsigned int page)
{
	if (page < 4)
		return page == 0 || (page > 1 && config_bit(tag, 16));

	if (page < 8)
		return config_bit(tag, 17 - page / 2);
	if (page < 16)
		return config_bit(tag, 15 - page / 4);

	return config_bit(tag, page < 32 ? 13 - page / 8 : 11 - page / 16);
}

static unsigned int hitag_s_rights(const struct field_tag *tag, unsigned int page, bool has_secrets)
{
	bool pigeon_race = page == 5 && config_bit(tag, 21) && config_bit(tag, 20);

	if (config_bit(tag, 23) && (!has_secrets || (page / 2 == 1 && config_bit(tag, 16))))
		return 0;

	return unless_locked(s_page_is_locked(tag, page) && !pigeon_race);
}

static unsigned int hitag_mu_rights(const struct field_tag *tag, unsigned int page,
				    bool has_secrets)
{
	uint32_t guards = has_secrets ? 0 : tag->pages[255];
	uint32_t write_guards = page < 4 ? 0x08 : page < 16 ? 0x10 : page < 254 ? 0x60 : 0x78;
	unsigned int rights = unless_locked(tag->locked[page] || guards & write_guards);

	if (page == 254 && (!tag->quirks.password_readable || !has_secrets))
		return rights & WRITE;

	return page >= 16 && page < 254 && guards & 0x40 ? 0 : rights;
}

static unsigned int rights(const struct field_tag *tag, unsigned int page, bool has_secrets)
{
	if (!hitag_type_has_page(tag->type, page))
		return 0;

	switch (hitag_type_family(tag->type)) {
	case HITAG_FAMILY_HITAG1:
		return hitag1_rights(tag, page, has_secrets);
	case HITAG_FAMILY_HITAG2:
		return hitag2_rights(tag, page, has_secrets);
	case HITAG_FAMILY_HITAG_S:
		return hitag_s_rights(tag, page, has_secrets);
	default:
		return hitag_mu_rights(tag, page, has_secrets);
	}
}

bool model_can_read(const struct field_tag *tag, unsigned int page, bool has_secrets)
{
	return rights(tag, page, has_secrets) & READ;
}

bool model_can_write(const struct field_tag *tag, unsigned int page, bool has_secrets)
{
	return rights(tag, page, has_secrets) & WRITE;
}

static bool is_family(const struct field_tag *tag, enum hitag_family family)
{
	return hitag_type_family(tag->type) == family;
}

uint32_t model_fixed_bits(const struct field_tag *tag, unsigned int page)
{
	uint32_t value = tag->pages[page];

	if (is_family(tag, HITAG_FAMILY_HITAG2) && page == 3)
		return value & 0xc0000000;
	if (!is_family(tag, HITAG_FAMILY_HITAG_S))
		return 0;
	if (page != 1)
		return s_page_is_locked(tag, page) ? 0xffff0000 : 0;

	return 0xff000000 | (config_bit(tag, 17) ? 0xff0000 | (value & 0xff00) : 0) |
	       (config_bit(tag, 23) && config_bit(tag, 16) ? 0xff : 0);
}

uint32_t model_reserved_bits(const struct field_tag *tag, unsigned int page)
{
	if (is_family(tag, HITAG_FAMILY_HITAG1) && page == 1)
		return 0x00ee0000;
	if (is_family(tag, HITAG_FAMILY_HITAG_MU) && page == 255)
		return tag->type == HITAG_TYPE_MU_ISO18000 ? 0xffffff87 : 0xffffff80;

	return 0;
}

bool model_reads_as(const struct field_tag *tag, unsigned int page, uint32_t value)
{
	bool hidden = is_family(tag, HITAG_FAMILY_HITAG_S) && page == 1 && config_bit(tag, 23) &&
		      (config_bit(tag, 16) || tag->quirks.always_hides_password);

	return value == tag->pages[page] || (hidden && value == (tag->pages[page] | 0xff));
}

bool model_is_frozen(const struct field_tag *tag, unsigned int page)
{
	bool closed = !model_can_write(tag, page, true);

	if (page == 0 && model_is_control_page(tag, 0))
		return true;

	switch (hitag_type_family(tag->type)) {
	case HITAG_FAMILY_HITAG1:
		return closed && !config_bit(tag, 20);
	case HITAG_FAMILY_HITAG2:
		return closed && (page <= 3 || config_bit(tag, 30));
	case HITAG_FAMILY_HITAG_S:
		return config_bit(tag, 17) && (page == 1 || s_page_is_locked(tag, page));
	default:
		return closed;
	}
}

bool model_is_control_page(const struct field_tag *tag, unsigned int page)
{
	if (is_family(tag, HITAG_FAMILY_HITAG_MU))
		return page >= 254;

	return page < (is_family(tag, HITAG_FAMILY_HITAG1) ? 8 : 4);
}

bool model_emits(const struct field_tag *tag, enum field_emits kind, uint64_t id, uint32_t trailer)
{
	struct field_tag emitter = { .emits = kind, .emitted = id, .trailer = trailer };
	SIM_PAYLOAD(frame);

	if (hitag_type_page_count(tag->type) == 0)
		return tag->id == id && tag->trailer == trailer &&
		       (tag->type == HITAG_TYPE_FDX_B) == (kind == FIELD_EMITS_ANIMAL_ID);

	sim_put_emitted_frame(&frame, &emitter);
	for (size_t i = 0; i < frame.count / 32; i++) {
		const uint8_t *bits = frame.bits + 32 * i;

		if (is_family(tag, HITAG_FAMILY_HITAG_MU) ?
			    tag->pages[i] != sim_get_lsb(bits, 32) :
			    tag->pages[4 + i] != sim_get_msb(bits, 32))
			return false;
	}
	return true;
}

static bool stream_bit(const struct field_tag *tag, unsigned int index)
{
	if (is_family(tag, HITAG_FAMILY_HITAG_MU))
		return tag->pages[index / 32] >> index % 32 & 1;

	return tag->pages[4 + index / 32] >> (31 - index % 32) & 1;
}

bool model_sounds_like_em4100(const struct field_tag *tag, uint64_t id)
{
	struct field_tag emitter = { .emits = FIELD_EMITS_EM4100_ID, .emitted = id };
	unsigned int period = is_family(tag, HITAG_FAMILY_HITAG_MU) ? 128 : 64;
	SIM_PAYLOAD(frame);

	sim_put_emitted_frame(&frame, &emitter);
	for (unsigned int start = 0; start < period; start++) {
		unsigned int alike = 0;

		for (unsigned int i = 0; i < 64; i++)
			alike += stream_bit(tag, (start + i) % period) == frame.bits[i];
		if (alike % 64 == 0)
			return true;
	}

	return false;
}

void model_give_secrets(const struct field_tag *tag, const struct hitag1_cipher *cipher,
			struct hitag_request *request)
{
	const uint32_t *pages = tag->pages;
	uint64_t key_high = (uint64_t)(pages[2] & 0xffff) << 32;

	switch (hitag_type_family(tag->type)) {
	case HITAG_FAMILY_HITAG1:
		hitag_request_set_hitag1_cipher(request, cipher);
		(void)hitag_request_set_hitag1_secrets(request, HITAG1_KEY_A, pages[2], pages[5],
						       pages[6]);
		break;
	case HITAG_FAMILY_HITAG2:
		if (config_bit(tag, 27))
			(void)hitag_request_set_key(request, key_high | pages[1]);
		else
			hitag_request_set_password(request, pages[1]);
		break;
	case HITAG_FAMILY_HITAG_S:
		(void)hitag_request_set_key(request, key_high | pages[3]);
		break;
	default:
		hitag_request_set_password(request, pages[254]);
		break;
	}
}

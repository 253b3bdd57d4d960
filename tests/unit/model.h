/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A plain model of the tags' memory and access rights, to judge the reader by. */
#pragma once

#include "format/field.h"

/* For a reader that has all of the tag's secrets, or none. */
bool model_can_read(const struct field_tag *tag, unsigned int page, bool has_secrets);
bool model_can_write(const struct field_tag *tag, unsigned int page, bool has_secrets);
/* The bits of a writable page that keep their value whatever is written. */
uint32_t model_fixed_bits(const struct field_tag *tag, unsigned int page);
/* The bits that the data sheets forbid changing, though the tag may allow it. */
uint32_t model_reserved_bits(const struct field_tag *tag, unsigned int page);
/* Whether a read may give @value. */
bool model_reads_as(const struct field_tag *tag, unsigned int page, uint32_t value);
/* Whether some of the page can never be written again. */
bool model_is_frozen(const struct field_tag *tag, unsigned int page);
bool model_is_control_page(const struct field_tag *tag, unsigned int page);
/* Whether the tag's talk-first pages hold this ID. */
bool model_emits(const struct field_tag *tag, enum field_emits kind, uint64_t id, uint32_t trailer);
/* What it repeats can hold a good frame among other data, starting anywhere and in either polarity.
 */
bool model_sounds_like_em4100(const struct field_tag *tag, uint64_t id);
/* Gives the request the tag's key or password. */
void model_give_secrets(const struct field_tag *tag, const struct hitag1_cipher *cipher,
			struct hitag_request *request);

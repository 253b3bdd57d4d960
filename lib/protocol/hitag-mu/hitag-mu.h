/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* HITAG µ: frames, every field lowest bit first, and the configuration block. */
#pragma once

#include "protocol/family.h"
#include "protocol/hitag-mu/state.h"

#define MU_START_BITS	    "110"
#define MU_BIT_T0	    32
#define MU_DUAL_BIT_T0	    64
#define MU_SWITCH_BITS	    5
#define MU_FLAG_BITS	    5
#define MU_OPCODE_BITS	    6
#define MU_UID_BITS	    48
#define MU_MASK_LENGTH_BITS 6
#define MU_SLOT_BITS	    4
#define MU_BYTE_BITS	    8
#define MU_BLOCK_BITS	    32
#define MU_ERROR_CODE_BITS  3
#define MU_SYSTEM_BITS	    104
#define MU_CRC_BITS	    16

enum mu_flag {
	MU_FLAG_PEXT = 1 << 0,
	MU_FLAG_INV = 1 << 1,
	MU_FLAG_CRCT = 1 << 2,
	MU_FLAG_SEL = 1 << 3,
	MU_FLAG_ADR = 1 << 4,
	MU_FLAG_NOS = 1 << 4, /* with MU_FLAG_INV: one slot */
};

enum mu_opcode {
	MU_INVENTORY = 0x00,
	MU_STAY_QUIET = 0x01,
	MU_READ_UID = 0x02,
	MU_READ_BLOCKS = 0x12,
	MU_WRITE_BLOCK = 0x14,
	MU_LOCK_BLOCK = 0x16,
	MU_GET_SYSTEM_INFORMATION = 0x17,
	MU_SELECT = 0x18,
	MU_INVENTORY_ISO11785 = 0x23,
	MU_LOGIN = 0x28,
	MU_WRITE_ISO11785 = 0x38,
	MU_WRITE_ISO11785_LOCK = 0x39,
};

#define MU_TALK_FIRST_BLOCKS 4
#define MU_FIRST_UPPER_BLOCK 0x10
#define MU_PASSWORD_BLOCK    0xfe
#define MU_CONFIG_BLOCK	     0xff

#define MU_RATE		      0x03U
#define MU_RATE_2K	      0x00U
#define MU_RATE_4K	      0x01U
#define MU_RATE_8K	      0x02U
#define MU_BIPHASE	      0x04U
#define MU_GUARD_ID_WRITES    0x08U
#define MU_GUARD_LOWER_WRITES 0x10U
#define MU_GUARD_UPPER_WRITES 0x20U
#define MU_GUARD_UPPER	      0x40U
#define MU_GUARDS	      0x78U

extern const struct memory_model hitag_mu_memory;
extern const struct search hitag_mu_search;

/* The type that an IC reference number stands for. */
enum hitag_type mu_type(uint8_t ic_reference);
/* The command of a wake. Returns the family if the answer points to it. */
int mu_wake(struct hitag_link *link);
/* The same with GET SYSTEM INFORMATION, which saves a newcomer one question. */
int mu_wake_with_type(struct hitag_link *link);
/* Reads blocks as often as it takes to believe them. */
int mu_read_surely(struct hitag_link *link, uint64_t address, unsigned int first,
		   unsigned int count, uint32_t *ret_blocks);
/* The family's witness(). */
int mu_witness(struct session *session, unsigned int page, uint32_t value, page_reader_fn read_page,
	       struct credential *ret_credential);
/* Learns the ID that a tag of known type emits. */
int mu_read_emission(struct hitag_link *link, struct hitag_tag *tag);
/* Learns the type too. @address is the tag's UID or, if it answers alone, HITAG_MU_ANY. */
int mu_identify(struct hitag_link *link, struct hitag_tag *tag, uint64_t address);

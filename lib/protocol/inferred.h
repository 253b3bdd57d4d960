/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What no data sheet states and no real tag has confirmed. Each stands here alone, so that the
 * first recording from silicon can correct it in one place. docs/tags.md lists them for users.
 */
#pragma once

/* The data sheets print 00011, and every field of HITAG µ goes lowest bit first. */
#define INFERRED_MU_SWITCH_ON_AIR 0x18
/* A HITAG µ's UID is its serial number with the manufacturer's code on top. */
#define INFERRED_MU_MANUFACTURER(uid) ((uint8_t)((uid) >> 40))
/* Where it is not, the code is the one that ISO gave NXP. */
#define INFERRED_MU_NXP_MANUFACTURER 0x04
/* An inventory answer has all UID bits above the mask, the slot's four among them. */
#define INFERRED_MU_INVENTORY_BITS(mask_bits) (48 - (mask_bits))
/* Its CRC starts at the error flag, and leaves out the mask that is not sent. */
#define INFERRED_MU_CRC_FIRST_BIT 0
/* An error response's CRC may also leave out the flag. */
#define INFERRED_MU_ERROR_CRC_FIRST_BIT 1
/* An IC reference that the HITAG µ data sheet does not list is the ISO 18000 chip's. */
#define INFERRED_MU_UNLISTED_TYPE HITAG_TYPE_MU_ISO18000
/* The data sheets disagree on where the blocks that lock as one begin; each may be right. */
#define INFERRED_MU_LOCK_GROUP(type) ((type) == HITAG_TYPE_MU_ISO18000 ? 0x19U : 0x18U)

/* HITAG 2's HALT has three bits that the tag is said to ignore. */
#define INFERRED_HITAG2_HALT_PAGE 1

/* CON1 of a HITAG S that emits FDX-B: biphase, 4 kbit/s, pages 4 to 7. */
#define INFERRED_HITAG_S_FDXB_CON1 0x48U
/* AC SEQUENCE and READ_ID cannot name all 32 bits; SELECT settles the last one. */
#define INFERRED_HITAG1S_MOST_KNOWN_BITS 31
/* HITAG 1's key information is a whole byte, and its nonce and logdata frames have no CRC. */
#define INFERRED_HITAG1_KEY_INFORMATION(key_set) ((key_set) == HITAG1_KEY_B ? 2U : 0U)
#define INFERRED_HITAG1_AUTH_CRC_BITS		 0

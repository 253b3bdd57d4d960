/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* HITAG 1: the configuration page, byte 0 on top. A bit that is set allows. */
#pragma once

#include "protocol/family.h"

#define HITAG1_LOGDATA_OPEN	     0x80000000U
#define HITAG1_KEYS_WRITABLE	     0x40000000U
#define HITAG1_BLOCK_WRITABLE(block) (0x80000000U >> (block)) /* blocks 2 to 7 */
#define HITAG1_CONFIG_WRITABLE	     0x00100000U
#define HITAG1_BLOCKS_PUBLIC	     0x00010000U
#define HITAG1_RESERVED		     0x00ee0000U

enum hitag1_page {
	HITAG1_KEY_A_PAGE = 2,
	HITAG1_KEY_B_PAGE,
	HITAG1_LOGDATA_1B_PAGE,
	HITAG1_LOGDATA_0A_PAGE,
	HITAG1_LOGDATA_1A_PAGE,
	HITAG1_LOGDATA_0B_PAGE,
	HITAG1_FIRST_BLOCK_ACCESS_PAGE,
	HITAG1_FIRST_OPTIONAL_PAGE = 16,
	HITAG1_FIRST_PUBLIC_PAGE = 32,
};

extern const struct memory_model hitag1_memory;

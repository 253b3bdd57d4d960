/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands of the EM4205 and EM4305. Addresses and words go lowest bit first. */
#pragma once

#include "coding/bits.h"
#include "coding/train.h"

#define EM4X05_CODE_BITS    4
#define EM4X05_ADDRESS_BITS 7  /* four, two zeros and their parity */
#define EM4X05_DATA_BITS    45 /* four bytes with their parities, column parities and a zero */

/* A 1 is unbroken field. A 0 is a shorter time of field, and then a gap. */
#define EM4X05_FIRST_STOP_T0 55
#define EM4X05_ONE_T0	     32
#define EM4X05_ZERO_T0	     18
#define EM4X05_GAP_T0	     23

/* What an answer starts with, the first bit on air highest. */
#define EM4X05_STATUS_BITS 8
#define EM4X05_ACCEPTED	   0x0aU
#define EM4X05_REFUSED	   0x01U

/* With their parity bits, the first bit on air highest. */
enum em4x05_code {
	EM4X05_LOGIN = 0x3,
	EM4X05_WRITE = 0x5,
	EM4X05_READ = 0x9,
	EM4X05_DISABLE = 0xa,
	EM4X05_PROTECT = 0xc,
};

struct em4x05_command {
	enum em4x05_code code;
	unsigned int word; /* to read or write */
	uint32_t value;
};

/* The leading zero counts as a bit. */
void em4x05_frame(const struct em4x05_command *command, struct bits *ret_frame);
void em4x05_train(const struct em4x05_command *command, struct train *ret_train);
/* The word in the data field at @offset. False if a parity is wrong. */
bool em4x05_get_data(const struct bits *bits, size_t offset, uint32_t *ret_value);

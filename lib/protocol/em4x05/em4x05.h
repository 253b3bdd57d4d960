/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The EM4205 and EM4305: their words, and how a chip has been heard to answer. */
#pragma once

#include "protocol/em4x05/frames.h"
#include "protocol/family.h"
#include "protocol/talker.h"

#define EM4X05_INFO_WORD       0
#define EM4X05_UID_WORD	       1
#define EM4X05_PASSWORD_WORD   2
#define EM4X05_CONFIG_WORD     4
#define EM4X05_FIRST_SENT_WORD 5
#define EM4X05_PROTECTION_WORD 14 /* and the next: the one with EM4X05_LIVE counts */

#define EM4X05_CHIP_CODE 0x0000001eU
#define EM4X05_CAPACITOR 0x00000060U
#define EM4X05_LIVE	 0x00008000U

#define EM4X05_READ_LOGIN  0x00040000U
#define EM4X05_WRITE_LOGIN 0x00100000U

extern const struct memory_model em4x05_memory;

/* The type that an information word stands for, or -ENOENT. */
int em4x05_type(uint32_t info);

/* Zeroed, nothing is known. The first read, which must be of the information word, fills it in. */
struct em4x05_voice {
	unsigned int chip_t0;
	struct stream_code code;
	double delay_t0; /* from the end of a command to its answer */
};

/* Gives a value only once two reads have agreed on it. -EREMOTEIO if the chip refuses. */
int em4x05_read(struct hitag_link *link, struct em4x05_voice *voice, unsigned int word,
		uint32_t *ret_value);
/* After a read. -EREMOTEIO if the chip refuses. */
int em4x05_login(struct hitag_link *link, const struct em4x05_voice *voice, uint32_t password);
/* Waits until the chip has had time to program. Only reading tells whether it has. */
int em4x05_send(struct hitag_link *link, const struct em4x05_command *command);

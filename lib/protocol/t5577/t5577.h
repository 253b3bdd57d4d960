/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ATA5577 and the chips that copy it: the configuration block, and what is known of a chip. */
#pragma once

#include "protocol/family.h"
#include "protocol/t5577/frames.h"
#include "protocol/talker.h"

#define T5577_CONFIG_PAGE   0
#define T5577_PASSWORD_PAGE 7
#define T5577_MIRROR_PAGE   8 /* shows the configuration again */
#define T5577_ID_PAGE	    9 /* and the next */
#define T5577_OPTIONS_PAGE  11

#define T5577_KEY	   0xf0000000U
#define T5577_RESERVED	   0x0f000000U
#define T5577_RATE	   0x00fc0000U
#define T5577_EXTENDED	   0x00020000U
#define T5577_CODING	   0x0001f000U
#define T5577_MANCHESTER   0x00008000U
#define T5577_BIPHASE	   0x00010000U /* a 1 has the step in its middle */
#define T5577_DIPHASE	   0x00018000U /* a 0 has it, as in FDX-B */
#define T5577_SUBCARRIER   0x00000400U /* of PSK, and so of no effect on what we can read */
#define T5577_ON_REQUEST   0x00000200U
#define T5577_ONE_TIME	   0x00000100U
#define T5577_LAST_BLOCK   0x000000e0U
#define T5577_PASSWORD	   0x00000010U
#define T5577_TERMINATOR   0x00000008U /* in extended mode, the start marker */
#define T5577_FAST	   0x00000004U
#define T5577_INVERT	   0x00000002U
#define T5577_LAST_BLOCK_1 0x00000020U

#define T5577_TERMINATOR_BITS 4
#define T5577_MARKER_BITS     2

extern const struct memory_model t5577_memory;

/* Whether a configuration that makes a chip send like this can be one at all. */
bool t5577_config_fits(uint32_t config, unsigned int bit_t0, bool biphase, unsigned int extra_bits);
/* The same for the T5555, or Q5, which takes the same commands. */
bool t5555_config_fits(uint32_t config, unsigned int bit_t0, bool biphase);
/* The length of a bit. */
unsigned int t5577_bit_t0(uint32_t config);
/* The usual configuration for an ID at a rate. */
uint32_t t5577_config_for(enum hitag_family emitted, unsigned int bit_t0);

/* Where the bits of a block lie in the answer to a read. */
struct t5577_framing {
	unsigned int chip_t0;
	struct stream_code code;
	unsigned int period; /* in bits */
	double place;	     /* of the first one */
};

struct t5577_chip {
	enum t5577_downlink downlink;
	unsigned int chip_t0; /* of its stream */
	bool has_password;
	bool is_framed; /* and so the configuration has been read */
	struct t5577_framing framing;
	uint32_t config;
	uint64_t id; /* 0 if the password hides where it starts */
};

/* Sends a command, and listens for some passes of a block at this rate; for 0, of none. */
int t5577_send(struct hitag_link *link, const struct t5577_command *command, unsigned int chip_t0);
/* The same, and measures whatever the chip sends then. */
int t5577_ask(struct hitag_link *link, const struct t5577_command *command, unsigned int chip_t0,
	      struct stream *ret_stream);
/* Whether a stream repeats one block, in whatever rotation and code. */
bool t5577_repeats_block(const struct stream *stream);

/*
 * Reads the configuration, which says how it is sent and so shows where blocks start. @password may
 * be NULL. -ENODATA if no answer fits, -EBADMSG if several do, -EMEDIUMTYPE for a T5555.
 */
int t5577_frame_chip(struct hitag_link *link, struct t5577_chip *chip, const uint32_t *password);
/* Gives a value only once two reads have agreed on it. */
int t5577_read(struct hitag_link *link, const struct t5577_chip *chip, unsigned int page,
	       const uint32_t *password, uint32_t *ret_value);

enum t5577_echo {
	T5577_ECHO_UNCLEAR,
	T5577_ECHO_TAKEN,  /* it paused to program, and then repeated the value */
	T5577_ECHO_LOCKED, /* it obeyed, but did not do that */
	T5577_ECHO_IGNORED,
};

/* Sends a write, and gives an enum t5577_echo. */
int t5577_write(struct hitag_link *link, const struct t5577_chip *chip,
		const struct t5577_command *command);

/*
 * 1 if the talker is a T5577, 0 if it has shown that it is none, -EBADMSG if it has shown neither.
 * @password, which may be NULL, wakes a silent chip: then *talker is heard anew.
 */
int t5577_examine(struct hitag_link *link, struct talker *talker, const uint32_t *password,
		  struct t5577_chip *ret_chip);

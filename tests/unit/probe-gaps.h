/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The probe's side of the T5577 and the EM4x05. Signals are strings of half bits: L is loaded. */
#pragma once

#include "probe.h"

#define T5577_ID UINT64_C(0xe0150a482d782308)

/* The gaps, and the times for which the field is on. */
struct gap_timing {
	unsigned int start, gap, zero, one;
};

/* How the next frames are sent. An EM4x05's 1 is always 32. */
extern struct gap_timing t5577_timing, em4x05_timing;

/* Both leave probe.now at the end of the last bit, or gap. The 0 that leads a command is added. */
void t5577_send(const char *bits);
void em4x05_send(const char *bits);

const char *t5577_write(unsigned int page, bool lock, uint32_t value);
/* The same frame, or a read, with a password behind its opcode. */
const char *t5577_with_password(const char *frame, uint32_t password);
const char *em4x05_address(unsigned int word);
const char *em4x05_data(uint32_t value);
const char *em4x05_write(unsigned int word, uint32_t value);

const char *manchester(const char *bits);
/* With the extra edge for a 0, as in FDX-B. It begins loaded. */
const char *biphase(const char *bits);
/* Whether exactly this signal begins after @delay, with nothing before. Time does not move. */
bool hears(const char *signal, unsigned int bit_length, unsigned int delay);
void let_pass(unsigned int periods);
/* Of all the tag's pages. */
unsigned int probe_writes(void);

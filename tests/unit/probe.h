/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Talks to simulated tags without the reader. Frames are strings: 0 and 1 are bits, and spaces are
 * ignored. Times are carrier periods.
 */
#pragma once

#include "harness.h"
#include "sim/air.h"

#define PROBE_PERIOD_NS UINT64_C(8000)

enum probe_coding {
	PROBE_MANCHESTER,
	PROBE_BIPHASE,
	PROBE_ANTICOLLISION,
};

struct probe {
	struct sim_air *air;
	struct sim_tag *tag; /* the one added last */
	unsigned int now;

	/* How the next frame is sent. */
	unsigned int gap, zero, one;
	unsigned int rest; /* after the end of the answer before it */

	unsigned int frame_start;
	unsigned int last_gap;
	unsigned int answer_start; /* its first loaded period */
	unsigned int answer_end;
	char signal[70000]; /* L or u for each period from answer_start on */
};

/* Each test runs in a process of its own. */
extern struct probe probe;

/* A new field with this tag alone, switched on 400 periods ago. */
void probe_start(const struct field_tag *spec);
void probe_start_fresh(enum hitag_type type, uint64_t id);
void probe_start_with_page(enum hitag_type type, uint64_t id, unsigned int page, uint32_t value);
/* Adds a tag and resets the field. */
void probe_add(const struct field_tag *spec);
void probe_cut_field(unsigned int off, unsigned int wait);
void probe_reset(void);
uint32_t probe_page(unsigned int page);

/* Sends a frame, in which V is a code violation, and does not listen. */
void probe_send(const char *frame);
/* Listens this long, and tells whether any load was seen. */
bool probe_listen(unsigned int periods);
/*
 * The bits of what was heard, up to @limit, from period @from of it on. A bit that fits no pattern
 * of the coding is X. Sets answer_end.
 */
const char *probe_decode(enum probe_coding coding, unsigned int bit_length, unsigned int from,
			 size_t limit);
/* Sends, listens, and rests. The answer with its start bits, or "" for none. */
const char *probe_ask(const char *frame, enum probe_coding coding, unsigned int bit_length);
/* Whether the tag repeats these bits unasked from @delay after a reset, and not before. */
bool probe_hears_repeated(const char *bits, enum probe_coding coding, unsigned int bit_length,
			  unsigned int delay);

/* Strings that stay valid for the next 64 calls. */
_printf_(1, 2) const char *join(const char *format, ...);
const char *msb(uint64_t value, unsigned int width);
const char *lsb(uint64_t value, unsigned int width);
const char *with_crc8(const char *bits);
const char *with_crc16(const char *bits);
/* Passes the bits, one to a byte, through a cipher. */
const char *transformed(const char *bits, void (*change)(void *, uint8_t *, size_t), void *state);
/* The bits XOR the next keystream of a struct cipher. */
const char *enciphered(const char *bits, void *cipher);
/* The last bit the other way. */
const char *spoilt(const char *bits);

#define assert_bits(heard, ...) ck_assert_str_eq(heard, join(__VA_ARGS__))
#define assert_silent(heard)	ck_assert_str_eq(heard, "")

/* HITAG 1 and S, in the advanced mode. */
#define PAGED_START "111111"
#define PAGED_ACK   PAGED_START "01"

const char *ask_uid(const char *frame);
const char *ask_paged(const char *frame);
const char *select_frame(uint32_t uid);
const char *page_frame(const char *command, unsigned int page);
const char *page_answer(uint32_t value);
/* UID request and SELECT; returns the answer to the latter. */
const char *paged_select(uint32_t uid);
/* Selects the tag afresh. Whether it acknowledged the command, and answered the read. */
bool paged_write(uint32_t uid, unsigned int page, uint32_t value);
bool paged_can_read(uint32_t uid, unsigned int page);

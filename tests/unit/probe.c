// SPDX-License-Identifier: LGPL-2.1-or-later
#include "probe.h"

#include <stdarg.h>
#include <string.h>

#include "coding/cipher.h"
#include "coding/crc.h"

#define TEXT_SIZE 2048
/* Longer than any tag takes to begin its answer, and shorter than a session's time limit. */
#define PATIENCE 2700

struct probe probe;

static char *new_text(void)
{
	static char texts[64][TEXT_SIZE];
	static size_t next;

	return memset(texts[next++ % ARRAY_SIZE(texts)], 0, TEXT_SIZE);
}

const char *join(const char *format, ...)
{
	char *text = new_text(), *end = text;
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(text, TEXT_SIZE, format, arguments);
	va_end(arguments);

	for (const char *c = text; *c; c++)
		if (*c != ' ')
			*end++ = *c;
	*end = '\0';
	return text;
}

const char *msb(uint64_t value, unsigned int width)
{
	char *text = new_text();

	for (unsigned int i = 0; i < width; i++)
		text[i] = value >> (width - 1 - i) & 1 ? '1' : '0';
	return text;
}

const char *lsb(uint64_t value, unsigned int width)
{
	char *text = new_text();

	for (unsigned int i = 0; i < width; i++)
		text[i] = value >> i & 1 ? '1' : '0';
	return text;
}

static size_t to_bytes(const char *bits, uint8_t bytes[TEXT_SIZE])
{
	size_t count = 0;

	for (; *bits; bits++)
		if (*bits != ' ')
			bytes[count++] = *bits == '1';
	return count;
}

const char *with_crc8(const char *bits)
{
	uint8_t bytes[TEXT_SIZE] = { 0 };

	return join("%s%s", bits, msb(crc8(bytes, to_bytes(bits, bytes)), 8));
}

const char *with_crc16(const char *bits)
{
	uint8_t bytes[TEXT_SIZE] = { 0 };

	return join("%s%s", bits, lsb(crc16(bytes, to_bytes(bits, bytes)), 16));
}

const char *transformed(const char *bits, void (*change)(void *, uint8_t *, size_t), void *state)
{
	uint8_t bytes[TEXT_SIZE] = { 0 };
	size_t count = to_bytes(bits, bytes);
	char *text = new_text();

	change(state, bytes, count);
	for (size_t i = 0; i < count; i++)
		text[i] = bytes[i] ? '1' : '0';
	return text;
}

static void apply_keystream(void *cipher, uint8_t *bits, size_t count)
{
	cipher_apply(cipher, bits, count);
}

const char *enciphered(const char *bits, void *cipher)
{
	return transformed(bits, apply_keystream, cipher);
}

const char *spoilt(const char *bits)
{
	int last = (int)strlen(bits) - 1;

	return join("%.*s%d", last, bits, bits[last] == '0');
}

/* The air */

static void hold_field(bool on, unsigned int periods)
{
	sim_air_set_field(probe.air, probe.now * PROBE_PERIOD_NS, on);
	probe.now += periods;
}

void probe_cut_field(unsigned int off, unsigned int wait)
{
	hold_field(false, off);
	hold_field(true, wait);
}

void probe_reset(void)
{
	probe_cut_field(1250, 400);
}

void probe_add(const struct field_tag *spec)
{
	ck_assert_int_eq(sim_air_add_tag(probe.air, spec, &probe.tag), 0);
	probe_reset();
}

void probe_start(const struct field_tag *spec)
{
	static uint64_t seed;
	struct field field = FIELD_INIT;

	field.seed = ++seed;
	sim_air_free(probe.air);
	probe = (struct probe){ .gap = 6, .zero = 20, .one = 28, .rest = 150 };
	ck_assert_int_eq(sim_air_new(&field, &probe.air), 0);
	probe_add(spec);
}

void probe_start_fresh(enum hitag_type type, uint64_t id)
{
	struct field_tag spec;

	field_tag_init(&spec, type, id);
	probe_start(&spec);
}

void probe_start_with_page(enum hitag_type type, uint64_t id, unsigned int page, uint32_t value)
{
	struct field_tag spec;

	field_tag_init(&spec, type, id);
	field_tag_set_page(&spec, page, value);
	probe_start(&spec);
}

uint32_t probe_page(unsigned int page)
{
	return sim_tag_get_state(probe.tag)->pages[page];
}

void probe_send(const char *frame)
{
	probe.frame_start = probe.now;
	for (; *frame; frame++) {
		unsigned int length = *frame == '1' ? probe.one : probe.zero;

		if (*frame != ' ')
			probe_cut_field(probe.gap, (*frame == 'V' ? 36 : length) - probe.gap);
	}
	probe.last_gap = probe.now;
	probe_cut_field(probe.gap, 0);
}

bool probe_listen(unsigned int periods)
{
	struct sim_heard heard;
	size_t length = 0;
	bool level = false;

	ck_assert_uint_lt(periods, sizeof(probe.signal));
	ck_assert_int_eq(sim_air_listen(probe.air, probe.now * PROBE_PERIOD_NS,
					(probe.now + periods) * PROBE_PERIOD_NS, &heard),
			 0);
	probe.now += periods;
	memset(probe.signal, 'u', sizeof(probe.signal) - 1);

	for (size_t i = 0; i < heard.edge_count; i++) {
		unsigned int time = (unsigned int)((heard.edges[i].time_ns + PROBE_PERIOD_NS / 2) /
						   PROBE_PERIOD_NS);

		if (i == 0)
			probe.answer_start = time;
		memset(probe.signal + length, level ? 'L' : 'u',
		       time - probe.answer_start - length);
		length = time - probe.answer_start;
		level = heard.edges[i].level;
	}
	return heard.edge_count > 0;
}

/* Every period must fit, so this checks the waveform and not just the bits. */
static bool has_shape(const char *signal, const char *shape, unsigned int bit_length)
{
	for (size_t i = 0; i < bit_length; i++)
		if (signal[i] != shape[i * strlen(shape) / bit_length])
			return false;
	return true;
}

static char decode_bit(enum probe_coding coding, unsigned int at, unsigned int bit_length)
{
	static const char *const shapes[][2] = {
		[PROBE_MANCHESTER] = { "uL", "Lu" },
		[PROBE_BIPHASE] = { "Lu", "LL" },
		[PROBE_ANTICOLLISION] = { "LLuu", "LuLu" },
	};
	static const char *const after_load[] = { "uL", "uu" };
	bool inverted = coding == PROBE_BIPHASE && at > 0 && probe.signal[at - 1] == 'L';
	const char *const *shape = inverted ? after_load : shapes[coding];

	if (has_shape(probe.signal + at, shape[0], bit_length))
		return '0';
	if (has_shape(probe.signal + at, shape[1], bit_length))
		return '1';
	return has_shape(probe.signal + at, "u", bit_length) ? '\0' : 'X';
}

const char *probe_decode(enum probe_coding coding, unsigned int bit_length, unsigned int from,
			 size_t limit)
{
	char *text = new_text();

	for (size_t i = 0; i < MIN(limit, TEXT_SIZE - 1U); i++, from += bit_length) {
		text[i] = decode_bit(coding, from, bit_length);
		if (!text[i])
			break;
	}
	probe.answer_end = probe.answer_start + from;
	return text;
}

const char *probe_ask(const char *frame, enum probe_coding coding, unsigned int bit_length)
{
	const char *answer;

	probe_send(frame);
	/* The air lets a caller listen ahead, and then go on from an earlier time. */
	if (!probe_listen(sizeof(probe.signal) - 1)) {
		probe.now = probe.last_gap + PATIENCE;
		return "";
	}

	answer = probe_decode(coding, bit_length, 0, SIZE_MAX);
	probe.now = probe.answer_end + probe.rest;
	return answer;
}

bool probe_hears_repeated(const char *bits, enum probe_coding coding, unsigned int bit_length,
			  unsigned int delay)
{
	const char *thrice = join("%s%s%s", bits, bits, bits);
	unsigned int start;

	probe_cut_field(1250, 0);
	start = probe.now + delay;
	return probe_listen(delay + ((unsigned int)strlen(thrice) + 4) * bit_length) &&
	       probe.answer_start == start &&
	       strcmp(probe_decode(coding, bit_length, 0, strlen(thrice)), thrice) == 0;
}

/* HITAG 1 and S */

const char *ask_uid(const char *frame)
{
	return probe_ask(frame, PROBE_ANTICOLLISION, 64);
}

const char *ask_paged(const char *frame)
{
	return probe_ask(frame, PROBE_MANCHESTER, 32);
}

const char *select_frame(uint32_t uid)
{
	return with_crc8(msb(uid, 37));
}

const char *page_frame(const char *command, unsigned int page)
{
	return with_crc8(join("%s%s", command, msb(page, 8)));
}

const char *page_answer(uint32_t value)
{
	return join(PAGED_START "%s", with_crc8(msb(value, 32)));
}

const char *paged_select(uint32_t uid)
{
	assert_bits(ask_uid("11001"), "111%s", msb(uid, 32));
	return ask_paged(select_frame(uid));
}

bool paged_write(uint32_t uid, unsigned int page, uint32_t value)
{
	probe_reset();
	ck_assert_str_ne(paged_select(uid), "");
	if (!*ask_paged(page_frame("1000", page)))
		return false;

	ck_assert_str_eq(ask_paged(with_crc8(msb(value, 32))), PAGED_ACK);
	return true;
}

bool paged_can_read(uint32_t uid, unsigned int page)
{
	const char *answer;

	probe_reset();
	ck_assert_str_ne(paged_select(uid), "");
	answer = ask_paged(page_frame("1100", page));
	if (*answer)
		ck_assert_str_eq(answer, page_answer(probe_page(page)));
	return *answer;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "probe-gaps.h"

#include <string.h>

struct gap_timing t5577_timing = { 30, 18, 22, 54 };
struct gap_timing em4x05_timing = { 55, 23, 18, 32 };

void t5577_send(const char *bits)
{
	probe_cut_field(t5577_timing.start, 0);
	for (bits = join("%s", bits); *bits; bits++) {
		probe.now += *bits == '1' ? t5577_timing.one : t5577_timing.zero;
		probe_cut_field(t5577_timing.gap, 0);
	}
}

void em4x05_send(const char *bits)
{
	probe_cut_field(em4x05_timing.start, 0);
	for (bits = join("0%s", bits); *bits; bits++) {
		probe.now += *bits == '1' ? em4x05_timing.one : em4x05_timing.zero;
		if (*bits == '0')
			probe_cut_field(em4x05_timing.gap, 0);
	}
}

const char *t5577_write(unsigned int page, bool lock, uint32_t value)
{
	return join("1%u%d%s%s", page / 8, lock, msb(value, 32), msb(page % 8, 3));
}

const char *t5577_with_password(const char *frame, uint32_t password)
{
	return join("%.2s%s%s", frame, msb(password, 32), frame + 2);
}

const char *em4x05_address(unsigned int word)
{
	return join("%s00%d", lsb(word, 4), __builtin_parity(word));
}

const char *em4x05_data(uint32_t value)
{
	const char *rows = "";

	for (unsigned int shift = 0; shift < 32; shift += 8)
		rows = join("%s%s%d", rows, lsb(value >> shift, 8),
			    __builtin_parity(value >> shift & 0xff));

	return join("%s%s0", rows, lsb(value ^ value >> 8 ^ value >> 16 ^ value >> 24, 8));
}

const char *em4x05_write(unsigned int word, uint32_t value)
{
	return join("0101%s%s", em4x05_address(word), em4x05_data(value));
}

static const char *encode(const char *bits, bool is_biphase)
{
	char signal[2048] = "";
	size_t length = 0;
	bool loaded = false;

	for (bits = join("%s", bits); *bits; bits++) {
		loaded = is_biphase ? !loaded : *bits == '1';
		signal[length++] = loaded ? 'L' : 'u';
		loaded ^= !is_biphase || *bits == '0';
		signal[length++] = loaded ? 'L' : 'u';
	}
	return join("%s", signal);
}

const char *manchester(const char *bits)
{
	return encode(bits, false);
}

const char *biphase(const char *bits)
{
	return encode(bits, true);
}

bool hears(const char *signal, unsigned int bit_length, unsigned int delay)
{
	uint64_t periods = delay + strlen(signal) * bit_length / 2;
	uint64_t from_ns = probe.now * PROBE_PERIOD_NS;
	struct sim_heard heard;
	size_t next = 0;

	ck_assert_int_eq(
		sim_air_listen(probe.air, from_ns, from_ns + periods * PROBE_PERIOD_NS, &heard), 0);
	for (uint64_t period = 0; period < periods; period++) {
		uint64_t middle_ns = from_ns + period * PROBE_PERIOD_NS + PROBE_PERIOD_NS / 2;

		while (next < heard.edge_count && heard.edges[next].time_ns < middle_ns)
			heard.level = heard.edges[next++].level;
		if (heard.level !=
		    (period >= delay && signal[(period - delay) * 2 / bit_length] == 'L'))
			return false;
	}
	return true;
}

void let_pass(unsigned int periods)
{
	probe.now += periods;
	sim_air_advance(probe.air, probe.now * PROBE_PERIOD_NS);
}

unsigned int probe_writes(void)
{
	unsigned int count = 0;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		count += sim_tag_get_history(probe.tag)->writes[page];
	return count;
}

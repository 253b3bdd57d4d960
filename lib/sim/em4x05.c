// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The EM4205 and EM4305. A 1 is unbroken field, so it is the number of bits that ends a command,
 * and no pause.
 */
#include "sim/gaps.h"
#include "sim/plain.h"

#define CHIP_INFO  0
#define UID	   1
#define PASSWORD   2
#define CONFIG	   4
#define STREAM	   5
#define PROTECTION 14 /* and its other copy in the next */

#define CAPACITOR(info) ((info) >> 5 & 3)
#define PF_330		3

#define RATE(config)	  ((config)&63)
#define CODING(config)	  ((config) >> 6 & 15)
#define MANCHESTER	  1
#define BIPHASE		  2
#define LAST_WORD(config) ((config) >> 14 & 15)
#define READ_LOGIN	  (1U << 18)
#define WRITE_LOGIN	  (1U << 20)
#define MAY_DISABLE	  (1U << 23)
#define READER_FIRST	  (1U << 24)
#define PIGEON		  (1U << 26)

#define LIVE (1U << 15)

/* In carrier periods. The limits are inferred, around what the data sheet and copiers use. */
#define BIT_LENGTH	   32
#define LEAST_ZERO	   12
#define LONGEST_ZERO	   28
#define LEAST_FIRST_STOP   40
#define LONGEST_FIRST_STOP 128
#define LONGEST_GAP	   40
#define PROTECT_EXTRA_TIME 353

/* A 0, and the code with its parity. */
#define HEAD_BITS    5
#define ADDRESS_BITS 7
#define DATA_BITS    45

#define SUCCESS 0x0a
#define REFUSAL 0x01

/* As they go on air. */
enum code {
	LOGIN = 0x3,
	WRITE = 0x5,
	READ = 0x9,
	DISABLE = 0xa,
	PROTECT = 0xc
};

static void deliver(struct sim_tag *tag)
{
	bool em4100 = tag->spec.emits == FIELD_EMITS_EM4100_ID;

	tag->spec.pages[UID] = (uint32_t)tag->spec.id;
	sim_tag_deliver_page(tag, CHIP_INFO,
			     tag->spec.type == HITAG_TYPE_EM4305 ? 0x00040072 : 0x00040030);
	sim_tag_deliver_page(tag, CONFIG, em4100 ? 0x0001805f : 0x0002008f);
	sim_deliver_emitted_frame(tag, STREAM, sim_get_lsb);
	if (!(tag->spec.pages[PROTECTION + 1] & LIVE))
		sim_tag_deliver_page(tag, PROTECTION, LIVE | 1U << UID);
}

static bool is_control_page(const struct sim_tag *tag, unsigned int page)
{
	(void)tag;
	return page == PASSWORD || page == CONFIG;
}

/* Sending */

static bool has_rate(const struct sim_tag *tag, unsigned int rate)
{
	if (rate == 19)
		return tag->spec.type == HITAG_TYPE_EM4305 &&
		       CAPACITOR(tag->spec.pages[CHIP_INFO]) == PF_330;

	return rate == 3 || rate == 7 || rate == 15 || rate == 31;
}

/* Inferred: with a last word below 5 there is no stream, and one above 13 counts as 13. */
static void put_stream(const struct sim_tag *tag, uint32_t config, struct sim_payload *stream)
{
	unsigned int last = config & PIGEON ? STREAM + 2 : MIN(LAST_WORD(config), PROTECTION - 1U);

	for (unsigned int word = STREAM; word <= last && !(config & READER_FIRST); word++)
		sim_put_lsb(stream, tag->spec.pages[word],
			    config & PIGEON && word > STREAM ? 16 : 32);
}

/* The answer once, which may be empty, and then the stream. */
static void send(struct sim_tag *tag, uint64_t start_ns, const struct sim_payload *answer)
{
	uint32_t config = sim_tag_config(tag);
	enum sim_coding coding = CODING(config) == BIPHASE ? SIM_BIPHASE : SIM_MANCHESTER;
	SIM_PAYLOAD(stream);

	if (!has_rate(tag, RATE(config)) ||
	    (CODING(config) != MANCHESTER && CODING(config) != BIPHASE)) {
		sim_tag_send_tone(tag, start_ns);
		return;
	}

	put_stream(tag, config, &stream);
	sim_tag_begin_emission(tag, start_ns, coding, 2 * RATE(config) + 2, stream.count > 0);
	sim_emission_add(&tag->emission, coding, answer->bits, answer->count);
	tag->emission.lead_in = tag->emission.count;
	/* Twice, as biphase may come out of one round with the other polarity. */
	sim_emission_add(&tag->emission, coding, stream.bits, stream.count);
	sim_emission_add(&tag->emission, coding, stream.bits, stream.count);
}

static void power_on(struct sim_tag *tag)
{
	SIM_PAYLOAD(nothing);

	send(tag, tag->session.ready_ns, &nothing);
}

static void put_data(struct sim_payload *payload, uint32_t value)
{
	unsigned int columns = 0;

	for (unsigned int shift = 0; shift < 32; shift += 8) {
		unsigned int row = value >> shift & 0xff;

		sim_put_lsb(payload, row | (unsigned int)__builtin_parity(row) << 8, 9);
		columns ^= row;
	}
	sim_put_lsb(payload, columns, 9);
}

/* The downlink */

static enum code code_of(const struct sim_gap_command *command)
{
	return (enum code)sim_get_msb(command->bits, HEAD_BITS);
}

static bool is_complete(const struct sim_gap_command *command)
{
	if (command->count < HEAD_BITS)
		return false;

	switch (code_of(command)) {
	case READ:
		return command->count >= HEAD_BITS + ADDRESS_BITS;
	case WRITE:
		return command->count >= HEAD_BITS + ADDRESS_BITS + DATA_BITS;
	case LOGIN:
	case PROTECT:
	case DISABLE:
		return command->count >= HEAD_BITS + DATA_BITS;
	default:
		return true;
	}
}

/* What unbroken field makes of the command. Returns the number of bits that this takes. */
static unsigned int complete_with_ones(struct sim_gap_command *command)
{
	unsigned int count = 0;

	for (; !is_complete(command); count++)
		sim_gaps_add_bit(command, true);
	return count;
}

static void take_bits(struct sim_gap_command *command, double on_time)
{
	unsigned int ones = (unsigned int)(on_time / BIT_LENGTH);

	for (unsigned int i = 0; i < ones; i++)
		sim_gaps_add_bit(command, true);
	sim_gaps_add_bit(command, false);
	command->spoilt |= !sim_within(on_time - ones * BIT_LENGTH, LEAST_ZERO, LONGEST_ZERO);
}

static void hear_gap(struct sim_tag *tag, const struct sim_gap *gap)
{
	struct sim_gap_command *command = &tag->session.command, completed;

	if (gap->start_ns < tag->session.ready_ns)
		return;

	if (command->open && gap->length <= LONGEST_GAP - SIM_SLACK) {
		take_bits(command, sim_gaps_on_time(tag, gap));
	} else {
		sim_gaps_begin_command(tag, gap);
		command->spoilt = !sim_within(gap->length, LEAST_FIRST_STOP, LONGEST_FIRST_STOP);
	}

	completed = *command;
	tag->session.due_ns =
		sim_tag_after(tag, gap->end_ns, complete_with_ones(&completed) * BIT_LENGTH);
}

static bool get_address(const uint8_t *bits, unsigned int *ret_word)
{
	unsigned int field = (unsigned int)sim_get_lsb(bits, ADDRESS_BITS);

	*ret_word = field & 15;
	return !(field & 0x30) && !__builtin_parity(field);
}

static bool get_data(const uint8_t *bits, uint32_t *ret_value)
{
	SIM_PAYLOAD(expected);

	*ret_value = 0;
	for (size_t row = 0; row < 4; row++)
		*ret_value |= (uint32_t)sim_get_lsb(bits + 9 * row, 8) << 8 * row;

	put_data(&expected, *ret_value);
	return sim_get_lsb(bits, DATA_BITS) == sim_get_lsb(expected.bits, DATA_BITS);
}

/* Commands. Each returns false for a refusal. */

static bool is_open(const struct sim_tag *tag, uint32_t guard)
{
	return tag->session.logged_in || !(sim_tag_config(tag) & guard);
}

static unsigned int live_protection(const struct sim_tag *tag)
{
	return tag->spec.pages[PROTECTION] & LIVE ? PROTECTION : PROTECTION + 1;
}

static bool may_change(const struct sim_tag *tag, unsigned int word)
{
	return is_open(tag, WRITE_LOGIN) && !(tag->spec.pages[live_protection(tag)] >> word & 1);
}

static bool read_word(const struct sim_tag *tag, const uint8_t *bits, struct sim_payload *answer)
{
	unsigned int word;

	if (!get_address(bits, &word) || word == PASSWORD ||
	    (word > UID && !is_open(tag, READ_LOGIN)))
		return false;

	put_data(answer, tag->spec.pages[word]);
	return true;
}

static bool write_word(struct sim_tag *tag, const uint8_t *bits, uint64_t time_ns)
{
	unsigned int word;
	uint32_t value;

	if (!get_address(bits, &word) || !get_data(bits + ADDRESS_BITS, &value) || word == UID ||
	    word >= PROTECTION || (word == PASSWORD && !tag->session.logged_in) ||
	    !may_change(tag, word))
		return false;

	sim_tag_program_page(tag, time_ns, word, value);
	return true;
}

/* The new bits join the old ones in the other copy, and so no cut can clear any. */
static bool protect(struct sim_tag *tag, const uint8_t *bits, uint64_t time_ns)
{
	unsigned int live = live_protection(tag);
	uint32_t value;

	if (!get_data(bits, &value) || !may_change(tag, PROTECTION))
		return false;

	sim_tag_program_page(tag, sim_tag_after(tag, time_ns, PROTECT_EXTRA_TIME), PROTECTION, 0);
	tag->programming.count = 2;
	tag->programming.indivisible = true;
	tag->programming.values[live == PROTECTION] =
		tag->spec.pages[live] | (value & 0xffff) | LIVE;
	return true;
}

static bool execute(struct sim_tag *tag, uint64_t time_ns, struct sim_payload *answer)
{
	struct sim_session *session = &tag->session;
	const uint8_t *bits = session->command.bits + HEAD_BITS;
	uint32_t value;

	switch (code_of(&session->command)) {
	case LOGIN:
		session->logged_in = get_data(bits, &value) && value == tag->spec.pages[PASSWORD];
		return session->logged_in;
	case READ:
		return read_word(tag, bits, answer);
	case WRITE:
		return write_word(tag, bits, time_ns);
	case PROTECT:
		return protect(tag, bits, time_ns);
	case DISABLE:
		if (!get_data(bits, &value) || value != UINT32_MAX ||
		    !(sim_tag_config(tag) & MAY_DISABLE))
			return false;
		session->state = SIM_QUIET;
		return true;
	default:
		answer->count = 0;
		return true;
	}
}

/* A command has ended, or else the programming that it began. */
static void due(struct sim_tag *tag, uint64_t time_ns)
{
	struct sim_session *session = &tag->session;
	SIM_PAYLOAD(answer);

	sim_put_msb(&answer, SUCCESS, 8);
	if (!session->command.open) {
		send(tag, time_ns, &answer);
		return;
	}

	session->command.open = false;
	complete_with_ones(&session->command);
	if (session->command.spoilt) {
		answer.count = 0;
	} else if (!execute(tag, time_ns, &answer)) {
		answer.count = 0;
		sim_put_msb(&answer, REFUSAL, 8);
	}

	session->due_ns = tag->programming.done_ns;
	if (!session->due_ns && session->state != SIM_QUIET)
		send(tag, sim_tag_after(tag, time_ns, sim_tag_answer_delay(tag)), &answer);
}

const struct sim_chip sim_em4x05 = {
	.reset_ms = 5,
	.start_up = 412,
	.answer_delay = 73,
	.program_time = 1352,
	.least_gap = 14,
	.deliver = deliver,
	.power_on = power_on,
	.hear_gap = hear_gap,
	.due = due,
	.is_control_page = is_control_page,
};

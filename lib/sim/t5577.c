// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The ATA5577 and the Q5. A command has no check but its on-times and its number of bits, so the
 * chip obeys whatever fits, whoever it was meant for.
 */
#include "sim/gaps.h"
#include "sim/plain.h"
#include "sim/t5577-mode.h"

#define CONFIG	     0
#define PASSWORD     7
#define PAGE_1	     8 /* its block 0, which is CONFIG again */
#define TRACEABILITY 9 /* and the next */
#define OPTIONS	     11

/* In carrier periods. */
#define START_UP_DELAY 8190
#define WIPING_TIME    71
#define COMMAND_END    64
/* Longer than the data sheets allow: copiers send write gaps of 38, and an EM4305's first has 55.
 */
#define LONGEST_START_GAP 60
#define LONGEST_WRITE_GAP 40
/* The chip counts on while its coil rings down, so an on-time may be sent this much too short. */
#define RING_DOWN	  4
#define LEAST_REFERENCE	  12
#define LONGEST_REFERENCE 72

#define OPCODE_BITS   2
#define PASSWORD_BITS 32
/* After the opcode and any password. */
#define READ_BITS  4
#define WRITE_BITS 36

#define Q5_STOP	     0x03
#define Q5_STOP_BITS 5

enum downlink {
	FIXED,
	LONG_REFERENCE,
	LEADING_ZERO,
	ONE_OF_FOUR
};
enum opcode {
	RESET,
	TEST_MODE,
	USE_PAGE_0,
	USE_PAGE_1
};

static void mirror_config(struct sim_tag *tag)
{
	tag->spec.pages[PAGE_1] = tag->spec.pages[CONFIG];
}

static void deliver(struct sim_tag *tag)
{
	static const uint32_t configs[][2] = {
		[FIELD_EMITS_NOTHING] = { 0x000880e8, 0x6001f004 },
		[FIELD_EMITS_ANIMAL_ID] = { 0x00098080, 0x6000f0e8 },
		[FIELD_EMITS_EM4100_ID] = { 0x00148040, 0x6001f004 },
	};
	bool q5 = tag->spec.quirks.q5;
	uint64_t traceability = tag->spec.id;

	if (q5 && traceability >> 55 != 0x1ff)
		traceability = sim_em4100_frame(traceability);

	sim_tag_deliver_page(tag, CONFIG, configs[tag->spec.emits][q5]);
	sim_deliver_emitted_frame(tag, 1, sim_get_msb);
	sim_tag_deliver_page(tag, TRACEABILITY, (uint32_t)(traceability >> 32));
	sim_tag_deliver_page(tag, TRACEABILITY + 1, (uint32_t)traceability);
	tag->spec.locked[CONFIG] |= tag->spec.locked[PAGE_1];
	tag->spec.given[PAGE_1] = false;
	mirror_config(tag);
}

static bool is_control_page(const struct sim_tag *tag, unsigned int page)
{
	return page == CONFIG || page == OPTIONS ||
	       (page == PASSWORD && sim_t5577_mode(tag).needs_password);
}

static bool is_locked(const struct sim_tag *tag, unsigned int page)
{
	bool traceability = page == TRACEABILITY || page == TRACEABILITY + 1;

	return tag->spec.locked[page] || sim_t5577_mode(tag).all_locked ||
	       (traceability && !tag->spec.quirks.open_traceability);
}

/* Sending */

static void send_stream(struct sim_tag *tag, uint64_t start_ns, bool page_1)
{
	struct sim_t5577_mode mode = sim_t5577_mode(tag);

	if (mode.answers_on_request && mode.needs_password && !tag->session.logged_in)
		sim_tag_stop_talking(tag);
	else if (page_1)
		sim_t5577_send(tag, start_ns, TRACEABILITY, 2);
	else if (mode.last_block == 0)
		sim_t5577_send(tag, start_ns, CONFIG, 1);
	else
		sim_t5577_send(tag, start_ns, 1, mode.last_block);
}

static void load_config(struct sim_tag *tag, uint64_t from_ns)
{
	struct sim_session *session = &tag->session;

	session->config = tag->spec.pages[CONFIG];
	session->options = tag->spec.pages[OPTIONS];
	session->logged_in = false;
	session->ready_ns = sim_tag_after(
		tag, from_ns,
		tag->chip->start_up + (sim_t5577_mode(tag).start_up_delay ? START_UP_DELAY : 0));
	send_stream(tag, session->ready_ns, false);
}

static void power_on(struct sim_tag *tag)
{
	load_config(tag, tag->session.powered_ns);
}

static uint64_t answer_ns(const struct sim_tag *tag)
{
	return sim_tag_after(tag, tag->session.command.gap_end_ns, sim_tag_answer_delay(tag));
}

/* The downlink */

static enum downlink downlink_of(const struct sim_tag *tag)
{
	uint32_t options = tag->spec.quirks.config_needs_reset ? tag->session.options :
								 tag->spec.pages[OPTIONS];

	return sim_t5577_has_key(options) && !tag->spec.quirks.q5 ? options >> 10 & 3 : FIXED;
}

static void take_fixed_length_bit(struct sim_gap_command *command, double on_time, bool fast)
{
	double unit = fast ? 8 : 16;
	bool one = sim_within(on_time, 3 * unit - RING_DOWN, 4 * unit);

	command->spoilt |= !one && !sim_within(on_time, unit - RING_DOWN, 2 * unit);
	sim_gaps_add_bit(command, one);
}

/* The chip counts whole periods, so each limit is half a period wider than in the data sheet. */
static void take_leading_zero_bit(struct sim_gap_command *command, double on_time)
{
	double excess = on_time - command->reference;

	if (command->reference > 0) {
		command->spoilt |= excess < -7.5 || excess > 24.5;
		sim_gaps_add_bit(command, excess > 8.5);
	} else {
		command->spoilt |= on_time < LEAST_REFERENCE - RING_DOWN;
		command->reference = on_time;
	}
}

static double command_end(const struct sim_tag *tag)
{
	double reference = tag->session.command.reference;

	if (downlink_of(tag) != LEADING_ZERO)
		return COMMAND_END;

	return reference > 0 ? MAX(reference + 24.5, COMMAND_END) : LONGEST_REFERENCE;
}

/* Inferred: after a wrong on-time the chip ignores the rest of the frame. */
static void hear_gap(struct sim_tag *tag, const struct sim_gap *gap)
{
	struct sim_gap_command *command = &tag->session.command;
	enum downlink downlink = downlink_of(tag);
	double longest = command->open ? LONGEST_WRITE_GAP : LONGEST_START_GAP;

	if (gap->start_ns < tag->session.ready_ns) {
		load_config(tag, gap->end_ns);
		return;
	}

	if (!command->open)
		sim_gaps_begin_command(tag, gap);
	else if (downlink == LEADING_ZERO)
		take_leading_zero_bit(command, sim_gaps_on_time(tag, gap));
	else
		take_fixed_length_bit(command, sim_gaps_on_time(tag, gap),
				      sim_t5577_mode(tag).fast_downlink);

	command->spoilt |= gap->length > longest + SIM_SLACK ||
			   (downlink != FIXED && downlink != LEADING_ZERO);
	tag->session.due_ns = sim_tag_after(tag, gap->end_ns, command_end(tag) + SIM_SLACK);
}

/* Commands */

/* Inferred: page 1 has no blocks above 3, and a write to its block 0 goes where a read does. */
static int page_of(const struct sim_tag *tag, enum opcode opcode, const uint8_t *address)
{
	int block = (int)sim_get_msb(address, 3);

	if (opcode == USE_PAGE_0 || block == 0)
		return block;

	return PAGE_1 + block < OPTIONS + !tag->spec.quirks.q5 ? PAGE_1 + block : -1;
}

/* A read or a write, without its opcode and password. */
static bool access_block(struct sim_tag *tag, enum opcode opcode, const uint8_t *bits, size_t count)
{
	bool writes = count == WRITE_BITS;
	int page = writes || (count == READ_BITS && !bits[0]) ?
			   page_of(tag, opcode, bits + count - 3) :
			   -1;

	if (page < 0)
		return false;

	if (!writes || is_locked(tag, (unsigned int)page)) {
		sim_t5577_send(tag, answer_ns(tag), (unsigned int)page, 1);
		return true;
	}

	sim_tag_program_page(tag, tag->session.command.gap_end_ns, (unsigned int)page,
			     (uint32_t)sim_get_msb(bits + 1, 32));
	tag->programming.locks = bits[0];
	tag->session.page = (unsigned int)page;
	tag->session.due_ns = tag->programming.done_ns;
	return true;
}

/* Inferred: any command with the right password wakes the chip, and is obeyed while it sleeps. */
static bool use_page(struct sim_tag *tag, enum opcode opcode, const uint8_t *bits, size_t count)
{
	unsigned int padding = downlink_of(tag) == LEADING_ZERO ? 2 : 0;
	unsigned int prefix = padding + PASSWORD_BITS;

	if (count == 0) {
		send_stream(tag, answer_ns(tag), opcode == USE_PAGE_1);
		return true;
	}

	if (sim_t5577_mode(tag).needs_password) {
		if (count < prefix)
			return false;

		tag->session.logged_in = sim_get_msb(bits, prefix) == tag->spec.pages[PASSWORD] &&
					 (count > prefix || opcode == USE_PAGE_0);
		if (!tag->session.logged_in)
			return false;
	} else if (!tag->spec.quirks.takes_any_password || count != prefix + WRITE_BITS) {
		prefix = 0;
	}

	return access_block(tag, opcode, bits + prefix, count - prefix);
}

/*
 * Inferred: that the 0.57 ms after which it does harm count from the end of the command. Copiers'
 * frames for the EM4305 contain 01 with 82 periods of field behind it, and T5577s survive them.
 */
static bool enter_test_mode(struct sim_tag *tag, uint64_t time_ns)
{
	if (sim_t5577_mode(tag).bars_test_mode)
		return false;

	tag->history.test_modes++;
	tag->session.due_ns = sim_tag_after(tag, time_ns, WIPING_TIME);
	return true;
}

/* Inferred, as the worst case: no lock saves a block, and the locks stay. */
static void wipe(struct sim_tag *tag, uint64_t time_ns)
{
	for (unsigned int page = 0; page < PAGE_1; page++)
		sim_tag_store(tag, page, 0);
	send_stream(tag, time_ns, false);
}

static enum opcode opcode_of(const struct sim_gap_command *command)
{
	return (enum opcode)sim_get_msb(command->bits, OPCODE_BITS);
}

/* False if the chip goes back to its ordinary stream. */
static bool obey(struct sim_tag *tag, uint64_t time_ns)
{
	const struct sim_gap_command *command = &tag->session.command;
	enum opcode opcode = opcode_of(command);

	if (command->spoilt || command->count < OPCODE_BITS)
		return false;

	if (opcode >= USE_PAGE_0)
		return use_page(tag, opcode, command->bits + OPCODE_BITS,
				command->count - OPCODE_BITS);

	if (opcode == TEST_MODE)
		return enter_test_mode(tag, time_ns);

	if (command->count == OPCODE_BITS)
		load_config(tag, time_ns);
	else if (tag->spec.quirks.q5 && command->count == Q5_STOP_BITS &&
		 sim_get_msb(command->bits, Q5_STOP_BITS) == Q5_STOP)
		tag->session.state = SIM_QUIET;
	else
		return false;
	return true;
}

/* A command has ended, or else the work that it began. */
static void due(struct sim_tag *tag, uint64_t time_ns)
{
	struct sim_gap_command *command = &tag->session.command;

	if (command->open) {
		command->open = false;
		if (!obey(tag, time_ns))
			send_stream(tag, answer_ns(tag), false);
	} else if (opcode_of(command) == TEST_MODE) {
		wipe(tag, time_ns);
	} else {
		sim_t5577_send(tag, time_ns, tag->session.page, 1);
	}
}

const struct sim_chip sim_t5577 = {
	.reset_ms = 5,
	.start_up = 192,
	.answer_delay = COMMAND_END + 2,
	.program_time = COMMAND_END + 648,
	.least_gap = 4,
	.deliver = deliver,
	.power_on = power_on,
	.hear_gap = hear_gap,
	.due = due,
	.memory_changed = mirror_config,
	.is_control_page = is_control_page,
};

// SPDX-License-Identifier: GPL-2.0-only
/* An HTRC110 that insists on its serial protocol, its calibration and its settling sequences. */

#include <linux/module.h>

#include "board.h"

#define OSCILLATOR_NS	(10 * NSEC_PER_MSEC)
/* The set-up and hold time of the port, with room for the skew of level shifters. */
#define PORT_NS		1000
#define PHASE_MASK	0x3f
#define ANTFAIL		0x10
#define FILTERL		0x1
#define TXDIS_OR_PD	0x5
#define POWER_DOWN	0xc

static bool absent;
module_param(absent, bool, 0644);
MODULE_PARM_DESC(absent, "No HTRC110 is fitted, and DOUT is pulled up");

static unsigned int clock_mhz = 4;
module_param(clock_mhz, uint, 0444);

static unsigned int phase = 0x15;
module_param(phase, uint, 0644);
MODULE_PARM_DESC(phase, "Of the HTRC110's antenna");

static unsigned int sampling_offset = 0x3f;
module_param(sampling_offset, uint, 0444);

static bool oscillator_stopped;
module_param(oscillator_stopped, bool, 0644);
MODULE_PARM_DESC(oscillator_stopped, "The next command finds the HTRC110 fully powered down");

static void htrc110_need_oscillator(struct board *board, ktime_t time)
{
	if (ktime_before(time, board->htrc110.oscillating))
		board_reject(board, "the receiver is used before the oscillator runs");
}

static void htrc110_update_field(struct board *board, ktime_t time)
{
	struct htrc110_state *chip = &board->htrc110;
	bool gap = chip->port == PORT_WRITE_TAG && board->pins[PIN_DIN];

	antenna_set_field(board, time, !absent && !gap && !(chip->pages[1] & TXDIS_OR_PD));
}

/* Whether page 2 came to be 0 through @first and @second, standing for these times at least. */
static bool htrc110_settled_by(const struct htrc110_state *chip, u8 first, s64 first_ns, u8 second,
			       s64 second_ns)
{
	return chip->history[1] == first && chip->history_ns[1] >= first_ns &&
	       chip->history[0] == second && chip->history_ns[0] >= second_ns;
}

static void htrc110_set_page2(struct htrc110_state *chip, u8 value, ktime_t time)
{
	chip->history[1] = chip->history[0];
	chip->history_ns[1] = chip->history_ns[0];
	chip->history[0] = chip->pages[2];
	chip->history_ns[0] = time - max(chip->page2_since, chip->last_gap_end);
	chip->page2_since = time;

	if (value)
		return;
	if (htrc110_settled_by(chip, 0xb, 4 * NSEC_PER_MSEC, 0x8, NSEC_PER_MSEC)) {
		chip->needs_general_settling = false;
		chip->needs_fast_settling = false;
	}
	if (htrc110_settled_by(chip, 0x9, 200 * NSEC_PER_USEC, 0xb, 250 * NSEC_PER_USEC))
		chip->needs_fast_settling = false;
}

static void htrc110_set_page(struct board *board, unsigned int page, u8 value, ktime_t time)
{
	struct htrc110_state *chip = &board->htrc110;

	if (page == 2) {
		htrc110_need_oscillator(board, time);
		htrc110_set_page2(chip, value, time);
	} else if (chip->pages[page] != value) {
		chip->needs_general_settling = true;
	}

	if (page == 1 && (value & POWER_DOWN) == POWER_DOWN)
		chip->oscillating = KTIME_MAX;
	else if (page == 1 && chip->oscillating == KTIME_MAX)
		chip->oscillating = ktime_add_ns(time, OSCILLATOR_NS);

	chip->pages[page] = value;
	htrc110_update_field(board, time);
}

static void htrc110_reply(struct htrc110_state *chip, u8 reply)
{
	chip->port = PORT_REPLY;
	chip->shift = reply;
	chip->bits = 0;
}

static void htrc110_check_transparent_mode(struct board *board, bool reading)
{
	const struct htrc110_state *chip = &board->htrc110;

	if (chip->pages[1] & TXDIS_OR_PD)
		return;
	if ((chip->pages[3] & 0x3) != clock_mhz / 4 - 1)
		board_reject(board, "FSEL does not fit the clock");
	if (reading && (chip->pages[2] || chip->needs_general_settling ||
			chip->needs_fast_settling))
		board_reject(board, "READ_TAG before the receiver has settled");
}

static void htrc110_run_command(struct board *board, u8 command, ktime_t time)
{
	struct htrc110_state *chip = &board->htrc110;
	u8 status = dead_antenna && !(chip->pages[1] & TXDIS_OR_PD) ? ANTFAIL : 0;

	if (oscillator_stopped)
		htrc110_set_page(board, 1, POWER_DOWN, time);
	oscillator_stopped = false;

	chip->port = PORT_IDLE;
	if (command == 0x02) {
		htrc110_reply(chip, chip->sampling_time);
	} else if (command >> 2 == 1) {
		htrc110_reply(chip, chip->pages[command & 3] | (command & 2 ? status : 0));
	} else if (command == 0x08) {
		if (chip->needs_general_settling)
			board_reject(board, "READ_PHASE before the antenna has settled");
		htrc110_reply(chip, phase);
	} else if (command == 0x10) {
		chip->port = PORT_WRITE_TAG;
		htrc110_check_transparent_mode(board, false);
	} else if (command >> 6 == 1) {
		htrc110_set_page(board, command >> 4 & 3, command & 0xf, time);
	} else if (command >> 6 == 2) {
		chip->sampling_time = command & PHASE_MASK;
		chip->needs_general_settling = true;
	} else {
		board_reject(board, "an unknown command, or WRITE_TAG_N with timed gaps");
	}
}

static void htrc110_clock_rose(struct board *board, ktime_t time)
{
	struct htrc110_state *chip = &board->htrc110;

	switch (chip->port) {
	case PORT_COMMAND:
		chip->shift = chip->shift << 1 | board->pins[PIN_DIN];
		chip->bits++;
		if (chip->bits == 8) {
			htrc110_run_command(board, chip->shift, time);
		} else if (chip->bits == 3 && chip->shift >> 1 == 3) {
			chip->port = chip->shift & 1 ? PORT_READ_TAG : PORT_WRITE_TAG;
			htrc110_check_transparent_mode(board, chip->shift & 1);
		}
		break;
	case PORT_REPLY:
		chip->dout = chip->shift & 0x80 >> chip->bits;
		if (++chip->bits == 8)
			chip->port = PORT_IDLE;
		break;
	default:
		if (board->pins[PIN_DIN])
			board_reject(board, "SCLK rose outside a command while DIN was high");
		chip->port = PORT_IDLE;
	}
}

static void htrc110_data_changed(struct board *board, ktime_t time)
{
	struct htrc110_state *chip = &board->htrc110;

	if (board->pins[PIN_SCLK]) {
		if (!board->pins[PIN_DIN] || chip->port != PORT_IDLE)
			board_reject(board, "DIN changed while SCLK was high, inside a command");
		if (time - chip->powered < OSCILLATOR_NS)
			board_reject(board, "a command before the oscillator has started");
		chip->port = PORT_COMMAND;
		chip->bits = 0;
		chip->shift = 0;
	} else if (chip->port == PORT_WRITE_TAG) {
		if (chip->pages[2] != 0x9)
			board_reject(board, "a gap while the receiver is not frozen");
		chip->needs_fast_settling = true;
		chip->last_gap_end = time;
		htrc110_update_field(board, time);
	}
}

static void htrc110_pin_changed(struct board *board, enum board_pin pin, ktime_t time)
{
	if (pin != PIN_SCLK && pin != PIN_DIN)
		return;
	if (time - board->htrc110.last_port_change < PORT_NS)
		board_reject(board, "SCLK or DIN changed within the set-up or hold time");
	board->htrc110.last_port_change = time;

	if (absent)
		board->htrc110.port = PORT_IDLE;
	else if (pin == PIN_DIN)
		htrc110_data_changed(board, time);
	else if (pin == PIN_SCLK && board->pins[PIN_SCLK])
		htrc110_clock_rose(board, time);

	if (absent)
		htrc110_update_field(board, time);
}

static bool htrc110_output(struct board *board, enum board_pin pin, ktime_t time, ktime_t *until)
{
	const struct htrc110_state *chip = &board->htrc110;

	if (absent)
		return true;
	if (chip->port != PORT_READ_TAG)
		return chip->dout || !board->pins[PIN_SCLK];

	/* Sampled at the wrong instant, a tag cannot be heard. */
	if (chip->sampling_time != ((2 * phase + sampling_offset) & PHASE_MASK))
		return antenna_garbage(time, until);
	return antenna_load(board, time, chip->pages[0] & FILTERL ? 175000 : 310000, until);
}

static int htrc110_attach(struct board *board, const struct property_entry *properties)
{
	struct htrc110_state *chip = &board->htrc110;

	raw_spin_lock_irq(&board->lock);
	chip->powered = ktime_get();
	chip->pages[0] = 0x8;
	chip->needs_general_settling = true;
	htrc110_update_field(board, chip->powered);
	raw_spin_unlock_irq(&board->lock);

	return board_add_platform_device(board, properties);
}

const struct board_model htrc110_model = {
	.name = "htrc110",
	.attach = htrc110_attach,
	.detach = board_remove_platform_device,
	.pin_changed = htrc110_pin_changed,
	.output = htrc110_output,
};

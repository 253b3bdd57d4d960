// SPDX-License-Identifier: GPL-2.0-only
/* An EM4095, as slow as its data sheet allows in starting and recovering. */

#include <linux/module.h>

#include "board.h"

#define STARTUP_NS	(35 * NSEC_PER_MSEC)
#define RECOVERY_NS	500000

static unsigned int carrier_hz = 125000;
module_param(carrier_hz, uint, 0644);
MODULE_PARM_DESC(carrier_hz, "What the EM4095's antenna is tuned to");

static unsigned int delay_ns = 40000;
module_param(delay_ns, uint, 0644);
MODULE_PARM_DESC(delay_ns, "From the antenna to DEMOD_OUT");

static void em4095_follow_pins(struct board *board, ktime_t time)
{
	struct em4095_state *chip = &board->em4095;

	chip->recovered = max(chip->ready, ktime_add_ns(time, RECOVERY_NS));
	antenna_set_field(board, time, chip->running && !board->pins[PIN_MOD] && !chip->shorted);
}

void em4095_reset(struct board *board)
{
	unsigned long flags;

	/* SHD has a pull-up. If it is tied low, the chip has been running for long. */
	raw_spin_lock_irqsave(&board->lock, flags);
	board->pins[PIN_SHD] = pins_is_wired(PIN_SHD);
	board->em4095.running = !board->pins[PIN_SHD];
	em4095_follow_pins(board, ktime_get());
	raw_spin_unlock_irqrestore(&board->lock, flags);
}

void em4095_pin_changed(struct board *board, enum board_pin pin, ktime_t time)
{
	struct em4095_state *chip = &board->em4095;
	bool shd = board->pins[PIN_SHD], mod = board->pins[PIN_MOD];

	if (pin != PIN_SHD && pin != PIN_MOD)
		return;

	if (shd && mod)
		board_reject(board, "SHD and MOD are both high");
	else if (mod && ktime_before(time, chip->ready))
		board_reject(board, "MOD rose before the PLL had locked");

	if (pin == PIN_SHD) {
		chip->running = !shd;
		chip->shorted = false;
		chip->ready = ktime_add_ns(time, STARTUP_NS);
	}
	em4095_follow_pins(board, time);
}

bool em4095_output(struct board *board, enum board_pin pin, ktime_t time, ktime_t *until)
{
	struct em4095_state *chip = &board->em4095;

	if (!chip->running)
		return false;

	if (dead_antenna && !chip->shorted) {
		chip->shorted = true;
		antenna_set_field(board, time, false);
	}

	if (pin == PIN_RDY)
		return !chip->shorted && !ktime_before(time, chip->ready) &&
		       div_u64((time - chip->ready) * 2 * carrier_hz, NSEC_PER_SEC) & 1;

	if (board->pins[PIN_MOD])
		return antenna_garbage(time, until);
	if (ktime_before(time, chip->recovered)) {
		*until = chip->recovered;
		return antenna_garbage(time, until);
	}
	return antenna_load(board, time, delay_ns, until);
}

static int em4095_gpio_attach(struct board *board, const struct property_entry *properties)
{
	em4095_reset(board);
	return board_add_platform_device(board, properties);
}

const struct board_model em4095_gpio_model = {
	.name = "em4095-gpio",
	.attach = em4095_gpio_attach,
	.detach = board_remove_platform_device,
	.pin_changed = em4095_pin_changed,
	.output = em4095_output,
};

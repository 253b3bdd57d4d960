// SPDX-License-Identifier: GPL-2.0-only
/* The board's GPIO chip. */

#include <linux/module.h>
#include <linux/slab.h>

#include "board.h"

static bool rdy = true;
module_param(rdy, bool, 0444);
MODULE_PARM_DESC(rdy, "The EM4095's RDY/CLK is wired");

static bool inverted_mod;
module_param(inverted_mod, bool, 0444);
MODULE_PARM_DESC(inverted_mod, "The field is on while the pin is high, as with a U2270B");

static unsigned int shd_tied_low, mod_tied_low;
module_param(shd_tied_low, uint, 0444);
module_param(mod_tied_low, uint, 0444);

static bool sleeping_pins;
module_param(sleeping_pins, bool, 0444);
MODULE_PARM_DESC(sleeping_pins, "The pins are those of a GPIO expander");

static unsigned int slow_read_ns;
module_param(slow_read_ns, uint, 0644);
MODULE_PARM_DESC(slow_read_ns, "How long reading a pin takes on a CPU without the interrupt");

bool pins_is_wired(enum board_pin pin)
{
	return !(pin == PIN_SHD && shd_tied_low) && !(pin == PIN_MOD && mod_tied_low);
}

static int pins_get(struct gpio_chip *gpio, unsigned int pin)
{
	struct board *board = gpiochip_get_data(gpio);
	ktime_t until = KTIME_MAX;
	bool level;
	unsigned long flags;

	if (pin != PIN_DEMOD && pin != PIN_RDY)
		return board->pins[pin];
	if (slow_read_ns && raw_smp_processor_id() != INTERRUPT_CPU)
		spin_for(slow_read_ns);

	raw_spin_lock_irqsave(&board->lock, flags);
	level = board->model->output(board, pin, ktime_get(), &until);
	raw_spin_unlock_irqrestore(&board->lock, flags);

	return level;
}

static void pins_set(struct gpio_chip *gpio, unsigned int pin, int value)
{
	struct board *board = gpiochip_get_data(gpio);
	bool level = !!value ^ (pin == PIN_MOD && inverted_mod);
	unsigned long flags;

	if (board->pins[pin] == level)
		return;

	raw_spin_lock_irqsave(&board->lock, flags);
	board->pins[pin] = level;
	board->pin_changes[pin]++;
	board->model->pin_changed(board, pin, ktime_get());
	raw_spin_unlock_irqrestore(&board->lock, flags);
}

static int pins_direction_input(struct gpio_chip *gpio, unsigned int pin)
{
	return 0;
}

static int pins_direction_output(struct gpio_chip *gpio, unsigned int pin, int value)
{
	if (pin == PIN_DEMOD || pin == PIN_RDY)
		return -EIO;

	pins_set(gpio, pin, value);
	return 0;
}

void pins_wire(struct board *board)
{
	struct gpiod_lookup *line = board->lookup->table;

	*line++ = GPIO_LOOKUP(board->label, PIN_DEMOD, "demod", GPIO_ACTIVE_HIGH);
	if (pins_is_wired(PIN_SHD))
		*line++ = GPIO_LOOKUP(board->label, PIN_SHD, "shutdown", GPIO_ACTIVE_HIGH);
	if (pins_is_wired(PIN_MOD))
		*line++ = GPIO_LOOKUP(board->label, PIN_MOD, "mod",
				      inverted_mod ? GPIO_ACTIVE_LOW : GPIO_ACTIVE_HIGH);
	*line++ = GPIO_LOOKUP(board->label, PIN_DEMOD, "dout", GPIO_ACTIVE_HIGH);
	*line++ = GPIO_LOOKUP(board->label, PIN_SCLK, "sclk", GPIO_ACTIVE_HIGH);
	*line++ = GPIO_LOOKUP(board->label, PIN_DIN, "din", GPIO_ACTIVE_HIGH);
	if (rdy)
		*line = GPIO_LOOKUP(board->label, PIN_RDY, "rdy", GPIO_ACTIVE_HIGH);

	board->lookup->dev_id = board->consumer;
	gpiod_add_lookup_table(board->lookup);
}

int pins_init(struct board *board)
{
	struct gpio_chip *gpio = &board->gpio;
	int ret;

	board->lookup = kzalloc(struct_size(board->lookup, table, PIN_COUNT + 1), GFP_KERNEL);
	if (!board->lookup)
		return -ENOMEM;

	/* No owner: a driver that holds the lines must not keep the board from being unplugged. */
	snprintf(board->label, sizeof(board->label), "%s-pins", board->name);
	gpio->label = board->label;
	gpio->base = -1;
	gpio->ngpio = PIN_COUNT;
	gpio->get = pins_get;
	gpio->set = pins_set;
	gpio->direction_input = pins_direction_input;
	gpio->direction_output = pins_direction_output;
	gpio->can_sleep = sleeping_pins;
	interrupt_init(board);

	ret = gpiochip_add_data(gpio, board);
	if (ret)
		kfree(board->lookup);
	return ret;
}

void pins_exit(struct board *board)
{
	if (board->lookup->dev_id)
		gpiod_remove_lookup_table(board->lookup);
	kfree(board->lookup);
	interrupt_exit(board);
	gpiochip_remove(&board->gpio);
}

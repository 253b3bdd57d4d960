// SPDX-License-Identifier: GPL-2.0-only
/* The board's GPIO chip. As on a Raspberry Pi, edges are latched and not queued. */

#include <linux/irq.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "board.h"

static bool rdy = true;
module_param(rdy, bool, 0444);
MODULE_PARM_DESC(rdy, "The EM4095's RDY/CLK is wired");

static bool inverted_mod;
module_param(inverted_mod, bool, 0444);
MODULE_PARM_DESC(inverted_mod, "The field is on while the pin is high, as with a U2270B");

static int pins_get(struct gpio_chip *gpio, unsigned int pin)
{
	struct board *board = gpiochip_get_data(gpio);
	ktime_t until = KTIME_MAX;
	bool level;
	unsigned long flags;

	if (pin != PIN_DEMOD && pin != PIN_RDY)
		return board->pins[pin];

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

/* Returns whether there was an edge, or a pair of them, since the last look. */
static bool pins_follow_demod(struct board *board)
{
	ktime_t due = hrtimer_get_expires(&board->demod_timer);
	ktime_t until = KTIME_MAX, now = ktime_get();
	bool level, edge = false;

	if (!board->irq_unmasked)
		return false;

	if (ktime_before(due, now))
		edge = board->model->output(board, PIN_DEMOD, due, &until) != board->irq_level;

	until = KTIME_MAX;
	level = board->model->output(board, PIN_DEMOD, now, &until);
	edge |= level != board->irq_level;
	board->irq_level = level;
	board->interrupts += edge;

	if (until != KTIME_MAX)
		hrtimer_start(&board->demod_timer, until, HRTIMER_MODE_ABS_HARD);
	return edge;
}

static enum hrtimer_restart pins_demod_due(struct hrtimer *timer)
{
	struct board *board = container_of(timer, struct board, demod_timer);
	bool edge;

	raw_spin_lock(&board->lock);
	edge = pins_follow_demod(board);
	raw_spin_unlock(&board->lock);

	if (edge)
		generic_handle_domain_irq(board->gpio.irq.domain, PIN_DEMOD);
	return HRTIMER_NORESTART;
}

void pins_reschedule(struct board *board)
{
	if (board->irq_unmasked)
		hrtimer_start(&board->demod_timer, ktime_get(), HRTIMER_MODE_ABS_HARD);
}

static void pins_irq_mask(struct irq_data *data)
{
	struct board *board = gpiochip_get_data(irq_data_get_irq_chip_data(data));
	unsigned long flags;

	raw_spin_lock_irqsave(&board->lock, flags);
	board->irq_unmasked = false;
	gpiochip_disable_irq(&board->gpio, irqd_to_hwirq(data));
	raw_spin_unlock_irqrestore(&board->lock, flags);
}

/* An edge from before is still latched, as it may be on real hardware. */
static void pins_irq_unmask(struct irq_data *data)
{
	struct board *board = gpiochip_get_data(irq_data_get_irq_chip_data(data));
	ktime_t until = KTIME_MAX;
	unsigned long flags;

	gpiochip_enable_irq(&board->gpio, irqd_to_hwirq(data));

	raw_spin_lock_irqsave(&board->lock, flags);
	board->irq_unmasked = true;
	board->irq_level = !board->model->output(board, PIN_DEMOD, ktime_get(), &until);
	pins_reschedule(board);
	raw_spin_unlock_irqrestore(&board->lock, flags);
}

static int pins_irq_set_type(struct irq_data *data, unsigned int type)
{
	return irqd_to_hwirq(data) == PIN_DEMOD && type == IRQ_TYPE_EDGE_BOTH ? 0 : -EINVAL;
}

static const struct irq_chip pins_irq_chip = {
	.name = "lfboard",
	.irq_mask = pins_irq_mask,
	.irq_unmask = pins_irq_unmask,
	.irq_set_type = pins_irq_set_type,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

void pins_wire(struct board *board)
{
	struct gpiod_lookup *line = board->lookup->table;

	*line++ = GPIO_LOOKUP(board->label, PIN_DEMOD, "demod", GPIO_ACTIVE_HIGH);
	*line++ = GPIO_LOOKUP(board->label, PIN_SHD, "shutdown", GPIO_ACTIVE_HIGH);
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

	hrtimer_setup(&board->demod_timer, pins_demod_due, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);

	/* No owner: a driver that holds the lines must not keep the board from being unplugged. */
	snprintf(board->label, sizeof(board->label), "%s-pins", board->name);
	gpio->label = board->label;
	gpio->base = -1;
	gpio->ngpio = PIN_COUNT;
	gpio->get = pins_get;
	gpio->set = pins_set;
	gpio->direction_input = pins_direction_input;
	gpio->direction_output = pins_direction_output;
	gpio_irq_chip_set_chip(&gpio->irq, &pins_irq_chip);
	gpio->irq.handler = handle_simple_irq;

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
	hrtimer_cancel(&board->demod_timer);
	gpiochip_remove(&board->gpio);
}

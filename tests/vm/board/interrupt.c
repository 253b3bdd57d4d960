// SPDX-License-Identifier: GPL-2.0-only
/*
 * The interrupt of the demodulator's pin. As on a Raspberry Pi, edges are latched and not queued,
 * and the first CPU serves them. Where there is a second, the guest runs everything else there.
 */

#include <linux/irq.h>
#include <linux/smp.h>

#include "board.h"

/* Returns whether there was an edge, or a pair of them, since the last look. */
static bool interrupt_follow_demod(struct board *board)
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

	if (until != KTIME_MAX)
		hrtimer_start(&board->demod_timer, until, HRTIMER_MODE_ABS_PINNED_HARD);
	return edge;
}

static void interrupt_serve(void *data)
{
	struct board *board = data;

	if (!xchg(&board->irq_latched, false) || !READ_ONCE(board->irq_unmasked))
		return;

	board->interrupts++;
	generic_handle_domain_irq(board->gpio.irq.domain, PIN_DEMOD);
}

static void interrupt_raise(struct board *board)
{
	WRITE_ONCE(board->irq_latched, true);
	if (smp_processor_id() == INTERRUPT_CPU)
		interrupt_serve(board);
	else
		call_on_interrupt_cpu(&board->irq_call);
}

static enum hrtimer_restart interrupt_demod_due(struct hrtimer *timer)
{
	struct board *board = container_of(timer, struct board, demod_timer);
	bool edge;

	raw_spin_lock(&board->lock);
	edge = interrupt_follow_demod(board);
	raw_spin_unlock(&board->lock);

	if (edge)
		interrupt_raise(board);
	else
		cpu_relax(); /* Ends our turn: the other CPU may have waited for enable_irq(). */
	return HRTIMER_NORESTART;
}

void pins_reschedule(struct board *board)
{
	if (board->irq_unmasked)
		hrtimer_start(&board->demod_timer, ktime_get(), HRTIMER_MODE_ABS_PINNED_HARD);
}

static void interrupt_mask(struct irq_data *data)
{
	struct board *board = gpiochip_get_data(irq_data_get_irq_chip_data(data));
	unsigned long flags;

	raw_spin_lock_irqsave(&board->lock, flags);
	board->irq_unmasked = false;
	gpiochip_disable_irq(&board->gpio, irqd_to_hwirq(data));
	raw_spin_unlock_irqrestore(&board->lock, flags);
}

/* An edge from before is still latched, as it may be on real hardware. */
static void interrupt_unmask(struct irq_data *data)
{
	struct board *board = gpiochip_get_data(irq_data_get_irq_chip_data(data));
	bool is_remote = smp_processor_id() != INTERRUPT_CPU;
	ktime_t until = KTIME_MAX;
	unsigned long flags;
	bool level;

	gpiochip_enable_irq(&board->gpio, irqd_to_hwirq(data));

	raw_spin_lock_irqsave(&board->lock, flags);
	board->irq_unmasked = true;
	level = board->model->output(board, PIN_DEMOD, ktime_get(), &until);
	/* This CPU can take it only later, from the timer. Another takes it at once. */
	board->irq_level = is_remote ? level : !level;
	pins_reschedule(board);
	raw_spin_unlock_irqrestore(&board->lock, flags);

	if (is_remote)
		interrupt_raise(board);
}

static int interrupt_set_type(struct irq_data *data, unsigned int type)
{
	return irqd_to_hwirq(data) == PIN_DEMOD && type == IRQ_TYPE_EDGE_BOTH ? 0 : -EINVAL;
}

static const struct irq_chip interrupt_chip = {
	.name = "lfboard",
	.irq_mask = interrupt_mask,
	.irq_unmask = interrupt_unmask,
	.irq_set_type = interrupt_set_type,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

void interrupt_init(struct board *board)
{
	hrtimer_setup(&board->demod_timer, interrupt_demod_due, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_PINNED_HARD);
	INIT_CSD(&board->irq_call, interrupt_serve, board);
	gpio_irq_chip_set_chip(&board->gpio.irq, &interrupt_chip);
	board->gpio.irq.handler = handle_simple_irq;
}

void interrupt_exit(struct board *board)
{
	hrtimer_cancel(&board->demod_timer);
	kick_all_cpus_sync();
}

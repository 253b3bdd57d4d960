// SPDX-License-Identifier: GPL-2.0-only
/* Blocks interrupts as a busy kernel does, and measures how long others keep them off. */

#include <linux/module.h>
#include <linux/prandom.h>

#include "board.h"

#define MIN_BLOCK_NS	20000
#define MAX_BLOCK_NS	300000
/* How soon a change of a parameter takes effect. */
#define IDLE_NS		(20 * NSEC_PER_MSEC)
#define PROBE_NS	23000

static unsigned int blocks_per_second;
module_param(blocks_per_second, uint, 0644);

static unsigned int blocks;
module_param(blocks, uint, 0444);
MODULE_PARM_DESC(blocks, "How often interrupts were blocked");

static bool probe;
module_param(probe, bool, 0644);

static unsigned int longest_wait_ns;
module_param(longest_wait_ns, uint, 0444);
MODULE_PARM_DESC(longest_wait_ns, "The longest that an interrupt of the probe had to wait");

static struct hrtimer block_timer, probe_timer;
static struct rnd_state dice;
static ktime_t probe_due;

static enum hrtimer_restart block_interrupts(struct hrtimer *timer)
{
	unsigned int rate = READ_ONCE(blocks_per_second);
	ktime_t end = ktime_get();
	u32 pause_ns = IDLE_NS;

	if (rate) {
		end += MIN_BLOCK_NS + prandom_u32_state(&dice) % (MAX_BLOCK_NS - MIN_BLOCK_NS + 1);
		while (ktime_before(ktime_get(), end))
			cpu_relax();
		blocks++;
		pause_ns = prandom_u32_state(&dice) % (2 * NSEC_PER_SEC / rate);
	}
	hrtimer_set_expires(timer, end + pause_ns);
	return HRTIMER_RESTART;
}

/* Timers run back to back with interrupts off, so it takes another interrupt to see them on. */
static void probe_arrived(struct irq_work *work)
{
	longest_wait_ns = max_t(s64, longest_wait_ns, ktime_get() - probe_due);
	probe_due = 0;
}

static struct irq_work probe_work = IRQ_WORK_INIT_HARD(probe_arrived);

static enum hrtimer_restart send_probe(struct hrtimer *timer)
{
	bool probing = READ_ONCE(probe);

	if (probing && !probe_due) {
		probe_due = hrtimer_get_expires(timer);
		irq_work_queue(&probe_work);
	}
	hrtimer_set_expires(timer, ktime_get() + (probing ? PROBE_NS : IDLE_NS));
	return HRTIMER_RESTART;
}

void latency_init(void)
{
	prandom_seed_state(&dice, 1);
	hrtimer_setup(&block_timer, block_interrupts, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&probe_timer, send_probe, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	hrtimer_start(&block_timer, ktime_get(), HRTIMER_MODE_ABS_HARD);
	hrtimer_start(&probe_timer, ktime_get() + IDLE_NS, HRTIMER_MODE_ABS_HARD);
}

void latency_exit(void)
{
	hrtimer_cancel(&block_timer);
	hrtimer_cancel(&probe_timer);
	irq_work_sync(&probe_work);
}

// SPDX-License-Identifier: GPL-2.0-only
/* Blocks interrupts as a busy kernel does, and measures how long others keep them off. */

#include <linux/module.h>
#include <linux/prandom.h>

#include "board.h"

#define MIN_BLOCK_NS	20000
#define MAX_BLOCK_NS	300000
#define PROBE_NS	23000

static struct hrtimer block_timer, remote_block_timer, probe_timer;
static struct rnd_state dice;
static ktime_t probe_due;
static bool ready;

void spin_for(u32 ns)
{
	ktime_t end = ktime_add_ns(ktime_get(), ns);

	while (ktime_before(ktime_get(), end))
		cpu_relax();
}

void call_on_interrupt_cpu(call_single_data_t *call)
{
	smp_call_function_single_async(INTERRUPT_CPU, call);
	/* QEMU's CPUs take turns, and this ends ours. */
	cpu_relax();
}

static u32 remote_block_ns;

static void block_here(void *unused)
{
	spin_for(remote_block_ns);
}

static call_single_data_t remote_block = CSD_INIT(block_here, NULL);

static void block_interrupt_cpu(u32 ns)
{
	remote_block_ns = ns;
	call_on_interrupt_cpu(&remote_block);
}

static int set_block(const char *value, const struct kernel_param *parameter)
{
	unsigned int us;
	int ret = kstrtouint(value, 0, &us);

	if (!ret)
		block_interrupt_cpu(us * NSEC_PER_USEC);
	return ret;
}

static const struct kernel_param_ops block_ops = { .set = set_block };
module_param_cb(block_interrupt_cpu_us, &block_ops, NULL, 0200);
MODULE_PARM_DESC(block_interrupt_cpu_us, "Keeps interrupts off, once, where the pin's are served");

/* Each timer stops by itself while it is not wanted, so that it disturbs no other check. */
static void start_timers(void)
{
	hrtimer_start(&block_timer, ktime_get(), HRTIMER_MODE_ABS_HARD);
	if (num_online_cpus() > 1)
		hrtimer_start(&remote_block_timer, ktime_get(), HRTIMER_MODE_ABS_HARD);
	hrtimer_start(&probe_timer, ktime_get() + NSEC_PER_MSEC, HRTIMER_MODE_ABS_HARD);
}

static int set_and_start(const char *value, const struct kernel_param *parameter)
{
	int ret = param_set_uint(value, parameter);

	if (!ret && ready)
		start_timers();
	return ret;
}

static const struct kernel_param_ops starting_ops = {
	.set = set_and_start,
	.get = param_get_uint,
};

static unsigned int blocks_per_second;
module_param_cb(blocks_per_second, &starting_ops, &blocks_per_second, 0644);

static unsigned int blocks;
module_param(blocks, uint, 0444);
MODULE_PARM_DESC(blocks, "How often interrupts were blocked");

static unsigned int probe;
module_param_cb(probe, &starting_ops, &probe, 0644);

static unsigned int longest_wait_ns;
module_param(longest_wait_ns, uint, 0644);
MODULE_PARM_DESC(longest_wait_ns, "The longest that an interrupt of the probe had to wait");

static enum hrtimer_restart block_interrupts(struct hrtimer *timer)
{
	unsigned int rate = READ_ONCE(blocks_per_second);
	u32 ns;

	if (!rate)
		return HRTIMER_NORESTART;

	ns = MIN_BLOCK_NS + prandom_u32_state(&dice) % (MAX_BLOCK_NS - MIN_BLOCK_NS + 1);
	if (timer == &remote_block_timer)
		block_interrupt_cpu(ns);
	else
		spin_for(ns);
	blocks++;

	ns = prandom_u32_state(&dice) % (2 * NSEC_PER_SEC / rate);
	hrtimer_set_expires(timer, ktime_add_ns(ktime_get(), ns));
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
	if (!READ_ONCE(probe))
		return HRTIMER_NORESTART;

	if (!probe_due) {
		probe_due = hrtimer_get_expires(timer);
		irq_work_queue(&probe_work);
	}
	hrtimer_set_expires(timer, ktime_get() + PROBE_NS);
	return HRTIMER_RESTART;
}

void latency_init(void)
{
	prandom_seed_state(&dice, 1);
	hrtimer_setup(&block_timer, block_interrupts, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&remote_block_timer, block_interrupts, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&probe_timer, send_probe, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	ready = true;
	start_timers();
}

void latency_exit(void)
{
	ready = false;
	hrtimer_cancel(&block_timer);
	hrtimer_cancel(&remote_block_timer);
	hrtimer_cancel(&probe_timer);
	kick_all_cpus_sync();
	irq_work_sync(&probe_work);
}

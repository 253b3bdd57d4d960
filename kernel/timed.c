// SPDX-License-Identifier: GPL-2.0-only
/*
 * The timer wakes a little before each gap, spins to its absolute deadline and holds the gap with
 * interrupts off. If it woke too late it sends no more: a tag ignores a frame that is cut short,
 * but takes a stretched 0 for a 1.
 *
 * The timer only proposes the end of listening. The interrupt may belong to a CPU that has
 * interrupts off, with a whole answer behind one latched edge. So the thread first lets every CPU
 * serve what is pending, and then ends listening or starts the timer again.
 */

#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/smp.h>

#include "compat.h"
#include "timed.h"

/*
 * The sum of these two is how long one call of the timer keeps interrupts off. If other timers fill
 * the breaks, hrtimer_interrupt() makes up to three calls in a row. A longer gap takes two calls.
 */
#define WAKE_EARLY_NS		40000
#define MAX_HELD_GAP_NS		72000
/* After a short pulse it wakes less early, to leave time for the tick and other interrupts. */
#define BREAK_NS		60000
#define MIN_WAKE_EARLY_NS	4000
/* A first pulse this long resets tags, so it does no harm if it ends late. */
#define MIN_RESET_NS		NSEC_PER_MSEC
/* Time for the thread to wake and prepare the chip. */
#define PREPARE_NS		250000
/* Time for an interrupt that is pending to be served. */
#define PENDING_IRQ_NS		50000
/* Time for a CPU to go from one interrupt to the next. */
#define NEXT_IRQ_US		5
#define MAX_FLUSHES		4
/* An edge that was held up for longer than this may stand for a part of an answer. */
#define MAX_HOLD_UP_NS		250000

static ktime_t timed_start_gap(struct lfafe_timed *timed);

static ktime_t spin_until(ktime_t deadline)
{
	ktime_t now;

	while (ktime_before(now = ktime_get(), deadline))
		cpu_relax();
	return now;
}

static ktime_t timed_wake_for(struct lfafe_timed *timed, u32 pulse_ns)
{
	int early_ns = clamp((int)pulse_ns - BREAK_NS, MIN_WAKE_EARLY_NS, WAKE_EARLY_NS);

	timed->deadline = ktime_add_ns(timed->deadline, pulse_ns);
	return ktime_sub_ns(timed->deadline, early_ns);
}

static void timed_check_lateness(struct lfafe_timed *timed, ktime_t now, ktime_t deadline)
{
	u64 late_ns = ktime_sub(now, deadline);

	lfafe_report_lateness(timed->fe, late_ns);
	if (late_ns > timed->job->request.tolerance_ns) {
		lfafe_report_fault(timed->fe, LFAFE_FAULT_LATE);
		timed->late = true;
	}
}

static ktime_t timed_set_field(struct lfafe_timed *timed, bool on)
{
	ktime_t now;

	timed->ops->set_field(timed, on);
	now = ktime_get();
	lfafe_report_field(timed->fe, now, on);
	return now;
}

static ktime_t timed_stop(struct lfafe_timed *timed)
{
	timed->job->end = ktime_get();
	WRITE_ONCE(timed->done, true);
	lfafe_wake(timed->fe);
	return 0;
}

static void timed_stop_listening(struct lfafe_timed *timed)
{
	if (timed->listening)
		disable_irq_nosync(timed->irq);
	timed->listening = false;
}

static ktime_t timed_finish(struct lfafe_timed *timed)
{
	timed_stop_listening(timed);
	return timed_stop(timed);
}

static ktime_t timed_limit(const struct lfafe_timed *timed)
{
	return ktime_add_ns(timed->sent, timed->job->request.listen_ns);
}

/* When listening ends, unless another edge comes. */
static ktime_t timed_listening_end(const struct lfafe_timed *timed)
{
	const struct lfafe_exchange *request = &timed->job->request;
	ktime_t limit = timed_limit(timed);
	ktime_t end = limit;

	if (timed->last_edge && request->silence_ns)
		end = ktime_add_ns(timed->last_edge, request->silence_ns);
	else if (!timed->last_edge && request->first_edge_ns)
		end = ktime_add_ns(timed->sent, request->first_edge_ns);
	return min(end, limit);
}

static ktime_t timed_listen(struct lfafe_timed *timed)
{
	u32 silence_ns = timed->job->request.silence_ns;
	ktime_t end = timed_listening_end(timed);
	ktime_t now = ktime_get();

	if (!ktime_before(now, end))
		return timed_stop(timed);

	/* The interrupt leaves the timer alone, so look in time for the first silence. */
	return silence_ns ? min_t(ktime_t, end, ktime_add_ns(now, silence_ns)) : end;
}

static ktime_t timed_start_listening(struct lfafe_timed *timed)
{
	if (timed->ops->listen)
		timed->ops->listen(timed);

	timed->listening = true;
	enable_irq(timed->irq);
	timed->level = gpiod_get_value(timed->demod);
	timed->listening_since = ktime_get();
	lfafe_report_demod(timed->fe, timed->listening_since, timed->level);

	timed->phase = timed_listen;
	return timed_listen(timed);
}

static void timed_take_edge(struct lfafe_timed *timed, ktime_t now, bool level)
{
	lockdep_assert_held(&timed->lock);

	/* On another CPU, this may have begun before listening did. */
	now = max(now, timed->listening_since);

	if (level == timed->level) {
		/* An edge from before listening may have been latched. */
		if (!timed->last_edge && ktime_sub(now, timed->listening_since) < PENDING_IRQ_NS)
			return;
		lfafe_report_missed_edge(timed->fe);

		/* It cannot be told from a glitch, but a whole answer would fit before it. */
		if (ktime_sub(now, timed->last_edge ?: timed->listening_since) > MAX_HOLD_UP_NS)
			lfafe_report_fault(timed->fe, LFAFE_FAULT_LOST);
	}

	/* Listening is overdue, so this interrupt may have waited too. */
	if (ktime_sub(now, timed_listening_end(timed)) > MAX_HOLD_UP_NS)
		lfafe_report_fault(timed->fe, LFAFE_FAULT_LOST);

	timed->level = level;
	timed->last_edge = now;
	if (!lfafe_report_demod(timed->fe, now, level) || ktime_after(now, timed_limit(timed)))
		timed_finish(timed);
}

static irqreturn_t timed_interrupt(int irq, void *data)
{
	ktime_t now = ktime_get();
	struct lfafe_timed *timed = data;
	bool level = gpiod_get_value(timed->demod);

	raw_spin_lock(&timed->lock);
	if (timed->listening)
		timed_take_edge(timed, now, level);
	raw_spin_unlock(&timed->lock);

	return IRQ_HANDLED;
}

static ktime_t timed_settle(struct lfafe_timed *timed)
{
	const struct lfafe_exchange *request = &timed->job->request;
	ktime_t unblank = ktime_add_ns(timed->sent, request->blank_ns);
	u32 wait_ns = timed->unsettled ? timed->ops->settle(timed, timed->step++) : 0;

	if (wait_ns)
		return ktime_add_ns(ktime_get(), wait_ns);
	timed->unsettled = false;

	if (timed->late || request->blank_ns >= request->listen_ns)
		return timed_finish(timed);

	/* Timers that are due at once, a few in a row, make the kernel hold all timers back. */
	if (!ktime_before(ktime_get(), unblank))
		return timed_start_listening(timed);

	timed->phase = timed_start_listening;
	return unblank;
}

static ktime_t timed_end_sending(struct lfafe_timed *timed, ktime_t now)
{
	timed->sent = now;
	lfafe_report_sent(timed->fe, now);
	timed->step = 0;
	timed->phase = timed_settle;
	return timed_settle(timed);
}

static ktime_t timed_after_gap(struct lfafe_timed *timed, ktime_t now)
{
	const struct lfafe_job *job = timed->job;

	if (timed->late || timed->step + 1 == job->request.pulse_count)
		return timed_end_sending(timed, now);

	timed->step += 2;
	timed->phase = timed_start_gap;
	return timed_wake_for(timed, job->pulses[timed->step - 1]);
}

static ktime_t timed_end_long_gap(struct lfafe_timed *timed)
{
	ktime_t now = spin_until(timed->deadline);
	ktime_t achieved = timed_set_field(timed, true);

	if (timed->step == 0 && timed->job->pulses[0] >= MIN_RESET_NS)
		timed->deadline = now;
	else
		timed_check_lateness(timed, achieved, timed->deadline);
	return timed_after_gap(timed, achieved);
}

static ktime_t timed_start_gap(struct lfafe_timed *timed)
{
	u32 gap_ns = timed->job->pulses[timed->step];
	ktime_t now = spin_until(timed->deadline);
	ktime_t achieved;

	/* The first gap cannot be late: the others count from it. */
	if (timed->step == 0)
		timed->deadline = now;

	if (ktime_sub(now, timed->deadline) > timed->job->request.tolerance_ns) {
		timed_check_lateness(timed, now, timed->deadline);
		return timed_end_sending(timed, now);
	}

	achieved = timed_set_field(timed, false);
	timed_check_lateness(timed, achieved, timed->deadline);

	if (gap_ns > MAX_HELD_GAP_NS) {
		timed->phase = timed_end_long_gap;
		return timed_wake_for(timed, gap_ns);
	}

	/* A gap that began a little late keeps its width, and the next one is on time again. */
	spin_until(ktime_add_ns(now, gap_ns));
	timed->deadline = ktime_add_ns(timed->deadline, gap_ns);
	return timed_after_gap(timed, timed_set_field(timed, true));
}

static ktime_t timed_start_without_pulses(struct lfafe_timed *timed)
{
	ktime_t now = spin_until(timed->deadline);

	return timed_end_sending(timed, timed->unsettled ? timed_set_field(timed, true) : now);
}

static enum hrtimer_restart timed_expire(struct hrtimer *timer)
{
	struct lfafe_timed *timed = container_of(timer, struct lfafe_timed, timer);
	ktime_t next;

	raw_spin_lock(&timed->lock);
	next = timed->done ? 0 : timed->phase(timed);
	raw_spin_unlock(&timed->lock);
	if (!next)
		return HRTIMER_NORESTART;

	hrtimer_set_expires(timer, next);
	return HRTIMER_RESTART;
}

/*
 * Returns once every CPU has served the interrupts that were pending; a chained interrupt does not
 * tell which CPU is its own. An IPI can overtake it, so the last IPI must find nobody busy.
 */
static void timed_flush_interrupts(void)
{
	unsigned int flushes = 1;
	ktime_t before;

	kick_all_cpus_sync();
	do {
		udelay(NEXT_IRQ_US);
		before = ktime_get();
		kick_all_cpus_sync();
	} while (ktime_sub(ktime_get(), before) > PENDING_IRQ_NS && ++flushes < MAX_FLUSHES);
}

/* After the timer has stopped. True if an edge has come in since, and listening goes on. */
static bool timed_resume_listening(struct lfafe_timed *timed)
{
	struct lfafe_job *job = timed->job;
	bool resume;

	hrtimer_cancel(&timed->timer);
	if (!READ_ONCE(timed->listening))
		return false;

	timed_flush_interrupts();

	raw_spin_lock_irq(&timed->lock);
	resume = timed->listening && ktime_after(timed_listening_end(timed), job->end);
	if (resume) {
		timed->done = false;
		hrtimer_start(&timed->timer, ktime_get(), HRTIMER_MODE_ABS_HARD);
	} else {
		timed_stop_listening(timed);
		job->end = max(job->end, timed->last_edge);
	}
	raw_spin_unlock_irq(&timed->lock);

	return resume;
}

int lfafe_timed_exchange(struct lfafe_timed *timed, struct lfafe_job *job)
{
	bool sends = job->request.pulse_count;
	int ret;

	ret = lfafe_sleep_until(timed->fe, ktime_sub_ns(job->start, PREPARE_NS));
	if (ret)
		return ret;

	/* The flag outlives an exchange that was cancelled before the receiver had settled. */
	if (sends || !lfafe_field_is_on(timed->fe))
		timed->unsettled = true;
	if (timed->unsettled && timed->ops->prepare)
		timed->ops->prepare(timed);

	timed->job = job;
	timed->phase = sends ? timed_start_gap : timed_start_without_pulses;
	timed->step = 0;
	timed->deadline = job->start;
	timed->last_edge = 0;
	timed->late = false;
	timed->done = false;
	hrtimer_start(&timed->timer, ktime_sub_ns(job->start, WAKE_EARLY_NS),
		      HRTIMER_MODE_ABS_HARD);

	do {
		ret = lfafe_wait_for(timed->fe, &timed->done);
	} while (!ret && timed_resume_listening(timed));

	raw_spin_lock_irq(&timed->lock);
	if (ret)
		timed_finish(timed);
	raw_spin_unlock_irq(&timed->lock);
	hrtimer_cancel(&timed->timer);
	synchronize_irq(timed->irq);

	return ret;
}

struct gpio_desc *lfafe_get_fast_gpio(struct device *dev, const char *name, enum gpiod_flags flags)
{
	struct gpio_desc *gpio = devm_gpiod_get(dev, name, flags);

	if (IS_ERR(gpio))
		return ERR_PTR(dev_err_probe(dev, PTR_ERR(gpio), "cannot get %s-gpios\n", name));
	if (gpiod_cansleep(gpio))
		return ERR_PTR(dev_err_probe(dev, -EINVAL, "%s-gpios must not sleep\n", name));
	return gpio;
}

static void timed_restore_irq(void *data)
{
	struct lfafe_timed *timed = data;

	irq_clear_status_flags(timed->irq, IRQ_DISABLE_UNLAZY);
}

int lfafe_timed_init(struct lfafe_timed *timed, struct lfafe_frontend *fe,
		     const struct lfafe_timed_ops *ops, const char *demod_name)
{
	int ret;

	timed->fe = fe;
	timed->ops = ops;
	raw_spin_lock_init(&timed->lock);
	hrtimer_setup(&timed->timer, timed_expire, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	fe->features |= LFAFE_FEATURE_EARLY_END;

	timed->demod = lfafe_get_fast_gpio(fe->dev, demod_name, GPIOD_IN);
	if (IS_ERR(timed->demod))
		return PTR_ERR(timed->demod);

	timed->irq = gpiod_to_irq(timed->demod);
	if (timed->irq < 0)
		return dev_err_probe(fe->dev, timed->irq, "no IRQ for %s-gpios\n", demod_name);

	/* Mask at once: a lazily disabled interrupt would come in the middle of the next frame. */
	irq_set_status_flags(timed->irq, IRQ_DISABLE_UNLAZY);
	ret = devm_add_action_or_reset(fe->dev, timed_restore_irq, timed);
	if (ret)
		return ret;

	return devm_request_irq(fe->dev, timed->irq, timed_interrupt,
				IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING | IRQF_NO_THREAD |
				IRQF_NO_AUTOEN, dev_name(fe->dev), timed);
}

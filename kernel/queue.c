// SPDX-License-Identifier: GPL-2.0-only
/* The queue of exchanges, and the real-time thread that takes them to the front-end. */

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "core.h"

/* A chip whose field has been off for this long is powered down. */
#define IDLE_MS			1000
#define CALIBRATION_MS		1000
/* A reader sees the edges of a long exchange this soon. */
#define STREAM_MS		50

bool lfafe_queue_has_room(struct lfafe *afe)
{
	return READ_ONCE(afe->pending) < LFAFE_QUEUE_DEPTH;
}

int lfafe_queue_add(struct lfafe *afe, struct lfafe_job *job)
{
	int ret = 0;

	raw_spin_lock_irq(&afe->lock);
	if (afe->gone) {
		ret = -ENODEV;
	} else if (afe->pending == LFAFE_QUEUE_DEPTH) {
		ret = -EAGAIN;
	} else if (kfifo_avail(&afe->events) <= afe->pending) {
		ret = -ENOBUFS;
	} else {
		list_add_tail(&job->node, &afe->queue);
		if (!afe->pending++ && afe->thread)
			wake_up_process(afe->thread);
	}
	raw_spin_unlock_irq(&afe->lock);

	return ret;
}

void lfafe_queue_cancel(struct lfafe *afe)
{
	struct lfafe_job *job;
	unsigned long flags;

	raw_spin_lock_irqsave(&afe->lock, flags);
	list_for_each_entry(job, &afe->queue, node)
		WRITE_ONCE(job->cancelled, true);
	if (afe->thread)
		wake_up_process(afe->thread);
	raw_spin_unlock_irqrestore(&afe->lock, flags);
}

static struct lfafe_job *lfafe_queue_first(struct lfafe *afe)
{
	struct lfafe_job *job;
	unsigned long flags;

	raw_spin_lock_irqsave(&afe->lock, flags);
	job = list_first_entry_or_null(&afe->queue, struct lfafe_job, node);
	raw_spin_unlock_irqrestore(&afe->lock, flags);

	return job;
}

static void lfafe_finish(struct lfafe *afe, struct lfafe_job *job, u16 faults)
{
	raw_spin_lock_irq(&afe->lock);
	afe->faults |= faults;
	lfafe_events_done(afe, job->end ?: ktime_get());
	list_del(&job->node);
	afe->pending--;
	raw_spin_unlock_irq(&afe->lock);

	wake_up_interruptible(&afe->wait);
	kfree_sensitive(job);
}

/* Unlike a wait queue, this is allowed in a hard interrupt on PREEMPT_RT. */
void lfafe_wake(struct lfafe_frontend *fe)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&fe->afe->lock, flags);
	if (fe->afe->thread)
		wake_up_process(fe->afe->thread);
	raw_spin_unlock_irqrestore(&fe->afe->lock, flags);
}

static int lfafe_sleep(struct lfafe *afe, ktime_t until, const bool *done)
{
	bool cancelled;

	for (;;) {
		set_current_state(TASK_IDLE);
		cancelled = READ_ONCE(afe->job->cancelled) || kthread_should_stop();
		if (cancelled || (done && READ_ONCE(*done)) || !ktime_before(ktime_get(), until))
			break;
		schedule_hrtimeout(&until, HRTIMER_MODE_ABS);
	}
	__set_current_state(TASK_RUNNING);

	return cancelled ? -ECANCELED : 0;
}

int lfafe_sleep_until(struct lfafe_frontend *fe, ktime_t until)
{
	return lfafe_sleep(fe->afe, until, NULL);
}

int lfafe_wait_for(struct lfafe_frontend *fe, const bool *done)
{
	int ret;

	for (;;) {
		ret = lfafe_sleep(fe->afe, ktime_add_ms(ktime_get(), STREAM_MS), done);
		if (ret || READ_ONCE(*done))
			return ret;
		wake_up_interruptible(&fe->afe->wait);
	}
}

static void lfafe_power_down(struct lfafe *afe)
{
	if (!afe->powered)
		return;

	afe->fe->ops->power_down(afe->fe);
	afe->powered = false;
	if (!afe->fe->field_stays_on)
		lfafe_report_field(afe->fe, ktime_get(), false);
}

static int lfafe_power_up(struct lfafe *afe, struct lfafe_job *job)
{
	struct lfafe_frontend *fe = afe->fe;
	int ret;

	ret = lfafe_sleep_until(fe, job->start);
	if (ret)
		return ret;

	afe->powered = true;
	lfafe_report_field(fe, ktime_get(), true);
	ret = fe->ops->power_up(fe);
	if (ret) {
		lfafe_power_down(afe);
		return ret;
	}
	afe->calibrated = ktime_get();

	/* The caller counts on tags that have been without a field. */
	if (job->request.pulse_count)
		job->pulses[0] = max_t(u32, job->pulses[0], LFAFE_START_RESET_NS);
	return 0;
}

static int lfafe_run_field_off(struct lfafe *afe, struct lfafe_job *job)
{
	struct lfafe_frontend *fe = afe->fe;
	int ret;

	ret = lfafe_sleep_until(fe, job->start);
	if (ret || fe->field_stays_on || !lfafe_field_is_on(fe))
		return ret;

	if (fe->ops->field_off) {
		fe->ops->field_off(fe);
		lfafe_report_field(fe, ktime_get(), false);
	} else {
		lfafe_power_down(afe);
	}
	return 0;
}

static int lfafe_run_exchange(struct lfafe *afe, struct lfafe_job *job)
{
	struct lfafe_frontend *fe = afe->fe;
	bool calibrate;
	int ret;

	ret = afe->powered ? 0 : lfafe_power_up(afe, job);
	if (ret)
		return ret;

	ret = fe->ops->exchange(fe, job);
	if (ret)
		return ret;

	/* After a command a tag is waiting for the next one, so that is no time to calibrate. */
	calibrate = !job->request.pulse_count && job->request.listen_ns &&
		    ktime_ms_delta(job->end, afe->calibrated) >= CALIBRATION_MS;
	if (calibrate)
		afe->calibrated = job->end;
	return fe->ops->check(fe, calibrate);
}

/* Returns the faults that the front-end has not reported itself. */
static u16 lfafe_run(struct lfafe *afe, struct lfafe_job *job)
{
	const struct lfafe_exchange *request = &job->request;
	int ret;

	afe->job = job;
	job->start = max3(ktime_get(), ns_to_ktime(request->not_before_ns),
			  (ktime_t)ktime_add_ns(afe->last_edge, request->holdoff_ns));

	if (request->flags & LFAFE_EXCHANGE_FIELD_OFF)
		ret = lfafe_run_field_off(afe, job);
	else
		ret = lfafe_run_exchange(afe, job);
	afe->job = NULL;

	if (!ret)
		return 0;
	if (ret == -ECANCELED)
		return LFAFE_FAULT_CANCELLED;

	lfafe_power_down(afe);
	return ret == -ENOLINK ? LFAFE_FAULT_ANTENNA : LFAFE_FAULT_IO;
}

static void lfafe_idle(struct lfafe *afe)
{
	bool standby = afe->powered && !lfafe_field_is_on(afe->fe);

	set_current_state(TASK_IDLE);
	if (lfafe_queue_first(afe) || kthread_should_stop())
		__set_current_state(TASK_RUNNING);
	else if (!schedule_timeout(standby ? msecs_to_jiffies(IDLE_MS) : MAX_SCHEDULE_TIMEOUT))
		lfafe_power_down(afe);
}

static int lfafe_thread(void *data)
{
	struct lfafe *afe = data;
	struct lfafe_job *job;

	while (!kthread_should_stop()) {
		job = lfafe_queue_first(afe);
		if (job)
			lfafe_finish(afe, job, lfafe_run(afe, job));
		else
			lfafe_idle(afe);
	}
	return 0;
}

static struct task_struct *lfafe_swap_thread(struct lfafe *afe, struct task_struct *thread)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&afe->lock, flags);
	swap(afe->thread, thread);
	raw_spin_unlock_irqrestore(&afe->lock, flags);

	return thread;
}

int lfafe_queue_start(struct lfafe *afe)
{
	struct task_struct *thread;

	lockdep_assert_held(&afe->state_lock);

	thread = kthread_create(lfafe_thread, afe, "%s", dev_name(&afe->dev));
	if (IS_ERR(thread))
		return PTR_ERR(thread);

	sched_set_fifo(thread);
	lfafe_swap_thread(afe, thread);
	wake_up_process(thread);
	return 0;
}

void lfafe_queue_stop(struct lfafe *afe)
{
	struct task_struct *thread;
	struct lfafe_job *job;

	lockdep_assert_held(&afe->state_lock);

	thread = lfafe_swap_thread(afe, NULL);
	if (thread)
		kthread_stop(thread);

	lfafe_power_down(afe);
	while ((job = lfafe_queue_first(afe)))
		lfafe_finish(afe, job, LFAFE_FAULT_CANCELLED);
}

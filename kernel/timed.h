/* SPDX-License-Identifier: GPL-2.0-only */
/* Exchanges on GPIO lines: an hrtimer sends, and an interrupt receives. */
#ifndef LFAFE_TIMED_H
#define LFAFE_TIMED_H

#include <linux/gpio/consumer.h>
#include <linux/hrtimer.h>
#include <linux/spinlock.h>

#include "frontend.h"

struct lfafe_timed;

/**
 * struct lfafe_timed_ops - all but @prepare are called in hard-interrupt context
 * @prepare: make the chip ready for @set_field, without changing the field; optional
 * @set_field: switch the field at once
 * @settle: take a step, counted from 0, of the receiver's recovery after the field
 *	came on. Returns the nanoseconds until the next step, or 0 after the last.
 * @listen: connect the demodulator to its line; optional
 */
struct lfafe_timed_ops {
	void (*prepare)(struct lfafe_timed *timed);
	void (*set_field)(struct lfafe_timed *timed, bool on);
	u32 (*settle)(struct lfafe_timed *timed, unsigned int step);
	void (*listen)(struct lfafe_timed *timed);
};

struct lfafe_timed {
	struct lfafe_frontend *fe;
	const struct lfafe_timed_ops *ops;
	struct gpio_desc *demod;
	int irq;
	struct hrtimer timer;

	/* Guards the rest while the timer or the interrupt can run. */
	raw_spinlock_t lock;
	struct lfafe_job *job;
	/* What the timer does next. It returns when to go on, or 0 at the end. */
	ktime_t (*phase)(struct lfafe_timed *timed);
	unsigned int step;
	ktime_t deadline;
	ktime_t sent;
	ktime_t listening_since;
	ktime_t last_edge;
	bool level;
	bool unsettled;
	bool late;
	bool listening;
	/* The timer has stopped, and the thread takes over. */
	bool done;
};

static inline bool lfafe_has_gpio(struct device *dev, const char *name)
{
	return gpiod_count(dev, name) > 0;
}

/* Like devm_gpiod_get(), but logs errors and refuses a line that may sleep. */
struct gpio_desc *lfafe_get_fast_gpio(struct device *dev, const char *name, enum gpiod_flags flags);

/* Takes the demodulator's line, which is called @demod_name, and its interrupt. */
int lfafe_timed_init(struct lfafe_timed *timed, struct lfafe_frontend *fe,
		     const struct lfafe_timed_ops *ops, const char *demod_name);
int lfafe_timed_exchange(struct lfafe_timed *timed, struct lfafe_job *job);

#endif

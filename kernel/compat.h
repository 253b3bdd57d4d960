/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference between the kernels that the module builds on, from 6.1 up. */
#ifndef LFAFE_COMPAT_H
#define LFAFE_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/spi/spi.h>
#include <linux/spinlock.h>

/* The early releases of 6.1 have no <linux/cleanup.h>. */
#ifndef guard
struct lfafe_irq_guard {
	raw_spinlock_t *lock;
	unsigned long flags;
};

static inline struct lfafe_irq_guard lfafe_irq_lock(raw_spinlock_t *lock)
{
	struct lfafe_irq_guard held = { .lock = lock };

	raw_spin_lock_irqsave(lock, held.flags);
	return held;
}

static inline void lfafe_irq_unlock(struct lfafe_irq_guard *held)
{
	raw_spin_unlock_irqrestore(held->lock, held->flags);
}

static inline struct mutex *lfafe_mutex_lock(struct mutex *lock)
{
	mutex_lock(lock);
	return lock;
}

static inline void lfafe_mutex_unlock(struct mutex **held)
{
	mutex_unlock(*held);
}

#define lfafe_guard_raw_spinlock_irqsave(lock) \
	struct lfafe_irq_guard held __attribute__((__cleanup__(lfafe_irq_unlock))) = \
		lfafe_irq_lock(lock)
#define lfafe_guard_mutex(lock) \
	struct mutex *held __attribute__((__cleanup__(lfafe_mutex_unlock))) = lfafe_mutex_lock(lock)
#define guard(type) lfafe_guard_##type
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef SPI_MOSI_IDLE_LOW
#define SPI_MOSI_IDLE_LOW 0
#endif

#endif

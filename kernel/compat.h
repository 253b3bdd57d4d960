/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference between the kernels that the module builds on, from 6.1 up. */
#ifndef LFAFE_COMPAT_H
#define LFAFE_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/spi/spi.h>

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

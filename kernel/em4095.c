// SPDX-License-Identifier: GPL-2.0-only
/* EM4095: start-up, sleep, and the carrier as RDY/CLK shows it. */

#include <linux/delay.h>
#include <linux/math64.h>
#include <linux/property.h>

#include "em4095.h"
#include "timed.h"

#define DEFAULT_CARRIER_HZ	125000
#define DEFAULT_STARTUP_US	35000
#define RECEIVE_DELAY_NS	40000
#define READY_POLL_US		1000

/* An interrupt for each period would be too much, so the clock is polled in short windows. */
#define CLOCK_WINDOW_NS		110000
#define CLOCK_WINDOWS		64

static struct em4095 *to_em4095(struct lfafe_frontend *fe)
{
	return container_of(fe, struct em4095, fe);
}

/* Returns how many whole periods it saw, up to @limit, and adds their length to @total_ns. */
static unsigned int em4095_time_clock(struct em4095 *em, unsigned int limit, u32 *total_ns)
{
	ktime_t now, end, first = 0, last = 0;
	unsigned int periods = 0;
	bool level, before = true;

	local_irq_disable();
	end = ktime_add_ns(ktime_get(), CLOCK_WINDOW_NS);
	do {
		level = gpiod_get_value(em->clock);
		now = ktime_get();
		if (level && !before) {
			periods += !!first;
			first = first ?: now;
			last = now;
		}
		before = level;
	} while (periods < limit && ktime_before(now, end));
	local_irq_enable();

	*total_ns += ktime_sub(last, first);
	return periods;
}

static bool em4095_clock_runs(struct em4095 *em)
{
	u32 total_ns = 0;

	return em4095_time_clock(em, 1, &total_ns);
}

static void em4095_measure_carrier(struct em4095 *em)
{
	unsigned int i, periods = 0;
	u32 total_ns = 0;

	for (i = 0; i < CLOCK_WINDOWS; i++) {
		periods += em4095_time_clock(em, UINT_MAX, &total_ns);
		usleep_range(20, 50);
	}
	if (total_ns)
		lfafe_report_carrier(&em->fe, div_u64((u64)periods * NSEC_PER_SEC, total_ns));
}

/* The clock stops when the antenna is shorted, and only a cycle of SHD starts it again. */
int em4095_check(struct lfafe_frontend *fe, bool calibrate)
{
	struct em4095 *em = to_em4095(fe);

	if (!em->clock)
		return 0;

	if (!em4095_clock_runs(em)) {
		lfafe_report_carrier(fe, 0);
		return -ENOLINK;
	}
	if (calibrate)
		em4095_measure_carrier(em);
	return 0;
}

int em4095_power_up(struct lfafe_frontend *fe)
{
	struct em4095 *em = to_em4095(fe);
	ktime_t give_up;
	int ret;

	gpiod_set_value_cansleep(em->shutdown, 0);
	if (!em->clock)
		return lfafe_sleep_until(fe, ktime_add_us(ktime_get(), em->startup_us));

	give_up = ktime_add_us(ktime_get(), 2 * em->startup_us);
	do {
		ret = lfafe_sleep_until(fe, ktime_add_us(ktime_get(), READY_POLL_US));
		if (ret)
			return ret;
	} while (!em4095_clock_runs(em) && ktime_before(ktime_get(), give_up));

	return em4095_check(fe, true);
}

void em4095_power_down(struct lfafe_frontend *fe)
{
	gpiod_set_value_cansleep(to_em4095(fe)->shutdown, 1);
}

int em4095_init(struct em4095 *em, struct device *dev, bool has_mod)
{
	int ret;

	em->fe.dev = dev;
	em->fe.carrier_hz = DEFAULT_CARRIER_HZ;
	em->fe.receive_delay_ns = RECEIVE_DELAY_NS;
	em->startup_us = DEFAULT_STARTUP_US;

	ret = lfafe_read_property(dev, "carrier-frequency-hz", LFAFE_MIN_CARRIER_HZ,
				  LFAFE_MAX_CARRIER_HZ, &em->fe.carrier_hz) ?:
	      lfafe_read_property(dev, "startup-delay-us", USEC_PER_MSEC, USEC_PER_SEC,
				  &em->startup_us);
	if (ret)
		return ret;

	em->shutdown = devm_gpiod_get_optional(dev, "shutdown", GPIOD_OUT_HIGH);
	if (IS_ERR(em->shutdown))
		return dev_err_probe(dev, PTR_ERR(em->shutdown), "cannot get shutdown-gpios\n");

	if (!has_mod) {
		em->fe.features |= LFAFE_FEATURE_LISTEN_ONLY;
		em->fe.field_stays_on = !em->shutdown;
	}

	if (!lfafe_has_gpio(dev, "rdy"))
		return 0;

	em->fe.features |= LFAFE_FEATURE_MEASURES_CARRIER | LFAFE_FEATURE_CHECKS_ANTENNA;
	em->clock = lfafe_get_fast_gpio(dev, "rdy", GPIOD_IN);
	return PTR_ERR_OR_ZERO(em->clock);
}

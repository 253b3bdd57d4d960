/* SPDX-License-Identifier: GPL-2.0-only */
/* What the core offers to a front-end, and asks of it. */
#ifndef LFAFE_FRONTEND_H
#define LFAFE_FRONTEND_H

#include <linux/device.h>
#include <linux/ktime.h>
#include <linux/lfafe.h>
#include <linux/list.h>
#include <linux/pm.h>

#define LFAFE_MIN_CARRIER_HZ		100000
#define LFAFE_MAX_CARRIER_HZ		150000

/*
 * Starting a front-end powers the tags, so the first pulse after that resets them: it lasts 10 ms
 * at least, even if both of its edges are a little off.
 */
#define LFAFE_START_RESET_NS		(10 * NSEC_PER_MSEC + 10 * NSEC_PER_USEC)

struct lfafe;
struct lfafe_frontend;

/**
 * struct lfafe_job - an exchange whose arguments have been checked
 * @node: in the queue
 * @request: as the caller gave it
 * @start: when it may start
 * @end: when listening ended; set by the front-end
 * @cancelled: it is to end as soon as it can
 * @pulses: the durations
 */
struct lfafe_job {
	struct list_head node;
	struct lfafe_exchange request;
	ktime_t start;
	ktime_t end;
	bool cancelled;
	u32 pulses[];
};

/**
 * struct lfafe_ops - called one at a time, from a thread that may sleep
 * @power_up: start the chip, with the field on and the receiver ready
 * @power_down: switch the field off and stop the chip, from any state
 * @field_off: switch the field off but keep the chip ready; optional
 * @exchange: wait for the job's start, send and listen
 * @check: test the antenna. With @calibrate, there is time for some milliseconds more.
 *
 * -ENOLINK means a failed antenna. After any error but -ECANCELED from
 * @exchange the core powers the chip down, so the next job starts afresh.
 */
struct lfafe_ops {
	int (*power_up)(struct lfafe_frontend *fe);
	void (*power_down)(struct lfafe_frontend *fe);
	void (*field_off)(struct lfafe_frontend *fe);
	int (*exchange)(struct lfafe_frontend *fe, struct lfafe_job *job);
	int (*check)(struct lfafe_frontend *fe, bool calibrate);
};

/**
 * struct lfafe_frontend - part of each front-end's own data
 * @dev: the platform or SPI device
 * @ops: its operations
 * @name: as in struct lfafe_info, like the next four
 * @features: LFAFE_FEATURE_*
 * @carrier_hz: the nominal carrier
 * @receive_delay_ns: the chip's typical delay; the device tree may replace it
 * @max_send_ns: 0 if the front-end has no limit of its own
 * @field_stays_on: nothing can switch the field off
 * @afe: the core's data
 */
struct lfafe_frontend {
	struct device *dev;
	const struct lfafe_ops *ops;
	const char *name;
	u32 features;
	u32 carrier_hz;
	u32 receive_delay_ns;
	u32 max_send_ns;
	bool field_stays_on;
	struct lfafe *afe;
};

/* The last step of a probe, so that it is the first to be undone. The chip must be powered down. */
int devm_lfafe_register(struct lfafe_frontend *fe);
void lfafe_shutdown(struct device *dev);
extern const struct dev_pm_ops lfafe_pm_ops;

/* Leaves @value alone if the property is missing. */
int lfafe_read_property(struct device *dev, const char *name, u32 min, u32 max, u32 *value);

/* For the operations. Both return -ECANCELED when the job is to end. */
int lfafe_sleep_until(struct lfafe_frontend *fe, ktime_t until);
int lfafe_wait_for(struct lfafe_frontend *fe, const bool *done);

/* The rest may be called in hard-interrupt context. */

/* Makes lfafe_wait_for() look at its flag. */
void lfafe_wake(struct lfafe_frontend *fe);
/* Does nothing if the field is so already. */
void lfafe_report_field(struct lfafe_frontend *fe, ktime_t time, bool on);
void lfafe_report_sent(struct lfafe_frontend *fe, ktime_t time);
/* False in an edge storm: listening must end. */
bool lfafe_report_demod(struct lfafe_frontend *fe, ktime_t time, bool level);
void lfafe_report_missed_edge(struct lfafe_frontend *fe);
void lfafe_report_lateness(struct lfafe_frontend *fe, u64 late_ns);
void lfafe_report_carrier(struct lfafe_frontend *fe, u32 hz);
void lfafe_report_fault(struct lfafe_frontend *fe, u16 fault);
bool lfafe_field_is_on(struct lfafe_frontend *fe);

extern struct platform_driver lfafe_em4095_gpio_driver;
extern struct spi_driver lfafe_em4095_spi_driver;
extern struct platform_driver lfafe_htrc110_driver;

#endif

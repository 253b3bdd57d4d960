// SPDX-License-Identifier: GPL-2.0-only
/*
 * NXP HTRC110 and PCF7991. The three-wire port is no SPI: a command starts with a data edge while
 * the clock is high, and one surplus clock ends a transparent mode. So it is bit-banged.
 */

#include <linux/bitfield.h>
#include <linux/delay.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include "timed.h"

#define GET_SAMPLING_TIME	0x02
#define GET_CONFIG_PAGE(page)	(0x04 | (page))
#define READ_PHASE		0x08
/* With N = 0, the field is off for as long as DIN is high. */
#define WRITE_TAG_N		0x10
#define SET_CONFIG_PAGE(page)	(0x40 | (page) << 4)
#define SET_SAMPLING_TIME	0x80
#define READ_TAG		0x7
#define READ_TAG_BITS		3

#define PAGE_BITS		GENMASK(3, 0)
#define PHASE_BITS		GENMASK(5, 0)
#define STATUS_ANTFAIL		BIT(4)

#define PAGE0_GAIN		GENMASK(3, 2)
#define PAGE0_FILTERH		BIT(1)
#define PAGE0_FILTERL		BIT(0)
#define PAGE1_PD_MODE		BIT(3)
#define PAGE1_PD		BIT(2)
#define PAGE1_HYSTERESIS	BIT(1)
#define PAGE1_TXDIS		BIT(0)
#define PAGE2_THRESET		BIT(3)
#define PAGE2_FREEZE1		BIT(1)
#define PAGE2_FREEZE0		BIT(0)
#define PAGE2_HOLD		(PAGE2_THRESET | PAGE2_FREEZE0)
#define PAGE2_PRECHARGE		(PAGE2_THRESET | PAGE2_FREEZE1 | PAGE2_FREEZE0)

#define PORT_PHASE_US		1
#define OSCILLATOR_START_US	10000
#define GENERAL_PRECHARGE_US	5000
#define GENERAL_THRESET_US	1000
#define MIN_SETTLING_US		20
#define MAX_SETTLING_US		600
#define DELAY_3KHZ_NS		310000
#define DELAY_6KHZ_NS		175000
/* FSEL divides the clock by 32, 64, 96 or 128. */
#define CLOCK_STEP_HZ		4000000
#define DIVIDER_STEP		32

struct htrc110 {
	struct lfafe_frontend fe;
	struct lfafe_timed timed;
	struct gpio_desc *sclk, *din;
	u8 page0, page1, page3;
	u32 sampling_offset;
	u32 settling_us[2];
	u8 sampling_time;
	bool writing;
};

static struct htrc110 *to_htrc110(struct lfafe_frontend *fe)
{
	return container_of(fe, struct htrc110, fe);
}

/*
 * Every change has a phase to itself. Level shifters skew the lines, and if DIN overtook a falling
 * SCLK, that would start a command.
 */
static void htrc110_set_line(struct gpio_desc *line, bool level)
{
	gpiod_set_value(line, level);
	udelay(PORT_PHASE_US);
}

/* Leaves both lines low, as the transparent modes want them. */
static void htrc110_send_bits(struct htrc110 *chip, u8 command, unsigned int bits)
{
	chip->writing = command == WRITE_TAG_N;

	htrc110_set_line(chip->din, 0);
	htrc110_set_line(chip->sclk, 1);
	htrc110_set_line(chip->din, 1);
	htrc110_set_line(chip->sclk, 0);

	while (bits--) {
		htrc110_set_line(chip->din, command & BIT(bits));
		htrc110_set_line(chip->sclk, 1);
		htrc110_set_line(chip->sclk, 0);
	}
	htrc110_set_line(chip->din, 0);
}

static void htrc110_send(struct htrc110 *chip, u8 command)
{
	htrc110_send_bits(chip, command, BITS_PER_BYTE);
}

static u8 htrc110_ask(struct htrc110 *chip, u8 command)
{
	unsigned int i;
	u8 reply = 0;

	htrc110_send(chip, command);
	for (i = 0; i < BITS_PER_BYTE; i++) {
		htrc110_set_line(chip->sclk, 1);
		if (gpiod_get_value(chip->timed.demod))
			reply |= 0x80 >> i;
		htrc110_set_line(chip->sclk, 0);
	}
	return reply;
}

static bool htrc110_set_page_checked(struct htrc110 *chip, unsigned int page, u8 value)
{
	htrc110_send(chip, SET_CONFIG_PAGE(page) | value);
	return (htrc110_ask(chip, GET_CONFIG_PAGE(page)) & PAGE_BITS) == value;
}

static void htrc110_prepare(struct lfafe_timed *timed)
{
	struct htrc110 *chip = to_htrc110(timed->fe);

	if (chip->writing)
		return;
	htrc110_send(chip, SET_CONFIG_PAGE(2) | PAGE2_HOLD);
	htrc110_send(chip, WRITE_TAG_N);
}

static void htrc110_set_field(struct lfafe_timed *timed, bool on)
{
	gpiod_set_value(to_htrc110(timed->fe)->din, !on);
}

/* Fast settling. */
static u32 htrc110_settle(struct lfafe_timed *timed, unsigned int step)
{
	struct htrc110 *chip = to_htrc110(timed->fe);

	if (step > 0)
		htrc110_send(chip, SET_CONFIG_PAGE(2) | (step == 1 ? PAGE2_PRECHARGE : 0));
	return step < ARRAY_SIZE(chip->settling_us) ? chip->settling_us[step] * NSEC_PER_USEC : 0;
}

static void htrc110_listen(struct lfafe_timed *timed)
{
	htrc110_send_bits(to_htrc110(timed->fe), READ_TAG, READ_TAG_BITS);
}

static const struct lfafe_timed_ops htrc110_timed_ops = {
	.prepare = htrc110_prepare,
	.set_field = htrc110_set_field,
	.settle = htrc110_settle,
	.listen = htrc110_listen,
};

static void htrc110_settle_fully(struct htrc110 *chip)
{
	htrc110_send(chip, SET_CONFIG_PAGE(2) | PAGE2_PRECHARGE);
	usleep_range(GENERAL_PRECHARGE_US, GENERAL_PRECHARGE_US + 100);
	htrc110_send(chip, SET_CONFIG_PAGE(2) | PAGE2_THRESET);
	usleep_range(GENERAL_THRESET_US, GENERAL_THRESET_US + 100);
	htrc110_send(chip, SET_CONFIG_PAGE(2));
}

/* The antenna's phase moves with its tuning, and the sampling time must follow. */
static int htrc110_calibrate(struct htrc110 *chip)
{
	u8 phase = htrc110_ask(chip, READ_PHASE);
	u8 sampling_time = (2 * phase + chip->sampling_offset) & PHASE_BITS;

	if (sampling_time == chip->sampling_time)
		return 0;

	htrc110_send(chip, SET_SAMPLING_TIME | sampling_time);
	if ((htrc110_ask(chip, GET_SAMPLING_TIME) & PHASE_BITS) != sampling_time)
		return -EIO;

	chip->sampling_time = sampling_time;
	htrc110_settle_fully(chip);
	return 0;
}

static int htrc110_check(struct lfafe_frontend *fe, bool calibrate)
{
	struct htrc110 *chip = to_htrc110(fe);
	u8 status = htrc110_ask(chip, GET_CONFIG_PAGE(3));

	if ((status & PAGE_BITS) != chip->page3)
		return -EIO;
	if (status & STATUS_ANTFAIL)
		return -ENOLINK;
	return calibrate ? htrc110_calibrate(chip) : 0;
}

/* Sets everything, since the supply may have been away. */
static int htrc110_power_up(struct lfafe_frontend *fe)
{
	struct htrc110 *chip = to_htrc110(fe);

	if (!htrc110_set_page_checked(chip, 3, chip->page3) ||
	    !htrc110_set_page_checked(chip, 0, chip->page0) ||
	    !htrc110_set_page_checked(chip, 1, chip->page1))
		return -EIO;

	htrc110_settle_fully(chip);
	chip->sampling_time = U8_MAX;
	return htrc110_check(fe, true);
}

/* The idle mode, in which the oscillator keeps running. */
static void htrc110_power_down(struct lfafe_frontend *fe)
{
	htrc110_send(to_htrc110(fe), SET_CONFIG_PAGE(1) | PAGE1_PD | PAGE1_TXDIS);
}

/* Not by TXDIS: clearing that would bring the field back before the next frame can begin. */
static void htrc110_field_off(struct lfafe_frontend *fe)
{
	struct lfafe_timed *timed = &to_htrc110(fe)->timed;

	htrc110_prepare(timed);
	htrc110_set_field(timed, false);
}

static int htrc110_exchange(struct lfafe_frontend *fe, struct lfafe_job *job)
{
	return lfafe_timed_exchange(&to_htrc110(fe)->timed, job);
}

static const struct lfafe_ops htrc110_ops = {
	.power_up = htrc110_power_up,
	.power_down = htrc110_power_down,
	.field_off = htrc110_field_off,
	.exchange = htrc110_exchange,
	.check = htrc110_check,
};

/* Returns the index of the property's value among @choices, or @fallback if it is missing. */
static int htrc110_read_choice(struct device *dev, const char *name, const u32 *choices,
			       unsigned int count, unsigned int fallback)
{
	u32 value = choices[fallback];
	unsigned int i;
	int ret;

	ret = lfafe_read_property(dev, name, choices[0], choices[count - 1], &value);
	if (ret)
		return ret;

	for (i = 0; i < count; i++)
		if (choices[i] == value)
			return i;
	return dev_err_probe(dev, -EINVAL, "%s cannot be %u\n", name, value);
}

static int htrc110_read_receiver(struct htrc110 *chip)
{
	static const u32 gains[] = { 100, 200, 500, 1000 };
	static const u32 highpasses[] = { 40, 160 };
	static const u32 lowpasses[] = { 3000, 6000 };
	struct device *dev = chip->fe.dev;
	int gain, highpass, lowpass;

	gain = htrc110_read_choice(dev, "nxp,gain", gains, ARRAY_SIZE(gains), 2);
	highpass = htrc110_read_choice(dev, "nxp,highpass-hz", highpasses,
				       ARRAY_SIZE(highpasses), 1);
	lowpass = htrc110_read_choice(dev, "nxp,lowpass-hz", lowpasses, ARRAY_SIZE(lowpasses), 1);
	if (gain < 0 || highpass < 0 || lowpass < 0)
		return -EINVAL;

	chip->page0 = FIELD_PREP(PAGE0_GAIN, gain) | FIELD_PREP(PAGE0_FILTERH, highpass) |
		      FIELD_PREP(PAGE0_FILTERL, lowpass);
	chip->page1 = device_property_read_bool(dev, "nxp,hysteresis") ? PAGE1_HYSTERESIS : 0;
	chip->fe.receive_delay_ns = lowpass ? DELAY_6KHZ_NS : DELAY_3KHZ_NS;

	chip->sampling_offset = PHASE_BITS;
	return lfafe_read_property(dev, "nxp,sampling-offset", 0, PHASE_BITS,
				   &chip->sampling_offset);
}

static int htrc110_read_clock(struct htrc110 *chip)
{
	u32 clock_hz = CLOCK_STEP_HZ, steps;
	int ret;

	ret = lfafe_read_property(chip->fe.dev, "clock-frequency", CLOCK_STEP_HZ / 10 * 9,
				  4 * CLOCK_STEP_HZ / 10 * 11, &clock_hz);
	if (ret)
		return ret;

	steps = DIV_ROUND_CLOSEST(clock_hz, CLOCK_STEP_HZ);
	if (abs((int)(clock_hz / steps) - CLOCK_STEP_HZ) > CLOCK_STEP_HZ / 10)
		return dev_err_probe(chip->fe.dev, -EINVAL,
				     "clock-frequency must be near 4, 8, 12 or 16 MHz\n");

	chip->page3 = steps - 1;
	chip->fe.carrier_hz = clock_hz / (steps * DIVIDER_STEP);
	return 0;
}

static int htrc110_read_settling(struct htrc110 *chip)
{
	static const char name[] = "nxp,settling-times-us";
	struct device *dev = chip->fe.dev;
	u32 *us = chip->settling_us;

	us[0] = 200;
	us[1] = 250;
	if (!device_property_present(dev, name))
		return 0;

	if (device_property_read_u32_array(dev, name, us, ARRAY_SIZE(chip->settling_us)) ||
	    min(us[0], us[1]) < MIN_SETTLING_US || max(us[0], us[1]) > MAX_SETTLING_US)
		return dev_err_probe(dev, -EINVAL, "%s must be two values from %d to %d\n", name,
				     MIN_SETTLING_US, MAX_SETTLING_US);
	return 0;
}

/* Two opposite patterns, which no line that is stuck can give back. */
static int htrc110_detect(struct htrc110 *chip)
{
	bool found, oscillator_stopped;

	fsleep(OSCILLATOR_START_US);
	found = htrc110_set_page_checked(chip, 3, chip->page3) &&
		htrc110_set_page_checked(chip, 0, chip->page0 ^ PAGE_BITS) &&
		htrc110_set_page_checked(chip, 0, chip->page0);

	/* The chip comes out of reset with its field on, but other software may have stopped it. */
	oscillator_stopped = htrc110_ask(chip, GET_CONFIG_PAGE(1)) & PAGE1_PD_MODE;
	htrc110_power_down(&chip->fe);
	if (oscillator_stopped)
		fsleep(OSCILLATOR_START_US);

	return found ? 0 : dev_err_probe(chip->fe.dev, -ENXIO, "no chip answers on the port\n");
}

static int htrc110_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct htrc110 *chip;
	int ret;

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->fe.dev = dev;
	chip->fe.name = "htrc110";
	chip->fe.ops = &htrc110_ops;
	chip->fe.features = LFAFE_FEATURE_CHECKS_ANTENNA;

	ret = htrc110_read_clock(chip) ?: htrc110_read_receiver(chip) ?:
	      htrc110_read_settling(chip);
	if (ret)
		return ret;

	chip->sclk = lfafe_get_fast_gpio(dev, "sclk", GPIOD_OUT_LOW);
	if (IS_ERR(chip->sclk))
		return PTR_ERR(chip->sclk);
	chip->din = lfafe_get_fast_gpio(dev, "din", GPIOD_OUT_LOW);
	if (IS_ERR(chip->din))
		return PTR_ERR(chip->din);

	return lfafe_timed_init(&chip->timed, &chip->fe, &htrc110_timed_ops, "dout") ?:
	       htrc110_detect(chip) ?: devm_lfafe_register(&chip->fe);
}

static void htrc110_shutdown(struct platform_device *pdev)
{
	lfafe_shutdown(&pdev->dev);
}

static const struct of_device_id htrc110_of_match[] = {
	{ .compatible = "nxp,htrc110" },
	{ }
};
MODULE_DEVICE_TABLE(of, htrc110_of_match);

struct platform_driver lfafe_htrc110_driver = {
	.driver = {
		.name = "htrc110",
		.of_match_table = htrc110_of_match,
		.pm = pm_sleep_ptr(&lfafe_pm_ops),
	},
	.probe = htrc110_probe,
	.shutdown = htrc110_shutdown,
};
MODULE_ALIAS("platform:htrc110");

// SPDX-License-Identifier: GPL-2.0-only
/* An EM4095, or a chip like it, with MOD and DEMOD_OUT on GPIO lines. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "em4095.h"
#include "timed.h"

struct em4095_gpio {
	struct em4095 em;
	struct lfafe_timed timed;
	struct gpio_desc *mod;
};

static struct em4095_gpio *to_em4095_gpio(struct lfafe_frontend *fe)
{
	return container_of(fe, struct em4095_gpio, em.fe);
}

static void em4095_gpio_set_field(struct lfafe_timed *timed, bool on)
{
	gpiod_set_value(to_em4095_gpio(timed->fe)->mod, !on);
}

static u32 em4095_gpio_settle(struct lfafe_timed *timed, unsigned int step)
{
	return step == 0 ? EM4095_RECOVERY_NS : 0;
}

static const struct lfafe_timed_ops em4095_gpio_timed_ops = {
	.set_field = em4095_gpio_set_field,
	.settle = em4095_gpio_settle,
};

static int em4095_gpio_power_up(struct lfafe_frontend *fe)
{
	gpiod_set_value(to_em4095_gpio(fe)->mod, 0);
	return em4095_power_up(fe);
}

/* Without SHD, it is MOD that keeps the field off. */
static void em4095_gpio_power_down(struct lfafe_frontend *fe)
{
	struct em4095_gpio *chip = to_em4095_gpio(fe);

	gpiod_set_value(chip->mod, !chip->em.shutdown);
	em4095_power_down(fe);
}

static void em4095_gpio_field_off(struct lfafe_frontend *fe)
{
	gpiod_set_value(to_em4095_gpio(fe)->mod, 1);
}

static int em4095_gpio_exchange(struct lfafe_frontend *fe, struct lfafe_job *job)
{
	return lfafe_timed_exchange(&to_em4095_gpio(fe)->timed, job);
}

static const struct lfafe_ops em4095_gpio_ops = {
	.power_up = em4095_gpio_power_up,
	.power_down = em4095_gpio_power_down,
	.field_off = em4095_gpio_field_off,
	.exchange = em4095_gpio_exchange,
	.check = em4095_check,
};

static const struct lfafe_ops em4095_gpio_listen_only_ops = {
	.power_up = em4095_power_up,
	.power_down = em4095_power_down,
	.exchange = em4095_gpio_exchange,
	.check = em4095_check,
};

static int em4095_gpio_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct em4095_gpio *chip;
	struct lfafe_frontend *fe;
	int ret;

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	fe = &chip->em.fe;
	fe->name = "em4095-gpio";
	fe->ops = &em4095_gpio_listen_only_ops;

	/* Before SHD is raised. */
	if (lfafe_has_gpio(dev, "mod")) {
		fe->ops = &em4095_gpio_ops;
		chip->mod = lfafe_get_fast_gpio(dev, "mod", GPIOD_OUT_LOW);
		if (IS_ERR(chip->mod))
			return PTR_ERR(chip->mod);
	}

	ret = em4095_init(&chip->em, dev, chip->mod) ?:
	      lfafe_timed_init(&chip->timed, fe, &em4095_gpio_timed_ops, "demod");
	if (ret)
		return ret;

	fe->ops->power_down(fe);
	return devm_lfafe_register(fe);
}

static void em4095_gpio_shutdown(struct platform_device *pdev)
{
	lfafe_shutdown(&pdev->dev);
}

static const struct of_device_id em4095_gpio_of_match[] = {
	{ .compatible = "emmicro,em4095" },
	{ }
};
MODULE_DEVICE_TABLE(of, em4095_gpio_of_match);

struct platform_driver lfafe_em4095_gpio_driver = {
	.driver = {
		.name = "em4095-gpio",
		.of_match_table = em4095_gpio_of_match,
		.pm = pm_sleep_ptr(&lfafe_pm_ops),
	},
	.probe = em4095_gpio_probe,
	.shutdown = em4095_gpio_shutdown,
};
MODULE_ALIAS("platform:em4095-gpio");

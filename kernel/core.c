// SPDX-License-Identifier: GPL-2.0-only
/* Low-frequency RFID front-ends: the module, and the life of a device. */

#include <linux/fs.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/spi/spi.h>

#include "core.h"

#define MAX_DEVICES		32
#define MAX_RECEIVE_DELAY_NS	NSEC_PER_MSEC

static dev_t lfafe_first_devt;
static DEFINE_IDA(lfafe_ida);

static struct lfafe *to_lfafe(struct device *dev)
{
	return container_of(dev, struct lfafe, dev);
}

static ssize_t frontend_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", to_lfafe(dev)->info.frontend);
}
static DEVICE_ATTR_RO(frontend);

static ssize_t carrier_hz_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_lfafe(dev)->info.carrier_hz);
}
static DEVICE_ATTR_RO(carrier_hz);

static ssize_t listen_only_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n",
			  !!(to_lfafe(dev)->info.features & LFAFE_FEATURE_LISTEN_ONLY));
}
static DEVICE_ATTR_RO(listen_only);

static ssize_t measured_carrier_hz_show(struct device *dev, struct device_attribute *attr,
					char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_lfafe(dev)->status.measured_carrier_hz));
}
static DEVICE_ATTR_RO(measured_carrier_hz);

struct lfafe_counter {
	struct device_attribute attr;
	size_t offset;
};

static ssize_t lfafe_counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	size_t offset = container_of(attr, struct lfafe_counter, attr)->offset;
	struct lfafe_status status;

	lfafe_get_status(to_lfafe(dev), &status);
	return sysfs_emit(buf, "%llu\n", *(u64 *)((u8 *)&status + offset));
}

#define LFAFE_COUNTER(counter)						\
	static struct lfafe_counter lfafe_##counter = {			\
		.attr = { .attr = { .name = #counter, .mode = 0444 },	\
			  .show = lfafe_counter_show },			\
		.offset = offsetof(struct lfafe_status, counter),	\
	}

LFAFE_COUNTER(exchanges);
LFAFE_COUNTER(late_frames);
LFAFE_COUNTER(lost_edges);
LFAFE_COUNTER(worst_lateness_ns);
LFAFE_COUNTER(edge_storms);
LFAFE_COUNTER(mistimed_transfers);
LFAFE_COUNTER(antenna_faults);

static struct attribute *lfafe_attrs[] = {
	&dev_attr_frontend.attr,
	&dev_attr_carrier_hz.attr,
	&dev_attr_listen_only.attr,
	&dev_attr_measured_carrier_hz.attr,
	NULL
};

static struct attribute *lfafe_statistics_attrs[] = {
	&lfafe_exchanges.attr.attr,
	&lfafe_late_frames.attr.attr,
	&lfafe_lost_edges.attr.attr,
	&lfafe_worst_lateness_ns.attr.attr,
	&lfafe_edge_storms.attr.attr,
	&lfafe_mistimed_transfers.attr.attr,
	&lfafe_antenna_faults.attr.attr,
	NULL
};

static const struct attribute_group lfafe_group = {
	.attrs = lfafe_attrs,
};

static const struct attribute_group lfafe_statistics_group = {
	.name = "statistics",
	.attrs = lfafe_statistics_attrs,
};

static const struct attribute_group *lfafe_groups[] = {
	&lfafe_group,
	&lfafe_statistics_group,
	NULL
};

static void lfafe_free(struct device *dev)
{
	kfree(to_lfafe(dev));
}

static struct class lfafe_class = {
	.name = "lfafe",
	.dev_groups = lfafe_groups,
	.dev_release = lfafe_free,
};

int lfafe_read_property(struct device *dev, const char *name, u32 min, u32 max, u32 *value)
{
	if (!device_property_present(dev, name))
		return 0;
	if (device_property_read_u32(dev, name, value) || *value < min || *value > max)
		return dev_err_probe(dev, -EINVAL, "%s must be from %u to %u\n", name, min, max);
	return 0;
}

static struct lfafe *lfafe_alloc(struct lfafe_frontend *fe, int minor)
{
	struct lfafe *afe;

	afe = kzalloc(sizeof(*afe), GFP_KERNEL);
	if (!afe)
		return NULL;

	afe->fe = fe;
	afe->info.abi_version = LFAFE_ABI_VERSION;
	afe->info.features = fe->features;
	strscpy(afe->info.frontend, fe->name, sizeof(afe->info.frontend));
	afe->info.carrier_hz = fe->carrier_hz;
	afe->info.receive_delay_ns = fe->receive_delay_ns;
	afe->info.max_send_ns = min_not_zero(fe->max_send_ns, (u32)LFAFE_MAX_SEND_NS);
	afe->info.queue_depth = LFAFE_QUEUE_DEPTH;
	afe->info.buffer_events = LFAFE_BUFFER_EVENTS;

	init_waitqueue_head(&afe->wait);
	mutex_init(&afe->state_lock);
	mutex_init(&afe->read_lock);
	raw_spin_lock_init(&afe->lock);
	INIT_LIST_HEAD(&afe->queue);

	cdev_init(&afe->cdev, &lfafe_fops);
	afe->cdev.owner = THIS_MODULE;
	device_initialize(&afe->dev);
	afe->dev.class = &lfafe_class;
	afe->dev.parent = fe->dev;
	afe->dev.devt = MKDEV(MAJOR(lfafe_first_devt), minor);
	return afe;
}

/* Parts the device from its front-end. An open file gets -ENODEV from here on. */
static void lfafe_detach(struct lfafe *afe)
{
	mutex_lock(&afe->state_lock);

	raw_spin_lock_irq(&afe->lock);
	WRITE_ONCE(afe->gone, true);
	raw_spin_unlock_irq(&afe->lock);

	lfafe_queue_stop(afe);
	afe->fe = NULL;
	wake_up_interruptible(&afe->wait);
	mutex_unlock(&afe->state_lock);
}

static void lfafe_unregister(void *data)
{
	struct lfafe *afe = data;

	lfafe_detach(afe);
	cdev_device_del(&afe->cdev, &afe->dev);
	ida_free(&lfafe_ida, MINOR(afe->dev.devt));
	put_device(&afe->dev);
}

int devm_lfafe_register(struct lfafe_frontend *fe)
{
	struct lfafe *afe;
	int minor, ret;

	ret = lfafe_read_property(fe->dev, "receive-delay-ns", 0, MAX_RECEIVE_DELAY_NS,
				  &fe->receive_delay_ns);
	if (ret)
		return ret;

	minor = ida_alloc_max(&lfafe_ida, MAX_DEVICES - 1, GFP_KERNEL);
	if (minor < 0)
		return dev_err_probe(fe->dev, minor, "no free device number\n");

	afe = lfafe_alloc(fe, minor);
	if (!afe) {
		ret = -ENOMEM;
		goto free_minor;
	}
	fe->afe = afe;
	dev_set_drvdata(fe->dev, afe);

	ret = dev_set_name(&afe->dev, "lfafe%d", minor) ?: cdev_device_add(&afe->cdev, &afe->dev);
	if (!ret)
		return devm_add_action_or_reset(fe->dev, lfafe_unregister, afe);

	lfafe_detach(afe);
	put_device(&afe->dev);
free_minor:
	ida_free(&lfafe_ida, minor);
	return ret;
}

void lfafe_shutdown(struct device *dev)
{
	lfafe_detach(dev_get_drvdata(dev));
}

static int lfafe_suspend(struct device *dev)
{
	struct lfafe *afe = dev_get_drvdata(dev);

	mutex_lock(&afe->state_lock);
	lfafe_queue_stop(afe);
	mutex_unlock(&afe->state_lock);

	return 0;
}

/* The chip is set up again by the next exchange. */
static int lfafe_resume(struct device *dev)
{
	struct lfafe *afe = dev_get_drvdata(dev);
	int ret;

	mutex_lock(&afe->state_lock);
	ret = afe->open ? lfafe_queue_start(afe) : 0;
	mutex_unlock(&afe->state_lock);

	return ret;
}

DEFINE_SIMPLE_DEV_PM_OPS(lfafe_pm_ops, lfafe_suspend, lfafe_resume);

static struct platform_driver *const lfafe_platform_drivers[] = {
	&lfafe_em4095_gpio_driver,
	&lfafe_htrc110_driver,
};

static int __init lfafe_init(void)
{
	int ret;

	ret = alloc_chrdev_region(&lfafe_first_devt, 0, MAX_DEVICES, "lfafe");
	if (ret)
		return ret;

	ret = class_register(&lfafe_class);
	if (ret)
		goto free_region;

	ret = platform_register_drivers(lfafe_platform_drivers, ARRAY_SIZE(lfafe_platform_drivers));
	if (ret)
		goto free_class;

	if (IS_ENABLED(CONFIG_SPI_MASTER))
		ret = spi_register_driver(&lfafe_em4095_spi_driver);
	if (!ret)
		return 0;

	platform_unregister_drivers(lfafe_platform_drivers, ARRAY_SIZE(lfafe_platform_drivers));
free_class:
	class_unregister(&lfafe_class);
free_region:
	unregister_chrdev_region(lfafe_first_devt, MAX_DEVICES);
	return ret;
}
module_init(lfafe_init);

static void __exit lfafe_exit(void)
{
	if (IS_ENABLED(CONFIG_SPI_MASTER))
		spi_unregister_driver(&lfafe_em4095_spi_driver);
	platform_unregister_drivers(lfafe_platform_drivers, ARRAY_SIZE(lfafe_platform_drivers));
	class_unregister(&lfafe_class);
	unregister_chrdev_region(lfafe_first_devt, MAX_DEVICES);
	ida_destroy(&lfafe_ida);
}
module_exit(lfafe_exit);

MODULE_DESCRIPTION("Low-frequency RFID front-ends: EM4095 and HTRC110");
MODULE_LICENSE("GPL");

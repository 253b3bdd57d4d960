// SPDX-License-Identifier: GPL-2.0-only
/* A test module that plays reader boards: their pins, their bus, their chip and their antenna. */

#include <linux/module.h>
#include <linux/slab.h>

#include "board.h"

#define MAX_BOARDS	4
#define MAX_PROPERTIES	8

static char *frontends[MAX_BOARDS] = { "em4095-gpio" };
static int board_count = 1;
module_param_array(frontends, charp, &board_count, 0444);
MODULE_PARM_DESC(frontends, "For each board: em4095-gpio, em4095-spi or htrc110");

/* A comma parts the items of an array, so "nxp.gain=100" stands for nxp,gain. */
static char *properties[MAX_PROPERTIES];
static int property_count;
module_param_array(properties, charp, &property_count, 0);
MODULE_PARM_DESC(properties, "NAME=NUMBER, as a device tree would give them");

bool dead_antenna;
module_param(dead_antenna, bool, 0644);

static const struct board_model *const models[] = {
	&em4095_gpio_model,
	&em4095_spi_model,
	&htrc110_model,
};

static struct property_entry property_entries[MAX_PROPERTIES + 1];
static struct board *boards[MAX_BOARDS];

void board_reject(struct board *board, const char *what)
{
	if (!board->violations++)
		pr_err("%s: the chip rejects this: %s\n", board->name, what);
}

int board_add_platform_device(struct board *board, const struct property_entry *entries)
{
	struct platform_device_info info = {
		.name = board->model->name,
		.id = board->index,
		.properties = entries,
	};

	snprintf(board->consumer, sizeof(board->consumer), "%s.%d", info.name, info.id);
	pins_wire(board);
	board->device = platform_device_register_full(&info);
	if (IS_ERR(board->device))
		return PTR_ERR(board->device);

	board->chip = &board->device->dev;
	return 0;
}

void board_remove_platform_device(struct board *board)
{
	platform_device_unregister(board->device);
}

static ssize_t state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct board *board = container_of(dev_get_drvdata(dev), struct board, misc);
	const u8 *pages = board->htrc110.pages;

	return sysfs_emit(buf,
			  "violations=%u underruns=%u field=%d field_edges=%llu shd=%d irq_on=%d interrupts=%u led=%d led_changes=%u beeper_changes=%u page0=%u page1=%u page3=%u sampling_time=%u\n",
			  board->violations, board->underruns, board->field_on,
			  board->field.head - 1, board->pins[PIN_SHD], board->irq_unmasked,
			  board->interrupts, board->pins[PIN_LED], board->pin_changes[PIN_LED],
			  board->pin_changes[PIN_BEEPER], pages[0], pages[1], pages[3],
			  board->htrc110.sampling_time);
}
static DEVICE_ATTR_RO(state);

/* Does to the chip's device what the kernel does before it halts. */
static ssize_t shut_down_store(struct device *dev, struct device_attribute *attr, const char *buf,
			       size_t size)
{
	struct device *chip = container_of(dev_get_drvdata(dev), struct board, misc)->chip;

	device_lock(chip);
	if (chip->bus->shutdown)
		chip->bus->shutdown(chip);
	else if (chip->driver && chip->driver->shutdown)
		chip->driver->shutdown(chip);
	device_unlock(chip);

	return size;
}
static DEVICE_ATTR_WO(shut_down);

static struct attribute *board_attrs[] = {
	&dev_attr_shut_down.attr,
	&dev_attr_state.attr,
	NULL
};
ATTRIBUTE_GROUPS(board);

static int board_add(int index, const struct board_model *model)
{
	struct board *board = kvzalloc(sizeof(*board), GFP_KERNEL);
	int ret;

	if (!board)
		return -ENOMEM;

	board->index = index;
	board->model = model;
	snprintf(board->name, sizeof(board->name), "lfboard%d", index);
	raw_spin_lock_init(&board->lock);
	antenna_init(board);

	board->misc.minor = MISC_DYNAMIC_MINOR;
	board->misc.name = board->name;
	board->misc.fops = &antenna_fops;
	board->misc.groups = board_groups;
	ret = misc_register(&board->misc);
	if (ret)
		goto free;

	ret = pins_init(board);
	if (ret)
		goto deregister;

	ret = model->attach(board, property_entries);
	if (!ret) {
		boards[index] = board;
		return 0;
	}

	pins_exit(board);
deregister:
	misc_deregister(&board->misc);
free:
	antenna_exit(board);
	kvfree(board);
	return ret;
}

static void board_remove(struct board *board)
{
	board->model->detach(board);
	if (board->field_on && (pins_is_wired(PIN_SHD) || pins_is_wired(PIN_MOD)))
		pr_err("%s: the field was left on\n", board->name);

	pins_exit(board);
	misc_deregister(&board->misc);
	antenna_exit(board);
	kvfree(board);
}

static int parse_properties(void)
{
	char *number, *name;
	u32 value;
	int i;

	for (i = 0; i < property_count; i++) {
		number = properties[i];
		name = strsep(&number, "=");
		if (!number || kstrtou32(number, 0, &value))
			return -EINVAL;
		strreplace(name, '.', ',');
		property_entries[i] = PROPERTY_ENTRY_U32(name, value);
	}
	return 0;
}

static int add_named_board(int index)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(models); i++)
		if (!strcmp(models[i]->name, frontends[index]))
			return board_add(index, models[i]);
	return -EINVAL;
}

static void lfboard_exit(void)
{
	int i;

	for (i = 0; i < MAX_BOARDS && boards[i]; i++)
		board_remove(boards[i]);
	latency_exit();
}
module_exit(lfboard_exit);

static int __init lfboard_init(void)
{
	int i, ret = parse_properties();

	latency_init();
	for (i = 0; !ret && i < board_count; i++)
		ret = add_named_board(i);
	if (ret)
		lfboard_exit();
	return ret;
}
module_init(lfboard_init);

MODULE_DESCRIPTION("Reader boards for testing lfafe");
MODULE_LICENSE("GPL");

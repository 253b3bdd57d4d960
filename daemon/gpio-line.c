// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gpio-line.h"

#include <glob.h>
#include <gpiod.h>
#include <string.h>

#ifdef HAVE_LIBGPIOD_2

DEFINE_CLEANUP(struct gpiod_chip_info *, gpiod_chip_info_free);
DEFINE_CLEANUP(struct gpiod_line_config *, gpiod_line_config_free);
DEFINE_CLEANUP(struct gpiod_line_settings *, gpiod_line_settings_free);
DEFINE_CLEANUP(struct gpiod_request_config *, gpiod_request_config_free);

struct gpio_line {
	struct gpiod_chip *chip;
	struct gpiod_line_request *request;
	unsigned int offset;
};

static bool has_label(struct gpiod_chip *chip, const char *label)
{
	_cleanup_(gpiod_chip_info_freep) struct gpiod_chip_info *info = gpiod_chip_get_info(chip);

	return info && strcmp(gpiod_chip_info_get_label(info), label) == 0;
}

static int request_line(struct gpio_line *line, const struct line_config *config,
			const char *consumer)
{
	_cleanup_(gpiod_line_settings_freep) struct gpiod_line_settings *settings =
		gpiod_line_settings_new();
	_cleanup_(gpiod_line_config_freep) struct gpiod_line_config *lines =
		gpiod_line_config_new();
	_cleanup_(gpiod_request_config_freep) struct gpiod_request_config *request =
		gpiod_request_config_new();

	if (!settings || !lines || !request)
		return -ENOMEM;

	line->offset = config->offset;
	gpiod_request_config_set_consumer(request, consumer);
	gpiod_line_settings_set_active_low(settings, config->active_low);
	if (gpiod_line_settings_set_direction(settings, GPIOD_LINE_DIRECTION_OUTPUT) < 0 ||
	    gpiod_line_settings_set_output_value(settings, GPIOD_LINE_VALUE_INACTIVE) < 0 ||
	    gpiod_line_config_add_line_settings(lines, &line->offset, 1, settings) < 0)
		return -errno;

	line->request = gpiod_chip_request_lines(line->chip, request, lines);
	return line->request ? 0 : -errno;
}

int gpio_line_set(struct gpio_line *line, bool active)
{
	enum gpiod_line_value value = active ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;

	return gpiod_line_request_set_value(line->request, line->offset, value) < 0 ? -errno : 0;
}

static void release_line(struct gpio_line *line)
{
	gpiod_line_request_release(line->request);
}

#else

struct gpio_line {
	struct gpiod_chip *chip;
	struct gpiod_line *request;
};

static bool has_label(struct gpiod_chip *chip, const char *label)
{
	return strcmp(gpiod_chip_label(chip), label) == 0;
}

static int request_line(struct gpio_line *line, const struct line_config *config,
			const char *consumer)
{
	struct gpiod_line *wanted = gpiod_chip_get_line(line->chip, config->offset);
	int flags = config->active_low ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0;

	if (!wanted || gpiod_line_request_output_flags(wanted, consumer, flags, 0) < 0)
		return -errno;

	line->request = wanted;
	return 0;
}

int gpio_line_set(struct gpio_line *line, bool active)
{
	return gpiod_line_set_value(line->request, active) < 0 ? -errno : 0;
}

static void release_line(struct gpio_line *line)
{
	gpiod_line_release(line->request);
}

#endif

/* Chips' numbers differ between boards and kernels; their labels do not. */
static int open_by_label(const char *label, struct gpiod_chip **ret_chip)
{
	glob_t paths = { 0 };
	int r = -ENOENT;

	(void)glob("/dev/gpiochip*", 0, NULL, &paths);
	for (size_t i = 0; r < 0 && i < paths.gl_pathc; i++) {
		struct gpiod_chip *chip = gpiod_chip_open(paths.gl_pathv[i]);

		if (!chip) {
			r = -errno;
		} else if (has_label(chip, label)) {
			*ret_chip = chip;
			r = 0;
		} else {
			gpiod_chip_close(chip);
		}
	}
	globfree(&paths);
	return r;
}

static int open_chip(const char *name, struct gpiod_chip **ret_chip)
{
	char path[sizeof("/dev/") + CONFIG_TEXT_SIZE];

	(void)snprintf(path, sizeof(path), "%s%s", name[0] == '/' ? "" : "/dev/", name);
	if (name[0] != '/' && access(path, F_OK) < 0)
		return open_by_label(name, ret_chip);

	*ret_chip = gpiod_chip_open(path);
	return *ret_chip ? 0 : -errno;
}

int gpio_line_open(const struct line_config *config, const char *consumer,
		   struct gpio_line **ret_line)
{
	struct gpio_line *line = calloc(1, sizeof(*line));
	int r;

	if (!line)
		return -ENOMEM;

	r = open_chip(config->chip, &line->chip);
	if (r >= 0)
		r = request_line(line, config, consumer);
	if (r < 0) {
		gpio_line_close(line);
		return r;
	}

	*ret_line = line;
	return 0;
}

void gpio_line_close(struct gpio_line *line)
{
	if (!line)
		return;

	if (line->request)
		release_line(line);
	if (line->chip)
		gpiod_chip_close(line->chip);
	free(line);
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One output line, through libgpiod 1.6 or 2. */
#pragma once

#include "config.h"

struct gpio_line;

/* The chip is a path, a name under /dev, or a label. The line starts inactive. */
int gpio_line_open(const struct line_config *config, const char *consumer,
		   struct gpio_line **ret_line);
int gpio_line_set(struct gpio_line *line, bool active);
/* Accepts NULL. */
void gpio_line_close(struct gpio_line *line);

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model.h"

#include <limits.h>
#include <string.h>

#include "../terminal/output.h"
#include "format/text.h"

#define BRAND "Raspberry Pi "

#define CLOCK_250               \
	{                       \
		"core_freq=250" \
	}
#define CLOCK_500                                    \
	{                                            \
		"core_freq=500", "core_freq_min=500" \
	}

/* The first name that fits counts. A Pi 5's SPI has a clock of its own. */
static const struct {
	const char *name;
	struct pi_model model;
} models[] = {
	{ BRAND "Zero 2", { { "[pi02]", "[pi0]", "[pi0w]" }, CLOCK_250 } },
	{ BRAND "3 Model B Plus", { { "[pi3]", "[pi3+]" }, CLOCK_250 } },
	{ BRAND "3 Model A Plus", { { "[pi3]", "[pi3+]" }, CLOCK_250 } },
	{ BRAND "3", { { "[pi3]" }, CLOCK_250 } },
	{ BRAND "Compute Module 3", { { "[pi3]", "[cm3]" }, CLOCK_250 } },
	{ BRAND "400", { { "[pi4]", "[pi400]" }, CLOCK_500 } },
	{ BRAND "4", { { "[pi4]" }, CLOCK_500 } },
	{ BRAND "Compute Module 4", { { "[pi4]", "[cm4]" }, CLOCK_500 } },
	{ BRAND "500", { .filters = { "[pi5]", "[pi500]" } } },
	{ BRAND "5", { .filters = { "[pi5]" } } },
	{ BRAND "Compute Module 5", { .filters = { "[pi5]", "[cm5]" } } },
};

int pi_model_find(const char *root, char ret_name[MODEL_NAME_SIZE], struct pi_model *ret_model)
{
	_cleanup_free_ uint8_t *name = NULL;
	char path[PATH_MAX];
	size_t size;

	snprintf(path, sizeof(path), "%s/sys/firmware/devicetree/base/model", root);
	if (binary_load(path, KIB, &name, &size, NULL) < 0 || size == 0)
		return fail(EXIT_FAILED, "this is no Raspberry Pi: %s names no model", path);

	snprintf(ret_name, MODEL_NAME_SIZE, "%.*s", (int)size, (const char *)name);
	for (size_t i = 0; i < ARRAY_SIZE(models); i++) {
		if (strncmp(ret_name, models[i].name, strlen(models[i].name)) == 0) {
			*ret_model = models[i].model;
			return EXIT_DONE;
		}
	}
	return fail(EXIT_FAILED, "this is a %s; setup knows the Raspberry Pi 3, 4, 5 and Zero 2",
		    ret_name);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../pi/boot-config.h"
#include "base/printable.h"
#include "format/text.h"
#include "verb.h"

#define OVERLAY_KEY "dtoverlay="
#define SPI_OVERLAY "em4095-spi"
/* What an overlay's name and parameters are made of. */
#define OVERLAY_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_-=,"
#define MOST_LINES	   8

static const char *const overlays[] = { SPI_OVERLAY, "em4095", "em4095-listen", "htrc110" };

struct lines {
	const char *items[MOST_LINES]; /* up to a NULL */
	size_t count;
};

struct setup {
	char model_name[MODEL_NAME_SIZE];
	struct pi_model model;
	struct boot_config config;
	const char *overlay;
	char overlay_line[BOOT_LINE_LIMIT + 1];
	struct lines needed, additions;
	bool changes;
	char backup[PATH_MAX];
};

static void setup_clear(struct setup *setup)
{
	boot_config_clear(&setup->config);
}

static void add(struct lines *lines, const char *line)
{
	lines->items[lines->count++] = line;
}

/* Which of our overlays NAME[,PARAMETER...] names, or NULL. */
static const char *overlay_named(const char *text)
{
	size_t length = strcspn(text, ",:");

	for (size_t i = 0; i < ARRAY_SIZE(overlays); i++)
		if (strlen(overlays[i]) == length && strncmp(overlays[i], text, length) == 0)
			return overlays[i];

	return NULL;
}

static const char *overlay_in(const struct boot_line *line)
{
	return strncmp(line->setting, OVERLAY_KEY, strlen(OVERLAY_KEY)) == 0 ?
		       overlay_named(line->setting + strlen(OVERLAY_KEY)) :
		       NULL;
}

static int check_argument(const char *argument)
{
	if (!overlay_named(argument))
		return fail(EXIT_USAGE,
			    "%s: the overlays are em4095-spi, em4095, em4095-listen and htrc110",
			    argument);
	if (argument[strspn(argument, OVERLAY_CHARACTERS)])
		return fail(EXIT_USAGE, "%s: write parameters as in em4095,rdy_pin=22", argument);
	if (strlen(OVERLAY_KEY) + strlen(argument) > BOOT_LINE_LIMIT)
		return fail(EXIT_USAGE,
			    "a line of config.txt holds %d characters; put some parameters in a "
			    "dtparam= line below it",
			    BOOT_LINE_LIMIT);
	return EXIT_DONE;
}

/* A line that is there keeps its parameters, unless @argument has others. */
static void choose_overlay(struct setup *setup, const char *argument)
{
	const struct boot_config *config = &setup->config;

	setup->overlay = argument ? overlay_named(argument) : SPI_OVERLAY;
	snprintf(setup->overlay_line, sizeof(setup->overlay_line), OVERLAY_KEY "%s",
		 argument ?: SPI_OVERLAY);

	for (size_t i = 0; i < config->count; i++) {
		const char *present = overlay_in(&config->lines[i]);

		if (present && (!argument || strcmp(argument, present) == 0)) {
			setup->overlay = present;
			memcpy(setup->overlay_line, config->lines[i].setting,
			       sizeof(setup->overlay_line));
			return;
		}
	}
}

/* The firmware passes over an overlay or a parameter that it does not find, without a word. */
static int check_overlay_file(const struct setup *setup, const char *argument)
{
	const char *parameter = argument ? strchr(argument, ',') : NULL;
	_cleanup_free_ uint8_t *overlay = NULL;
	char path[PATH_MAX], name[BOOT_LINE_LIMIT + 1];
	size_t size;

	snprintf(path, sizeof(path), "%s/overlays/%s.dtbo", setup->config.folder, setup->overlay);
	if (binary_load(path, MIB, &overlay, &size, NULL) < 0 || size == 0)
		return fail(EXIT_FAILED, "%s is missing; install lfafe-dkms first", path);

	/* The names of a device tree's properties are strings that follow each other. */
	for (; parameter; parameter = strchr(parameter + 1, ',')) {
		int length = snprintf(name, sizeof(name), "%c%.*s", '\0',
				      (int)strcspn(parameter + 1, "=,"), parameter + 1);

		if (length == 1 || !memmem(overlay, size, name, (size_t)length + 1))
			return fail(EXIT_USAGE, "the overlay %s has no parameter \"%s\"",
				    setup->overlay, name + 1);
	}
	return EXIT_DONE;
}

/* Returns whether the line is in the file, or takes the place of another front-end's there. */
static bool place_overlay(struct setup *setup)
{
	struct boot_config *config = &setup->config;
	struct boot_line *replaced = NULL;

	for (size_t i = 0; i < config->count; i++) {
		struct boot_line *line = &config->lines[i];

		if (strcmp(line->setting, setup->overlay_line) == 0)
			return true;
		if (overlay_in(line) && (!replaced || overlay_in(line) == setup->overlay))
			replaced = line;
	}
	if (!replaced)
		return false;

	replaced->is_disabled = setup->changes = true;
	replaced->successor = setup->overlay_line;
	return true;
}

static void plan(struct setup *setup)
{
	const char *const *clock = setup->model.core_clock;
	struct lines *additions = &setup->additions, missing = { 0 };
	bool has_overlay = place_overlay(setup);

	add(&setup->needed, setup->overlay_line);
	for (; strcmp(setup->overlay, SPI_OVERLAY) == 0 && *clock; clock++) {
		add(&setup->needed, *clock);
		if (!boot_config_sets(&setup->config, *clock))
			add(&missing, *clock);
	}
	if (has_overlay && missing.count == 0)
		return;

	setup->changes = true;
	if (setup->config.ends_filtered)
		add(additions, "[all]");
	if (!has_overlay)
		add(additions, setup->overlay_line);
	if (missing.count == 0)
		return;

	/* The card may move to another Pi, which this clock would not suit. */
	add(additions, setup->model.filters[0]);
	for (size_t i = 0; i < missing.count; i++)
		add(additions, missing.items[i]);
	add(additions, "[all]");
}

static int print_setup_json(const struct setup *setup)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	_cleanup_json_ struct json_object *lines = json_object_new_array();

	for (size_t i = 0; lines && i < setup->needed.count; i++) {
		_cleanup_json_ struct json_object *line =
			json_object_new_string(make_printable(strdupa(setup->needed.items[i])));

		if (!line || json_object_array_add(lines, line) < 0)
			return fail_no_memory();
		line = NULL;
	}
	if (json_add_string(object, "model", setup->model_name) < 0 ||
	    json_add_string(object, "file", setup->config.path) < 0 ||
	    json_add(object, "lines", TAKE_PTR(lines)) < 0 ||
	    json_add_bool(object, "changes", setup->changes) < 0 ||
	    (*setup->backup && json_add_string(object, "backup", setup->backup) < 0))
		return fail_no_memory();

	return print_json(object);
}

static void print_plan(const struct setup *setup)
{
	print_field("Model", "%s", setup->model_name);
	print_field("File", "%s", setup->config.path);
	for (size_t i = 0; i < setup->needed.count; i++)
		print_field(i == 0 ? "Needs" : "", "%s", setup->needed.items[i]);
	for (size_t i = 0; i < setup->config.count; i++)
		if (setup->config.lines[i].is_disabled)
			print_field("Replaces", "%s", setup->config.lines[i].setting);
	fflush(stdout);
}

static void print_outcome(const struct setup *setup)
{
	if (*setup->backup) {
		print_field("Backup", "%s", setup->backup);
		puts("The lines are added. Reboot, and then run hitagctl doctor.");
	} else {
		puts(setup->changes ? "Nothing was written." : "The file has these lines already.");
	}
}

static int run(const struct options *options)
{
	const char *argument = options->argument_count ? options->arguments[0] : NULL;
	const char *root = options->value[OPTION_ROOT] ?: "";
	_cleanup_(setup_clear) struct setup setup = { 0 };
	int code = argument ? check_argument(argument) : EXIT_DONE;

	if (!code)
		code = pi_model_find(root, setup.model_name, &setup.model) ?:
			       boot_config_load(root, &setup.model, &setup.config);
	if (code)
		return code;

	choose_overlay(&setup, argument);
	code = check_overlay_file(&setup, argument);
	if (code)
		return code;

	plan(&setup);
	if (!options->json)
		print_plan(&setup);
	if (setup.changes && !options->value[OPTION_DRY_RUN])
		code = boot_config_save(&setup.config, setup.additions.items, setup.backup);
	if (code || options->json)
		return code ?: print_setup_json(&setup);

	print_outcome(&setup);
	return EXIT_DONE;
}

const struct verb verb_setup = {
	.name = "setup",
	.usage = "[OVERLAY]",
	.summary = "Add a front-end to a Raspberry Pi's config.txt",
	.description =
		"OVERLAY is em4095-spi, em4095, em4095-listen or htrc110, with any parameters\n"
		"behind commas. The default is the one in config.txt, or else em4095-spi. Shows\n"
		"the lines that this model of Pi needs, and adds those that are missing, after\n"
		"making a backup. That takes sudo.\n",
	.examples = "setup\n"
		    "setup em4095,rdy_pin=22 --dry-run\n",
	.max_arguments = 1,
	.options = WITH(DRY_RUN) | WITH(ROOT),
	.run_on_files = run,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "config.h"

#include <limits.h>
#include <stddef.h>
#include <string.h>
#include <strings.h>
#include <syslog.h>

#include "base/spec.h"
#include "families.h"
#include "format/parse.h"

#define DEFAULT_KEY_FILE    "keys.conf"
#define DEFAULT_INTERVAL_MS 50
#define DEFAULT_BEEP_MS	    60
#define HOUR_MS		    3600000
#define NO_LINE		    UINT_MAX
#define TIMING_SECTION	    "timing"

struct setting;
typedef int (*parse_fn)(const struct setting *setting, const char *text, void *ret_value,
			struct hitag_error *error);

struct setting {
	const char *section;
	const char *name;
	parse_fn parse;
	size_t offset;
	unsigned int min, max;
};

static int parse_number(const struct setting *setting, const char *text, void *ret_value,
			struct hitag_error *error)
{
	uint64_t value;

	if (parse_unsigned(text, setting->max, &value, NULL) < 0 || value < setting->min)
		return error_set(error, -EINVAL, "takes a whole number from %u to %u", setting->min,
				 setting->max);

	*(unsigned int *)ret_value = (unsigned int)value;
	return 0;
}

/* The index of @text among @words, which end with NULL. */
static int choose(const char *text, const char *const *words)
{
	for (int i = 0; words[i]; i++)
		if (strcasecmp(text, words[i]) == 0)
			return i;

	return -EINVAL;
}

static int parse_switch(const struct setting *setting, const char *text, void *ret_value,
			struct hitag_error *error)
{
	(void)setting;
	if (ini_parse_switch(text, ret_value) < 0)
		return error_set(error, -EINVAL, "takes yes or no");

	return 0;
}

static int parse_mode(const struct setting *setting, const char *text, void *ret_value,
		      struct hitag_error *error)
{
	int index = choose(text, (const char *const[]){ "always", "on-demand", NULL });

	(void)setting;
	if (index < 0)
		return error_set(error, -EINVAL, "takes always or on-demand");

	*(bool *)ret_value = index;
	return 0;
}

static int parse_level(const struct setting *setting, const char *text, void *ret_value,
		       struct hitag_error *error)
{
	int index =
		choose(text, (const char *const[]){ "error", "warning", "notice", "info", NULL });

	(void)setting;
	if (index < 0)
		return error_set(error, -EINVAL, "takes error, warning, notice or info");

	*(int *)ret_value = LOG_ERR + index;
	return 0;
}

static int parse_text(const struct setting *setting, const char *text, void *ret_value,
		      struct hitag_error *error)
{
	(void)setting;
	if (!text[0])
		return error_set(error, -EINVAL, "needs a value");

	(void)snprintf(ret_value, CONFIG_TEXT_SIZE, "%s", text);
	return 0;
}

static int parse_device(const struct setting *setting, const char *text, void *ret_value,
			struct hitag_error *error)
{
	struct config *config = ret_value;

	if (config->device_count == READER_LIMIT)
		return error_set(error, -EFBIG, "is given more than the limit of %d times",
				 READER_LIMIT);
	if (text[0] != '/' && !spec_is_simulated(text))
		return error_set(error, -EINVAL, "takes /dev/lfafeN or sim:FIELD.json");

	return parse_text(setting, text, config->devices[config->device_count++], error);
}

static int parse_families(const struct setting *setting, const char *text, void *ret_value,
			  struct hitag_error *error)
{
	char words[CONFIG_TEXT_SIZE], *rest = words, *word;
	unsigned int families = 0;

	(void)setting;
	(void)snprintf(words, sizeof(words), "%s", text);
	while ((word = strtok_r(rest, ", \t", &rest))) {
		int family = strcmp(word, "all") == 0 ? (int)families_all() :
							hitag_family_from_name(word);

		if (family < 0)
			return error_set(error, -EINVAL,
					 "takes all, or some of hitag1, hitag2, hitag-s, hitag-mu, "
					 "fdx-b and em4100, but not \"%s\"",
					 word);
		families |= (unsigned int)family;
	}
	if (!families)
		return error_set(error, -EINVAL, "needs at least one family");

	*(unsigned int *)ret_value = families;
	return 0;
}

static bool is_reader_name(const char *text)
{
	size_t prefix = strlen("reader");

	return strncmp(text, "reader", prefix) == 0 && text[prefix] &&
	       !text[prefix + strspn(text + prefix, "0123456789")];
}

static int parse_turns(const struct setting *setting, const char *text, void *ret_value,
		       struct hitag_error *error)
{
	char words[CONFIG_TEXT_SIZE], *rest = words, *word;
	struct config *config = ret_value;
	unsigned int count = 0;

	(void)setting;
	if (strcmp(text, "all") == 0) {
		config->all_take_turns = true;
		return 0;
	}

	config->turn_group_count++;
	(void)snprintf(words, sizeof(words), "%s", text);
	for (; (word = strtok_r(rest, ", \t", &rest)); count++) {
		uint64_t index;

		if (!is_reader_name(word) ||
		    parse_unsigned(word + strlen("reader"), READER_LIMIT - 1, &index, NULL) < 0)
			return error_set(
				error, -EINVAL,
				"takes all, or names from reader0 to reader%d, but not \"%s\"",
				READER_LIMIT - 1, word);
		if (config->turn_groups[index])
			return error_set(error, -EINVAL, "names %s twice", word);
		config->turn_groups[index] = config->turn_group_count;
	}
	return count < 2 ? error_set(error, -EINVAL, "takes all, or at least two readers") : 0;
}

#define AT(member) offsetof(struct config, member)

static const struct setting settings[] = {
	{ "daemon", "device", parse_device, 0, 0, 0 },
	{ "daemon", "wait-for-devices", parse_switch, AT(wait_for_devices), 0, 0 },
	{ "daemon", "key-file", parse_text, AT(key_file), 0, 0 },
	{ "daemon", "log-level", parse_level, AT(log_level), 0, 0 },
	{ "polling", "mode", parse_mode, AT(on_demand), 0, 0 },
	{ "polling", "families", parse_families, AT(families), 0, 0 },
	{ "polling", "interval-ms", parse_number, AT(interval_ms), 1, HOUR_MS },
	{ "polling", "hold-ms", parse_number, AT(hold_ms), 0, HOUR_MS },
	{ "polling", "duty-percent", parse_number, AT(duty_percent), 1, 100 },
	{ "polling", "take-turns", parse_turns, 0, 0, 0 },
	{ "simulator", "speed", parse_number, AT(simulator_speed), 1, 1000 },
	{ "led", "chip", parse_text, AT(led.chip), 0, 0 },
	{ "led", "line", parse_number, AT(led.offset), 0, UINT16_MAX },
	{ "led", "active-low", parse_switch, AT(led.active_low), 0, 0 },
	{ "beeper", "chip", parse_text, AT(beeper.chip), 0, 0 },
	{ "beeper", "line", parse_number, AT(beeper.offset), 0, UINT16_MAX },
	{ "beeper", "active-low", parse_switch, AT(beeper.active_low), 0, 0 },
	{ "beeper", "duration-ms", parse_number, AT(beep_ms), 1, 10000 },
};

struct loader {
	struct config *config;
	bool seen[ARRAY_SIZE(settings)];
};

/* What follows "timing" in a section's name, or NULL for another section. */
static const char *timing_section_reader(const char *section)
{
	size_t length = strcspn(section, " \t");

	if (length != strlen(TIMING_SECTION) || strncasecmp(section, TIMING_SECTION, length) != 0)
		return NULL;

	return section + length + strspn(section + length, " \t");
}

/* The index of a reader's section, or their count if it has none. */
static unsigned int find_timings(const struct config *config, const char *reader)
{
	unsigned int i = 0;

	while (i < config->timing_count && strcmp(config->timings[i].reader, reader) != 0)
		i++;
	return i;
}

static int open_timings(struct config *config, const char *reader, struct hitag_error *error)
{
	unsigned int index = find_timings(config, reader);

	if (index < config->timing_count)
		return (int)index;

	if (reader[0] && reader[0] != '/' && !spec_is_simulated(reader) && !is_reader_name(reader))
		return error_set(error, -EINVAL,
				 "[timing %s] names no reader; give readerN or /dev/lfafeN",
				 reader);
	if (strlen(reader) > SPEC_IN_SECTION_LIMIT)
		return error_set(
			error, -EINVAL,
			"the device in [timing] is past the limit of %d bytes; give readerN",
			SPEC_IN_SECTION_LIMIT);
	if (index == ARRAY_SIZE(config->timings))
		return error_set(error, -EFBIG, "more than the limit of %u [timing] sections",
				 index);

	(void)snprintf(config->timings[index].reader, sizeof(config->timings->reader), "%s",
		       reader);
	return (int)config->timing_count++;
}

static int take_timing(struct config *config, const char *reader, const char *name,
		       const char *value, struct hitag_error *error)
{
	int index = open_timings(config, reader, error);
	struct timing_config *section;

	if (index < 0)
		return index;

	section = &config->timings[index];
	FOR_EACH_TIMING(timing) {
		struct setting setting = { .name = hitag_timing_name(timing) };
		struct hitag_error cause;

		if (strcasecmp(name, setting.name) != 0)
			continue;
		if (section->is_given[timing])
			return error_set(error, -EINVAL, "%s is given twice", setting.name);

		section->is_given[timing] = true;
		(void)hitag_timing_get_range(timing, &setting.min, &setting.max);
		if (parse_number(&setting, value, &section->timings.value[timing], &cause) < 0)
			return error_set(error, -EINVAL, "%s %s", setting.name, cause.message);
		return 0;
	}

	return error_set(error, -EINVAL, "[timing] has no setting \"%s\"", name);
}

struct timings config_get_timings(const struct config *config, const char *name, const char *spec)
{
	const char *const readers[] = { "", name, spec };
	struct timings timings = { 0 };

	FOR_EACH_TIMING(timing)
		timings.value[timing] = (unsigned int)hitag_timing_get_default(timing);

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++) {
		unsigned int index = find_timings(config, readers[i]);

		FOR_EACH_TIMING(timing)
			if (index < config->timing_count && config->timings[index].is_given[timing])
				timings.value[timing] =
					config->timings[index].timings.value[timing];
	}
	return timings;
}

static int take_setting(void *userdata, const char *section, const char *name, const char *value,
			struct hitag_error *error)
{
	const char *reader = timing_section_reader(section);
	struct loader *loader = userdata;
	bool section_exists = false;
	struct hitag_error cause;
	int r;

	if (reader)
		return take_timing(loader->config, reader, name, value, error);

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		const struct setting *setting = &settings[i];

		if (strcasecmp(section, setting->section) != 0)
			continue;
		section_exists = true;
		if (strcasecmp(name, setting->name) != 0)
			continue;

		if (loader->seen[i] && setting->parse != parse_device &&
		    setting->parse != parse_turns)
			return error_set(error, -EINVAL, "%s is given twice", setting->name);
		loader->seen[i] = true;
		r = setting->parse(setting, value, (char *)loader->config + setting->offset,
				   &cause);
		return r < 0 ? error_set(error, r, "%s %s", setting->name, cause.message) : 0;
	}

	if (!section[0])
		return error_set(error, -EINVAL, "\"%s\" stands before any [section]", name);
	if (!section_exists)
		return error_set(error, -EINVAL, "there is no section [%s]", section);
	return error_set(error, -EINVAL, "[%s] has no setting \"%s\"", section, name);
}

static bool is_half_given(const struct line_config *line)
{
	return !line->chip[0] != (line->offset == NO_LINE);
}

static int read_settings(const struct config_source *source, struct config *config,
			 struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct loader loader = { .config = config };
	int r;

	r = text_open(source->path, CONFIG_MAX_BYTES, &text, error);
	if (r < 0)
		return r == -ENOENT && source->may_be_missing ? 0 : r;

	r = ini_file_read(text, take_setting, &loader, error);
	if (r < 0)
		return r;
	if (is_half_given(&config->led) || is_half_given(&config->beeper))
		return error_set(error, -EINVAL, "%s: [%s] needs both chip and line", source->path,
				 is_half_given(&config->led) ? "led" : "beeper");
	return 0;
}

/* A relative name counts from the configuration's directory. */
static int read_keys(const char *config_path, const struct config *config,
		     struct key_table *ret_keys, struct hitag_error *error)
{
	const char *name = config->key_file[0] ? config->key_file : DEFAULT_KEY_FILE;
	const char *slash = strrchr(config_path, '/');
	int prefix = slash && name[0] != '/' ? (int)(slash + 1 - config_path) : 0;
	char path[PATH_MAX + CONFIG_TEXT_SIZE];
	int r;

	(void)snprintf(path, sizeof(path), "%.*s%s", prefix, config_path, name);
	r = key_file_load(path, ret_keys, error);
	return r == -ENOENT && !config->key_file[0] ? 0 : r;
}

int config_load(const struct config_source *source, struct config *ret_config,
		struct key_table *ret_keys, struct hitag_error *error)
{
	int r;

	*ret_keys = (struct key_table){ 0 };
	*ret_config = (struct config){
		.log_level = LOG_INFO,
		.families = families_all(),
		.interval_ms = DEFAULT_INTERVAL_MS,
		.hold_ms = HITAG_DEFAULT_HOLD_MS,
		.duty_percent = 100,
		.simulator_speed = 1,
		.led.offset = NO_LINE,
		.beeper.offset = NO_LINE,
		.beep_ms = DEFAULT_BEEP_MS,
	};
	if (!source->path)
		return 0;

	r = read_settings(source, ret_config, error);
	return r < 0 ? r : read_keys(source->path, ret_config, ret_keys, error);
}

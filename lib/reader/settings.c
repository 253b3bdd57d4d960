// SPDX-License-Identifier: LGPL-2.1-or-later
/* The configuration page by name. */
#include <string.h>

#include "base/error.h"
#include "protocol/family.h"

unsigned int hitag_page_access(enum hitag_type type, uint32_t config, unsigned int page)
{
	const struct family *family = family_of_type(type);

	if (!family || !hitag_type_has_page(type, page))
		return 0;

	return family->memory->page_access(type, config, page);
}

static const struct setting *setting_at(enum hitag_type type, unsigned int index)
{
	int config_page = hitag_type_config_page(type);
	const struct memory_model *memory;
	uint32_t reserved;

	if (config_page < 0)
		return NULL;

	memory = family_of_type(type)->memory;
	reserved = memory->fixed_bits(type, memory->factory_config, (unsigned int)config_page);
	for (const struct setting *setting = memory->settings; setting->name; setting++)
		if (hitag_type_has_page(type, setting->page) && !(setting->mask & reserved) &&
		    index-- == 0)
			return setting;

	return NULL;
}

static const struct setting *setting_named(enum hitag_type type, const char *name)
{
	const struct setting *setting;
	unsigned int index = 0;

	do
		setting = setting_at(type, index++);
	while (setting && strcmp(setting->name, name) != 0);

	return setting;
}

const char *hitag_setting_name(enum hitag_type type, unsigned int index)
{
	const struct setting *setting = setting_at(type, index);

	return setting ? setting->name : NULL;
}

const char *hitag_setting_description(enum hitag_type type, const char *name)
{
	const struct setting *setting = setting_named(type, name);

	return setting ? setting->description : NULL;
}

static const struct setting_value *wide_values(enum hitag_type type, const struct setting *setting)
{
	const struct wide_setting *wide = family_of_type(type)->memory->wide_settings;

	while (wide && wide->mask && wide->mask != setting->mask)
		wide++;

	return wide ? wide->values : NULL;
}

static const char *listed_choice_at(const struct setting_value *values, unsigned int index)
{
	for (unsigned int i = 1; i <= index; i++)
		if (!values[i].name || strcmp(values[i].name, values[0].name) == 0)
			return NULL;

	return values[index].name;
}

static uint32_t bits_at(enum hitag_type type, const struct setting *setting, unsigned int index)
{
	const struct setting_value *values = wide_values(type, setting);

	return values ? values[index].bits : index << __builtin_ctz(setting->mask);
}

static const char *choice_at(enum hitag_type type, const struct setting *setting,
			     unsigned int index)
{
	const char *choice = index < ARRAY_SIZE(setting->choices) ? setting->choices[index] : NULL;
	const struct setting_value *values = wide_values(type, setting);

	if (values)
		return listed_choice_at(values, index);

	/* The last ones may be further values that mean the same. */
	for (unsigned int i = 0; choice && i < index; i++)
		if (strcmp(choice, setting->choices[i]) == 0)
			return NULL;

	return choice;
}

const char *hitag_setting_choice(enum hitag_type type, const char *name, unsigned int index)
{
	const struct setting *setting = setting_named(type, name);

	return setting ? choice_at(type, setting, index) : NULL;
}

static const char *value_in(enum hitag_type type, const struct setting *setting, uint32_t config)
{
	const struct setting_value *value = wide_values(type, setting);
	uint32_t bits = config & setting->mask;

	if (!value)
		return setting->choices[bits >> __builtin_ctz(setting->mask)] ?: "reserved";

	while (value->name && value->bits != bits)
		value++;

	return value->name ?: "reserved";
}

const char *hitag_setting_get(enum hitag_type type, uint32_t config, const char *name)
{
	const struct setting *setting = setting_named(type, name);

	return setting ? value_in(type, setting, config) : NULL;
}

const char *hitag_setting_explain(enum hitag_type type, uint32_t config, const char *name)
{
	const struct setting *setting = setting_named(type, name);
	const struct meaning *meaning;

	if (!setting)
		return NULL;

	for (meaning = family_of_type(type)->memory->meanings; meaning && meaning->name; meaning++)
		if (strcmp(meaning->name, name) == 0 &&
		    strcmp(meaning->choice, value_in(type, setting, config)) == 0)
			return meaning->words;

	return setting->description;
}

int hitag_setting_set(enum hitag_type type, uint32_t *config, const char *name, const char *value,
		      struct hitag_error *error)
{
	const struct setting *setting = setting_named(type, name);
	char choices[128] = "";
	size_t length = 0;

	if (!setting)
		return error_set(error, -EINVAL, "a %s has no setting \"%s\"",
				 hitag_type_name(type), name);
	if (strcmp(value, value_in(type, setting, *config)) == 0)
		return 0;

	for (uint32_t i = 0; choice_at(type, setting, i); i++) {
		if (strcmp(value, choice_at(type, setting, i)) == 0) {
			*config = (*config & ~setting->mask) | bits_at(type, setting, i);
			return 0;
		}
		length += (size_t)snprintf(choices + length, sizeof(choices) - length, "%s%s",
					   i > 0 ? ", " : "", choice_at(type, setting, i));
	}

	return error_set(error, -EINVAL, "%s cannot be \"%s\"; it is one of %s", name, value,
			 choices);
}

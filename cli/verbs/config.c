// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../arguments/secrets.h"
#include "../arguments/settings.h"
#include "../pages/change.h"
#include "../pages/pages.h"
#include "verb.h"

static void print_choices(enum hitag_type type, const char *name)
{
	const char *choice;

	fputs("  values:", stdout);
	for (unsigned int i = 0; (choice = hitag_setting_choice(type, name, i)); i++)
		printf(" %s", choice);
	putchar('\n');
}

static int print_settings(const struct options *options, const struct tag *tag, uint32_t config)
{
	_cleanup_json_ struct json_object *object = tag_to_json(tag);
	enum hitag_type type = tag->dump.type;
	const char *name;

	for (size_t i = 0; i < options->argument_count; i++)
		if (!hitag_setting_get(type, config, options->arguments[i]))
			return fail(EXIT_USAGE,
				    "a %s has no setting \"%s\"; hitagctl config shows them all",
				    hitag_type_name(type), options->arguments[i]);
	if (options->json)
		return print_json(settings_to_json(type, config, object) < 0 ? NULL : object);

	tag_print(tag);
	putchar('\n');
	for (size_t i = 0; i < options->argument_count; i++) {
		settings_print(type, config, options->arguments[i]);
		print_choices(type, options->arguments[i]);
	}
	for (unsigned int i = 0; !options->argument_count && (name = hitag_setting_name(type, i));
	     i++)
		settings_print(type, config, name);

	return EXIT_DONE;
}

static int show(const struct options *options, struct client *client)
{
	struct result result;
	int page, code;

	code = prepare_for_tag(client) ?: find_tag(client, &result);
	if (code)
		return code;

	page = hitag_type_config_page(result.tag.dump.type);
	if (page < 0)
		return fail(EXIT_FAILED, "a tag of the type %s has no configuration",
			    hitag_type_name(result.tag.dump.type));

	code = read_pages(client, (unsigned int)page, (unsigned int)page, &result);
	if (code)
		return code;
	if (!result.has_config)
		return report_unread_pages(client, &result, "it holds the configuration") ?:
			       EXIT_FAILED;

	return print_settings(options, &result.tag, result.config);
}

/* Each argument has been split in two at its "=". */
static const char *value_of(const char *name)
{
	return name + strlen(name) + 1;
}

static int append_settings(sd_bus_message *message, const void *userdata)
{
	const struct options *options = userdata;
	int r = sd_bus_message_open_container(message, 'a', "{ss}");

	for (size_t i = 0; r >= 0 && i < options->argument_count; i++)
		r = sd_bus_message_append(message, "{ss}", options->arguments[i],
					  value_of(options->arguments[i]));

	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int set_secret(struct client *client, int kind, char *source)
{
	struct new_secret secret;
	const struct change change = { "SetSecret", change_append_secret, .userdata = &secret };
	int code = secret_obtain_new(source, kind, &secret);

	if (!code)
		code = prepare_for_tag(client) ?: change_run(client, &change);

	explicit_bzero(&secret, sizeof(secret));
	return code;
}

static bool is_ascii(const char *text)
{
	while (*text >= ' ' && *text <= '~')
		text++;

	return !*text;
}

static int set(const struct options *options, struct client *client)
{
	const struct change change = { "Configure", append_settings, .userdata = options };

	for (size_t i = 0; i < options->argument_count; i++) {
		char *name = options->arguments[i], *equals = strchr(name, '=');
		int kind;

		if (!equals)
			return fail(EXIT_USAGE, "give every setting as NAME=VALUE, or none");

		*equals = '\0';
		kind = secret_from_name(name);
		if (kind >= 0 && options->argument_count > 1)
			return fail(EXIT_USAGE, "change the %s in a command of its own", name);
		if (kind >= 0)
			return set_secret(client, kind, equals + 1);
		if (!is_ascii(name) || !is_ascii(equals + 1))
			return fail(
				EXIT_USAGE,
				"%s: no setting is spelt like that; hitagctl config shows them all",
				name);

		for (size_t j = 0; j < i; j++)
			if (strcmp(options->arguments[j], name) == 0)
				return fail(EXIT_USAGE, "%s is given twice", name);
	}
	return prepare_for_tag(client) ?: change_run(client, &change);
}

static int run(const struct options *options, struct client *client)
{
	for (size_t i = 0; i < options->argument_count; i++)
		if (strchr(options->arguments[i], '='))
			return set(options, client);

	return show(options, client);
}

const struct verb verb_config = {
	.name = "config",
	.usage = "[NAME[=VALUE]...]",
	.summary = "Show or change settings, keys and passwords",
	.description =
		"Alone, it shows the tag's settings. NAME shows the values that one can take,\n"
		"and NAME=VALUE changes it. The names key, password and tag-password store a new\n"
		"secret, given as hex, @FILE or ask; --key or --password gives the present one.\n",
	.examples = "config\n"
		    "config talk-first\n"
		    "config key=0123456789AB\n",
	.max_arguments = ANY_NUMBER,
	.options = WITH_CHANGING,
	.run = run,
};

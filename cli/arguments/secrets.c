// SPDX-License-Identifier: LGPL-2.1-or-later
#include "secrets.h"

#include <string.h>

#include "../terminal/output.h"
#include "../terminal/prompt.h"
#include "format/text.h"

#define SECRET_FILE_LIMIT (64 * KIB)

static const enum option option_of_kind[SECRET_KINDS] = {
	[HITAG_SECRET_KEY] = OPTION_KEY,
	[HITAG_SECRET_PASSWORD] = OPTION_PASSWORD,
	[HITAG_SECRET_TAG_PASSWORD] = OPTION_TAG_PASSWORD,
};

static const char *name_of(enum hitag_secret kind)
{
	return option_rows[option_of_kind[kind]].name;
}

static int read_file(const char *path, enum hitag_secret kind, uint64_t *ret_value,
		     struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct hitag_error cause;
	bool found = false;
	char *line;
	int r;

	r = text_open(path, SECRET_FILE_LIMIT, &text, error);
	while (r >= 0 && (r = text_read_line(text, &line, error)) > 0) {
		line[strcspn(line, "#")] = '\0';
		if (!*line)
			continue;
		if (found)
			return text_error(text, error, "the file must hold one %s and no more",
					  name_of(kind));
		if (parse_hex(line, secret_bits(kind) / 4, ret_value, &cause) < 0)
			return text_error(text, error, "the %s: %s", name_of(kind), cause.message);
		found = true;
	}
	if (r == 0 && !found)
		return error_set(error, -EINVAL, "%s: holds no %s", path, name_of(kind));

	return r;
}

static int parse_typed(const char *text, enum hitag_secret kind, uint64_t *ret_value)
{
	struct hitag_error error;

	if (parse_hex(text, secret_bits(kind) / 4, ret_value, &error) < 0)
		return fail(EXIT_USAGE, "the %s: %s", name_of(kind), error.message);

	return EXIT_DONE;
}

static int ask(const char *which, enum hitag_secret kind, uint64_t *ret_value)
{
	char question[64], answer[128];
	int code;

	snprintf(question, sizeof(question), "%s %s (%u hex digits): ", which, name_of(kind),
		 secret_bits(kind) / 4);
	if (!prompt(question, true, answer, sizeof(answer)))
		return fail(EXIT_USAGE, "no %s was given", name_of(kind));

	code = parse_typed(answer, kind, ret_value);
	explicit_bzero(answer, sizeof(answer));
	return code;
}

int secret_obtain(const char *source, enum hitag_secret kind, bool is_new, uint64_t *ret_value)
{
	struct hitag_error error;
	uint64_t again;
	int code;

	if (source[0] == '@') {
		int r = read_file(source + 1, kind, ret_value, &error);

		return r < 0 ? fail_file(r, &error) : EXIT_DONE;
	}
	if (strcmp(source, "ask") != 0)
		return parse_typed(source, kind, ret_value);

	code = ask(is_new ? "New" : "Present", kind, ret_value);
	if (code || !is_new || !can_prompt())
		return code;

	code = ask("Repeat the new", kind, &again);
	if (!code && again != *ret_value)
		return fail(EXIT_USAGE, "the two entries differ; nothing was written");

	return code;
}

int secrets_from_options(const struct options *options, struct secrets *ret_secrets)
{
	*ret_secrets = (struct secrets){ 0 };
	for (enum hitag_secret kind = 0; kind < SECRET_KINDS; kind++) {
		const char *source = options->value[option_of_kind[kind]];
		int code =
			source ? secret_obtain(source, kind, false, &ret_secrets->value[kind]) : 0;

		if (code)
			return code;
		ret_secrets->has[kind] = source;
	}
	return EXIT_DONE;
}

int keys_from_file(const struct options *options, struct key_table *table)
{
	struct hitag_error error;
	int r;

	if (!options->value[OPTION_KEY_FILE])
		return EXIT_DONE;

	r = key_file_load(options->value[OPTION_KEY_FILE], table, &error);
	return r < 0 ? fail_file(r, &error) : EXIT_DONE;
}

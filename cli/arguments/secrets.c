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

/* A secret that is being read. While its kind is open, its length tells a key from a password. */
struct entry {
	enum hitag_secret kind;
	bool kind_is_open;
	uint64_t value;
};

static const char *name_of(const struct entry *entry)
{
	return entry->kind_is_open ? "secret" : secret_name(entry->kind);
}

static int parse(const char *text, struct entry *entry, struct hitag_error *error)
{
	if (!entry->kind_is_open)
		return parse_hex(text, secret_bits(entry->kind) / 4, &entry->value, error);

	for (entry->kind = HITAG_SECRET_KEY; entry->kind <= HITAG_SECRET_PASSWORD; entry->kind++)
		if (parse_hex(text, secret_bits(entry->kind) / 4, &entry->value, NULL) == 0)
			return 0;

	return error_set(error, -EINVAL, "give a key of 12 hex digits, or a password of 8");
}

static int read_file(const char *path, struct entry *entry, struct hitag_error *error)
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
					  name_of(entry));
		if (parse(line, entry, &cause) < 0)
			return text_error(text, error, "the %s: %s", name_of(entry), cause.message);
		found = true;
	}
	if (r == 0 && !found)
		return error_set(error, -EINVAL, "%s: holds no %s", path, name_of(entry));

	return r;
}

static int parse_typed(const char *text, struct entry *entry)
{
	struct hitag_error error;

	if (parse(text, entry, &error) < 0)
		return fail(EXIT_USAGE, "the %s: %s", name_of(entry), error.message);

	return EXIT_DONE;
}

static int ask(const char *which, struct entry *entry)
{
	char question[64], answer[128];
	int code;

	if (entry->kind_is_open)
		snprintf(question, sizeof(question), "%s secret (12 or 8 hex digits): ", which);
	else
		snprintf(question, sizeof(question), "%s %s (%u hex digits): ", which,
			 name_of(entry), secret_bits(entry->kind) / 4);
	if (!prompt(question, true, answer, sizeof(answer)))
		return fail(EXIT_USAGE, "no %s was given", name_of(entry));

	code = parse_typed(answer, entry);
	explicit_bzero(answer, sizeof(answer));
	return code;
}

static int obtain(const char *source, bool is_new, struct entry *entry)
{
	struct hitag_error error;
	struct entry again;
	int code;

	if (source[0] == '@') {
		int r = read_file(source + 1, entry, &error);

		return r < 0 ? fail_file(r, &error) : EXIT_DONE;
	}
	if (strcmp(source, "ask") != 0)
		return parse_typed(source, entry);

	code = ask(is_new ? "New" : "Present", entry);
	if (code || !is_new || !can_prompt())
		return code;

	again = (struct entry){ .kind = entry->kind };
	code = ask("Repeat the new", &again);
	if (!code && again.value != entry->value)
		return fail(EXIT_USAGE, "the two entries differ; nothing was written");

	return code;
}

int secret_obtain_new(char *source, int kind, struct new_secret *ret_secret)
{
	struct entry entry = { (enum hitag_secret)MAX(kind, 0), .kind_is_open = kind < 0 };
	int code = obtain(source, true, &entry);

	memset(source, 'x', strlen(source));
	*ret_secret = (struct new_secret){ entry.kind, entry.value };
	explicit_bzero(&entry, sizeof(entry));
	return code;
}

int secrets_from_options(const struct options *options, struct secrets *ret_secrets)
{
	*ret_secrets = (struct secrets){ 0 };
	for (enum hitag_secret kind = 0; kind < SECRET_KINDS; kind++) {
		const char *source = options->value[option_of_kind[kind]];
		struct entry entry = { .kind = kind };
		int code = source ? obtain(source, false, &entry) : EXIT_DONE;

		if (code)
			return code;
		ret_secrets->value[kind] = entry.value;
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

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "boot-config.h"

#include <ctype.h>
#include <string.h>

#include "../terminal/output.h"
#include "base/array.h"
#include "format/atomic-file.h"
#include "format/text.h"

static void trim(const struct boot_line *line, char ret_text[BOOT_LINE_LIMIT + 1])
{
	const char *start = line->start, *end = start + line->length;

	while (start < end && isspace((unsigned char)*start))
		start++;
	while (start < end && isspace((unsigned char)end[-1]))
		end--;
	snprintf(ret_text, BOOT_LINE_LIMIT + 1, "%.*s", (int)(end - start), start);
}

static bool is_filter(const char *text, const char *filter)
{
	return filter && strncasecmp(text, filter, strlen(filter)) == 0;
}

/* A model's filter replaces the last model's. Any other, which we cannot judge, lasts to [all]. */
struct section {
	bool has_model, is_other_model, has_condition;
};

static void enter_section(struct section *section, const char *text, const struct pi_model *model)
{
	if (is_filter(text, "[all]")) {
		*section = (struct section){ 0 };
	} else if (is_filter(text, "[pi") || is_filter(text, "[cm")) {
		section->has_model = section->is_other_model = true;
		for (size_t i = 0; i < ARRAY_SIZE(model->filters); i++)
			section->is_other_model &= !is_filter(text, model->filters[i]);
	} else {
		section->has_condition = true;
	}
}

static int split_lines(struct boot_config *config, const struct pi_model *model)
{
	const char *next = (const char *)config->bytes, *end = next + config->size;
	struct section section = { 0 };

	while (next < end) {
		const char *newline = memchr(next, '\n', (size_t)(end - next));
		struct boot_line line = { .start = next };

		next = newline ? newline + 1 : end;
		line.length = (size_t)(next - line.start);
		trim(&line, line.setting);
		if (line.setting[0] == '[')
			enter_section(&section, line.setting, model);
		if (strchr("[#", line.setting[0]) || section.is_other_model ||
		    section.has_condition)
			line.setting[0] = '\0';

		if (ARRAY_RESERVE(config->lines, config->capacity, config->count + 1) < 0)
			return fail_no_memory();
		config->lines[config->count++] = line;
	}
	config->ends_filtered = section.has_model || section.has_condition;
	return EXIT_DONE;
}

static bool find_in(const char *root, const char *folder, struct boot_config *config)
{
	snprintf(config->folder, sizeof(config->folder), "%s%s", root, folder);
	snprintf(config->path, sizeof(config->path), "%s/config.txt", config->folder);
	return access(config->path, F_OK) == 0;
}

int boot_config_load(const char *root, const struct pi_model *model, struct boot_config *config)
{
	struct hitag_error error;
	int r;

	/* Where the first exists, the second is only a note that says so. */
	if (!find_in(root, "/boot/firmware", config) &&
	    (access(config->folder, F_OK) == 0 || !find_in(root, "/boot", config)))
		return fail(
			EXIT_FAILED,
			"%s/boot/firmware/config.txt is missing; is the boot partition mounted?",
			root);

	r = binary_load(config->path, MIB, &config->bytes, &config->size, &error);
	if (r < 0)
		return fail_file(r, &error);
	if (config->size && memchr(config->bytes, '\0', config->size))
		return fail(EXIT_USAGE, "%s is not plain text, so the firmware cannot read it",
			    config->path);

	return split_lines(config, model);
}

void boot_config_clear(struct boot_config *config)
{
	free(config->bytes);
	free(config->lines);
}

bool boot_config_sets(const struct boot_config *config, const char *setting)
{
	size_t key_length = strcspn(setting, "=") + 1;

	for (size_t i = config->count; i-- > 0;)
		if (strncmp(config->lines[i].setting, setting, key_length) == 0)
			return strcmp(config->lines[i].setting, setting) == 0;

	return false;
}

static void print_changed(const struct boot_config *config, const char *const *additions,
			  FILE *stream)
{
	bool has_crlf = config->size && memmem(config->bytes, config->size, "\r\n", 2);
	const char *line_end = has_crlf ? "\r\n" : "\n";

	for (size_t i = 0; i < config->count; i++) {
		const struct boot_line *line = &config->lines[i];

		fprintf(stream, "%s%.*s%s", line->is_disabled ? "#" : "", (int)line->length,
			line->start, line->start[line->length - 1] == '\n' ? "" : line_end);
		if (line->successor)
			fprintf(stream, "%s%s", line->successor, line_end);
	}
	if (*additions)
		fprintf(stream, "%s# Added by hitagctl setup%s", line_end, line_end);
	for (; *additions; additions++)
		fprintf(stream, "%s%s", *additions, line_end);
}

/* Without @additions, the file as it was. */
static int write_to(const char *path, const struct boot_config *config,
		    const char *const *additions)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;
	struct hitag_error error;
	int r = atomic_file_open(path, false, &file, &error);

	if (r < 0)
		return fail(EXIT_FAILED, "%s", error.message);

	if (additions)
		print_changed(config, additions, atomic_file_stream(file));
	else if (config->size)
		fwrite(config->bytes, 1, config->size, atomic_file_stream(file));

	r = atomic_file_commit(file, &error);
	return r < 0 ? fail_file(r, &error) : EXIT_DONE;
}

int boot_config_save(const struct boot_config *config, const char *const *additions,
		     char ret_backup[PATH_MAX])
{
	unsigned int number = 0;

	if (access(config->folder, W_OK) < 0)
		return fail(errno == EACCES ? EXIT_REFUSED : EXIT_FAILED, "cannot change %s: %s",
			    config->path, errno == EACCES ? "use sudo" : strerror(errno));

	do
		snprintf(ret_backup, PATH_MAX, "%s/config.txt.hitag-%u", config->folder, ++number);
	while (access(ret_backup, F_OK) == 0);

	return write_to(ret_backup, config, NULL) ?: write_to(config->path, config, additions);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/ini-file.h"

#include <ini.h>
#include <string.h>
#include <strings.h>

struct parser {
	struct text *text;
	ini_setting_fn take;
	void *userdata;
	struct hitag_error *error;
	bool expects_setting; /* the line that inih was last given is not a section's */
	int result;
};

/* inih reads on after a line that it cannot parse; this notices while its number is known. */
static int next_line(struct parser *parser, char **ret_line)
{
	struct text *text = parser->text;
	int length;

	if (parser->expects_setting)
		return text_error(text, parser->error,
				  "expected \"name = value\" or \"[section]\"");

	do
		length = text_read_line(text, ret_line, parser->error);
	while (length > 0 && strchr("#;", **ret_line));
	if (length <= 0)
		return length;

	if (length > INI_LINE_LIMIT)
		return text_error(text, parser->error, "longer than the limit of %d bytes",
				  INI_LINE_LIMIT);
	parser->expects_setting = **ret_line != '[';
	return length;
}

/* A comment begins at a '#' or ';' after white space. inih knows only the latter. */
static void cut_comment(char *line)
{
	for (char *p = line + 1; *p; p++) {
		if (strchr("#;", *p) && strchr(" \t", p[-1])) {
			while (p > line && strchr(" \t", p[-1]))
				p--;
			*p = '\0';
			return;
		}
	}
}

static char *feed_line(char *buffer, int size, void *userdata)
{
	struct parser *parser = userdata;
	char *line = NULL;

	if (parser->result < 0)
		return NULL;
	parser->result = next_line(parser, &line);
	if (parser->result <= 0)
		return NULL;

	cut_comment(line);
	if (line[0] == '[' && strchr(line, ']') != line + strlen(line) - 1) {
		parser->result = text_error(parser->text, parser->error,
					    "a section's line must end with its \"]\"");
		return NULL;
	}

	(void)snprintf(buffer, (size_t)size, "%s\n", line);
	return buffer;
}

static int on_setting(void *userdata, const char *section, const char *name, const char *value)
{
	struct parser *parser = userdata;
	struct hitag_error cause;

	parser->expects_setting = false;
	parser->result = parser->take(parser->userdata, section, name, value, &cause);
	if (parser->result < 0)
		text_describe(parser->text, parser->error, "%s", cause.message);
	return parser->result >= 0;
}

int ini_file_read(struct text *text, ini_setting_fn take, void *userdata, struct hitag_error *error)
{
	struct parser parser = { .text = text, .take = take, .userdata = userdata, .error = error };
	int r = ini_parse_stream(feed_line, &parser, on_setting, &parser);

	if (parser.result < 0)
		return parser.result;
	if (r != 0)
		return error_set(error, -EINVAL, "%s: not a file of settings", text_name(text));
	return 0;
}

int ini_parse_switch(const char *text, bool *ret_value)
{
	static const char *const words[] = { "no", "yes", "false", "true", "off", "on", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (strcasecmp(text, words[i]) == 0) {
			*ret_value = i % 2;
			return 0;
		}
	}
	return -EINVAL;
}

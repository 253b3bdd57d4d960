// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/logic-csv.h"

#include <math.h>
#include <string.h>

#include "format/csv-row.h"

/* Of comments, titles and the header. */
#define PREAMBLE_LINE_LIMIT 100

struct table {
	struct wires wires;
	char separator;
	double rate_hz; /* from a comment, or 0 */
	bool has_time;
	size_t time_column;
	size_t column_of[WIRE_LIMIT]; /* for each wire */
	size_t columns;		      /* that a row needs */
	double unit_ns;		      /* of the time, or of a row; 0 until it is known */
	long double zero_ns;	      /* times before a trigger are negative */
	uint64_t rows;

	struct csv_row row;
	size_t next_wire; /* to be taken from the row */
};

static const struct {
	const char *name;
	double ns;
} units[] = {
	{ "s", 1e9 },
	{ "sec", 1e9 },
	{ "seconds", 1e9 },
	{ "ms", 1e6 },
	{ "milliseconds", 1e6 },
	{ "us", 1e3 },
	{ "\u00b5s", 1e3 },
	{ "\u03bcs", 1e3 },
	{ "\xb5s", 1e3 },
	{ "microseconds", 1e3 },
	{ "ns", 1 },
	{ "nanoseconds", 1 },
	{ "ps", 1e-3 },
	{ "picoseconds", 1e-3 },
};

/* The unit that is one of the words of @text, or 0. */
static double find_unit_ns(const char *text)
{
	static const char marks[] = " _/[]()";

	while (*(text += strspn(text, marks))) {
		size_t length = strcspn(text, marks);

		for (size_t i = 0; i < ARRAY_SIZE(units); i++)
			if (strlen(units[i].name) == length &&
			    strncasecmp(text, units[i].name, length) == 0)
				return units[i].ns;
		text += length;
	}

	return 0;
}

/* 0 or 1, or -1 for what is no level. */
static int level_of(const char *field)
{
	static const char *const words[] = { "0", "1", "low", "high", "false", "true", "l", "h" };
	const char *rest;
	long double number;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (strcasecmp(field, words[i]) == 0)
			return (int)(i % 2);

	rest = csv_number(field, &number);
	return rest && !*rest && (number == 0 || number == 1) ? (int)number : -1;
}

static bool is_comment(const char *line)
{
	return *line == ';' || *line == '#';
}

static bool starts_with_number(const struct csv_row *row)
{
	long double number;
	const char *rest = row->count > 0 ? csv_number(row->field[0], &number) : NULL;

	return rest && (!*rest || find_unit_ns(rest) > 0);
}

static double rate_in_comment(const char *line)
{
	const char *rate = strcasestr(line, "samplerate:") ?: strcasestr(line, "sample rate:");

	return rate ? wires_parse_rate(strchr(rate, ':') + 1) : 0;
}

bool logic_csv_begins(char *head)
{
	char *line;

	for (int i = 0; i < 2 * PREAMBLE_LINE_LIMIT && (line = strsep(&head, "\r\n")); i++) {
		struct csv_row row;

		if (is_comment(line) && rate_in_comment(line) > 0)
			return true;

		csv_split(line, csv_find_separator(line), &row);
		if (row.count >= 2 && starts_with_number(&row) && level_of(row.field[1]) >= 0)
			return true;
	}

	return false;
}

static int take_time(struct table *table, struct hitag_error *error)
{
	struct text *file = table->wires.file;
	long double time = (long double)table->rows;
	double unit_ns = table->unit_ns;
	const char *field = table->row.field[table->time_column], *rest, *fault;

	if (table->has_time) {
		rest = csv_number(field, &time);
		if (rest && *rest)
			unit_ns = find_unit_ns(rest);
		if (!rest || (*rest && unit_ns == 0))
			return text_error(file, error, "\"%.30s\" is no time", field);
		if (unit_ns == 0 && time != floorl(time))
			unit_ns = table->unit_ns = NSEC_PER_SEC;
		if (unit_ns == 0 && time != 0)
			return text_error(file, error,
					  "the time %.30s has no unit; give one in a header, as in "
					  "\"Time [us],demod\"",
					  field);
	}

	time *= unit_ns;
	if (table->rows++ == 0)
		table->zero_ns = MIN(time, 0);

	fault = wires_advance(&table->wires, (double)roundl(time - table->zero_ns));
	return fault ? text_error(file, error, "%s", fault) : 0;
}

static int take_row(struct table *table, struct hitag_error *error)
{
	if (table->row.count < table->columns)
		return text_error(table->wires.file, error,
				  "%zu columns, where the first row has %zu", table->row.count,
				  table->columns);

	table->next_wire = 0;
	return take_time(table, error);
}

/* 1 with the next row, or 0 at the end. */
static int next_row(struct table *table, struct hitag_error *error)
{
	char *line;
	int r;

	while ((r = text_read_line(table->wires.file, &line, error)) > 0) {
		if (is_comment(line))
			continue;

		csv_split(line, table->separator, &table->row);
		if (table->row.count > 0)
			return take_row(table, error) ?: 1;
	}

	return r;
}

static int read_change(struct wires *wires, struct wire_change *ret_change,
		       struct hitag_error *error)
{
	struct table *table = (struct table *)wires;
	int r;

	do {
		while (table->next_wire < wires->count) {
			size_t wire = table->next_wire++;
			const char *field = table->row.field[table->column_of[wire]];
			int level = level_of(field);

			if (level < 0)
				return text_error(wires->file, error,
						  "\"%.30s\" is no level; export digital channels, "
						  "as 0 and 1",
						  field);
			if (wires_set(wires, wire, level, ret_change))
				return 1;
		}
	} while ((r = next_row(table, error)) > 0);

	return r;
}

static const char *title_of(const struct csv_row *header, size_t column)
{
	return column < header->count ? header->field[column] : "";
}

static bool counts_samples(const char *title)
{
	return strcasestr(title, "sample") && find_unit_ns(title) == 0;
}

/* The first that is called the time, or else the first of all. */
static void find_time(struct table *table, const struct csv_row *header)
{
	const char *title;

	for (size_t i = MIN(header->count, table->row.count); i-- > 0;)
		if (strcasestr(header->field[i], "time") ||
		    (i == 0 && find_unit_ns(header->field[i]) > 0))
			table->time_column = i;

	title = title_of(header, table->time_column);
	table->unit_ns = find_unit_ns(title);
	table->has_time = table->rate_hz == 0 || table->unit_ns > 0 || counts_samples(title) ||
			  strcasestr(title, "time") || strpbrk(table->row.field[0], ".,");
	if (table->rate_hz > 0 && (counts_samples(title) || !table->has_time))
		table->unit_ns = NSEC_PER_SEC / table->rate_hz;
}

/* Exports can have a row's number before the time, and notes or voltages beside the levels. */
static bool holds_levels(const struct table *table, const struct csv_row *header, size_t column)
{
	const char *title = title_of(header, column);

	if (table->has_time && column == table->time_column)
		return false;
	if (column < table->time_column &&
	    (!*title || counts_samples(title) || strcasecmp(title, "index") == 0))
		return false;

	return level_of(table->row.field[column]) >= 0;
}

/* From the header, if the last line before the rows is one. */
static int name_wires(struct table *table, char *header_line, struct hitag_error *error)
{
	struct csv_row header = { 0 };

	if (header_line)
		csv_split(header_line, table->separator, &header);
	find_time(table, &header);

	for (size_t i = 0; i < table->row.count; i++) {
		char number[WIRE_NAME_SIZE];
		int wire;

		if (!holds_levels(table, &header, i))
			continue;

		(void)snprintf(number, sizeof(number), "%zu", table->wires.count);
		wire = wires_add(&table->wires,
				 header.count >= table->row.count ? header.field[i] : number,
				 error);
		if (wire < 0)
			return wire;

		table->column_of[wire] = i;
		table->columns = MAX(i, table->time_column) + 1;
	}

	if (table->wires.count == 0)
		return text_error(table->wires.file, error,
				  "the row has no level; export digital channels, as 0 and 1");
	return 0;
}

static int read_preamble(struct table *table, struct hitag_error *error)
{
	_cleanup_free_ char *header = NULL;
	struct text *file = table->wires.file;
	char *line;
	int r = 0;

	for (int i = 0; i <= PREAMBLE_LINE_LIMIT && (r = text_read_line(file, &line, error)) > 0;
	     i++) {
		_cleanup_free_ char *copy = strdup(line);

		if (!copy)
			return error_no_memory(error);
		if (is_comment(line)) {
			if (rate_in_comment(line) > 0)
				table->rate_hz = rate_in_comment(line);
			continue;
		}

		table->separator = csv_find_separator(line);
		csv_split(line, table->separator, &table->row);
		if (starts_with_number(&table->row)) {
			r = name_wires(table, header, error);
			return r < 0 ? r : take_row(table, error);
		}
		if (table->row.count > 0) {
			free(header);
			header = TAKE_PTR(copy);
		}
	}

	return r < 0 ? r :
		       error_set(error, -EINVAL,
				 "%s: no row of a time and levels, such as \"0.000256,1\", within "
				 "the limit of %d lines of header",
				 text_name(file), PREAMBLE_LINE_LIMIT);
}

int logic_csv_open(struct text *file, struct wires **ret_wires, struct hitag_error *error)
{
	_cleanup_free_ struct table *table = calloc(1, sizeof(*table));
	int r;

	if (!table)
		return error_no_memory(error);

	table->wires = (struct wires){ .read = read_change, .file = file };
	r = read_preamble(table, error);
	if (r < 0)
		return r;

	*ret_wires = &TAKE_PTR(table)->wires;
	return 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/vcd.h"

#include <math.h>
#include <string.h>

#define CODE_SIZE   16
#define FSEC_PER_NS UINT64_C(1000000)

struct vcd {
	struct wires wires;
	char *rest; /* of the line at hand */
	uint64_t step_fs;
	char code[WIRE_LIMIT][CODE_SIZE];
};

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

/* 1 with a word that is valid until the next call, or 0 at the end. */
static int next_word(struct vcd *vcd, char **ret_word, struct hitag_error *error)
{
	char *end;

	if (!vcd->rest || !*vcd->rest) {
		int r = text_read_line(vcd->wires.file, &vcd->rest, error);

		if (r <= 0) {
			vcd->rest = NULL;
			return r;
		}
	}

	*ret_word = vcd->rest;
	for (end = vcd->rest; *end && !is_blank(*end); end++)
		continue;
	while (is_blank(*end))
		*end++ = '\0';

	vcd->rest = end;
	return 1;
}

/* 1 with the next word of a $keyword's section, or 0 at its $end. */
static int section_word(struct vcd *vcd, char **ret_word, struct hitag_error *error)
{
	int r = next_word(vcd, ret_word, error);

	if (r == 0)
		return text_error(vcd->wires.file, error, "the file ends where $end is missing");

	return r < 0 ? r : strcmp(*ret_word, "$end") != 0;
}

static int skip_section(struct vcd *vcd, struct hitag_error *error)
{
	char *word;
	int r;

	do
		r = section_word(vcd, &word, error);
	while (r > 0);

	return r;
}

static int read_timescale(struct vcd *vcd, struct hitag_error *error)
{
	static const char *const units[] = { "fs", "ps", "ns", "us", "ms", "s" };
	char scale[32] = "", *word, *unit;
	uint64_t step_fs;
	int r;

	while ((r = section_word(vcd, &word, error)) > 0)
		(void)snprintf(scale + strlen(scale), sizeof(scale) - strlen(scale), "%s", word);
	if (r < 0)
		return r;

	/* The standard allows only 1, 10 and 100, but analysers write their sample period. */
	step_fs = strtoull(scale, &unit, 10);
	for (size_t i = 0; i < ARRAY_SIZE(units) && step_fs > 0; i++) {
		if (strcasecmp(unit, units[i]) == 0) {
			vcd->step_fs = step_fs;
			return 0;
		}
		if (__builtin_mul_overflow(step_fs, 1000, &step_fs))
			break;
	}

	return text_error(vcd->wires.file, error, "'%s' is no timescale", scale);
}

/* The number of wires if none has the code. */
static size_t find_wire(const struct vcd *vcd, const char *code)
{
	size_t i = 0;

	while (i < vcd->wires.count &&
	       (vcd->code[i][0] != code[0] || strcmp(vcd->code[i], code) != 0))
		i++;

	return i;
}

static int read_variable(struct vcd *vcd, struct hitag_error *error)
{
	enum {
		KIND,
		WIDTH,
		CODE,
		NAME,
		FIELDS
	};
	char code[CODE_SIZE], name[WIRE_NAME_SIZE];
	bool one_bit = false;
	size_t field;
	char *word;
	int r;

	for (field = 0; (r = section_word(vcd, &word, error)) > 0; field++) {
		if (field == WIDTH)
			one_bit = strcmp(word, "1") == 0;
		if (field == CODE && snprintf(code, CODE_SIZE, "%s", word) >= CODE_SIZE)
			return text_error(vcd->wires.file, error,
					  "a wire's code is longer than %d bytes", CODE_SIZE - 1);
		if (field == NAME)
			(void)snprintf(name, sizeof(name), "%s", word);
	}
	if (r < 0)
		return r;
	if (field < FIELDS)
		return text_error(vcd->wires.file, error,
				  "$var needs a kind, a width, a code and a name");
	if (!one_bit || find_wire(vcd, code) < vcd->wires.count)
		return 0;

	r = wires_add(&vcd->wires, name, error);
	if (r >= 0)
		memcpy(vcd->code[r], code, CODE_SIZE);
	return r;
}

static int read_definitions(struct vcd *vcd, struct hitag_error *error)
{
	bool started = false;
	char *word;
	int r;

	while ((r = next_word(vcd, &word, error)) > 0) {
		if (strcmp(word, "$enddefinitions") == 0)
			return skip_section(vcd, error);

		/* sigrok-cli can put a line of its own in front. */
		if (!started && strcmp(word, "META") == 0)
			vcd->rest = NULL;
		else if (word[0] != '$')
			r = text_error(vcd->wires.file, error,
				       "not a VCD file: a $keyword was expected");
		else if (strcmp(word, "$timescale") == 0)
			r = read_timescale(vcd, error);
		else if (strcmp(word, "$var") == 0)
			r = read_variable(vcd, error);
		else
			r = skip_section(vcd, error);
		if (r < 0)
			return r;
		started = true;
	}
	if (r < 0)
		return r;

	return error_set(error, -EINVAL, "%s: %s", text_name(vcd->wires.file),
			 started ? "the file ends before $enddefinitions" : "the file is empty");
}

static int read_time(struct vcd *vcd, const char *digits, struct hitag_error *error)
{
	uint64_t steps = 0;
	bool too_late = false;
	const char *fault;

	do {
		if (*digits < '0' || *digits > '9')
			return text_error(vcd->wires.file, error, "a time must be a whole number");
		too_late |= __builtin_mul_overflow(steps, 10, &steps);
		too_late |= __builtin_add_overflow(steps, *digits - '0', &steps);
	} while (*++digits);

	fault = wires_advance(&vcd->wires,
			      too_late ? INFINITY :
					 (double)steps * ((double)vcd->step_fs / FSEC_PER_NS));
	return fault ? text_error(vcd->wires.file, error, "%s", fault) : 0;
}

static int take_value(struct vcd *vcd, char value, const char *code, struct wire_change *ret_change)
{
	size_t wire = find_wire(vcd, code);

	if (wire == vcd->wires.count || (value != '0' && value != '1'))
		return 0;

	return wires_set(&vcd->wires, wire, value == '1', ret_change);
}

/* A value and its code as two words. Some writers use this form for one bit too. */
static int read_vector(struct vcd *vcd, char *word, struct wire_change *ret_change,
		       struct hitag_error *error)
{
	bool binary = word[0] == 'b' || word[0] == 'B';
	char value = word[strlen(word) - 1];
	int r = next_word(vcd, &word, error);

	return r <= 0 || !binary ? MIN(r, 0) : take_value(vcd, value, word, ret_change);
}

static int read_change(struct wires *wires, struct wire_change *ret_change,
		       struct hitag_error *error)
{
	struct vcd *vcd = (struct vcd *)wires;
	char *word;
	int r;

	while ((r = next_word(vcd, &word, error)) > 0) {
		if (word[0] == '#')
			r = read_time(vcd, word + 1, error);
		else if (word[0] == '0' || word[0] == '1' || strchr("xXzZ", word[0]))
			r = take_value(vcd, word[0], word + 1, ret_change);
		else if (strchr("bBrRsS", word[0]))
			r = read_vector(vcd, word, ret_change, error);
		else if (word[0] != '$')
			r = text_error(vcd->wires.file, error, "neither a time nor a value");
		else
			r = strcmp(word, "$comment") == 0 ? skip_section(vcd, error) : 0;
		if (r != 0)
			return r;
	}

	return r;
}

int vcd_open(struct text *file, struct wires **ret_wires, struct hitag_error *error)
{
	_cleanup_free_ struct vcd *vcd = calloc(1, sizeof(*vcd));
	int r;

	if (!vcd)
		return error_no_memory(error);

	vcd->wires = (struct wires){ .read = read_change, .file = file };
	r = read_definitions(vcd, error);
	if (r < 0)
		return r;
	if (vcd->step_fs == 0)
		return error_set(error, -EINVAL, "%s: no $timescale, so its times mean nothing",
				 text_name(file));
	if (vcd->wires.count == 0)
		return error_set(error, -EINVAL, "%s: no wire of one bit", text_name(file));

	*ret_wires = &TAKE_PTR(vcd)->wires;
	return 0;
}

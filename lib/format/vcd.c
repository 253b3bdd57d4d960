// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/vcd.h"

#include <string.h>

#define CODE_SIZE   16
#define NAME_SIZE   64
#define FSEC_PER_NS UINT64_C(1000000)

struct wire {
	char code[CODE_SIZE];
	char name[NAME_SIZE];
	int level; /* -1 at first */
};

struct vcd {
	struct text *text;
	char *rest; /* of the line at hand */
	uint64_t step_fs;
	uint64_t time_ns;
	size_t wire_count;
	struct wire wires[VCD_WIRE_LIMIT];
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
		int r = text_read_line(vcd->text, &vcd->rest, error);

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
		return text_error(vcd->text, error, "the file ends where $end is missing");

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

	return text_error(vcd->text, error, "'%s' is no timescale", scale);
}

static struct wire *find_wire(struct vcd *vcd, const char *code)
{
	for (size_t i = 0; i < vcd->wire_count; i++)
		if (vcd->wires[i].code[0] == code[0] && strcmp(vcd->wires[i].code, code) == 0)
			return &vcd->wires[i];

	return NULL;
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
	struct wire wire = { .level = -1 };
	bool one_bit = false;
	size_t field;
	char *word;
	int r;

	for (field = 0; (r = section_word(vcd, &word, error)) > 0; field++) {
		if (field == WIDTH)
			one_bit = strcmp(word, "1") == 0;
		if (field == CODE && snprintf(wire.code, CODE_SIZE, "%s", word) >= CODE_SIZE)
			return text_error(vcd->text, error, "a wire's code is longer than %d bytes",
					  CODE_SIZE - 1);
		if (field == NAME)
			(void)snprintf(wire.name, NAME_SIZE, "%s", word);
	}
	if (r < 0)
		return r;
	if (field < FIELDS)
		return text_error(vcd->text, error,
				  "$var needs a kind, a width, a code and a name");
	if (!one_bit || find_wire(vcd, wire.code))
		return 0;
	if (vcd->wire_count == VCD_WIRE_LIMIT)
		return error_set(error, -EFBIG, "%s: more wires than the limit of %d",
				 text_name(vcd->text), VCD_WIRE_LIMIT);

	vcd->wires[vcd->wire_count++] = wire;
	return 0;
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
			r = text_error(vcd->text, error, "not a VCD file: a $keyword was expected");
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

	return error_set(error, -EINVAL, "%s: %s", text_name(vcd->text),
			 started ? "the file ends before $enddefinitions" : "the file is empty");
}

int vcd_open(const char *path, struct vcd **ret_vcd, struct hitag_error *error)
{
	_cleanup_(vcd_closep) struct vcd *vcd = calloc(1, sizeof(*vcd));
	int r;

	if (!vcd)
		return error_no_memory(error);

	r = text_open(path, VCD_SIZE_LIMIT, &vcd->text, error);
	if (r >= 0)
		r = read_definitions(vcd, error);
	if (r < 0)
		return r;
	if (vcd->step_fs == 0)
		return error_set(error, -EINVAL, "%s: no $timescale, so its times mean nothing",
				 path);
	if (vcd->wire_count == 0)
		return error_set(error, -EINVAL, "%s: no wire of one bit", path);

	*ret_vcd = TAKE_PTR(vcd);
	return 0;
}

void vcd_close(struct vcd *vcd)
{
	if (vcd && vcd->text)
		text_close(vcd->text);
	free(vcd);
}

size_t vcd_wire_count(const struct vcd *vcd)
{
	return vcd->wire_count;
}

const char *vcd_wire_name(const struct vcd *vcd, size_t wire)
{
	return vcd->wires[wire].name;
}

uint64_t vcd_time_ns(const struct vcd *vcd)
{
	return vcd->time_ns;
}

static int read_time(struct vcd *vcd, const char *digits, struct hitag_error *error)
{
	uint64_t steps = 0;
	bool too_late = false;
	double time_ns;

	do {
		if (*digits < '0' || *digits > '9')
			return text_error(vcd->text, error, "a time must be a whole number");
		too_late |= __builtin_mul_overflow(steps, 10, &steps);
		too_late |= __builtin_add_overflow(steps, *digits - '0', &steps);
	} while (*++digits);

	time_ns = (double)steps * ((double)vcd->step_fs / FSEC_PER_NS);
	if (too_late || time_ns > (double)VCD_TIME_LIMIT_NS)
		return text_error(vcd->text, error, "a time past the limit of 100 years");
	if ((uint64_t)time_ns < vcd->time_ns)
		return text_error(vcd->text, error, "time goes backwards");

	vcd->time_ns = (uint64_t)time_ns;
	return 0;
}

static int take_value(struct vcd *vcd, char value, const char *code, struct vcd_change *ret_change)
{
	struct wire *wire = find_wire(vcd, code);

	if (!wire || (value != '0' && value != '1') || wire->level == value - '0')
		return 0;

	wire->level = value - '0';
	*ret_change = (struct vcd_change){ vcd->time_ns, (size_t)(wire - vcd->wires), wire->level };
	return 1;
}

/* A value and its code as two words. Some writers use this form for one bit too. */
static int read_vector(struct vcd *vcd, char *word, struct vcd_change *ret_change,
		       struct hitag_error *error)
{
	bool binary = word[0] == 'b' || word[0] == 'B';
	char value = word[strlen(word) - 1];
	int r = next_word(vcd, &word, error);

	return r <= 0 || !binary ? MIN(r, 0) : take_value(vcd, value, word, ret_change);
}

int vcd_read(struct vcd *vcd, struct vcd_change *ret_change, struct hitag_error *error)
{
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
			r = text_error(vcd->text, error, "neither a time nor a value");
		else
			r = strcmp(word, "$comment") == 0 ? skip_section(vcd, error) : 0;
		if (r != 0)
			return r;
	}

	return r;
}

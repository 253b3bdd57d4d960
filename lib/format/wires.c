// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/wires.h"

#include <string.h>

void wires_close(struct wires *wires)
{
	if (wires && wires->done)
		wires->done(wires);
	free(wires);
}

int wires_add(struct wires *wires, const char *name, struct hitag_error *error)
{
	if (wires->count == WIRE_LIMIT)
		return error_set(error, -EFBIG, "%s: more wires than the limit of %d",
				 text_name(wires->file), WIRE_LIMIT);

	(void)snprintf(wires->wire[wires->count].name, WIRE_NAME_SIZE, "%s", name);
	return (int)wires->count++;
}

int wires_set(struct wires *wires, size_t wire, bool level, struct wire_change *ret_change)
{
	if (wires->wire[wire].known && wires->wire[wire].level == level)
		return 0;

	wires->wire[wire].known = true;
	wires->wire[wire].level = level;
	*ret_change = (struct wire_change){ wires->time_ns, wire, level };
	return 1;
}

const char *wires_advance(struct wires *wires, double time_ns)
{
	if (!(time_ns <= (double)WIRE_TIME_LIMIT_NS))
		return "a time past the limit of 100 years";
	if (time_ns < 0 || (uint64_t)time_ns < wires->time_ns)
		return "time goes backwards";

	wires->time_ns = (uint64_t)time_ns;
	return NULL;
}

double wires_parse_rate(const char *text)
{
	static const char prefixes[] = "kmg";
	char *unit;
	double rate = strtod(text, &unit);

	unit += strspn(unit, " ");
	for (size_t i = 0, factor = 1000; prefixes[i]; i++, factor *= 1000) {
		if (strncasecmp(unit, prefixes + i, 1) == 0) {
			rate *= (double)factor;
			unit++;
			break;
		}
	}

	return (!*unit || strcasecmp(unit, "Hz") == 0) && rate >= 1 && rate <= 1e12 ? rate : 0;
}

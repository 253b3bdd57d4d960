// SPDX-License-Identifier: LGPL-2.1-or-later
/* A reader's gap and waits, by name. */
#include "reader/timing.h"

#include <string.h>

#include "base/error.h"
#include "link/patience.h"
#include "reader/reader.h"

#define AT(member) offsetof(struct link_settings, member)

static const struct {
	const char *name;
	size_t offset;
	unsigned int least, most;
} timings[TIMING_COUNT] = {
	[HITAG_TIMING_GAP_T0] = { "gap-t0", AT(gap_t0), 4, 14 },
	/* No data sheet promises a reset in less. */
	[HITAG_TIMING_RESET_US] = { "reset-us", AT(reset_us), 5000, 100000 },
	[HITAG_TIMING_SETTLE_US] = { "settle-us", AT(settle_us), 0, 100000 },
	/* A tag waits 5000 T0 at most. The rest is for its least wait and the carrier's error. */
	[HITAG_TIMING_WAIT_T0] = { "wait-t0", AT(wait_t0), 0, 4000 },
};

unsigned int *timing_in(struct link_settings *settings, enum hitag_timing timing)
{
	return (unsigned int *)((char *)settings + timings[timing].offset);
}

static int get(struct link_settings settings, enum hitag_timing timing)
{
	return hitag_timing_name(timing) ? (int)*timing_in(&settings, timing) : -EINVAL;
}

const char *hitag_timing_name(enum hitag_timing timing)
{
	return (size_t)timing < TIMING_COUNT ? timings[timing].name : NULL;
}

int hitag_timing_from_name(const char *name)
{
	for (int i = 0; i < TIMING_COUNT; i++)
		if (strcmp(timings[i].name, name) == 0)
			return i;

	return -EINVAL;
}

int hitag_timing_get_range(enum hitag_timing timing, unsigned int *ret_least,
			   unsigned int *ret_most)
{
	if (!hitag_timing_name(timing))
		return -EINVAL;

	*ret_least = timings[timing].least;
	*ret_most = timings[timing].most;
	return 0;
}

int hitag_timing_get_default(enum hitag_timing timing)
{
	return get(LINK_DEFAULT_SETTINGS, timing);
}

int hitag_reader_get_timing(const struct hitag_reader *reader, enum hitag_timing timing)
{
	return get(reader->link.settings, timing);
}

int hitag_reader_get_timing_in_use(const struct hitag_reader *reader, enum hitag_timing timing)
{
	return get(reader->link.in_use, timing);
}

int hitag_reader_set_timing(struct hitag_reader *reader, enum hitag_timing timing,
			    unsigned int value, struct hitag_error *error)
{
	struct link_settings settings = reader->link.settings;

	if (!hitag_timing_name(timing))
		return error_set(error, -EINVAL, "there is no timing number %d", (int)timing);
	if (value < timings[timing].least || value > timings[timing].most)
		return error_set(error, -EINVAL, "%s must be from %u to %u, not %u",
				 timings[timing].name, timings[timing].least, timings[timing].most,
				 value);

	*timing_in(&settings, timing) = value;
	link_set_settings(&reader->link, &settings);
	return 0;
}

struct timing_backup timing_fix(struct hitag_link *link)
{
	const struct timing_backup backup = { link, link->settings, link->kept_patience,
					      link->settings_are_fixed };

	link->settings_are_fixed = true;
	return backup;
}

void timing_restore(const struct timing_backup *backup)
{
	struct hitag_link *link = backup->link;

	link_set_settings(link, &backup->settings);
	link->settings_are_fixed = backup->settings_are_fixed;
	link->kept_patience = backup->kept_patience;
	link_use_patience(link, link->kept_patience);
}

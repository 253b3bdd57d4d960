/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "discovery/census.h"

/* What a sweep has learnt of the tags that talk first. */
struct talkers {
	/* These three are from when HITAG µ alone had been told to wait, if that was tried. */
	bool none_talks;
	bool id_heard; /* and nothing had talked just before, when HITAG S and 2 were told to */
	struct talk_first_reading reading;
	bool one_stays; /* no command silences it */
};

/* Runs the scan of each wanted family, and silences the tags that talk over them where it can. */
int sweep_field(struct census *census, struct talkers *ret_talkers);
/* Resets the field: SCAN_JAMMED if something talks all the same, otherwise SCAN_CLEAR. */
int sweep_wake(struct census *census, enum wake how);

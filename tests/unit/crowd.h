/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fields of many tags, and tags that come and go: shared by the tests and the benchmark. */
#pragma once

#include "rig.h"

struct crowd {
	enum hitag_type type;
	unsigned int count;
	double least_coupling; /* 0 for all at 1 */
	bool consecutive;
};

void crowd_add(struct rig *rig, const struct crowd *crowd);
/* Takes an inventory. The number of tags that it missed, made up, or gave a wrong type. */
unsigned int crowd_count_mistakes(struct rig *rig, unsigned int families);
/* The mean air time of an inventory of the crowd's family on an ideal channel; -1 for a mistake. */
double crowd_mean_ms(const struct crowd *crowd, unsigned int seeds);

struct visitor {
	enum hitag_type type;
	bool emits; /* a HITAG that is programmed with an animal ID */
};

#define VISITOR_KINDS 14

extern const struct visitor visitors[VISITOR_KINDS];
/* Jitter, spikes, lost edges, idle noise, late frames, fading and a carrier offset, all at once. */
extern const struct field_channel noisy_channel;

struct visits {
	unsigned int arrivals, departures, wrong_tags;
	double *delays_ms; /* from entering to being announced, one for each visit */
};

/* Presents one tag again and again, at random instants, to a reader that polls every family. */
void visits_run(const struct visitor *visitor, const struct field_channel *channel, uint64_t seed,
		unsigned int count, struct visits *visits);
/* Sorts the delays. */
double visits_median_ms(double *delays_ms, size_t count);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader on a simulated field, for tests and benchmarks of all that lies above the radio. */
#pragma once

#include "base/objects.h"
#include "discovery/tag-list.h"
#include "reader/reader.h"
#include "sim/random.h"
#include "sim/sim.h"

struct rig {
	struct hitag_reader *reader;
	struct hitag_link *link;
	struct sim_air *air;
	struct hitag_request *request;
	struct sim_random random; /* also gives the nonces, so that a run replays */
	struct hitag_error error;
};

/* Aborts on a negative result: for steps that only prepare what is to be tested. */
#define must(call) rig_must(call, #call, __FILE__, __LINE__)
int rig_must(int result, const char *call, const char *file, int line);

/* @channel may be NULL for an ideal one. */
void rig_open(struct rig *rig, uint64_t seed, const struct field_channel *channel);
void rig_open_field(struct rig *rig, const struct field *field);
void rig_close(struct rig *rig);

#define _cleanup_rig_ _cleanup_(rig_close)

struct sim_tag *rig_add(struct rig *rig, const struct field_tag *spec);
struct sim_tag *rig_add_fresh(struct rig *rig, enum hitag_type type, uint64_t id);
struct sim_tag *rig_add_with_page(struct rig *rig, enum hitag_type type, uint64_t id,
				  unsigned int page, uint32_t value);
/* An ID of the type's width. For an animal, its whole code. */
uint64_t rig_random_id(struct rig *rig, enum hitag_type type);

/* The only tag in the field. */
struct hitag_tag rig_find(struct rig *rig);
/* Frames that the tags refused for their timing. */
uint64_t rig_timing_faults(const struct rig *rig);
double rig_now_ms(const struct rig *rig);

static inline uint32_t page_of(const struct sim_tag *tag, unsigned int page)
{
	return sim_tag_get_state(tag)->pages[page];
}

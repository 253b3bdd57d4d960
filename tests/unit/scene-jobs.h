/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Everyday jobs behind the receivers of the scenes: shared by the tests and the benchmark. */
#pragma once

#include "crowd.h"

#define SCENES 6

/* A scene's channel; NULL gives the ideal one. */
struct field_channel scene_channel(const char *scene);
/* The same with each tag's amplitude from 1 to 3 times the scene's. */
struct field_channel crowd_channel(const char *scene);

enum lone_result {
	LONE_DONE,
	LONE_NOT_FOUND,
	LONE_NOT_DUMPED,
	LONE_NOT_WRITTEN,
	LONE_WRONG,
};

/* Finds a tag with random pages, dumps it and writes a page, as far as its kind allows. */
enum lone_result lone_tag_run(struct rig *rig, const struct visitor *visitor);
/* The air time to find and dump the HITAG S2048 in the field, family named; -1 if that fails. */
double dump_ms(struct rig *rig);

enum crowd_kind {
	CROWD_S,
	CROWD_MU,
	CROWD_MIXED, /* both, and one HITAG 2 */
	CROWD_KINDS,
};

struct crowd_result {
	unsigned int missing, wrong;
	bool marked_complete;
};

/* Fills the field and takes an inventory, with the family named unless the crowd is mixed. */
struct crowd_result crowd_run(struct rig *rig, enum crowd_kind kind, unsigned int count);

/* Small fields in which one tag easily hides or upsets another. */
enum awkward_kind {
	AWKWARD_ONE_SLOW,	/* three HITAG S with like UIDs, of which one lacks the fast mode */
	AWKWARD_ONE_BIT_APART,	/* two HITAG µ */
	AWKWARD_EARLY_AND_LATE, /* two HITAG µ that answer at either end of their window */
	AWKWARD_HITAG2_BESIDE_S,
	AWKWARD_KINDS,
};

void crowd_add_awkward(struct rig *rig, enum awkward_kind kind);

/* Polls for so long with one tag resting on the antenna. Returns the arrivals and departures. */
unsigned int resting_tag_events(struct rig *rig, enum hitag_type type, double duration_ms);

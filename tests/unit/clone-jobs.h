/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Jobs on the HITAG clones, shared by the tests and the benchmark. Each gives its fault or NULL. */
#pragma once

#include "rig.h"

#define CLONE_TYPES 3
extern const enum hitag_type clone_types[CLONE_TYPES];

/* How a chip differs from the one that knows nothing but what is on record. */
enum clone_kind {
	CLONE_BARE,
	CLONE_FORGETFUL, /* a frame that it does not know ends its session */
	CLONE_COMPLETE,	 /* it knows all of NXP's commands */
	CLONE_KINDS,
};

void clone_init(struct field_tag *spec, enum hitag_type type, uint64_t uid, enum clone_kind kind);
/* A lone chip takes an EM4100 ID, an animal ID and another EM4100 ID, and is listed with each. */
const char *clone_takes_ids(struct rig *rig, enum hitag_type type, enum clone_kind kind);
/* An inventory of @clones 8211s and 8268s among one tag of each of the @count other types. */
const char *clones_are_listed(struct rig *rig, unsigned int clones, enum clone_kind kind,
			      const enum hitag_type *others, size_t count);

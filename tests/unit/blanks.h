/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rewritable chips as they are sold, and as copiers leave them. */
#pragma once

#include "rig.h"

/* A T5577 without a password would lock a block that is read with this one. */
#define BLANK_PASSWORD 0xa5b4c3d2U
#define BLANK_EM4100   UINT64_C(0x0f0368568b)

enum blank {
	BLANK_T5577,
	BLANK_T5577_PASSWORD,
	BLANK_T5577_COPIED,	  /* with a password, and the ID in page 1 too */
	BLANK_T5577_LEADING_ZERO, /* the same, in that downlink */
	BLANK_EM4305,
	BLANK_EM4205,
	BLANK_EM4305_PASSWORD,
	BLANK_8211,
	BLANK_8268,
	BLANK_8268_PASSWORD,
	BLANK_8265,
	BLANK_8265_PASSWORD,
	BLANKS,
};

const char *blank_name(enum blank blank);
/* Gives the rig's request the password too, if the chip has one. */
struct sim_tag *blank_add(struct rig *rig, enum blank blank);
struct sim_tag *blank_add_at(struct rig *rig, enum blank blank, double coupling);
/* The ideal channel for 0, then every scene. False past the last. */
bool blank_channel(size_t scene, struct field_channel *ret_channel);

/* Finds the tag and gives it an ID. */
int blank_set_id(struct rig *rig, enum hitag_type emitted, uint64_t id,
		 struct hitag_pages **ret_outcome);
/* An EM4100 ID, an animal ID and another EM4100 ID, in a new field. How many were taken. */
unsigned int blank_takes_ids(enum blank blank, size_t scene, uint64_t seed, double *ret_ms);

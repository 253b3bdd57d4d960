/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags that a capture shows, and how sure we are of each. */
#pragma once

#include "protocol/emitted/fdxb.h"

#define SIGHTINGS_LIMIT 16384
#define EMITTED_PAGES	4

/* What a frame says of a UID or a type. More outweighs less. */
enum certainty {
	CERTAINTY_NONE,
	CERTAINTY_GUESSED,
	CERTAINTY_SEEN,	  /* a UID without a check; a type's family */
	CERTAINTY_PROVEN, /* the tag answered to the UID, or a check covers it; the exact type */
};

struct sighting {
	enum hitag_family kin; /* tags of one kin share their UIDs: HITAG 1 counts as HITAG S */
	uint64_t id;
	enum hitag_type type;
	enum certainty id_certainty, type_certainty;
	unsigned int times_seen;
	bool ignored_call; /* it was addressed, and did not answer */

	/* The pages that it would repeat if it talked first, in on-air order. */
	uint32_t pages[EMITTED_PAGES];
	struct emitted_id emitted; /* no family unless it was heard */
};

struct sightings {
	struct sighting *list;
	size_t count, capacity;
	unsigned int collided_kins;
	int error; /* -ENOMEM or -EFBIG, once a tag could not be added */
	struct sighting spare;
};

/* Adds the tag if need be. Valid until the next call, and never NULL: see @error. */
struct sighting *sightings_get(struct sightings *sightings, enum hitag_family kin, uint64_t id);
void sighting_note(struct sighting *sighting, enum certainty id_certainty, enum hitag_type type,
		   enum certainty type_certainty);
/* Drops what may be a phantom, and joins each HITAG with the ID that it emits. */
void sightings_settle(struct sightings *sightings);
void sightings_done(struct sightings *sightings);

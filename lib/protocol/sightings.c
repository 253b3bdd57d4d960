// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sightings.h"

#include <errno.h>

#include "base/array.h"
#include "base/macros.h"

/* A UID without a check that is this close to a surer one is taken for a misreading of it. */
#define MISREAD_BITS 3

struct sighting *sightings_get(struct sightings *sightings, enum hitag_family kin, uint64_t id)
{
	for (size_t i = sightings->count; i-- > 0;)
		if (sightings->list[i].id == id && sightings->list[i].kin == kin)
			return &sightings->list[i];

	if (sightings->count == SIGHTINGS_LIMIT)
		sightings->error = -EFBIG;
	else if (ARRAY_RESERVE(sightings->list, sightings->capacity, sightings->count + 1) < 0)
		sightings->error = -ENOMEM;
	if (sightings->error < 0)
		return &sightings->spare;

	sightings->list[sightings->count] = (struct sighting){ .kin = kin, .id = id };
	return &sightings->list[sightings->count++];
}

void sighting_note(struct sighting *sighting, enum certainty id_certainty, enum hitag_type type,
		   enum certainty type_certainty)
{
	sighting->times_seen += id_certainty != CERTAINTY_NONE;
	sighting->id_certainty = MAX(sighting->id_certainty, id_certainty);
	if (type_certainty > sighting->type_certainty) {
		sighting->type = type;
		sighting->type_certainty = type_certainty;
	}
}

static bool is_misreading(const struct sightings *sightings, const struct sighting *sighting)
{
	for (size_t i = 0; i < sightings->count; i++) {
		const struct sighting *other = &sightings->list[i];

		if (other != sighting && other->kin == sighting->kin &&
		    __builtin_popcountll(other->id ^ sighting->id) <= MISREAD_BITS &&
		    (other->id_certainty == CERTAINTY_PROVEN ||
		     other->times_seen >= sighting->times_seen))
			return true;
	}

	return false;
}

static bool is_real(const struct sightings *sightings, const struct sighting *sighting)
{
	if (sighting->id_certainty == CERTAINTY_PROVEN)
		return true;
	if (sighting->id_certainty < CERTAINTY_SEEN && sighting->times_seen < 2)
		return false;

	/* Where tags answer together, a UID that looks clean can still be a blend of several. */
	if (sighting->ignored_call || (sightings->collided_kins & sighting->kin))
		return false;

	return sighting->times_seen > 1 || !is_misreading(sightings, sighting);
}

static void join_emitted(struct sightings *sightings, struct sighting *hitag)
{
	struct bits frame = { 0 };
	struct emitted_id id;

	for (size_t i = 0; i < EMITTED_PAGES; i++)
		bits_put_msb(&frame, hitag->pages[i], 32);
	if (emitted_id_from_frame(&frame, &id) < 0)
		return;

	for (size_t i = 0; i < sightings->count; i++) {
		struct sighting *heard = &sightings->list[i];

		if (heard->kin == id.family && heard->id == id.code) {
			hitag->emitted = heard->emitted;
			heard->type_certainty = CERTAINTY_NONE;
		}
	}
}

void sightings_settle(struct sightings *sightings)
{
	size_t kept = 0;

	for (size_t i = 0; i < sightings->count; i++) {
		if (is_real(sightings, &sightings->list[i]))
			join_emitted(sightings, &sightings->list[i]);
		else
			sightings->list[i].type_certainty = CERTAINTY_NONE;
	}

	for (size_t i = 0; i < sightings->count; i++)
		if (sightings->list[i].type_certainty != CERTAINTY_NONE)
			sightings->list[kept++] = sightings->list[i];

	sightings->count = kept;
}

void sightings_done(struct sightings *sightings)
{
	free(sightings->list);
	*sightings = (struct sightings){ 0 };
}

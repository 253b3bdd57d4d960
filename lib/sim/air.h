/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The space in front of the antenna: field edges go in, demodulator edges come out. Times are
 * nanoseconds from the start of the reader, when the field is off.
 */
#pragma once

#include "base/edge.h"
#include "format/field.h"

struct sim_air;
struct sim_tag;

/* Frames that tags refused for their timing alone, counted once for each tag. */
struct sim_refusals {
	uint64_t malformed; /* a gap or a bit was outside its limits */
	uint64_t early;	    /* the tag was starting up, answering or programming */
	uint64_t late;	    /* the session had timed out */
};

/* What has been done to one tag. */
struct sim_history {
	unsigned int writes[HITAG_PAGE_LIMIT]; /* also of the same value, and those cut short */
	unsigned int test_modes;	       /* how often a T5577 has entered it */
};

struct sim_heard {
	bool level;		  /* when listening began */
	const struct edge *edges; /* valid until the next call */
	size_t edge_count;
	size_t lost_edges;
};

/* Copies all that it needs of @field. */
int sim_air_new(const struct field *field, struct sim_air **ret_air);
void sim_air_free(struct sim_air *air);

DEFINE_CLEANUP(struct sim_air *, sim_air_free);

/*
 * The field went on or off. Field edges come in time order, but one may be earlier than the end
 * of the last sim_air_listen(): what was heard beyond it is then void, and so is all that a T5577
 * or EM4x05 did beyond it.
 */
void sim_air_set_field(struct sim_air *air, uint64_t time_ns, bool on);
/*
 * The demodulator's edges in [@from_ns, @to_ns), if the field stays as it is. A frame is over for
 * HITAGs once time has moved 42 carrier periods past the start of its last gap.
 */
int sim_air_listen(struct sim_air *air, uint64_t from_ns, uint64_t to_ns,
		   struct sim_heard *ret_heard);
/* Lets time pass with nobody listening. */
void sim_air_advance(struct sim_air *air, uint64_t time_ns);

/* The true carrier period, with the channel's offset. */
double sim_air_period_ns(const struct sim_air *air);
const struct field_channel *sim_air_get_channel(const struct sim_air *air);
/* The carrier offset stays as it was. A receiver starts again at rest. */
void sim_air_set_channel(struct sim_air *air, const struct field_channel *channel);
/* The tags' side of the HITAG 1 cipher. Without one they ignore authentication. */
void sim_air_set_hitag1_cipher(struct sim_air *air, const struct hitag1_cipher *cipher);
struct sim_refusals sim_air_get_refusals(const struct sim_air *air);

/* The tag belongs to the air. @ret_tag may be NULL. */
int sim_air_add_tag(struct sim_air *air, const struct field_tag *spec, struct sim_tag **ret_tag);
/* In the order they were added; NULL past the last. */
struct sim_tag *sim_air_get_tag(const struct sim_air *air, size_t index);
/* From now on the tag is in the field from @enter_ns to @leave_ns, and at no other time. */
void sim_air_present(struct sim_air *air, struct sim_tag *tag, uint64_t enter_ns,
		     uint64_t leave_ns);
/* A tag whose memory has changed since it was last returned, or NULL. */
struct sim_tag *sim_air_take_changed(struct sim_air *air, size_t *ret_index);

/* The tag as it is now: pages[] and locked[] are its memory, and a written page is given. */
const struct field_tag *sim_tag_get_state(const struct sim_tag *tag);
const struct sim_history *sim_tag_get_history(const struct sim_tag *tag);

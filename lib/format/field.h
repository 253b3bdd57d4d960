/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Field files: which tags the simulator has, and what its channel does to their signal. */
#pragma once

#include <hitag.h>

#include "base/macros.h"

#define FIELD_VERSION		1
#define FIELD_MAX_BYTES		(16 * 1024 * 1024U)
#define FIELD_MAX_TAGS		10000
#define FIELD_MAX_PRESENTATIONS 10000
#define FIELD_NEVER		UINT64_MAX

struct field_presentation {
	uint64_t enter_ns;
	uint64_t leave_ns;
};

enum field_emits {
	FIELD_EMITS_NOTHING,
	FIELD_EMITS_ANIMAL_ID,
	FIELD_EMITS_EM4100_ID,
};

/* What the data sheets leave open, or chips differ in. A number that is 0 means the usual. */
struct field_quirks {
	double answer_delay; /* carrier periods, as are the next two */
	double program_time;
	double bit_length; /* of a plain FDX-B or EM4100 tag */
	double reset_ms;
	double icr;
	double lock_group_start;
	double manufacturer;
	bool standard_mode_only;
	bool no_fast_mode;
	bool always_hides_password;
	bool config_needs_reset;
	bool switch_as_printed;
	bool answers_system_info;
	bool password_readable;
	bool silent_on_error;
	bool hides_config;
	bool always_guards_config;
	bool drops_out_on_unknown;
	bool starts_anywhere; /* in its stream, anew at each power-on */

	/* T5577 and EM4x05 */
	double notices_gap; /* the shortest, in carrier periods */
	bool q5;
	bool no_test_mode;
	bool open_traceability;
	bool takes_any_password;

	/* HITAG S clones */
	double login_delay; /* carrier periods */
	bool knows_select_quiet;
	bool knows_quiet;
	bool knows_block_commands;
	bool knows_fast_mode;
	bool keeps_selection;
	bool reads_without_login;
	bool always_takes_login;
	bool obeys_locks;
	bool uid_writable;

	/* The HITAG µ clone */
	double answered_write_share;
	bool gives_uid;
	bool knows_inventory;
	bool knows_lock;
	bool full_system_info;
	bool reads_several_blocks;
	bool one_write_per_session;
	bool short_stream_bit_4;
	bool switch_reversed;
};

struct field_tag {
	enum hitag_type type;
	uint64_t id; /* for FDX-B, the whole 64-bit code */
	uint32_t pages[HITAG_PAGE_LIMIT];
	bool given[HITAG_PAGE_LIMIT]; /* other pages are as delivered */
	bool locked[HITAG_PAGE_LIMIT];

	/* Makes a chip with memory talk first, as far as the pages for that are not given. */
	enum field_emits emits;
	uint64_t emitted; /* the 64-bit code, or the EM4100 ID */
	uint32_t trailer;
	bool has_extra; /* a plain EM4100 is an Electra */
	uint64_t extra;

	double coupling;
	double strength; /* times the receiver's amplitude; of either sign */
	struct field_presentation stay;
	struct field_presentation *presentations; /* in time order; they take the place of stay */
	size_t presentation_count;
	uint64_t period_ns; /* all of them recur this often; 0 for never */
	uint64_t rounds;    /* and this many times in all; 0 for ever */
	struct field_quirks quirks;
};

/* Amplitude and noise are in units of the comparator's hysteresis. A corner of 0 is no stage. */
struct field_receiver {
	bool present; /* or else an ideal slicer stands in its place */
	double amplitude;
	double amplitude_spread; /* each tag's is 1 to this many times as large; 0 for 1 */
	double noise;		 /* rms behind the filter */
	double tag_q;
	double reader_q;
	double low_pass_1_hz;
	double low_pass_2_hz;
	double high_pass_1_hz;
	double high_pass_2_hz;
	double blind_after_reset_ms;
	double blind_after_gap_ms;
};

/* All zeros is an ideal channel. A share is a probability from 0 to 1. */
struct field_channel {
	struct field_receiver receiver; /* format/scene.h has ready-made ones */
	double least_gap;     /* carrier periods as sent; tags do not notice a shorter one */
	double gap_fill;      /* tags see a gap this many periods shorter than it was sent */
	double answer_spread; /* periods between the earliest tag and the latest */
	double turnaround_us; /* the least time between two exchanges */
	double carrier_offset_percent;
	double slice_level; /* 0 for the default */
	double delay_us;
	double duty_us; /* loaded pulses are this much longer, or shorter if negative */
	double jitter_us;
	double spike_share; /* of pulses */
	double lost_edge_share;
	double late_frame_share;
	double noise_per_sec;	 /* pulses */
	double fading;		 /* the share of its coupling that a tag loses at the worst */
	double fading_period_ms; /* 0 for the default */
	bool inverted;
	bool hides_lost_edges;
	bool dead_antenna;
	bool measures_carrier;
	bool listens_to_deadline;
	bool listen_only;
};

struct field {
	uint32_t carrier_hz;
	uint64_t seed;
	bool persist;
	bool real_time;
	uint64_t site; /* readers of one program that share it jam each other; 0 for none */
	struct field_channel channel;
	struct field_tag *tags;
	size_t tag_count;
	char stray_keys[160]; /* names those of the file that mean nothing, if any */
};

/* An empty field with an ideal channel. */
#define FIELD_INIT                              \
	{                                       \
		.carrier_hz = 125000, .seed = 1 \
	}

/* A tag as delivered, fully coupled and always there. */
static inline void field_tag_init(struct field_tag *tag, enum hitag_type type, uint64_t id)
{
	*tag = (struct field_tag){
		.type = type,
		.id = id,
		.coupling = 1,
		.strength = 1,
		.stay = { 0, FIELD_NEVER },
	};
}

static inline void field_tag_set_page(struct field_tag *tag, unsigned int page, uint32_t value)
{
	tag->pages[page] = value;
	tag->given[page] = true;
}

/* Reads a field file, or a dump as a field of one tag. */
int field_load(const char *path, struct field **ret_field, struct hitag_error *error);
void field_free(struct field *field);
/*
 * Puts the given pages and the locks of @tag, the file's tag number @index, back into the file.
 * All else in it stays.
 */
int field_save_tag(const char *path, size_t index, const struct field_tag *tag,
		   struct hitag_error *error);

DEFINE_CLEANUP(struct field *, field_free);

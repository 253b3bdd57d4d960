/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One command and its answer: frames in carrier periods above, pulses in nanoseconds below. */
#pragma once

#include <errno.h>
#include <hitag-commands.h>

#include "coding/answer.h"
#include "link/memory.h"
#include "link/settings.h"
#include "link/tag-clock.h"
#include "radio/radio.h"

/* Times count from the start of the frame's last gap, as in the data sheets. */
struct link_command {
	const struct bits *frame;
	bool start_of_frame;
	struct answer_shape shape; /* no start bits: nothing answers this command */
	unsigned int least_delay_t0, most_delay_t0;
	unsigned int silent_wait_t0; /* before the next command, if nothing answers */
	unsigned int wait_t0;	     /* between the answer's end and the next command */
	unsigned int tail_t0;	     /* listen this much longer, to see that the answer ends */
	bool shape_is_guess;	     /* so the caller says what to learn from the answer */
};

/* Room for what a family's commands have told the tags. A reset zeroes it. */
#define LINK_STATES 12
struct link_state {
	_Alignas(uint64_t) unsigned char bytes[64];
};

struct hitag_link {
	struct radio *radio;
	struct tag_clock clock;
	struct receiver_traits receiver;
	struct dual_pattern_form dual_pattern;
	bool hears_early;	       /* the receiver has shown that it is not blind for long */
	struct link_settings settings; /* as the user gave them */
	struct link_settings in_use;   /* the same, or more patient ones that have worked */
	bool settings_are_fixed;       /* try no others */
	enum patience patience, kept_patience;
	uint64_t doubt_patience_at_ns;
	unsigned int late_edge_t0; /* an answer's first edge is awaited this much longer */
	struct link_memory memory;
	hitag_heartbeat_fn heartbeat;
	void *heartbeat_data;
	/* getrandom(), but for tests that replay an exchange. */
	int (*make_nonce)(void *userdata, uint32_t *ret_nonce);
	void *nonce_data;
	bool consent;

	bool field_on;
	uint64_t field_off_at_ns;
	bool reset_pending;
	uint64_t reset_end_ns;
	unsigned int frames_since_reset;
	unsigned int silence_t0;    /* how long it last took to learn that nothing answers */
	const struct bits *lead_in; /* sent between the pending reset and its command */
	uint64_t ready_ns;	    /* no command before this */

	/* The last exchange. Commands decipher the answer in place. */
	struct radio_result heard;
	struct answer_timing timing;
	struct answer answer;
	uint64_t wait_ns;	  /* that the command asks for behind its answer */
	unsigned int check_bits;  /* how many of the answer's bits are a CRC that was right */
	bool check_is_enciphered; /* so that one wrong bit may have become many */
	uint64_t garbled_answers;
	bool talker_near; /* since the last reset, a tag was heard whose stream may pass for an
			     answer */

	struct link_state states[LINK_STATES];
};

static inline void *link_state(const struct hitag_link *link, enum hitag_family family)
{
	return (void *)link->states[__builtin_ctz(family)].bytes;
}

int link_init(struct hitag_link *link, struct radio *radio);
/* Also forgets the more patient ones that were in use. */
void link_set_settings(struct hitag_link *link, const struct link_settings *settings);
int link_idle(struct hitag_link *link, bool field_on, uint64_t until_ns);
uint64_t link_now_ns(const struct hitag_link *link);

/* For pulses that are no HITAG's. It sends no reset, and leaves the edges in link->heard. */
int link_run(struct hitag_link *link, struct radio_exchange *exchange);
/* Leaves the answer, which may be shorter than its shape, in link->answer. */
int link_exchange(struct hitag_link *link, const struct link_command *command);
/*
 * Sends nothing, and leaves the edges in link->heard. It ends early if there is none for
 * @patience_t0. After a reset it starts when a talk-first tag does.
 */
int link_listen(struct hitag_link *link, unsigned int duration_t0, unsigned int patience_t0);

/* What a command gets from a front-end that only listens. */
#define LINK_CANNOT_SEND (-EPROTONOSUPPORT)

/* Whether an error is of the kind that another try may not have. */
static inline bool is_air_trouble(int r)
{
	return r == -ENODATA || r == -EBADMSG || r == -ETIME || r == -ENOTUNIQ || r == -EREMOTEIO;
}

/* Whether an error ends the whole operation. */
static inline bool is_fatal(int r)
{
	return r < 0 && !is_air_trouble(r);
}

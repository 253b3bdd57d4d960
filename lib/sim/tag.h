/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What all simulated tags have in common: power, timing, a modulator and an EEPROM. */
#pragma once

#include "coding/cipher.h"
#include "sim/air.h"
#include "sim/emission.h"
#include "sim/frame.h"
#include "sim/random.h"

#define SIM_PROGRAM_PAGES 4

/* What the tags of one field share. */
struct sim_world {
	double period_ns;
	struct sim_random random; /* for writes that are cut short */
	struct hitag1_cipher hitag1_cipher;
	struct sim_refusals refusals;
	bool memory_changed;
};

enum sim_state {
	SIM_READY,
	SIM_INIT, /* has given its UID */
	SIM_AUTHENTICATE,
	SIM_AWAITS_NONCE,
	SIM_AWAITS_LOGDATA,
	SIM_SELECTED,
	SIM_AWAITS_DATA,
	SIM_QUIET,
	SIM_AWAITS_RESET,
};

/* A gap in the field, as a tag sees it. */
struct sim_gap {
	uint64_t start_ns;
	uint64_t end_ns;
	double length; /* in periods */
};

/* More than the longest command, a T5577's write with a password. */
#define SIM_GAP_COMMAND_BITS 80

/* The command that a chip which times the field between gaps is taking in. */
struct sim_gap_command {
	bool open;
	bool spoilt;
	uint64_t gap_end_ns; /* of the last one */
	double reference;    /* the first on-time of a T5577's leading-zero downlink */
	size_t count;
	uint8_t bits[SIM_GAP_COMMAND_BITS];
};

/* All that a tag forgets when it loses power. */
struct sim_session {
	enum sim_state state;
	uint32_t config; /* as it was at power-on */
	bool talks_first;
	bool from_field_on; /* powered by the reader, which thus knows when it has started up */
	uint64_t powered_ns;
	uint64_t ready_ns;    /* it takes no frame that starts earlier */
	uint64_t timeout_ns;  /* or, in a session, later; 0 for no limit */
	enum hitag_mode mode; /* HITAG 1 and S */
	unsigned int page;    /* the next and the last to be written */
	unsigned int last_page;
	bool key_b;	      /* HITAG 1 */
	bool enciphered;      /* HITAG 1 and 2 */
	struct cipher cipher; /* HITAG 2 */
	bool logged_in;	      /* for a T5577, woken */
	unsigned int slots_to_wait;
	uint32_t options; /* T5577: block 3 of page 1, as it was at power-on */
	struct sim_gap_command command;
	uint64_t due_ns; /* for the chip's due(); 0 for never */
};

struct sim_programming {
	uint64_t done_ns; /* 0 while idle */
	unsigned int page;
	unsigned int count;
	uint32_t values[SIM_PROGRAM_PAGES];
	bool writes;
	bool locks;
	bool indivisible; /* cut short, it changes all its pages or none */
};

struct sim_tag {
	const struct sim_chip *chip;
	struct sim_world *world;
	bool in_reach;
	bool powered;
	bool changed;
	uint64_t next_move_ns; /* when in_reach may change */
	uint64_t fading_phase;
	/* From 0 to 1: its places within the channel's spreads. */
	double lag_rank;
	double amplitude_rank;
	double lag;  /* periods by which it answers later than its data sheet says */
	double gain; /* its load at a coupling of 1 */
	struct sim_session session;
	struct sim_programming programming;
	struct sim_emission emission;
	struct sim_emission slot_answer; /* HITAG µ: waits for its inventory slot */
	struct field_tag spec;
	struct sim_history history;
	struct sim_tag *at_mark; /* see sim/gaps.h */
};

/* One family. Times are in carrier periods. */
struct sim_chip {
	double reset_ms;
	double start_up;
	double window_end; /* the last start of a frame that can keep it from talking first */
	double answer_delay;
	double program_time;
	double least_gap; /* that hear_gap() is told of */
	bool takes_long_ones;
	bool takes_long_zeros;
	bool takes_sof;
	bool delays_answer_on_gap;

	/* Fills the pages that were not given. */
	void (*deliver)(struct sim_tag *tag);
	void (*power_on)(struct sim_tag *tag);
	/* A frame that is within all timing limits. NULL for a chip that is no HITAG. */
	void (*receive)(struct sim_tag *tag, const struct sim_frame *frame);
	void (*transmission_error)(struct sim_tag *tag);
	/* In place of those two, for a chip that times the field between gaps. */
	void (*hear_gap)(struct sim_tag *tag, const struct sim_gap *gap);
	/* The field has been unbroken until the time that the chip had set in due_ns. */
	void (*due)(struct sim_tag *tag, uint64_t time_ns);
	void (*memory_changed)(struct sim_tag *tag);
	/* Whether the page holds configuration or keys now. */
	bool (*is_control_page)(const struct sim_tag *tag, unsigned int page);
};

extern const struct sim_chip sim_hitag1, sim_hitag2, sim_hitag_s, sim_hitag_mu, sim_plain;
extern const struct sim_chip sim_hitag_s_clone, sim_hitag_mu_clone, sim_t5577, sim_em4x05;

/* For the air. */
int sim_tag_new(const struct field_tag *spec, struct sim_world *world, struct sim_tag **ret_tag);
void sim_tag_free(struct sim_tag *tag);
void sim_tag_power_on(struct sim_tag *tag, uint64_t time_ns, bool from_field_on);
void sim_tag_power_off(struct sim_tag *tag);
/* The field has failed: programming and answering stop, though the state lasts a while. */
void sim_tag_brown_out(struct sim_tag *tag);
void sim_tag_field_returns(struct sim_tag *tag, uint64_t off_ns, uint64_t on_ns);
void sim_tag_hear(struct sim_tag *tag, const struct sim_frame *frame);
void sim_tag_finish_programming(struct sim_tag *tag);

/* For the chips. */
uint64_t sim_tag_after(const struct sim_tag *tag, uint64_t time_ns, double periods);
double sim_tag_answer_delay(const struct sim_tag *tag);
double sim_tag_program_time(const struct sim_tag *tag);
void sim_tag_deliver_page(struct sim_tag *tag, unsigned int page, uint32_t value);
void sim_tag_store(struct sim_tag *tag, unsigned int page, uint32_t value);
/* The configuration in force, for a chip whose data sheet does not say when a new one applies. */
uint32_t sim_tag_config(const struct sim_tag *tag);
void sim_tag_begin_emission(struct sim_tag *tag, uint64_t start_ns, enum sim_coding coding,
			    double bit_length, bool repeats);
/* Stands for FSK, PSK and settings that no data sheet explains: a tone with no data in it. */
void sim_tag_send_tone(struct sim_tag *tag, uint64_t start_ns);
/* Sends start bits, all ones, and a payload; the next frame must wait @rest after its end. */
struct sim_answer {
	double delay; /* from the start of the frame's last gap */
	enum sim_coding coding;
	unsigned int bit_length;
	unsigned int start_bits;
	double rest;
};

void sim_tag_answer(struct sim_tag *tag, const struct sim_frame *frame,
		    const struct sim_answer *answer, const struct sim_payload *payload);
/* Repeats a payload from @delay after power-on, unless sim_tag_stop_talking() comes first. */
void sim_tag_talk_first(struct sim_tag *tag, double delay, enum sim_coding coding,
			double bit_length, const struct sim_payload *payload);
/* The same for pages that go out top bit first. */
void sim_tag_talk_pages(struct sim_tag *tag, double delay, enum sim_coding coding,
			double bit_length, unsigned int first, unsigned int count);
void sim_tag_stop_talking(struct sim_tag *tag);
/* The programming time counts from @from_ns. */
void sim_tag_program_page(struct sim_tag *tag, uint64_t from_ns, unsigned int page, uint32_t value);

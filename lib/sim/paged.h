/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The protocol that HITAG S took over from HITAG 1: anticollision, SELECT and page commands. */
#pragma once

#include "sim/tag.h"

#define SIM_COMMAND_BITS 20

/* The four bits that begin a command to a selected tag. */
enum {
	SIM_COMMAND_QUIET = 0x7,
	SIM_COMMAND_BLOCK = 1 << 0,
	SIM_COMMAND_ENCIPHERED = 1 << 1, /* HITAG 1 */
	SIM_COMMAND_READ = 1 << 2,
	SIM_COMMAND_ACCESS = 1 << 3,
};

/* Where the two families differ. */
struct sim_paged_rules {
	double rest_after_uid;
	double rest;
	/* The delay before the rest of a UID, if it is not the usual one. */
	double partial_uid_delay;
	bool (*may_read)(const struct sim_tag *tag, unsigned int page);
	bool (*may_write)(const struct sim_tag *tag, unsigned int page);
	/* What a read of the page gives, and what it holds after a write of @value. */
	uint32_t (*shown)(const struct sim_tag *tag, unsigned int page);
	uint32_t (*stored)(const struct sim_tag *tag, unsigned int page, uint32_t value);
};

/* Ends the session of a tag that has waited too long for this frame. */
void sim_paged_check_timeout(struct sim_tag *tag, const struct sim_frame *frame);
/* Back to Ready, unless the tag is quiet. */
void sim_paged_drop(struct sim_tag *tag);

void sim_paged_send(struct sim_tag *tag, const struct sim_paged_rules *rules,
		    const struct sim_frame *frame, const struct sim_payload *payload);
void sim_paged_acknowledge(struct sim_tag *tag, const struct sim_paged_rules *rules,
			   const struct sim_frame *frame);
void sim_paged_acknowledge_after(struct sim_tag *tag, const struct sim_paged_rules *rules,
				 const struct sim_frame *frame, double delay);
/* Appends the CRC in the modes that have one. */
void sim_paged_put_crc(const struct sim_tag *tag, struct sim_payload *payload);

/* Answers a UID request, and enters Init. */
void sim_paged_give_uid(struct sim_tag *tag, const struct sim_paged_rules *rules,
			const struct sim_frame *frame);
/* Whether the frame is five zeros and this tag's UID, then @extra zeros and a CRC. */
bool sim_paged_is_addressed(const struct sim_tag *tag, const struct sim_frame *frame,
			    unsigned int extra);
/* Any other frame in Init. True if it has selected the tag. */
bool sim_paged_in_init(struct sim_tag *tag, const struct sim_paged_rules *rules,
		       const struct sim_frame *frame);
/* A read or write command, and then the data to be written. False if the tag refuses. */
bool sim_paged_access(struct sim_tag *tag, const struct sim_paged_rules *rules,
		      const struct sim_frame *frame, unsigned int command, unsigned int page);
bool sim_paged_take_data(struct sim_tag *tag, const struct sim_paged_rules *rules,
			 const struct sim_frame *frame);

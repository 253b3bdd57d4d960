/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The protocol that HITAG µ and its clone share: addressing, inventory, login and answers. */
#pragma once

#include "sim/mu-request.h"
#include "sim/tag.h"

#define SIM_MU_PASSWORD	  0xfe
#define SIM_MU_CONFIG	  0xff
#define SIM_MU_WINDOW_END 545

/* Where the chips differ. */
struct sim_mu_rules {
	uint64_t uid;
	bool login_has_manufacturer;
	bool switch_as_printed;
	bool (*is_supported)(const struct sim_tag *tag, const struct sim_mu_request *request);
	/*
	 * Appends the data to the answer, or returns false for an error. It may change how the
	 * request is answered.
	 */
	bool (*execute)(struct sim_tag *tag, const struct sim_frame *frame,
			struct sim_mu_request *request, struct sim_payload *answer);
};

void sim_mu_receive(struct sim_tag *tag, const struct sim_mu_rules *rules,
		    const struct sim_frame *frame);
void sim_mu_leave_inventory(struct sim_tag *tag);

void sim_mu_put_pages(struct sim_payload *payload, const struct sim_tag *tag, unsigned int first,
		      unsigned int count);
/* Without @data it only locks. */
void sim_mu_program(struct sim_tag *tag, const struct sim_frame *frame, unsigned int first,
		    unsigned int count, const uint8_t *data, bool locks);
bool sim_mu_is_control_page(const struct sim_tag *tag, unsigned int page);

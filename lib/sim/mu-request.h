/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A request to a HITAG µ, taken apart. */
#pragma once

#include "sim/frame.h"

enum sim_mu_command {
	SIM_MU_INVENTORY = 0x00,
	SIM_MU_STAY_QUIET = 0x01,
	SIM_MU_READ_UID = 0x02,
	SIM_MU_READ_BLOCKS = 0x12,
	SIM_MU_WRITE_BLOCK = 0x14,
	SIM_MU_LOCK_BLOCK = 0x16,
	SIM_MU_SYSTEM_INFO = 0x17,
	SIM_MU_SELECT = 0x18,
	SIM_MU_INVENTORY_ISO11785 = 0x23,
	SIM_MU_LOGIN = 0x28,
	SIM_MU_WRITE_ISO11785 = 0x38,
	SIM_MU_WRITE_AND_LOCK_ISO11785 = 0x39,
};

/* Whom a request is for. */
enum sim_mu_form {
	SIM_MU_PLAIN = 1 << 0,
	SIM_MU_ADDRESSED = 1 << 1,
	SIM_MU_SELECTED = 1 << 2,
	SIM_MU_MASKED = 1 << 3,
};

struct sim_mu_request {
	enum sim_mu_command command;
	enum sim_mu_form form;
	bool wants_crc;
	bool unanswered; /* set by the chip */
	bool one_slot;
	uint64_t uid; /* or the mask */
	unsigned int mask_length;
	unsigned int manufacturer;
	const uint8_t *parameters; /* in the frame */
};

/* False unless the frame is a request that the data sheets list, with no CRC or a right one. */
bool sim_mu_parse(const struct sim_frame *frame, bool login_has_manufacturer,
		  struct sim_mu_request *ret_request);

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/mu-request.h"

#include "base/macros.h"
#include "sim/payload.h"

#define PEXT (1U << 0)
#define INV  (1U << 1)
#define CRCT (1U << 2)
#define SEL  (1U << 3)
#define ADR  (1U << 4)
#define NOS  ADR

#define UID_BITS  48
#define SLOT_BITS 4
#define ANY_ONE	  (SIM_MU_PLAIN | SIM_MU_ADDRESSED | SIM_MU_SELECTED)

/* Inferred where the tables of the two data sheets contradict each other or the text. */
static const struct layout {
	enum sim_mu_command command;
	unsigned int forms;
	unsigned int parameter_bits;
} layouts[] = {
	{ SIM_MU_INVENTORY, SIM_MU_MASKED, 0 },
	{ SIM_MU_STAY_QUIET, SIM_MU_ADDRESSED | SIM_MU_SELECTED, 0 },
	{ SIM_MU_READ_UID, SIM_MU_PLAIN, 0 },
	{ SIM_MU_READ_BLOCKS, ANY_ONE | SIM_MU_MASKED, 16 },
	{ SIM_MU_WRITE_BLOCK, ANY_ONE, 40 },
	{ SIM_MU_LOCK_BLOCK, ANY_ONE, 8 },
	{ SIM_MU_SYSTEM_INFO, SIM_MU_PLAIN | SIM_MU_ADDRESSED, 0 },
	{ SIM_MU_SELECT, SIM_MU_ADDRESSED, 0 },
	{ SIM_MU_INVENTORY_ISO11785, SIM_MU_MASKED, 0 },
	{ SIM_MU_LOGIN, ANY_ONE, 32 },
	{ SIM_MU_WRITE_ISO11785, SIM_MU_PLAIN, 128 },
	{ SIM_MU_WRITE_AND_LOCK_ISO11785, SIM_MU_PLAIN, 128 },
};

static const struct layout *find_layout(enum sim_mu_command command, enum sim_mu_form form)
{
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (layouts[i].command == command && layouts[i].forms & form)
			return &layouts[i];

	return NULL;
}

static enum sim_mu_form form_of(unsigned int flags)
{
	if (flags & INV)
		return SIM_MU_MASKED;
	if (flags & ADR)
		return SIM_MU_ADDRESSED;

	return flags & SEL ? SIM_MU_SELECTED : SIM_MU_PLAIN;
}

/* A frame's buffer is longer than any request, so the length can be checked last. */
static uint64_t take(const uint8_t **bits, unsigned int width)
{
	*bits += width;
	return sim_get_lsb(*bits - width, width);
}

bool sim_mu_parse(const struct sim_frame *frame, bool login_has_manufacturer,
		  struct sim_mu_request *ret_request)
{
	const uint8_t *bits = frame->bits;
	unsigned int flags = (unsigned int)take(&bits, 5);
	struct sim_mu_request request = {
		.command = (enum sim_mu_command)take(&bits, 6),
		.form = form_of(flags),
		.wants_crc = flags & CRCT,
		.one_slot = flags & NOS,
	};
	const struct layout *layout = find_layout(request.command, request.form);
	size_t length;

	if (!frame->has_sof || !layout || flags & PEXT || (flags & SEL && flags & (ADR | INV)))
		return false;

	if (request.command == SIM_MU_LOGIN && login_has_manufacturer)
		request.manufacturer = (unsigned int)take(&bits, 8);

	if (request.form == SIM_MU_ADDRESSED) {
		request.uid = take(&bits, UID_BITS);
	} else if (request.form == SIM_MU_MASKED) {
		request.mask_length = (unsigned int)take(&bits, 6);
		if (request.mask_length > UID_BITS - (request.one_slot ? 0 : SLOT_BITS))
			return false;
		request.uid = take(&bits, request.mask_length);
	}

	request.parameters = bits;
	*ret_request = request;
	length = (size_t)(bits - frame->bits) + layout->parameter_bits;
	return frame->count == length || (frame->count == length + 16 && frame->crc16_ok);
}

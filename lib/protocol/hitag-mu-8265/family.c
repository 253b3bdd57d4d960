// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * An 8265 in a session, with the frames that copiers send and in the order that is reported to
 * work. Only the login carries the UID, so any HITAG µ in the field would take a write.
 */
#include "link/patience.h"
#include "protocol/hitag-mu-8265/hitag-mu-8265.h"
#include "protocol/hitag-mu/frames.h"
#include "protocol/session-state.h"

#define SYSTEM_BITS 16
/* 30 ms, as an answer does not show when it is done. */
#define PROGRAMMING_T0 3750
#define LATE_TRIES     4

static int identify(struct session *session)
{
	return mu8265_identify(session->link, &session->tag, HITAG_MU_ANY);
}

/* A frame that was cut short changes nothing, and a new session would take four more. */
static int ask(struct hitag_link *link, const struct bits *request, unsigned int data_bits)
{
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++) {
		struct bits frame = *request;

		r = mu_exchange(link, &frame, MU_ANSWERS_AT_ONCE, data_bits);
	}

	return r;
}

/* What it answers is of no use, and its kin may answer at another length. */
static int ask_system_information(struct hitag_link *link)
{
	struct bits frame;
	int r;

	mu_begin_request(&frame, 0, MU_GET_SYSTEM_INFORMATION);
	r = ask(link, &frame, SYSTEM_BITS);
	if (r == -EBADMSG)
		link_pause(link, MU_SYSTEM_BITS * MU_BIT_T0);

	return r == -ETIME || is_fatal(r) ? r : 0;
}

static int connect(struct session *session)
{
	struct hitag_link *link = session->link;
	uint32_t config;
	uint64_t uid;
	int r;

	r = hitag_mu_read_uid(link, &uid);
	if (r >= 0 && uid != MU8265_UID)
		return -ENOTUNIQ;
	if (r >= 0)
		r = ask_system_information(link);
	if (r < 0)
		return r;

	r = -ETIME;
	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++)
		r = hitag_mu_read_blocks(link, HITAG_MU_ANY, MU_CONFIG_BLOCK, 1, &config);

	return r < 0 ? r : session_note_config(session, config);
}

/* Unlike NXP's, it has no manufacturer code. */
static int log_in(struct session *session, const struct credential *credential)
{
	struct bits frame;

	mu_begin_request(&frame, MU_FLAG_ADR, MU_LOGIN);
	mu_put_address(&frame, MU8265_UID);
	bits_put_lsb(&frame, credential->value, MU_BLOCK_BITS);
	return ask(session->link, &frame, 0);
}

static int read_block(struct session *session, unsigned int page, unsigned int count, bool again,
		      uint32_t *ret_values)
{
	int r = hitag_mu_read_blocks(session->link, HITAG_MU_ANY, page, 1, ret_values);

	(void)count;
	(void)again;
	/* What it gives for its password is only believed if that has logged in. */
	if (page == MU_PASSWORD_BLOCK &&
	    (r == -ENODATA ||
	     (r >= 0 && *ret_values != session->keyring.entries[0].credential.value)))
		return -EACCES;

	return r ?: 1;
}

static int write_block(struct session *session, unsigned int page, uint32_t value)
{
	int r = hitag_mu_write_block(session->link, HITAG_MU_ANY, page, value);

	/* A good write often gets no answer, and the next one may need a session of its own. */
	if (r < 0)
		link_pause(session->link, PROGRAMMING_T0);
	session->connected = false;

	return r == -ENODATA ? 0 : r;
}

const struct family mu8265_family = {
	.id = HITAG_FAMILY_HITAG_MU,
	.types = 1U << HITAG_TYPE_MU_8265,
	.memory = &mu8265_memory,
	.search = &hitag_mu_search,
	.has_no_address = true,
	.identify = identify,
	.connect = connect,
	.log_in = log_in,
	.read = read_block,
	.write = write_block,
	.witness = mu_witness,
};

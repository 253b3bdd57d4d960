// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG µ in a session. Every request carries the UID, so the tag is never selected. */
#include "protocol/hitag-mu/hitag-mu.h"
#include "protocol/inferred.h"
#include "protocol/session-state.h"
#include "protocol/transcript.h"

static int identify(struct session *session)
{
	return mu_identify(session->link, &session->tag, session->tag.uid);
}

static int read_block(struct session *session, unsigned int block, uint32_t *ret_value)
{
	return hitag_mu_read_blocks(session->link, session->tag.uid, block, 1, ret_value);
}

static int connect(struct session *session)
{
	uint32_t config;
	int r;

	/* No data sheet promises that this block can be read, or that a refusal is spoken. */
	r = read_block(session, MU_CONFIG_BLOCK, &config);
	if (r == -ENODATA && !session->config_known) {
		r = read_block(session, 0, &config);
		if (r < 0)
			return r;

		r = read_block(session, MU_CONFIG_BLOCK, &config);
		if (r == -ENODATA)
			return 0;
	}
	if (r == -EREMOTEIO && answer_is_sure(session->link))
		return 0;

	return r < 0 ? r : session_note_config(session, config);
}

static int log_in(struct session *session, const struct credential *credential)
{
	uint64_t uid = session->tag.uid;
	uint32_t password = (uint32_t)credential->value;
	int r = hitag_mu_login(session->link, uid, INFERRED_MU_MANUFACTURER(uid), password);

	if ((r == -ENODATA || r == -EREMOTEIO) &&
	    INFERRED_MU_MANUFACTURER(uid) != INFERRED_MU_NXP_MANUFACTURER)
		r = hitag_mu_login(session->link, uid, INFERRED_MU_NXP_MANUFACTURER, password);

	return r;
}

/* Silence is a refusal only where one is possible, and the tag still answers something else. */
static int judge_silence(struct session *session, unsigned int last_block)
{
	uint32_t value;

	if (last_block != MU_PASSWORD_BLOCK &&
	    (session->config_known || last_block < MU_FIRST_UPPER_BLOCK))
		return -ENODATA;

	return read_block(session, 0, &value) ?: -EREMOTEIO;
}

static int read_blocks(struct session *session, unsigned int page, unsigned int count, bool again,
		       uint32_t *ret_values)
{
	int r;

	(void)again;
	if (page == MU_PASSWORD_BLOCK)
		count = 1;

	r = hitag_mu_read_blocks(session->link, session->tag.uid, page, count, ret_values);
	if (r == -ENODATA)
		return judge_silence(session, page + count - 1);
	if (r < 0)
		return r;
	if (page == MU_PASSWORD_BLOCK &&
	    *ret_values != session->keyring.entries[0].credential.value)
		return answer_is_sure(session->link) ? -EACCES : -EBADMSG;

	return (int)count;
}

static int write_block(struct session *session, unsigned int page, uint32_t value)
{
	return hitag_mu_write_block(session->link, session->tag.uid, page, value);
}

static int lock_block(struct session *session, unsigned int page)
{
	return hitag_mu_lock_block(session->link, session->tag.uid, page);
}

int mu_witness(struct session *session, unsigned int page, uint32_t value, page_reader_fn read_page,
	       struct credential *ret_credential)
{
	(void)session;
	(void)read_page;
	*ret_credential = (struct credential){ .kind = HITAG_SECRET_PASSWORD, .value = value };
	return page == MU_PASSWORD_BLOCK ? 0 : -ENOENT;
}

const struct family hitag_mu_family = {
	.id = HITAG_FAMILY_HITAG_MU,
	.unidentified_type = HITAG_TYPE_MU,
	.memory = &hitag_mu_memory,
	.search = &hitag_mu_search,
	.identify = identify,
	.connect = connect,
	.log_in = log_in,
	.read = read_blocks,
	.write = write_block,
	.refuses_in_silence = true,
	.lock = lock_block,
	.witness = mu_witness,
	.annotate = mu_annotate,
};

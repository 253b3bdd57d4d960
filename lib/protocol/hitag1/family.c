// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG 1 in a session. */
#include "protocol/hitag1/hitag1.h"
#include "protocol/hitag1s/air.h"

static const struct key_set_pages {
	unsigned int key, logdata[2];
} key_sets[] = {
	[HITAG1_KEY_A] = { HITAG1_KEY_A_PAGE, { HITAG1_LOGDATA_0A_PAGE, HITAG1_LOGDATA_1A_PAGE } },
	[HITAG1_KEY_B] = { HITAG1_KEY_B_PAGE, { HITAG1_LOGDATA_0B_PAGE, HITAG1_LOGDATA_1B_PAGE } },
};

static int identify(struct session *session)
{
	int r = hitag1s_check_family(session);

	session->tag.emission = EMISSION_NONE;
	session->tag.identified = r >= 0;
	return r;
}

static int log_in(struct session *session, const struct credential *credential)
{
	return hitag1_authenticate(session->link, &session->request->cipher, credential->key_set,
				   (uint32_t)credential->value, credential->logdata[0],
				   credential->logdata[1]);
}

/* A plain command ends the encrypted session. */
static unsigned int begin_transfer(struct session *session, unsigned int page)
{
	if (session_access(session, page) & HITAG_ACCESS_NEEDS_CIPHER)
		return HITAG1S_ENCRYPTED;

	session->logged_in = false;
	return 0;
}

static int read_pages(struct session *session, unsigned int page, unsigned int count, bool again,
		      uint32_t *ret_values)
{
	(void)again;
	return hitag1s_read_pages(session, begin_transfer(session, page), page,
				  page < HITAG1_FIRST_BLOCK_ACCESS_PAGE ? 1 : count, ret_values);
}

static int write_page(struct session *session, unsigned int page, uint32_t value)
{
	return hitag1s_write(session->link, begin_transfer(session, page), page, &value);
}

static int witness(struct session *session, unsigned int page, uint32_t value,
		   page_reader_fn read_page, struct credential *ret_credential)
{
	enum hitag1_key_set key_set = page == HITAG1_KEY_A_PAGE ? HITAG1_KEY_A : HITAG1_KEY_B;

	if (page != HITAG1_KEY_A_PAGE && page != HITAG1_KEY_B_PAGE)
		return -ENOENT;

	/* Where the logdata are closed, those in use are the best guess. */
	*ret_credential = session->keyring.entries[0].credential;
	ret_credential->key_set = key_set;
	ret_credential->value = value;

	for (size_t i = 0; i < ARRAY_SIZE(ret_credential->logdata); i++) {
		uint32_t logdata;
		int r = read_page(session, key_sets[key_set].logdata[i], 1, &logdata);

		if (r > 0)
			ret_credential->logdata[i] = logdata;
		else if (r != -EACCES)
			return r;
	}

	return 0;
}

static void rekey(struct credential *credential, unsigned int page, uint32_t value)
{
	const struct key_set_pages *pages = &key_sets[credential->key_set];

	if (page == pages->key)
		credential->value = value;

	for (size_t i = 0; i < ARRAY_SIZE(pages->logdata); i++)
		if (page == pages->logdata[i])
			credential->logdata[i] = value;
}

const struct family hitag1_family = {
	.id = HITAG_FAMILY_HITAG1,
	.unidentified_type = HITAG_TYPE_HITAG1,
	.memory = &hitag1_memory,
	.search = &hitag1s_search,
	.fastest_mode = HITAG_MODE_ADVANCED,
	.identify = identify,
	.connect = hitag1s_connect,
	.log_in = log_in,
	.read = read_pages,
	.write = write_page,
	.witness = witness,
	.rekey = rekey,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The T5577 in a session. It has no login: a chip with a password wants that in every command.
 * A read with a password is a write to a chip that has none, so it is sent only with consent. A
 * write needs no such read, since the chip repeats the block that it has written.
 */
#include "protocol/session-state.h"
#include "protocol/t5577/t5577.h"
#include "protocol/transcript.h"

#define WRITES_PER_PASSWORD 2

struct state {
	struct t5577_chip chip;
	bool has_new_id;
	/* The value that the chip last repeated after a write, and the one that is being locked. */
	struct block {
		bool is_set;
		unsigned int page;
		uint32_t value;
	} echo, locking;
};

SESSION_STATE(struct state, state_of)

static int recognise(struct hitag_link *link, struct talker *talker,
		     const struct hitag_request *request, struct hitag_tag *ret_tag)
{
	uint32_t password = (uint32_t)request->secret[HITAG_SECRET_PASSWORD];
	struct t5577_chip chip;
	int r = t5577_examine(link, talker,
			      request->has_secret[HITAG_SECRET_PASSWORD] ? &password : NULL, &chip);

	if (r > 0)
		tag_init(ret_tag, HITAG_TYPE_T5577, chip.id);
	if (r == -EMEDIUMTYPE)
		ret_tag->chip = "t5555";

	return r;
}

static int revive(struct hitag_link *link, const uint32_t *password)
{
	struct t5577_command command = {
		.page = T5577_CONFIG_PAGE,
		.has_password = password != NULL,
		.password = password ? *password : 0,
		.value = t5577_memory.factory_config,
	};
	int r = 0;

	for (; r >= 0 && command.downlink < T5577_DOWNLINKS; command.downlink++) {
		command.operation = T5577_WAKE;
		r = password ? t5577_send(link, &command, 0) : 0;
		command.operation = T5577_WRITE;
		if (r >= 0)
			r = t5577_send(link, &command, 0);
	}

	return r;
}

static uint32_t password_of(const struct session *session, size_t index)
{
	return (uint32_t)session->keyring.entries[index].credential.value;
}

/* An ID is sent in one usual way. Of any other stream, only the need for a password is sure. */
static void infer_config(struct session *session, const struct talker *talker, bool was_woken)
{
	const struct talk_first_reading *reading = &talker->reading;

	session->config = talker->has_id ? t5577_config_for(reading->id.family,
							    emitted_id_bit_t0(&reading->id)) :
					   t5577_memory.factory_config;
	session->config |= T5577_PASSWORD | (was_woken ? T5577_ON_REQUEST : 0);
	session->inferred_config_bits =
		talker->has_id ? UINT32_MAX : T5577_PASSWORD | T5577_ON_REQUEST;
}

static int connect(struct session *session)
{
	struct state *state = state_of(session);
	uint32_t password = password_of(session, 0);
	struct talker talker;
	bool was_silent;
	int r;

	r = talker_hear(session->link, &talker);
	if (r < 0)
		return r;

	was_silent = !talker.is_audible;
	r = t5577_examine(session->link, &talker, session->keyring.count ? &password : NULL,
			  &state->chip);
	if (r <= 0)
		return r < 0 ? r : -ENODATA;
	if (state->chip.id && session->tag.uid && state->chip.id != session->tag.uid &&
	    !state->has_new_id)
		return -ENODATA;

	talker_describe(&talker, &session->tag);
	session->link->answer.quality = session->tag.quality;
	session->config = state->chip.config;
	session->config_known = state->chip.is_framed;
	session->inferred_config_bits = 0;
	if (state->chip.has_password)
		infer_config(session, &talker, was_silent);

	return 0;
}

/* -EBADMSG unless the chip clearly goes on with its stream after several reads. */
static int check_reads_are_ignored(struct hitag_link *link, const struct t5577_chip *chip)
{
	static const unsigned int pages[] = { T5577_CONFIG_PAGE, T5577_ID_PAGE, 2 };
	struct t5577_command command = { T5577_SEND_PAGE, .downlink = chip->downlink };
	struct stream stream, answer;
	int r = t5577_ask(link, &command, chip->chip_t0, &stream);

	command.operation = T5577_READ;
	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(pages); i++) {
		command.page = pages[i];
		r = t5577_ask(link, &command, chip->chip_t0, &answer);
		if (r >= 0 && !stream_follows(&answer, &stream, 0))
			r = -EBADMSG;
	}

	return r;
}

/* Block 1 goes first: should it be written after all, the stream has shown what it held. */
static int try_password(struct session *session, uint32_t password)
{
	struct t5577_chip *chip = &state_of(session)->chip;
	struct t5577_command command = { T5577_READ, chip->downlink, 1, true,
					 .password = password };
	struct stream answer;
	int r;

	r = check_reads_are_ignored(session->link, chip);
	if (r >= 0)
		r = t5577_ask(session->link, &command, chip->chip_t0, &answer);
	if (r < 0 || !t5577_repeats_block(&answer))
		return r < 0 ? r : -EKEYREJECTED;

	r = check_reads_are_ignored(session->link, chip);
	if (r >= 0)
		r = t5577_frame_chip(session->link, chip, &password);
	if (r < 0)
		return r;

	session->config = chip->config;
	session->config_known = true;
	return 0;
}

static int log_in(struct session *session, const struct credential *credential)
{
	const struct t5577_chip *chip = &state_of(session)->chip;
	uint32_t password;
	int r;

	/* Without consent, the first write shows which password is right. */
	session->login_is_assumed =
		chip->has_password && !(session->request->flags & HITAG_IRREVERSIBLE);
	session->login_is_unchecked = session->login_is_assumed || !chip->has_password;
	if (chip->has_password)
		return session->login_is_assumed ?
			       0 :
			       try_password(session, (uint32_t)credential->value);

	r = t5577_read(session->link, chip, T5577_PASSWORD_PAGE, NULL, &password);
	return r < 0 || password == credential->value ? r : -EKEYREJECTED;
}

static int read_block(struct session *session, unsigned int page, unsigned int count, bool again,
		      uint32_t *ret_values)
{
	const struct state *state = state_of(session);
	uint32_t password = password_of(session, 0);
	int r;

	(void)count;
	(void)again;
	if (!state->chip.is_framed && state->echo.is_set && state->echo.page == page) {
		*ret_values = state->echo.value;
		return 1;
	}
	if (!state->chip.is_framed)
		return session->keyring.only_factory ? -ENOKEY : -EPERM;

	r = t5577_read(session->link, &state->chip, page,
		       state->chip.has_password ? &password : NULL, ret_values);
	return r < 0 ? r : 1;
}

/* Gives an enum t5577_echo. A password that is obeyed moves to the front of the keyring. */
static int write_with_password(struct session *session, struct t5577_command *command)
{
	const struct t5577_chip *chip = &state_of(session)->chip;
	struct keyring *keyring = &session->keyring;

	command->has_password = true;
	for (size_t i = 0; i < WRITES_PER_PASSWORD * keyring->count; i++) {
		struct keyring_entry *entry = &keyring->entries[i % keyring->count], tried = *entry;
		int r;

		command->password = (uint32_t)tried.credential.value;
		r = t5577_write(session->link, chip, command);
		if (r == T5577_ECHO_IGNORED)
			continue;
		if (r == T5577_ECHO_TAKEN && command->page == T5577_PASSWORD_PAGE)
			tried.credential.value = command->value;

		session->had_login |= r == T5577_ECHO_TAKEN;
		*entry = keyring->entries[0];
		keyring->entries[0] = tried;
		return r;
	}

	return T5577_ECHO_IGNORED;
}

/* A locked block may look like the stream, so a chip that can be read is asked. */
static int judge_by_reading(struct session *session, unsigned int page, uint32_t value)
{
	uint32_t present;
	int r = read_block(session, page, 1, false, &present);

	return r < 0 ? r : present == value ? 0 : -EREMOTEIO;
}

static int write_block(struct session *session, unsigned int page, uint32_t value, bool lock)
{
	struct state *state = state_of(session);
	struct t5577_command command = {
		T5577_WRITE, state->chip.downlink, page, .lock = lock, .value = value,
	};
	int r;

	state->echo.is_set = false;
	state->has_new_id |= page == T5577_ID_PAGE || page == T5577_ID_PAGE + 1;
	r = state->chip.has_password ? write_with_password(session, &command) :
				       t5577_write(session->link, &state->chip, &command);
	if (r < 0 || r == T5577_ECHO_UNCLEAR)
		return r < 0 ? r : -EBADMSG;

	/* How the chip sends and listens may have changed. */
	if (page == T5577_CONFIG_PAGE || page == T5577_OPTIONS_PAGE)
		session->connected = false;
	if (r == T5577_ECHO_TAKEN) {
		state->echo = (struct block){ true, page, value };
		return 0;
	}
	if (state->chip.is_framed)
		return judge_by_reading(session, page, value);
	if (r == T5577_ECHO_LOCKED)
		return -EREMOTEIO;

	return session->keyring.only_factory ? -ENOKEY : -EKEYREJECTED;
}

static int write_page(struct session *session, unsigned int page, uint32_t value)
{
	return write_block(session, page, value, false);
}

/* The lock bit is written with the block, so the block is written again. */
static int lock_page(struct session *session, unsigned int page)
{
	struct block *locking = &state_of(session)->locking;
	uint32_t value;

	if (!locking->is_set || locking->page != page) {
		int r = read_block(session, page, 1, false, &value);

		if (r < 0)
			return r;

		*locking = (struct block){ true, page, value };
	}

	return write_block(session, page, locking->value, true);
}

/* No command shows the lock bit, so a write must fail. If it does not, locking undoes it. */
static int is_locked(struct session *session, unsigned int page)
{
	uint32_t harmless_bit = page == T5577_CONFIG_PAGE ? T5577_SUBCARRIER : 1;
	int r = write_page(session, page, state_of(session)->locking.value ^ harmless_bit);

	return r == -EREMOTEIO ? 1 : r;
}

const struct family t5577_family = {
	.id = HITAG_FAMILY_T5577,
	.unidentified_type = HITAG_TYPE_T5577,
	.memory = &t5577_memory,
	.has_no_address = true,
	.recognise = recognise,
	.revive = revive,
	.connect = connect,
	.log_in = log_in,
	.read = read_block,
	.write = write_page,
	.lock = lock_page,
	.is_locked = is_locked,
	.annotate = t5577_annotate,
};

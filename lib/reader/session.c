// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/session.h"

#include <string.h>

#include "discovery/chip.h"
#include "discovery/sweep.h"
#include "link/patience.h"
#include "protocol/emitted/listen.h"
#include "protocol/wake.h"
#include "reader/mode-choice.h"

/* Connections that go well, but have to be repeated for another opinion or another key. */
#define MOST_CONNECTIONS (4 * KEYRING_SIZE)
#define MOST_OPINIONS	 6

#define MOST_READINGS	      16
#define READINGS_BEFORE_SPLIT 3
#define MOST_SILENCES	      4
#define MOST_REFUSALS	      2

void session_init(struct session *session, struct hitag_link *link, const struct hitag_tag *tag,
		  const struct hitag_request *request)
{
	const struct tag_memory *memory;

	*session = (struct session){
		.link = link,
		.family = family_of_type(tag->type),
		.request = request,
		.tag = *tag,
		.patience = SESSION_PATIENCE,
		.must_log_in = request->flags & HITAG_REQUIRE_LOGIN,
		.checks_tag_password = request->has_secret[HITAG_SECRET_TAG_PASSWORD],
	};
	memory = link_memory_find(&link->memory, session->family->id, tag->uid);
	session->wake = memory ? memory->wake : WAKE_DIRECT;
	mode_choice_init(session);
	session->config = session->family->memory->factory_config;
	keyring_init(&session->keyring, session->family, request);
	/* Any blank takes the factory's secret, so that proves nothing. */
	if (session->must_log_in && session->keyring.only_factory)
		session->keyring.count = 0;
}

void session_done(struct session *session)
{
	if (session->link)
		hitag_link_reset(session->link);

	explicit_bzero(session, sizeof(*session));
}

void session_close(struct session *session)
{
	session->connected = session->logged_in = session->config_known = false;
	/* A change that has begun with a login may switch authentication off. */
	session->must_log_in &= !session->had_login;
	session->login_error = 0;
	session->config_votes.readings = session->tag_password_votes.readings = 0;
	keyring_forget_refusals(&session->keyring);
}

/* False once every wake has been tried, and the talker has stayed. */
static bool try_next_wake(struct session *session)
{
	if (session->wakes_tried == WAKE_COUNT)
		return false;

	session->wake = (session->wake + 1) % WAKE_COUNT;
	session->wakes_tried++;
	return true;
}

int session_recover(struct session *session, int failure)
{
	struct hitag_link *link = session->link;
	int r = 0;

	session->connected = session->logged_in = false;
	if (is_fatal(failure))
		return failure;
	if (failure == -ETIME || failure == -EREMOTEIO)
		return 0;

	/* Another tag may have taken its place. No wake and no mode helps a chip that only talks.
	 */
	session->others_ruled_out = false;
	if (session->family->recognise)
		return 0;

	if (failure != -ENODATA && !link->reset_pending && !link->talker_near)
		r = listen_hears_talker(link);
	if (r < 0 || (link->talker_near && try_next_wake(session)))
		return MIN(r, 0);

	mode_choice_note_failure(session, failure);
	return 0;
}

/* What the last try has heard may have come from tags of another family. */
static int connect_past_others(struct session *session, unsigned int doubts_before)
{
	int r = listen_hears_talker(session->link);

	if (r != 0)
		return r > 0 ? -EBADMSG : r;

	r = sweep_aside(session->link, session->family);
	if (r > 0) {
		session->repeated_doubts = doubts_before;
		session->doubted_uid_bits = 0;
	}

	return r < 0 ? r : session->family->connect(session);
}

static int reach_chip(struct session *session)
{
	int r = session->others_ruled_out ? 0 :
					    chip_rule_out_others(session->link, session->family);

	session->others_ruled_out = r >= 0;
	return r < 0 ? r : session->family->connect(session);
}

static int reach_tag(struct session *session)
{
	struct hitag_link *link = session->link;
	const struct family *family = session->family;
	unsigned int doubts = session->repeated_doubts;
	int r = wake_tags(link, session->wake, family->id);

	if (r < 0)
		return r;

	r = family->connect(session);
	if ((r == -ENODATA || r == -EBADMSG) && link->frames_since_reset == 1) {
		link_wait_until_settled(link);
		r = family->connect(session);
	}
	if ((r == -EBADMSG || r == -ENOTUNIQ) && family->search->disturbed_by)
		r = connect_past_others(session, doubts);

	return r >= 0 && link->talker_near && try_next_wake(session) ? -EAGAIN : r;
}

static int try_next_credential(struct session *session)
{
	struct keyring_entry *entry = keyring_next(&session->keyring);
	int r;

	if (!entry) {
		bool had_one = session->keyring.count > 0 && !session->keyring.only_factory;

		session->login_error = had_one ? -EKEYREJECTED : -ENOKEY;
		return 0;
	}

	session->login_is_unchecked = false;
	r = session->family->log_in(session, &entry->credential);
	if (r >= 0 && session->login_is_unchecked && session->must_log_in) {
		session->login_error = session->login_is_assumed ? -EPERM : -EKEYREJECTED;
		return 0;
	}
	if (r == -ENODATA || r == -EKEYREJECTED || r == -EREMOTEIO) {
		entry->refusals++;
		return -EKEYREJECTED;
	}
	if (r >= 0 || r == -EAGAIN)
		keyring_accept(&session->keyring, entry);

	session->logged_in = r >= 0;
	session->had_login |= session->logged_in && !session->login_is_unchecked;
	return r;
}

static int try_to_open(struct session *session, bool log_in)
{
	int r;

	if (!session->connected) {
		session->logged_in = false;
		r = session->family->recognise ? reach_chip(session) : reach_tag(session);
		if (r < 0)
			return r;

		session->connected = true;
		session->tag.quality = session->link->answer.quality;
		link_memory_add(&session->link->memory, session->family->id, session->tag.uid)
			->wake = session->link->talker_near ? WAKE_DIRECT : session->wake;
		mode_choice_note_success(session);
	}

	return log_in && !session->logged_in && !session->login_error ?
		       try_next_credential(session) :
		       0;
}

int session_open(struct session *session, bool log_in)
{
	unsigned int failures = 0;
	unsigned int opinions = 0;
	int telling_failure = -ENODATA;

	for (unsigned int i = 0; i < MOST_CONNECTIONS && failures < session->patience; i++) {
		int r = try_to_open(session, log_in || session->must_log_in ||
						     session->family->config_needs_login);

		session->gone = false;
		if (r >= 0)
			return session->must_log_in && !session->logged_in ? session->login_error :
									     0;

		session->connected = false;
		if (r == -EKEYREJECTED || (r == -EAGAIN && ++opinions % MOST_OPINIONS != 0))
			continue;

		telling_failure = r == -EAGAIN ? -EBADMSG : r;
		/* A late frame says nothing about the tag, and so does not use up much patience. */
		failures += r != -ETIME || i % 2;
		session->failed_connections += r != -ETIME;
		r = session_recover(session, telling_failure);
		if (r < 0)
			return r;
	}

	session->gone = true;
	return telling_failure;
}

/* A compatible chip has its own row, with other secrets and modes. -EAGAIN for another step. */
static int tell_chip(struct session *session)
{
	const struct family *family = session->family;
	int r;

	if (!family->tell_chip || tag_chip_is_known(&session->tag) || session->chip_was_asked)
		return 0;

	r = family->tell_chip(session, session_read);
	if (r < 0)
		return r;

	session->family = family_of_type(session->tag.type);
	session->chip_was_asked = session->family == family;
	if (session->family != family) {
		session->tag.identified = false;
		mode_choice_init(session);
		keyring_init(&session->keyring, session->family, session->request);
		session_close(session);
	}

	return session->connected ? 0 : -EAGAIN;
}

int session_identify(struct session *session)
{
	int failure = -EBADMSG;

	for (unsigned int i = 0, steps = 0; i < session->patience;) {
		int r = session_open(session, false);

		if (r < 0)
			return r;

		failure = tell_chip(session);
		if (failure == -EAGAIN && ++steps < MOST_CONNECTIONS)
			continue;
		if (failure >= 0 && !session->tag.identified)
			failure = session->family->identify(session);
		if (failure >= 0)
			return 0;

		i++;
		failure = failure == -EAGAIN ? -EBADMSG : failure;
		r = session_recover(session, failure);
		if (r < 0)
			return r;
	}

	return failure;
}

void session_note_refusal(struct session *session)
{
	session->was_refused = true;
	session->connected = false;
}

int session_blame_refusal(const struct session *session)
{
	return !session->config_known && session->login_error ? session->login_error : -EACCES;
}

static int open_for_page(struct session *session, unsigned int page, unsigned int right,
			 unsigned int needs_key)
{
	int r = session_open(session, false);

	if (r < 0)
		return r;
	if (!(session_access(session, page) & right))
		return -EACCES;
	/* Where the configuration does not tell, a login may help and does no harm. */
	if (!(session_access(session, page) & (needs_key | HITAG_ACCESS_NEEDS_CIPHER)))
		return session_open(session, session->was_refused || !session->config_known);

	r = session_open(session, true);
	if (r < 0)
		return r;

	return session->logged_in ? 0 : session->login_error;
}

int session_open_for_writing(struct session *session, unsigned int page)
{
	return open_for_page(session, page, HITAG_ACCESS_WRITE, HITAG_ACCESS_WRITE_NEEDS_KEY);
}

/* How many pages from @page on can be read in the same way as that one. */
static unsigned int readable_run(const struct session *session, unsigned int page,
				 unsigned int count)
{
	unsigned int manner = HITAG_ACCESS_READ | HITAG_ACCESS_NEEDS_CIPHER |
			      (session->logged_in ? 0 : HITAG_ACCESS_READ_NEEDS_KEY);
	unsigned int run = 1;

	while (run < MIN(count, SESSION_MAX_READ) &&
	       !((session_access(session, page) ^ session_access(session, page + run)) & manner))
		run++;

	return run;
}

/* A garbled answer may have cost a cipher its step, and every other one may be a talker's. */
static bool can_ask_again(const struct session *session, unsigned int readings)
{
	return !session->logged_in && readings % 2 == 0;
}

int session_read(struct session *session, unsigned int page, unsigned int count,
		 uint32_t *ret_values)
{
	unsigned int silences = 0;
	unsigned int refusals = 0;
	struct consensus votes;
	int failure = -EBADMSG;

	votes.readings = 0;
	for (unsigned int i = 0; i < MOST_READINGS && silences < MOST_SILENCES; i++) {
		int r = open_for_page(session, page, HITAG_ACCESS_READ,
				      HITAG_ACCESS_READ_NEEDS_KEY);

		if (r < 0)
			return r;

		/* One page is likelier to come through, and a refusal may be for another one. */
		count = i < READINGS_BEFORE_SPLIT && !refusals ?
				readable_run(session, page, count) :
				1;
		if (page == 0 && count == 1 && session->family->memory->uid_is_page_0) {
			*ret_values = (uint32_t)session->tag.uid;
			return 1;
		}

		r = session->family->read(session, page, count, votes.readings % 2, ret_values);
		if (r > 0 && consensus_add(&votes, session->link)) {
			int doubt = session->family->check_sender ?
					    session->family->check_sender(session) :
					    0;

			if (doubt >= 0) {
				mode_choice_note_success(session);
				return r;
			}

			votes.readings = 0;
			r = doubt;
		}
		/* A doubtful answer is asked for again at once, while the mode is worth keeping. */
		if ((r > 0 && !mode_choice_is_fast(session)) ||
		    ((r > 0 || (r == -EBADMSG && can_ask_again(session, i))) &&
		     mode_choice_tolerates(session)))
			continue;
		if (r > 0)
			r = -EBADMSG;
		if (r == -ENOKEY || r == -EPERM)
			return r;
		if (r == -EACCES || (r == -EREMOTEIO && ++refusals > MOST_REFUSALS))
			return session_blame_refusal(session);
		if (r == -EREMOTEIO) {
			session_note_refusal(session);
			continue;
		}

		failure = r;
		silences += r == -ENODATA;
		/* Silence is how a tag turns down a page, and no reason to slow down. */
		if (r == -ENODATA)
			session->connected = false;
		else if ((r = session_recover(session, failure)) < 0)
			return r;
	}

	return failure;
}

int session_try_credential(struct session *session, const struct credential *credential)
{
	struct keyring keyring = session->keyring;
	bool had_login = session->had_login, accepted;
	int r;

	session->keyring = (struct keyring){ .entries = { { *credential, 0 } }, .count = 1 };
	session_close(session);
	r = session_open(session, true);
	accepted = session->logged_in;
	session->had_login = had_login;

	session->keyring = keyring;
	session->login_error = 0;
	keyring_forget_refusals(&session->keyring);
	explicit_bzero(&keyring, sizeof(keyring));
	/* The next login is again with the keyring, so that its front is the one in use. */
	session->connected = session->logged_in = false;

	return r < 0 ? r : accepted;
}

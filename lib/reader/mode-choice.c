// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/mode-choice.h"

/* The fast mode takes half the time, so it pays until about a third of its answers are lost. */
#define SUCCESSES_PER_FAILURE 2
/* The standard mode has no CRC, so it takes more than bad luck to go there. */
#define SLOW_FAILURES 3

void mode_choice_init(struct session *session)
{
	struct link_memory *memory = &session->link->memory;
	const struct tag_memory *tag =
		link_memory_find(memory, session->family->id, session->tag.uid);
	struct mode_choice *mode = &session->mode;
	uint64_t now_ns = link_now_ns(session->link);

	mode->fastest = MIN(session->request->mode, session->family->fastest_mode);
	mode->now = MIN(mode->fastest, mode_memory_get(&memory->mode, now_ns));
	if (tag)
		mode->now = MIN(mode->now, mode_memory_get(&tag->mode, now_ns));

	mode->first = mode->now;
}

bool mode_choice_is_fast(const struct session *session)
{
	return session->mode.now == HITAG_MODE_FAST_ADVANCED;
}

void mode_choice_note_success(struct session *session)
{
	struct link_memory *memory = &session->link->memory;
	struct mode_choice *mode = &session->mode;
	uint64_t now_ns = link_now_ns(session->link);

	mode->successes++;
	if (!mode_choice_is_fast(session))
		mode->failures = 0;
	if (mode->now == mode->first)
		return;

	mode_memory_set(&link_memory_add(memory, session->family->id, session->tag.uid)->mode,
			mode->now, now_ns);
	if (mode->was_garbled && mode->now == HITAG_MODE_ADVANCED)
		mode_memory_set(&memory->mode, mode->now, now_ns);

	mode->first = mode->now;
}

static bool pays(const struct session *session)
{
	const struct mode_choice *mode = &session->mode;

	if (mode_choice_is_fast(session))
		return mode->failures * SUCCESSES_PER_FAILURE <= mode->successes + 1;

	return mode->failures < SLOW_FAILURES;
}

bool mode_choice_tolerates(struct session *session)
{
	session->mode.failures++;
	return pays(session);
}

void mode_choice_note_failure(struct session *session, int failure)
{
	struct mode_choice *mode = &session->mode;

	/* A tag that has never answered in a mode may not have it. */
	mode->failures += failure == -ENODATA && mode->successes == 0 ? SLOW_FAILURES : 1;
	if (pays(session))
		return;

	mode->was_garbled |=
		mode_choice_is_fast(session) && failure != -ENODATA && !session->link->talker_near;
	mode->now = mode->now == HITAG_MODE_STANDARD ? MIN(mode->fastest, HITAG_MODE_ADVANCED) :
						       mode->now - 1;
	mode->successes = mode->failures = 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "trial.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

void trial_begin(struct trial *trial, uint64_t seed, const struct field *field)
{
	struct field seeded = *field;

	*trial = (struct trial){ .seed = seed };
	seeded.seed = seed;
	rig_open_field(&trial->rig, &seeded);
	sim_air_set_hitag1_cipher(trial->rig.air, fake_cipher_init(&trial->tags_cipher));
}

void trial_end(struct trial *trial)
{
	for (size_t i = 0; i < trial->tag_count; i++)
		hitag_tag_free(trial->found[i]);
	rig_close(&trial->rig);
}

unsigned int trial_below(struct trial *trial, unsigned int limit)
{
	return sim_random_below(&trial->rig.random, limit);
}

static uint32_t random_word(struct trial *trial)
{
	return (uint32_t)sim_random_next(&trial->rig.random);
}

/* Times at either end of their range, and each open question either way. */
static struct field_quirks invent_quirks(struct trial *trial, enum hitag_type type)
{
	enum hitag_family family = hitag_type_family(type);
	struct field_quirks quirks = {
		.answer_delay = (family == HITAG_FAMILY_HITAG2 ? 199 : 204) + trial_below(trial, 9),
		.standard_mode_only = trial_below(trial, 8) == 0,
		.no_fast_mode = trial_below(trial, 8) == 0,
		.always_hides_password = trial_below(trial, 2),
		.config_needs_reset = trial_below(trial, 2),
		.switch_as_printed = trial_below(trial, 2),
		.answers_system_info = trial_below(trial, 2),
		.password_readable = trial_below(trial, 2),
		.silent_on_error = trial_below(trial, 4) == 0,
		.lock_group_start = 0x18 + trial_below(trial, 2),
	};

	/* No source has a talk-first tag without advanced modes, or this chip with a larger group.
	 */
	if (type == HITAG_TYPE_S256 || type == HITAG_TYPE_S2048)
		quirks.standard_mode_only = false;
	if (type == HITAG_TYPE_MU_ISO18000)
		quirks.lock_group_start = 0;

	if (family == HITAG_FAMILY_HITAG_MU)
		quirks.program_time = trial_below(trial, 2) ? 0 : 600 + trial_below(trial, 1900);
	else if (family != HITAG_FAMILY_HITAG2)
		quirks.program_time = 716 + trial_below(trial, 11);
	return quirks;
}

static uint32_t invent_config(struct trial *trial, enum hitag_type type)
{
	uint32_t half = random_word(trial), quarter = half & random_word(trial);

	switch (hitag_type_family(type)) {
	case HITAG_FAMILY_HITAG1:
		return 0xff370000 ^ (quarter & 0xff100000) ^ (half & 0x0001ffff);
	case HITAG_FAMILY_HITAG2:
		return 0x06000000 ^ (quarter & 0xf7000000) ^ (half & 0x08ffffff);
	case HITAG_FAMILY_HITAG_S:
		return 0xc8000000 | (quarter & 0x000fff00) | (half & 0x00f000ff);
	default:
		return (quarter & 0x78) |
		       (type == HITAG_TYPE_MU_ISO18000 ? 0 : (half & 4) | trial_below(trial, 3));
	}
}

void trial_invent_tag(struct trial *trial, enum hitag_type type, bool guarded,
		      struct field_tag *ret_spec)
{
	enum hitag_family family = hitag_type_family(type);
	int config = hitag_type_config_page(type);

	field_tag_init(ret_spec, type, rig_random_id(&trial->rig, type));
	ret_spec->quirks = invent_quirks(trial, type);
	if (config < 0)
		return;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		if (!hitag_type_has_page(type, page))
			continue;
		if ((int)page != config)
			field_tag_set_page(ret_spec, page, random_word(trial));
		if (guarded && family == HITAG_FAMILY_HITAG_MU && (page < 0x18 || page >= 254))
			ret_spec->locked[page] = trial_below(trial, 8) == 0;
	}

	if (guarded)
		field_tag_set_page(ret_spec, (unsigned int)config, invent_config(trial, type));
}

void trial_present(struct trial *trial, size_t index, uint64_t enter_ns, uint64_t leave_ns)
{
	sim_air_present(trial->rig.air, sim_air_get_tag(trial->rig.air, index), enter_ns, leave_ns);
}

void trial_add_tag(struct trial *trial, const struct field_tag *spec)
{
	size_t index = trial->tag_count;
	int r;

	for (size_t i = 0; i < index; i++)
		trial_present(trial, i, 0, 0);
	(void)rig_add(&trial->rig, spec);
	trial->tag_count++;
	trial_announce(trial, "find a lone %s", hitag_type_name(spec->type));
	r = hitag_find(trial->rig.reader, 0, NULL, NULL, &trial->found[index], &trial->rig.error);
	trial_expect(trial, r == 0, "it was not found");
	if (r == 0) {
		enum hitag_type type = hitag_tag_get_type(trial->found[index]);

		trial_expect(trial, type == spec->type, "found as %s", hitag_type_name(type));
		trial_judge_tag(trial, trial->found[index]);
	}

	for (size_t i = 0; i < index; i++)
		trial_present(trial, i, 0, FIELD_NEVER);
}

const struct field_tag *trial_tag(const struct trial *trial, size_t index)
{
	return sim_tag_get_state(sim_air_get_tag(trial->rig.air, index));
}

unsigned int trial_random_page(struct trial *trial, size_t index)
{
	enum hitag_type type = trial_tag(trial, index)->type;
	unsigned int count = hitag_type_page_count(type);

	/* Most rules are about the first pages. */
	if (trial_below(trial, 2))
		return trial_below(trial, MIN(count, 8U));
	if (hitag_type_has_page(type, 255) && trial_below(trial, 3) == 0)
		return 254 + trial_below(trial, 2);

	return trial_below(trial, count);
}

struct hitag_request *trial_request(struct trial *trial, const struct field_tag *owner,
				    unsigned int flags)
{
	struct hitag_request *request = hitag_request_new();

	must(request ? hitag_request_set_flags(request, flags) : -ENOMEM);
	if (owner)
		model_give_secrets(owner, fake_cipher_init(&trial->readers_cipher), request);
	return request;
}

void trial_announce(struct trial *trial, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(trial->operation, sizeof(trial->operation), format, arguments);
	va_end(arguments);

	trial->rig.error.message[0] = '\0';
	for (size_t i = 0; i < trial->tag_count; i++)
		trial->before[i] = *trial_tag(trial, i);
}

void trial_expect(struct trial *trial, bool holds, const char *format, ...)
{
	const struct field_tag *first = &trial->before[0];
	va_list arguments;
	char what[200];
	int config;

	if (holds || trial->fault[0])
		return;

	va_start(arguments, format);
	(void)vsnprintf(what, sizeof(what), format, arguments);
	va_end(arguments);

	config = hitag_type_config_page(first->type);
	(void)snprintf(trial->fault, sizeof(trial->fault),
		       "seed %" PRIu64 ", %s (configuration %08X) and %zu more: %s: %s [%s]",
		       trial->seed, hitag_type_name(first->type),
		       config < 0 ? 0 : first->pages[config], trial->tag_count - 1,
		       trial->operation, what, trial->rig.error.message);
}

/* The judge */

static bool emits_as_reported(const struct field_tag *spec, const struct hitag_tag *tag)
{
	bool is_em4100 = hitag_tag_get_type(tag) == HITAG_TYPE_EM4100;
	const char *em4100 = is_em4100 ? hitag_tag_get_id(tag) : hitag_tag_get_em4100_id(tag);
	uint32_t trailer;
	uint64_t code;

	if (em4100)
		return model_emits(spec, FIELD_EMITS_EM4100_ID, strtoull(em4100, NULL, 16), 0) ||
		       model_sounds_like_em4100(spec, strtoull(em4100, NULL, 16));

	return hitag_tag_get_animal_code(tag, &code, &trailer) < 0 ||
	       model_emits(spec, FIELD_EMITS_ANIMAL_ID, code, trailer);
}

static bool is_reported_tag(const struct field_tag *spec, const struct hitag_tag *tag)
{
	enum hitag_type type = hitag_tag_get_type(tag);
	bool only_family = (type == HITAG_TYPE_S || type == HITAG_TYPE_MU) &&
			   hitag_type_family(type) == hitag_type_family(spec->type);

	/* A HITAG that could not be stopped from talking shows as what it emits. */
	if (hitag_type_page_count(type) == 0)
		return emits_as_reported(spec, tag);

	return (type == spec->type || only_family) &&
	       strtoull(hitag_tag_get_id(tag), NULL, 16) == spec->id &&
	       emits_as_reported(spec, tag);
}

void trial_judge_tag(struct trial *trial, const struct hitag_tag *tag)
{
	bool known = false;

	for (size_t i = 0; i < trial->tag_count; i++)
		known |= is_reported_tag(trial_tag(trial, i), tag);

	trial_expect(trial, known, "there is no %s %s that emits %s",
		     hitag_type_name(hitag_tag_get_type(tag)), hitag_tag_get_id(tag),
		     hitag_tag_get_animal_id(tag)	  ?:
			     hitag_tag_get_em4100_id(tag) ?:
							    "nothing");
}

void trial_judge_read(struct trial *trial, size_t index, const struct hitag_pages *pages)
{
	const struct field_tag *tag = trial_tag(trial, index);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		uint32_t value;

		if (hitag_pages_get(pages, page, &value) == 0)
			trial_expect(trial,
				     hitag_type_has_page(tag->type, page) &&
					     model_reads_as(tag, page, value),
				     "page %u was read as %08X and holds %08X", page, value,
				     tag->pages[page]);
	}
}

static void judge_page(struct trial *trial, const struct field_tag *before,
		       const struct field_tag *after, const struct hitag_pages *outcome,
		       unsigned int page)
{
	enum hitag_page_state state =
		outcome ? hitag_pages_get_state(outcome, page) : HITAG_PAGE_ABSENT;
	uint32_t changed = before->pages[page] ^ after->pages[page];
	bool holds = changed == 0 && before->locked[page] == after->locked[page];
	uint32_t value;

	if (state == HITAG_PAGE_WRITTEN || state == HITAG_PAGE_UNCHANGED)
		holds = hitag_pages_get(outcome, page, &value) == 0 &&
			model_reads_as(after, page, value) &&
			(holds || state == HITAG_PAGE_WRITTEN);
	else if (state == HITAG_PAGE_LOCKED)
		holds = model_is_frozen(after, page) &&
			(changed == 0 || (int)page == hitag_type_config_page(after->type));
	else if (state == HITAG_PAGE_UNKNOWN)
		holds = true;

	trial_expect(trial, holds && !(changed & model_reserved_bits(after, page)),
		     "page %u of the %s is %s, and went from %08X to %08X%s", page,
		     hitag_type_name(after->type), hitag_page_state_name(state),
		     before->pages[page], after->pages[page],
		     after->locked[page] ? ", locked" : "");

	if (outcome && hitag_pages_get_former(outcome, page, &value) == 0)
		trial_expect(trial, model_reads_as(before, page, value),
			     "page %u was %08X before, not %08X", page, before->pages[page], value);
}

void trial_judge_change(struct trial *trial, size_t index, const struct hitag_pages *outcome,
			bool consent)
{
	for (size_t i = 0; i < trial->tag_count; i++) {
		const struct field_tag *before = &trial->before[i], *after = trial_tag(trial, i);

		if ((i != index || !outcome) &&
		    memcmp(before->pages, after->pages, sizeof(after->pages)) == 0 &&
		    memcmp(before->locked, after->locked, sizeof(after->locked)) == 0)
			continue;

		for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
			if (!hitag_type_has_page(after->type, page))
				continue;

			judge_page(trial, before, after, i == index ? outcome : NULL, page);
			trial_expect(trial,
				     consent || model_is_frozen(before, page) ||
					     !model_is_frozen(after, page),
				     "page %u was frozen without consent", page);
		}
	}
}

/* Operations */

int trial_lock(struct trial *trial, size_t index, unsigned int page, bool consent)
{
	const struct field_tag *tag = trial_tag(trial, index);
	_cleanup_(hitag_request_freep) struct hitag_request *request =
		trial_request(trial, tag, consent ? HITAG_IRREVERSIBLE : 0);
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	struct field_tag *before = &trial->before[index];
	int config = hitag_type_config_page(tag->type);
	int r;

	trial_announce(trial, "lock %u of tag %zu, consent %d", page, index, consent);
	r = hitag_lock(trial->rig.reader, trial->found[index], &page, 1, request, &outcome,
		       &trial->rig.error);
	trial_expect(trial, r < 0 || model_is_frozen(tag, page), "it is not locked");

	for (page = 0; outcome && page < hitag_type_page_count(tag->type); page++)
		if (model_is_frozen(tag, page) && !model_is_frozen(before, page))
			trial_expect(trial,
				     hitag_pages_get_state(outcome, page) != HITAG_PAGE_ABSENT,
				     "it locked page %u too, and did not say so", page);

	/* The outcome tells of locks, and not of the configuration bits that make them. */
	if (consent && config >= 0 && config != 255)
		before->pages[config] = tag->pages[config];
	trial_judge_change(trial, index, outcome, consent);
	return r;
}

int trial_configure(struct trial *trial, size_t index, bool *ret_allowed)
{
	const struct field_tag *tag = trial_tag(trial, index);
	_cleanup_(hitag_request_freep) struct hitag_request *request = trial_request(trial, tag, 0);
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	unsigned int page = (unsigned int)must(hitag_type_config_page(tag->type));
	uint32_t expected = tag->pages[page];
	const char *setting[3] = { NULL };
	int r;

	while (!setting[1]) {
		setting[0] = hitag_setting_name(tag->type, trial_below(trial, 16));
		if (setting[0])
			setting[1] =
				hitag_setting_choice(tag->type, setting[0], trial_below(trial, 4));
	}

	must(hitag_setting_set(tag->type, &expected, setting[0], setting[1], NULL));
	*ret_allowed = model_can_write(tag, page, true) &&
		       !((expected ^ tag->pages[page]) & model_fixed_bits(tag, page));
	trial_announce(trial, "set %s of tag %zu to %s", setting[0], index, setting[1]);
	r = hitag_configure(trial->rig.reader, trial->found[index], setting, request, &outcome,
			    &trial->rig.error);
	trial_judge_change(trial, index, outcome, false);
	trial_expect(trial, r < 0 || tag->pages[page] == expected, "it gave %08X",
		     tag->pages[page]);
	*ret_allowed &= r != -EPERM;
	return r;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scene-jobs.h"

#include "format/scene.h"

#define POLL_INTERVAL_NS (50 * NSEC_PER_MSEC)

struct field_channel scene_channel(const char *scene)
{
	struct field field = FIELD_INIT;

	must(field_set_scene(&field, scene));
	return field.channel;
}

struct field_channel crowd_channel(const char *scene)
{
	struct field_channel channel = scene_channel(scene);

	if (scene)
		channel.receiver.amplitude_spread = 3;

	return channel;
}

/* The pages that hold neither a secret nor an ID to emit. */
static unsigned int first_data_page(enum hitag_type type)
{
	if (hitag_type_family(type) == HITAG_FAMILY_HITAG_MU)
		return 0;

	return type == HITAG_TYPE_HITAG1 ? 16 : 4;
}

static bool is_that_tag(const struct hitag_tag *tag, const struct field_tag *spec)
{
	if (tag->type != spec->type ||
	    (tag->type == HITAG_TYPE_FDX_B ? tag->emitted.code : tag->uid) != spec->id)
		return false;

	return !spec->emits || tag->emission != EMISSION_KNOWN ||
	       tag->emitted.code == spec->emitted;
}

static enum lone_result judge_dump(const struct hitag_pages *pages, const struct field_tag *state)
{
	enum lone_result result = LONE_DONE;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		uint32_t value;

		if (hitag_pages_get(pages, page, &value) == 0 && value != state->pages[page])
			return LONE_WRONG;
		if (hitag_pages_get_state(pages, page) == HITAG_PAGE_NO_ANSWER)
			result = LONE_NOT_DUMPED;
	}

	return result;
}

static enum lone_result write_last_page(struct rig *rig, const struct hitag_tag *tag,
					const struct field_tag *state)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	unsigned int page = hitag_type_page_count(tag->type) - 1;
	uint32_t value = (uint32_t)sim_random_next(&rig->random);

	must(hitag_pages_set(pages, page, value));
	if (hitag_write(rig->reader, tag, pages, NULL, &outcome, &rig->error) < 0)
		return LONE_NOT_WRITTEN;

	return state->pages[page] == value ? LONE_DONE : LONE_WRONG;
}

enum lone_result lone_tag_run(struct rig *rig, const struct visitor *visitor)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	unsigned int page_count = hitag_type_page_count(visitor->type);
	const struct field_tag *state;
	enum lone_result result;
	struct field_tag spec;

	field_tag_init(&spec, visitor->type, rig_random_id(rig, visitor->type));
	spec.emits = visitor->emits ? FIELD_EMITS_ANIMAL_ID : FIELD_EMITS_NOTHING;
	spec.emitted = rig_random_id(rig, HITAG_TYPE_FDX_B);
	for (unsigned int page = first_data_page(spec.type); page < page_count && !spec.emits;
	     page++)
		field_tag_set_page(&spec, page, (uint32_t)sim_random_next(&rig->random));
	state = sim_tag_get_state(rig_add(rig, &spec));

	if (hitag_find(rig->reader, 0, NULL, NULL, &tag, &rig->error) < 0)
		return LONE_NOT_FOUND;
	if (!is_that_tag(tag, &spec))
		return LONE_WRONG;
	if (spec.emits && tag->emission != EMISSION_KNOWN)
		return LONE_NOT_FOUND;
	if (page_count == 0)
		return LONE_DONE;
	if (hitag_read(rig->reader, tag, 0, HITAG_LAST_PAGE, NULL, &pages, &rig->error) < 0)
		return LONE_NOT_DUMPED;

	result = judge_dump(pages, state);
	return result != LONE_DONE || page_count == 1 ? result : write_last_page(rig, tag, state);
}

double dump_ms(struct rig *rig)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	double began_ms = rig_now_ms(rig);

	if (hitag_find_and_read(rig->reader, HITAG_FAMILY_HITAG_S, NULL, 0, HITAG_LAST_PAGE, NULL,
				&tag, &pages, &rig->error) < 0 ||
	    judge_dump(pages, sim_tag_get_state(sim_air_get_tag(rig->air, 0))) != LONE_DONE)
		return -1;

	return rig_now_ms(rig) - began_ms;
}

struct crowd_result crowd_run(struct rig *rig, enum crowd_kind kind, unsigned int count)
{
	static const unsigned int families[] = { HITAG_FAMILY_HITAG_S, HITAG_FAMILY_HITAG_MU, 0 };
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	struct crowd_result result = { 0 };
	size_t matched = 0;

	for (unsigned int i = 0; i < count; i++) {
		bool mu = kind == CROWD_MU || (kind == CROWD_MIXED && i % 2);
		enum hitag_type type = mu ? HITAG_TYPE_MU_ADVANCED : HITAG_TYPE_S2048;

		if (kind == CROWD_MIXED && i == 0)
			type = HITAG_TYPE_HITAG2;
		rig_add_fresh(rig, type, rig_random_id(rig, type));
	}

	must(hitag_inventory(rig->reader, families[kind], NULL, &list, &rig->error));
	for (unsigned int i = 0; i < count; i++) {
		const struct field_tag *spec = sim_tag_get_state(sim_air_get_tag(rig->air, i));
		const struct hitag_tag *found =
			tag_list_find(list, hitag_type_family(spec->type), spec->id);

		result.missing += !found;
		matched += found && (!found->identified || found->type == spec->type);
	}

	result.wrong = (unsigned int)(list->count - matched);
	result.marked_complete = hitag_tag_list_is_complete(list);
	return result;
}

void crowd_add_awkward(struct rig *rig, enum awkward_kind kind)
{
	bool mu = kind == AWKWARD_ONE_BIT_APART || kind == AWKWARD_EARLY_AND_LATE;
	bool is_ideal = sim_air_get_channel(rig->air)->receiver.amplitude == 0;
	enum hitag_type type = mu ? HITAG_TYPE_MU_ADVANCED_PLUS : HITAG_TYPE_S256;
	unsigned int flipped = sim_random_below(&rig->random, 30);
	uint64_t first = rig_random_id(rig, type);

	for (unsigned int i = 0; i < (kind == AWKWARD_ONE_SLOW ? 3U : 2U); i++) {
		bool is_like = kind == AWKWARD_ONE_SLOW || kind == AWKWARD_ONE_BIT_APART;
		struct field_tag spec;

		field_tag_init(&spec,
			       kind == AWKWARD_HITAG2_BESIDE_S && i ? HITAG_TYPE_HITAG2 : type,
			       is_like ? first ^ (uint64_t)i << flipped : rig_random_id(rig, type));
		spec.coupling = is_ideal ? 0.4 + 0.6 * sim_random_share(&rig->random) : 1;
		spec.quirks.no_fast_mode = kind == AWKWARD_ONE_SLOW && i == 1;
		if (kind == AWKWARD_EARLY_AND_LATE)
			spec.quirks.answer_delay = i ? 212 : 204;
		if (kind == AWKWARD_HITAG2_BESIDE_S)
			spec.quirks.answer_delay = i ? 200 : 209;
		rig_add(rig, &spec);
	}
}

static void count_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	(void)tag;
	*(unsigned int *)userdata += event != HITAG_EVENT_CHANGED;
}

unsigned int resting_tag_events(struct rig *rig, enum hitag_type type, double duration_ms)
{
	unsigned int events = 0;
	_cleanup_(hitag_presence_freep) struct hitag_presence *presence =
		hitag_presence_new(count_event, &events);

	rig_add_fresh(rig, type, rig_random_id(rig, type));
	while (rig_now_ms(rig) < duration_ms) {
		uint64_t next_ns = hitag_reader_now_ns(rig->reader) + POLL_INTERVAL_NS;

		must(hitag_presence_poll(presence, rig->reader, 0, NULL));
		must(hitag_reader_idle(rig->reader, true, next_ns, NULL));
	}

	return events;
}

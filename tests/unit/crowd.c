// SPDX-License-Identifier: LGPL-2.1-or-later
#include "crowd.h"

#include <math.h>

#define POLL_INTERVAL_NS (50 * NSEC_PER_MSEC)
#define STAY_MS		 1000
#define AWAY_MS		 1200

const struct visitor visitors[VISITOR_KINDS] = {
	{ HITAG_TYPE_HITAG1, false },	   { HITAG_TYPE_HITAG2, false },
	{ HITAG_TYPE_S32, false },	   { HITAG_TYPE_S256, false },
	{ HITAG_TYPE_S2048, false },	   { HITAG_TYPE_MU, false },
	{ HITAG_TYPE_MU_ADVANCED, false }, { HITAG_TYPE_MU_ADVANCED_PLUS, false },
	{ HITAG_TYPE_MU_ISO18000, false }, { HITAG_TYPE_FDX_B, false },
	{ HITAG_TYPE_EM4100, false },	   { HITAG_TYPE_HITAG2, true },
	{ HITAG_TYPE_S256, true },	   { HITAG_TYPE_MU_ADVANCED, true },
};

const struct field_channel noisy_channel = {
	.carrier_offset_percent = 2,
	.delay_us = 60,
	.jitter_us = 30,
	.spike_share = 0.02,
	.lost_edge_share = 0.002,
	.late_frame_share = 0.01,
	.noise_per_sec = 2000,
	.fading = 0.3,
};

void crowd_add(struct rig *rig, const struct crowd *crowd)
{
	double spread = crowd->least_coupling > 0 ? 1 - crowd->least_coupling : 0;
	uint64_t first = rig_random_id(rig, crowd->type) & ~UINT64_C(0x8000);

	for (unsigned int i = 0; i < crowd->count; i++) {
		struct field_tag spec;

		field_tag_init(&spec, crowd->type,
			       crowd->consecutive ? first + i : rig_random_id(rig, crowd->type));
		spec.coupling = 1 - spread * sim_random_share(&rig->random);
		rig_add(rig, &spec);
	}
}

unsigned int crowd_count_mistakes(struct rig *rig, unsigned int families)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	unsigned int mistakes = 0;
	size_t matched = 0;
	struct sim_tag *simulated;

	must(hitag_inventory(rig->reader, families, rig->request, &list, &rig->error));
	for (size_t i = 0; (simulated = sim_air_get_tag(rig->air, i)); i++) {
		const struct field_tag *spec = sim_tag_get_state(simulated);
		enum hitag_family family = hitag_type_family(spec->type);
		const struct hitag_tag *found = tag_list_find(list, family, spec->id);

		if (families && !(families & family))
			continue;

		matched += found != NULL;
		mistakes +=
			!found || (found->type != spec->type && (found->identified || !families));
	}

	return mistakes + (unsigned int)(list->count - matched) + (list->doubts != 0);
}

double crowd_mean_ms(const struct crowd *crowd, unsigned int seeds)
{
	double sum_ms = 0;

	for (unsigned int seed = 1; seed <= seeds; seed++) {
		_cleanup_rig_ struct rig rig;

		rig_open(&rig, seed, NULL);
		crowd_add(&rig, crowd);
		if (crowd_count_mistakes(&rig, hitag_type_family(crowd->type)) > 0)
			return -1;

		sum_ms += rig_now_ms(&rig);
	}

	return sum_ms / seeds;
}

struct watcher {
	struct rig rig;
	struct field_tag spec;
	struct visits *visits;
	double arrived_ms;
};

static void on_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	struct watcher *watcher = userdata;
	const struct field_tag *spec = &watcher->spec;
	bool is_animal = spec->type == HITAG_TYPE_FDX_B;

	watcher->visits->departures += event == HITAG_EVENT_LEFT;
	watcher->visits->wrong_tags += tag->type != spec->type ||
				       (is_animal ? tag->emitted.code : tag->uid) != spec->id ||
				       (spec->emits && tag->emission == EMISSION_KNOWN &&
					tag->emitted.code != spec->emitted);
	if (event == HITAG_EVENT_ARRIVED) {
		watcher->visits->arrivals++;
		watcher->arrived_ms = rig_now_ms(&watcher->rig);
	}
}

void visits_run(const struct visitor *visitor, const struct field_channel *channel, uint64_t seed,
		unsigned int count, struct visits *visits)
{
	struct watcher watcher = { .visits = visits };
	_cleanup_(hitag_presence_freep) struct hitag_presence *presence =
		hitag_presence_new(on_event, &watcher);
	struct rig *rig = &watcher.rig;
	struct sim_tag *tag;

	rig_open(rig, seed, channel);
	field_tag_init(&watcher.spec, visitor->type, rig_random_id(rig, visitor->type));
	watcher.spec.emits = visitor->emits ? FIELD_EMITS_ANIMAL_ID : FIELD_EMITS_NOTHING;
	watcher.spec.emitted = rig_random_id(rig, HITAG_TYPE_FDX_B);
	tag = rig_add(rig, &watcher.spec);

	for (unsigned int i = 0; i < count; i++) {
		double enter_ms = rig_now_ms(rig) + 200 * sim_random_share(&rig->random);
		double leave_ms = enter_ms + STAY_MS + 200 * sim_random_share(&rig->random);

		watcher.arrived_ms = INFINITY;
		sim_air_present(rig->air, tag, (uint64_t)(enter_ms * 1e6),
				(uint64_t)(leave_ms * 1e6));
		while (rig_now_ms(rig) < leave_ms + AWAY_MS) {
			uint64_t next_ns = hitag_reader_now_ns(rig->reader) + POLL_INTERVAL_NS;
			int r = hitag_presence_poll(presence, rig->reader, 0, NULL);

			must(is_fatal(r) ? r : 0);
			must(hitag_reader_idle(rig->reader, true, next_ns, NULL));
		}
		visits->delays_ms[i] = watcher.arrived_ms - enter_ms;
	}

	rig_close(rig);
}

static int compare_doubles(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

double visits_median_ms(double *delays_ms, size_t count)
{
	qsort(delays_ms, count, sizeof(*delays_ms), compare_doubles);
	return delays_ms[count / 2];
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* Usage: scenes [FIRST-SEED]. One tag and crowds behind the simulated receivers. */
#include <time.h>

#include "../unit/scene-jobs.h"
#include "format/scene.h"

#define SEEDS	     100
#define CROWD_FIELDS 300
#define TIMED_CROWDS 21
#define VISITS	     200
#define RESTS	     20

static uint64_t first_seed = 1000000;

static void open_rig(struct rig *rig, uint64_t seed, struct field_channel channel)
{
	rig_open(rig, first_seed + seed, &channel);
}

static double median_dump_ms(const char *scene, bool is_repeated)
{
	double times_ms[SEEDS];

	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		_cleanup_rig_ struct rig rig;
		struct field_tag spec;

		open_rig(&rig, seed, scene_channel(scene));
		field_tag_init(&spec, HITAG_TYPE_S2048, rig_random_id(&rig, HITAG_TYPE_S2048));
		for (unsigned int page = 4; page < hitag_type_page_count(spec.type); page++)
			field_tag_set_page(&spec, page, (uint32_t)sim_random_next(&rig.random));
		rig_add(&rig, &spec);
		times_ms[seed] = dump_ms(&rig);
		if (is_repeated)
			times_ms[seed] = dump_ms(&rig);
	}

	return visits_median_ms(times_ms, SEEDS);
}

static unsigned int lone_failures(struct field_channel channel, unsigned int seeds)
{
	unsigned int failures = 0;

	for (unsigned int i = 0; i < VISITOR_KINDS * seeds; i++) {
		_cleanup_rig_ struct rig rig;
		enum lone_result result;

		open_rig(&rig, i, channel);
		result = lone_tag_run(&rig, &visitors[i % VISITOR_KINDS]);
		failures += result != LONE_DONE;
		if (result != LONE_DONE)
			printf("  seed %u, %s: %s\n", i,
			       hitag_type_name(visitors[i % VISITOR_KINDS].type),
			       result == LONE_WRONG ? "WRONG" : rig.error.message);
	}

	return failures;
}

static bool lone_tags(const char *scene)
{
	struct field_channel channel = scene_channel(scene);
	unsigned int failures = lone_failures(channel, SEEDS), wide_failures, flaps = 0;

	channel.least_gap = 9;
	wide_failures = lone_failures(channel, RESTS);
	for (unsigned int seed = 0; seed < RESTS; seed++) {
		_cleanup_rig_ struct rig rig;

		open_rig(&rig, seed, scene_channel(scene));
		flaps += resting_tag_events(&rig, HITAG_TYPE_EM4100, 10000) != 1;
	}

	printf("  dump of a HITAG S2048: %.0f ms, the next one %.0f ms\n",
	       median_dump_ms(scene, false), median_dump_ms(scene, true));
	printf("  found, dumped and written: %u of %u fail; needing a gap of 9 T0: %u of %u\n",
	       failures, VISITOR_KINDS * SEEDS, wide_failures, VISITOR_KINDS * RESTS);
	printf("  an EM4100 tag that rests for 10 s: %u of %u flap\n", flaps, RESTS);
	return failures + wide_failures + flaps == 0;
}

static double median_crowd_ms(const char *scene, enum crowd_kind kind)
{
	double times_ms[TIMED_CROWDS];

	for (unsigned int seed = 0; seed < TIMED_CROWDS; seed++) {
		_cleanup_rig_ struct rig rig;

		open_rig(&rig, seed, crowd_channel(scene));
		(void)crowd_run(&rig, kind, 100);
		times_ms[seed] = rig_now_ms(&rig);
	}

	return visits_median_ms(times_ms, TIMED_CROWDS);
}

static bool crowds(const char *scene)
{
	unsigned int whole = 0, doubted = 0, lies = 0;

	for (unsigned int seed = 0; seed < CROWD_FIELDS; seed++) {
		_cleanup_rig_ struct rig rig;
		struct crowd_result result;

		/* Small crowds are the commoner ones, and fail in their own ways. */
		open_rig(&rig, seed, crowd_channel(scene));
		result = crowd_run(&rig, seed % CROWD_KINDS,
				   2 + sim_random_below(&rig.random, seed % 2 ? 99 : 9));
		whole += result.missing == 0;
		doubted += result.missing == 0 && !result.marked_complete;
		lies += result.wrong || (result.missing && result.marked_complete);
		if (result.missing || result.wrong || !result.marked_complete)
			printf("  seed %u: %u missing, %u wrong, marked %s\n", seed, result.missing,
			       result.wrong, result.marked_complete ? "complete" : "short");
	}

	printf("  2 to 100 tags: %u of %u whole (%u of them doubted), %u wrong or short unsaid\n",
	       whole, CROWD_FIELDS, doubted, lies);
	printf("  100 HITAG S: %.0f ms; 100 HITAG µ: %.0f ms\n", median_crowd_ms(scene, CROWD_S),
	       median_crowd_ms(scene, CROWD_MU));
	return lies == 0;
}

static bool presentations(const char *scene)
{
	static double delays_ms[VISITOR_KINDS * VISITS];
	struct field_channel channel = scene_channel(scene);
	bool right = true;

	for (size_t i = 0; i < VISITOR_KINDS; i++) {
		struct visits visits = { .delays_ms = delays_ms + i * VISITS };
		double median_ms;

		visits_run(&visitors[i], &channel, first_seed + i, VISITS, &visits);
		median_ms = visits_median_ms(visits.delays_ms, VISITS);
		printf("  %-23s %-10s %u arrivals, %u wrong, median %3.0f ms, worst %3.0f ms\n",
		       hitag_type_name(visitors[i].type), visitors[i].emits ? "animal ID" : "",
		       visits.arrivals, visits.wrong_tags, median_ms, visits.delays_ms[VISITS - 1]);
		right &= visits.wrong_tags == 0 && visits.arrivals == VISITS &&
			 visits.departures == VISITS;
	}
	printf("  median of all: %.0f ms\n", visits_median_ms(delays_ms, ARRAY_SIZE(delays_ms)));

	return right;
}

static const struct radio_ops *simulator_ops;
static clock_t simulator_clocks;

static int timed_exchange(struct radio *radio, const struct radio_exchange *exchange,
			  struct radio_result *ret_result)
{
	clock_t began = clock();
	int r = simulator_ops->exchange(radio, exchange, ret_result);

	simulator_clocks += clock() - began;
	return r;
}

/* Every simulated tag hears every frame, so the simulator's time is taken out. */
static bool host_time(unsigned int count)
{
	_cleanup_rig_ struct rig rig;
	struct crowd_result result;
	struct radio_ops ops;
	clock_t began;

	open_rig(&rig, 0, crowd_channel("quiet"));
	simulator_ops = rig.reader->radio->ops;
	ops = *simulator_ops;
	ops.exchange = timed_exchange;
	rig.reader->radio->ops = &ops;
	simulator_clocks = 0;

	began = clock();
	result = crowd_run(&rig, CROWD_S, count);
	printf("%4u HITAG S on quiet: %u missing, %.1f s of air, %.0f us of the reader's CPU a "
	       "tag\n",
	       count, result.missing, rig_now_ms(&rig) / 1e3,
	       1e6 * (double)(clock() - began - simulator_clocks) / CLOCKS_PER_SEC / count);
	rig.reader->radio->ops = simulator_ops;
	return result.missing + result.wrong == 0;
}

int main(int argc, char **argv)
{
	bool right = true;

	if (argc > 1)
		first_seed = strtoull(argv[1], NULL, 10);

	setlinebuf(stdout);
	for (size_t i = 0; i <= SCENES; i++) {
		const char *scene = field_scene_name(i);

		printf("%s (simulated)\n", scene ?: "ideal");
		right &= lone_tags(scene);
		right &= crowds(scene);
		/* The two scenes that the announce times are given for. */
		if (i < 2)
			right &= presentations(scene);
	}

	right &= host_time(50);
	right &= host_time(500);
	right &= host_time(4000);
	return right ? EXIT_SUCCESS : EXIT_FAILURE;
}

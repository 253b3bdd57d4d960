// SPDX-License-Identifier: LGPL-2.1-or-later
/* Air time and presence in the simulator, and how the host's work grows with the field. */
#include <sys/resource.h>
#include <time.h>

#include "../unit/crowd.h"

#define SEEDS		20
#define VISITS_PER_KIND 1000
#define DUMP_FLOOR_T0	52552
#define DAY_MS		(24 * 3600e3)

static double cpu_ms(void)
{
	return 1e3 * (double)clock() / CLOCKS_PER_SEC;
}

static void dump(void)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	_cleanup_rig_ struct rig rig;
	double periods;

	rig_open(&rig, 1, NULL);
	rig_add_fresh(&rig, HITAG_TYPE_S2048, 0x21a5b473);
	must(hitag_find_and_read(rig.reader, HITAG_FAMILY_HITAG_S, NULL, 0, HITAG_LAST_PAGE, NULL,
				 &tag, &pages, NULL));
	periods = rig_now_ms(&rig) * 125;
	printf("dump of a HITAG S2048, with the reset: %.0f T0, %.3f x the floor\n", periods,
	       periods / DUMP_FLOOR_T0);
}

static bool inventories(enum hitag_type type)
{
	static const unsigned int counts[] = { 1, 10, 50, 100, 200, 500 };
	bool right = true;

	printf("\n%-18s random UIDs   consecutive   couplings 0.3-1   host CPU   peak memory\n",
	       hitag_type_name(type));
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		double began_ms = cpu_ms();
		double random_ms =
			crowd_mean_ms(&(struct crowd){ type, counts[i], 0, false }, SEEDS);
		double host_ms = (cpu_ms() - began_ms) / SEEDS;
		double consecutive_ms =
			crowd_mean_ms(&(struct crowd){ type, counts[i], 0, true }, SEEDS);
		double spread_ms =
			crowd_mean_ms(&(struct crowd){ type, counts[i], 0.3, false }, SEEDS);
		struct rusage usage;

		must(getrusage(RUSAGE_SELF, &usage));
		printf("%4u tags %17.0f ms %10.0f ms %14.0f ms %7.1f ms %10ld kB\n", counts[i],
		       random_ms, consecutive_ms, spread_ms, host_ms, usage.ru_maxrss);
		right &= random_ms > 0 && consecutive_ms > 0 && spread_ms > 0;
	}

	return right;
}

static bool presentations(const char *title, const struct field_channel *channel)
{
	static double delays_ms[VISITOR_KINDS * VISITS_PER_KIND];
	bool right = true;

	printf("\n%d presentations each, %s\n%34s arrivals  departures  wrong  median   worst\n",
	       VISITS_PER_KIND, title, "");
	for (size_t i = 0; i < VISITOR_KINDS; i++) {
		struct visits visits = { .delays_ms = delays_ms + i * VISITS_PER_KIND };
		double median_ms;

		visits_run(&visitors[i], channel, i, VISITS_PER_KIND, &visits);
		median_ms = visits_median_ms(visits.delays_ms, VISITS_PER_KIND);
		printf("%-23s %-10s %8u %11u %6u %4.0f ms %4.0f ms\n",
		       hitag_type_name(visitors[i].type), visitors[i].emits ? "animal ID" : "",
		       visits.arrivals, visits.departures, visits.wrong_tags, median_ms,
		       visits.delays_ms[VISITS_PER_KIND - 1]);
		right &= visits.wrong_tags == 0 && visits.arrivals <= VISITS_PER_KIND &&
			 visits.departures == visits.arrivals;
	}
	printf("median of all: %.0f ms\n", visits_median_ms(delays_ms, ARRAY_SIZE(delays_ms)));

	return right;
}

static void count_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	(void)event;
	(void)tag;
	++*(unsigned int *)userdata;
}

static bool day_of_noise(void)
{
	unsigned int events = 0;
	_cleanup_(hitag_presence_freep) struct hitag_presence *presence =
		hitag_presence_new(count_event, &events);
	_cleanup_rig_ struct rig rig;
	unsigned int polls = 0;

	rig_open(&rig, 1, &noisy_channel);
	for (; rig_now_ms(&rig) < DAY_MS; polls++) {
		int r = hitag_presence_poll(presence, rig.reader, 0, NULL);

		must(is_fatal(r) ? r : 0);
	}
	printf("\n24 hours of noise, %u polls: %u events\n", polls, events);

	return events == 0;
}

int main(void)
{
	bool right = true;

	setlinebuf(stdout);
	puts("Air time and presence (simulated)");
	dump();
	right &= inventories(HITAG_TYPE_S2048);
	right &= inventories(HITAG_TYPE_MU_ADVANCED);
	right &= presentations("ideal channel", NULL);
	right &= presentations("noisy channel", &noisy_channel);
	right &= day_of_noise();

	return right ? EXIT_SUCCESS : EXIT_FAILURE;
}

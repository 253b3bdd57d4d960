// SPDX-License-Identifier: LGPL-2.1-or-later
/* Usage: campaign [TRIALS [FIRST-SEED]]. By default a million operations. */
#include "../unit/campaign.h"

#include <stdio.h>
#include <stdlib.h>

/* The tests and the work on the reader use lower ones. */
#define FIRST_SEED 4000000

static struct campaign_tally total;

static void print_share(const struct campaign_tally *tally)
{
	printf(" %6.2f %% of %-7lu",
	       tally->tried ? 100.0 * (double)tally->succeeded / (double)tally->tried : 0,
	       tally->tried);
	total.tried += tally->tried;
	total.succeeded += tally->succeeded;
}

int main(int argc, char **argv)
{
	uint64_t trials = 1000000 / CAMPAIGN_OPERATIONS_PER_TRIAL, first = FIRST_SEED;
	struct campaign campaign = { 0 };
	struct campaign_tally all;

	if (argc > 1)
		trials = strtoull(argv[1], NULL, 10);
	if (argc > 2)
		first = strtoull(argv[2], NULL, 10);

	for (uint64_t seed = first; seed < first + trials; seed++)
		campaign_play(&campaign, seed, campaign_scene(seed));

	printf("Fault campaign (simulated): the share of operations that succeeded\n");
	printf("%-10s %-19s %-19s %-19s %s", "", "inventory", "read", "write", "configure");
	for (int level = 0; level < CAMPAIGN_LEVELS; level++) {
		printf("\nlevel %d ", level);
		for (int operation = 0; operation < CAMPAIGN_OPERATIONS; operation++)
			print_share(&campaign.steady[level][operation]);
	}
	printf("\npulled  ");
	print_share(&campaign.pulled);
	printf("\nhindered");
	print_share(&campaign.hindered);
	printf("\nall     ");
	all = total;
	print_share(&all);
	printf("\ntrials in which a lone tag was not found: %lu\n", campaign.unfound_trials);
	printf("trials with a wrong result: %lu\n", campaign.wrong_trials);
	printf("and of the %lu with HITAG 2 twins: %lu\n", campaign.twin_trials,
	       campaign.wrong_twin_trials);

	return campaign.wrong_trials ? EXIT_FAILURE : EXIT_SUCCESS;
}

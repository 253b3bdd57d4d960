// SPDX-License-Identifier: LGPL-2.1-or-later
/* Usage: blanks ids|campaign [SEEDS [FIRST-SEED [STEP]]] */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../unit/blank-campaign.h"
#include "format/scene.h"

static uint64_t count, first = 4200000, step = 1;

static int take_ids(void)
{
	struct field_channel channel;

	printf("Three IDs in a row (simulated): runs of %lu that took them all, and the seconds "
	       "for one ID\n%-20s",
	       (unsigned long)count, "");
	for (size_t scene = 0; blank_channel(scene, &channel); scene++)
		printf(" %10s", scene ? field_scene_name(scene - 1) : "ideal");

	for (enum blank blank = 0; blank < BLANKS; blank++) {
		printf("\n%-20s", blank_name(blank));
		for (size_t scene = 0; blank_channel(scene, &channel); scene++) {
			unsigned int whole = 0;
			double sum_ms = 0, ms;

			for (uint64_t i = 0; i < count; i++) {
				whole += blank_takes_ids(blank, scene, first + i * step, &ms) == 3;
				sum_ms += ms;
			}
			printf(" %4u %5.1f", whole, sum_ms / 3000 / (double)count);
		}
	}
	printf("\n");
	return EXIT_SUCCESS;
}

static int play_campaign(void)
{
	struct blank_tally tallies[BLANKS] = { 0 };
	unsigned long wrong = 0;

	for (uint64_t i = 0; i < count; i++)
		blank_campaign_play(tallies, first + i * step);

	printf("Fault campaign on rewritable chips (simulated)\n%-20s %7s %7s %7s %8s %7s %7s "
	       "%7s\n",
	       "", "steady", "done", "pulled", "repeated", "reset", "beside", "wrong");
	for (enum blank blank = 0; blank < BLANKS; blank++) {
		const struct blank_tally *tally = &tallies[blank];

		printf("%-20s %7lu %7lu %7lu %8lu %7lu %7lu %7lu\n", blank_name(blank),
		       tally->steady, tally->succeeded, tally->pulled, tally->repeated,
		       tally->reset, tally->beside_others, tally->wrong_trials);
		wrong += tally->wrong_trials;
	}
	return wrong ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	bool takes_ids = argc > 1 && strcmp(argv[1], "ids") == 0;

	count = argc > 2 ? strtoull(argv[2], NULL, 10) : takes_ids ? 18 : 1260;
	if (argc > 3)
		first = strtoull(argv[3], NULL, 10);
	if (argc > 4)
		step = strtoull(argv[4], NULL, 10);

	return takes_ids ? take_ids() : play_campaign();
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* A short run of the fault campaign. `build/bench/campaign 1 SEED` plays one trial again. */
#include "campaign.h"
#include "harness.h"

#define TRIALS 100

static double share_succeeded(const struct campaign *campaign, unsigned int level)
{
	struct campaign_tally sum = { 0 };

	for (size_t i = 0; i < CAMPAIGN_OPERATIONS; i++) {
		sum.tried += campaign->steady[level][i].tried;
		sum.succeeded += campaign->steady[level][i].succeeded;
	}
	return (double)sum.succeeded / (double)sum.tried;
}

START_TEST(nothing_is_wrong_and_most_succeeds)
{
	struct campaign campaign = { 0 };

	for (uint64_t seed = 0; seed < TRIALS; seed++)
		campaign_play(&campaign, seed, campaign_scene(seed));

	ck_assert_uint_eq(campaign.wrong_trials, 0);
	ck_assert_uint_eq(campaign.unfound_trials, 0);
	ck_assert_double_eq(share_succeeded(&campaign, 0), 1);
	ck_assert_double_ge(share_succeeded(&campaign, 1), 0.95);
	ck_assert_double_ge(share_succeeded(&campaign, CAMPAIGN_LEVELS - 1), 0.5);
}
END_TEST

/* Each of these once gave a wrong result. */
static const uint64_t former_failures[] = {
	293,   394,   499,   529,  778,	  1090,	 1669,	  1742,	   3679,
	5506,  5644,  8510,  9012, 11784, 13987, 19829,	  9949,	   17429,
	20424, 21996, 30832, 1389, 32472, 33084, 1006732, 1009019, 22999,
};

START_TEST(former_failures_stay_mended)
{
	struct campaign campaign = { 0 };

	campaign_play(&campaign, former_failures[_i], NULL);
	ck_assert_uint_eq(campaign.wrong_trials, 0);
	ck_assert_uint_eq(campaign.unfound_trials, 0);
}
END_TEST

/* The same, and operations that failed with nothing in their way, behind the seed's receiver. */
static const uint64_t former_scene_failures[] = {
	200004,	 200282,  200610,  201164,  300660,  300709,  301375,  302544,	303600,
	310308,	 310376,  311344,  311916,  320015,  320199,  321275,  321389,	331748,
	332785,	 341957,  343325,  344363,  348270,  361044,  2002334, 2003646, 2003912,
	2018909, 2025227, 3000489, 3004358, 3007430, 3015585, 3016250
};

START_TEST(former_failures_on_scenes_stay_mended)
{
	uint64_t seed = former_scene_failures[_i];
	struct campaign campaign = { 0 };

	campaign_play(&campaign, seed, campaign_scene(seed));
	ck_assert_uint_eq(campaign.wrong_trials, 0);
	ck_assert_uint_eq(campaign.unfound_trials, 0);
	for (size_t i = 0; i < CAMPAIGN_OPERATIONS; i++)
		ck_assert_uint_eq(campaign.steady[0][i].succeeded, campaign.steady[0][i].tried);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, nothing_is_wrong_and_most_succeeds);
	tcase_add_loop_test(tests, former_failures_stay_mended, 0, ARRAY_SIZE(former_failures));
	tcase_add_loop_test(tests, former_failures_on_scenes_stay_mended, 0,
			    ARRAY_SIZE(former_scene_failures));
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/* A short run of the campaign. `build/bench/blanks campaign 1 SEED` plays one trial again. */
#include "blank-campaign.h"
#include "harness.h"

START_TEST(nothing_is_wrong_and_most_succeeds)
{
	struct blank_tally tallies[BLANKS] = { 0 };
	const struct blank_tally *tally = &tallies[_i];

	/* Two scenes for each chip, and between them every scene. */
	for (uint64_t round = 0; round < 2; round++)
		blank_campaign_play(tallies, (uint64_t)_i + BLANKS * (2 * round + (uint64_t)_i));

	ck_assert_uint_eq(tally->wrong_trials, 0);
	ck_assert_uint_gt(tally->steady, 0);
	ck_assert_uint_ge(tally->succeeded, tally->steady * 2 / 3);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, nothing_is_wrong_and_most_succeeds, 0, BLANKS);
}

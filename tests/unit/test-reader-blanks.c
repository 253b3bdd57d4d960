// SPDX-License-Identifier: LGPL-2.1-or-later
/* The T5577, the EM4x05 and the HITAG clones, through the library and against the simulator. */
#include <string.h>

#include "blanks.h"
#include "harness.h"
#include "protocol/em4x05/frames.h"
#include "protocol/family.h"
#include "protocol/t5577/frames.h"
#include "sim/tag.h"

#define TRACE_ID UINT64_C(0xe0150a482d782308)
#define NEW_ID	 UINT64_C(0x0200f5ed8d)

static struct rig rig;
static struct hitag_pages *outcome;

static void open_rig(void)
{
	rig_open(&rig, 1, NULL);
}

static void close_rig(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	rig_close(&rig);
}

static struct hitag_pages **fresh_outcome(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	return &outcome;
}

static int find(unsigned int families, struct hitag_tag *ret_tag)
{
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	int r = hitag_find(rig.reader, families, NULL, rig.request, &tag, &rig.error);

	if (r >= 0)
		*ret_tag = *tag;
	return r;
}

static int write_page(unsigned int page, uint32_t value)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	struct hitag_tag tag = rig_find(&rig);

	must(hitag_pages_set(pages, page, value));
	return hitag_write(rig.reader, &tag, pages, rig.request, fresh_outcome(), &rig.error);
}

static void read_all(void)
{
	struct hitag_tag tag = rig_find(&rig);

	must(hitag_read(rig.reader, &tag, 0, HITAG_LAST_PAGE, rig.request, fresh_outcome(),
			&rig.error));
}

static uint32_t value_of(unsigned int page)
{
	uint32_t value;

	ck_assert_int_eq(hitag_pages_get(outcome, page, &value), 0);
	return value;
}

static unsigned int count_writes(const struct sim_tag *chip)
{
	const struct sim_history *history = sim_tag_get_history(chip);
	unsigned int count = history->test_modes;

	for (size_t page = 0; page < HITAG_PAGE_LIMIT; page++)
		count += history->writes[page];

	return count;
}

static void assert_frame(const struct bits *frame, const char *expected)
{
	char text[128] = "", bare[128] = "";

	for (size_t i = 0; i < frame->count; i++)
		text[i] = (char)('0' + frame->bit[i]);
	for (char *next = bare; *expected; expected++)
		if (*expected != ' ')
			*next++ = *expected;

	ck_assert_str_eq(text, bare);
}

/* The captures themselves are compared with ours in tests/cli/test_blanks.py. */
START_TEST(frames_are_the_copiers)
{
	struct bits frame;

	em4x05_frame(&(struct em4x05_command){ EM4X05_WRITE, 4, 0x0011805f }, &frame);
	assert_frame(&frame, "0 0101 0010001 111110100 000000011 100010000 000000000 011100110");
	em4x05_frame(&(struct em4x05_command){ EM4X05_READ, .word = 0 }, &frame);
	assert_frame(&frame, "0 1001 0000000");
	t5577_frame(&(struct t5577_command){ T5577_WRITE, T5577_LEADING_ZERO, 11, true,
					     .password = 0x51243648 },
		    &frame);
	assert_frame(&frame, "0 11 00 01010001001001000011011001001000 0 "
			     "00000000000000000000000000000000 011");
}
END_TEST

START_TEST(each_chip_takes_three_ids_on_every_scene)
{
	struct field_channel channel;
	double ms;

	for (size_t scene = 0; blank_channel(scene, &channel); scene++)
		ck_assert_uint_eq(
			blank_takes_ids((enum blank)_i, scene, 7 * scene + (size_t)_i, &ms), 3);
}
END_TEST

/* The status is lost there, and the factory's word 0 has right parities as Manchester too. */
START_TEST(a_blind_receiver_takes_no_other_coding_for_an_em4305s)
{
	double ms;

	ck_assert_uint_eq(blank_takes_ids(BLANK_EM4305, 6, (uint64_t)_i, &ms), 3);
}
END_TEST

/* With the carrier 4 % off, the last word of this animal ID has ten ones in a row. */
START_TEST(an_em4305s_clock_is_followed_through_a_long_change)
{
	double ms;

	ck_assert_uint_eq(blank_takes_ids(BLANK_EM4305, 0, 500004, &ms), 3);
}
END_TEST

START_TEST(a_lost_acknowledgement_is_no_refusal_by_a_clone)
{
	/* Behind the narrow receiver: that of a write's command, twice, and that of the password.
	 */
	static const uint64_t seeds[] = { 700008, 700017, 700004 };
	double ms;

	ck_assert_uint_eq(blank_takes_ids(BLANK_8268, 5, seeds[_i], &ms), 3);
}
END_TEST

/* Only its echo tells what a chip with a password has done, and noise can fill the pause in it. */
START_TEST(a_written_block_is_told_from_a_locked_one_on_every_scene)
{
	struct field_channel channel;
	struct field_tag spec;
	struct sim_tag *chip;

	ck_assert(blank_channel((size_t)_i, &channel));
	sim_air_set_channel(rig.air, &channel);
	field_tag_init(&spec, HITAG_TYPE_T5577, TRACE_ID);
	spec.emits = FIELD_EMITS_EM4100_ID;
	spec.emitted = BLANK_EM4100;
	field_tag_set_page(&spec, 0, 0x00148050);
	field_tag_set_page(&spec, 6, 0x12345678);
	field_tag_set_page(&spec, 7, BLANK_PASSWORD);
	spec.locked[6] = true;
	chip = rig_add(&rig, &spec);
	hitag_request_set_password(rig.request, BLANK_PASSWORD);

	ck_assert_int_eq(write_page(6, 0x12345679), -EROFS);
	ck_assert_int_eq(write_page(6, 0x23456781), -EROFS);
	ck_assert_int_eq(write_page(5, 0x23456781), 0);
	ck_assert_uint_eq(sim_tag_get_history(chip)->writes[5], 1);
}
END_TEST

START_TEST(recognising_and_reading_write_nothing)
{
	struct sim_tag *chip = blank_add(&rig, (enum blank)_i);
	const struct field_tag *state = sim_tag_get_state(chip);
	struct hitag_tag tag = rig_find(&rig);

	ck_assert_int_eq(tag.type, state->type);
	ck_assert_str_eq(hitag_tag_get_chip(&tag), hitag_type_name(state->type));
	ck_assert_uint_eq(tag.uid, tag.type == HITAG_TYPE_T5577 ?
					   (uint64_t)state->pages[9] << 32 | state->pages[10] :
					   state->id);

	must(hitag_request_set_flags(rig.request, HITAG_IRREVERSIBLE));
	read_all();
	for (unsigned int page = 0; hitag_type_has_page(tag.type, page); page++)
		if (tag.type == HITAG_TYPE_T5577 || page != 2)
			ck_assert_uint_eq(
				value_of(page),
				state->pages[tag.type == HITAG_TYPE_T5577 && page == 8 ? 0 : page]);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

START_TEST(a_password_is_not_read_with_unless_needed_and_allowed)
{
	struct sim_tag *chip = blank_add(&rig, _i ? BLANK_T5577_PASSWORD : BLANK_T5577);

	hitag_request_set_password(rig.request, BLANK_PASSWORD);
	must(hitag_request_set_flags(rig.request, _i ? 0 : HITAG_IRREVERSIBLE));
	read_all();
	ck_assert_int_eq(hitag_pages_get_state(outcome, 0),
			 _i ? HITAG_PAGE_NEEDS_CONSENT : HITAG_PAGE_KNOWN);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

START_TEST(a_wrong_or_missing_password_changes_nothing)
{
	static const enum blank blanks[] = { BLANK_T5577_COPIED, BLANK_T5577_LEADING_ZERO,
					     BLANK_EM4305_PASSWORD };
	struct sim_tag *chip = blank_add(&rig, blanks[_i]);

	hitag_request_set_password(rig.request, 0x12345678);
	ck_assert_int_eq(blank_set_id(&rig, HITAG_TYPE_EM4100, NEW_ID, fresh_outcome()),
			 -EKEYREJECTED);
	hitag_request_free(TAKE_PTR(rig.request));
	ck_assert_int_eq(blank_set_id(&rig, HITAG_TYPE_EM4100, NEW_ID, fresh_outcome()), -ENOKEY);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

START_TEST(blocks_are_framed_in_every_coding_and_rate)
{
	static const uint32_t configs[] = {
		0x00148040, 0x00148048, 0x00098080, 0x00090080, 0x903f0082, 0x603f8080, 0x000c8060,
		0x00108020, 0x001880e8, 0x001c8040, 0x00048040, 0x00088000, 0x60088041, 0x603e8048,
	};
	static const uint32_t values[] = { 0xffffffff, 0, 0xaaaaaaaa, 1, 0x80000000, 0x00148040 };
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_T5577, TRACE_ID);
	field_tag_set_page(&spec, 0, configs[_i]);
	for (unsigned int i = 0; i < ARRAY_SIZE(values); i++)
		field_tag_set_page(&spec, i + 1, values[i]);
	rig_add(&rig, &spec);

	must(hitag_find_and_read(rig.reader, HITAG_FAMILY_T5577, NULL, 0, 6, NULL, &tag,
				 fresh_outcome(), &rig.error));
	for (unsigned int page = 0; page <= ARRAY_SIZE(values); page++)
		ck_assert_uint_eq(value_of(page), spec.pages[page]);
}
END_TEST

START_TEST(what_cannot_be_programmed_is_named_and_left_alone)
{
	struct field_tag spec;
	struct sim_tag *chip;
	struct hitag_tag tag;

	field_tag_init(&spec, _i ? HITAG_TYPE_T5577 : HITAG_TYPE_EM4100, BLANK_EM4100);
	spec.quirks.q5 = _i;
	spec.emits = _i ? FIELD_EMITS_EM4100_ID : FIELD_EMITS_NOTHING;
	spec.emitted = BLANK_EM4100;
	chip = rig_add(&rig, &spec);

	tag = rig_find(&rig);
	ck_assert_int_eq(tag.type, HITAG_TYPE_EM4100);
	ck_assert_str_eq(hitag_tag_get_chip(&tag), _i ? "t5555" : "read-only");
	ck_assert_int_eq(blank_set_id(&rig, HITAG_TYPE_EM4100, NEW_ID, fresh_outcome()),
			 -EOPNOTSUPP);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

START_TEST(naming_the_other_family_harms_no_t5577)
{
	struct sim_tag *chip = blank_add(&rig, (enum blank)_i);
	struct hitag_tag tag;

	ck_assert_int_eq(find(HITAG_FAMILY_EM4X05, &tag), -ENODATA);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

/* Such a stream looks much the same wherever it starts. */
START_TEST(a_chip_that_sends_mostly_zeros_is_told_apart)
{
	static const uint32_t words[] = { 0x00df207c, 0x00002000, 0x00000002, 0x00000048 };
	uint32_t word = words[_i / 2];
	struct field_tag spec;
	struct sim_tag *chip;

	field_tag_init(&spec, _i % 2 ? HITAG_TYPE_T5577 : HITAG_TYPE_EM4305, word);
	field_tag_set_page(&spec, _i % 2 ? 2 : 5, word);
	if (spec.type == HITAG_TYPE_T5577) {
		field_tag_set_page(&spec, 0, 0x00148050);
		field_tag_set_page(&spec, 7, BLANK_PASSWORD);
	}
	chip = rig_add(&rig, &spec);

	ck_assert_int_eq(rig_find(&rig).type, spec.type);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

/* The chip is farther away, and gets every frame that is meant for the other tag. */
START_TEST(telling_a_clone_from_nxps_chip_writes_to_no_other)
{
	static const enum hitag_type types[] = { HITAG_TYPE_S256,   HITAG_TYPE_S2048,
						 HITAG_TYPE_S2048,  HITAG_TYPE_S_8211,
						 HITAG_TYPE_S_8268, HITAG_TYPE_MU_8265 };
	struct sim_tag *chip = blank_add_at(&rig, (enum blank)(_i % BLANK_8211), 0.25);
	size_t kind = (size_t)_i / BLANK_8211;
	struct field_tag spec;
	struct hitag_tag tag;

	field_tag_init(&spec, types[kind], 0x21a5b473);
	if (kind == 2 || kind == 3)
		field_tag_set_page(&spec, 1, 0xcaa40000);
	rig_add(&rig, &spec);

	hitag_request_set_password(rig.request, BLANK_PASSWORD);
	ck_assert_int_eq(find(hitag_type_family(spec.type), &tag), 0);
	ck_assert_uint_eq(tag.uid, spec.type == HITAG_TYPE_MU_8265 ? 0 : spec.id);
	(void)find(0, &tag);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

START_TEST(a_t5577_that_takes_an_em4305s_place_is_not_harmed)
{
	struct sim_tag *first = blank_add(&rig, BLANK_EM4305), *second;
	struct hitag_tag tag = rig_find(&rig);

	sim_air_present(rig.air, first, 0, hitag_reader_now_ns(rig.reader));
	must(hitag_reader_idle(rig.reader, false, hitag_reader_now_ns(rig.reader) + NSEC_PER_SEC,
			       NULL));
	second = blank_add(&rig, BLANK_T5577_COPIED);
	ck_assert_int_eq(hitag_set_em4100_id(rig.reader, &tag, NEW_ID, NULL, &outcome, NULL),
			 -ENODATA);
	ck_assert_uint_eq(count_writes(second), 0);
}
END_TEST

START_TEST(a_second_tag_stops_a_change)
{
	static const enum hitag_type others[] = { HITAG_TYPE_T5577, HITAG_TYPE_EM4305,
						  HITAG_TYPE_EM4100, HITAG_TYPE_S256 };
	enum hitag_type types[] = { _i % 2 ? HITAG_TYPE_EM4305 : HITAG_TYPE_T5577, others[_i / 4] };
	struct sim_tag *tags[2];
	struct hitag_tag tag;

	for (size_t i = 0; i < 2; i++) {
		struct field_tag spec;

		field_tag_init(&spec, types[i], rig_random_id(&rig, types[i]));
		if (_i / 2 % 2 && types[i] != HITAG_TYPE_EM4100 && types[i] != HITAG_TYPE_S256) {
			spec.emits = FIELD_EMITS_EM4100_ID;
			spec.emitted = rig_random_id(&rig, HITAG_TYPE_EM4100);
		}
		/* A HITAG is read for sure only if the slicer drops the stream under it. */
		spec.coupling = i == 0 && types[1] == HITAG_TYPE_S256 ? 0.25 : 1;
		tags[i] = rig_add(&rig, &spec);
		if (i == 0)
			tag = rig_find(&rig);
		must(hitag_reader_idle(rig.reader, false,
				       hitag_reader_now_ns(rig.reader) + NSEC_PER_SEC, NULL));
	}

	ck_assert_int_lt(hitag_set_em4100_id(rig.reader, &tag, NEW_ID, NULL, &outcome, NULL), 0);
	if (types[1] != HITAG_TYPE_S256)
		ck_assert_int_lt(blank_set_id(&rig, HITAG_TYPE_EM4100, NEW_ID, fresh_outcome()), 0);
	ck_assert_uint_eq(count_writes(tags[0]) + count_writes(tags[1]), 0);
}
END_TEST

START_TEST(a_tag_from_an_inventory_can_be_changed)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	struct sim_tag *chip = blank_add(&rig, _i ? BLANK_8265 : BLANK_EM4305_PASSWORD);

	must(hitag_inventory(rig.reader, _i ? 0 : HITAG_FAMILY_EM4X05, NULL, &list, NULL));
	ck_assert_str_eq(list->tags[0].id, _i ? "000000204C" : "0F0368568B");
	must(hitag_set_em4100_id(rig.reader, list->tags, NEW_ID, rig.request, &outcome, NULL));
	ck_assert_uint_eq(page_of(chip, _i ? 0 : 5), 0xe00501ff);
}
END_TEST

START_TEST(a_lock_needs_consent_and_holds)
{
	struct sim_tag *chip = blank_add(&rig, (enum blank)_i);
	struct hitag_tag tag = rig_find(&rig);
	unsigned int pages[] = { (unsigned int)hitag_type_config_page(tag.type), 6 };
	uint32_t config = page_of(chip, pages[0]);

	ck_assert_int_eq(write_page(6, 0x12345678), 0);
	ck_assert_int_eq(hitag_lock(rig.reader, &tag, pages, 2, rig.request, fresh_outcome(), NULL),
			 -EPERM);
	must(hitag_request_set_flags(rig.request, HITAG_IRREVERSIBLE));
	must(hitag_lock(rig.reader, &tag, pages, 2, rig.request, fresh_outcome(), &rig.error));
	ck_assert_int_eq(hitag_pages_get_state(outcome, 6), HITAG_PAGE_LOCKED);

	must(hitag_request_set_flags(rig.request, 0));
	/* A rotation of the block, which its echo alone does not tell from it. */
	ck_assert_int_eq(write_page(6, 0x23456781), -EROFS);
	ck_assert_uint_eq(page_of(chip, 6), 0x12345678);
	ck_assert_uint_eq(page_of(chip, pages[0]), config);
}
END_TEST

START_TEST(protect_and_reset_go_there_and_back)
{
	struct sim_tag *chip = blank_add(&rig, (enum blank)_i);
	struct hitag_tag tag = rig_find(&rig);
	const struct secret_layout *secret =
		&family_of_type(tag.type)->memory->secrets[HITAG_SECRET_PASSWORD];
	unsigned int config = (unsigned int)hitag_type_config_page(tag.type);
	const struct sim_tag *fresh;

	must(hitag_protect(rig.reader, &tag, HITAG_SECRET_PASSWORD, 0xc0ffee42, rig.request,
			   fresh_outcome(), &rig.error));
	if (tag.type == HITAG_TYPE_T5577)
		ck_assert_uint_lt(page_of(chip, 0) >> 5 & 7, 7);
	ck_assert_int_lt(write_page(6, 1), 0);

	hitag_request_set_password(rig.request, 0xc0ffee42);
	ck_assert_int_eq(write_page(6, 1), 0);
	must(hitag_reset(rig.reader, &tag, rig.request, fresh_outcome(), &rig.error));
	/* An 8265 is sold with a bit that copiers clear. */
	fresh = rig_add_fresh(&rig, tag.type, tag.uid);
	ck_assert_uint_eq(page_of(chip, config),
			  tag.type == HITAG_TYPE_MU_8265 ? 0xa0 : page_of(fresh, config));
	ck_assert_uint_eq(page_of(chip, secret->parts[0].page),
			  page_of(fresh, secret->parts[0].page));
	ck_assert_uint_eq(page_of(chip, 6), 0);
}
END_TEST

START_TEST(harmful_values_are_refused)
{
	static const struct {
		enum blank blank;
		unsigned int page;
		uint32_t value;
		int result;
	} cases[] = {
		{ BLANK_T5577, 0, 0x603e8044, -EROFS },	 /* the fast downlink */
		{ BLANK_T5577, 11, 0x60000c00, -EROFS }, /* one of four */
		{ BLANK_T5577, 0, 0x603e8140, -EPERM },	 /* one-time programming */
		{ BLANK_T5577, 0, 0x00107060, -EPERM },	 /* FSK */
		{ BLANK_T5577, 0, 0x00148250, -EPERM },	 /* answer on request */
		{ BLANK_EM4305, 4, 0x0102008f, -EPERM }, /* the reader talks first */
		{ BLANK_EM4305, 4, 0, -EPERM },		 { BLANK_EM4305, 0, 0, -EROFS },
	};
	struct sim_tag *chip = blank_add(&rig, cases[_i].blank);

	ck_assert_int_eq(write_page(cases[_i].page, cases[_i].value), cases[_i].result);
	ck_assert_uint_eq(count_writes(chip), 0);
}
END_TEST

START_TEST(a_silent_chip_answers_when_it_is_named)
{
	enum hitag_type type = _i ? HITAG_TYPE_EM4305 : HITAG_TYPE_T5577;
	struct sim_tag *chip = _i ? rig_add_with_page(&rig, type, 0x1234, 4, 0x0112008f) :
				    rig_add_with_page(&rig, type, TRACE_ID, 0, 0x00148250);
	struct hitag_tag tag;

	hitag_request_set_password(rig.request, 0);
	ck_assert_int_eq(find(0, &tag), -ENODATA);
	must(find(hitag_type_family(type), &tag));
	must(hitag_set_em4100_id(rig.reader, &tag, NEW_ID, rig.request, &outcome, &rig.error));
	ck_assert_uint_eq(page_of(chip, _i ? 4 : 0), _i ? 0x0011805f : 0x00148050);
}
END_TEST

START_TEST(an_unreadable_chip_is_revived_with_consent)
{
	static const uint32_t configs[] = { 0, 0x00107060, 0xffffffff, 0, 0xffffffff };
	enum hitag_type type = _i < 3 ? HITAG_TYPE_T5577 : HITAG_TYPE_EM4305;
	unsigned int page = (unsigned int)hitag_type_config_page(type);
	struct sim_tag *chip = rig_add_with_page(&rig, type, 0x1234, page, configs[_i]);

	ck_assert_int_eq(hitag_revive(rig.reader, hitag_type_family(type), NULL, NULL), -EPERM);
	must(hitag_request_set_flags(rig.request, HITAG_IRREVERSIBLE));
	must(hitag_revive(rig.reader, hitag_type_family(type), rig.request, &rig.error));
	ck_assert_uint_eq(page_of(chip, page), _i < 3 ? 0x000880e8 : 0x0002008f);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, open_rig, close_rig);
	tcase_add_test(tests, frames_are_the_copiers);
	tcase_add_loop_test(tests, each_chip_takes_three_ids_on_every_scene, 0, BLANKS);
	tcase_add_loop_test(tests, a_blind_receiver_takes_no_other_coding_for_an_em4305s, 7, 9);
	tcase_add_test(tests, an_em4305s_clock_is_followed_through_a_long_change);
	tcase_add_loop_test(tests, a_lost_acknowledgement_is_no_refusal_by_a_clone, 0, 3);
	tcase_add_loop_test(tests, a_written_block_is_told_from_a_locked_one_on_every_scene, 0, 7);
	tcase_add_loop_test(tests, recognising_and_reading_write_nothing, 0, BLANKS);
	tcase_add_loop_test(tests, a_password_is_not_read_with_unless_needed_and_allowed, 0, 2);
	tcase_add_loop_test(tests, a_wrong_or_missing_password_changes_nothing, 0, 3);
	tcase_add_loop_test(tests, blocks_are_framed_in_every_coding_and_rate, 0, 14);
	tcase_add_loop_test(tests, what_cannot_be_programmed_is_named_and_left_alone, 0, 2);
	tcase_add_loop_test(tests, naming_the_other_family_harms_no_t5577, 0, BLANK_EM4305);
	tcase_add_loop_test(tests, a_chip_that_sends_mostly_zeros_is_told_apart, 0, 8);
	tcase_add_loop_test(tests, telling_a_clone_from_nxps_chip_writes_to_no_other, 0,
			    6 * BLANK_8211);
	tcase_add_test(tests, a_t5577_that_takes_an_em4305s_place_is_not_harmed);
	tcase_add_loop_test(tests, a_second_tag_stops_a_change, 0, 16);
	tcase_add_loop_test(tests, a_tag_from_an_inventory_can_be_changed, 0, 2);
	tcase_add_loop_test(tests, a_lock_needs_consent_and_holds, 0, BLANK_8211);
	tcase_add_loop_test(tests, protect_and_reset_go_there_and_back, 0, BLANKS);
	tcase_add_loop_test(tests, harmful_values_are_refused, 0, 8);
	tcase_add_loop_test(tests, a_silent_chip_answers_when_it_is_named, 0, 2);
	tcase_add_loop_test(tests, an_unreadable_chip_is_revived_with_consent, 0, 5);
}

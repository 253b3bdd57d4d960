// SPDX-License-Identifier: LGPL-2.1-or-later
/* Field files: what they say, what is refused, and writes that go back into them. */
#include <errno.h>
#include <string.h>

#include "format/scene.h"
#include "format/text.h"
#include "probe-gaps.h"
#include "sim/sim.h"

#define S_TAG	       "'type': 'hitag-s256', 'id': '21A5B473'"
#define MU_TAG	       "'type': 'hitag-mu', 'id': '040123456789'"
#define T5577_TAG      "'type': 't5577', 'id': 'E0150A482D782308'"
#define FIELD_OF(keys) "{'tags': [{" keys "}]}"

static char path[] = "/tmp/field-XXXXXX";
static struct hitag_error error;
static struct field *field;

static void create_file(void)
{
	ck_assert_int_eq(close(mkstemp(path)), 0);
}

static void remove_file(void)
{
	field_free(field);
	ck_assert_int_eq(unlink(path), 0);
}

static int reload(void)
{
	field_free(TAKE_PTR(field));
	return field_load(path, &field, &error);
}

/* Single quotes stand for double ones. @middle is repeated. */
static int load_long(const char *start, const char *middle, int count, const char *end)
{
	FILE *file = fopen(path, "we");

	ck_assert_ptr_nonnull(file);
	for (int i = -1; i <= count; i++)
		for (const char *c = i < 0 ? start : i < count ? middle : end; *c; c++)
			(void)fputc(*c == '\'' ? '"' : *c, file);
	ck_assert_int_eq(fclose(file), 0);
	return reload();
}

static int load(const char *text)
{
	return load_long(text, "", 0, "");
}

START_TEST(type_and_id_are_enough)
{
	ck_assert_int_eq(load(FIELD_OF(S_TAG)), 0);
	ck_assert(field->carrier_hz == 125000 && field->seed == 1 && !field->persist);
	ck_assert_uint_eq(field->tag_count, 1);
	ck_assert(field->tags->type == HITAG_TYPE_S256 && field->tags->id == 0x21a5b473);
	ck_assert(field->tags->coupling == 1 && field->tags->stay.leave_ns == FIELD_NEVER);

	ck_assert_int_eq(load("\xef\xbb\xbf{'tags': []}\r\n"), 0);
	ck_assert_uint_eq(field->tag_count, 0);
}
END_TEST

START_TEST(every_kind_of_key_is_read)
{
	const struct field_tag *tag;

	ck_assert_int_eq(
		load("{'version': 1, 'carrier_hz': 134200, 'seed': 7, 'duty_us': -2.5,"
		     " 'inverted': true, 'tags': [{" MU_TAG ", 'coupling': 0.6, 'enter_ms': 0.5,"
		     " 'leave_ms': 900, 'period_ms': 1000, 'rounds': 3, 'locked': [1, 255],"
		     " 'icr': 48, 'silent_on_error': true, 'em4100_id': '010872E77C',"
		     " 'pages': {'2': 'DEADBEEF', '3': null}},"
		     " {'type': 'fdx-b', 'id': '999000000112233', 'animal_trailer': '00016A',"
		     " 'presentations': [{'leave_ms': 5}, {'enter_ms': 9}]}]}"),
		0);
	ck_assert(field->carrier_hz == 134200 && field->seed == 7);
	ck_assert(field->channel.duty_us == -2.5 && field->channel.inverted);

	tag = &field->tags[0];
	ck_assert(tag->coupling == 0.6 && tag->period_ns == NSEC_PER_SEC && tag->rounds == 3);
	ck_assert(tag->stay.enter_ns == 500000 && tag->stay.leave_ns == 900000000);
	ck_assert(tag->locked[1] && tag->locked[255] && !tag->locked[2]);
	ck_assert(tag->quirks.icr == 48 && tag->quirks.silent_on_error);
	ck_assert(tag->emits == FIELD_EMITS_EM4100_ID && tag->emitted == 0x010872e77c);
	ck_assert(tag->given[2] && tag->pages[2] == 0xdeadbeef && !tag->given[3]);

	tag = &field->tags[1];
	ck_assert(tag->id == 0x8001f9c00001b669 && tag->trailer == 0x16a);
	ck_assert(tag->presentation_count == 2 && tag->presentations[1].enter_ns == 9000000);
}
END_TEST

START_TEST(a_scene_in_a_file_is_the_one_in_memory)
{
	struct field in_memory = FIELD_INIT;
	const char *name;
	size_t count = 0;

	for (; (name = field_scene_name(count)); count++) {
		const struct field_receiver *expected = &in_memory.channel.receiver, *read;

		ck_assert_int_eq(load(join("{'tags': [], 'scene': '%s'}", name)), 0);
		ck_assert_int_eq(field_set_scene(&in_memory, name), 0);
		read = &field->channel.receiver;
		ck_assert(read->present && read->tag_q == 8 && read->reader_q == 10);
		ck_assert(read->amplitude == expected->amplitude && read->noise == expected->noise);
		ck_assert(read->high_pass_1_hz == expected->high_pass_1_hz);
		ck_assert(read->blind_after_gap_ms == expected->blind_after_gap_ms);
	}
	ck_assert_uint_eq(count, 6);
	ck_assert_int_eq(field_set_scene(&in_memory, "loud"), -ENOENT);
}
END_TEST

START_TEST(a_figure_overrides_the_receiver_and_that_the_scene)
{
	const struct field_receiver *receiver;

	ck_assert_int_eq(
		load("{'low_pass_2_hz': 3000, 'noise': 0, 'receiver': 'narrow', 'scene': 'blind',"
		     " 'turnaround_us': 0, 'tags': [{" S_TAG ", 'strength': -2.5}]}"),
		0);
	receiver = &field->channel.receiver;
	ck_assert(receiver->low_pass_1_hz == 6000 && receiver->low_pass_2_hz == 3000);
	ck_assert(receiver->high_pass_1_hz == 160 && receiver->high_pass_2_hz == 0);
	ck_assert(receiver->noise == 0 && receiver->blind_after_reset_ms == 16);
	ck_assert(field->channel.turnaround_us == 0 && field->channel.answer_spread == 2);
	ck_assert(field->tags->strength == -2.5);
}
END_TEST

START_TEST(only_a_receivers_keys_end_the_ideal_slicer)
{
	ck_assert_int_eq(load("{'tags': [], 'least_gap': 9, 'gap_fill': 2, 'jitter_us': 5}"), 0);
	ck_assert(!field->channel.receiver.present && field->channel.least_gap == 9);
	ck_assert(field->channel.answer_spread == 0 && field->channel.turnaround_us == 0);

	ck_assert_int_eq(load("{'tags': [], 'tag_q': 20}"), 0);
	ck_assert(field->channel.receiver.present && field->channel.receiver.tag_q == 20);
	ck_assert(field->channel.receiver.amplitude == 20 && field->channel.receiver.noise == 0.1);
}
END_TEST

START_TEST(a_dump_is_a_field_of_one_tag)
{
	ck_assert_int_eq(load("{'version': 1, " S_TAG ", 'pages': {'2': null, '4': '00000004'},"
			      " 'unread': {'2': 'needs-key'}, 'animal_id': '999000000112233'}"),
			 0);
	probe_start(&field->tags[0]);
	ck_assert_uint_eq(probe_page(1), 0xc94800aa);
	ck_assert_uint_eq(probe_page(2), 0x48544f4e);
	ck_assert_uint_eq(probe_page(4), 4);
	ck_assert_uint_ne(probe_page(5), 0);
}
END_TEST

static const char *const refused[][2] = {
	{ "{}", "\"tags\" is missing" },
	{ "{'tags': {}}", "\"tags\"" },
	{ "{'tags': [], 'version': 2}", "version" },
	{ "{'tags': [], 'carrier_hz': 125}", "\"carrier_hz\"" },
	{ "{'tags': [], 'jitter_us': -1}", "\"jitter_us\"" },
	{ "{'tags': [], 'scene': 'loud'}",
	  "\"scene\" must be one of: quiet, noisy, weak, plain, narrow, blind" },
	{ "{'tags': [], 'scene': 1}", "\"scene\"" },
	{ "{'tags': [], 'receiver': 'quiet'}",
	  "\"receiver\" must be one of: em4095, plain, narrow" },
	{ "{'tags': [], 'noise': -1}", "\"noise\"" },
	{ "{'tags': [], 'amplitude': 'high'}", "\"amplitude\"" },
	{ "{'tags': [], 'low_pass_2_hz': 12}", "\"low_pass_2_hz\"" },
	{ "{'tags': [], 'least_gap': 72}", "\"least_gap\"" },
	{ FIELD_OF(S_TAG ", 'strength': 1e6"), "tag 1: \"strength\"" },
	{ "{'tags': [], 'persist': 'yes'}", "\"persist\"" },
	{ "{'tags': [{" S_TAG "}, 5]}", "tag 2: " },
	{ "{'tags': [null]}", "tag 1: " },
	{ FIELD_OF("'type': 'hitag2'"), "tag 1: \"id\"" },
	{ FIELD_OF(S_TAG ", 'coupling': 1.5"), "tag 1: \"coupling\"" },
	{ FIELD_OF(S_TAG ", 'pages': {'8': '00000000'}"), "no page \"8\"" },
	{ FIELD_OF(S_TAG ", 'enter_ms': 2, 'leave_ms': 1"), "\"leave_ms\" is before" },
	{ FIELD_OF(S_TAG ", 'period_ms': 100"), "must leave within" },
	{ FIELD_OF(S_TAG ", 'rounds': 2"), "needs \"period_ms\"" },
	{ FIELD_OF(S_TAG ", 'presentations': []"), "is empty" },
	{ FIELD_OF(S_TAG ", 'presentations': [{}, {}]"), "presentation 2: " },
	{ FIELD_OF(S_TAG ", 'presentations': [{}], 'leave_ms': 1"), "cannot go with" },
	{ FIELD_OF(S_TAG ", 'locked': [4]"), "\"locked\" is for" },
	{ FIELD_OF(MU_TAG ", 'locked': [1, 4]"), "item 2" },
	{ FIELD_OF(T5577_TAG ", 'locked': [12]"), "item 1" },
	{ FIELD_OF(T5577_TAG ", 'q5': 1"), "\"q5\"" },
	{ FIELD_OF("'type': 't5577', 'id': '21A5B473'"), "16 hex digits" },
	{ FIELD_OF("'type': 'em4305', 'id': '21A5B473', 'locked': [4]"), "\"locked\" is for" },
	{ FIELD_OF(MU_TAG ", 'animal_id': '999000000000001', 'em4100_id': '0000000001'"), "emit" },
	{ FIELD_OF("'type': 'hitag1', 'id': '00000001', 'em4100_id': '0000000001'"), "emit" },
};

START_TEST(a_refusal_names_the_file_and_the_cause)
{
	ck_assert_int_eq(load(refused[_i][0]), -EINVAL);
	ck_assert_msg(strstr(error.message, path) && strstr(error.message, refused[_i][1]), "%s",
		      error.message);
}
END_TEST

START_TEST(limits_are_exact)
{
	for (int over = 0; over < 2; over++) {
		ck_assert_int_eq(load_long("{'tags': [", "{" S_TAG "},", FIELD_MAX_TAGS - 1 + over,
					   "{" S_TAG "}]}"),
				 over ? -EFBIG : 0);
		ck_assert_int_eq(load_long("{" S_TAG ", 'presentations': [", "{'leave_ms': 0},",
					   FIELD_MAX_PRESENTATIONS - 1 + over, "{}]}"),
				 over ? -EFBIG : 0);
	}
}
END_TEST

/* The radio saves when it is next used, so that is done before the file is read. */
static void change_mu(struct radio *radio, unsigned int command, const char *parameters)
{
	probe.air = sim_radio_get_air(radio);
	probe_reset();
	ck_assert_str_ne(ask_paged(join("0V 00000 %s%s", lsb(command, 6), parameters)), "");
	ck_assert_int_eq(radio->ops->idle(radio, false, 0), 0);
	probe.air = NULL;
}

START_TEST(changes_go_back_into_the_file_only_when_asked)
{
	_cleanup_(radio_closep) struct radio *radio = NULL;
	_cleanup_free_ char *text = NULL;

	ck_assert_int_eq(load_long("{'note': 'mine', 'persist': ", _i ? "true" : "false", 1,
				   ", 'tags': [{" S_TAG "}, {" MU_TAG ", 'coupling': 0.5,"
				   " 'pages': {'0': '00000001', '1': null}}]}"),
			 0);
	ck_assert_int_eq(sim_radio_open(path, &radio, &error), 0);
	probe = (struct probe){ .gap = 6, .zero = 20, .one = 28, .rest = 150 };
	change_mu(radio, 0x14, lsb(0xcafef00d01, 40));
	change_mu(radio, 0x16, lsb(1, 8));

	ck_assert_int_eq(reload(), 0);
	ck_assert_uint_eq(field->tags[1].pages[0], 1);
	ck_assert_uint_eq(field->tags[1].pages[1], _i ? 0xcafef00d : 0);
	ck_assert_int_eq(field->tags[1].locked[1], _i);
	ck_assert(field->tags[1].coupling == 0.5 && !field->tags[0].given[1]);
	ck_assert_int_eq(text_load(path, FIELD_MAX_BYTES, &text, &error), 0);
	ck_assert_ptr_nonnull(strstr(text, "\"mine\""));
}
END_TEST

START_TEST(a_t5577_keeps_its_blocks_and_locks_in_the_file)
{
	_cleanup_(radio_closep) struct radio *radio = NULL;

	ck_assert_int_eq(load("{'persist': true, 'tags': [{" T5577_TAG ", 'locked': [2],"
			      " 'em4100_id': '0F0368568B', 'open_traceability': true}]}"),
			 0);
	ck_assert_int_eq(sim_radio_open(path, &radio, &error), 0);
	probe.air = sim_radio_get_air(radio);
	probe_reset();
	for (unsigned int page = 1; page < 10; page++) {
		t5577_send(t5577_write(page, page == 3, 0x00148040 + (page << 28)));
		let_pass(1000);
	}
	ck_assert_int_eq(radio->ops->idle(radio, true, 0), 0);
	probe.air = NULL;

	ck_assert_int_eq(reload(), 0);
	ck_assert(field->tags->id == T5577_ID && field->tags->locked[2] && field->tags->locked[3]);
	probe_start(field->tags);
	ck_assert(probe_page(1) == 0x10148040 && probe_page(2) == 0x22a646e4);
	ck_assert(probe_page(0) == 0x80148040 && probe_page(8) == 0x80148040);
	ck_assert(probe_page(9) == 0x90148040 && probe_page(10) == 0x2d782308);
}
END_TEST

START_TEST(saving_follows_a_tag_through_edits_of_the_file)
{
	struct field_tag tag;

	field_tag_init(&tag, HITAG_TYPE_S256, 0x21a5b473);
	field_tag_set_page(&tag, 4, 44);
	ck_assert_int_eq(load("{'tags': [{" MU_TAG "}, {" S_TAG "}]}"), 0);
	ck_assert_int_eq(field_save_tag(path, 0, &tag, &error), 0);
	ck_assert_int_eq(reload(), 0);
	ck_assert(field->tags[1].pages[4] == 44 && !field->tags[0].given[4]);

	ck_assert_int_eq(load(FIELD_OF(MU_TAG)), 0);
	ck_assert_int_eq(field_save_tag(path, 0, &tag, &error), -ESTALE);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, create_file, remove_file);
	tcase_add_test(tests, type_and_id_are_enough);
	tcase_add_test(tests, every_kind_of_key_is_read);
	tcase_add_test(tests, a_scene_in_a_file_is_the_one_in_memory);
	tcase_add_test(tests, a_figure_overrides_the_receiver_and_that_the_scene);
	tcase_add_test(tests, only_a_receivers_keys_end_the_ideal_slicer);
	tcase_add_test(tests, a_dump_is_a_field_of_one_tag);
	tcase_add_loop_test(tests, a_refusal_names_the_file_and_the_cause, 0, ARRAY_SIZE(refused));
	tcase_add_test(tests, limits_are_exact);
	tcase_add_loop_test(tests, changes_go_back_into_the_file_only_when_asked, 0, 2);
	tcase_add_test(tests, a_t5577_keeps_its_blocks_and_locks_in_the_file);
	tcase_add_test(tests, saving_follows_a_tag_through_edits_of_the_file);
}

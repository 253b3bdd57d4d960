// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The reader against the vector files, with no simulator: a radio that checks each frame sent
 * against the file, and answers with the file's bits.
 */
#include <string.h>

#include "harness.h"
#include "protocol/hitag-mu/frames.h"
#include "protocol/hitag1s/frames.h"
#include "reader/reader.h"
#include "rig.h"
#include "synth.h"
#include "vectors.h"

#define T0_NS	 8000
#define DELAY_T0 206

static struct script {
	struct radio radio;
	struct vector vector;
	size_t next;
	/* How the next answer is put on the air; set by the test, from the data sheets. */
	const char *start_bits;
	enum line_coding coding;
	unsigned int bit_t0;
	bool starts_with_sof;
	bool lacks_crc; /* the file's frames end before the CRC */
	struct synth synth;
	uint64_t now_ns;
} script;

static struct hitag_link *link_under_test;

static void answer_as(const char *start_bits, enum line_coding coding, unsigned int bit_t0)
{
	script.start_bits = start_bits;
	script.coding = coding;
	script.bit_t0 = bit_t0;
}

static void check_frame(const struct radio_exchange *exchange, const struct vector_frame *frame)
{
	size_t first = exchange->pulses_ns[0] >= NSEC_PER_MSEC ? 2 : 0;
	char sent[RADIO_MAX_PULSES] = "";
	char expected[sizeof(sent)];
	size_t count = 0;

	for (size_t i = first; i + 1 < exchange->pulse_count; i += 2) {
		uint32_t period =
			(exchange->pulses_ns[i] + exchange->pulses_ns[i + 1] + T0_NS / 2) / T0_NS;

		ck_assert_uint_ge(exchange->pulses_ns[i], 4 * T0_NS);
		ck_assert_uint_le(exchange->pulses_ns[i], 10 * T0_NS);
		ck_assert(period == 20 || period == 28 || period == 36);
		sent[count++] = "01V"[(period - 20) / 8];
	}
	if (script.lacks_crc)
		sent[count - MU_CRC_BITS] = '\0';

	ck_assert(frame->from_reader);
	(void)snprintf(expected, sizeof(expected), "%s%s", script.starts_with_sof ? "0V" : "",
		       frame->text);
	ck_assert_str_eq(sent, expected);
}

static void draw_answer(const struct vector_frame *frame, double start_ns)
{
	synth_hold(&script.synth, false, start_ns);
	for (const char *c = script.start_bits; *c; c++)
		synth_bits(&script.synth, script.coding, &(uint8_t){ *c == '1' }, 1,
			   script.bit_t0 * T0_NS);
	synth_bits(&script.synth, script.coding, frame->bits, frame->count, script.bit_t0 * T0_NS);
}

static int exchange(struct radio *radio, const struct radio_exchange *exchange,
		    struct radio_result *ret_result)
{
	const struct vector_frame *frame = &script.vector.frames[script.next];
	uint64_t sent_ns = MAX(script.now_ns, exchange->not_before_ns);
	bool is_write_data = exchange->blank_ns > 400 * T0_NS;

	(void)radio;
	ck_assert_uint_lt(script.next++, script.vector.frame_count);
	check_frame(exchange, frame++);
	for (size_t i = 0; i < exchange->pulse_count; i++)
		sent_ns += exchange->pulses_ns[i];

	synth_reset(&script.synth);
	if (script.next < script.vector.frame_count && !frame->from_reader) {
		script.next++;
		draw_answer(frame,
			    (double)(sent_ns - exchange->pulses_ns[exchange->pulse_count - 1]) +
				    (is_write_data ? 721 : DELAY_T0) * T0_NS);
	}
	synth_hold(&script.synth, false, 1e6);

	script.now_ns = sent_ns + exchange->listen_ns;
	*ret_result = (struct radio_result){ script.synth.edges, script.synth.count, sent_ns,
					     script.now_ns, 0 };
	return 0;
}

static uint64_t now_ns(const struct radio *radio)
{
	(void)radio;
	return script.now_ns;
}

static int get_status(struct radio *radio, struct radio_status *ret_status)
{
	(void)radio;
	*ret_status = (struct radio_status){ .nominal_carrier_hz = 125000 };
	return 0;
}

/* The nonce is the first 32 bits of the frame that is due. */
static int nonce_from_vector(void *userdata, uint32_t *ret_nonce)
{
	(void)userdata;
	*ret_nonce = 0;
	for (size_t i = 0; i < 32; i++)
		*ret_nonce = *ret_nonce << 1 | script.vector.frames[script.next].bits[i];

	return 0;
}

static struct hitag_link *play(const char *name)
{
	static const struct radio_ops ops = { .exchange = exchange,
					      .now_ns = now_ns,
					      .get_status = get_status };
	static struct hitag_link link;

	script.radio.ops = &ops;
	vector_load(name, &script.vector);
	must(link_init(&link, &script.radio));
	link.make_nonce = nonce_from_vector;
	link_under_test = &link;
	return &link;
}

#define assert_played_out() ck_assert_uint_eq(script.next, script.vector.frame_count)

static void select_paged(enum hitag_family family, enum hitag_mode mode)
{
	bool standard = mode == HITAG_MODE_STANDARD;
	struct hitag_collision heard;
	uint32_t config;

	answer_as(standard ? "1" : "111", CODING_ANTICOLLISION, 64);
	must((family == HITAG_FAMILY_HITAG1 ? hitag1_set_cc : hitag_s_uid_request)(link_under_test,
										   mode, &heard));
	ck_assert_uint_eq(heard.uid, script.vector.uid);
	ck_assert_uint_eq(heard.doubtful, 0);

	answer_as(standard ? "1" : "111111", CODING_MANCHESTER, 32);
	must(hitag1s_select(link_under_test, (uint32_t)heard.uid, &config));
	ck_assert_uint_eq(config, script.vector.pages[1]);
}

static uint32_t read_paged(unsigned int page)
{
	uint32_t value;

	ck_assert_int_eq(hitag1s_read(link_under_test, 0, page, &value), 1);
	return value;
}

START_TEST(real_hitag_s_is_read)
{
	struct hitag_link *link = play("real-hitags-plain-read");
	uint32_t value;

	select_paged(HITAG_FAMILY_HITAG_S, HITAG_MODE_ADVANCED);
	for (unsigned int page = 0; page < 8; page++)
		ck_assert_uint_eq(read_paged(page), script.vector.pages[page]);
	ck_assert_int_eq(hitag1s_read(link, 0, 8, &value), -ENODATA);
	assert_played_out();
}
END_TEST

START_TEST(one_wrong_bit_fails_the_crc)
{
	struct hitag_link *link = play("real-hitags-plain-read");
	uint32_t value;

	select_paged(HITAG_FAMILY_HITAG_S, HITAG_MODE_ADVANCED);
	script.vector.frames[script.next + 1].bits[_i] ^= 1;
	ck_assert_int_eq(hitag1s_read(link, 0, 0, &value), -EBADMSG);
}
END_TEST

START_TEST(hitag_s_is_written)
{
	struct hitag_link *link = play("derived-hitags-write");

	select_paged(HITAG_FAMILY_HITAG_S, HITAG_MODE_ADVANCED);
	ck_assert_int_eq(hitag1s_write(link, 0, 4, &(uint32_t){ 0xff8000d8 }), 1);
	ck_assert_uint_eq(read_paged(4), 0xff8000d8);
	assert_played_out();
}
END_TEST

START_TEST(hitag_s_is_challenged)
{
	struct hitag_link *link =
		play(_i ? "derived-hitags-auth-advanced" : "derived-hitags-auth-standard");
	uint32_t tag_password;

	select_paged(HITAG_FAMILY_HITAG_S, _i ? HITAG_MODE_ADVANCED : HITAG_MODE_STANDARD);
	must(hitag_s_challenge(link, script.vector.key, &tag_password));
	ck_assert_uint_eq(tag_password, script.vector.secret);
	ck_assert_uint_eq(read_paged(7), script.vector.pages[7]);
	assert_played_out();
}
END_TEST

START_TEST(frames_that_real_clones_take_are_ours)
{
	struct hitag_link *link = play("partial-hitags-clone-reader-frames");
	const struct vector_frame *data = &script.vector.frames[3];
	struct hitag_collision heard;
	struct bits frame = { 0 };
	uint32_t value = 0;

	ck_assert_int_eq(hitag1s_anticollision(link, 0x95d32408, 16, &heard), -ENODATA);
	ck_assert_int_eq(hitag1s_select(link, 0x95d32408, &value), -ENODATA);
	ck_assert_int_eq(hitag1s_write(link, 0, 64, &value), -ENODATA);

	/* The file has no acknowledgement, without which the reader sends no data. */
	bits_put_msb(&frame, 0xbbdd3399, 32);
	hitag1s_put_crc(&frame);
	ck_assert_uint_eq(frame.count, data->count);
	ck_assert_mem_eq(frame.bit, data->bits, data->count);
	script.next++;

	ck_assert_int_eq(hitag1s_write(link, 0, 4, &value), -ENODATA);
	assert_played_out();
}
END_TEST

START_TEST(hitag1_is_written_read_and_halted)
{
	struct hitag_link *link = play("derived-hitag1-plain");

	select_paged(HITAG_FAMILY_HITAG1, HITAG_MODE_STANDARD);
	ck_assert_int_eq(hitag1s_write(link, 0, 32, &(uint32_t){ 0x11223344 }), 1);
	ck_assert_uint_eq(read_paged(32), 0x11223344);
	must(hitag1s_halt(link));
	assert_played_out();
}
END_TEST

static void log_in_hitag2(void)
{
	uint32_t value;

	answer_as("11111", CODING_MANCHESTER, 32);
	must(hitag2_start_auth(link_under_test, &value));
	ck_assert_uint_eq(value, script.vector.uid);

	if (script.vector.key)
		must(hitag2_authenticate(link_under_test, script.vector.key, &value));
	else
		must(hitag2_send_password(link_under_test, (uint32_t)script.vector.password,
					  &value));
	ck_assert_uint_eq(value, script.vector.pages[3]);
}

START_TEST(hitag2_logs_in)
{
	play(_i ? "real-hitag2-password-login" : "partial-hitag2-cipher-known-answer");
	log_in_hitag2();
	assert_played_out();
}
END_TEST

START_TEST(real_hitag2_is_read_in_crypto_mode)
{
	struct hitag_link *link = play("real-hitag2-crypto-read");
	uint32_t value;

	log_in_hitag2();
	for (unsigned int page = 0; page < 8; page++) {
		must(hitag2_read_page(link, page, false, &value));
		ck_assert_uint_eq(value, script.vector.pages[page]);
	}
	assert_played_out();
}
END_TEST

START_TEST(hitag2_is_written)
{
	struct hitag_link *link = play("derived-hitag2-password-write");
	uint32_t value;

	log_in_hitag2();
	must(hitag2_write_page(link, 4, 0x11223344));
	for (int inverted = 0; inverted <= 1; inverted++) {
		must(hitag2_read_page(link, 4, inverted, &value));
		ck_assert_uint_eq(value, 0x11223344);
	}
	assert_played_out();
}
END_TEST

START_TEST(hitag2_gets_no_data_after_a_wrong_echo)
{
	struct hitag_link *link = play("derived-hitag2-password-write");

	log_in_hitag2();
	script.vector.frames[script.next + 1].bits[4] ^= 1;
	ck_assert_int_eq(hitag2_write_page(link, 4, 0x11223344), -EBADMSG);
	ck_assert_uint_eq(script.next, 6);
}
END_TEST

START_TEST(hitag_mu_is_read_and_written)
{
	struct hitag_link *link = play("derived-hitagu-read-login-write");
	uint8_t ic_reference;
	uint32_t value;
	uint64_t uid;

	script.starts_with_sof = true;
	answer_as("110", CODING_MANCHESTER, 32);
	must(hitag_mu_read_uid(link, &uid));
	ck_assert_uint_eq(uid, script.vector.uid);
	must(hitag_mu_get_system_information(link, HITAG_MU_ANY, &uid, &ic_reference));
	ck_assert_uint_eq(uid, script.vector.uid);
	ck_assert_uint_eq(ic_reference, 0x30);
	must(hitag_mu_login(link, uid, 0x04, 0xffffffff));
	must(hitag_mu_write_block(link, HITAG_MU_ANY, 4, 0x12345678));
	must(hitag_mu_read_blocks(link, HITAG_MU_ANY, 4, 1, &value));
	ck_assert_uint_eq(value, 0x12345678);
	assert_played_out();
}
END_TEST

START_TEST(writes_that_real_mu_clones_take_are_ours_but_for_the_crc)
{
	struct hitag_link *link = play("partial-hitagu-clone-reader-frames");
	const struct vector_frame *login = &script.vector.frames[script.next++];
	struct bits frame;

	/* The clones' LOGIN lacks NXP's manufacturer field; all around that is the same. */
	mu_begin_request(&frame, MU_FLAG_ADR, MU_LOGIN);
	mu_put_address(&frame, 0);
	bits_put_lsb(&frame, 0, MU_BLOCK_BITS);
	ck_assert_uint_eq(frame.count, login->count);
	ck_assert_mem_eq(frame.bit, login->bits, login->count);

	script.starts_with_sof = script.lacks_crc = true;
	hitag_link_set_consent(link, true);
	ck_assert_int_eq(hitag_mu_write_block(link, HITAG_MU_ANY, 0, 0x1ff), -ENODATA);
	ck_assert_int_eq(hitag_mu_write_block(link, HITAG_MU_ANY, 1, 0), -ENODATA);
	ck_assert_int_eq(hitag_mu_write_block(link, HITAG_MU_ANY, 0xff, 0x1a0), -ENODATA);
	assert_played_out();
}
END_TEST

/* What set-id leaves in a HITAG S is what was read from a real one that emits that ID. */
START_TEST(em4100_id_is_stored_as_on_a_real_hitag_s)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	_cleanup_rig_ struct rig rig;
	struct sim_tag *simulated;
	struct hitag_tag tag;

	rig_open(&rig, 1, NULL);
	simulated = rig_add_fresh(&rig, HITAG_TYPE_S256, 0xb3a4a87f);
	tag = rig_find(&rig);
	must(hitag_set_em4100_id(rig.reader, &tag, 0x000d0011b6, NULL, &outcome, NULL));
	ck_assert_uint_eq(page_of(simulated, 1), 0xc92400aa);
	ck_assert_uint_eq(page_of(simulated, 4), 0xff8000d8);
	ck_assert_uint_eq(page_of(simulated, 5), 0x0031dd80);
}
END_TEST

START_TEST(animal_id_is_stored_as_real_tags_send_it)
{
	static const char *const names[] = { "real-fdxb-eartag", "real-fdxb-pet-implant",
					     "real-fdxb-datablock" };
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	_cleanup_rig_ struct rig rig;
	struct sim_tag *simulated;
	struct hitag_tag tag;

	rig_open(&rig, 1, NULL);
	vector_load(names[_i], &script.vector);
	simulated = rig_add_fresh(&rig, HITAG_TYPE_MU, 0x040123456789);
	tag = rig_find(&rig);
	must(hitag_set_animal_id(rig.reader, &tag, script.vector.code,
				 (uint32_t)script.vector.trailer, NULL, &outcome, NULL));
	for (unsigned int bit = 0; bit < 128; bit++)
		ck_assert_uint_eq(page_of(simulated, bit / 32) >> bit % 32 & 1,
				  script.vector.frames[0].bits[bit]);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, real_hitag_s_is_read);
	tcase_add_loop_test(tests, one_wrong_bit_fails_the_crc, 0, 40);
	tcase_add_test(tests, hitag_s_is_written);
	tcase_add_loop_test(tests, hitag_s_is_challenged, 0, 2);
	tcase_add_test(tests, frames_that_real_clones_take_are_ours);
	tcase_add_test(tests, hitag1_is_written_read_and_halted);
	tcase_add_loop_test(tests, hitag2_logs_in, 0, 2);
	tcase_add_test(tests, real_hitag2_is_read_in_crypto_mode);
	tcase_add_test(tests, hitag2_is_written);
	tcase_add_test(tests, hitag2_gets_no_data_after_a_wrong_echo);
	tcase_add_test(tests, hitag_mu_is_read_and_written);
	tcase_add_test(tests, writes_that_real_mu_clones_take_are_ours_but_for_the_crc);
	tcase_add_test(tests, em4100_id_is_stored_as_on_a_real_hitag_s);
	tcase_add_loop_test(tests, animal_id_is_stored_as_real_tags_send_it, 0, 3);
}

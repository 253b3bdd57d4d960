// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated tags, the CRCs and the cipher against every vector file. */
#include <string.h>

#include "coding/cipher.h"
#include "coding/crc.h"
#include "probe.h"
#include "vectors.h"

static const struct session {
	const char *name;
	enum hitag_type type;
	const char *uid_start_bits;
	const char *start_bits;
} sessions[] = {
	{ "real-hitags-plain-read", HITAG_TYPE_S256, "111", "111111" },
	{ "derived-hitags-write", HITAG_TYPE_S256, "111", "111111" },
	{ "derived-hitags-auth-advanced", HITAG_TYPE_S256, "111", "111111" },
	{ "derived-hitags-auth-standard", HITAG_TYPE_S256, "1", "1" },
	{ "derived-hitag1-plain", HITAG_TYPE_HITAG1, "1", "1" },
	{ "real-hitag2-password-login", HITAG_TYPE_HITAG2, NULL, "11111" },
	{ "real-hitag2-crypto-read", HITAG_TYPE_HITAG2, NULL, "11111" },
	{ "derived-hitag2-password-write", HITAG_TYPE_HITAG2, NULL, "11111" },
	{ "partial-hitag2-cipher-known-answer", HITAG_TYPE_HITAG2, NULL, "11111" },
	{ "derived-hitagu-read-login-write", HITAG_TYPE_MU_ADVANCED_PLUS, NULL, "110" },
};

static void start_as_in(const struct vector *vector, enum hitag_type type)
{
	struct field_tag spec;

	field_tag_init(&spec, type, vector->uid);
	for (unsigned int page = 0; page < ARRAY_SIZE(vector->pages); page++)
		if (vector->has_page[page])
			field_tag_set_page(&spec, page, vector->pages[page]);

	/* The page is given as SELECT shows it, with the password's first byte hidden. */
	if (vector->secret)
		spec.pages[1] = (spec.pages[1] & ~0xffU) | (uint8_t)(vector->secret >> 16);
	probe_start(&spec);
}

START_TEST(tags_answer_as_recorded)
{
	const struct session *session = &sessions[_i];
	const char *sof = session->type == HITAG_TYPE_MU_ADVANCED_PLUS ? "0V" : "";
	struct vector vector;

	vector_load(session->name, &vector);
	start_as_in(&vector, session->type);
	for (size_t i = 0; i < vector.frame_count; i++) {
		const struct vector_frame *frame = &vector.frames[i];

		if (!frame->from_reader)
			continue;

		if (i == 0 && session->uid_start_bits)
			assert_bits(ask_uid(frame->text), "%s%s", session->uid_start_bits,
				    frame[1].text);
		else if (i + 1 < vector.frame_count && !frame[1].from_reader)
			assert_bits(ask_paged(join("%s%s", sof, frame->text)), "%s%s",
				    session->start_bits, frame[1].text);
		else
			assert_silent(ask_paged(frame->text));
	}
}
END_TEST

START_TEST(hitag_s_takes_the_frames_sent_to_clones)
{
	struct vector vector;
	uint32_t uid;

	vector_load("partial-hitags-clone-reader-frames", &vector);
	uid = (uint32_t)vector.uid;
	for (size_t i = 0; i < vector.frame_count; i++)
		ck_assert_uint_eq(crc8(vector.frames[i].bits, vector.frames[i].count), 0);

	probe_start_fresh(HITAG_TYPE_S2048, uid);
	ck_assert_str_ne(ask_uid("11000"), "");
	assert_bits(ask_uid(vector.frames[0].text), "111%s", msb(uid, 16));
	ck_assert_str_eq(ask_paged(vector.frames[1].text), page_answer(0xca0000aa));
	ck_assert_str_eq(ask_paged(vector.frames[4].text), PAGED_ACK);
	ck_assert_str_eq(ask_paged(vector.frames[3].text), PAGED_ACK);
	ck_assert_uint_eq(probe_page(4), 0xbbdd3399);
	/* Page 64 is the clones' login, which NXP's chip does not have. */
	assert_silent(ask_paged(vector.frames[2].text));
}
END_TEST

START_TEST(hitag_mu_takes_the_frames_sent_to_clones)
{
	static const unsigned int pages[] = { 0x00, 0x01, 0xff };
	static const uint32_t values[] = { 0x1ff, 0, 0x1a0 };
	struct vector vector;

	vector_load("partial-hitagu-clone-reader-frames", &vector);
	probe_start_with_page(HITAG_TYPE_MU_ADVANCED, 0, 1, 0x5a5a5a5a);
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++) {
		assert_bits(ask_paged(join("0V%s", vector.frames[i + 1].text)), "110%s",
			    msb(0, 17));
		ck_assert_uint_eq(probe_page(pages[i]), values[i]);
	}
	/* The clones' LOGIN lacks the manufacturer code. */
	assert_silent(ask_paged(join("0V%s", vector.frames[0].text)));
}
END_TEST

static const struct {
	enum hitag_type type;
	unsigned int delay;
} emitters[] = {
	{ HITAG_TYPE_S256, 585 },
	{ HITAG_TYPE_HITAG2, 551 },
	{ HITAG_TYPE_MU, 545 },
};

static const char *const emitted[] = {
	"real-em4100",	    "partial-hitags-ttf-em4100", "real-fdxb-datablock",
	"real-fdxb-eartag", "real-fdxb-pet-implant",
};

START_TEST(talk_first_frames_are_those_of_real_tags)
{
	struct field_tag spec;
	struct vector vector;
	enum probe_coding coding;
	unsigned int bit_length;
	bool animal;

	vector_load(emitted[_i], &vector);
	animal = vector.code != 0;
	coding = animal ? PROBE_BIPHASE : PROBE_MANCHESTER;
	bit_length = animal ? 32 : 64;

	field_tag_init(&spec, animal ? HITAG_TYPE_FDX_B : HITAG_TYPE_EM4100,
		       animal ? vector.code : vector.id);
	spec.trailer = (uint32_t)vector.trailer;
	probe_start(&spec);
	ck_assert(probe_hears_repeated(vector.frames[0].text, coding, bit_length, 128));

	spec.quirks.bit_length = 16;
	probe_start(&spec);
	ck_assert(probe_hears_repeated(vector.frames[0].text, coding, 16, 128));

	spec.emits = animal ? FIELD_EMITS_ANIMAL_ID : FIELD_EMITS_EM4100_ID;
	spec.emitted = spec.id;
	spec.id = 0x21a5b473;
	for (size_t i = 0; i < ARRAY_SIZE(emitters); i++) {
		spec.type = emitters[i].type;
		probe_start(&spec);
		ck_assert(probe_hears_repeated(vector.frames[0].text, coding, bit_length,
					       emitters[i].delay));
	}
}
END_TEST

START_TEST(hitag_s_emits_the_pages_of_a_real_em4100_copy)
{
	struct field_tag spec;
	struct vector vector;

	vector_load("partial-hitags-ttf-em4100", &vector);
	field_tag_init(&spec, HITAG_TYPE_S256, 0xb3a4a87f);
	field_tag_set_page(&spec, 1, 0xc92400aa);
	field_tag_set_page(&spec, 4, 0xff8000d8);
	field_tag_set_page(&spec, 5, 0x0031dd80);
	probe_start(&spec);
	ck_assert(probe_hears_repeated(vector.frames[0].text, PROBE_MANCHESTER, 64, 585));
}
END_TEST

START_TEST(crcs_give_the_known_answers)
{
	const char *digits = "";

	assert_bits(select_frame(0x2c680db4), "00000%s%s", msb(0x2c680db4, 32), msb(0x9e, 8));

	for (unsigned int digit = '1'; digit <= '9'; digit++)
		digits = join("%s%s", digits, lsb(digit, 8));
	assert_bits(with_crc16(digits), "%s%s", digits, lsb(0x2189, 16));
	ck_assert_str_eq(with_crc16(lsb(0x80001f0010210db6, 64)) + 64, lsb(0x6bc5, 16));
}
END_TEST

START_TEST(cipher_gives_the_known_answer)
{
	static const uint32_t keystream[] = { 0xd7237fce, 0x8cd037a9, 0x5749c1e6, 0x48008ab6 };
	struct cipher cipher;

	cipher_start(&cipher, 0x4f4e4d494b52, 0x49435769, 0x656e4572);
	ck_assert_str_eq(lsb(cipher.state, 48), msb(0x4f4e5bf50558, 48));
	for (size_t i = 0; i < ARRAY_SIZE(keystream); i++)
		ck_assert_uint_eq(cipher_next(&cipher, 32), keystream[i]);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, tags_answer_as_recorded, 0, ARRAY_SIZE(sessions));
	tcase_add_test(tests, hitag_s_takes_the_frames_sent_to_clones);
	tcase_add_test(tests, hitag_mu_takes_the_frames_sent_to_clones);
	tcase_add_loop_test(tests, talk_first_frames_are_those_of_real_tags, 0,
			    ARRAY_SIZE(emitted));
	tcase_add_test(tests, hitag_s_emits_the_pages_of_a_real_em4100_copy);
	tcase_add_test(tests, crcs_give_the_known_answers);
	tcase_add_test(tests, cipher_gives_the_known_answer);
}

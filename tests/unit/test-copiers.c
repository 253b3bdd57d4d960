// SPDX-License-Identifier: LGPL-2.1-or-later
/* The frames that we build for the T5577 and the EM4305 equal those of real copiers. */
#include <string.h>

#include "decode/decode.h"
#include "harness.h"
#include "protocol/em4x05/frames.h"
#include "protocol/t5577/frames.h"

#define CAPTURES    "../shared/cases/captures/"
#define MOST_FRAMES 32
#define BLUE	    0x51243648

static struct bits frames[MOST_FRAMES];
static size_t frame_count, next_frame;

static int keep_frame(void *userdata, const struct decoded_frame *frame)
{
	(void)userdata;
	ck_assert_uint_lt(frame_count, MOST_FRAMES);
	frames[frame_count++] = *frame->bits;
	return 0;
}

static void load(const char *path)
{
	_cleanup_(sightings_done) struct sightings tags = { 0 };
	struct decode_job job = { .path = path, .on_frame = keep_frame };

	skip_unless_exists(path);
	frame_count = next_frame = 0;
	ck_assert_int_eq(decode_capture(&job, &tags, NULL), 0);
}

static void expect(const struct bits *ours)
{
	const struct bits *theirs = &frames[next_frame++];

	ck_assert_msg(ours->count == theirs->count && !memcmp(ours->bit, theirs->bit, ours->count),
		      "frame %zu differs", next_frame);
}

static void expect_t5577(struct t5577_command command)
{
	struct bits ours;

	t5577_frame(&command, &ours);
	expect(&ours);
}

/* A password of 0 stands for none. */
static void expect_write(unsigned int page, uint32_t value, uint32_t password)
{
	expect_t5577((struct t5577_command){ T5577_WRITE, .page = page, .value = value,
					     .has_password = password != 0, .password = password });
}

static void expect_em4x05(enum em4x05_code code, unsigned int word, uint32_t value)
{
	struct bits ours;

	em4x05_frame(&(struct em4x05_command){ code, word, value }, &ours);
	expect(&ours);
}

START_TEST(the_copier_that_knows_three_chips)
{
	load(CAPTURES "t5557_write.sr");
	expect_write(1, 0xff80a007, 0x43523338);
	expect_write(2, 0x95ddc77c, 0x43523338);
	expect_write(0, 0x00148050, 0x43523338);
	expect_write(1, 0xff80a007, 0);
	expect_write(2, 0x95ddc77c, 0);
	expect_t5577((struct t5577_command){ .operation = T5577_RESET });
	next_frame += 4; /* to a HITAG µ */
	expect_em4x05(EM4X05_LOGIN, 0, 0);
	expect_em4x05(EM4X05_WRITE, 5, 0xe00501ff);
	expect_em4x05(EM4X05_WRITE, 6, 0x3ee3bba9);
	expect_em4x05(EM4X05_WRITE, 4, 0x0011805f);
}
END_TEST

START_TEST(the_copier_that_sets_passwords)
{
	load(CAPTURES "em4305_write.sr");
	expect_write(7, 0xa5b4c3d2, 0);
	expect_write(0, 0x00148050, 0);
	expect_write(1, 0xff81e002, 0xa5b4c3d2);
	expect_write(2, 0x8ca31522, 0xa5b4c3d2);
	expect_em4x05(EM4X05_LOGIN, 0, 0);
	expect_em4x05(EM4X05_WRITE, 2, 0xa5b4c3d2);
	expect_em4x05(EM4X05_WRITE, 4, 0x0015805f);
	expect_em4x05(EM4X05_LOGIN, 0, 0xa5b4c3d2);
	expect_em4x05(EM4X05_WRITE, 5, 0x400781ff);
	expect_em4x05(EM4X05_WRITE, 6, 0x44a8c531);
}
END_TEST

START_TEST(the_blue_copier)
{
	load(CAPTURES "lf_sniff_blue_cloner_em4100.pm3");
	expect_t5577((struct t5577_command){ T5577_WRITE, T5577_LEADING_ZERO, T5577_BLOCKS + 3,
					     .has_password = true, .password = BLUE });
	expect_write(7, BLUE, BLUE);
	expect_write(7, BLUE, BLUE);
	expect_write(0, 0x00148050, BLUE);
	expect_write(1, 0xff83c033, BLUE);
	expect_write(T5577_BLOCKS + 1, 0xff83c033, BLUE);
	expect_write(2, 0x22a646e4, BLUE);
	expect_write(T5577_BLOCKS + 2, 0x22a646e4, BLUE);
	expect_write(T5577_BLOCKS + 3, 0x60000800, BLUE);
	expect_t5577((struct t5577_command){ T5577_RESET, .downlink = T5577_LEADING_ZERO });
	expect_write(0, 0x00148040, 0);
	expect_write(1, 0xff83c033, 0);
	expect_write(2, 0x22a646e4, 0);
	expect_t5577((struct t5577_command){ .operation = T5577_RESET });
	expect_em4x05(EM4X05_LOGIN, 0, 0);
	expect_em4x05(EM4X05_WRITE, 2, 0xf9dceba0);
	expect_em4x05(EM4X05_LOGIN, 0, 0xf9dceba0);
	expect_em4x05(EM4X05_WRITE, 4, 0x0011805f);
	expect_em4x05(EM4X05_WRITE, 5, 0xcc03c1ff);
	expect_em4x05(EM4X05_WRITE, 6, 0x27626544);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, the_copier_that_knows_three_chips);
	tcase_add_test(tests, the_copier_that_sets_passwords);
	tcase_add_test(tests, the_blue_copier);
}

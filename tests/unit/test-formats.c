// SPDX-License-Identifier: LGPL-2.1-or-later
/* Text, JSON, numbers as people type them, atomic files, and dumps. */
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "format/atomic-file.h"
#include "format/dump-file.h"
#include "format/text.h"
#include "harness.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static struct hitag_error error;

/* The path is good until the next call. */
static const char *file_with(const void *data, size_t size)
{
	static char path[32];
	int fd = memfd_create("sample", MFD_CLOEXEC);

	ck_assert_int_eq(write(fd, data, size), (ssize_t)size);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return path;
}

static const char *file_of(const char *text)
{
	return file_with(text, strlen(text));
}

static void assert_refused(int r, int code, const char *words)
{
	ck_assert_int_eq(r, code);
	ck_assert_msg(strstr(error.message, words), "\"%s\" lacks \"%s\"", error.message, words);
}

static const struct {
	const char *data;
	size_t size;
} savings[] = {
	{ BYTES("ab\n\n\xc2\xb5\n") },
	{ BYTES("\xef\xbb\xbf"
		"ab \t\r\n \r\n \xc2\xb5\xc2\xa0") },
	{ BYTES("ab\r\r\xc2\xb5\r\x1a") },
	{ BYTES("\xff\xfe"
		"a\0b\0\r\0\n\0\r\0\n\0\xb5\0") },
	{ BYTES("\xfe\xff\0a\0b\0\n\0\n\0\xb5") },
	{ BYTES("a\0b\0\n\0\n\0\xb5\0") },
	{ BYTES("\xff\xfe\0\0a\0\0\0b\0\0\0\n\0\0\0\n\0\0\0\xb5\0\0\0") },
};

START_TEST(text_is_the_same_however_it_was_saved)
{
	_cleanup_(text_closep) struct text *text = NULL;
	char *line;

	ck_assert_int_eq(text_open(file_with(savings[_i].data, savings[_i].size), KIB, &text, NULL),
			 0);
	ck_assert_int_eq(text_read_line(text, &line, NULL), 2);
	ck_assert_str_eq(line, "ab");
	ck_assert_int_eq(text_read_line(text, &line, NULL), 2);
	ck_assert_str_eq(line, "µ");
	text_describe(text, &error, "here");
	ck_assert_ptr_nonnull(strstr(error.message, ":3: here"));
	ck_assert_int_eq(text_read_line(text, &line, NULL), 0);
}

/* Lines of five units, so that the end of a chunk falls inside a pair and between CR and LF. */
START_TEST(a_stream_loses_nothing_between_chunks)
{
	static const uint16_t units[] = { 'a', 0xd83d, 0xdc04, '\r', '\n' };
	static uint16_t data[1 + 30000 * ARRAY_SIZE(units)] = { 0xfeff };
	_cleanup_(text_closep) struct text *text = NULL;
	unsigned long count = 0;
	char *line;

	for (size_t i = 1; i < ARRAY_SIZE(data); i++)
		data[i] = units[(i - 1) % ARRAY_SIZE(units)];

	ck_assert_int_eq(text_open(file_with(data, sizeof(data)), MIB, &text, NULL), 0);
	while (text_read_line(text, &line, NULL) > 0 && strcmp(line, "a\U0001f404") == 0)
		count++;
	ck_assert_uint_eq(count, 30000);
}

START_TEST(what_is_no_text_or_too_much_is_refused)
{
	static char long_line[TEXT_LINE_LIMIT * 2];
	_cleanup_(text_closep) struct text *text = NULL;
	uint8_t *data;
	char *string;
	size_t size;

	assert_refused(text_load("missing", KIB, &string, &error), -ENOENT, "missing: ");
	assert_refused(text_load("tests", MIB, &string, &error), -EINVAL, "directory");
	assert_refused(text_load(file_with(BYTES("abc\0")), KIB, &string, &error), -EINVAL,
		       "not a text");
	assert_refused(text_load(file_with(BYTES("\xff\xfe"
						 "a\0b")),
				 KIB, &string, &error),
		       -EINVAL, "UTF-16");
	assert_refused(text_load(file_of("12345"), 4, &string, &error), -EFBIG, "limit of 4 bytes");
	assert_refused(binary_load("/dev/zero", MIB, &data, &size, &error), -EFBIG,
		       "limit of 1 MiB");

	memset(long_line, 'a', sizeof(long_line));
	ck_assert_int_eq(text_open(file_with(long_line, sizeof(long_line)), GIB, &text, NULL), 0);
	assert_refused(text_read_line(text, &string, &error), -EFBIG, ":1: the line");
}

START_TEST(hex_is_taken_as_typed_but_never_guessed)
{
	static const char *const good[] = {
		"00ADBEEF",	 "0x00adbeef",		" 00 AD\tbe ef\r\n",
		"00:AD:BE:EF",	 "0x00 0Xad 0xBE 0xef", "00AD\u2013BEEF",
		"00AD\u00a0BEEF"
	};
	static const char *const bad[] = { "",		 "0x",		 "ADBEEF",   "0ADBEEF",
					   "00ADBEEF00", "0:0A:DB:EE:F", "O0ADBEEF", "-00ADBEEF",
					   "00ADBEEFh",	 "00,AD,BE,EF" };
	uint64_t value;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		value = 0;
		ck_assert_msg(parse_hex(good[i], 8, &value, NULL) == 0 && value == 0xadbeef, "%s",
			      good[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		ck_assert_msg(parse_hex(bad[i], 8, &value, NULL) == -EINVAL, "%s", bad[i]);
}

START_TEST(numbers_are_never_octal_or_negative)
{
	static const char *const bad[] = { "",	  "-1",	 "+1", "1.0",
					   "1 0", "256", "0x", "18446744073709551626" };
	uint64_t value;

	ck_assert(parse_unsigned("010", 255, &value, NULL) == 0 && value == 10);
	ck_assert(parse_unsigned(" 0xFf ", 255, &value, NULL) == 0 && value == 255);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		ck_assert_msg(parse_unsigned(bad[i], 255, &value, NULL) == -EINVAL, "%s", bad[i]);
}

START_TEST(ids_come_out_in_their_fixed_form)
{
	static const char *const pairs[][2] = {
		{ "040.000 000-000_001", "040000000000001" },
		{ "1023274877906943", "1023274877906943" },
		{ "0123000000000001", "0123000000000001" }, /* a T5577's */
		{ "0x00a5b473", "00A5B473" },
		{ "01 08 72 e7 7c", "010872E77C" },
		{ "04:a1:b2:c3:d4:e5", "04A1B2C3D4E5" },
	};
	static const char *const bad[] = { "40000000000001",   "999274877906944",
					   "1024000000000001", "2999000000112233",
					   "9.99E+14",	       "99900000011223399999" };
	char id[ID_SIZE];
	uint64_t code;

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		ck_assert_int_eq(parse_any_id(pairs[i][0], id, NULL), 0);
		ck_assert_str_eq(id, pairs[i][1]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		ck_assert_msg(parse_animal_id(bad[i], &code, NULL) == -EINVAL, "%s", bad[i]);

	ck_assert_int_eq(parse_animal_id("124000270601654", &code, NULL), 0);
	ck_assert_uint_eq(code, 0x1f0010210db6);
}

START_TEST(json_has_limits)
{
	static char crowded[16 + 3 * JSON_CONTAINER_LIMIT];
	struct json_object *object;
	char *end = stpcpy(crowded, "{\"a\":[");

	for (int i = 0; i < JSON_CONTAINER_LIMIT; i++)
		end = stpcpy(end, "{},");
	stpcpy(end, "1]}");

	assert_refused(json_load(file_of(crowded), MIB, &object, &error), -EFBIG, "50000 objects");
	assert_refused(json_load(file_of("{\"a\":[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]}"), MIB,
				 &object, &error),
		       -EFBIG, "limit of 16");
}

#define TAG	"{\"type\": \"hitag-s256\", \"id\": \"21A5B473\", "
#define FLIPPER "Filetype: Flipper RFID key\nVersion: 1\n"

static const struct {
	enum dump_format format;
	const char *text, *cause;
} bad_dumps[] = {
	{ DUMP_FORMAT_JSON, "\n[]", ":2: not a JSON object" },
	{ DUMP_FORMAT_JSON, TAG "\r\n\r\n\"a\": 1,}", ":3: not valid JSON: remove the comma" },
	{ DUMP_FORMAT_JSON, "// mine\n" TAG "\"a\": 1}", ":1: not valid JSON: comments" },
	{ DUMP_FORMAT_EML, "\"21A5B473\"", "quotes" },
	{ DUMP_FORMAT_JSON, TAG "\"a\": 1} {}", "not valid JSON" },
	{ DUMP_FORMAT_JSON, "{\"type\": \"mifare\"}", "mifare" },
	{ DUMP_FORMAT_JSON, "{\"type\": \"hitag2\"}", "\"id\" is missing" },
	{ DUMP_FORMAT_JSON, "{\"type\": \"hitag2\", \"id\": 12345678}", "in quotes" },
	{ DUMP_FORMAT_JSON, TAG "\"pages\": {\"8\": null}}", "no page \"8\"" },
	{ DUMP_FORMAT_JSON, TAG "\"pages\": {\"4\": \"BEEF\"}}", "page \"4\": needs 8" },
	{ DUMP_FORMAT_JSON, TAG "\"pages\": {\"4\": \"DEADBEEF\\u0000\"}}", "null character" },
	{ DUMP_FORMAT_JSON, TAG "\"pages\": {\"4\": null, \"4\": null}}", "same key twice" },
	{ DUMP_FORMAT_JSON, TAG "\"pages\": {\"4\": null, \"04\": null}}", "given twice" },
	{ DUMP_FORMAT_JSON,
	  TAG "\"animal_id\": \"999000000112234\", \"animal_code\": \"8000F9C00001B669\"}",
	  "999000000112233" },
	{ DUMP_FORMAT_JSON, "{\"blocks\": {\"64\": \"00000000\"}}", "block \"64\"" },
	{ DUMP_FORMAT_EML, "# nothing\n", "no pages" },
	{ DUMP_FORMAT_RFID, "Filetype: Flipper NFC device\n", ":1: " },
	{ DUMP_FORMAT_RFID, FLIPPER "Key type: H10301\n", ":3: the key type is H10301" },
	{ DUMP_FORMAT_RFID, FLIPPER "Key type: FDX-B\nData: 01 08 72 E7 7C\n", "needs 11 bytes" },
	{ DUMP_FORMAT_RFID, FLIPPER ":\nData: ?? 08\n", ":4: " },
};

START_TEST(a_bad_dump_is_explained)
{
	const char *path = file_of(bad_dumps[_i].text);
	struct dump_file file;

	assert_refused(dump_file_load(path, bad_dumps[_i].format, &file, &error), -EINVAL,
		       bad_dumps[_i].cause);
	ck_assert_ptr_eq(strstr(error.message, path), error.message);
}

START_TEST(a_dump_of_a_later_release_is_read)
{
	struct dump_file file;

	ck_assert_int_eq(
		dump_file_load(file_of(TAG "\"new\": \"a\\\":{\", \"pages\": {\"2\": null, \"3\": "
					   "null, \"4\": \"de ad be ef\"},"
					   "\"unread\": {\"2\": \"needs-key\", \"3\": \"new\", "
					   "\"4\": \"protected\", \"5\": \"known\"}}"),
			       DUMP_FORMAT_JSON, &file, NULL),
		0);
	ck_assert_int_eq(file.dump.states[2], HITAG_PAGE_NEEDS_KEY);
	ck_assert_int_eq(file.dump.states[3], HITAG_PAGE_NO_ANSWER);
	ck_assert(dump_has_value(&file.dump, 4) && file.dump.values[4] == 0xdeadbeef);
	ck_assert_int_eq(file.dump.states[5], HITAG_PAGE_ABSENT);
}

/* The code 8001F9C00001B669 and the trailer 00016A: each byte mirrored, the lowest first. */
START_TEST(flipper_bytes_are_in_on_air_order)
{
	static const char text[] =
		FLIPPER "Key type: FDX-B\nData: 96 6D 80 00 03 9F 80 01 56 80 00\n";
	char written[sizeof(text) + 1] = "";
	FILE *stream = fmemopen(written, sizeof(written), "w");
	struct dump_file file;

	ck_assert_int_eq(dump_file_load(file_of(text), DUMP_FORMAT_RFID, &file, NULL), 0);
	ck_assert_str_eq(file.dump.id, "999000000112233");
	ck_assert_uint_eq(file.dump.animal_code, 0x8001f9c00001b669);
	ck_assert_uint_eq(file.dump.animal_trailer, 0x16a);

	ck_assert_int_eq(dump_write(stream, &file.dump, DUMP_FORMAT_RFID, NULL), 0);
	fclose(stream);
	ck_assert_str_eq(written, text);
}

/* Or a restore would set the key to zeros. */
START_TEST(zeros_in_hidden_pages_are_not_taken_for_data)
{
	struct dump_file file;
	struct dump dump;

	ck_assert_int_eq(dump_file_load(file_of("21A5B473\nC98100FF\n00000000\n00000000\n00000000\n"
						"00000000\n00000000\n00000000\n"),
					DUMP_FORMAT_EML, &file, NULL),
			 0);
	ck_assert_int_eq(dump_file_fit(&file, HITAG_TYPE_S256, &dump, NULL), 0);
	ck_assert(dump_is_unread(&dump, 2) && dump_is_unread(&dump, 3) && dump_has_value(&dump, 4));
}

static void assert_holds(const char *path, const char *wanted, unsigned int mode)
{
	_cleanup_free_ char *string = NULL;
	struct stat status;

	ck_assert_int_eq(text_load(path, KIB, &string, NULL), 0);
	ck_assert_str_eq(string, wanted);
	ck_assert_int_eq(stat(path, &status), 0);
	ck_assert_uint_eq(status.st_mode & 0777, mode);
}

static void save(const char *path, const char *contents, bool is_private)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;

	ck_assert_int_eq(atomic_file_open(path, is_private, &file, NULL), 0);
	fputs(contents, atomic_file_stream(file));
	ck_assert_int_eq(atomic_file_commit(file, NULL), 0);
}

START_TEST(a_file_is_replaced_whole_or_not_at_all)
{
	char directory[] = "/tmp/hitag-test-XXXXXX", path[64], link[64];
	struct atomic_file *file;

	ck_assert_ptr_nonnull(mkdtemp(directory));
	snprintf(path, sizeof(path), "%s/file", directory);
	snprintf(link, sizeof(link), "%s/link", directory);
	save(path, "old", false);
	ck_assert(chmod(path, 0640) == 0 && symlink("file", link) == 0);

	ck_assert_int_eq(atomic_file_open(path, false, &file, NULL), 0);
	fputs("half", atomic_file_stream(file));
	atomic_file_close(file);
	assert_holds(path, "old", 0640);

	save(link, "new", false);
	assert_holds(path, "new", 0640);
	save(path, "key", true);
	assert_holds(link, "key", 0600);

	assert_refused(atomic_file_open(directory, false, &file, &error), -EINVAL, directory);
	ck_assert(unlink(path) == 0 && unlink(link) == 0 && rmdir(directory) == 0);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, text_is_the_same_however_it_was_saved, 0, ARRAY_SIZE(savings));
	tcase_add_test(tests, a_stream_loses_nothing_between_chunks);
	tcase_add_test(tests, what_is_no_text_or_too_much_is_refused);
	tcase_add_test(tests, hex_is_taken_as_typed_but_never_guessed);
	tcase_add_test(tests, numbers_are_never_octal_or_negative);
	tcase_add_test(tests, ids_come_out_in_their_fixed_form);
	tcase_add_test(tests, json_has_limits);
	tcase_add_loop_test(tests, a_bad_dump_is_explained, 0, ARRAY_SIZE(bad_dumps));
	tcase_add_test(tests, a_dump_of_a_later_release_is_read);
	tcase_add_test(tests, flipper_bytes_are_in_on_air_order);
	tcase_add_test(tests, zeros_in_hidden_pages_are_not_taken_for_data);
	tcase_add_test(tests, a_file_is_replaced_whole_or_not_at_all);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fuzz.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>

#include "format/capture-file.h"

static char folder[] = "/dev/shm/hitag-fuzz-XXXXXX";
static char file[PATH_MAX];

unsigned int input_take(struct input *input, unsigned int bytes)
{
	unsigned int value = 0;

	for (; bytes > 0 && input->size > 0; bytes--, input->size--)
		value = value << 8 | *input->data++;
	return value;
}

static void remove_folder(void)
{
	unlink(file);
	rmdir(folder);
}

const char *fuzz_file(const char *name, const uint8_t *data, size_t size)
{
	_cleanup_close_ int fd = -1;

	if (file[0])
		unlink(file);
	else if (!mkdtemp(folder) || atexit(remove_folder))
		abort();

	snprintf(file, sizeof(file), "%s/%s", folder, name);
	fd = open(file, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0 || write(fd, data, size) != (ssize_t)size)
		abort();
	return file;
}

static bool is_one_line(const char *text)
{
	for (; *text; text++)
		if ((unsigned char)*text < ' ' && *text != '\t')
			return false;
	return true;
}

int checked(int result, const struct hitag_error *error, const char *path)
{
	if (result < 0 && !(strstr(error->message, path) && is_one_line(error->message))) {
		fprintf(stderr, "not one line that names the file: \"%s\"\n", error->message);
		abort();
	}
	return result;
}

void fuzz_read_capture(const char *path)
{
	_cleanup_(capture_file_done) struct capture_file capture;
	struct hitag_error error = {};
	struct wire_change change;
	uint64_t last_ns = 0;
	int r = capture_file_open(path, &capture, &error);

	while (r >= 0 && capture.wires &&
	       (r = capture.wires->read(capture.wires, &change, &error)) > 0) {
		assert(change.wire < capture.wires->count && change.time_ns >= last_ns);
		last_ns = change.time_ns;
	}

	assert(capture.samples.count <= SAMPLES_LIMIT);
	checked(r, &error, path);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "state.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <sys/stat.h>

#include "format/atomic-file.h"
#include "format/text.h"

int state_open(const char *path, struct hitag_error *error)
{
	_cleanup_close_ int fd = -1;

	if (mkdir(path, 0700) == 0 || errno == EEXIST)
		fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0 || access(path, W_OK) < 0)
		return error_set(error, -EINVAL, "%s: cannot keep events there: %m", path);
	if (flock(fd, LOCK_EX | LOCK_NB) < 0)
		return error_set(error, -EBUSY, "%s: %s", path,
				 errno == EWOULDBLOCK ? "another hitag-mqtt is using it" :
							strerror(errno));
	return TAKE_FD(fd);
}

static bool load_client_id(const char *path, char ret_id[WORD_SIZE])
{
	_cleanup_(text_closep) struct text *text = NULL;
	char *line;

	if (text_open(path, WORD_SIZE - 1, &text, NULL) < 0 ||
	    text_read_line(text, &line, NULL) <= 0)
		return false;

	(void)snprintf(ret_id, WORD_SIZE, "%s", line);
	return true;
}

int state_fill_client_id(struct settings *settings, struct hitag_error *error)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;
	char path[PATH_MAX + sizeof("/client-id")];
	uint64_t random;
	int r;

	(void)snprintf(path, sizeof(path), "%s/client-id", settings->state);
	if (settings->client_id[0] || load_client_id(path, settings->client_id))
		return 0;
	if (getrandom(&random, sizeof(random), 0) < 0)
		return error_set(error, -EIO, "cannot make up a client ID: %m");

	/* Every broker must take 23 letters and digits. */
	(void)snprintf(settings->client_id, WORD_SIZE, "hitag%016" PRIx64, random);
	r = atomic_file_open(path, true, &file, error);
	if (r < 0)
		return r;

	fprintf(atomic_file_stream(file), "%s\n", settings->client_id);
	return atomic_file_commit(file, error);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/atomic-file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>

#include "base/error.h"

struct atomic_file {
	char *name;
	char *target;
	char *directory;
	char *temporary; /* NULL once committed, and for a pipe or a device */
	FILE *stream;
};

static int create_temporary(struct atomic_file *file, mode_t mode)
{
	_cleanup_free_ char *copy = NULL, *path = NULL;
	uint64_t random;
	int fd;

	file->target = realpath(file->name, NULL) ?: strdup(file->name);
	copy = file->target ? strdup(file->target) : NULL;
	file->directory = copy ? strdup(dirname(copy)) : NULL;
	if (!file->directory || getrandom(&random, sizeof(random), 0) < 0 ||
	    asprintf(&path, "%s/.hitag-%016" PRIx64, file->directory, random) < 0)
		return -1;

	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	if (fd >= 0)
		file->temporary = TAKE_PTR(path);
	return fd;
}

/* Like open(), returns -1 and sets errno. */
static int open_output(struct atomic_file *file, bool is_private)
{
	struct stat former;
	int fd;

	if (stat(file->name, &former) < 0)
		return errno == ENOENT && *file->name ?
			       create_temporary(file, is_private ? 0600 : 0666) :
			       -1;
	if (!S_ISREG(former.st_mode))
		return open(file->name, O_WRONLY | O_CLOEXEC | O_NOCTTY);
	/* A rename would replace a file that its owner has made read-only. */
	if (access(file->name, W_OK) < 0)
		return -1;

	fd = create_temporary(file, 0600);
	if (fd >= 0 && !is_private)
		(void)fchmod(fd, former.st_mode & 0777);
	return fd;
}

int atomic_file_open(const char *path, bool is_private, struct atomic_file **ret_file,
		     struct hitag_error *error)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = calloc(1, sizeof(*file));
	int fd;

	if (file)
		file->name = strdup(path);
	if (!file || !file->name)
		return error_no_memory(error);

	fd = open_output(file, is_private);
	if (fd < 0)
		return error_set(error, -EINVAL, "%s: cannot write: %m", path);

	file->stream = fdopen(fd, "w");
	if (!file->stream) {
		closep(&fd);
		return error_no_memory(error);
	}

	*ret_file = TAKE_PTR(file);
	return 0;
}

FILE *atomic_file_stream(const struct atomic_file *file)
{
	return file->stream;
}

/* Makes the rename last. Not every file system can, and the file is whole either way. */
static void sync_directory(const char *path)
{
	_cleanup_close_ int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0)
		(void)fsync(fd);
}

int atomic_file_commit(struct atomic_file *file, struct hitag_error *error)
{
	if (fflush(file->stream) != 0 || ferror(file->stream) ||
	    (file->temporary &&
	     (fsync(fileno(file->stream)) < 0 || rename(file->temporary, file->target) < 0)))
		return error_set(error, -EIO, "%s: cannot write: %m", file->name);

	if (file->temporary)
		sync_directory(file->directory);
	free(TAKE_PTR(file->temporary));
	return 0;
}

void atomic_file_close(struct atomic_file *file)
{
	if (!file)
		return;

	fclosep(&file->stream);
	if (file->temporary)
		(void)unlink(file->temporary);
	free(file->temporary);
	free(file->directory);
	free(file->target);
	free(file->name);
	free(file);
}

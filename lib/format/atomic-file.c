// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/atomic-file.h"

#include <dirent.h>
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
	char *temporary; /* NULL once committed, and for a stream */
	bool keeps_former;
	FILE *stream;
};

DEFINE_CLEANUP(DIR *, closedir);

static bool is_inherited_output(int fd, const struct stat *wanted)
{
	struct stat file;

	return fcntl(fd, F_GETFD) == 0 && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY &&
	       fstat(fd, &file) == 0 && file.st_dev == wanted->st_dev &&
	       file.st_ino == wanted->st_ino;
}

int inherited_stream(const char *path)
{
	_cleanup_(closedirp) DIR *open_files = opendir("/proc/self/fd");
	const struct dirent *entry;
	struct stat wanted;

	if (stat(path, &wanted) < 0)
		return -ENOENT;
	if (is_inherited_output(STDOUT_FILENO, &wanted))
		return STDOUT_FILENO;

	while (open_files && (entry = readdir(open_files))) {
		int fd = (int)strtol(entry->d_name, NULL, 10);

		if (is_inherited_output(fd, &wanted))
			return fd;
	}
	return -ENOENT;
}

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
	int fd = inherited_stream(file->name);
	struct stat former;

	/* Opening it anew would lose its position, and whether it appends. */
	if (fd >= 0)
		return fcntl(fd, F_DUPFD_CLOEXEC, 0);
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

int atomic_file_open_keeping(const char *path, bool is_private, struct atomic_file **ret_file,
			     struct hitag_error *error)
{
	int r = atomic_file_open(path, is_private, ret_file, error);

	if (r >= 0)
		(*ret_file)->keeps_former = true;
	return r;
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

/* By a second link where the file system has those, so that the name is never without a file. */
static int keep_former(const struct atomic_file *file, struct hitag_error *error)
{
	_cleanup_free_ char *kept = NULL;
	struct stat former;

	if (!file->keeps_former || stat(file->target, &former) < 0 || former.st_size == 0)
		return 0;
	if (asprintf(&kept, "%s~", file->target) < 0) {
		kept = NULL;
		return error_no_memory(error);
	}

	(void)unlink(kept);
	if (link(file->target, kept) < 0 && rename(file->target, kept) < 0)
		return error_set(error, -EIO, "%s: cannot keep the former file as %s: %m",
				 file->name, kept);

	return 0;
}

int atomic_file_commit(struct atomic_file *file, struct hitag_error *error)
{
	bool is_whole = fflush(file->stream) == 0 && !ferror(file->stream) &&
			(!file->temporary || fsync(fileno(file->stream)) == 0);
	int r = is_whole && file->temporary ? keep_former(file, error) : 0;

	if (r < 0)
		return r;
	if (!is_whole || (file->temporary && rename(file->temporary, file->target) < 0))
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

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/spool.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

static int open_nameless(void)
{
	const char *folder = secure_getenv("TMPDIR");
	char path[PATH_MAX];
	int fd;

	(void)snprintf(path, sizeof(path), "%s/hitag-XXXXXX", folder && *folder ? folder : "/tmp");
	fd = mkostemp(path, O_CLOEXEC);
	if (fd >= 0)
		(void)unlink(path);

	return fd;
}

static int copy(struct text *file, int fd, struct hitag_error *error)
{
	uint8_t chunk[16384];
	int size;

	while ((size = text_read_bytes(file, chunk, sizeof(chunk), error)) > 0) {
		/* What a short write means. */
		errno = ENOSPC;
		if (write(fd, chunk, (size_t)size) != size)
			return error_set(error, -EINVAL, "%s: cannot keep a temporary copy: %m",
					 text_name(file));
	}

	return size;
}

int spool_open(struct text *file, struct hitag_error *error)
{
	struct stat status;
	bool regular = fstat(text_fd(file), &status) == 0 && S_ISREG(status.st_mode);
	_cleanup_close_ int fd =
		regular ? fcntl(text_fd(file), F_DUPFD_CLOEXEC, 3) : open_nameless();
	int r;

	if (fd < 0)
		return error_set(error, -EINVAL, "%s: cannot make a temporary copy: %m",
				 text_name(file));

	r = regular ? 0 : copy(file, fd, error);
	if (r < 0)
		return r;
	if (lseek(fd, 0, SEEK_SET) < 0)
		return error_set(error, -EINVAL, "%s: %m", text_name(file));

	return TAKE_FD(fd);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/archive.h"

#include "format/spool.h"

static zip_int64_t read_part(struct archive *archive, void *data, zip_uint64_t size)
{
	ssize_t n;

	if (size > archive->allowance) {
		archive->allowance = 0;
		zip_error_set(&archive->failure, ZIP_ER_READ, EFBIG);
		return -1;
	}

	n = pread(archive->fd, data, (size_t)size, (off_t)archive->offset);
	if (n < 0) {
		zip_error_set(&archive->failure, ZIP_ER_READ, errno);
		return -1;
	}

	archive->offset += (uint64_t)n;
	archive->allowance -= (uint64_t)n;
	return n;
}

/* libzip keeps the whole directory in memory, and has no limit of its own on it. */
static zip_int64_t serve(void *userdata, void *data, zip_uint64_t size, zip_source_cmd_t command)
{
	struct archive *archive = userdata;
	zip_stat_t *status = data;
	zip_int64_t offset;

	switch (command) {
	case ZIP_SOURCE_SUPPORTS:
		return ZIP_SOURCE_SUPPORTS_SEEKABLE;
	case ZIP_SOURCE_READ:
		return read_part(archive, data, size);
	case ZIP_SOURCE_SEEK:
		offset = zip_source_seek_compute_offset(archive->offset, archive->size, data, size,
							&archive->failure);
		if (offset >= 0)
			archive->offset = (uint64_t)offset;
		return MIN(offset, 0);
	case ZIP_SOURCE_TELL:
		return (zip_int64_t)archive->offset;
	case ZIP_SOURCE_STAT:
		status->size = archive->size;
		status->valid |= ZIP_STAT_SIZE;
		return sizeof(*status);
	case ZIP_SOURCE_ERROR:
		return zip_error_to_data(&archive->failure, data, size);
	default:
		return 0;
	}
}

int archive_open(struct archive *archive, struct text *file, struct hitag_error *error)
{
	_cleanup_(zip_error_fini) zip_error_t cause;
	zip_source_t *source;

	zip_error_init(&cause);
	*archive = (struct archive){ .allowance = ARCHIVE_DIRECTORY_LIMIT };
	zip_error_init(&archive->failure);
	archive->fd = spool_open(file, error);
	if (archive->fd < 0)
		return archive->fd;

	archive->size = (uint64_t)lseek(archive->fd, 0, SEEK_END);
	source = zip_source_function_create(serve, archive, &cause);
	if (!source)
		return error_no_memory(error);

	archive->zip = zip_open_from_source(source, ZIP_RDONLY, &cause);
	if (!archive->zip)
		zip_source_free(source);
	if (archive->allowance == 0)
		return error_set(error, -EFBIG,
				 "%s: the zip's directory is larger than the limit of 8 MiB",
				 text_name(file));
	if (!archive->zip)
		return error_set(error, -EINVAL, "%s: no zip, or a broken one: %s", text_name(file),
				 zip_error_strerror(&cause));

	archive->allowance = UINT64_MAX;
	return 0;
}

void archive_done(struct archive *archive)
{
	if (archive->zip)
		zip_discard(archive->zip);
	zip_error_fini(&archive->failure);
	closep(&archive->fd);
}

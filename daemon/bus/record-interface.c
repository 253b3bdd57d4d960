// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fcntl.h>
#include <sys/stat.h>

#include "base/error.h"
#include "call.h"
#include "interfaces.h"
#include "options.h"

static int read_file(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	struct stat status;
	int fd, r = sd_bus_message_read(call, "h", &fd);

	if (r < 0)
		return r;

	/* A pipe that nobody empties would stop the reader for every client. */
	if (fstat(fd, &status) < 0 || !S_ISREG(status.st_mode) ||
	    (fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDONLY)
		return error_set(error, -EINVAL,
				 "a recording needs a regular file, open for writing");

	job->fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	return job->fd < 0 ? error_set(error, -errno, "cannot keep the file open: %m") : 0;
}

CALL_HANDLER(on_start, OPERATION_START_RECORDING, read_file, OPTIONS_TIMEOUT, 0);
CALL_HANDLER(on_stop, OPERATION_STOP_RECORDING, NULL, 0, 0);

const sd_bus_vtable record_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("StartRecording", SD_BUS_ARGS("h", file, "a{sv}", options),
				SD_BUS_NO_RESULT, on_start, BY_POLICY),
	SD_BUS_METHOD("StopRecording", "", "", on_stop, BY_POLICY),
	SD_BUS_VTABLE_END,
};

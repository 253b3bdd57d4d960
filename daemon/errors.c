// SPDX-License-Identifier: LGPL-2.1-or-later
#include "errors.h"

#include <errno.h>
#include <systemd/sd-bus-protocol.h>

#include "base/macros.h"

#define NAME(cause) "io.hitagd1.Error." cause

static const struct {
	int code;
	const char *name;
} causes[] = {
	{ -ENODATA, NAME("NoTag") },	  { -ENOTUNIQ, NAME("SeveralTags") },
	{ -EBADMSG, NAME("PoorSignal") }, { -ETIME, NAME("Late") },
	{ -ENOKEY, NAME("NeedsKey") },	  { -EKEYREJECTED, NAME("WrongKey") },
	{ -EROFS, NAME("Locked") },	  { -EPERM, NAME("NeedsConsent") },
	{ -ERANGE, NAME("NoSuchPage") },  { -EOPNOTSUPP, NAME("NotSupported") },
	{ -EIO, NAME("NotVerified") },	  { -ENOLINK, NAME("Antenna") },
	{ -ENODEV, NAME("NoReader") },	  { -EBUSY, NAME("Busy") },
	{ -ECANCELED, NAME("Timeout") },  { -ESHUTDOWN, NAME("ShuttingDown") },
	{ -EFBIG, NAME("Limit") },	  { -EINVAL, SD_BUS_ERROR_INVALID_ARGS },
};

static const char *find_cause(int code)
{
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++)
		if (causes[i].code == code)
			return causes[i].name;

	return NULL;
}

const char *error_bus_name(int code)
{
	return find_cause(code) ?: NAME("Failed");
}

bool error_blames_reader(int code, bool in_job)
{
	if (code >= 0)
		return false;
	/* A poll has no arguments and writes nothing, so only the air can excuse its failure. */
	if (!in_job)
		return code != -EBADMSG && code != -ETIME && code != -ENODATA && code != -EFBIG;

	return code == -ENOLINK || code == -ENODEV || code == -ESHUTDOWN || !find_cause(code);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "hotplug.h"

#include <string.h>

#include "format/parse.h"
#include "log.h"
#include "reader.h"

#define SUBSYSTEM "lfafe"

static struct reader *find_reader(struct manager *manager, const char *node)
{
	FOR_EACH_READER(reader, manager)
		if (!reader->retired && strcmp(reader->spec, node) == 0)
			return reader;

	return NULL;
}

static void update(struct manager *manager, sd_device *device, bool present)
{
	const char *node, *number;
	struct reader *reader;
	uint64_t index;

	if (manager->stopping || sd_device_get_devname(device, &node) < 0 ||
	    sd_device_get_sysnum(device, &number) < 0 ||
	    parse_unsigned(number, UINT16_MAX, &index, NULL) < 0)
		return;

	reader = find_reader(manager, node);
	if (present && !reader)
		(void)reader_add(manager, (unsigned int)index, node, NULL);
	else if (!present && reader)
		reader_retire(reader);
}

static int on_uevent(sd_device_monitor *monitor, sd_device *device, void *userdata)
{
	sd_device_action_t action;

	(void)monitor;
	if (sd_device_get_action(device, &action) >= 0)
		update(userdata, device, action != SD_DEVICE_REMOVE);
	return 0;
}

static int watch(struct manager *manager)
{
	int r = sd_device_monitor_new(&manager->monitor);

	if (r >= 0)
		r = sd_device_monitor_filter_add_match_subsystem_devtype(manager->monitor,
									 SUBSYSTEM, NULL);
	if (r >= 0)
		r = sd_device_monitor_attach_event(manager->monitor, manager->loop);
	if (r >= 0)
		r = sd_device_monitor_start(manager->monitor, on_uevent, manager);
	return r;
}

/* A node whose rights udev has yet to set is taken too: its worker tries until it opens. */
static int scan(struct manager *manager)
{
	_cleanup_(sd_device_enumerator_unrefp) sd_device_enumerator *devices = NULL;
	int r = sd_device_enumerator_new(&devices);

	if (r >= 0)
		r = sd_device_enumerator_add_match_subsystem(devices, SUBSYSTEM, true);
	if (r >= 0)
		r = sd_device_enumerator_allow_uninitialized(devices);
	if (r < 0)
		return r;

	for (sd_device *device = sd_device_enumerator_get_device_first(devices); device;
	     device = sd_device_enumerator_get_device_next(devices))
		update(manager, device, true);
	return 0;
}

int hotplug_start(struct manager *manager)
{
	/* Watch first, so that no device can come unseen between the two. */
	int r = watch(manager);

	if (r >= 0)
		r = scan(manager);
	if (r < 0)
		log_line(LOG_ERR, "cannot watch for devices: %s", strerror(-r));
	else if (TAILQ_EMPTY(&manager->readers))
		log_line(LOG_NOTICE, "there is no /dev/lfafeN yet; waiting for one");
	return r;
}

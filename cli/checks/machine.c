// SPDX-License-Identifier: LGPL-2.1-or-later
#include <glob.h>
#include <grp.h>
#include <string.h>
#include <sys/stat.h>

#include "../terminal/output.h"
#include "checks.h"
#include "format/text.h"

#define MODULE	      "/sys/module/lfafe"
#define DEVICES	      "/sys/class/lfafe/lfafe*"
#define DEVICE_TREE   "/sys/firmware/devicetree/base"
#define SERVICE_GROUP "hitagd"

static const struct check module = { "module", EXIT_NO_READER };
static const struct check overlay = { "overlay", EXIT_NO_READER };
static const struct check device = { "device", EXIT_NO_READER };
static const struct check rights = { "rights", EXIT_REFUSED };

/* False, with the name that it would have, if the driver has no device. */
static bool find_first_node(char ret_node[PATH_MAX])
{
	_cleanup_(globfree) glob_t devices = { 0 };
	bool found = glob(DEVICES, 0, NULL, &devices) == 0;

	snprintf(ret_node, PATH_MAX, "/dev/%s", found ? basename(devices.gl_pathv[0]) : "lfafe0");
	return found;
}

static bool names_front_end(const char *compatible_path)
{
	static const char *const chips[] = { "emmicro,em4095", "nxp,htrc110" };
	_cleanup_free_ uint8_t *names = NULL;
	size_t size;

	if (binary_load(compatible_path, KIB, &names, &size, NULL) < 0)
		return false;

	for (size_t i = 0; i < ARRAY_SIZE(chips); i++)
		if (memmem(names, size, chips[i], strlen(chips[i])))
			return true;

	return false;
}

static bool has_overlay(void)
{
	_cleanup_(globfree) glob_t nodes = { 0 };

	glob("/sys/bus/{platform,spi}/devices/*/of_node/compatible", GLOB_BRACE, NULL, &nodes);
	for (size_t i = 0; i < nodes.gl_pathc; i++)
		if (names_front_end(nodes.gl_pathv[i]))
			return true;

	return false;
}

static int check_module(const struct options *options)
{
	if (access(MODULE, F_OK) == 0)
		return check_report(options, &module, VERDICT_OK, NULL, "lfafe is loaded");

	return check_report(options, &module, VERDICT_FAULT,
			    "run \"sudo modprobe lfafe\"; if that finds none, install lfafe-dkms "
			    "and this kernel's headers",
			    "the kernel module lfafe is not loaded");
}

static int check_overlay(const struct options *options, bool has_device)
{
	if (has_overlay())
		return check_report(options, &overlay, VERDICT_OK, NULL,
				    "the device tree has a front-end");
	if (has_device || access(DEVICE_TREE, F_OK) < 0)
		return check_report(options, &overlay, VERDICT_SKIPPED, NULL,
				    "no device tree describes the reader here");

	return check_report(options, &overlay, VERDICT_FAULT,
			    "run \"sudo hitagctl setup\" with your board's overlay, and reboot",
			    "the device tree has no front-end");
}

static int check_device(const struct options *options, const char *node, bool has_device)
{
	struct stat status;

	if (!has_device)
		return check_report(options, &device, VERDICT_FAULT,
				    DRIVER_LOG " says why; check the overlay's "
					       "pins, the wiring and the power",
				    "the driver has found no front-end");
	if (stat(node, &status) < 0 || !S_ISCHR(status.st_mode))
		return check_report(options, &device, VERDICT_FAULT,
				    "use a device that /sys/class/lfafe lists; in a container, "
				    "pass its node in",
				    "there is no device node %s", node);

	return check_report(options, &device, VERDICT_OK, NULL, "%s", node);
}

int check_machine(const struct options *options, const char *node)
{
	char first[PATH_MAX];
	bool has_device = find_first_node(first);

	return check_module(options)			  ?:
		       check_overlay(options, has_device) ?:
		       check_device(options, node ?: first, has_device);
}

static int check_service_rights(const struct options *options)
{
	const struct group *group = getgrnam(SERVICE_GROUP);
	char node[PATH_MAX];
	struct stat status;

	find_first_node(node);
	if (!group || stat(node, &status) < 0)
		return check_report(options, &rights, VERDICT_SKIPPED, NULL,
				    "the service's group " SERVICE_GROUP " does not exist");
	if (status.st_gid == group->gr_gid && (status.st_mode & 0060) == 0060)
		return check_report(options, &rights, VERDICT_OK, NULL, "the service may open %s",
				    node);

	return check_report(
		options, &rights, VERDICT_FAULT,
		"install hitagd's udev rule, then run \"sudo udevadm trigger -s lfafe\"",
		"%s is not open to the service's group " SERVICE_GROUP, node);
}

int check_node_rights(const struct options *options, const char *node)
{
	if (!node)
		return check_service_rights(options);
	if (access(node, R_OK | W_OK) == 0)
		return check_report(options, &rights, VERDICT_OK, NULL, "you may open %s", node);

	return check_report(options, &rights, VERDICT_FAULT,
			    "leave out --device to go through the service, or use sudo",
			    "you may not open %s", node);
}

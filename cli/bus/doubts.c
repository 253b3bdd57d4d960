// SPDX-License-Identifier: LGPL-2.1-or-later
#include "doubts.h"

#include <errno.h>
#include <string.h>

int doubts_read(sd_bus_message *message, void *doubts)
{
	const char *name;
	int r = sd_bus_message_enter_container(message, 'a', "s");

	while (r >= 0 && (r = sd_bus_message_read(message, "s", &name)) > 0)
		for (unsigned int doubt = 1; hitag_doubt_name(doubt); doubt *= 2)
			if (strcmp(name, hitag_doubt_name(doubt)) == 0)
				*(unsigned int *)doubts |= doubt;

	return r < 0 ? r : sd_bus_message_exit_container(message);
}

const char *doubts_describe(unsigned int doubts)
{
	if (!doubts)
		return "";
	if (doubts & HITAG_DOUBT_NO_ANTICOLLISION)
		return "several HITAG 2 tags answer at once, and cannot be told apart";
	if (doubts == HITAG_DOUBT_TALKER)
		return "an FDX-B or EM4100 tag cannot be silenced, and may hide others";

	return "something was heard that could not be read: tags that drown each other, a weak "
	       "one, or one of another kind";
}

int doubts_add_json(struct json_object *object, unsigned int doubts)
{
	_cleanup_json_ struct json_object *names = doubts ? json_object_new_array() : NULL;
	int r;

	if (!doubts)
		return 0;

	for (unsigned int doubt = 1; names && hitag_doubt_name(doubt); doubt *= 2) {
		_cleanup_json_ struct json_object *name = NULL;

		if (!(doubts & doubt))
			continue;

		name = json_object_new_string(hitag_doubt_name(doubt));
		if (!name || json_object_array_add(names, name) < 0)
			return -ENOMEM;
		(void)TAKE_PTR(name);
	}

	r = json_add_bool(object, "complete", false);
	return r < 0 ? r : json_add(object, "doubts", TAKE_PTR(names));
}

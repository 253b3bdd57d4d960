// SPDX-License-Identifier: LGPL-2.1-or-later
#include "settings.h"

#include <errno.h>
#include <string.h>

#include "../terminal/output.h"

void settings_print(enum hitag_type type, uint32_t config, const char *name)
{
	size_t width = 0, own = strlen(name) + strlen(hitag_setting_get(type, config, name));
	const char *other;

	for (unsigned int i = 0; (other = hitag_setting_name(type, i)); i++)
		width = MAX(width, strlen(other) + strlen(hitag_setting_get(type, config, other)));

	printf("%s=", name);
	print_styled(STYLE_BOLD, "%s", hitag_setting_get(type, config, name));
	printf("%*s  ", (int)(width - own), "");
	print_wrapped(STYLE_DIM, (int)(width + strlen("=  ")), "%s",
		      hitag_setting_explain(type, config, name));
}

int settings_to_json(enum hitag_type type, uint32_t config, struct json_object *object)
{
	_cleanup_json_ struct json_object *settings = json_object_new_object();
	const char *name;

	for (unsigned int i = 0; (name = hitag_setting_name(type, i)); i++)
		if (json_add_string(settings, name, hitag_setting_get(type, config, name)) < 0)
			return -ENOMEM;

	return json_add(object, "settings", TAKE_PTR(settings));
}

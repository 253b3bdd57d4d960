// SPDX-License-Identifier: LGPL-2.1-or-later
#include "../bus/operations.h"
#include "../pages/backup.h"
#include "../pages/change.h"
#include "verb.h"

static int save_former(struct client *client, const struct result *plan, const void *userdata)
{
	(void)plan;
	(void)userdata;
	return backup_take(client, NULL);
}

static bool may_write_blindly(const struct options *options)
{
	return options->family & (HITAG_FAMILY_T5577 | HITAG_FAMILY_EM4X05) &&
	       options->value[OPTION_IRREVERSIBLE] && !options->value[OPTION_DRY_RUN] &&
	       !*options->tag;
}

static int run(const struct options *options, struct client *client)
{
	static const struct change change = {
		"Reset",
		.wants_factory_secret = true,
		.success = "All that can be reached is as it came from the factory.",
		.save_backup = save_former,
	};
	int code = prepare_for_tag(client);

	if (!code && may_write_blindly(options))
		code = revive_chip(client);

	return code ?: change_run(client, &change);
}

const struct verb verb_reset = {
	.name = "reset",
	.usage = "",
	.summary = "Return a tag to its factory state",
	.description =
		"Saves the former contents, clears the data, and puts the factory's secrets and\n"
		"settings back. --key or --password gives the present secret. If something is\n"
		"locked for good, it does the rest and the exit code is 5.\n"
		"\n"
		"With --irreversible and --family t5577 or em4x05, a chip that cannot be read is\n"
		"first sent the factory's configuration blindly.\n",
	.examples = "reset --key 0123456789AB\n"
		    "reset --dry-run\n",
	.options = WITH_CHANGING | WITH_BACKUP,
	.run = run,
};

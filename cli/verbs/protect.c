// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../arguments/secrets.h"
#include "../pages/change.h"
#include "verb.h"

static int run(const struct options *options, struct client *client)
{
	struct new_secret secret;
	char success[96];
	const struct change change = { "Protect", change_append_secret, &secret,
				       .success = success };
	int code = secret_obtain_new(options->arguments[0], -1, &secret);

	if (!code) {
		snprintf(success, sizeof(success), "From now on, give it with --%s.",
			 secret_name(secret.kind));
		code = prepare_for_tag(client) ?: change_run(client, &change);
	}

	explicit_bzero(&secret, sizeof(secret));
	return code;
}

const struct verb verb_protect = {
	.name = "protect",
	.usage = "SECRET",
	.summary = "Set a secret, and have every write need it",
	.description =
		"12 hex digits are a key and 8 a password; @FILE and ask work too. It stores the\n"
		"secret, turns protection on, and proves both by a login. --key or --password\n"
		"gives the present secret. If the tag is taken away, run the same command again.\n",
	.examples = "protect --dry-run 0123456789AB\n"
		    "protect 0123456789AB\n",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH_CHANGING,
	.run = run,
};

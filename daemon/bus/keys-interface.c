// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../log.h"
#include "../manager.h"
#include "call.h"
#include "interfaces.h"
#include "options.h"
#include "reply.h"

static void log_keys(sd_bus_message *call, const char *scope, const struct secrets *secrets)
{
	char uid[UID_TEXT_SIZE];
	const struct log_fields fields = { "keys-set", .client = call_client(call), .uid = uid };

	call_get_uid(call, uid);
	log_entry(LOG_NOTICE, &fields, "keys for %s %s for client %s of user %s", scope,
		  secrets_are_empty(secrets) ? "forgotten" : "set", fields.client, uid);
}

static int on_set_keys(sd_bus_message *call, void *userdata, sd_bus_error *bus_error)
{
	struct hitag_error error = MALFORMED;
	struct job_options options = { 0 };
	struct manager *manager = userdata;
	const char *scope;
	int r;

	(void)bus_error;
	r = sd_bus_message_read(call, "s", &scope);
	if (r >= 0)
		r = options_read(call, OPTIONS_SECRETS, &options, &error);
	if (r >= 0)
		r = key_store_set(&manager->key_store, scope, &options.secrets, &error);
	if (r >= 0)
		log_keys(call, scope, &options.secrets);
	explicit_bzero(&options, sizeof(options));

	return r < 0 ? reply_error(call, r, "%s", error.message) : reply_done(call);
}

const sd_bus_vtable keys_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("SetKeys", SD_BUS_ARGS("s", scope, "a{sv}", keys), SD_BUS_NO_RESULT,
				on_set_keys, BY_POLICY | SECRET),
	SD_BUS_VTABLE_END,
};

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hazard.h"

#include "protocol/family.h"

const char *hazard_of(const struct proposal *proposal)
{
	const struct family *family = family_by_id(proposal->family);
	const struct memory_model *memory;
	const char *one_way;
	int secret;

	if (proposal->sends_lock)
		return "a locked block can never be written again";
	if (!family)
		return "the tag's family is not known, and so neither is what the change does";

	memory = proposal->memory ?: family->memory;
	if (memory->one_way_change) {
		if (proposal->config_unknown)
			return "the present configuration is not known, so the change may be for "
			       "good";

		one_way = memory->one_way_change(proposal->config, proposal->new_config);
		if (one_way)
			return one_way;
	}

	secret = memory->secret_in_force ? memory->secret_in_force(proposal->new_config) : -ENOENT;
	if (secret < 0 || proposal->holds_secret)
		return NULL;
	if (!proposal->config_unknown && secret == memory->secret_in_force(proposal->config))
		return proposal->changes_secret ?
			       "only a part of the secret that the tag asks for would change, so "
			       "the one that you have would no longer open it" :
			       NULL;

	return secret == HITAG_SECRET_KEY ?
		       "the tag would ask for a key that was not given, which locks you out" :
		       "the tag would ask for a password that was not given, which locks you out";
}

int hazard_guard(const struct hitag_link *link, const struct proposal *proposal)
{
	return link->consent || !hazard_of(proposal) ? 0 : -EPERM;
}

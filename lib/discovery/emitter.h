/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Who emits an ID that is heard. */
#pragma once

#include "discovery/census.h"

/*
 * Listens to whatever talks now, and adds each of its IDs as a tag unless a found tag emits that.
 * What talks and gives no ID becomes a doubt.
 */
int emitter_add_talker(struct census *census);
/* Learns by listening which ID a found tag emits, where reading that would take a login. */
int emitter_hear_guarded_tag(struct census *census, bool heard_talker);
/* Takes out each talker that has turned out to be one of the tags with a UID. */
void emitter_merge_talkers(struct census *census);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Chips that time the field between gaps: the T5577 and the EM4x05. Unlike HITAGs they do not agree
 * on where a frame ends, so each hears every gap. The calls for the air pass other tags over.
 */
#pragma once

#include "sim/tag.h"

/* For the air. @length is in periods, as the tags see it. */
void sim_gaps_hear(struct sim_tag *tag, uint64_t start_ns, double length);
void sim_gaps_run_due(struct sim_tag *tag, uint64_t now_ns);
/*
 * Whoever listens ahead cannot know that a long on-time is not the end of the command. So a tag can
 * go back to how it stood at the last mark.
 */
void sim_gaps_mark(struct sim_tag *tag);
void sim_gaps_rewind(struct sim_tag *tag);

/* For the chips. Opens a command and ends the stream. */
void sim_gaps_begin_command(struct sim_tag *tag, const struct sim_gap *gap);
/* The periods from the end of the command's last gap to this one, which becomes the last. */
double sim_gaps_on_time(struct sim_tag *tag, const struct sim_gap *gap);
void sim_gaps_add_bit(struct sim_gap_command *command, bool bit);

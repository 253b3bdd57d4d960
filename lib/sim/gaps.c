// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/gaps.h"

void sim_gaps_hear(struct sim_tag *tag, uint64_t start_ns, double length)
{
	struct sim_gap gap = { start_ns, sim_tag_after(tag, start_ns, MAX(length, 0)), length };
	double least = tag->spec.quirks.notices_gap;

	if (!tag->chip->hear_gap || !tag->powered || tag->session.state == SIM_QUIET ||
	    length < (least > 0 ? least : tag->chip->least_gap) - SIM_SLACK)
		return;

	if (tag->programming.done_ns)
		tag->world->refusals.early++;
	else
		tag->chip->hear_gap(tag, &gap);
}

void sim_gaps_run_due(struct sim_tag *tag, uint64_t now_ns)
{
	uint64_t due_ns = tag->session.due_ns;

	if (due_ns && due_ns <= now_ns) {
		tag->session.due_ns = 0;
		tag->chip->due(tag, due_ns);
	}
}

void sim_gaps_mark(struct sim_tag *tag)
{
	if (tag->at_mark)
		*tag->at_mark = *tag;
}

void sim_gaps_rewind(struct sim_tag *tag)
{
	if (tag->at_mark)
		*tag = *tag->at_mark;
}

void sim_gaps_begin_command(struct sim_tag *tag, const struct sim_gap *gap)
{
	sim_tag_stop_talking(tag);
	tag->session.command = (struct sim_gap_command){ .open = true, .gap_end_ns = gap->end_ns };
}

double sim_gaps_on_time(struct sim_tag *tag, const struct sim_gap *gap)
{
	uint64_t from_ns = tag->session.command.gap_end_ns;

	tag->session.command.gap_end_ns = gap->end_ns;
	return sim_periods(from_ns, gap->start_ns, tag->world->period_ns);
}

void sim_gaps_add_bit(struct sim_gap_command *command, bool bit)
{
	if (command->count < SIM_GAP_COMMAND_BITS)
		command->bits[command->count++] = bit;
	else
		command->spoilt = true;
}

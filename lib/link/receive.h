/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The listening half of an exchange: when an answer may come, and what the edges say. */
#pragma once

#include "link/link.h"

/* Added to every least wait of the data sheets. */
#define WAIT_GUARD_T0 3

/* Sets when to listen, and the answer's window in link->timing, both from the last gap's end. */
void link_plan_listening(struct hitag_link *link, const struct link_command *command,
			 struct radio_exchange *exchange);
/* Decodes the exchange that has just run, and sets when the next command may go. */
int link_receive(struct hitag_link *link, const struct link_command *command, uint32_t listen_ns);

/* Decodes the last exchange's edges again, as another shape that is no longer. */
int link_decode_as(struct hitag_link *link, const struct answer_shape *shape);
/* Takes from the last answer, if that was a good one, what it shows of carrier and receiver. */
void link_learn(struct hitag_link *link, const struct answer_shape *shape);
/* The last answer has passed a CRC-16. Upside down it would not have, whatever its start bits. */
void link_learn_from_crc(struct hitag_link *link);
/* Holds the next command back, as some tag may have begun an answer this long. */
void link_wait_out(struct hitag_link *link, unsigned int answer_t0);
/* Whether the last exchange brought a pulse, be it noise. One edge is a receiver waking up. */
bool link_heard_edges(const struct hitag_link *link);
/* Whether its edges begin with these start bits, whatever follows. */
bool link_heard_start(const struct hitag_link *link, const struct answer_shape *start);

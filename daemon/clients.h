/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader's dealings with clients: their calls, each answered exactly once, and their sessions. */
#pragma once

#include "reader.h"

/* Queues @job to answer @call, or answers with the refusal at once. Takes over the job. */
void clients_submit(struct reader *reader, struct job *job, sd_bus_message *call);
/* Sends the progress and the replies that @news brings. */
void clients_follow_news(struct news *news);
/* Fails the calls that wait. A running one is cut short, and answered now only if @also_running. */
void clients_give_up(struct reader *reader, int code, const char *cause, bool also_running);

int clients_set_polling(struct reader *reader, const char *client, bool polls,
			unsigned int families);
/* Ends the sessions and calls of a client that has left, or of all for NULL. */
void clients_forget(struct reader *reader, const char *client);
/* Frees all, once the worker has ended. */
void clients_drop_all(struct reader *reader);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Saving what a tag holds before a verb overwrites it. */
#pragma once

#include "../bus/operations.h"

/* As --backup says, or as ID-before-VERB.json beside the file @beside or, for NULL, here. */
int backup_save(const struct client *client, const struct result *former, const char *beside);
/* Reads the tag first. */
int backup_take(struct client *client, const char *beside);
/* Whether a plan writes over anything but zeros and the configuration. */
bool plan_overwrites_data(const struct result *plan);

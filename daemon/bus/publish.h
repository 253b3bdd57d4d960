/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts objects on the bus with their interfaces. Without a connection, nothing happens. */
#pragma once

#include "object.h"

void object_publish(struct object *object);
void object_unpublish(struct object *object);

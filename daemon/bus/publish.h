/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts objects on the bus with their interfaces. Without a connection, nothing happens. */
#pragma once

#include "object.h"

struct session;

/* Puts it on the present connection, and tells nobody. */
void object_register(struct object *object);
void object_publish(struct object *object);
void object_unpublish(struct object *object);
/* Tells of a private object, if that client asks for it. */
void object_tell_client(const struct object *object, const struct session *session, bool added);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Raspberry Pis that the overlays are for, and what each needs in config.txt. */
#pragma once

#define MODEL_NAME_SIZE 128

struct pi_model {
	/* The sections of config.txt that it reads beside [all]. The first is the one we write. */
	const char *filters[3];
	/* The lines that keep the SPI clock steady. */
	const char *core_clock[3];
};

/* From the device tree under @root. Returns an exit code, and says what is wrong. */
int pi_model_find(const char *root, char ret_name[MODEL_NAME_SIZE], struct pi_model *ret_model);

// SPDX-License-Identifier: LGPL-2.1-or-later
/* How often the HITAG clones are programmed and listed on each scene. Takes a first seed and a
 * count. */
#include <stdio.h>

#include "../unit/clone-jobs.h"
#include "../unit/scene-jobs.h"
#include "format/scene.h"

static const enum hitag_type genuine[] = { HITAG_TYPE_S2048, HITAG_TYPE_S256, HITAG_TYPE_HITAG1,
					   HITAG_TYPE_MU_ADVANCED, HITAG_TYPE_HITAG2 };

static const char *const jobs[] = { "8211", "8268", "8265", "1 among 5", "3 among 4" };

static const char *run_job(struct rig *rig, size_t job, enum clone_kind kind)
{
	if (job < CLONE_TYPES)
		return clone_takes_ids(rig, clone_types[job], kind);

	return job == CLONE_TYPES ?
		       clones_are_listed(rig, 1, kind, genuine, ARRAY_SIZE(genuine)) :
		       clones_are_listed(rig, 3, kind, genuine, ARRAY_SIZE(genuine) - 1);
}

static void measure(const char *scene, size_t job, unsigned long first, unsigned long count)
{
	struct field_channel channel = scene_channel(scene);
	const char *name = scene ?: "ideal";
	unsigned long done = 0;
	double air_ms = 0;

	for (unsigned long seed = first; seed < first + count; seed++) {
		_cleanup_rig_ struct rig rig;
		const char *fault;

		rig_open(&rig, seed, &channel);
		fault = run_job(&rig, job, (enum clone_kind)(seed % CLONE_KINDS));
		if (fault)
			printf("    %s, %s, seed %lu: %s\n", name, jobs[job], seed, fault);

		done += !fault;
		air_ms += rig_now_ms(&rig);
	}

	printf("%-8s %-10s %lu of %lu, %.1f s each\n", name, jobs[job], done, count,
	       air_ms / 1000 / (double)count);
}

int main(int argc, char **argv)
{
	unsigned long first = argc > 1 ? strtoul(argv[1], NULL, 10) : 4200000;
	unsigned long count = argc > 2 ? strtoul(argv[2], NULL, 10) : 30;

	for (size_t scene = 0; scene <= SCENES; scene++)
		for (size_t job = 0; job < ARRAY_SIZE(jobs); job++)
			measure(scene ? field_scene_name(scene - 1) : NULL, job, first, count);

	return 0;
}

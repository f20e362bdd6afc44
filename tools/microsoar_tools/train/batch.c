// The firmware's own map and inputs, for many flights at once.

#define ENTRY static __attribute__((unused))
#include "glide.c"

void sound_all(int count, Map *maps, const Sounding *soundings) {
    for (int i = 0; i < count; i++) {
        sound(maps + i, soundings + i);
    }
}

void describe_all(int count, const Map *maps, const Situation *situations, float *inputs,
                  float *charges) {
    for (int i = 0; i < count * RAYS; i++) {
        charges[i] = describe(maps + i / RAYS, situations + i / RAYS, i % RAYS, inputs + i * INPUTS);
    }
}

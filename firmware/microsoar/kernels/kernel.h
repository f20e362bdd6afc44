// What the FPU kernels share. `make kernels` compiles each NAME.c here into NAME_thumb.py.
//
// A kernel defines one function, `ENTRY int run(...)`, with four arguments: integers, or buffers
// from Python as pointers. It may have constant tables, but no globals and no C library.

#include <stdint.h>

#define ENTRY __attribute__((section(".entry")))
#define INLINE static inline __attribute__((always_inline))
#define FIXED(value, bits) (int32_t)((value) * (1 << (bits)))

#define PI 3.14159265f
#define LOG2_E 1.44269504f

typedef union {
    float value;
    int32_t bits;
} Float;

INLINE float limit(float value, float most) {
    return value > most ? most : value < -most ? -most : value;
}

// sum + a b / 2^32.
INLINE int32_t add_product(int32_t sum, int32_t a, int32_t b) {
    int32_t result;
    __asm__("smmla %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
}

// 2^-x for x >= 0, to 4 parts in a million. Beyond x = 64 it stays at 2^-64.
INLINE float exp2_minus(float x) {
    // To fixed point. The FPU saturates this conversion, which C does not promise.
    __asm__("vcvt.u32.f32 %0, %0, #26" : "+t"(x));
    uint32_t fixed = (Float){x}.bits;
    // Taking x from the exponent field of 1.0 is exact at whole numbers; a quartic mends the rest.
    int32_t fraction = fixed << 5 & INT32_MAX;
    int32_t bits = add_product(FIXED(-0.10625536, 26), FIXED(0.01355575, 27), fraction);
    bits = add_product(FIXED(0.47881135, 25), bits, fraction);
    bits = add_product(FIXED(-0.38611174, 24), bits, fraction);
    bits = add_product((Float){1}.bits, bits, fraction);
    return (Float){.bits = bits - (fixed >> 3)}.value;
}

// The sine of an angle within a few hundred radians of zero, to about 1e-6 near zero.
static inline float sine(float angle_rad) {
    int32_t half_turns = (int32_t)(angle_rad * (1 / PI) + (angle_rad < 0 ? -0.5f : 0.5f));
    float x = angle_rad - (float)half_turns * PI, xx = x * x;
    x *= 0.99999662f + xx * (-0.16664828f + xx * (0.00830632f + xx * -0.00018364f));
    return half_turns & 1 ? -x : x;
}

INLINE float cosine(float angle_rad) {
    return sine(angle_rad + PI / 2);
}

// Marsaglia's xorshift generator. The seed must not be zero.
INLINE uint32_t random_bits(uint32_t *seed) {
    *seed ^= *seed << 13;
    *seed ^= *seed >> 17;
    *seed ^= *seed << 5;
    return *seed;
}

// From 0 up to, but never, 1.
INLINE float random_uniform(uint32_t *seed) {
    return (float)(random_bits(seed) >> 8) * 0x1p-24f;
}

// A standard normal, as the sum of twelve random bytes; one instruction adds four of them.
INLINE float random_normal(uint32_t *seed) {
    uint32_t sum = 0;
    for (int word = 0; word < 3; word++) {
        sum = __builtin_arm_usada8(random_bits(seed), 0, sum);
    }
    return (float)((int32_t)sum - 1530) * (1.0f / 256);
}

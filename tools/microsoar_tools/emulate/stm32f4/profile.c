// Samples of where the instructions go, for profile.py. Each is a line in the file `samples`: the
// address in C, and for each Python call under way, outermost first, its serial number, its
// module, its bytecode, and how far it has come.
#include "chip.h"

enum { INSTRUCTIONS_A_SAMPLE = 10007 };  // a prime, so as not to keep step with a loop
enum { FUN_BC = 0, IP = 4 };             // in MicroPython's mp_code_state_t
enum { CONTEXT = 4, BYTECODE = 12 };     // in its mp_obj_fun_bc_t

static FILE *samples;
static u32 interpreter, serial;
static struct { u32 serial, state, returns_to; } calls[256];
static int depth, countdown;

bool profile_open(void) {
    interpreter = setting("PROFILE_INTERPRETER");  // the address of mp_execute_bytecode
    return interpreter && (samples = fopen("samples", "w"));
}

void profile_reset(void) { depth = 0; }

static u32 word_at(u32 address) {
    u32 word = 0;
    uc_mem_read(uc, address, &word, 4);
    return word;
}

void profile_block(u32 address, u32 instructions) {
    // The interpreter catches every exception, so it always comes back to its caller.
    if (address == interpreter && depth < COUNT(calls)) {
        calls[depth].serial = ++serial;
        calls[depth].state = cpu_register(UC_ARM_REG_R0);
        calls[depth++].returns_to = cpu_register(UC_ARM_REG_LR) & ~1;
    } else if (depth && address == calls[depth - 1].returns_to) {
        depth--;
    }
    if ((countdown -= instructions) > 0)
        return;
    countdown += INSTRUCTIONS_A_SAMPLE;
    fprintf(samples, "%u", address);
    for (int at = 0; at < depth; at++) {
        u32 function = word_at(calls[at].state + FUN_BC);
        fprintf(samples, " %u %u %u %u", calls[at].serial, word_at(function + CONTEXT),
                word_at(function + BYTECODE), word_at(calls[at].state + IP));
    }
    fputc('\n', samples);
    fflush(samples);
}

// The flash and its controller. An erase sets bits, programming can only clear them, and both stop
// code that runs from flash. Each is a line in the file `operations`, and the power can fail in it.
#include <unistd.h>

#include "chip.h"

enum { FLASH_OPTCR = 0x40023C14, BANK_BYTES = 1 << 20 };
enum { PG = BIT(0), SER = BIT(1), SNB_SHIFT = 3, PSIZE_SHIFT = 8, STRT = BIT(16) };
enum { WRPERR = BIT(4), PGAERR = BIT(5), PGPERR = BIT(6), PGSERR = BIT(7), BSY = BIT(16) };
#define LOCK BIT(31)
static const u32 KEYS[] = {0x45670123, 0xCDEF89AB};

u8 *flash;
u64 flash_busy_until;
bool flash_erased;
static u32 flash_bytes;
static int keys_given;  // or -1 after a wrong one, which locks the controller until a reset
static FILE *operations;

// True if the power fails in this one. The bits that then change are the same in every run.
static bool is_cut(const char *name, long count) {
    if (count != setting(name))
        return false;
    LOG("power cut");
    srandom(count);
    return true;
}

// These two serve the SPI flash too.
void erase_cells(u8 *chip, u32 offset, u32 size) {
    static long count;
    const char *file = chip == flash ? "flash.bin" : "spi.bin";
    LOG("erase %ld: %s at 0x%x", ++count, file, offset);
    fprintf(operations, "erase %s %u %u\n", file, offset, size);
    bool cut = is_cut("CUT_AT_ERASE", count);
    for (u32 at = 0; at < size; at++)
        chip[offset + at] |= cut ? random() : 0xFF;
    if (cut)
        _exit(0);
}

void program_cells(u8 *chip, u32 offset, const u8 *data, u32 size) {
    static long count;
    fprintf(operations, "program %s %u %u ", chip == flash ? "flash.bin" : "spi.bin", offset, size);
    bool cut = is_cut("CUT_AT_PROGRAM", ++count);
    for (u32 at = 0; at < size; at++) {
        fprintf(operations, "%02x", data[at]);
        chip[offset + at] &= data[at] | (cut ? random() : 0);
    }
    fputc('\n', operations);
    if (cut)
        _exit(0);
}

static void stay_busy(u64 duration) {
    flash_busy_until = (flash_busy_until > now ? flash_busy_until : now) + duration;
    wake_at(now);
}

// A bank has four sectors of 16 KiB, one of 64 and seven of 128. The times are typical ones.
static void erase_sector(int bank, int sector) {
    u32 size = (sector < 4 ? 16 : sector == 4 ? 64 : 128) << 10;
    u32 offset = bank * BANK_BYTES + size * (sector < 4 ? sector : sector == 4 ? 1 : sector - 4);
    if (sector > 11 || offset >= flash_bytes) {
        REGISTER(FLASH_SR) |= WRPERR;
        return;
    }
    erase_cells(flash, offset, size);
    flash_erased = true;
    stay_busy((sector < 4 ? 250 : sector == 4 ? 550 : 1000) * MS);
}

// The flash is mapped read-only, so Unicorn drops each store to it once it has shown it to us.
static bool on_store(uc_engine *engine, uc_mem_type access, u64 address, int size, int64_t value,
                     void *data) {
    clear_it_state();
    u32 control = REGISTER(FLASH_CR);
    u32 error = control & LOCK || !(control & PG)           ? PGSERR
                : size != 1 << (control >> PSIZE_SHIFT & 3) ? PGPERR
                : address % size                            ? PGAERR
                                                            : 0;
    if (error) {
        LOG("flash refused a write to %08x: status %02x", (u32)address, error);
        REGISTER(FLASH_SR) |= error;
    } else {
        program_cells(flash, address - FLASH, (u8 *)&value, size);
        stay_busy(16 * US);
    }
    return true;
}

u32 flash_status(void) {
    if (now >= flash_busy_until)
        return REGISTER(FLASH_SR);
    u64 until = next_event < flash_busy_until ? next_event : flash_busy_until;
    now = until > now ? until : now;
    return REGISTER(FLASH_SR) | BSY;
}

void flash_write(u32 address, u32 value) {
    bool locked = REGISTER(FLASH_CR) & LOCK;
    if (address == FLASH_SR) {
        REGISTER(FLASH_SR) &= ~value;
    } else if (address == FLASH_KEYR && locked) {
        keys_given = keys_given >= 0 && value == KEYS[keys_given] ? keys_given + 1 : -1;
        if (keys_given == COUNT(KEYS))
            REGISTER(FLASH_CR) &= ~LOCK;
        keys_given %= COUNT(KEYS);
    } else if (address == FLASH_CR && !locked) {
        REGISTER(FLASH_CR) = value & ~STRT;
        if (value & SER && value & STRT)
            erase_sector(value >> (SNB_SHIFT + 4) & 1, value >> SNB_SHIFT & 15);
    }
}

void flash_reset(void) {
    REGISTER(FLASH_CR) = LOCK;
    REGISTER(FLASH_OPTCR) = 0x0FFFAAED;  // nothing is protected
    flash_busy_until = keys_given = 0;
}

void flash_map(void) {
    flash_bytes = setting("FLASH_KIB") << 10;
    flash = map_file("flash.bin", flash_bytes);
    uc_mem_map_ptr(uc, FLASH, flash_bytes, UC_PROT_ALL, flash);
    uc_mem_protect(uc, FLASH, flash_bytes, UC_PROT_READ | UC_PROT_EXEC);  // mapping cannot do this
    uc_mem_map_ptr(uc, 0, 0x4000, UC_PROT_READ, flash);  // where the chip boots from
    uc_hook hook;
    uc_hook_add(uc, &hook, UC_HOOK_MEM_WRITE_PROT, on_store, NULL, FLASH, FLASH + flash_bytes - 1);
    operations = fopen("operations", "w");
    setvbuf(operations, NULL, _IOLBF, 0);
}

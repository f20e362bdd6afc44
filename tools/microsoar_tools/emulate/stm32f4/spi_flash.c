// The Feather's flash chip, a GD25Q16 on SPI1, and the two DMA streams that serve it.
#include "chip.h"

enum { CHIP_BYTES = 2 << 20, SECTOR_BYTES = 4096, PAGE_BYTES = 256, HEADER_BYTES = 4 };
enum { PROGRAM = 0x02, READ = 0x03, STATUS = 0x05, ALLOW = 0x06, ERASE = 0x20, IDENTIFY = 0x9F };
enum { RXNE = BIT(0), TXE = BIT(1), RXDMAEN = BIT(0), TXDMAEN = BIT(1) };
enum { RX_STREAM = 0x40026440, RX_IRQ = 58, TCIF2 = BIT(21) };
enum { TX_STREAM = 0x40026488, TX_IRQ = 68, TCIF5 = BIT(11) };
enum { CR = 0, NDTR = 4, M0AR = 12, EN = BIT(0) };  // of a stream

static u8 *cells, page[PAGE_BYTES], command, received;
static u32 bytes_in, address;
static bool writable, unread;
static u64 busy_until;

void spi_flash_open(void) { cells = map_file("spi.bin", CHIP_BYTES); }

static u8 exchange(u8 byte) {
    now += 64 * CYCLE;
    u32 at = bytes_in++;
    if (at == 0) {
        command = byte;
        address = 0;
        memset(page, 0xFF, sizeof page);
    } else if (command == STATUS) {
        return writable << 1 | (now < busy_until);
    } else if (command == IDENTIFY) {
        return "\xC8\x40\x15"[(at - 1) % 3];
    } else if (at < HEADER_BYTES) {
        address = (address << 8 | byte) % CHIP_BYTES;
    } else if (command == READ) {
        return cells[address++ % CHIP_BYTES];
    } else if (command == PROGRAM) {
        page[(address + at - HEADER_BYTES) % PAGE_BYTES] = byte;
    }
    return 0;
}

// The chip acts on a command once it is over.
void spi_flash_deselect(void) {
    bool writing = (command == ERASE || command == PROGRAM) && bytes_in >= HEADER_BYTES;
    if (writing && writable && command == ERASE) {
        erase_cells(cells, address & -SECTOR_BYTES, SECTOR_BYTES);
        busy_until = now + 45 * MS;
    } else if (writing && writable) {
        program_cells(cells, address & -PAGE_BYTES, page, PAGE_BYTES);
    }
    writable = command == ALLOW || (writable && !writing);
    bytes_in = command = 0;
}

static void finish(u32 stream, u32 status_register, u32 flag, int irq) {
    REGISTER(stream + NDTR) = 0;
    REGISTER(stream + CR) &= ~EN;
    REGISTER(status_register) |= flag;
    raise_irq(irq);
    wake_at(now);
}

static void transfer(bool receiving) {
    for (u32 at = 0; at < REGISTER(TX_STREAM + NDTR); at++) {
        u8 byte;
        uc_mem_read(uc, REGISTER(TX_STREAM + M0AR) + at, &byte, 1);
        byte = exchange(byte);
        if (receiving)
            ram[REGISTER(RX_STREAM + M0AR) - RAM + at] = byte;
    }
    finish(TX_STREAM, DMA2_HISR, TCIF5, TX_IRQ);
    if (receiving)
        finish(RX_STREAM, DMA2_LISR, TCIF2, RX_IRQ);
}

u32 spi_read(u32 spi_register) {
    if (spi_register == SPI1_SR)
        return TXE | (unread ? RXNE : 0);
    unread = false;
    return received;
}

void spi_write(u32 spi_register, u32 value) {
    if (spi_register == SPI1_DR) {
        received = exchange(value);
        unread = true;
    } else if (value & TXDMAEN && REGISTER(TX_STREAM + CR) & EN) {
        transfer(value & RXDMAEN);
    }
}

"""ST NUCLEO-F429ZI, the reference board."""

MACHINE = "NUCLEO-F429ZI"  # how sys.implementation._machine begins
UART = 2  # UART 1 shares its pins with USB, and UART 3 is the ST-Link's REPL
TX_PIN = "PD5"
RX_PIN = "PD6"
LEDS = (2, 1, 2, 3)  # pyb.LED for no link, ready, thermalling, fault: blue, green, blue, red
SD_CARD = False

"""ST NUCLEO-F439ZI, which replaces the F429ZI and is wired alike."""

MACHINE = "NUCLEO-F439ZI"
UART = 2
TX_PIN = "PD5"
RX_PIN = "PD6"
LEDS = (2, 1, 2, 3)  # blue, green, blue, red
SD_CARD = False

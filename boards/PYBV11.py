"""MicroPython pyboard v1.1."""

MACHINE = "PYBv1.1"
UART = 6
TX_PIN = "Y1"
RX_PIN = "Y2"
LEDS = (3, 2, 4, 1)  # yellow, green, blue, red
SD_CARD = True

"""The word by which ArduPlane announces each kind of mission item."""

_NAMES = {
    16: "WP", 17: "LoitUnlim", 18: "LoitTurns", 19: "LoitTime", 20: "RTL", 21: "Land",
    22: "Takeoff", 30: "ContinueAndChangeAlt", 31: "LoitAltitude", 93: "Delay", 112: "CondDelay",
    114: "CondDist", 115: "CondYaw", 178: "ChangeSpeed", 179: "SetHome", 181: "SetRelay",
    182: "RepeatRelay", 183: "SetServo", 184: "RepeatServo", 188: "ReturnPathStart",
    189: "LandStart", 191: "Go Around", 195: "SetROILocation", 197: "SetROINone", 201: "SetROI",
    202: "DigiCamCfg", 203: "DigiCamCtrl", 205: "MountControl", 206: "SetCamTrigDst",
    207: "FenceEnable", 215: "SetRepeatDist", 218: "AuxFunction", 600: "Tag",
    1000: "GimbalPitchYaw", 2000: "ImageStartCapture", 2001: "ImageStopCapture",
    2500: "VideoStartCapture", 2501: "VideoStopCapture",
}  # fmt: skip


def item_name(command: int) -> str:
    return _NAMES.get(command, "?")

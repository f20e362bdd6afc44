-- microsoar_resume.lua: resumes the flight when the microsoar board dies in a thermal, and tells
-- the board of the operator's orders that no telemetry shows. It also holds a loiter's deadline.
--
-- For ArduPlane 4.5 and later. `microsoar setup` installs it. MSR_ENABLE 0 switches it off.
--
-- GUIDED is microsoar's only until someone else gives it a point, a height or a heading, or
-- chooses it anew. It is then theirs until the mode changes, whatever the board still sends.

local VERSION = 3
local SILENT_MS = 2000 -- ArduPlane drops the last bank at 3000
local QUIET_MS = 300 -- three of the board's commands, or three steps of an avoidance
local CROSSING_MS = 200 -- a message can be heard before the autopilot has acted on it
local REPORT_MS, REPEAT_MS, REPEATS = 1000, 200, 3
local GONE_MS = 3500 -- without any of the values that the board sends each second
local LATE_MS = 40000 -- past a deadline, by when a live board has ended the loiter
local SETTLING_MS = 2000 -- until the board's time is sure to be of the present item
local NEAR_M = 20
local BOARD = 191
local MISSION_ITEM, MISSION_ITEM_INT, GUIDED_ITEM = 39, 73, 2 -- the older "fly to here"
local COMMAND_INT, COMMAND_LONG, SET_ATTITUDE_TARGET = 75, 76, 82
local LOCAL_TARGET, OFFSET_FRAME = 84, 7 -- a change of height, which the board corrects at once
local GLOBAL_TARGET = 86 -- of which ArduPlane takes only the height
local NAMED_VALUE = 251
local MESSAGES = {
  SET_ATTITUDE_TARGET, COMMAND_INT, COMMAND_LONG, LOCAL_TARGET, GLOBAL_TARGET, MISSION_ITEM,
  MISSION_ITEM_INT, NAMED_VALUE,
}
local DO_SET_MODE, DO_CHANGE_SPEED, DO_REPOSITION, DO_SET_CURRENT = 176, 178, 192, 224
local DO_AUX_FUNCTION, SOARING_SWITCH, OFF = 218, 88, 0
local GUIDED_SPEED, GUIDED_HEIGHT, GUIDED_HEADING = 43000, 43001, 43002
local ABOVE_HOME, DEFAULT_SPEED = 3, -2
local AUTO, RTL, LOITER, GUIDED = 10, 11, 12, 15
local RESUMABLE = { [6] = "FBWB", [7] = "CRUISE", [AUTO] = "AUTO" }
local RADIO_FAILSAFE, RADIO_RECOVERY, AVOIDANCE, AVOIDANCE_RECOVERY = 3, 48, 14, 15 -- mode reasons
local RESUME_ONLY_AUTO = 3 -- of AVD_F_RCVRY
local WARNING, INFO = 4, 6
local TABLE_KEY = 191
local QUEUE_DEPTH, MOST_KINDS = 10, 25

local own_queue -- false if another script made it first, perhaps only one message deep
local listening -- whether the queue takes our messages; nil until that is known
local system -- the autopilot's id, which the board shares
local origin -- the mode that GUIDED was entered from
local guided = { orders = {} } -- what is known of the present GUIDED
local pilot_ms -- when someone else last sent a point
local interruption -- by a failsafe or an avoidance, of a GUIDED that was microsoar's
local relayed = {} -- orders that are being passed on, by the name of their value
local reported_ms, checked_ms
local item = {} -- the mission's present one, and what was left of its time when the board told it
local valued_ms -- when the board last sent a value
local held -- by its last word, AUTO's glide would meet the ground or leave home out of reach

local function passed(since_ms, period_ms)
  return not since_ms or millis() - since_ms >= period_ms
end

local function same_place(one, other)
  return one:lat() == other:lat() and one:lng() == other:lng()
end

local function same_target(one, other)
  return same_place(one, other) and one:alt() == other:alt()
end

-- The queue, which all scripts share ------------------------------------------------------------

local function receives(path)
  local file, text, found = io.open(path, "r"), "", false
  while file and not found do
    local more = file:read(2048)
    if not more then
      break
    end
    text = text:sub(-12) .. more
    found = text:find("receive_chan", 1, true)
  end
  if file then
    file:close()
  end
  return found
end

-- A message goes only to the script that asks first, so two that receive would both go wrong.
local function rival()
  local card = dirlist("/APM/scripts") and "/APM/scripts" or "./scripts"
  local count, other = 0, nil
  for _, folder in ipairs({ card, card .. "/modules", "@ROMFS/scripts" }) do
    for _, name in ipairs(dirlist(folder) or {}) do
      if name:match("^[^.].*%.lua$") and receives(folder .. "/" .. name) then
        count, other = count + 1, name ~= "microsoar_resume.lua" and name or other
      end
    end
  end
  return count > 1 and other -- one of them is this script
end

local function register()
  for _, id in ipairs(MESSAGES) do
    mavlink:register_rx_msgid(id)
  end
end

-- Any script's `init` forgets what was registered, and sets how many kinds there is room for. Only
-- the first one allocates, so a later one that asks for more kinds overwrites other memory.
local function keep_listening()
  local room = pcall(register)
  if not room and own_queue then
    mavlink:init(QUEUE_DEPTH, MOST_KINDS)
    room = pcall(register)
  end
  if room and not listening then
    gcs:send_text(INFO, "MS: resume script running")
  elseif not room and listening ~= false then
    gcs:send_text(WARNING, "MS: resume script off: no room in the queue")
  end
  listening = room
end

-- What the board and the operator send ----------------------------------------------------------

local function hear_board(command, fields)
  if command == DO_REPOSITION then
    guided.claimed, guided.heard_ms, guided.placed, guided.asked_ms = true, millis(), true, nil
  elseif command == DO_SET_MODE and fields.p2 == GUIDED then
    guided.claimed, guided.asked_ms = true, millis() -- a shallow queue may drop its point
  end
end

local function left_ms()
  return item.left_ms and item.left_ms - (millis() - item.told_ms):toint()
end

-- A board that restarts begins the time again, so the earliest deadline stands.
local function hear_value(name, value)
  valued_ms = millis()
  if name == "MS_HOLD" then
    held = value > 0
  elseif name == "MS_LOITER" and value > 0 and item.index then
    if passed(item.since_ms, SETTLING_MS) and 1000 * value < (left_ms() or math.huge) then
      item.left_ms, item.told_ms = 1000 * value, millis()
    end
  end
end

-- An order that ArduPlane refuses is no order.
local function hear_operator(command, fields)
  local kind, value = fields.p1, fields.p2
  if command == DO_REPOSITION then
    pilot_ms = millis()
  elseif
    command == GUIDED_HEADING and (kind == 0 or kind == 1) and value >= 0 and value < 360
    or command == GUIDED_HEIGHT and fields.z ~= 0 and fields.z ~= -1
  then
    guided.orders[command], guided.order, guided.taken = fields, command, true
    reported_ms = nil
  elseif (command == DO_CHANGE_SPEED or command == GUIDED_SPEED) and kind == 0 then
    local default = command == DO_CHANGE_SPEED and value == DEFAULT_SPEED
    if default or value >= param:get("AIRSPEED_MIN") and value <= param:get("AIRSPEED_MAX") then
      guided.orders[command] = fields
      relayed.MSR_SPEED = { value = default and 0 or value, left = REPEATS }
    end
  elseif command == DO_AUX_FUNCTION and kind == SOARING_SWITCH then -- which a landing hides
    relayed.MSR_SOAR = { value = value, left = REPEATS }
  end
end

local function listen()
  for _ = 1, QUEUE_DEPTH do
    -- ArduPilot's own structure: the sender is at byte 8, and the payload starts at byte 13.
    local message = mavlink:receive_chan()
    if not message then
      return
    end
    local sender, component, id = string.unpack("<BBI3", message, 8)
    local from_board = sender == system and component == BOARD
    if id == SET_ATTITUDE_TARGET and from_board then
      guided.heard_ms = millis()
    elseif id == COMMAND_INT or id == COMMAND_LONG then
      local p1, p2, p3, _, z, command, _, frame = string.unpack("<fffc12fI2c2B", message, 13)
      local hear = from_board and hear_board or hear_operator
      frame = id == COMMAND_INT and frame or ABOVE_HOME
      if command == DO_SET_CURRENT then -- which may lead back to the same item
        item = {}
      end
      hear(command, { p1 = p1, p2 = p2, p3 = p3, z = z, frame = frame })
    elseif id == NAMED_VALUE and from_board then
      local value, name = string.unpack("<fc10", message, 17)
      hear_value(name:match("^[%w_]*"), value)
    elseif id == GLOBAL_TARGET or id == LOCAL_TARGET and message:byte(13 + 52) == OFFSET_FRAME then
      guided.moved, guided.taken = true, true
    elseif id == MISSION_ITEM or id == MISSION_ITEM_INT then
      if message:byte(13 + 35) == GUIDED_ITEM then
        pilot_ms = millis()
      end
    end
  end
end

local function tell_board()
  local order = guided.heard_ms and guided.order or 0
  local unheeded = order > 0 and not passed(guided.heard_ms, QUIET_MS)
  if passed(reported_ms, unheeded and REPEAT_MS or REPORT_MS) then
    reported_ms = millis()
    gcs:send_named_float("MSR_ORDER", order)
    if item.left_ms then
      gcs:send_named_float("MSR_LOITER", math.max(left_ms(), 0) / 1000)
    end
  end
  for name, told in pairs(relayed) do
    if told.left > 0 and passed(told.sent_ms, REPEAT_MS) then
      told.left, told.sent_ms = told.left - 1, millis()
      gcs:send_named_float(name, told.value)
    end
  end
end

-- What is done about it -------------------------------------------------------------------------

local function motorless()
  return param:get("THR_MAX") == 0
end

local function resume()
  if not RESUMABLE[origin] then
    return
  end
  -- With no pilot to steer them, FBWB and CRUISE would fly away.
  local mode = (origin == AUTO or rc:has_valid_input()) and origin or RTL
  if vehicle:set_mode(mode) then
    gcs:send_text(WARNING, "MS: board silent, now in " .. (RESUMABLE[mode] or "RTL"))
    -- AUTO then flies the mission's own heights, under power.
    if held and not motorless() and rc:run_aux_function(SOARING_SWITCH, OFF) then
      gcs:send_text(WARNING, "MS: high ground, so soaring is off")
    end
  end
end

-- The board's last bank outranks a heading for 3 s. A change of mode ends it, and the orders too.
local function cancel_bank()
  local target = vehicle:get_target_location()
  guided.cancelled_ms = guided.heard_ms
  if gcs.run_command_int and vehicle:set_mode(LOITER) and vehicle:set_mode(GUIDED) then
    if guided.moved or pilot_ms then -- otherwise it keeps its height, not the board's low point
      vehicle:set_target_location(target)
    end
    for command, fields in pairs(guided.orders) do
      gcs:run_command_int(command, fields)
    end
  end
end

-- `target` was read before the queue, so if the board has moved it, the board has been heard to.
local function in_guided(target, reason)
  if guided.placed or not passed(guided.asked_ms, QUIET_MS) then
    guided.point, guided.placed = vehicle:get_target_location(), false
  elseif guided.point and target and not same_target(target, guided.point) then
    guided.moved, guided.taken = true, true
  end
  guided.ours = guided.claimed and guided.heard_ms and not (guided.taken or pilot_ms)
  local restored = interruption and (reason == RADIO_RECOVERY or reason == AVOIDANCE_RECOVERY)
  interruption = nil
  local orphaned = guided.ours and passed(guided.heard_ms, SILENT_MS)
  if orphaned and motorless() then -- the board's point is home, and nothing is better
    if not guided.told then
      guided.told = true
      gcs:send_text(WARNING, "MS: board silent, gliding home")
    end
  elseif restored or orphaned then
    resume()
  elseif guided.orders[GUIDED_HEADING] and guided.heard_ms ~= guided.cancelled_ms then
    if passed(guided.heard_ms, QUIET_MS) then
      cancel_bank()
    end
  end
end

-- By default only AUTO is resumed after an avoidance. From GUIDED the one sign of its end is that
-- the target jumps to where the aircraft is, and stays.
local function avoidance_over()
  local target, before = vehicle:get_target_location(), interruption.target
  if target and before and not same_target(target, before) then
    local here = ahrs:get_location()
    local near = here and here:get_distance(target) < NEAR_M
    interruption.over_ms = near and not same_place(target, before) and millis() or nil
  end
  interruption.target = target
  return interruption.over_ms and passed(interruption.over_ms, QUIET_MS)
end

local function out_of_guided(mode, reason)
  local temporary = reason == RADIO_FAILSAFE or reason == AVOIDANCE
  interruption = temporary and (interruption or guided.ours and {})
  guided = { orders = {} }
  if passed(pilot_ms, CROSSING_MS) then
    pilot_ms = nil
  end
  if not interruption then
    origin = mode
  elseif reason == AVOIDANCE and origin == AUTO and avoidance_over() then
    if param:get("AVD_F_RCVRY") == RESUME_ONLY_AUTO then
      resume()
    end
  end
end

-- Each change of mode has set ArduPlane's own count back to zero.
local function keep_time(mode)
  local index = arming:is_armed() and mission:get_current_nav_index()
  if index ~= item.index then
    item = { index = index, since_ms = millis() }
  end
  local late_ms = passed(valued_ms, GONE_MS) and 0 or LATE_MS
  if mode == AUTO and item.left_ms and left_ms() < -late_ms then
    item = {}
    if index + 1 < mission:num_commands() then
      mission:set_current_cmd(index + 1)
    else
      vehicle:set_mode(RTL) -- as at the end of any mission
    end
    gcs:send_text(INFO, "MS: loiter time is up")
  end
end

-- The board may have died just as it had given AUTO a waypoint to reach.
local function keep_in_reach(mode)
  if held and passed(valued_ms, GONE_MS) then
    held = false
    if mode == AUTO and motorless() and vehicle:set_mode(RTL) then
      gcs:send_text(WARNING, "MS: board silent, now in RTL")
    end
  end
end

local function update()
  if passed(checked_ms, REPORT_MS) then
    checked_ms, system = millis(), param:get("SYSID_THISMAV") or param:get("MAV_SYSID")
    keep_listening()
  end
  local target = vehicle:get_target_location()
  listen()
  local mode, reason = vehicle:get_mode(), vehicle:get_control_mode_reason()
  if not listening or param:get("MSR_ENABLE") == 0 then
    guided, origin, interruption, relayed, item = { orders = {} }, mode, nil, {}, {}
  else
    if mode == GUIDED then
      in_guided(target, reason)
    else
      out_of_guided(mode, reason)
    end
    keep_time(mode)
    keep_in_reach(mode)
    tell_board()
  end
  return update, own_queue and 50 or 20
end

local other = rival()
if other then
  gcs:send_text(WARNING, "MS: resume script off: yields to " .. other)
  return
end
-- The parameters show `microsoar check` that this is running. It does not need them to work.
if param:add_table(TABLE_KEY, "MSR_", 2) then
  param:add_param(TABLE_KEY, 1, "ENABLE", 1)
  param:add_param(TABLE_KEY, 2, "VERSION", VERSION)
  param:set("MSR_VERSION", VERSION) -- over one that was loaded from a backup
end
own_queue = not pcall(function()
  return mavlink:receive_chan()
end)
if own_queue then
  mavlink:init(QUEUE_DEPTH, MOST_KINDS)
end
return update, 50

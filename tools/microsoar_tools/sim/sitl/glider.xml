<?xml version="1.0"?>
{# A Jinja template. Drag, wing loading and roll come from the Airframe; the other derivatives are
   estimates for a polyhedral glider. #}
{% macro term(name, arm, coefficient, inputs) %}
<function name="aero/{{ name }}"><product>
  <p>aero/qbar-area</p>{% if arm %}<p>metrics/{{ arm }}-ft</p>{% endif %}<v>{{ coefficient }}</v>
  {% for input in inputs %}<p>{{ input }}</p>{% endfor %}
  {{ caller() if caller }}
</product></function>
{% endmacro %}
{% macro table(input, rows) %}
<table><independentVar>{{ input }}</independentVar><tableData>
{% for x, y in rows %}{{ x }} {{ y }}
{% endfor %}</tableData></table>
{% endmacro %}
{% macro centre(name) %}<location name="{{ name }}" unit="M"><x>0</x><y>0</y><z>0</z></location>{% endmacro %}
<fdm_config name="glider" version="2.0" release="PRODUCTION">
  <metrics>
    <wingarea unit="M2">{{ area_m2 }}</wingarea>
    <wingspan unit="M">{{ span_m }}</wingspan>
    <chord unit="M">{{ chord_m }}</chord>
    {{ centre("AERORP") }}{{ centre("EYEPOINT") }}{{ centre("VRP") }}
  </metrics>
  <mass_balance>
    <ixx unit="KG*M2">{{ roll_inertia }}</ixx>
    <iyy unit="KG*M2">{{ 0.075 * inertia }}</iyy>
    <izz unit="KG*M2">{{ roll_inertia + 0.06 * inertia }}</izz>
    <emptywt unit="KG">{{ mass_kg }}</emptywt>
    {{ centre("CG") }}
  </mass_balance>
  <ground_reactions/>
  <external_reactions>
    <force name="motor" frame="BODY">
      {{ centre("hub") }}
      <direction><x>1</x><y>0</y><z>0</z></direction>
    </force>
  </external_reactions>
  <aerodynamics>
    <property>air/slope-rad_sec</property>
    <property>air/flap-norm</property>
    <property>air/airbrake-norm</property>
    <axis name="LIFT">
      {% call term("lift", "", 1, []) %}{{ table("aero/alpha-rad", lift_curve) }}{% endcall %}
      {{ term("lift-flap", "", flap_lift, ["air/flap-norm"]) }}
    </axis>
    <axis name="DRAG">
      {% call term("drag", "", 1, []) %}{{ table("aero/alpha-rad", drag_curve) }}{% endcall %}
      {{ term("drag-flap", "", flap_drag, ["air/flap-norm", "air/flap-norm"]) }}
      {{ term("drag-airbrake", "", airbrake_drag, ["air/airbrake-norm"]) }}
      {{ term("drag-slip", "", 0.15, ["aero/beta-rad", "aero/beta-rad"]) }}
    </axis>
    <axis name="SIDE">
      {{ term("side-slip", "", -0.3, ["aero/beta-rad"]) }}
    </axis>
    <axis name="ROLL">
      {{ term("roll-aileron", "bw", aileron_moment, ["fcs/aileron-cmd-norm"]) }}
      {{ term("roll-damping", "bw", -roll_damping, ["aero/bi2vel", "velocities/p-aero-rad_sec"]) }}
      {# More lift under the right wing meets it just as rolling to the right would. #}
      {{ term("roll-slope", "bw", -roll_damping, ["aero/bi2vel", "air/slope-rad_sec"]) }}
      {{ term("roll-slip", "bw", -0.1, ["aero/beta-rad"]) }}
      {{ term("roll-yawing", "bw", 0.14, ["aero/bi2vel", "velocities/r-aero-rad_sec"]) }}
    </axis>
    <axis name="PITCH">
      {% call term("pitch-stability", "cbarw", 1, []) %}{{ table("aero/alpha-rad", pitch_curve) }}{% endcall %}
      {{ term("pitch-damping", "cbarw", -16, ["aero/ci2vel", "velocities/q-aero-rad_sec"]) }}
      {{ term("pitch-elevator", "cbarw", 0.35, ["fcs/elevator-cmd-norm"]) }}
    </axis>
    <axis name="YAW">
      {{ term("yaw-slip", "bw", 0.08, ["aero/beta-rad"]) }}
      {{ term("yaw-damping", "bw", -0.07, ["aero/bi2vel", "velocities/r-aero-rad_sec"]) }}
      {{ term("yaw-rolling", "bw", -0.06, ["aero/bi2vel", "velocities/p-aero-rad_sec"]) }}
      {{ term("yaw-slope", "bw", -0.06, ["aero/bi2vel", "air/slope-rad_sec"]) }}
      {{ term("yaw-rudder", "bw", 0.03, ["fcs/rudder-cmd-norm"]) }}
    </axis>
  </aerodynamics>
</fdm_config>

"""The Network tab's settings. Their keys and defaults are public, as links hold them."""

from convex_regions.ui.dashboard.network.events import Events
from convex_regions.ui.widgets.fields import Choice, Field, Number, Several

CASES = {
    "ieee14": "IEEE 14-bus (paper)",
    "ieee30": "IEEE 30-bus",
    "ieee118": "IEEE 118-bus",
    "upload": "Your own file",
}
STEPS = {"set": "Set every P̄ to a value", "scale": "Scale every P̄", "none": "No step"}
DROOPS = {"saturation": "Droop, saturation", "virtual_power": "Droop, virtual power"}
_PAPER = {
    "net_alpha": 2.0,
    "net_duration": 1.0,
    "net_buses": "",
    "net_rating": 100.0,
    "net_step": "set",
    "net_events": (),
    "net_bus": None,
}
_OTHER = _PAPER | {"net_alpha": 1.0, "net_duration": 5.0, "net_rating": None, "net_step": "scale"}

ALPHA = Number("net_alpha", "Step size α", 1.0, least=1e-6, slider=(0.01, 100, 0.05), log=True)
POWER = Number(
    "net_power", "New P̄ (pu of rating)", 1.1, least=-100, most=100, slider=(-1.5, 1.5, 0.05)
)
SCALE = Number("net_scale", "Factor on P̄", 1.05, least=-100, most=100, slider=(0, 2, 0.01))
FIELDS = [
    Choice("net_case", "Case", "ieee14", CASES, dict.fromkeys(CASES, _OTHER) | {"ieee14": _PAPER}),
    ALPHA,
    Number("net_rho", "Price of current ρ", 0.001, least=0, slider=(1e-5, 1, 0.1), log=True),
    Number("net_dt", "Period Δt (s)", 0.01, least=1e-5, most=10, slider=(0.005, 0.1, 0.005)),
    Number("net_duration", "Duration (s)", 5.0, least=0.001, most=1000, slider=(0.5, 20, 0.5)),
    Field("net_buses", "Buses", ""),
    Number("net_rating", "Rating of each (MVA)", None, least=1e-6, empty="automatic"),
    Choice("net_step", "Step", "scale", STEPS),
    POWER,
    SCALE,
    Events("net_events", "Events", ()),
    Several("net_droop", "Droop", (), DROOPS),
    Number("net_bus", "Bus to plot", None, least=0, most=1e15, whole=True, empty="automatic"),
    Number("net_time", "Time (s)", None, least=0, most=1000),
]

_BOTH = "net_droop=saturation,virtual_power"
EXAMPLES = {
    "A five times longer period": "net_dt=0.05",
    "Droop beside OC": f"net_duration=5&{_BOTH}",
    "A long fault": f"net_step=none&net_duration=3&net_events=fault,0.1,4,0.35&{_BOTH}",
    "Too large a step size": "net_alpha=60",
    "A voltage collapse": "net_case=ieee118&net_step=set",
}

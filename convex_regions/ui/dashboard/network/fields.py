"""The Network tab's settings. Their keys and defaults are public, as links hold them."""

from convex_regions.ui.widgets.fields import Choice, Field, Number

CASES = {
    "ieee14": "IEEE 14-bus (paper)",
    "ieee30": "IEEE 30-bus",
    "ieee118": "IEEE 118-bus",
    "upload": "Your own file",
}
STEPS = {"set": "Set every P̄ to a value", "scale": "Scale every P̄", "none": "No step"}
_PAPER = {
    "net_alpha": 2.0,
    "net_duration": 1.0,
    "net_buses": "",
    "net_rating": 100.0,
    "net_step": "set",
}
_OTHER = _PAPER | {"net_alpha": 1.0, "net_duration": 5.0, "net_rating": None, "net_step": "scale"}

FIELDS = [
    Choice("net_case", "Case", "ieee14", CASES, dict.fromkeys(CASES, _OTHER) | {"ieee14": _PAPER}),
    Number("net_alpha", "Step size α", 1.0, least=1e-6, slider=(0.01, 100, 0.05), log=True),
    Number("net_rho", "Price of current ρ", 0.001, least=0, slider=(1e-5, 1, 0.1), log=True),
    Number("net_dt", "Period Δt (s)", 0.01, least=1e-5, most=10, slider=(0.005, 0.1, 0.005)),
    Number("net_duration", "Duration (s)", 5.0, least=0.001, most=1000, slider=(0.5, 20, 0.5)),
    Field("net_buses", "Buses", ""),
    Number("net_rating", "Rating of each (MVA)", None, least=1e-6),
    Choice("net_step", "Step", "scale", STEPS),
    Number(
        "net_power", "New P̄ (pu of rating)", 1.1, least=-100, most=100, slider=(-1.5, 1.5, 0.05)
    ),
    Number("net_scale", "Factor on P̄", 1.05, least=-100, most=100, slider=(0, 2, 0.01)),
    Number("net_time", "Time (s)", None, least=0, most=1000),
]

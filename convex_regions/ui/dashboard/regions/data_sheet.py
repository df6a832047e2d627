"""Enter a converter in its data sheet's units, and see it per unit."""

from ipywidgets import Widget

from convex_regions.ui.dashboard import settings
from convex_regions.ui.dashboard.regions.units import Bases
from convex_regions.ui.widgets.controls import Notice, box, button, control, markup
from convex_regions.ui.widgets.form import Form


def per_unit(v: settings.Values) -> tuple[Bases, dict[str, float]]:
    """Return the data sheet's bases, and the circuit's settings on them."""
    bases = Bases(v["sheet_va"], v["sheet_volts"], v["sheet_hertz"], v["sheet_between"] == "lines")
    return bases, {
        "r_f": v["sheet_r_f"] / bases.ohms,
        "x_f": bases.reactance(v["sheet_l_f"]),
        "b_c": bases.susceptance(v["sheet_c_f"]),
        "r_g": v["sheet_r_g"] / bases.ohms,
        "x_g": bases.reactance(v["sheet_l_g"]),
        "i_max": (v["sheet_amperes"] or bases.amperes) / bases.amperes,
    }


def data_sheet(form: Form, notice: Notice) -> Widget:
    """Return the panel."""
    result = markup(css="cr-per-unit")

    def convert(_: object = None) -> None:
        bases, values = per_unit(form.values())
        listed = ", &ensp;".join(
            f"{key[0].upper()}<sub>{key[2:]}</sub>&nbsp;=&nbsp;{value:.4g}"
            for key, value in values.items()
        )
        result.value = (
            f"<p><b>Bases:</b> {bases.phase_volts:.5g} V line to neutral, {bases.amperes:.4g} A, "
            f"{bases.ohms:.4g} Ω</p><p><b>Per unit:</b> {listed}</p>"
        )

    def use() -> None:
        with notice.catching():
            _, values = per_unit(form.values())
            # Through text, so that each value meets the limits of a typed one.
            checked = {key: form.fields[key].parse(f"{value:.6g}") for key, value in values.items()}
            form.update(circuit="rlc", nominal_frequency=form["sheet_hertz"], **checked)

    convert()
    form.watch(convert, settings.keys(settings.SHEET))
    controls = [control(form, field.key, notice) for field in settings.SHEET]
    use_it = box("cr-row", button("Use this converter", use, "cr-primary"))
    columns = (controls[:5], controls[5:], [result, use_it])
    return box("cr-card", box("cr-grid", *(box("cr-column", *column) for column in columns)))

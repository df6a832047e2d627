"""The user's own weight, which comes into view under γ once it no longer follows γ."""

from convex_regions.ui.widgets.controls import Notice, box, button, control, show
from convex_regions.ui.widgets.form import Form


class OwnWeight:
    """Shows the weight that defines the error, with the two ways of joining it to γ again."""

    def __init__(self, form: Form, notice: Notice) -> None:
        self._form, self._notice = form, notice
        self.widget = box("cr-column cr-weight")
        self._follow()
        form.watch(lambda _: self._follow(), ["error_gamma"])

    def _follow(self) -> None:
        form = self._form
        parted = form["error_gamma"] is not None
        if parted and not self.widget.children:
            back = button("Set γ to it", self._restore)
            follow = button("Let it follow γ", lambda: form.update(error_gamma=None))
            back.tooltip, follow.tooltip = "Give OC your weight", "Measure the error by OC's γ"
            weight = control(form, "error_gamma", self._notice)
            self.widget.children = [weight, box("cr-row", back, follow)]
        show(self.widget, parted)

    def _restore(self) -> None:
        if (weight := self._form["error_gamma"]) is not None:
            self._form.update(gamma=weight, error_gamma=None)

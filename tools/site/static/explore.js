// The sliders of explore.html. They choose among the runs in STUDIES, which grid.py wrote.
{
  const byId = (id) => document.getElementById(id);
  const form = document.querySelector(".cr-controls");
  const { alpha, rho, scenario } = form.elements;
  const plots = new Plots(byId("explore"));
  const launch = byId("binder")?.href;

  /** Return the place of the value that is nearest by ratio to a link's, if that is a number. */
  const nearest = (values, text, usual) => {
    const wanted = text?.trim() ? Number(text) : NaN;
    if (!(wanted >= 0 && wanted < Infinity)) return usual;
    const misses = values.map((value) => Math.abs(Math.log((value + 1e-5) / (wanted + 1e-5))));
    return misses.indexOf(Math.min(...misses));
  };

  const update = () => {
    const study = STUDIES[scenario.value];
    const [i, j] = [alpha.valueAsNumber, rho.valueAsNumber];
    const values = { alpha: study.alphas[i], rho: study.rhos[j] };
    for (const [name, value] of Object.entries(values)) {
      byId(`${name}-value`).textContent = value;
      byId(name).setAttribute("aria-valuetext", value);
    }
    byId("oc").textContent = `${study.oc[i][j].verdict}.`;
    byId("droop").textContent = `${study.droop.verdict}.`;
    const proved = values.alpha < study.bound;
    byId("bound").textContent =
      `α is ${proved ? "below" : "past"} the step-size bound of ${study.bound.toPrecision(3)}` +
      (proved ? "." : ", so nothing proves that OC settles.");
    byId("bound").classList.toggle("cr-past", !proved);
    const query = `?${new URLSearchParams({ scenario: scenario.value, ...values })}`;
    byId("query").textContent = query;
    if (launch) byId("binder").href = launch + encodeURIComponent(query);
    plots.show(study, i, j);
  };

  const asked = new URLSearchParams(location.search);
  if (Object.hasOwn(STUDIES, asked.get("scenario"))) scenario.value = asked.get("scenario");
  const { alphas, rhos, usual } = STUDIES[scenario.value];
  alpha.value = nearest(alphas, asked.get("alpha"), usual[0]);
  rho.value = nearest(rhos, asked.get("rho"), usual[1]);

  form.addEventListener("input", update);
  form.addEventListener("change", () => history.replaceState(null, "", byId("query").textContent));
  update();
}

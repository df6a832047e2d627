// Draws each of the report's figures as the reader comes near it. Plotly is 5 MB and slow to
// start, so the table of claims does not wait for it.
{
  let library;
  const plotly = () =>
    (library ??= new Promise((onload) => {
      const script = document.createElement("script");
      document.head.append(Object.assign(script, { src: "_static/plotly.min.js", onload }));
    }));

  const watcher = new IntersectionObserver(
    async (entries) => {
      const near = entries.filter((entry) => entry.isIntersecting).map((entry) => entry.target);
      for (const figure of near) watcher.unobserve(figure);
      for (const figure of near) {
        await plotly();
        const data = JSON.parse(figure.querySelector("script").textContent);
        await Plotly.newPlot(figure.querySelector(".plotly-graph-div"), data);
      }
    },
    { rootMargin: "600px" },
  );
  for (const figure of document.querySelectorAll("figure:has(script)")) watcher.observe(figure);
}

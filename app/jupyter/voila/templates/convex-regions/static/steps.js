// Cuts a lesson's page into the steps of presenting mode. It goes by the text's own structure, so
// a student's old copy and a lecturer's edited one need no marks of their own.

const LIVE = /application\/vnd\.(jupyter\.widget-view|plotly)/;

// A block is a code cell, or a paragraph, list, table or heading of a Markdown cell.
function kindOf(block) {
  if (block.matches(".jp-CodeCell")) {
    const outputs = block.querySelector(".jp-OutputArea");
    const pictured = outputs?.querySelector(".jupyter-widgets, .js-plotly-plot, img");
    return pictured || LIVE.test(outputs?.textContent ?? "") ? "figure" : "code";
  }
  if (block.matches("h1, h2, h3, h4")) return "heading";
  const text = block.textContent.trim();
  const bold = block.firstChild?.nodeName === "STRONG" ? block.firstChild.textContent : "";
  const cue = bold.match(/^(Predict|Try|Exercise)\b/)?.[1];
  if (block.matches("p") && cue) return cue.toLowerCase();
  const goesOn = /^(\$\$|\\begin|[a-z]|Next:|$)/.test(text);
  return goesOn || !block.matches("p") ? "sequel" : "prose";
}

function joins(step, kind, sameCell) {
  if (!step || step.kind === "figure") return false;
  if (step.kind === "heading") return true;
  // Whatever follows a question in another cell could give its answer away.
  if (step.kind === "predict") return sameCell && ["sequel", "prose"].includes(kind);
  if (step.kind === "try") return ["figure", "code"].includes(kind) || (sameCell && kind === "sequel");
  return ["sequel", "code"].includes(kind);
}

// Returns [{ kind, blocks, heading, question }]. Only an answer has a question: the step it answers.
function cutIntoSteps(page) {
  const steps = [];
  let heading, question, lastCell;
  for (const block of page.querySelectorAll(".jp-MarkdownOutput > *, .jp-CodeCell")) {
    const kind = kindOf(block);
    const cell = block.closest(".jp-Cell");
    let step = steps.at(-1);
    if (kind === "heading") heading = block;
    if (kind === "heading" || !joins(step, kind, cell === lastCell)) {
      steps.push((step = { kind, blocks: [], heading }));
      if (["prose", "sequel", "code"].includes(kind)) step.question = question;
      if (!["try", "figure"].includes(kind)) question = undefined;
    } else if (step.kind === "heading" || kind === "figure") {
      step.kind = kind;
    }
    if (kind === "predict") question = step;
    block.dataset.crBlock = kind;
    step.blocks.push(block);
    lastCell = cell;
  }
  return steps;
}

// Only the marked formulas are typeset, so a label from a user's file is never taken for one.
window.MathJax = {
  startup: { elements: [".math"] },
  options: { enableMenu: false },
  svg: { fontCache: "global" },
};

// Nobody can open a fold on paper.
window.addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll("details")) fold.open = true;
});
